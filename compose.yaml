# A team's server. Put a proxy that does the sign-in before it: see docs/reference/deployment.md.
services:
  web:
    build: .
    restart: unless-stopped
    environment:
      RTSCOPE_REDIS_URL: redis://redis:6379/0
      RTSCOPE_PREFIX: ${RTSCOPE_PREFIX:-/}
    ports:
      - 127.0.0.1:8050:8050
    volumes:
      - uploads:/var/lib/rtscope
    depends_on:
      - redis

  jobs:
    build: .
    restart: unless-stopped
    command: [rtscope, worker, --jobs, "2"]
    environment:
      RTSCOPE_REDIS_URL: redis://redis:6379/0
    healthcheck:
      disable: true
    depends_on:
      - redis

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    # Only the cache and the queue live here, so nothing is saved. Entries with an expiry make room.
    command: [redis-server, --save, "", --maxmemory, 1gb, --maxmemory-policy, volatile-lru]

volumes:
  uploads:
