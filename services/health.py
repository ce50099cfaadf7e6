"""The container's health check: `python -m services.health PORT` fails unless the server answers."""

import http.client
import os
import sys

if __name__ == "__main__":
    prefix = f"/{os.environ.get('RTSCOPE_PREFIX', '').strip('/')}/".replace("//", "/")
    connection = http.client.HTTPConnection("127.0.0.1", int(sys.argv[1]), timeout=4)
    connection.request("GET", f"{prefix}health")
    sys.exit(connection.getresponse().read() != b"ok")
