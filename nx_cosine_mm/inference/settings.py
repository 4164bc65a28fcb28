"""What a fit is asked for."""

from collections.abc import Hashable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import sparse

from .._arrays import Array
from ..search import Earlier, Guide
from .budgets import Schedule


class Stream(IntEnum):
    """The kinds of task that draw random numbers."""

    CHAIN, SEARCH, ASCENT, POLISH, ISOLATES, TREE, SUPPORT, SPLIT, PLACING, HISTORY = range(10)


def stream_of(seed: int, kind: Stream, *key: int) -> np.random.SeedSequence:
    """Return the seed of one task. It depends on the task, not on where or when that runs."""
    return np.random.SeedSequence(seed, spawn_key=(int(kind), *key))


@dataclass(frozen=True)
class Settings:
    """The user's arguments, checked. None stands for a default that depends on the graph."""

    h: int | tuple[int, ...] | None  # A number, candidates, or None to choose freely.
    model: str
    method: str
    seed: int
    alpha: float | tuple[float, ...] | None = None
    overlap: float | None = None
    weight_power: float | None = None
    burn_in: int | None = None
    draws: int | None = None
    chains: int | None = None
    as_printed: bool = False
    init: sparse.csr_array | None = None  # Rows as in `Network.adjacency`, each summing to 1.
    standalone: Array | None = None  # Not asked for, but kept: the fit's `Start.standalone`.
    known: Array | None = None  # Row by row, the place in `names` of the node's label, or -1.
    names: tuple[Hashable, ...] = ()
    newcomers: Array | None = None  # The rows that `init` lacked, if h is free to change.
    earlier: Earlier | None = None  # The graph of `init`, if that is a result and h is free.
    h_interval: tuple[int, int] | None = None  # The doubt about an h that was chosen earlier.
    counts_isolates: bool = False  # Whether each node with nothing to place it is a community.
    guide: Guide | None = None  # For a snapshot, what its timeline says of it.

    def stream(self, kind: Stream, *key: int) -> np.random.SeedSequence:
        """Return `stream_of` this seed."""
        return stream_of(self.seed, kind, *key)

    def schedule(self, default: Schedule) -> Schedule:
        """Return the lengths that the user gave, and ``default`` for the rest."""
        given = (self.chains, self.burn_in, self.draws)
        return Schedule(*(d if g is None else g for g, d in zip(given, default, strict=True)))

    def alpha_for(self, h: int, default: float) -> Array:
        """Return the Dirichlet's ``h`` parameters. Components that stand alone need none."""
        return np.resize(np.array(default if self.alpha is None else self.alpha, np.float64), h)
