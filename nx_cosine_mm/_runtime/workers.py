"""Run tasks on threads or on the user's executor, with a progress bar and prompt interruption.

The threads are our own, as the standard pool waits for its threads at exit, and one that is
compiling cannot be stopped.
"""

import atexit
import sys
import threading
import time
import weakref
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, Executor, Future, wait
from functools import cache, partial
from typing import Any, TypeVar

from .cluster import Cluster, is_client
from .kernels import has_compiled

# Told how many sweeps have just been done. It raises if the run is to stop.
Tick = Callable[[int], None]
Returned = TypeVar("Returned")
RunTasks = Callable[[Sequence[Callable[[Tick], Any]]], list[Any]]  # `Workers.run`, at one stage.

_QUIET_SECONDS = 1.0  # A shorter fit needs no bar.
_POLL_SECONDS = 0.1  # Often enough for the bar to look smooth.

_GRACE_SECONDS = 0.5  # Time for a running kernel to return, and for its task to see the stop.
_running: "weakref.WeakSet[threading.Thread]" = weakref.WeakSet()


def blocks(sweeps: int, block: int, tick: Tick) -> Iterator[tuple[int, int]]:
    """Yield the start and the length of each block of ``sweeps``, and tick after it."""
    for start in range(0, sweeps, block):
        length = min(block, sweeps - start)
        yield start, length
        tick(length)


def available_cores() -> int:
    """Return the number of cores that this process may use, within any container's quota."""
    import joblib

    return int(joblib.cpu_count())


def someone_is_watching() -> bool:
    """Tell whether a progress bar would appear in a terminal or a notebook."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def _on_executor(task: Callable[[Tick], Returned]) -> Returned:
    """Run a task on what may be another machine, from which no tick can reach the bar."""
    return task(lambda _: None)


@cache
def _announce_compiling() -> None:
    """Explain the wait, once in a process."""
    from tqdm import tqdm

    message = "nx_cosine_mm is compiling for this machine. It takes about half a minute, once."
    tqdm.write(message, file=sys.stderr)


class Workers:
    """Where tasks run. No task's outcome depends on that, since each carries its own seed.

    Even one task runs on a thread of its own. That leaves the calling thread free to draw the
    bar, and to take Ctrl-C while compiled code is running.
    """

    def __init__(self, n_jobs: int, executor: Executor | None, progress: bool | None) -> None:
        self._executor = Cluster(executor) if is_client(executor) else executor
        self._threads = n_jobs
        self._progress = someone_is_watching() if progress is None else progress
        self._show_from = time.monotonic() + (0 if progress else _QUIET_SECONDS)
        self._stopped = threading.Event()
        self._bar: Any = None

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped.set()
        self._executor = None  # A cluster can now drop the graph.
        if self._bar is not None:
            self._bar.close()

    def run(
        self, stage: str, tasks: Sequence[Callable[[Tick], Returned]], steps: int = 1
    ) -> list[Returned]:
        """Return the outcomes of ``tasks``, each of which ticks off up to ``steps`` steps."""
        if not tasks:
            return []
        done = [0] * len(tasks)

        def ticker(task: int) -> Tick:
            def tick(count: int) -> None:
                if self._stopped.is_set():
                    raise CancelledError
                done[task] += count

            return tick

        if self._executor is None:
            calls = [partial(task, ticker(at)) for at, task in enumerate(tasks)]
            futures = start_on_threads(calls, self._threads)
        else:
            futures = [self._executor.submit(_on_executor, task) for task in tasks]
        place = {future: at for at, future in enumerate(futures)}
        try:
            while True:
                finished, waiting = wait(
                    futures, timeout=_POLL_SECONDS, return_when=FIRST_EXCEPTION
                )
                for future in finished:
                    future.result()
                    done[place[future]] = steps
                self._show(stage, sum(done), steps * len(tasks))
                if not waiting:
                    return [future.result() for future in futures]
        finally:
            for future in futures:
                if not future.done():
                    future.cancel()

    def _show(self, stage: str, done: int, total: int) -> None:
        if not self._progress or time.monotonic() < self._show_from:
            return
        if has_compiled.is_set():
            _announce_compiling()
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(desc=stage, total=total, initial=done, leave=False, miniters=0)
        elif (self._bar.desc, self._bar.total) != (stage, total) or done < self._bar.n:
            self._bar.desc = stage
            self._bar.reset(total)
        self._bar.update(done - self._bar.n)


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
