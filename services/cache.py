"""Results by content, through Flask-Caching: on disk, or in Redis with the disk behind it.

The cache is never needed. Whatever goes wrong with it, the result is computed again.
"""

import contextlib
import logging
import os
import pickle
import time
import zlib
from collections.abc import Callable
from typing import Any, TypeVar

from flask_caching.backends import FileSystemCache, RedisCache

from services.fingerprint import fingerprint
from services.settings import Settings

T = TypeVar("T")
log = logging.getLogger(__name__)
_REDIS_PATIENCE, _REDIS_REST = 2.0, 5.0


class Cache:
    def __init__(self, settings: Settings) -> None:
        self._folder = settings.folder("cache")
        self._seconds = max(int(settings.cache_days * 86400), 1)
        self._most_bytes = settings.cache_megabytes * 2**20
        self._disk = FileSystemCache(
            str(self._folder), threshold=0, default_timeout=self._seconds, mode=0o600
        )
        self._redis = _redis_cache(settings.redis_url, self._seconds) if settings.redis_url else None
        self._redis_resting_until = 0.0
        self._written = 0
        self._sweep()

    @property
    def shared(self) -> bool:
        """Whether Redis is set, and answered when it was last asked."""
        return self._redis is not None and time.monotonic() > self._redis_resting_until

    def remember(self, function: Callable[..., T], *arguments: Any) -> T:
        key = fingerprint(function, arguments)
        if (value := self.get(key)) is None:
            value = function(*arguments)
            self.set(key, value)
        return value

    def get(self, key: str) -> Any:
        """None if the entry is missing, old or damaged."""
        try:
            stored = self._ask(lambda backend: backend.get(key))
            if stored is not None and stored[:4] == _checksum(stored[4:]):
                return pickle.loads(stored[4:])
        except Exception:
            log.warning("A damaged cache entry was ignored.")
        return None

    def set(self, key: str, value: Any) -> bool:
        packed = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        if len(packed) > self._most_bytes / 2:
            return False
        self._written += len(packed) + 4096
        if self._written > self._most_bytes / 20:
            self._sweep()
        try:
            return bool(self._ask(lambda backend: backend.set(key, _checksum(packed) + packed)))
        except OSError:
            return False

    def _ask(self, request: Callable[[Any], Any]) -> Any:
        if self.shared:
            from redis import RedisError

            try:
                return request(self._redis)
            except RedisError:
                # Resting spares every later request the wait for a server that does not answer.
                log.warning("Redis does not answer; the cache on disk stands in.")
                self._redis_resting_until = time.monotonic() + _REDIS_REST
        return request(self._disk)

    def _sweep(self) -> None:
        """Remove what is too old, then the oldest until there is room."""
        self._written, entries = 0, []
        with contextlib.suppress(OSError):
            for entry in os.scandir(self._folder):
                with contextlib.suppress(OSError):
                    entries.append((entry.stat().st_mtime, entry.stat().st_size, entry.name))
        total = 0
        for written, size, name in sorted(entries, reverse=True):
            total += size
            if total > 0.9 * self._most_bytes or written < time.time() - self._seconds:
                with contextlib.suppress(OSError):
                    (self._folder / name).unlink()


def _checksum(packed: bytes) -> bytes:
    return zlib.crc32(packed).to_bytes(4, "little")


def _redis_cache(url: str, seconds: int) -> RedisCache:
    import redis
    from redis.backoff import NoBackoff
    from redis.retry import Retry

    client = redis.Redis.from_url(
        url,
        socket_timeout=_REDIS_PATIENCE,
        socket_connect_timeout=_REDIS_PATIENCE,
        retry=Retry(NoBackoff(), 1),
    )
    return RedisCache(host=client, key_prefix="rtscope:", default_timeout=seconds)
