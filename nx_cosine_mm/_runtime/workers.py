"""Run tasks on threads or on the user's executor, with a progress bar and prompt interruption.

A public call opens its `Workers`, and the code below it calls `map_tasks`, `run_task` and `tick`,
much as with joblib's ``parallel_config``. Where no workers are open, as inside a task, tasks run in
turn.

The threads are our own, as the standard pool waits for its threads at exit, and one that is
compiling cannot be stopped.
"""

import atexit
import operator
import sys
import threading
import time
import weakref
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, Executor, Future, wait
from functools import cache, partial
from typing import Any, TypeVar

from .cluster import Cluster, is_client
from .kernels import has_compiled

Returned = TypeVar("Returned")

_QUIET_SECONDS = 1.0  # A shorter fit needs no bar.
_POLL_SECONDS = 0.1  # Often enough for the bar to look smooth.

_GRACE_SECONDS = 0.5  # Time for a running kernel to return, and for its task to see the stop.
_running: "weakref.WeakSet[threading.Thread]" = weakref.WeakSet()


class _Local(threading.local):
    """What the code on one thread runs under."""

    workers: "Workers | None" = None
    on_tick: Callable[[int], None] | None = None


_local = _Local()


def map_tasks(
    function: Callable[..., Returned],
    *arguments: Iterable[Any],
    stage: str = "Searching",
    steps: int = 1,
) -> list[Returned]:
    """Do as ``map``, on the workers. Each task ticks off up to so many ``steps`` of the stage."""
    tasks = [partial(function, *each) for each in zip(*arguments, strict=True)]
    if _local.workers is None or not tasks:
        return [task() for task in tasks]
    return _local.workers.run(stage, tasks, steps)


def run_task(function: Callable[..., Returned], *arguments: Any, **bar: Any) -> Returned:
    """Do as `map_tasks` for one call."""
    return map_tasks(operator.call, [partial(function, *arguments)], **bar)[0]


def tick(steps: int = 0) -> None:
    """Tell the bar that so many steps are done. It raises if the run is to stop."""
    if _local.on_tick is not None:
        _local.on_tick(steps)


def blocks(sweeps: int, block: int) -> Iterator[tuple[int, int]]:
    """Yield the start and the length of each block of ``sweeps``, and tick after it."""
    for start in range(0, sweeps, block):
        length = min(block, sweeps - start)
        yield start, length
        tick(length)


def _as_task(task: Callable[[], Returned], on_tick: Callable[[int], None] | None) -> Returned:
    """Run a task without the workers, which an executor that forks would leave in its sight."""
    before = _local.workers, _local.on_tick
    _local.workers, _local.on_tick = None, on_tick
    try:
        return task()
    finally:
        _local.workers, _local.on_tick = before


def available_cores() -> int:
    """Return the number of cores that this process may use, within any container's quota."""
    import joblib

    return int(joblib.cpu_count())


def someone_is_watching() -> bool:
    """Tell whether a progress bar would appear in a terminal or a notebook."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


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
        self._outer, _local.workers = _local.workers, self
        return self

    def __exit__(self, *_: object) -> None:
        _local.workers = self._outer
        self._stopped.set()
        self._executor = None  # A cluster can now drop the graph.
        if self._bar is not None:
            self._bar.close()

    def run(
        self, stage: str, tasks: Sequence[Callable[[], Returned]], steps: int
    ) -> list[Returned]:
        """Return the outcomes of ``tasks``, each of which ticks off up to ``steps`` steps."""
        done = [0] * len(tasks)

        def on_tick(task: int, count: int) -> None:
            if self._stopped.is_set():
                raise CancelledError
            done[task] += count

        if self._executor is None:
            calls = [partial(_as_task, task, partial(on_tick, at)) for at, task in enumerate(tasks)]
            futures = start_on_threads(calls, self._threads)
        else:  # It may be another machine, from which no tick can reach the bar.
            futures = [self._executor.submit(_as_task, task, None) for task in tasks]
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
