"""Sample the memberships of new nodes, given a fit of the others."""

from collections.abc import Sequence
from functools import partial
from itertools import compress, cycle

import numpy as np
from scipy import sparse

from .. import budgets
from .._arrays import Array, largest_columns
from ..budgets import Schedule
from ..execution.workers import Workers
from ..graphs.memberships import with_labels
from ..graphs.network import Network, nearest_labels
from ..models.chain import Tick
from ..models.features import community_counts, related_features
from ..models.multigraph import make_multigraph
from ..models.priors import DEFAULT_ALPHA
from ..models.sparse.chain import SparseChain, SparseProblem
from ..models.sparse.holding import Held, at_means, holding
from ..models.sparse.state import SparseState
from ..models.sparse.sweeps import NODES
from ..options import Options, Stream
from ..search import learn_concentrations
from .alignment import hardened, matching, renamed
from .pooling import Pool, Pooled
from .runs import Run, run_chain


def place(
    network: Network,
    held: Held,
    modes: Sequence[sparse.csr_array],
    labels: Array,
    options: Options,
    workers: Workers,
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
    betas = learn_concentrations(attributes, graph, labels.clip(0)) if attributes else []
    features = related_features(attributes, betas, graph.n)
    if blocks := list(compress(attributes, np.isfinite(betas))):
        counts = sparse.hstack(blocks, format="csr")
        labels = nearest_labels(network.adjacency, _by_attributes(counts, labels, is_new, h))
    new = np.flatnonzero(is_new & (labels >= 0))
    if not len(new):
        return new, None, budgets.PLACING
    labels = labels.clip(0).astype(np.int32)
    held = held._replace(means=with_labels(held.means, np.flatnonzero(is_new), labels[is_new]))
    alpha = options.alpha_for(h, DEFAULT_ALPHA)
    whole = SparseProblem(graph, features, h, alpha, options.overlap or 0.0)
    problem, state, nodes = holding(whole, held, labels, new)
    schedule = budgets.placing_schedule(problem.graph)
    tables = _by_mode(held.means, modes[: schedule.chains], nodes)
    seeds = (options.stream(Stream.PLACING, chain) for chain in range(schedule.chains))
    run = partial(_run, problem, state, schedule)
    tasks = [partial(run, table, seed) for table, seed in zip(cycle(tables), seeds)]
    runs = workers.run("Placing", tasks, schedule.burn_in + schedule.draws)
    return new, Pool(runs).pooled, schedule


def _by_attributes(counts: sparse.csr_array, labels: Array, is_new: Array, h: int) -> Array:
    """Start each new node that no edge leads to where its attributes' values are most at home."""
    rows = np.flatnonzero(is_new & (labels < 0) & (np.diff(counts.indptr) > 0))
    totals = community_counts(counts[labels >= 0], labels[labels >= 0], h)
    homes = sparse.diags_array(1 / np.maximum(totals.sum(axis=0), 1)) @ totals.T
    labels = labels.copy()
    if len(rows):
        labels[rows] = largest_columns(counts[rows] @ homes)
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
    tick: Tick,
) -> Run:
    chain = SparseChain(problem, at_means(state, means), np.random.default_rng(seed), NODES)
    stride = budgets.draw_stride(schedule, problem.graph.n)
    return run_chain(chain, schedule.burn_in, schedule.draws, stride, tick, named=problem.h)
