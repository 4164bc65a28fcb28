"""What a fit is asked for. With the `Network`, this is all that goes down to it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ._arrays import Array
from .budgets import Schedule
from .inputs.attributes import Attribute


class Stream(IntEnum):
    """The kinds of task that draw random numbers."""

    CHAIN, SEARCH, ASCENT, POLISH, ISOLATES, TREE, SUPPORT, SPLIT, PLACING, HISTORY = range(10)


def graph_rng(*key: int) -> np.random.Generator:
    """Return random numbers that do not depend on the user's seed.

    They serve what a result reports of the model itself: h and its interval, the weights' power,
    and which components stand apart. A user expects those to be the same under every seed.
    """
    return np.random.default_rng(key)


class Earlier(NamedTuple):
    """The graph that an ``init`` was fitted to."""

    adjacency: sparse.csr_array
    directed: bool
    power: float
    rows: Array  # For each row of the present graph, the node's row in that one, or -1.


class Version(NamedTuple):
    """One chain's start, and its prior. ``leanings`` has a column for each of its communities."""

    labels: Array
    # The log of each node's prior given the other times, over the shares.
    leanings: sparse.csr_array


class Guide(NamedTuple):
    """What a timeline tells the fit of one snapshot, in place of a search."""

    rows: Array  # Those that take part.
    versions: tuple[Version, ...]  # The first two have the reported h.
    standalone: Array | None  # As in `Start`.
    concentrations: tuple[float, ...]  # Of the attributes; infinite for one that is not used.
    score: float  # Of the epoch's division.
    is_free: bool  # Whether h was chosen.


@dataclass(frozen=True)
class Options:
    """The user's arguments, checked and by row. None is a default that depends on the graph."""

    h: int | tuple[int, ...] | None = None  # A number, candidates, or None to choose freely.
    model: str = "sparse"
    method: str = "mcmc"
    seed: int = 0
    alpha: float | tuple[float, ...] | None = None
    overlap: float | None = None
    weight_power: float | None = None
    burn_in: int | None = None
    draws: int | None = None
    chains: int | None = None
    as_printed: bool = False
    h_interval: tuple[int, int] | None = None  # The doubt about an h that was chosen earlier.
    counts_isolates: bool = False  # Whether each node with nothing to place it is a community.
    also_scored: int | None = None  # An h to score beside those of a free choice.

    attributes: Sequence[Attribute] = ()
    known: Array | None = None  # The place in `names` of each node's fixed label, or -1.
    names: tuple[Hashable, ...] = ()
    init: sparse.csr_array | None = None  # Memberships that replace the search.
    newcomers: Array | None = None  # The rows that `init` lacked, if h is free to change.
    earlier: Earlier | None = None  # If `init` is a result, whose communities may split and merge.
    guide: Guide | None = None

    # How G was read, and where the fit ran. A result keeps these to fit again.
    weight: Any = None  # An attribute's name, None, or a list with a weight for each edge.
    layer_attribute: Hashable | None = None
    strengths: tuple[float, ...] | None = None  # Those of the layers, if the user gave them.
    lists_sides: bool = False  # Whether a two-mode graph's sides came from an argument, not from G.
    n_jobs: int | None = None  # As given: None is for all the cores of whichever machine it is.
    progress: bool | None = None

    @property
    def most_h(self) -> int:
        """The most communities that are asked for."""
        return max(self.h) if isinstance(self.h, tuple) else self.h or 1

    @property
    def counts(self) -> list[sparse.csr_array]:
        """The attributes as the model takes them."""
        return [each.counts for each in self.attributes]

    def stream(self, kind: Stream, *key: int) -> np.random.SeedSequence:
        """Return the seed of one task. It depends on the task, not on where or when that runs."""
        return np.random.SeedSequence(self.seed, spawn_key=(int(kind), *key))

    def schedule(self, default: Schedule) -> Schedule:
        """Return the lengths that the user gave, and ``default`` for the rest."""
        given = (self.chains, self.burn_in, self.draws)
        return Schedule(*(d if g is None else g for g, d in zip(given, default, strict=True)))

    def alpha_for(self, h: int, default: float) -> Array:
        """Return the Dirichlet's ``h`` parameters. Components that stand alone need none."""
        return np.resize(np.array(default if self.alpha is None else self.alpha, np.float64), h)

    def with_one_alpha(self) -> "Options":
        """Return the options for other communities than those that ``alpha`` has entries for."""
        alpha = self.alpha
        return replace(self, alpha=float(np.mean(alpha))) if isinstance(alpha, tuple) else self
