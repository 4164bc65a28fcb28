"""Place new nodes, in old communities or in new ones, while all else is held.

An old node is held at its mean memberships. The rate of an edge is linear in those, and they were
fitted without the new edges, so this averages over the doubt about it. That takes neighbours to be
in doubt independently, which holds only within a mode: so the means should be those of one chain.
"""

from collections.abc import Sequence
from copy import deepcopy
from functools import partial
from itertools import compress, cycle, islice
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import comb

from .. import budgets
from .._arrays import Array, largest_columns
from .._runtime.workers import map_tasks
from ..budgets import Schedule
from ..inputs.memberships import with_labels
from ..inputs.network import Network, nearest_labels
from ..models.features import community_counts, make_features
from ..models.multigraph import IN, INNER, OUT, Multigraph, block_totals, make_multigraph
from ..models.priors import DEFAULT_ALPHA
from ..models.sparse.chain import SparseChain, SparseProblem, grade, initial_state
from ..models.sparse.posterior import size_prior
from ..models.sparse.state import MAX_MEMBERSHIPS, SparseState
from ..models.sparse.sweeps import MEMBERSHIPS
from ..options import Options, Stream
from ..sampling.alignment import hardened, matching, renamed
from ..sampling.pooling import Pool, Pooled
from ..sampling.regrouping import extended
from ..sampling.runs import Run, run_chain
from ..search.attribute_strengths import learn_concentrations
from ..search.pipeline import find_births

# The new nodes' degrees are multiplied by this, and the communities' volumes divided. Each product
# stays, but the volumes no longer feel where the new nodes go: they are held too.
_WEIGHTLESS = 1e-9
_LEAST_SHARE = 1e-12  # Of nodes that are mixed, or pure, so that each has a logarithm.


class Held(NamedTuple):
    """What an earlier fit says of a graph that has grown."""

    means: sparse.csr_array  # For every node. The row of a new one is its start.
    parameters: Array  # As in `Moments`.
    volumes: Array  # Each community's share of the out-degrees, and of the in-degrees.


def holding(
    problem: SparseProblem, held: Held, labels: Array, new: Array
) -> tuple[SparseProblem, SparseState, Array]:
    """Return the problem of the ``new`` nodes alone, a pure state, and the node of each row.

    The sweeps visit the nodes of their graph, and look up any neighbour in the state. So that has
    the new nodes, then a row for the proposal, and then their old neighbours.
    """
    graph, state = problem.graph, initial_state(problem, labels)
    _hold_parameters(state, graph, held, problem.overlap)
    links = graph.matrix()[new]
    nodes = np.concatenate([new, new[:1], np.setdiff1d(links.indices, new)])
    rows = state.rows[np.append(nodes, graph.n)]
    state = state._replace(rows=rows, pure_label=state.pure_label[nodes])
    place = np.empty(graph.n, np.int32)
    place[nodes], place[new] = np.arange(len(nodes)), np.arange(len(new))
    stats = graph.stats[new] * _WEIGHTLESS
    features = graph.features and graph.features.with_counts(graph.features.matrix()[new])
    edges = links.indptr.astype(np.int64), place[links.indices], links.data
    return problem._replace(graph=Multigraph(*edges, stats, features)), state, nodes


def at_means(state: SparseState, means: sparse.csr_array) -> SparseState:
    """Return a copy of such a state in which each row has these memberships."""
    state = deepcopy(state)
    grade(state, means, MAX_MEMBERSHIPS)
    state.pure_label[:] = np.where(state.nodes["length"] == 1, state.nodes["member"][:, 0], state.h)
    return state


def _hold_parameters(state: SparseState, graph: Multigraph, held: Held, overlap: float) -> None:
    rho, eps, proportions = held.parameters
    state.rates[:] = np.append(rho, eps[0])
    state.proportions[:] = np.maximum(proportions, _LEAST_SHARE)
    for name, column, shares in zip(("out", "into"), (OUT, IN), held.volumes, strict=True):
        state.communities[name] = np.append(shares, 1) * graph.stats[:, column].sum() / _WEIGHTLESS
    by_size = size_prior(len(state.sizes) - 2)
    shares = np.append(1 - overlap, overlap * by_size / (by_size.sum() or 1))
    sets = comb(state.h - 1, np.arange(len(shares)))
    state.sizes["log_share"][1:] = np.log(np.maximum(shares, _LEAST_SHARE) / sets)


def with_births(
    network: Network, held: Held, labels: Array, power: float
) -> tuple[Held, Array, float]:
    """Give a community to each group of new rows, which have no ``held.means`` and the label -1.

    Return what is then held, the labels, and the factor of the old rates.
    """
    network = network.oriented()
    new, h = np.flatnonzero(np.diff(held.means.indptr) == 0), held.parameters.shape[1]
    start = nearest_labels(network.adjacency, labels)
    start[start < 0] = max(start.max(), 0)  # Any community that still has old nodes will do.
    births = find_births(network, start, new, power)
    if births.max() < 0:
        return held, labels, 1.0
    graph = make_multigraph(network.adjacency, network.directed, power)
    totals = block_totals(graph, births + 1)
    table, growth = extended(held.parameters, graph.stats[:, :2], births, totals[1:, INNER])
    table[0, h:] = (table[0, h:] - table[1, h:]).clip(0)  # The background gives some of its edges.
    means, shares = held.means.copy(), totals[:, :2].T / totals[:, :2].sum(axis=0)[:, None]
    means.resize((graph.n, table.shape[1]))
    volumes = np.hstack([held.volumes * shares[:, :1], shares[:, 1:]])
    return Held(means, table, volumes), np.where(births < 0, labels, h + births), growth


def place(
    network: Network, held: Held, modes: Sequence[sparse.csr_array], labels: Array, options: Options
) -> tuple[Array, Pooled | None, Schedule]:
    """Return the new rows that have anything to be placed by, their posterior, and its schedule.

    A new row has no ``held.means``. It has the label -1, as has an old one that was not placed.
    ``modes`` has the means of each chain of the fit, for the rows that it had and under its names.
    """
    network = network.oriented()
    graph = make_multigraph(network.adjacency, network.directed, options.weight_power or 0.0)
    h, attributes = held.parameters.shape[1], options.counts
    is_new = np.diff(held.means.indptr) == 0
    labels = nearest_labels(network.adjacency, labels)
    betas = learn_concentrations(attributes, graph, labels.clip(0))
    graph = graph.with_features(make_features(attributes, betas))
    if blocks := list(compress(attributes, np.isfinite(betas))):
        counts = sparse.hstack(blocks, format="csr")
        labels = nearest_labels(network.adjacency, _by_attributes(counts, labels, is_new, h))
    new = np.flatnonzero(is_new & (labels >= 0))
    if not len(new):
        return new, None, budgets.PLACING
    labels = labels.clip(0).astype(np.int32)
    held = held._replace(means=with_labels(held.means, np.flatnonzero(is_new), labels[is_new]))
    alpha = options.alpha_for(h, DEFAULT_ALPHA)
    whole = SparseProblem(graph, alpha, options.overlap or 0.0)
    problem, state, nodes = holding(whole, held, labels, new)
    schedule = budgets.placing_schedule(problem.graph)
    tables = _by_mode(held.means, modes[: schedule.chains], nodes)
    seeds = (options.stream(Stream.PLACING, chain) for chain in range(schedule.chains))
    run, sweeps = partial(_run, problem, state, schedule), schedule.burn_in + schedule.draws
    tables = list(islice(cycle(tables), schedule.chains))
    runs = map_tasks(run, tables, seeds, stage="Placing", steps=sweeps)
    return new, Pool(runs).pooled, schedule


def _by_attributes(counts: sparse.csr_array, labels: Array, is_new: Array, h: int) -> Array:
    """Start each new node that no edge leads to where its attributes' values are most at home."""
    rows = np.flatnonzero(is_new & (labels < 0) & (np.diff(counts.indptr) > 0))
    totals = community_counts(counts[labels >= 0], labels[labels >= 0], h)
    homes = sparse.diags_array(1 / np.maximum(totals.sum(axis=0), 1)) @ totals.T
    labels = labels.copy()
    labels[rows] = largest_columns((counts[rows] @ homes).sorted_indices()).clip(0)
    return labels


def _by_mode(
    means: sparse.csr_array, modes: Sequence[sparse.csr_array], nodes: Array
) -> list[sparse.csr_array]:
    """Return the pooled means of ``nodes``, with each chain's in their place where it has any."""
    if not modes or not modes[0].nnz:
        return [means[nodes]]
    has_row = np.diff(modes[0].indptr) > 0
    majority = hardened(means[has_row])
    others = sparse.diags_array(1.0 - has_row[nodes]) @ means[nodes]
    tables = []
    for mode in modes:
        names = matching(hardened(mode[has_row]), majority)
        tables.append(renamed(mode[nodes], names, means.shape[1]) + others)
    return tables


def _run(
    problem: SparseProblem,
    state: SparseState,
    schedule: Schedule,
    means: sparse.csr_array,
    seed: np.random.SeedSequence,
) -> Run:
    chain = SparseChain(problem, at_means(state, means), np.random.default_rng(seed), MEMBERSHIPS)
    stride = budgets.draw_stride(schedule, problem.graph.n)
    return run_chain(chain, schedule.burn_in, schedule.draws, stride, named=problem.h)
