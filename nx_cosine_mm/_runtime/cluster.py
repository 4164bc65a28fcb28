"""Run tasks on a Dask cluster, and send each large array there only once."""

import io
import pickle
import sys
import weakref
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any

import numpy as np

_LARGE_BYTES = 2**16  # A smaller array costs less than the task that would carry it.
_PIECE_BYTES = 2**22  # Well below the size at which Dask warns of a large graph.


def is_client(executor: Any) -> bool:
    """Tell whether ``executor`` is a ``distributed.Client``, without importing Dask."""
    module = sys.modules.get("distributed")
    return module is not None and isinstance(executor, module.Client)


class Cluster(Executor):
    """Makes each large array a task of its own, whose result a worker fetches once.

    Scattered data would be lost with the workers that hold it. A task can be run again.
    """

    def __init__(self, client: Any) -> None:
        self._client = client
        self._executor = client.get_executor(pure=False)
        self._sent: dict[int, Any] = {}

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        """Run a task, whose large arrays travel apart from it."""
        pickler = _Pickler(stream := io.BytesIO())
        pickler.dump((function, args, kwargs))
        return self._executor.submit(_call, stream.getvalue(), *map(self._send, pickler.arrays))

    def _send(self, array: Any) -> Any:
        if id(array) not in self._sent:
            data = pickle.dumps(array, pickle.HIGHEST_PROTOCOL)
            submit = self._client.submit
            starts = range(0, len(data), _PIECE_BYTES)
            pieces = [submit(bytes, data[at : at + _PIECE_BYTES], pure=False) for at in starts]
            self._sent[id(array)] = submit(_joined, *pieces, pure=False)
            weakref.finalize(array, _forget, weakref.ref(self), id(array))
        return self._sent[id(array)]

    def forget(self, key: int) -> None:
        """Let go of the array that had this id."""
        self._sent.pop(key, None)


def _forget(cluster: "weakref.ref[Cluster]", key: int) -> None:
    """Free an array on the cluster once it is gone here, as its id may be used again."""
    if (alive := cluster()) is not None:
        alive.forget(key)


class _Pickler(pickle.Pickler):
    """Leaves out the large arrays, and lists them."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream, pickle.HIGHEST_PROTOCOL)
        self.arrays: list[Any] = []

    def persistent_id(self, value: Any) -> int | None:
        if not isinstance(value, np.ndarray) or value.nbytes < _LARGE_BYTES:
            return None
        self.arrays.append(value)
        return len(self.arrays) - 1


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, arrays: tuple[Any, ...]) -> None:
        super().__init__(io.BytesIO(data))
        self._arrays = arrays

    def persistent_load(self, number: int) -> Any:
        return self._arrays[number]


def _joined(*pieces: bytes) -> Any:
    return pickle.loads(b"".join(pieces))


def _call(data: bytes, *arrays: Any) -> Any:
    function, args, kwargs = _Unpickler(data, arrays).load()
    return function(*args, **kwargs)
