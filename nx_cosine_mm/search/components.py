"""The one rule for a graph that is not connected.

Each component is judged by itself. Those that hold groups get as many communities as they show.
Each further community lets one of the others *stand alone*, the largest first: it is a community
by itself, and takes no part in the fit. Once all do, further ones divide the rest more finely.
"""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._runtime.workers import map_tasks
from ..models.multigraph import Multigraph, block_totals
from ..options import Options, graph_rng
from .choosing import Count, default_count
from .coarsening import contract, louvain
from .continuum import is_continuum
from .core import Part, find_core
from .curve import Curve
from .evidence import edge_score
from .mending import components_of
from .merges import merge_to

# A component with fewer nodes than this is small. Such ones may number thousands, so one is
# searched only if a quick division scores at most so many nats below 0. In trials the search
# divided none that scored less.
SMALL, _NEARLY = 30, 2.0
_FEWEST = 6  # Two groups need so many nodes.
_MAIN = 0.75  # A component with this share of the large ones' nodes is the graph's main part.
_SLACK = 0.05  # Any other is a group already, so a weaker sign of a continuum leaves it whole.


class Components(NamedTuple):
    """The components of a graph, of which the first ``undivided`` may stand alone."""

    numbers: Array  # For each node. Those that may stand alone come first, from large to small.
    undivided: int
    is_small: Array
    counts: tuple[Count, ...]  # Of each of the others; none if that is the main one alone.

    @property
    def needed(self) -> Count | None:
        """The communities that those others show together."""
        return Count(*map(sum, zip(*self.counts, strict=True))) if self.counts else None

    def alone(self, h: int, needed: int) -> int:
        """Return how many stand alone among h communities, if the others need so many."""
        return min(max(h - needed, 0), self.undivided)

    def gain(self, graph: Multigraph, alone: int) -> float:
        """Return the log Bayes factor of so many alone, and one for the rest, against one."""
        return edge_score(block_totals(graph, np.minimum(self.numbers, alone))) if alone else 0.0


def find_components(part: Part, graph: Multigraph, known: Array | None) -> Components:
    """Judge the components. The largest never stands alone, nor does one with a known node."""
    numbers = components_of(graph)
    sizes = np.bincount(numbers)
    is_fitted = np.arange(len(sizes)) == sizes.argmax()
    is_large = (sizes >= SMALL) | is_fitted
    is_main = is_fitted & (sizes >= _MAIN * sizes[is_large].sum())
    if known is not None:
        is_fitted[numbers[known >= 0]] = True
    counts = np.ones((len(sizes), len(Count._fields)), np.int64)

    def judge(chosen: Array, is_main: bool) -> None:
        if chosen.any():
            parts = (each for _, each in each_component(part, numbers, chosen))
            counts[chosen] = map_tasks(partial(_count, is_main=is_main), parts)

    has_cycle = np.bincount(numbers, np.diff(graph.indptr)) >= 2 * sizes
    judge(~is_main & (is_large | (has_cycle & (sizes >= _FEWEST))), False)
    is_fitted |= counts[:, 1] > 1
    order = np.lexsort((-sizes, is_fitted))
    shown: list[list[int]] = []
    if (is_fitted & ~is_main).any():
        judge(is_main, True)
        shown = counts[order[is_fitted[order]]].tolist()
    numbers = order.argsort().astype(np.int32)[numbers]
    is_small = (~is_large & ~is_fitted)[order]
    return Components(numbers, int(np.sum(~is_fitted)), is_small, tuple(map(Count._make, shown)))


def each_component(part: Part, numbers: Array, chosen: Array) -> Iterator[tuple[Array, Part]]:
    """Yield the rows and the edges of each component that is ``chosen``, in order."""
    rows = np.flatnonzero(chosen[numbers])
    rows = rows[np.argsort(numbers[rows], kind="stable")]
    blocks = part.among(rows)
    for ends in pairwise([0, *np.cumsum(np.bincount(numbers)[chosen])]):
        yield rows[slice(*ends)], blocks.among(slice(*ends))


def _count(part: Part, is_main: bool) -> Count:
    """Return the default count of one component. A continuum among others is one group as it is."""
    graph = part.multigraph()
    if graph.n < SMALL and not _may_have_groups(graph):
        return Count(1, 1, 1)
    curve = Curve(find_core(part, graph), Options())
    count = default_count(curve, graph)
    is_divided = is_main or not is_continuum(graph, curve.labels(count.h), _SLACK)
    return count if is_divided else Count(1, 1, 1)


def _may_have_groups(graph: Multigraph) -> bool:
    """Tell whether Louvain's division, or a merger of its groups, has nearly enough evidence."""
    rng = graph_rng(0)
    labels = louvain(graph, rng)
    groups = contract(graph, labels)
    while groups.n > 1:
        if edge_score(groups.stats) > -_NEARLY:
            return True
        _, groups = merge_to(groups, groups.n - 1, True, rng)
    return False
