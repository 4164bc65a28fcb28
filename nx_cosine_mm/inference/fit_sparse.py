"""Fit the sparse model: from the best partition, sample or optimise the memberships."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from .._arrays import Array
from ..execution.workers import Workers
from ..graphs.network import Network
from ..models.chain import Tick
from ..models.multigraph import relative_weights, scaled_degrees
from ..models.sparse.ascent import ascend, point_moments
from ..models.sparse.chain import SparseProblem, initial_state
from ..models.sparse.posterior import LEARN
from ..search import Start
from .budgets import ascent_plan
from .diagnostics import diagnose_ascent
from .fit import Fit
from .labelling import labelled, without_empty
from .run_search import run_search
from .settings import Settings, Stream
from .sparse_chains import sample_sparse
from .unfitted_nodes import with_all_nodes, with_rates_of_components

DEFAULT_ALPHA = 4.0  # Above 1, so that a membership is seldom a token one.


def fit_sparse(
    network: Network, attributes: list[sparse.csr_array], settings: Settings, workers: Workers
) -> Fit:
    """Fit the sparse model. Each of ``attributes`` is a block of counts with a row per node."""
    network = network.oriented()
    start = run_search(network, attributes, settings, workers)
    problem = SparseProblem(
        start.graph,
        start.features,
        start.h,
        settings.alpha_for(start.h, DEFAULT_ALPHA),
        LEARN if settings.overlap is None else settings.overlap,
    )
    if settings.method == "map":
        task = partial(_optimise, start, problem, settings)
        steps = len(ascent_plan(start.graph))
        [fit] = workers.run("Optimising", [task], steps)
    else:
        fit = sample_sparse(
            start, problem._replace(memberships=start.memberships), settings, workers
        )
    if start.versions and start.doubt:
        fit = without_empty(fit, start.named)
        h = fit.moments.shape[1]
        start = start._replace(
            h=h, doubt=start.doubt._replace(least=min(start.doubt.least, h), h=h)
        )
    fit = with_all_nodes(labelled(fit, start), start, network, settings.stream(Stream.ISOLATES))
    degrees = fitted_degrees(network, start.weight_power)
    if start.components:
        fit = with_rates_of_components(fit, start, degrees)
    return replace(
        fit,
        degrees=degrees,
        choice=start.choice and start.choice.grown(fit.cuts),
        h_interval=start.doubt and start.doubt.plus(start.components)[::2],
        related=start.related,
        weight_power=start.weight_power,
        standalone=start.standalone,
    )


def fitted_degrees(network: Network, power: float) -> Array:
    """Return out- and in-degrees that add up to the count of edges, as a probability needs."""
    weights = relative_weights(network.adjacency, power)
    degrees = scaled_degrees(network.adjacency, weights, network.directed)
    return np.asarray(degrees / np.sqrt(weights.mean(dtype=np.float64)))


def _optimise(start: Start, problem: SparseProblem, settings: Settings, tick: Tick) -> Fit:
    rng = np.random.default_rng(settings.stream(Stream.ASCENT))
    if settings.init is not None:  # The optimiser keeps each node's dominant community.
        start = start.polished(rng, tick)
    state = initial_state(problem, start.connect(start.labels))
    trace = ascend(problem, state, ascent_plan(start.graph), tick)
    return Fit(point_moments(state), diagnose_ascent(trace, start.graph.n), score=start.score)
