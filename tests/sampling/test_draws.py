"""The kept draws are those of the posterior, and agree with the probabilities."""

import inspect
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from helpers import FEWER_SETS, ISOLATES, NO_EVIDENCE, UNCONVERGED, barbell
from scipy import special

from nx_cosine_mm import budgets, cosine_mixed_membership
from nx_cosine_mm.models.priors import CONCENTRATIONS
from nx_cosine_mm.sampling import sparse as sparse_chains

TINY = nx.Graph([(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (3, 5), (4, 5), (5, 6)])
PAIRS = list(combinations(TINY, 2))
FIRST, SECOND = np.transpose(PAIRS)


def enumerated(h, graph=TINY):
    """P(together) without overlap: a sum over all labellings, with the rates by quadrature."""
    edges, degrees = nx.to_numpy_array(graph)[FIRST, SECOND], np.array(graph.degree)[:, 1]
    exposure = degrees[FIRST] * degrees[SECOND] / degrees.sum()
    points, masses = special.roots_sh_legendre(60)
    eps, rho = -np.log(points), h * points / (1 - points)  # The priors' quantile functions.
    labellings, weights = np.array(list(product(range(h), repeat=len(graph)))), []
    for labels in labellings:
        same, inside = labels[FIRST] == labels[SECOND], eps[:, None] + rho
        given_eps = eps ** edges[~same].sum() * np.exp(-eps * exposure[~same].sum())
        for k in range(h):
            pairs = same & (labels[FIRST] == k)
            each = inside ** edges[pairs].sum() * np.exp(-inside * exposure[pairs].sum())
            given_eps *= each @ masses
        sizes = np.bincount(labels, minlength=h)
        prior = special.poch(CONCENTRATIONS[:, None], sizes).prod(axis=1)
        prior /= special.poch(h * CONCENTRATIONS, len(graph))
        weights.append(given_eps @ masses * prior.sum())
    return np.average(labellings[:, FIRST] == labellings[:, SECOND], axis=0, weights=weights)


def worst_z(results, exact):
    """The largest miss, in standard errors of independent draws."""
    found = np.mean([result.together(PAIRS) for result in results], axis=0)
    count = sum(len(result.samples) for result in results)
    return np.max(np.abs(found - exact) / np.sqrt(exact * (1 - exact) / count))


@pytest.mark.filterwarnings(NO_EVIDENCE, FEWER_SETS)
@pytest.mark.parametrize("h", [2, 3])
def test_together_agrees_with_enumeration(h):
    options = {"overlap": 0, "chains": 4, "burn_in": 100, "draws": 4000}
    results = [cosine_mixed_membership(TINY, h, seed=seed, **options) for seed in range(8)]
    assert worst_z(results, enumerated(h)) < 4
    rewired = nx.Graph(TINY)
    rewired.remove_edge(5, 6)
    rewired.add_edge(4, 6)
    assert worst_z(results, enumerated(h, rewired)) > 8  # The control.


@pytest.mark.filterwarnings(UNCONVERGED)  # Its labels switch.
@pytest.mark.parametrize("method", ["mcmc", "hmc"])
def test_together_in_the_papers_model_agrees_with_weighted_draws_from_its_prior(method):
    weights = np.random.default_rng(0).dirichlet([0.5, 0.5], (500_000, len(TINY)))
    units = weights / np.linalg.norm(weights, axis=2, keepdims=True)
    cosines = (units[:, FIRST] * units[:, SECOND]).sum(axis=2)
    cosines = np.minimum(cosines, 1)  # Rounding can pass it.
    likelihood = np.where(nx.to_numpy_array(TINY)[FIRST, SECOND], cosines, 1 - cosines).prod(axis=1)
    dominant = weights.argmax(axis=2)
    same = dominant[:, FIRST] == dominant[:, SECOND]
    options = {"model": "paper", "method": method, "burn_in": 500, "draws": 16_000}
    found = cosine_mixed_membership(TINY, 2, seed=0, **options).together(PAIRS)
    assert found == pytest.approx(np.average(same, axis=0, weights=likelihood), abs=0.07)
    assert found != pytest.approx(np.average(same, axis=0, weights=likelihood**0.5), abs=0.07)


def characters():
    """In no sorted order, with a component that stands alone and an isolated node."""
    graph = nx.les_miserables_graph()
    graph.add_edges_from(combinations("xyz", 2))
    graph.add_node("alone")
    return graph


def worst_gap(result):
    """Between the share of draws with a node's label and its probability."""
    table = result.to_pandas()
    shares = (result.samples == table.community.to_numpy()).mean(axis=0)
    return np.abs(shares - table.probability).max()


@pytest.mark.filterwarnings(ISOLATES)
def test_the_draws_show_all_the_doubt_that_the_probabilities_do(monkeypatch):
    result = cosine_mixed_membership(characters(), weight=None, seed=0)
    assert worst_gap(result) < 0.05
    assert result.together([("x", "y"), ("x", "Valjean"), ("alone", "alone")]).tolist() == [1, 0, 1]
    monkeypatch.setattr(sparse_chains, "redraw", lambda *_: None)  # The control: anchors are held.
    assert worst_gap(cosine_mixed_membership(characters(), weight=None, seed=0)) > 0.1


def test_the_draws_of_the_papers_model_are_numbered_as_its_labels():
    assert (
        worst_gap(cosine_mixed_membership(nx.karate_club_graph(), 2, model="paper", seed=0)) < 0.06
    )


def test_a_known_node_never_leaves_its_label():
    result = cosine_mixed_membership(nx.barbell_graph(8, 1), fixed={8: "a", 16: "b"}, seed=0)
    assert set(result.samples[:, result.nodes.index(8)]) == {result.names.index("a")}


def test_partitions_are_the_samples_as_sets():
    graph = nx.les_miserables_graph()
    result = cosine_mixed_membership(graph, 5, seed=0)
    partitions, samples = result.partitions(), result.samples
    assert len(partitions) == len(samples) >= 100
    assert not samples.flags.writeable
    for partition, draw in zip(partitions, samples, strict=True):
        assert nx.community.is_partition(graph, partition)
        assert partition == [set(np.array(result.nodes)[draw == k]) for k in np.unique(draw)]
    assert partitions[-2:] == [partitions[len(samples) - 2], partitions[-1]]


@pytest.mark.parametrize("chains", [1, 8, 16, 128, 10_000])
@pytest.mark.parametrize("draws", [1, 6, 20, 63, 10**10])
@pytest.mark.parametrize("n", [10, 100_000, 10**6, 10**8])
def test_the_kept_draws_are_bounded_and_not_needlessly_few(chains, draws, n):
    most = budgets.kept_draws(n)
    kept = min(chains, most) * len(
        range(0, draws, budgets.draw_stride(budgets.Schedule(chains, 0, draws), n))
    )
    assert min(chains * draws, 100 if n <= 100_000 else 1) <= kept <= most
    assert most * n <= max(budgets.KEPT_LABELS, n)


@pytest.mark.parametrize("model", ["sparse", "paper"])
def test_a_fit_keeps_to_the_bound(model, monkeypatch):
    monkeypatch.setattr(budgets, "KEPT_LABELS", 3 * 20)
    assert cosine_mixed_membership(barbell(), 2, model=model, seed=0).samples.shape == (3, 20)


def test_more_than_256_communities_keep_their_numbers():
    result = cosine_mixed_membership(nx.caveman_graph(300, 3), seed=0)
    assert (result.samples == np.arange(900) // 3).all()


def test_the_optimiser_says_why_it_has_no_draws():
    result = cosine_mixed_membership(barbell(), 2, method="map", seed=0)
    for ask in (
        lambda: result.samples,
        result.partitions,
        lambda: result.together([(0, 1)]),
        lambda: result.plot("uncertainty"),
    ):
        with pytest.raises(ValueError, match=r'method="map" finds one optimum.*method="mcmc"'):
            ask()
    assert result.refit(method="mcmc").together([(0, 1)])[0] > 0.9  # As the message advises.
    assert not hasattr(result, "samples")
    assert "hard" in dict(inspect.getmembers(result))


@pytest.mark.parametrize(("pairs", "message"), [([(0, 99)], "Node 99"), ((0, 1), "pairs of nodes")])
def test_bad_pairs(pairs, message):
    with pytest.raises(ValueError, match=message):
        cosine_mixed_membership(barbell(), 2, seed=0).together(pairs)
