"""The paper's sampler against quadrature, a plain formula, and the paper's own tables."""

import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from helpers import UNCONVERGED, z_scores
from scipy import sparse, special, stats
from scipy.optimize import approx_fprime

from nx_cosine_mm import cosine_mixed_membership
from nx_cosine_mm._runtime.kernels import kernel
from nx_cosine_mm.benchmark.synthetic import block_model
from nx_cosine_mm.benchmark.yardsticks import algorithm_1
from nx_cosine_mm.models.paper.chain import PaperChain, PaperProblem
from nx_cosine_mm.models.paper.hamiltonian import fill_gradient, sweep_paths
from nx_cosine_mm.models.paper.likelihood import FLOOR, absent_edges
from nx_cosine_mm.models.paper.moves import recompute, sweep_redraws

PATH = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])
PAW = np.array([[0, 1, 1, 0], [1, 0, 1, 0], [1, 1, 0, 1], [0, 0, 1, 0]])
ARCS = np.array([[0, 1, 0], [1, 0, 1], [0, 0, 0]])


def label_free(units):
    """Each pair's cosine, and how mixed each node is. ``units`` is a list of (u_0, u_1)."""
    cosines = [a[0] * b[0] + a[1] * b[1] for a, b in combinations(units, 2)]
    return cosines + [u[0] * u[1] for u in units]


def by_quadrature(adjacency, alpha):
    n, points = len(adjacency), 24
    z, masses = special.roots_sh_jacobi(points, sum(alpha) - 1, alpha[0])  # For the beta prior.
    grids = np.meshgrid(*[z] * n, indexing="ij", sparse=True)
    moments = label_free([np.array([g, 1 - g]) / np.hypot(g, 1 - g) for g in grids])
    weight = math.prod(np.meshgrid(*[masses] * n, indexing="ij"))
    for (i, j), cosine in zip(combinations(range(n), 2), moments, strict=False):
        for linked in (
            [adjacency[i, j]]
            if (adjacency == adjacency.T).all()
            else [adjacency[i, j], adjacency[j, i]]
        ):
            weight = weight * (cosine if linked else 1 - cosine)
    return np.array([(weight * moment).sum() / weight.sum() for moment in moments])


def new_chain(adjacency, alpha, as_printed=False, method="mcmc"):
    absent = absent_edges(
        sparse.csr_array(adjacency), directed=bool((adjacency != adjacency.T).any())
    )
    return PaperChain(
        PaperProblem(absent, np.array(alpha, float), as_printed, method == "hmc"),
        np.random.default_rng(0),
    )


def by_sampling(adjacency, alpha, as_printed=False, method="mcmc"):
    chain, units = new_chain(adjacency, alpha, as_printed, method), []
    chain.burn_in(500)
    for _ in range(8000):
        chain.sample(np.empty(10))
        units.append(chain.state.units[:, : len(adjacency)].copy())
    return np.array(label_free(list(np.transpose(units)))).T


@pytest.mark.parametrize("adjacency", [PATH, PAW, ARCS], ids=["path", "paw", "directed"])
@pytest.mark.parametrize("alpha", [(0.5, 0.5), (2, 2), (0.8, 3)])
@pytest.mark.parametrize("method", ["mcmc", "hmc"])
def test_moments_agree_with_quadrature(adjacency, alpha, method):
    draws = by_sampling(adjacency, alpha, method=method)
    assert z_scores(draws, by_quadrature(adjacency, alpha), 3e-4).max() < 4


@kernel
def only_one_move(absent, state, alpha, path, paths, rng):
    recompute(absent, state)
    for _ in range(10):
        if paths:
            sweep_paths(absent, state, alpha, path, 0.0, rng)
        else:
            sweep_redraws(absent, state, alpha, path.position, rng)


def exact_draws(adjacency, alpha, count):
    """Unit vectors from the posterior, by rejection from the prior."""
    rng, n = np.random.default_rng(1), len(adjacency)
    units = rng.dirichlet(alpha, (200 * count, n))
    units /= np.linalg.norm(units, axis=2, keepdims=True)
    terms = np.abs(1 - adjacency - units @ units.transpose(0, 2, 1))
    pairs = np.triu_indices(n, 1) if (adjacency == adjacency.T).all() else np.nonzero(1 - np.eye(n))
    likelihood = terms[:, *pairs].prod(axis=1)
    kept = units[rng.random(len(units)) * likelihood.max() < likelihood]
    assert len(kept) >= count
    return kept[:count]


@pytest.mark.parametrize("adjacency", [PATH, ARCS], ids=["path", "directed"])
@pytest.mark.parametrize("paths", [True, False], ids=["paths", "redraws"])
def test_each_hamiltonian_move_keeps_the_posterior_alone(adjacency, paths):
    """No path can pass a node that it has no edge to, so each run starts from an exact draw."""
    starts, exact = exact_draws(adjacency, (0.8, 3), 4000), by_quadrature(adjacency, (0.8, 3))

    def largest_z(adjacency, alpha):
        chain, units = new_chain(adjacency, alpha, method="hmc"), []
        chain.path.steps[:] = 0.7  # So long that a wrong acceptance ratio would show.
        absent, alpha, *_ = chain._problem
        for start in starts:
            chain.state.units[:, :3] = start.T
            only_one_move(absent, chain.state, alpha, chain.path, paths, chain._rng)
            units.append(chain.state.units[:, :3].copy())
        return z_scores(np.array(label_free(list(np.transpose(units)))).T, exact, 3e-4).max()

    assert largest_z(adjacency, (0.8, 3)) < 4
    assert largest_z(adjacency, (1.2, 3)) > 6
    assert largest_z(1 - np.eye(3), (0.8, 3)) > 6


@pytest.mark.parametrize("directed", [False, True])
def test_the_gradient_is_that_of_the_formula(directed):
    adjacency = nx.to_numpy_array(nx.gnp_random_graph(9, 0.4, seed=0, directed=directed))
    chain = new_chain(adjacency, [0.3, 1, 2, 0.1], method="hmc")
    (absent, alpha, *_), others = chain._problem, chain.state.units[:, 1:9]

    def log_density(x):
        cosines = np.exp(x) @ others / np.linalg.norm(np.exp(x))
        links = [adjacency[0, 1:], adjacency[1:, 0]][: 1 + directed]
        return stats.bernoulli.logpmf(links, cosines).sum() + stats.loggamma.logpdf(x, alpha).sum()

    position = chain.path.position[:] = np.array([-2, 0.5, 0, -0.7])
    fill_gradient(absent, chain.state, alpha, chain.path, 0)
    assert chain.path.gradient == pytest.approx(approx_fprime(position, log_density), abs=1e-5)


@pytest.mark.filterwarnings(UNCONVERGED)
def test_hamiltonian_moves_tune_themselves_and_have_lengths_of_their_own():
    graph = nx.ring_of_cliques(6, 6)
    result = cosine_mixed_membership(graph, 6, model="paper", method="hmc", chains=1, seed=0)
    assert result.hard == [set(range(start, start + 6)) for start in range(0, 36, 6)]
    assert 0.5 < result.diagnostics.acceptance < 0.8
    assert (result.method_parameters["draws"], len(result.hard.probability)) == (1000, 36)
    for options in ({"model": "sparse"}, {"model": "paper", "as_printed": True}):
        with pytest.raises(ValueError, match="hmc"):
            cosine_mixed_membership(graph, 6, method="hmc", **options)


def test_the_printed_ratio_fails_because_it_counts_the_prior_twice():
    draws = by_sampling(PATH, (2, 2), as_printed=True)
    assert z_scores(draws, by_quadrature(PATH, (2, 2)), 3e-4).max() > 10
    assert z_scores(draws, by_quadrature(PATH, (3, 3)), 3e-4).max() < 4


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("density", [0.05, 0.95])
@pytest.mark.parametrize("method", ["mcmc", "hmc"])
def test_the_kept_likelihood_equals_the_formula(directed, density, method):
    adjacency = nx.to_numpy_array(nx.gnp_random_graph(150, density, seed=0, directed=directed))
    chain, trace = (
        new_chain(adjacency, [0.02] * 6, method=method),
        np.empty(5),
    )  # Tiny cosines, so products underflow.
    assert any(chain.sample(trace)[0] > 0 for _ in range(200))  # Until a move is accepted.
    units = chain.state.units[:, :150]
    terms = np.log(np.abs(1 - adjacency - units.T @ units) + FLOOR)
    np.fill_diagonal(terms, 0)
    assert trace[-1] == pytest.approx(terms.sum() / (1 if directed else 2), rel=1e-3)


def test_agrees_with_plain_numpy():
    graph = nx.barbell_graph(4, 0)
    plain = algorithm_1(nx.to_numpy_array(graph) > 0, 2, burn_in=200, draws=4000, seed=0)
    ours = cosine_mixed_membership(graph, 2, model="paper", seed=0).fuzzy.matrix
    assert np.abs(plain.max(axis=1) - ours.max(axis=1)).max() < 0.04


def paper_table(shared, name):
    first = np.loadtxt(shared / "paper" / f"{name}.tsv", skiprows=1, usecols=-1)
    return np.column_stack([first, 1 - first])


@pytest.mark.parametrize("name", ["karate", "dolphins"])
@pytest.mark.filterwarnings(UNCONVERGED)
def test_a_chain_started_at_the_papers_table_stays_there(shared, name):
    table = paper_table(shared, name)
    graph = (
        nx.karate_club_graph()
        if name == "karate"
        else nx.read_gml(shared / "data/raw/dolphins.gml")
    )
    errors = []
    for seed in range(5):
        mean = cosine_mixed_membership(
            graph, 2, model="paper", init=table, chains=1, seed=seed
        ).fuzzy.matrix
        errors.append(min(np.abs(mean - table).mean(), np.abs(mean[:, ::-1] - table).mean()))
    assert np.median(errors) < 0.05


@pytest.mark.filterwarnings(UNCONVERGED)
def test_karate_gets_the_papers_labels():
    # The first cluster in the karate table of Ouyang, Dey and Zhang, numbered from 0.
    first = {0, 1, 2, 3, 4, 5, 6, 7, 9, 10, 11, 12, 13, 16, 17, 19, 21}
    results = [
        cosine_mixed_membership(nx.karate_club_graph(), 2, model="paper", seed=s) for s in range(20)
    ]
    assert sum(min(len(side ^ first) for side in result.hard) <= 1 for result in results) >= 18


def test_defaults_are_the_papers_and_weights_are_ignored():
    graph = nx.karate_club_graph()
    result = cosine_mixed_membership(graph, 2, model="paper", seed=0)
    explicit = cosine_mixed_membership(
        graph, 2, model="paper", seed=0, alpha=0.5, burn_in=5000, draws=10_000, weight=None
    )
    assert np.array_equal(result.fuzzy.matrix, explicit.fuzzy.matrix)


def test_h_comes_from_the_sparse_model():
    result = cosine_mixed_membership(
        block_model("SBM5", 0)[0], model="paper", burn_in=500, draws=200, seed=0
    )
    assert [len(group) for group in result.hard] == [40, 30, 20, 20]
    assert max(result.h_scores, key=result.h_scores.get) == 4


@pytest.mark.parametrize(("n", "h"), [(5001, 2), (5001, "auto"), (2000, 200)])
def test_a_large_graph_is_refused(n, h):
    with pytest.raises(ValueError, match=r'5,000 nodes.*model="sparse"'):
        cosine_mixed_membership(nx.path_graph(n), h, model="paper")
