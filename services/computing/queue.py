"""Celery, which carries the keys of jobs and of their parts to workers on any machine.

The jobs' data travel through the cache.
"""

import logging
from collections.abc import Callable
from typing import Any

log = logging.getLogger(__name__)
TASK = "rtscope.run"
#: A key that every worker keeps renewing, so that no job waits for workers that are not there.
WORKERS_ALIVE, WORKER_SILENCE = "workers-alive", 3
#: A task that is unfinished after so many seconds is delivered again. A second delivery does no harm.
_REDELIVERED_AFTER = 10


def connect(redis_url: str) -> Any:
    from celery import Celery

    celery = Celery("rtscope", broker=redis_url, set_as_current=False)
    celery.conf.update(
        task_ignore_result=True,
        task_publish_retry=False,
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={
            "socket_connect_timeout": 2,
            "max_retries": 0,
            "visibility_timeout": _REDELIVERED_AFTER,
            "unacked_restore_interval": 2,
            "unacked_restore_throttle": 1,
            "unacked_mutex_expire": _REDELIVERED_AFTER,
        },
    )
    return celery


def sender(redis_url: str) -> Callable[[str], bool]:
    """A function that hands a job's key to the workers at `redis_url`, and says whether it could."""
    celery = connect(redis_url)

    def send(key: str) -> bool:
        try:
            celery.send_task(TASK, args=[key])
        except Exception:
            log.warning("The job queue does not answer; the job runs in this process.")
            return False
        return True

    return send
