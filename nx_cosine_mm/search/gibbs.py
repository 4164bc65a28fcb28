"""Gibbs sweeps over a partition: draw the rates, and then each node's community given them.

With the rates held for a sweep, a candidate costs one exponential and no logarithm.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._numba import by_reference, helper, kernel, wide
from ..models.features import log_predictive
from ..models.multigraph import IN, INNER, NODES, OUT, SELF
from ..models.neighbours import clear, gather
from .partition import Partition, is_alone, list_another, list_near, shift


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
    graph, labels, links = partition.graph, partition.labels, partition.links
    for _ in range(sweeps):
        _draw_rates(partition, rates, rng)
        for i in partition.order:
            if partition.held[i]:
                continue
            if is_alone(partition, i):  # It stays only because it must, which is no certainty.
                partition.doubt[i] += 1
                continue
            found = gather(graph, labels, i, links, wide(0))
            shift(partition, i, -1.0)
            near = list_near(partition, labels[i], found, True)
            listed = list_another(partition, labels[i], near, rng)
            _weigh_candidates(partition, rates, i, listed, concentration)
            if listed > near:  # One community with no neighbour of i stands for them all.
                partition.gains[near] *= partition.h - near
            labels[i] = _draw(partition, i, listed, rng)
            shift(partition, i, 1.0)
            clear(links, found)


@helper
def _draw_rates(partition: Partition, rates: Rates, rng: np.random.Generator) -> None:
    """Draw the rates of `evidence` given the partition. None is below the background."""
    totals, out, into, inner, inside = partition.totals, 0.0, 0.0, 0.0, 0.0
    for k in range(partition.h):
        out, into, inner = out + totals[k, OUT], into + totals[k, IN], inner + totals[k, INNER]
        inside += totals[k, OUT] * totals[k, IN]
    background = rng.standard_gamma(abs(out * into - inner) + 1) / (abs(out * into - inside) + 1)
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
def _draw(partition: Partition, i: int, listed: int, rng: np.random.Generator) -> int:
    """Draw a candidate in proportion to ``gains``, and add to the node's doubt."""
    candidates, gains, total, away = partition.links.groups, partition.gains, 0.0, 0.0
    for at in range(listed):
        total += gains[at]
        away += gains[at] * (candidates[at] != partition.first[i])
    partition.doubt[i] += away / total
    left, at = rng.random() * total - gains[0], 0
    while left > 0 and at < listed - 1:
        at += 1
        left -= gains[at]
    return candidates[at]
