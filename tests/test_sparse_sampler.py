"""The sparse model's sampler against a plain NumPy statement of its posterior."""

import math
from functools import cache, partial
from itertools import combinations

import numpy as np
import pytest
from helpers import z_scores
from scipy import sparse, special, stats

from nx_cosine_mm.models.features import make_features, no_features
from nx_cosine_mm.models.moments import DOMINANT
from nx_cosine_mm.models.multigraph import make_multigraph
from nx_cosine_mm.models.priors import CONCENTRATIONS
from nx_cosine_mm.models.sparse import changes, moves
from nx_cosine_mm.models.sparse.chain import SparseChain, SparseProblem, initial_state
from nx_cosine_mm.models.sparse.changes import accept_proposal, focus_on, posterior_change, release
from nx_cosine_mm.models.sparse.moves import Repeats
from nx_cosine_mm.models.sparse.posterior import LEARN, log_posterior
from nx_cosine_mm.models.sparse.state import as_point, close_proposal
from nx_cosine_mm.models.sparse.suggestions import close_table, open_table
from nx_cosine_mm.models.sparse.tally import new_tally, record_node, tally_moments

H, ALPHA, BETA = 3, np.array([1.5, 2.0, 4.0]), 2.0
GRAPHS = {
    "plain": np.array([[0, 1, 1, 0], [1, 0, 0, 0], [1, 0, 0, 1], [0, 0, 1, 0.0]]),
    "weighted": np.array([[0, 5, 0.4, 0], [5, 0, 0, 0], [0.4, 0, 0, 2.5], [0, 0, 2.5, 0]]),
    "directed": np.array([[0, 1, 1, 0], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0.0]]),
}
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


@cache
def draws_with_others_held():
    """Those in which nodes 1 and 3 have the dominant communities 0 and 1: a ninth of very many."""
    draws = prior_draws.__wrapped__(LEARN, 1_600_000)
    is_held = (draws[0][:, [1, 3]].argmax(axis=2) == [0, 1]).all(axis=1)
    return tuple(each[is_held] for each in draws)


def posterior_weights(graph, draws, words=False, tilt=1.0):
    """The importance of each of these `prior_draws`, up to a factor."""
    units, rho, eps = draws
    log_weight = log_likelihood(GRAPHS[graph], units, rho, eps)
    log_weight += np.log(tilt) * (units > 0).sum(axis=(1, 2))
    if words:
        log_weight += log_attributes(WORDS, units.argmax(axis=2), H)
    return np.exp(log_weight - log_weight.max())


@cache
def exact(graph, overlap=LEARN, words=False, anchored=False, tilt=1.0):
    """Posterior means, and their errors, by importance sampling from the prior."""
    units, rho, eps = prior_draws(overlap)
    weight = posterior_weights(graph, (units, rho, eps), words, tilt)
    if anchored:
        weight *= units[:, 0].argmax(axis=1) == 0
    weight /= weight.sum()
    values = summaries(units, rho, eps)
    mean = weight @ values
    return mean, np.sqrt(weight**2 @ (values - mean) ** 2)


def new_chain(weights, alpha, overlap=LEARN, words=None, anchored=False):
    n, h = len(weights), len(alpha)
    multigraph = make_multigraph(
        sparse.csr_array(weights), directed=bool((weights != weights.T).any())
    )
    features = no_features(n) if words is None else make_features([sparse.csr_array(words)], [BETA])
    problem = SparseProblem(multigraph, features, h, alpha, overlap)
    state = initial_state(problem, np.arange(n, dtype=np.int32) % h)
    state.anchored[0] = anchored
    chain = SparseChain(problem, state, np.random.default_rng(0))
    chain.burn_in(200, lambda _: None)
    return chain, multigraph, features


def dense_units(state):
    units = np.zeros((len(state.pure_label), len(state.proportions)))
    rows, slots = np.nonzero(np.arange(state.member.shape[1]) < state.size[:-1, None])
    units[rows, state.member[rows, slots]] = state.membership[rows, slots]
    return units


@cache
def sampled(graph, kinds=None, overlap=LEARN, words=False, anchored=False):
    chain, _, _ = new_chain(GRAPHS[graph], ALPHA, overlap, WORDS if words else None, anchored)
    if kinds:
        chain.repeats = kinds
    units, rates = [], []
    for _ in range(15_000):
        chain.sample(np.empty(12))
        units.append(dense_units(chain.state))
        rates.append(chain.state.rates.copy())
    return summaries(np.array(units), np.array(rates)[:, :-1], np.array(rates)[:, -1])


@pytest.mark.parametrize("graph", GRAPHS)
def test_matches_the_exact_posterior(graph):
    assert z_scores(sampled(graph), *exact(graph)).max() < 4.5


@pytest.mark.parametrize("kinds", [Repeats(0, 3, 0), Repeats(3, 1, 0), Repeats(0, 1, 3)])
def test_each_move_keeps_the_posterior(kinds):
    assert z_scores(sampled("plain", kinds), *exact("plain")).max() < 4.5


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


@pytest.mark.parametrize("words", [False, True])
def test_an_anchored_nodes_probability_is_that_with_its_own_anchor_released(words):
    chain, _, _ = new_chain(GRAPHS["plain"], ALPHA, words=WORDS if words else None)
    state, held = chain.state, [0, 1, 3]
    while (state.member[held, 0] != [0, 0, 1]).any():
        chain.burn_in(1, lambda _: None)
    state.anchored[held] = state.known[3] = True
    # The ratios have a heavy tail: one run in three is out by over .015, and their median by .01.
    runs = []
    for _ in range(5):
        chain.sample(np.empty(200_000))
        runs.append(chain.take_moments().matrix(DOMINANT).toarray())
    stated = np.median(runs, axis=0)

    def of_node_0(draws):
        weight = posterior_weights("plain", draws, words)
        return np.bincount(draws[0][:, 0].argmax(axis=1), weight) / weight.sum()

    assert stated[0] == pytest.approx(of_node_0(draws_with_others_held()), abs=0.025)
    assert stated[0] != pytest.approx(of_node_0(prior_draws(LEARN)), abs=0.1)
    assert stated[3].tolist() == [0, 1, 0]  # A known label is never released.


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
    weights, words, chain, multigraph, features = mixed_chain
    gaps, trace = [], np.empty(1)
    for _ in range(20):
        point, alpha = as_point(chain.state), chain.state.alpha
        rho, eps, *_, shares = point.parameters
        assert shares[0] == pytest.approx(0.4) == 1 - shares[1:].sum()
        stated = log_posterior(multigraph, features, alpha, point)
        gaps.append(stated - by_scipy(weights, words, alpha, point))
        chain.sample(trace)
        expected = log_likelihood(weights, point.memberships.toarray(), rho, eps)
        assert trace[0] == pytest.approx(expected, abs=1e-4)
    assert np.ptp(gaps) < 1e-4  # They differ by a constant.


@pytest.mark.parametrize("columns", [2, changes.COLUMNS])  # With 2, communities share columns.
def test_each_incremental_change_is_a_change_in_the_stated_posterior(
    mixed_chain, columns, monkeypatch
):
    monkeypatch.setattr(changes, "COLUMNS", columns)
    *_, chain, multigraph, features = mixed_chain
    state, seen, rng = chain.state, set(), np.random.default_rng(0)
    kinds = [moves._propose_swap, moves._propose_jump, partial(moves._propose_shift, multigraph)]

    def stated():
        return log_posterior(multigraph, features, state.alpha, as_point(state))

    for turn in range(300):
        i = int(rng.integers(12))
        before = stated()
        focus_on(multigraph, state, i)
        open_table(state)
        gained, lost, factor = kinds[turn % 3](state, i, rng)
        if factor:
            close_proposal(state)
            change = posterior_change(multigraph, features, state, i)
            accept_proposal(features, state, i)
            assert change == pytest.approx(stated() - before, abs=1e-4)
            seen.add((gained >= 0, lost >= 0))
        close_table(state)
        release(multigraph, state, i)
    assert len(seen) == 4  # Swap, add, drop and shift.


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
    tally = tally._replace(community=tally.community[:4], sums=tally.sums[:4])
    for k in [7] * 60 + list(range(40)):
        state.pure_label[:] = k
        for i in range(4):
            record_node(state, i, tally)
    means = tally_moments(tally, np.zeros((3, 40))).matrix()
    assert means.nnz == 16
    assert np.allclose(means.sum(axis=1), 1)
    assert (means.toarray()[:, 7] > 0.6).all()
