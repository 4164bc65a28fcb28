"""Answer questions from the draws that a sampler kept."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from .._arrays import Array
from .pairs import rows_of_pairs
from .record import Record
from .view import checked_index, split_nodes


class NoDrawsError(ValueError, AttributeError):
    """A result has no draws. It is an AttributeError too, so that ``hasattr`` does not raise."""


def kept_samples(record: Record, wanted: str) -> Array:
    """Return the draws, or say why there are none for what is ``wanted``."""
    if record.samples is not None:
        return record.samples
    if record.is_sampled:
        raise NoDrawsError(
            f"{wanted} needs posterior draws, but this result was stored by an earlier version, "
            "which kept none. Fit the graph again."
        )
    raise NoDrawsError(
        f'{wanted} needs posterior draws, but method="map" finds one optimum and draws nothing. '
        'Fit with method="mcmc".'
    )


class Partitions(Sequence[list[frozenset[Hashable]]]):
    """The draws as lists of node sets. Each is built when it is read, as sets are large."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._samples = kept_samples(record, "partitions()")

    def __len__(self) -> int:
        return len(self._samples)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[at] for at in range(len(self))[index]]
        labels = self._samples[range(len(self))[checked_index(index, len(self), "draws")]]
        groups = split_nodes(self._record, np.arange(len(labels)), labels)
        return [frozenset(group) for group in groups]

    def __repr__(self) -> str:
        return f"<{len(self):,} partitions of {len(self._record.nodes):,} nodes>"


def together(record: Record, pairs: Iterable[Any]) -> Array:
    """Return the share of the draws in which each pair has one dominant community."""
    samples = kept_samples(record, "together()")
    first, second = rows_of_pairs(record, pairs).T
    counts = np.zeros(len(first))
    for draw in samples:
        counts += draw[first] == draw[second]
    return counts / len(samples)
