"""Dicts that a result hands out: real ones, quick to get again, and safe to edit."""

from collections.abc import Callable
from typing import Any

_EDITS = "__setitem__ __delitem__ __ior__ clear pop popitem setdefault update"


class _WatchedDict(dict[Any, Any]):
    """A dict that notes when it is edited."""

    edited = False

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def _noting(edit: Callable[..., Any]) -> Callable[..., Any]:
    def noted(self: _WatchedDict, /, *args: Any, **kwargs: Any) -> Any:
        self.edited = True
        return edit(self, *args, **kwargs)

    return noted


for _name in _EDITS.split():
    setattr(_WatchedDict, _name, _noting(getattr(dict, _name)))


def cached_dict(store: dict[str, Any], name: str, items: Callable[[], Any]) -> dict[Any, Any]:
    """Return the dict in ``store``, made afresh if it is absent or a user has edited it.

    A new copy each time would make ``labels[node]`` in a loop over the nodes quadratic.
    """
    if name not in store or store[name].edited:
        store[name] = _WatchedDict(items())
    return store[name]
