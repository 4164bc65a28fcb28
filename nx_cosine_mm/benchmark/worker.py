"""What happens in the worker process: prepare a method, time it, and send back what it found."""

import contextlib
import ctypes
import gc
import io
import os
import pickle
import random
import signal
import threading
import time
import warnings
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from ..exceptions import require
from .case import Method, Task, make_task

STARTED = "started"
_PR_SET_PDEATHSIG = 1
_WATCH_SECONDS = 0.5  # Seldom enough not to disturb a timing.
Row = dict[str, Any]


def failure(error: BaseException) -> Row:
    """Return the part of a row that reports an error."""
    status = "missing" if isinstance(error, ImportError) else "failed"
    return {"status": status, "detail": " ".join(f"{type(error).__name__}: {error}".split())}


def serve(connection: Connection, parent: int) -> None:
    """Answer each request with `STARTED` when its clock starts, and then with a row."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On Ctrl-C, the parent ends this process.
    _die_with(parent)
    warm: set[str] = set()
    task: Any = None
    with contextlib.suppress(EOFError), contextlib.redirect_stdout(io.StringIO()):
        while request := connection.recv_bytes():
            try:
                new_task, name, method, seed = pickle.loads(request)
                del request
                task = new_task or task
                if method.warm_up and name not in warm:
                    _warm_up(method)
                    warm.add(name)
                connection.send(_measure(task, method, seed, connection))
            except (Exception, SystemExit) as error:
                connection.send(failure(error))


def _die_with(parent: int) -> None:
    """End this process when its parent ends, which if it is killed cannot do so itself."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
        os._exit(1)

    with contextlib.suppress(OSError, AttributeError):  # Linux can, even if a method holds the GIL.
        ctypes.CDLL("libc.so.6").prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    threading.Thread(target=watch, daemon=True).start()


def _warm_up(method: Method) -> None:
    """Import and compile, by a run on a small graph."""
    small = make_task(nx.ring_of_cliques(3, 20), 3)
    with warnings.catch_warnings(action="ignore"):
        method.prepare(small, 0)()


def _measure(task: Task, method: Method, seed: int, connection: Connection) -> Row:
    call = method.prepare(task, seed)
    # Many peers take no seed, and draw from the global generators. This process is ours to seed.
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    limits = require("threadpoolctl", "benchmark").threadpool_limits
    before = _reset_peak_memory()
    connection.send(STARTED)
    with limits(task.n_jobs), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        start = time.perf_counter()
        found = call()
        seconds = time.perf_counter() - start
    return {
        "status": "ok",
        "seconds": seconds,
        "peak_mb": max(_megabytes("VmHWM") - before, 0),
        "detail": " ".join(dict.fromkeys(str(each.message) for each in caught)),
        "outcome": method.read(found, task),
    }


def _reset_peak_memory() -> float:
    """Start this process's peak memory afresh, and return it."""
    gc.collect()
    with contextlib.suppress(OSError, AttributeError):
        ctypes.CDLL("libc.so.6").malloc_trim(0)  # Reuse of freed memory would go unseen.
        Path("/proc/self/clear_refs").write_text("5")
    return _megabytes("VmRSS")


def _megabytes(name: str) -> float:
    """Return one of Linux's figures for this process's memory; NaN elsewhere."""
    try:
        return int(Path("/proc/self/status").read_text().split(f"{name}:")[1].split()[0]) / 1024
    except (OSError, IndexError):
        return float("nan")
