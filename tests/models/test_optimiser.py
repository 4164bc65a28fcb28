"""The optimiser: Laplace's method, and what it reports."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import minimize

from nx_cosine_mm import budgets, cosine_mixed_membership
from nx_cosine_mm.benchmark.synthetic import planted
from nx_cosine_mm.models.multigraph import make_multigraph, scaled_degrees
from nx_cosine_mm.models.sparse.chain import SparseProblem, initial_state
from nx_cosine_mm.models.sparse.focus import new_workspace
from nx_cosine_mm.models.sparse.optimiser import (
    Sweep,
    ascend,
    best_rates,
    log_width,
    new_screen,
    sweep_trials,
)
from nx_cosine_mm.models.sparse.posterior import LEARN, log_posterior
from nx_cosine_mm.models.sparse.state import as_point


@pytest.mark.parametrize("log_odds", [-1.0, 1.0])
def test_a_node_is_mixed_when_that_has_more_mass_by_quadrature(log_odds):
    graph = nx.compose(nx.complete_graph(range(31)), nx.complete_graph(range(30, 61)))
    multigraph = make_multigraph(nx.to_scipy_sparse_array(graph, dtype=float), directed=False)
    labels, alpha = np.int32(np.arange(61) > 30), np.full(2, 4.0)
    problem = SparseProblem(multigraph, alpha, 0.5)
    state = initial_state(problem, labels)
    communities, log_shares = state.communities[:2], state.sizes["log_share"]
    communities["out"], communities["into"] = multigraph.stats[:, :2].T @ np.eye(2)[labels]
    state.rates[:], log_shares[:] = [1.5, 1.5, 0.2], 0

    def density(weight):
        weights = np.eye(2)[labels]
        weights[30] = 1 - weight, weight
        point = as_point(state)._replace(memberships=sparse.csr_array(weights))
        return log_posterior(multigraph, alpha, point)

    pure = density(0)
    mass = np.mean([math.exp(density(weight) - pure) for weight in np.linspace(0.005, 0.995, 100)])
    log_shares[2] = log_odds - math.log(mass)  # Sets the posterior odds of being mixed.
    workspace = new_workspace(multigraph, 2)[:]
    sweep_trials(multigraph.arrays, state[:4], workspace, new_screen(state), 1.1, True)
    assert (state.nodes["length"][30] == 2) == (log_odds > 0)


def test_it_has_not_converged_while_nodes_still_gain_communities(monkeypatch):
    graph, _ = planted(400, 8, 30, 0.1, seed=0, mixed=0.25)
    assert cosine_mixed_membership(graph, 8, method="map", seed=0).diagnostics.converged
    monkeypatch.setattr(budgets, "MANY_SWEEPS", (Sweep(1.6, False), Sweep(1.6, True)))
    assert not cosine_mixed_membership(graph, 8, method="map", seed=0).diagnostics.converged


@pytest.mark.parametrize("overlap", ["auto", 0, 0.3, 1])
@pytest.mark.parametrize(
    "graph", [nx.les_miserables_graph(), planted(2000, 6, 4, 0.2, seed=0, mixed=0.1)[0]]
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_trace_never_falls(graph, overlap):
    result = cosine_mixed_membership(graph, 6, method="map", overlap=overlap, seed=0)
    rises = np.diff(result.diagnostics.traces[0])
    assert rises.min() > -1e-6
    assert result.diagnostics.converged == (rises[-1] <= 0.01 * len(result.nodes))


def test_the_trace_is_the_stated_posterior_with_laplaces_widths():
    graph, truth = planted(200, 4, 20, 0.1, seed=0, mixed=0.3)
    multigraph, labels = make_multigraph(graph, directed=False), np.zeros(200, np.int32)
    for k, group in enumerate(truth):
        labels[group] = k
    problem, gaps = SparseProblem(multigraph, np.full(4, 4.0), LEARN), []
    for sweeps in (1, 2, 6):
        state = initial_state(problem, labels)
        trace = ascend(problem, state, [Sweep(1.3, True)] * sweeps)
        point = as_point(state)
        widths = (state.nodes["length"] - 1) @ [log_width(d, 4.0) for d in np.diff(graph.indptr)]
        pure, *mixed = point.parameters.shares
        # The Jacobian that takes the parameters to their logarithms.
        jacobian = np.log([*state.rates, *state.proportions, pure, 1 - pure]).sum()
        jacobian += np.log(np.divide(mixed, 1 - pure)).sum()
        stated = log_posterior(multigraph, problem.alpha, point)
        gaps.append(trace[-1] - stated - widths - jacobian)
    assert np.ptp(gaps) < 1e-3


@pytest.mark.parametrize("directed", [False, True])
def test_the_rates_are_the_most_likely_ones(directed):
    rng = np.random.default_rng(0)
    units = np.repeat(np.eye(2), 15, axis=0)
    units[:6] = 0.5
    matrix = rng.poisson(0.3 + 3 * units @ units.T) * (1 - np.eye(30))
    matrix = matrix if directed else matrix + matrix.T
    adjacency = sparse.csr_array(matrix)
    counts = matrix / (1 if directed else 2)
    degrees = scaled_degrees(adjacency, adjacency.data, directed)

    def loss(logs):
        eps, *rho = np.exp(logs)
        means = np.outer(*degrees.T) * (eps + units * rho @ units.T)
        return ((means - counts * np.log(means)) * (1 - np.eye(30))).sum()

    rho, eps = best_rates(make_multigraph(adjacency, directed), sparse.csr_array(units))
    assert [eps, *rho] == pytest.approx(np.exp(minimize(loss, np.zeros(3)).x), rel=0.03)
