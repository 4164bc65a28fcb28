"""Name communities after a fit."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from ...graphs.labelled import is_missing
from ...record import Record
from ..view import plain

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def with_names(record: Record, given: Any) -> Record:
    """Return ``record`` with the names that the user gave, and its own for other communities."""
    if not hasattr(given, "items"):
        raise TypeError(
            "names must be a mapping from a community's number to its name, as in "
            f'{{0: "law"}}, not {type(given).__name__}. For a list, pass dict(enumerate(names)).'
        )
    names = list(record.names)
    for k, name in given.items():
        if not isinstance(k, Integral) or isinstance(k, bool) or not 0 <= int(k) < record.h:
            raise ValueError(
                f"names has the key {k!r}, which is no community. Use their numbers, from 0 to "
                f"{record.h - 1}: result.hard.labels[node] is that of a node."
            )
        if not isinstance(name, Hashable):
            raise TypeError(f"The name of community {k} is a {type(name).__name__}. Give it text.")
        names[int(k)] = None if is_missing(name) else name
    first: dict[Hashable, int] = {}
    for k, name in enumerate(names):
        if name is not None and first.setdefault(name, k) != k:
            raise ValueError(
                f"Communities {first[name]} and {k} would both be named {name!r}. "
                "Give one of them another name, or None."
            )
    return renamed(record, names)


def names_for_files(names: Sequence[Hashable | None]) -> list[Any]:
    """Return the names in one type that GraphML and GEXF keep: as text, unless all are numbers."""
    values = [plain(name) for name in names]
    if {type(value) for value in values if value is not None} in ({int}, {float}, {bool}):
        return values
    return [None if value is None else _NOT_XML.sub("\ufffd", f"{value!s}") for value in values]


def renamed(record: Record, names: list[Hashable | None]) -> Record:
    """Return ``record`` with these names, which its known labels also take at other levels."""
    options = record.options
    if options.known is not None:
        labels, rows = np.unique(options.known, return_index=True)
        options = replace(options, names=tuple(names[k] for k in record.labels[rows[labels >= 0]]))
    return replace(record, names=tuple(names), options=options)
