"""Threads that do not hold up the end of the process.

The standard pool waits for its threads at exit, and one that is compiling cannot be stopped.
"""

import atexit
import threading
import time
import weakref
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any

_GRACE_SECONDS = 0.5  # Time for a running kernel to return, and for its task to see the stop.
_running: "weakref.WeakSet[threading.Thread]" = weakref.WeakSet()


def start_on_threads(calls: Sequence[Callable[[], Any]], count: int) -> list[Future[Any]]:
    """Run ``calls`` in order on up to ``count`` threads, which end when none is left."""
    futures: list[Future[Any]] = [Future() for _ in calls]
    waiting = deque(zip(calls, futures, strict=True))
    for _ in range(min(count, len(calls))):
        thread = threading.Thread(target=_work, args=(waiting,), daemon=True)
        thread.start()
        _running.add(thread)
    return futures


def _work(waiting: deque[tuple[Callable[[], Any], Future[Any]]]) -> None:
    while True:
        try:
            call, future = waiting.popleft()
        except IndexError:
            return
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(call())
            except BaseException as error:
                future.set_exception(error)


@atexit.register
def _wait_briefly() -> None:
    deadline = time.monotonic() + _GRACE_SECONDS
    for thread in list(_running):
        thread.join(max(deadline - time.monotonic(), 0))
