"""The subcommands that keep running."""

import argparse
import logging
import os
import signal
import sys
import threading
import time
from dataclasses import replace

from engine.core.errors import InputError
from engine.reading.common.limits import MAX_BYTES
from rtscope.cli.output import tell
from services.settings import Settings
from services.startup import importing


def serve(arguments: argparse.Namespace) -> None:
    """Serves the dashboard on `arguments.host` and `.port`, offering the files of the folder `.data`."""
    with importing():
        import waitress

        from pages.machinery.site import create_app

    if not 0 <= arguments.port <= 65535:
        raise InputError(f"The port must be from 0 to 65535, not {arguments.port}.", "port")
    settings = Settings.from_environment(
        {**os.environ, **({"RTSCOPE_DATA": arguments.data} if arguments.data else {})}
    )
    app = create_app(settings)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    try:
        server = waitress.create_server(
            app.server,
            host=arguments.host,
            port=arguments.port,
            threads=8,
            max_request_body_size=2 * MAX_BYTES,
            # Past these sizes, Waitress would put an upload or a preview in a plain temporary file.
            inbuf_overflow=sys.maxsize,
            outbuf_overflow=sys.maxsize,
        )
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot listen on {arguments.host}:{arguments.port}: {error}. Choose another --host or --port."
        ) from None
    port = getattr(server, "effective_port", arguments.port)
    tell(f"rtscope is at http://{arguments.host}:{port}{settings.prefix} (Ctrl+C stops it)")
    if arguments.host not in ("127.0.0.1", "localhost", "::1"):
        tell("warning: other machines can reach it, and it has no sign-in of its own.")
    # Waitress stops cleanly on this exception, and a stopped server could not delete held rows on time.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    try:
        server.run()
    finally:
        app.server.extensions["rtscope"].catalogue.uploads.release_rows(everything=True)


def worker(arguments: argparse.Namespace) -> None:
    """Takes jobs from Redis, and runs `arguments.jobs` of them at once."""
    from services.backend import Backend
    from services.computing.job_process import warm_up
    from services.computing.queue import TASK, WORKER_SILENCE, WORKERS_ALIVE, connect

    settings = Settings.from_environment()
    if not settings.redis_url:
        raise InputError("A worker takes its jobs from Redis. Set RTSCOPE_REDIS_URL.")
    backend, celery = Backend.of(replace(settings, jobs=max(arguments.jobs, 1))), connect(settings.redis_url)

    def run(key: str) -> None:
        backend.jobs.run_sent(key)

    def announce() -> None:
        while True:
            backend.cache.renew(WORKERS_ALIVE, WORKER_SILENCE)
            time.sleep(WORKER_SILENCE / 4)

    warm_up()
    threading.Thread(target=announce, daemon=True).start()
    celery.task(name=TASK)(run)
    # Threads, because a job starts processes of its own, which Celery's forked workers may not.
    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    celery.worker_main(
        ["worker", "--pool=threads", f"--concurrency={backend.settings.jobs}", "--loglevel=INFO", *quiet]
    )
