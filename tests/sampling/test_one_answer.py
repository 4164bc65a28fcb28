"""Labels, probabilities, draws and intervals agree, and have the doubt about h in them."""

import json
import warnings

import igraph as ig
import networkx as nx
import numpy as np
import pytest
from helpers import CONTINUUM, UNCONVERGED, as_sets, barbell
from scipy import sparse

from nx_cosine_mm import cosine_mixed_membership
from nx_cosine_mm._arrays import one_hot
from nx_cosine_mm.benchmark.folders import read_dataset
from nx_cosine_mm.benchmark.suites.real import plain_graph
from nx_cosine_mm.benchmark.synthetic import planted
from nx_cosine_mm.models.moments import DOMINANT, MEAN, SQUARE, Moments
from nx_cosine_mm.models.multigraph import make_multigraph
from nx_cosine_mm.sampling import regrouping
from nx_cosine_mm.sampling.alignment import matching
from nx_cosine_mm.search import mending
from nx_cosine_mm.search.coarsening import contract


def fused(graph, sets):
    """The sets in which igraph's constant Potts model finds two parts of five nodes or more."""
    volumes = np.array([nx.volume(graph, each) for each in sets])
    between = sum(nx.cut_size(graph, each) for each in sets)
    rate = between / (volumes.sum() ** 2 - volumes @ volumes)
    found = []
    for each in sets:
        inside = ig.Graph.from_networkx(graph.subgraph(each))
        degrees = [graph.degree(node) for node in inside.vs["_nx_name"]]
        parts = inside.community_leiden("CPM", resolution=rate, node_weights=degrees)
        found += [each] * (sum(size >= 5 for size in parts.sizes()) > 1)
    return found


def continents(seed):
    """Four large groups that are well linked, and two remote ones with one edge between them."""
    chances = np.full((6, 6), 0.03) + 0.3 * np.eye(6)
    chances[4:], chances[:, 4:] = 0, 0
    chances[4, 4] = chances[5, 5] = 0.7
    graph = nx.stochastic_block_model([100] * 4 + [25, 25], chances.tolist(), seed=seed)
    graph.add_edges_from([(400, 425), (401, 0), (426, 100)])
    return graph


@pytest.mark.parametrize("seed", range(2))
def test_remote_groups_are_cut_apart_whatever_the_choice_of_h(sparse_fit, seed):
    graph = continents(seed)
    assert fused(graph, sparse_fit(graph, 5).hard)  # The control: a given h is kept.
    result = sparse_fit(graph, 5, h_interval=(5, 5))  # As if it had been chosen.
    assert not fused(graph, result.hard)
    assert as_sets(result.hard[4:]) == as_sets([range(400, 425), range(425, 450)])
    assert (result.h, result.h_interval, result.levels) == (6, (5, 6), (6,))
    assert result.fuzzy[400].get(result.hard.labels[425], 0) < 0.5
    assert result.refit().fuzzy == result.fuzzy


def test_a_large_real_graph_has_no_fused_community(shared):
    graph = plain_graph(read_dataset(shared / "data" / "pubmed"))
    result = cosine_mixed_membership(graph, method="map", seed=0)
    assert not fused(nx.Graph(graph), result.hard)


def test_a_group_that_a_part_has_outgrown_is_freed():
    graph = make_multigraph(nx.to_scipy_sparse_array(continents(0), dtype=float), directed=False)
    groups = contract(graph, np.int32(np.repeat(range(6), [100] * 4 + [25] * 2)))
    assert mending._freed(groups, np.zeros(6, np.int32), 0.1).tolist() == [0, 0, 0, 0, 1, 2]
    assert not mending._freed(groups, np.zeros(6, np.int32), 0.001).any()


def test_a_known_label_may_join_parts():
    graph = make_multigraph(nx.to_scipy_sparse_array(continents(0), dtype=float), directed=False)
    labels = np.int32(np.arange(450) // 100)
    assert mending.unfused(graph, labels).max() == 5
    known = np.where(np.arange(450) == 400, 4, -1)
    assert mending.unfused(graph, labels, known).max() == 4


@pytest.fixture(scope="module")
def doubtful():
    """A graph with structure at every scale, and its fit."""
    graph = nx.random_geometric_graph(500, 0.1, seed=0)
    with warnings.catch_warnings(action="ignore"):
        return graph, cosine_mixed_membership(graph, seed=0, chains=16)


def test_labels_probabilities_and_draws_are_one_answer(doubtful):
    graph, result = doubtful
    assert all(nx.is_connected(graph.subgraph(each)) for each in result.hard)
    assert not fused(graph, result.hard)
    long = result.to_pandas(long=True)
    probability = np.array(list(result.hard.probability.values()))
    assert long.groupby("node").dominant.max().tolist() == probability.tolist()
    drawn = (result.samples == np.array(result.hard.membership)).mean(axis=0)
    assert np.abs(drawn - probability).mean() < 0.02
    assert result.samples.max() < result.h
    table = result.summary()
    assert table.expected_size.between(table.size_low, table.size_high).all()


def test_the_chains_differ_in_h_over_the_interval(doubtful):
    _, result = doubtful
    counts = [len(mode.rho) for mode in result._record.modes]
    assert result.h_interval[0] == min(counts) < max(counts) == result.h_interval[1]
    assert counts.count(result.method_parameters["h"]) >= len(counts) / 2
    assert "is plausible" in result._repr_html_()


@pytest.mark.filterwarnings(UNCONVERGED, CONTINUUM)
def test_the_parameters_and_a_refit_keep_the_doubt_and_a_given_h_has_none(doubtful):
    graph, result = doubtful
    again = cosine_mixed_membership(graph, **json.loads(json.dumps(result.method_parameters)))
    assert (again.fuzzy, again.h_interval) == (result.fuzzy, result.h_interval)
    assert result.refit(method="map").h_interval[0] == result.h_interval[0]
    assert result.refit(h=result.h, method="map").h_interval == (result.h, result.h)


def test_two_groups_that_may_be_one_are_not_sure():
    graph = nx.ring_of_cliques(4, 12)
    graph.add_edges_from((i, j) for i in range(12) for j in range(12, 24) if (i + j) % 4 == 0)
    given = cosine_mixed_membership(graph, 4, overlap=0, seed=0)
    assert min(given.hard.probability.values()) > 0.95 < given.summary().support.min()
    result = cosine_mixed_membership(graph, 4, h_interval=(3, 4), overlap=0, seed=0, chains=16)
    assert result.hard == given.hard
    coarse = np.mean([len(mode.rho) == 3 for mode in result._record.modes])
    assert result.together([(0, 12)]) == pytest.approx(coarse, abs=0.02)
    table = result.summary().set_axis([min(each) for each in result.hard]).sort_index()
    assert table.probability[[0, 12]].mean() == pytest.approx(1 - coarse / 2, abs=0.02)
    assert table.support.tolist() == pytest.approx([1 - coarse / 2] * 2 + [1, 1], abs=0.02)


def test_clear_groups_stay_sure():
    result = cosine_mixed_membership(planted(600, 6, 20, 0.2, seed=0)[0], seed=0)
    assert result.h_interval == (6, 6)
    assert np.mean(np.array(list(result.hard.probability.values())) >= 0.95) > 0.97
    assert result.summary().support.min() > 0.97


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"h_interval": (2, 3)}, "goes with a whole number h"),
        ({"h": 2, "h_interval": (2, 3), "init": [0] * 10 + [1] * 10}, "no init"),
        ({"h": 4, "h_interval": (2, 3)}, "that hold h = 4"),
        ({"h": 2, "h_interval": (2, 21)}, "from 1 to 20"),
        ({"h": 2, "h_interval": 2}, "two whole numbers"),
        ({"h": 2, "h_interval": (2, 3), "model": "paper"}, "does not apply"),
    ],
)
def test_a_bad_interval(options, message):
    with pytest.raises(ValueError, match=message):
        cosine_mixed_membership(barbell(), **options)


def pure_moments(draws, h):
    shares = np.eye(h)[draws].mean(axis=0)
    rows, columns = shares.nonzero()
    values = shares[rows, columns, None] * [1, 1, 1, 1, 1, 0]
    return Moments(rows, columns, values, np.ones((3, h)) / [[1], [1], [h]])


@pytest.mark.parametrize("seed", range(3))
def test_regrouped_means_are_those_of_the_regrouped_draws(seed):
    rng = np.random.default_rng(seed)
    draws, names = rng.integers(5, size=(30, 40)), rng.integers(3, size=5)
    old, new = rng.integers(5, size=40), rng.integers(6, size=40)
    new[0] = 5
    moments, moved = regrouping.moved(pure_moments(draws, 5), draws, old, new)
    for found, expected in [
        (regrouping.folded(pure_moments(draws, 5), names, 3), pure_moments(names[draws], 3)),
        (moments, pure_moments(moved, 6)),
    ]:
        for statistic in (MEAN, SQUARE, DOMINANT):
            assert np.allclose(*(each.matrix(statistic).toarray() for each in (found, expected)))
        assert found.parameters[2].sum() == pytest.approx(1)


@pytest.mark.parametrize("h", [4, 400], ids=["dense solver", "sparse solver"])
def test_a_community_that_is_left_over_goes_where_most_of_it_is(h):
    coarse = np.repeat(np.arange(h), 10)
    fine = np.where(np.isin(np.arange(10 * h), range(20, 23)), h, coarse)
    assert matching(one_hot(fine, h + 1), one_hot(coarse, h)).tolist() == [*range(h), 2]
    assert matching(one_hot(coarse, h), one_hot(fine, h + 1)).tolist() == list(range(h))


def test_a_thinned_graph_is_symmetric_and_as_heavy():
    graph = make_multigraph(sparse.csr_array(planted(500, 5, 20, 0.2, seed=0)[0]), directed=False)
    thinned = graph.thinned(25, np.random.default_rng(0))
    assert (thinned.matrix() != thinned.matrix().T).nnz == 0
    assert len(thinned.counts) == pytest.approx(0.96 * len(graph.counts), rel=0.015)
    assert thinned.counts.sum() == pytest.approx(graph.counts.sum(), rel=1e-4)
