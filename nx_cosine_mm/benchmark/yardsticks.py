"""Methods that only measure speed: Algorithm 1 in plain NumPy, and bare sweeps of the sampler."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._arrays import Array
from ..models.priors import DEFAULT_ALPHA
from ..models.sparse.chain import SparseChain, SparseProblem, initial_state
from ..models.sparse.posterior import LEARN
from ..options import Options
from ..search.pipeline import find_start
from .case import Method, Outcome, Task, groups_of


def algorithm_1(linked: Array, h: int, burn_in: int, draws: int, seed: int) -> Array:
    """Return the paper's posterior mean: a node at a time, vectorised over the rest."""
    rng = np.random.default_rng(seed)
    n = len(linked)
    alpha = np.full(h, 1 / h)
    memberships = rng.dirichlet(alpha, n)
    units = memberships / np.linalg.norm(memberships, axis=1, keepdims=True)
    total = np.zeros((n, h))

    def log_likelihood(i: int, unit: Array) -> float:
        cosines = units @ unit
        terms = np.log(np.maximum(np.where(linked[i], cosines, 1 - cosines), 1e-15))
        return float(terms.sum() - terms[i])

    for sweep in range(burn_in + draws):
        for i in range(n):
            proposal = rng.dirichlet(alpha)
            unit = proposal / np.linalg.norm(proposal)
            if np.log(rng.random()) < log_likelihood(i, unit) - log_likelihood(i, units[i]):
                memberships[i] = proposal
                units[i] = unit
        if sweep >= burn_in:
            total += memberships
    return total / draws


def numpy_sampler(burn_in: int, draws: int) -> Method:
    """Return `algorithm_1` as a method."""

    def prepare(task: Task, seed: int) -> Callable[[], Array]:
        linked = task.network.adjacency.toarray() > 0
        return partial(algorithm_1, linked, task.h or 2, burn_in, draws, seed)

    def read(mean: Array, task: Task) -> Outcome:
        return Outcome(partition=groups_of(mean.argmax(axis=1)))

    return Method(prepare, read, takes_h=True, needs_h=True, warm_up=False)


def bare_sweeps(sweeps: int) -> Method:
    """Return so many sweeps of one chain of the sparse model, with no anchors to spare it work."""

    def prepare(task: Task, seed: int) -> Callable[[], object]:
        options = Options(task.h or 2, method="map", seed=seed)
        _, graph, h, labels, *_ = find_start(task.network, options)
        rng = np.random.default_rng(seed)
        problem = SparseProblem(graph, np.full(h, DEFAULT_ALPHA), LEARN)
        chain = SparseChain(problem, initial_state(problem, labels), rng)
        chain.burn_in(sweeps)
        return partial(chain.sample, np.empty(sweeps))

    return Method(prepare, lambda found, task: Outcome(), takes_h=True, needs_h=True, warm_up=False)
