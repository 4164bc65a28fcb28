"""Fit a network: the one way in for a call, a refit, a split and a snapshot."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._arrays import Array
from .._runtime.workers import run_task
from ..budgets import ascent_plan
from ..inputs.network import Network
from ..models.moments import Moments
from ..models.multigraph import relative_weights, scaled_degrees
from ..models.priors import DEFAULT_ALPHA
from ..models.sparse.chain import SparseProblem, initial_state
from ..models.sparse.optimiser import ascend, point_moments
from ..models.sparse.posterior import LEARN
from ..options import Options, Stream
from ..record import Record
from ..sampling.diagnostics import diagnose_ascent
from ..sampling.paper import fit_paper
from ..sampling.sparse import sample_sparse
from ..search.pipeline import find_start
from ..search.start import Start
from .assemble import assembled
from .labelling import labelled, with_all_nodes, without_empty
from .parameters import all_parameters


def fit(network: Network, options: Options) -> Record:
    """Return the fit of whichever model was asked for."""
    record = (fit_paper if options.model == "paper" else fit_sparse)(network, options)
    return assembled(replace(record, parameters=all_parameters(record), names=options.names))


def fit_sparse(network: Network, options: Options) -> Record:
    """Search, then sample or optimise; then label the nodes, and add those that took no part."""
    arcs = network.oriented()
    start = find_start(arcs, options)
    options = replace(options, weight_power=start.weight_power)
    overlap = LEARN if options.overlap is None else options.overlap
    problem = SparseProblem(start.graph, options.alpha_for(start.h, DEFAULT_ALPHA), overlap)
    if options.method == "map":
        seed, sweeps = options.stream(Stream.ASCENT), len(ascent_plan(start.graph))
        moments, trace, score = run_task(
            _optimise, start, problem, seed, stage="Optimising", steps=sweeps
        )
        diagnostics = diagnose_ascent(trace, start.graph.n)
        record = Record(network, options, moments, moments.labels(), diagnostics, score=score)
    else:
        problem = problem._replace(memberships=start.memberships)
        record = sample_sparse(network, options, start, problem)
    if start.versions and start.doubt:
        record = without_empty(record, start.named)
        doubt = start.doubt._replace(least=min(start.doubt.least, record.h), h=record.h)
        start = start._replace(h=record.h, doubt=doubt)
    record = labelled(record, start)
    cuts = record.h - start.h  # Of fused communities. The h that repeats the fit is without them.
    record = with_all_nodes(record, start, fitted_degrees(arcs, start.weight_power))
    settled: dict[str, Any] = {"h": record.h - cuts}
    if start.doubt:
        settled["h_interval"] = start.doubt.plus(start.components)[::2]
    record = replace(record, related=start.related, parameters=record.parameters | settled)
    return record.with_choice(start.choice and start.choice.grown(cuts))


def fitted_degrees(network: Network, power: float) -> Array:
    """Return out- and in-degrees that add up to the count of edges, as a probability needs."""
    weights = relative_weights(network.adjacency, power)
    degrees = scaled_degrees(network.adjacency, weights, network.directed)
    return np.asarray(degrees / np.sqrt(weights.mean(dtype=np.float64)))


def _optimise(
    start: Start, problem: SparseProblem, seed: np.random.SeedSequence
) -> tuple[Moments, Array, float]:
    """Return the optimum, the objective after each sweep, and the score of the start."""
    if start.memberships is not None:  # The optimiser keeps each node's dominant community.
        start = start.polished(np.random.default_rng(seed))
    state = initial_state(problem, start.connect(start.labels))
    trace = ascend(problem, state, ascent_plan(start.graph))
    return point_moments(state), trace, start.score
