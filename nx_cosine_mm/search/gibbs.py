"""Gibbs sweeps over a partition: draw each node's community in proportion to the evidence.

Most nodes of most graphs stay where they are, so a node is looked at only as often as it might
leave: this is thinning (Lewis and Shedler, 1979), by a bound that is lowered whenever a neighbour
moves.
"""

import math

import numpy as np

from .._numba import helper, kernel, wide
from ..models.neighbours import clear, gather
from .evidence import Scoring, best_density, pairs_of
from .partition import (
    Partition,
    is_alone,
    list_another,
    list_near,
    move,
    score_candidates,
    score_communities,
    weigh_candidates,
)

# A margin shrinks by this factor a sweep, to allow for changes in the rates and the sizes.
_AGEING = 0.85
# Below this, a neighbour's move gets a node looked at, for its doubt to be right.
_SAFE_MARGIN = 8.0


@kernel
def gibbs_sweeps(
    partition: Partition, concentration: float, sweeps: int, rng: np.random.Generator
) -> None:
    """Sweep the nodes, and add to each one's doubt. ``concentration`` is that of `Scoring`."""
    for _ in range(sweeps):
        settings = score_communities(partition, concentration)
        _note_ratios(partition, settings)
        for i in partition.order:
            partition.margin[i] *= _AGEING
            level = rng.standard_exponential()
            if level > partition.margin[i] and not partition.held[i]:
                _visit(partition, i, settings, math.exp(-level), rng)
            partition.doubt[i] += partition.away[i]


@helper
def _note_ratios(partition: Partition, settings: Scoring) -> None:
    totals, eps = partition.totals, settings.background
    for k in range(partition.h):
        rho = best_density(pairs_of(totals, k, totals, k, 0.0, 0.0), eps, settings.h)
        partition.log_ratios[k] = math.log(1 + rho / eps)


@helper
def _visit(
    partition: Partition, i: int, settings: Scoring, uniform: float, rng: np.random.Generator
) -> None:
    """Draw node i's community. It leaves if ``uniform`` is below its probability of leaving."""
    if is_alone(partition, i):  # It stays only because it must, which is no certainty.
        partition.away[i], partition.margin[i] = 1, 0
        return
    labels, links = partition.labels, partition.links
    own, found = labels[i], gather(partition.graph, labels, i, links, wide(0))
    near = list_near(partition, own, found, found == 0)
    listed = list_another(partition, own, near, rng)
    score_candidates(partition, i, listed, settings)
    weigh_candidates(partition, near, listed)
    chosen = _draw(partition, i, listed, uniform)
    if chosen != own:
        move(partition, i, wide(chosen))
        _lower_margins(partition, i, own)
    clear(links, found)


@helper
def _lower_margins(partition: Partition, i: int, old: int) -> None:
    """Take from each neighbour's margin the most that node i's move can have cost it."""
    graph, new = partition.graph, partition.labels[i]
    for at in range(graph.indptr[i], graph.indptr[i + 1]):
        j = graph.indices[at]
        label = partition.labels[j]
        cost = partition.log_ratios[new] + (label == old) * partition.log_ratios[old]
        margin = partition.margin[j] - graph.counts[at] * cost
        if label != new:
            partition.margin[j] = margin if margin > _SAFE_MARGIN else 0.0


@helper
def _draw(partition: Partition, i: int, listed: int, uniform: float) -> int:
    """Draw a candidate in proportion to ``gains``, and note the node's doubt and its margin."""
    candidates, gains, total, away = partition.links.groups, partition.gains, 0.0, 0.0
    for at in range(listed):
        total += gains[at]
        away += gains[at] * (candidates[at] != partition.first[i])
    own = chosen = partition.labels[i]
    left, others = uniform * total, 0.0
    for at in range(listed):
        if candidates[at] != own and left >= 0:
            left -= gains[at]
            chosen = candidates[at] if left < 0 else chosen
    for at in range(listed):
        others += gains[at] * (candidates[at] != chosen)
    partition.away[i], partition.margin[i] = away / total, -math.log(others / total + 1e-300)
    return chosen
