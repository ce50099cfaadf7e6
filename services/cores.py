"""Work for many regions, spread over the machine's cores."""

import multiprocessing
import os
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

T = TypeVar("T")
#: Seconds of work that repay starting the processes.
_WORTH_STARTING = 4.0


def one_thread_algebra() -> None:
    """The matrices are small: BLAS threads only get in each other's way, and in other users'."""
    import scipy.linalg  # noqa: F401  (its own BLAS must be loaded to be limited)

    threadpool_limits(1)


def on_all_cores(function: Callable[..., T], calls: Sequence[tuple[Any, ...]]) -> Generator[T, None, None]:
    """`function(*call)` for each call, in order. Closing the iterator drops what has not started."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    can_spread = cores > 1 and not multiprocessing.current_process().daemon
    started = time.perf_counter()
    for done, call in enumerate(calls):
        if (
            can_spread
            and done > 1
            and (time.perf_counter() - started) / done * (len(calls) - done) > _WORTH_STARTING
        ):
            # Spawned, since forking a server's threads can deadlock.
            pool = ProcessPoolExecutor(min(cores, 16), multiprocessing.get_context("spawn"), _prepare_worker)
            try:
                yield from pool.map(function, *zip(*calls[done:], strict=True))
            finally:
                pool.shutdown(wait=False, cancel_futures=True)
            return
        yield function(*call)


def _prepare_worker() -> None:
    one_thread_algebra()

    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()
