"""Run each method in a worker process, so that a crash or an endless run costs one row."""

import os
from collections.abc import Iterator
from typing import Any

from ..exceptions import require
from . import worker
from .case import Case, Method, Task
from .scores import SCORES, Scorer
from .worker import Row

COLUMNS = (
    "method",
    "seed",
    "told_h",
    "communities",
    "seconds",
    "peak_mb",
    "status",
    *SCORES,
    "detail",
)
_FOREVER = 2_000_000  # In seconds. The system cannot wait much longer in one call.


class Runner:
    """Gives a row for each method and seed of a case."""

    def __init__(self, time_limit: float | None) -> None:
        self._loky = require("loky.backend", "benchmark")
        self._cloudpickle = require("cloudpickle", "benchmark")
        self._time_limit = None if time_limit is None or time_limit > _FOREVER else time_limit
        self._process: Any = None
        self._connection: Any = None
        self._sent: Task | None = None

    def __enter__(self) -> "Runner":
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def rows(self, case: Case) -> Iterator[Row]:
        """Yield each row as it finishes."""
        score = Scorer(case)
        for name, method in case.methods.items():
            late = False
            for seed in case.seeds:
                row: Row = {
                    "method": name,
                    "seed": seed,
                    "told_h": method.takes_h and bool(case.task.h),
                }
                if method.needs_h and not case.task.h:
                    row |= {"status": "skipped", "detail": "This method needs h."}
                elif late:
                    row |= {
                        "status": "timeout",
                        "detail": "Not run, as an earlier seed ran out of time.",
                    }
                else:
                    row |= self._attempt(case.task, name, method, seed, score)
                late = row["status"] == "timeout"
                yield row

    def _attempt(self, task: Task, name: str, method: Method, seed: int, score: Scorer) -> Row:
        try:
            row = self._ask(task, name, method, seed)
            outcome = row.pop("outcome", None)
            if outcome is None:
                return row
            return row | score(outcome) | score.across_seeds(name, outcome, row["seconds"])
        except (EOFError, ConnectionError):
            self._process.join(5)
            detail = f"Its process died, with exit code {self._process.exitcode}."
            self._stop()
            return {"status": "failed", "detail": detail}
        except Exception as error:
            return worker.failure(error)

    def _ask(self, task: Task, name: str, method: Method, seed: int) -> Row:
        if self._process is None:
            self._start()
        # cloudpickle can send lambdas, and functions that were defined in a notebook.
        request = self._cloudpickle.dumps(
            (None if task is self._sent else task, name, method, seed)
        )
        self._connection.send_bytes(request)
        reply = self._connection.recv()
        self._sent = None
        if reply == worker.STARTED:
            if not self._connection.poll(self._time_limit):
                self._stop()
                return {"status": "timeout", "detail": f"Passed the limit of {self._time_limit} s."}
            reply = self._connection.recv()
            self._sent = task
        return dict(reply)

    def _start(self) -> None:
        # Unlike the standard library's, loky's processes do not run the user's script again.
        context = self._loky.get_context("loky")
        self._connection, theirs = context.Pipe()
        self._process = context.Process(target=worker.serve, args=(theirs, os.getpid()))
        self._process.start()
        theirs.close()

    def _stop(self) -> None:
        if self._process is not None:
            self._process.terminate()
            self._process.join()
            self._connection.close()
        self._process = self._sent = None
