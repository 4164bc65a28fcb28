"""Learn how far to trust the weights: the power that they are raised to.

An edge's presence and its weight are taken apart, as by Aicher, Jacobs and Clauset (2015). Some
edges are hidden, the graph is divided without them, and they are then asked whether they are
heavier inside the communities. A heavy edge thus cannot support a community that it made itself.

References are in docs/bibliography.md.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy
from scipy import sparse

from .._arrays import Array, dot, folds, row_of_entries
from .._runtime.workers import map_tasks
from ..models.multigraph import (
    Multigraph,
    block_totals,
    exposures,
    make_multigraph,
    relative_matrix,
    relative_weights,
)
from ..options import Options, graph_rng
from .coarsening import louvain
from .continuum import is_continuum
from .moves import Assignment
from .propagation import Propagation, is_faint
from .score import CLEAR_Z, as_found

_POWERS = (0.0, 0.25, 0.5, 0.75, 1.0)  # Finer steps change the communities less than a seed does.
# For light edges that hide the groups, as those of a large event do. At 2 they often still would.
_SHARP = 3.0
_PARTS = 10  # A tenth of the edges is hidden at a time. Without a third, sparse groups fall apart.
_FEWEST_PARTS, _ENOUGH = 3, 3_000  # The parts take turns until they have hidden so many edges.
_NEARLY_BEST = 0.9  # The power moves from 1 only as far as that gains more than a tenth.
_FEWEST_TO_TEST = 100  # On fewer weights, even clear groups often fail the test below.


class _Weights(NamedTuple):
    """Each linked pair once, with its weight and the part that this is hidden in."""

    n: int
    tails: Array
    heads: Array
    weights: Array
    ranks: Array  # Of the weights, from 0 to 1.
    parts: Array

    def multigraph(self, weights: Array, power: float) -> Multigraph:
        """Return the graph of these pairs with other weights."""
        upper = sparse.csr_array((weights, (self.tails, self.heads)), shape=(self.n, self.n))
        return make_multigraph(upper + upper.T, False, power)


class _Trial(NamedTuple):
    """A partition that did not see one part of the weights, and how those bear it out."""

    labels: Array
    covariance: float  # Of their being inside a community with their being heavy,
    variance: float  # and the variance of that if the two are unrelated.


def learn_power(adjacency: sparse.csr_array, directed: bool, options: Options) -> float:
    """Return the highest power at which the communities stand out well from the weights' noise."""
    if np.ptp(relative_weights(adjacency)) == 0:
        return 1.0
    edges = _edges(adjacency, directed)
    parts = min(max(math.ceil(_PARTS * _ENOUGH / len(edges.weights)), _FEWEST_PARTS), _PARTS)
    trials = map_tasks(partial(_trial, edges, power=1.0), range(parts))
    sharp = map_tasks(partial(_trial, edges, power=_SHARP), range(parts))
    # Its communities must clearly foretell more, as it ruins weights with a long tail. But in a
    # continuum, whose weights fall with distance, any smaller patches would.
    foretells_more = _z(sharp) > max(_z(trials), 0) + CLEAR_Z
    if foretells_more and not is_continuum(edges.multigraph(edges.weights, 1.0), sharp[0].labels):
        return _SHARP
    if _z(trials) < CLEAR_Z:  # The parts are correlated, so noise passes about once in 500.
        # Where every pair is linked, the edges alone say nothing. So the weights keep a small part
        # if the user wants communities all the same, or if they were too few to prove themselves.
        is_complete = 2 * len(edges.weights) == edges.n * (edges.n - 1)
        is_unproven = options.h is not None or len(edges.weights) < _FEWEST_TO_TEST
        return _POWERS[1] if is_complete and is_unproven else _POWERS[0]
    ratios = {power: _signal_to_noise(edges, trials, power) for power in _POWERS}
    enough = max(ratios.values()) - (1 - _NEARLY_BEST) * abs(max(ratios.values()))
    return max(power for power in _POWERS if ratios[power] >= enough)


def _edges(adjacency: sparse.csr_array, directed: bool) -> _Weights:
    matrix = relative_matrix(adjacency)
    matrix = matrix + matrix.T if directed else matrix
    tails = row_of_entries(matrix.indptr)
    once = tails < matrix.indices
    weights = matrix.data[once].astype(np.float64)
    ranks = (scipy.stats.rankdata(weights) - 0.5) / len(weights)
    tails, heads = tails[once], matrix.indices[once]
    return _Weights(matrix.shape[0], tails, heads, weights, ranks, folds(tails, heads, _PARTS))


def _trial(edges: _Weights, part: int, power: float) -> _Trial:
    """Divide the graph without one part of its edges, and see where the heavier of those lie."""
    hidden = edges.parts == part
    if hidden.all() or not hidden.any():
        return _Trial(np.zeros(edges.n, np.int32), 0.0, 0.0)
    # Each is left with what any pair has on average. In a dense graph, none at all would be a sign.
    weights = np.where(hidden, edges.weights.sum() / math.comb(edges.n, 2), edges.weights)
    labels = _divided(edges.multigraph(weights, power), graph_rng(part))
    inside = labels[edges.tails[hidden]] == labels[edges.heads[hidden]]
    surprise = edges.ranks[hidden] - _expected_ranks(edges, hidden)
    terms = (inside - inside.mean()) * (surprise - surprise.mean())
    return _Trial(labels, terms.sum(), dot(terms, terms))


def _divided(graph: Multigraph, rng: np.random.Generator) -> Array:
    """Return Louvain's labels, or those that belief propagation makes of them if they are faint."""
    found = [as_found(Assignment(graph, louvain(graph, rng), rng))]
    if is_faint(graph, found[0]):
        found += Propagation(graph, rng).from_equal_shares(*found[0][:2])
    return max(found, key=lambda each: (each.h > 1, each.score)).labels  # One tests nothing.


def _expected_ranks(edges: _Weights, hidden: Array) -> Array:
    """Predict the hidden ranks from the others at each end, as some nodes have only heavy edges."""
    ends = np.append(edges.tails[~hidden], edges.heads[~hidden])
    ranks = edges.ranks[~hidden]
    sums = np.bincount(ends, np.tile(ranks - ranks.mean(), 2), edges.n)
    effects = sums / (np.bincount(ends, minlength=edges.n) + 1)
    return ranks.mean() + effects[edges.tails[hidden]] + effects[edges.heads[hidden]]


def _z(trials: list[_Trial]) -> float:
    """Return by how many standard errors the hidden weights are heavier inside communities."""
    variance = sum(trial.variance for trial in trials)
    return sum(trial.covariance for trial in trials) / variance**0.5 if variance else 0.0


def _signal_to_noise(edges: _Weights, trials: list[_Trial], power: float) -> float:
    """Return the hidden weights' modularity at this power, in units of its standard error.

    Counts are in units of their own dispersion, so their standard error is the root of their sum.
    """
    graph = edges.multigraph(edges.weights, power)
    weights = edges.weights**power
    everywhere = exposures(graph.stats.sum(axis=0, keepdims=True))
    excess = total = 0.0
    for part, (labels, *_) in enumerate(trials):
        hidden = edges.parts == part
        chance = exposures(block_totals(graph, labels)).sum() / everywhere[0]
        inside = labels[edges.tails[hidden]] == labels[edges.heads[hidden]]
        excess += dot(weights[hidden], inside - chance)
        total += weights[hidden].sum()
    return float(excess / total * np.sqrt(graph.counts.sum(dtype=np.float64)))
