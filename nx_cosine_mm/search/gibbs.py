"""Gibbs sweeps over a partition: draw the rates, and then each node's community given them.

With the rates held for a sweep, a candidate costs one exponential and no logarithm. Most nodes
of most graphs stay where they are, so a node is looked at only as often as it might leave: this is
thinning (Lewis and Shedler, 1979), by a bound that is lowered whenever a neighbour moves.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._numba import by_reference, helper, kernel, wide
from ..models.features import log_predictive
from ..models.multigraph import IN, INNER, NODES, OUT, SELF
from ..models.neighbours import clear, gather
from .evidence import between_groups
from .partition import Partition, is_alone, list_another, list_near, shift

# A margin shrinks by this factor a sweep, to allow for changes in the rates and the sizes.
_AGEING = 0.85
_SAFE_MARGIN = (
    8.0  # Below this, a neighbour's move gets a node looked at, for its doubt to be right.
)


@by_reference
class Rates(NamedTuple):
    """Each community's rate, less the background's and as a log ratio to it."""

    excess: Array
    log_ratio: Array


@kernel
def gibbs_sweeps(
    partition: Partition, rates: Rates, concentration: float, sweeps: int, rng: np.random.Generator
) -> None:
    """Sweep the nodes, and add to each one's doubt. ``concentration`` is that of `Scoring`."""
    for _ in range(sweeps):
        _draw_rates(partition, rates, rng)
        for i in partition.order:
            partition.margin[i] *= _AGEING
            level = rng.standard_exponential()
            if level > partition.margin[i] and not partition.held[i]:
                _visit(partition, rates, i, concentration, math.exp(-level), rng)
            partition.doubt[i] += partition.away[i]


@helper
def _visit(
    partition: Partition,
    rates: Rates,
    i: int,
    concentration: float,
    uniform: float,
    rng: np.random.Generator,
) -> None:
    """Draw node i's community. It leaves if ``uniform`` is below its probability of leaving."""
    if is_alone(partition, i):  # It stays only because it must, which is no certainty.
        partition.away[i], partition.margin[i] = 1, 0
        return
    labels, links = partition.labels, partition.links
    own, found = labels[i], gather(partition.graph, labels, i, links, wide(0))
    shift(partition, i, -1.0)
    near = list_near(partition, own, found, found == 0)
    listed = list_another(partition, own, near, rng)
    _weigh_candidates(partition, rates, i, listed, concentration)
    if listed > near:  # One community with no neighbour of i stands for them all.
        partition.gains[near] *= partition.h - near
    labels[i] = _draw(partition, i, listed, uniform)
    shift(partition, i, 1.0)
    clear(links, found)
    if labels[i] != own:
        _lower_margins(partition, rates, i, own)


@helper
def _lower_margins(partition: Partition, rates: Rates, i: int, old: int) -> None:
    """Take from each neighbour's margin the most that node i's move can have cost it."""
    graph, new = partition.graph, partition.labels[i]
    for at in range(graph.indptr[i], graph.indptr[i + 1]):
        j = graph.indices[at]
        label = partition.labels[j]
        cost = rates.log_ratio[new] + (label == old) * rates.log_ratio[old]
        margin = partition.margin[j] - graph.counts[at] * cost
        if label != new:
            partition.margin[j] = margin if margin > _SAFE_MARGIN else 0.0


@helper
def _draw_rates(partition: Partition, rates: Rates, rng: np.random.Generator) -> None:
    """Draw the rates of `evidence` given the partition. None is below the background."""
    totals = partition.totals
    count, exposure = between_groups(totals)
    background = rng.standard_gamma(count + 1) / (exposure + 1)
    for k in range(partition.h):
        exposure = abs(totals[k, OUT] * totals[k, IN] - totals[k, SELF]) + 1 / partition.h
        rate = max(rng.standard_gamma(abs(totals[k, INNER]) + 1) / exposure, background)
        rates.excess[k], rates.log_ratio[k] = rate - background, math.log(rate / background)


@helper
def _weigh_candidates(
    partition: Partition, rates: Rates, i: int, listed: int, concentration: float
) -> None:
    """Fill ``gains`` with the probability of each candidate for node i, up to a factor."""
    links, totals, gains, top = partition.links, partition.totals, partition.gains, -np.inf
    out, into = partition.graph.stats[i, OUT], partition.graph.stats[i, IN]
    for at in range(listed):
        k = links.groups[at]
        exposure = out * totals[k, IN] + into * totals[k, OUT]
        gains[at] = links.weight[k] * rates.log_ratio[k] - exposure * rates.excess[k]
        gains[at] += log_predictive(partition.features, partition.feature_totals, i, k)
        top = max(top, gains[at])
    for at in range(listed):
        gains[at] = math.exp(gains[at] - top) if gains[at] < top else 1.0
        size = totals[links.groups[at], NODES]
        gains[at] *= (size - 1 + concentration) * (size + 1) / size if size > 0 else 1.0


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
