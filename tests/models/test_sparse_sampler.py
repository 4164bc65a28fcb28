"""The sparse model's sampler against a plain NumPy statement of its posterior."""

import math
from functools import cache
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from helpers import WRAPPING, sharing_cliques, z_scores
from scipy import sparse, special, stats

from nx_cosine_mm.models.features import feature_change, make_features, move_features
from nx_cosine_mm.models.moments import DOMINANT
from nx_cosine_mm.models.multigraph import make_multigraph
from nx_cosine_mm.models.priors import CONCENTRATIONS
from nx_cosine_mm.models.sparse import focus, moves
from nx_cosine_mm.models.sparse.chain import (
    SparseChain,
    SparseProblem,
    initial_state,
    warm_up,
    with_leanings,
)
from nx_cosine_mm.models.sparse.moves import Repeats
from nx_cosine_mm.models.sparse.posterior import LEARN, log_posterior
from nx_cosine_mm.models.sparse.state import add_to_totals, as_point, close
from nx_cosine_mm.models.sparse.sweeps import SELDOM
from nx_cosine_mm.models.sparse.tally import new_tally, record_node, tally_moments
from nx_cosine_mm.models.variates import new_streams

H, ALPHA, BETA = 3, np.array([1.5, 2.0, 4.0]), 2.0
GRAPHS = {
    "plain": np.array([[0, 1, 1, 0], [1, 0, 0, 0], [1, 0, 0, 1], [0, 0, 1, 0.0]]),
    "weighted": np.array([[0, 5, 0.4, 0], [5, 0, 0, 0], [0.4, 0, 0, 2.5], [0, 0, 2.5, 0]]),
    "directed": np.array([[0, 1, 1, 0], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0.0]]),
}
LEANINGS = np.array([[1.5, 0, 0], [0, 0, 0], [0, 1, 0.5], [0, 0, 1]])
WORDS = np.array([[2, 0], [1, 0], [0, 1], [0, 3.0]])


def log_likelihood(weights, units, rho, eps):
    """The formula of docs/models.md, with its cosine, up to a constant. Draws come first."""
    units = units / np.linalg.norm(units, axis=-1, keepdims=True)
    theta = 1 / units.sum(axis=-1)  # Over the degree.
    n, directed = len(weights), (weights != weights.T).any()
    # In the model's unit, which test_weights.py checks.
    total = make_multigraph(sparse.csr_array(weights), directed).counts.sum(dtype=float)
    counts = weights * total / weights.sum() / (2 if directed else 1)
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum() * (1 - np.eye(n))
    rate = np.einsum("...i,...j,...ik,...jk,...k->...ij", theta, theta, units, units, rho)
    rate += np.asarray(eps)[..., None, None]
    return (counts * np.log(rate) - expected * rate).sum(axis=(-1, -2)) / (1 if directed else 2)


def log_attributes(words, dominant, h):
    """The Dirichlet-multinomial likelihood of the words in each community."""
    totals = np.einsum("...ik,iv->...kv", np.eye(h)[dominant], words)
    pseudo = BETA * words.sum(axis=0) / words.sum()
    each = special.gammaln(totals + pseudo).sum(axis=-1) - special.gammaln(
        totals.sum(axis=-1) + BETA
    )
    return each.sum(axis=-1)


def summaries(units, rho, eps):
    sizes, dominant = (units > 0).sum(axis=2), units.argmax(axis=2)
    columns = [eps, np.log(rho).mean(axis=1), *(sizes == 1).T, *(sizes == 3).T, *units[:, :, 0].T]
    columns += list(units.max(axis=2).T)
    for i, j in combinations(range(units.shape[1]), 2):
        columns += [(units[:, i] * units[:, j]).sum(axis=1), dominant[:, i] == dominant[:, j]]
    return np.column_stack(columns)


@cache
def prior_draws(overlap, count=400_000):
    rng = np.random.default_rng(1)
    mixed = rng.random((count, 1)) if overlap == LEARN else overlap
    three = rng.dirichlet([10, 5], count)[:, 1:]
    sizes = 1 + (rng.random((count, 4)) < mixed) * (1 + (rng.random((count, 4)) < three))
    proportions = rng.gamma(rng.choice(CONCENTRATIONS, (count, 1)), size=(count, H))
    proportions /= proportions.sum(axis=1, keepdims=True)
    first = (rng.random((count, 4, 1)) > proportions.cumsum(axis=1)[:, None]).sum(axis=2)
    ranks = (rng.random((count, 4, H)) - np.eye(H)[first]).argsort(axis=2).argsort(axis=2)
    units = rng.gamma(ALPHA, size=(count, 4, H)) * (ranks < sizes[..., None])
    units /= units.sum(axis=2, keepdims=True)
    return (
        units,
        rng.exponential(1 / rng.exponential(1 / H, (count, H))),
        rng.exponential(size=count),
    )


def posterior_weights(graph, draws, words=False, tilt=1.0):
    """The importance of each of these `prior_draws`, up to a factor."""
    units, rho, eps = draws
    log_weight = log_likelihood(GRAPHS[graph], units, rho, eps)
    log_weight += np.log(tilt) * (units > 0).sum(axis=(1, 2))
    if words:
        log_weight += log_attributes(WORDS, units.argmax(axis=2), H)
    return np.exp(log_weight - log_weight.max())


@cache
def exact(graph, overlap=LEARN, words=False, anchored=False, tilt=1.0, stuck_at=(), leans=False):
    """Posterior means, and their errors, by importance sampling from the prior."""
    units, rho, eps = prior_draws(overlap)
    weight = posterior_weights(graph, (units, rho, eps), words, tilt)
    if leans:
        weight *= np.exp(LEANINGS[np.arange(4), units.argmax(axis=2)].sum(axis=1))
    if anchored:
        weight *= units[:, 0].argmax(axis=1) == 0
    for i, home in enumerate(stuck_at):
        weight /= np.where((units[:, i, home] == 1) & (home >= 0), SELDOM, 1)
    weight /= weight.sum()
    values = summaries(units, rho, eps)
    mean = weight @ values
    return mean, np.sqrt(weight**2 @ (values - mean) ** 2)


def new_chain(weights, alpha, overlap=LEARN, words=None, anchored=False, held=0):
    n, h = len(weights), len(alpha)
    multigraph = make_multigraph(
        sparse.csr_array(weights), directed=bool((weights != weights.T).any())
    )
    features = None if words is None else make_features([sparse.csr_array(words)], [BETA])
    multigraph = multigraph.with_features(features)
    problem = SparseProblem(multigraph, alpha, overlap)
    state = initial_state(problem, np.arange(n, dtype=np.int32) % h)
    state.nodes["anchored"][held] = anchored
    chain = SparseChain(problem, state, np.random.default_rng(0))
    chain.burn_in(200)
    return chain, multigraph, features


def dense_units(state):
    return as_units(state.nodes, state.h)


def as_units(rows, h):
    return np.einsum("...s,...sk->...k", rows["membership"], np.eye(h)[rows["member"]])


@cache
def sampled(graph, kinds=None, overlap=LEARN, words=False, anchored=False, homes=-1, leans=False):
    chain, _, _ = new_chain(GRAPHS[graph], ALPHA, overlap, WORDS if words else None, anchored)
    chain.state.nodes["home"] = homes
    if leans:
        chain.state = with_leanings(chain.state, sparse.csr_array(LEANINGS))
    if kinds:
        chain.repeats = kinds
    nodes, drawn = chain.state.nodes, chain.state.rates
    rows, rates = np.empty((15_000, 4), nodes.dtype), np.empty((15_000, H + 1))
    for draw in range(15_000):
        chain.sample(np.empty(12))
        rows[draw], rates[draw] = nodes, drawn
    return summaries(as_units(rows, H), rates[:, :-1], rates[:, -1])


@pytest.mark.parametrize("graph", GRAPHS)
def test_matches_the_exact_posterior(graph):
    assert z_scores(sampled(graph), *exact(graph)).max() < 4.5


def test_matches_it_with_a_prior_from_other_times():
    graph = next(iter(GRAPHS))
    draws = sampled(graph, leans=True)
    assert z_scores(draws, *exact(graph, leans=True)).max() < 4.5
    assert z_scores(draws, *exact(graph)).max() > 10


@pytest.mark.parametrize("kinds", [Repeats(0, 3, 0), Repeats(3, 1, 0), Repeats(0, 1, 3)])
def test_each_move_keeps_the_posterior(kinds):
    assert z_scores(sampled("plain", kinds), *exact("plain")).max() < 4.5


def test_visiting_nodes_at_home_less_often_keeps_the_posterior():
    homes = (0, 0, -1, 2)
    draws = sampled("plain", homes=homes)
    assert z_scores(draws, *exact("plain")).max() < 4.5
    # The control is what the chain would give if its moves did not allow for the rarer visits.
    assert z_scores(draws, *exact("plain", stuck_at=homes)).max() > 8


@pytest.mark.parametrize(
    "options", [{"overlap": 0.0}, {"overlap": 0.4}, {"words": True}, {"anchored": True}], ids=str
)
@pytest.mark.slow
def test_each_option_changes_the_target_as_stated(options):
    draws = sampled("plain", **options)
    assert z_scores(draws, *exact("plain", **options)).max() < 4.5
    assert z_scores(draws, *exact("plain")).max() > 8


def test_a_hastings_factor_that_was_off_by_a_tenth_would_be_caught():
    assert z_scores(sampled("plain"), *exact("plain", tilt=1.1)).max() > 8


def among_three_cliques(neighbours, words, anchored, home=-1):
    """Each node's probabilities. Node 0 has these neighbours, and the others are anchored.

    On four nodes the ratios that release an anchor have too heavy a tail for a close test.
    """
    weights = np.equal.outer(np.arange(31) % 3, np.arange(31) % 3) - np.eye(31)
    weights[0] = weights[:, 0] = np.isin(np.arange(31), neighbours)
    for node in range(1, 30):  # Edges between the cliques keep the background from vanishing.
        weights[node, node + 1] = weights[node + 1, node] = 1
    counts = np.eye(2)[np.arange(31) // 3 % 2 * (np.arange(31) % 3 > 0)] if words else None
    chain, _, _ = new_chain(weights, ALPHA, words=counts, anchored=True, held=slice(None))
    nodes = chain.state.nodes
    nodes["anchored"][0], nodes["home"][0], nodes["known"][1] = anchored, home, True
    chain.sample(np.empty(150_000))
    return chain.take_moments().matrix(DOMINANT).toarray()


@pytest.mark.parametrize(("words", "home"), [(False, -1), (True, -1), (False, 0)])
def test_an_anchored_nodes_probability_is_that_with_its_own_anchor_released(words, home):
    stated = among_three_cliques([3, 4], words, anchored=True, home=home)
    assert stated[0] == pytest.approx(among_three_cliques([3, 4], words, False)[0], abs=0.015)
    assert stated[0] != pytest.approx(among_three_cliques([3, 4, 5], words, False)[0], abs=0.1)
    assert stated[1].tolist() == [0, 1, 0]  # A known label is never released.


def by_scipy(weights, words, alpha, point):
    """The log posterior from SciPy's densities, a node at a time."""
    units, h = point.memberships.toarray(), len(alpha)
    rho, eps, proportions, concentration, shares = point.parameters
    total = log_likelihood(weights, units, rho, eps)
    total += log_attributes(words, units.argmax(axis=1), h)
    for row in units:
        own = np.flatnonzero(row)
        subsets = math.comb(h - 1, len(own) - 1)
        total += math.log(shares[len(own) - 1] * proportions[own].sum() / subsets)
        if len(own) > 1:
            total += stats.dirichlet.logpdf(row[own] / row.sum(), alpha[own])
    total += stats.expon.logpdf(eps) + stats.lomax.logpdf(rho, 1, scale=h).sum()
    total += stats.dirichlet.logpdf(proportions, [concentration] * h)
    mixed = shares[1:] / shares[1:].sum()
    return total + stats.dirichlet.logpdf(mixed, 10 * 0.5 ** np.arange(len(mixed)))


@pytest.fixture(params=["plain", "weighted", "directed", "directed weighted"])
def mixed_chain(request):
    """A chain on a random graph with words, at a state with many mixed nodes."""
    rng = np.random.default_rng(2)
    weights = (rng.random((12, 12)) < 0.4) * (1 - np.eye(12))
    weights *= rng.gamma(2, size=(12, 12)) if "weighted" in request.param else 1
    if "directed" not in request.param:
        weights = np.triu(weights) + np.triu(weights).T
    words = rng.poisson(1.0, (12, 4)) * 0.5
    return weights, words, *new_chain(weights, np.array([1.0, 2, 3, 4, 5]), 0.6, words)


def test_the_stated_posterior_is_the_sum_of_scipys_densities(mixed_chain):
    weights, words, chain, multigraph, _ = mixed_chain
    gaps, trace = [], np.empty(1)
    for _ in range(20):
        point, alpha = as_point(chain.state), chain.state.communities["alpha"][:-1]
        rho, eps, *_, shares = point.parameters
        assert shares[0] == pytest.approx(0.4) == 1 - shares[1:].sum()
        stated = log_posterior(multigraph, alpha, point)
        gaps.append(stated - by_scipy(weights, words, alpha, point))
        chain.sample(trace)
        expected = log_likelihood(weights, point.memberships.toarray(), rho, eps)
        assert trace[0] == pytest.approx(expected, abs=1e-4)
    assert np.ptp(gaps) < 1e-4  # They differ by a constant.


@pytest.mark.filterwarnings(WRAPPING)
@pytest.mark.parametrize("columns", [2, focus.COLUMNS])  # With 2, communities share columns.
def test_each_incremental_change_is_a_change_in_the_stated_posterior(
    mixed_chain, columns, monkeypatch
):
    monkeypatch.setattr(focus, "COLUMNS", columns)
    *_, chain, graph, features = mixed_chain
    state, seen, rng = chain.state, set(), np.random.default_rng(0)
    rows, pure_label, communities, sizes, _, totals, _ = state
    [node], around, near, mixed, entries, table = focus.new_workspace(graph, state.h)
    [stream], proposal = new_streams(rng, 1), rows[-1]
    kinds = {
        moves.SWAP: lambda: moves.propose_swap(proposal, node, around, near, stream),
        moves.ADD: lambda: moves.propose_add(proposal, node, around, near, stream),
        moves.DROP: lambda: moves.propose_drop(proposal, node, around, stream),
        moves.SHIFT: lambda: moves.propose_shift(proposal, 5, stream),
        moves.NONE: lambda: 0,
    }

    def stated():
        return log_posterior(graph, communities["alpha"][:-1], as_point(state))

    def score(row):
        return focus.row_score(row, communities, sizes, node, around, entries, table)

    for turn in range(300):
        i = int(rng.integers(12))
        before, row, edges = stated(), rows[i], slice(*graph.indptr[i : i + 2])
        neighbours = graph.indices[edges], graph.counts[edges]
        focus.read_pure(*neighbours, pure_label, node, around, near, mixed, table)
        focus.read_mixed(rows, node, around, near, mixed, entries)
        node.out, node.into = graph.stats[i, :2]
        add_to_totals(row, -node.out, -node.into, communities)
        rows[-1] = row
        kind = moves.kind_of_move(row, turn % 3 - 1, 1, state.h, stream)
        if kinds[kind]():
            close(proposal)
            move = (features, totals), i, int(row.member[0]), int(proposal.member[0])
            change = score(proposal) - score(row) + feature_change(*move)
            move_features(*move)
            rows[i] = proposal
            pure_label[i] = row.member[0] if row.length == 1 else state.h
            assert change == pytest.approx(stated() - before, abs=1e-4)
            seen.add(kind)
        add_to_totals(row, node.out, node.into, communities)
        focus.forget(node, around, near)
    assert len(seen) == 4  # Swap, add, drop and shift.


def test_a_warm_up_gives_homes_to_just_the_anchored_nodes_that_stay_pure():
    graph = nx.to_scipy_sparse_array(sharing_cliques(), dtype=float)
    n = graph.shape[0]
    problem = SparseProblem(make_multigraph(graph, False), np.full(2, 4.0), 0.1)
    labels, shares = np.int32(np.arange(n) >= n // 2), []
    is_shared = np.diff(graph.indptr) == np.diff(graph.indptr).max()
    for seed in range(10):
        state = initial_state(problem, labels)
        state.nodes["anchored"][1:] = True
        warm_up(problem, state, np.random.default_rng(seed), 12)
        homes = state.nodes["home"]
        assert [homes[0], *homes[is_shared]] == [-1, -1]
        shares.append((homes == labels)[~is_shared].mean())
    assert np.mean(shares) > 0.8


def test_the_tally_is_the_mean_of_the_draws():
    chain, _, _ = new_chain(GRAPHS["plain"], ALPHA)
    draws = []
    for _ in range(200):
        chain.sample(np.empty(1))
        draws.append(dense_units(chain.state))
    moments, units = chain.take_moments(), np.array(draws)
    weights = units / units.sum(axis=2, keepdims=True)
    dominant = units == units.max(axis=2, keepdims=True)
    mixed = dominant & (weights < 1)
    for column, values in enumerate([weights, weights**2, units > 0, units, dominant, mixed]):
        assert np.allclose(moments.matrix(column).toarray(), values.mean(axis=0))


def test_a_full_tally_keeps_the_heavy_communities():
    state = new_chain(GRAPHS["plain"], np.ones(40), overlap=0.0)[0].state
    tally = new_tally(4, 40)
    tally = tally._replace(cells=tally.cells[:4])
    for k in [7] * 60 + list(range(40)):
        state.nodes["member"][:, 0] = k
        for i in range(4):
            record_node(state.rows[i], i, *tally[:3])
    means = tally_moments(tally, np.zeros((3, 40))).matrix()
    assert means.nnz == 16
    assert np.allclose(means.sum(axis=1), 1)
    assert (means.toarray()[:, 7] > 0.6).all()
