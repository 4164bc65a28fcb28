"""Hold BLAS to one thread during a fit, whose own threads fill the cores.

BLAS's idle threads spin, which slows every other process. And its sums depend on their number,
which must not change a result.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

# The limit is the whole process's, so fits that overlap share it, and the last to end lifts it.
_lock = threading.Lock()
_users: list[None] = []
_limit = ExitStack()


@cache
def _libraries() -> ThreadpoolController:
    """Find NumPy's and SciPy's BLAS once, as that takes as long as a small fit."""
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread; then put back the caller's limits."""
    with _lock:
        if not _users:
            _limit.enter_context(_libraries().limit(limits=1))
        _users.append(None)
    try:
        yield
    finally:
        with _lock:
            _users.pop()
            if not _users:
                _limit.close()
