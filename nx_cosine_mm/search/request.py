"""What the search is asked for, and the means that it is given."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Array
from ..models.chain import Tick


class Effort(NamedTuple):
    """How hard to search. `inference.budgets` has the numbers and their reasons."""

    attempts: int
    gibbs_sweeps: int  # Before each run of greedy sweeps.
    k_means_most_h: int
    regroups: bool = False  # Whether an attempt breaks up its communities and merges them anew.
    rough: bool = False  # Whether a partition that is not faint skips splits and its full score.


class Budget(NamedTuple):
    """How much work each stage may do. `inference.budgets` has the numbers and their reasons."""

    fit: Effort  # For the partition that a fit starts from.
    rung: Effort  # For each number of communities that is scored.
    rung_ratio: float  # Between one such number and the next.
    halvings: int  # How often the gaps beside the chosen one are halved.
    most_divided: int  # Up to this many communities, each is searched for a finer level.


class Request(NamedTuple):
    """The user's arguments that bear on the search, its budget, and where its tasks run."""

    h: int | tuple[int, ...] | None  # A number, candidates, or None to choose freely.
    budget: Callable[[int], Budget]  # For a graph of this `Multigraph.work`.
    seeds: Callable[[int], np.random.SeedSequence]  # One for each attempt.
    run: Callable[[Sequence[Callable[[Tick], Any]]], list[Any]]
    init: sparse.csr_array | None = None  # Memberships that replace the search.
    weight_power: float | None = None  # None to learn it.
    standalone: Array | None = None  # `Start.standalone` of an earlier search, to keep.
    wants_labels: bool = True  # False if only h is needed, as each chain searches for itself.
    known: Array | None = None  # For every node, the community that it is held in, or -1.
    newcomers: Array | None = None  # The nodes that ``init`` lacked, if h is free to change.


def graph_rng(*key: int) -> np.random.Generator:
    """Return random numbers that do not depend on the user's seed.

    They serve the choice of the model itself: h, the weights' power, and which components stand
    apart. Every probability is conditional on those, so they must not change with the seed.
    """
    return np.random.default_rng(key)
