"""Right answers on weighted, two-way and scattered graphs."""

import warnings

import igraph as ig
import networkx as nx
import numpy as np
import pytest
from helpers import NO_EVIDENCE, ONE_COMMUNITY, ami, as_sets, barbell

from nx_cosine_mm import cosine_mixed_membership
from nx_cosine_mm.benchmark.weighted import GRAPHS

both_methods = pytest.mark.parametrize("method", ["mcmc", "map"])
FAINT = {"Poisson counts": 0.8, "weights alone": 0.75}


def four_groups():
    return nx.planted_partition_graph(4, 50, 0.25, 0.02, seed=0)


@pytest.mark.parametrize("name", GRAPHS)
def test_the_right_communities_with_h_unknown_and_a_warning_only_for_one(name):
    graph, truth = GRAPHS[name](0)
    result, messages = caught_by(graph)
    assert ["is one community" in each for each in messages] == [True] * (len(truth) == 1)
    assert result.h == len(result.hard) == len(truth)
    assert ami(result, truth) > FAINT.get(name, 0.97)


@both_methods
@pytest.mark.parametrize("name", ["correlations", "shifted correlations", "60 paths", "20 stars"])
@pytest.mark.filterwarnings(NO_EVIDENCE)
def test_the_right_communities_with_h_given(name, method):
    graph, truth = GRAPHS[name](1)
    result = cosine_mixed_membership(graph, len(truth), method=method, seed=0)
    assert as_sets(result.hard) == as_sets(truth)


@both_methods
@pytest.mark.filterwarnings(NO_EVIDENCE)
def test_a_path_is_cut_into_runs(method):
    fits = (cosine_mixed_membership(nx.path_graph(200), 4, method=method, seed=s) for s in range(3))
    assert [np.count_nonzero(np.diff(list(fit.hard.labels.values()))) for fit in fits] == [3] * 3


@pytest.mark.filterwarnings(NO_EVIDENCE)
def test_the_power_is_learnt_whatever_the_unit_and_can_be_overruled():
    noisy, telling = (GRAPHS[name](0)[0] for name in ("groups, lognormal 2", "weights alone"))
    for graph, power in ((noisy, 0), (telling, 1)):
        for unit in (1, 1e-7):
            matrix = nx.to_scipy_sparse_array(graph) * unit
            result = cosine_mixed_membership(matrix, 4, method="map", seed=0)
            assert result.method_parameters["weight_power"] == power
            assert ("weights to the power 1," if power else "weights ignored,") in repr(result)
    ignored, unweighted, squared = (
        cosine_mixed_membership(graph, 4, method="map", seed=0, **options)
        for graph, options in [
            (telling, {"weight_power": 0}),
            (telling, {"weight": None}),
            (nx.to_scipy_sparse_array(telling).power(2), {"weight_power": 0.5}),
        ]
    )
    assert ignored.fuzzy == unweighted.fuzzy
    assert "power" not in repr(unweighted)
    assert squared.hard == result.hard != ignored.hard


@pytest.mark.parametrize("noise", [0, 3])
@pytest.mark.filterwarnings(ONE_COMMUNITY)
def test_a_full_matrix_of_node_effects_and_noise_is_one_community(noise):
    rng = np.random.default_rng(0)
    activity = rng.lognormal(0, 1, 150)
    weights = np.triu(np.outer(activity, activity) * rng.lognormal(0, noise, (150, 150)), 1)
    assert cosine_mixed_membership(weights + weights.T, method="map", seed=0).h == 1


def test_a_tiny_full_matrix_is_read_by_its_weights():
    weights = 1 + 4 * np.kron(np.eye(2), np.ones((4, 4)))
    assert cosine_mixed_membership(weights, seed=0).hard == [{0, 1, 2, 3}, {4, 5, 6, 7}]


@pytest.mark.filterwarnings(ONE_COMMUNITY)
def test_nodes_whose_edges_are_all_heavy_are_no_community():
    rng, graph = np.random.default_rng(0), nx.gnp_random_graph(200, 0.08, seed=0)
    activity = rng.lognormal(0, 1.5, 200)
    for u, v, data in graph.edges(data=True):
        data["weight"] = activity[u] * activity[v] * rng.lognormal(0, 1)
    assert cosine_mixed_membership(graph, method="map", seed=0).h == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *[({"weight_power": bad}, "weight_power must be") for bad in (-1, None, "half", np.nan)],
        ({"weight_power": 1, "weight": None}, "does not apply with weight=None"),
        ({"weight_power": 1, "model": "paper"}, "weight_power does not apply"),
    ],
)
def test_a_bad_power(options, message):
    with pytest.raises(ValueError, match=message):
        cosine_mixed_membership(barbell(), 2, **options)


def test_returned_arcs_are_the_undirected_graph():
    graph = four_groups()
    arcs, edges = (cosine_mixed_membership(each, seed=0) for each in (graph.to_directed(), graph))
    assert arcs.hard == edges.hard
    assert arcs.h_scores[4] == pytest.approx(edges.h_scores[4], rel=1e-3)


def test_a_matrix_is_undirected_if_it_is_symmetric_up_to_rounding():
    matrix = nx.to_numpy_array(barbell())
    for entry, error, directed in [
        ((0, 1), 1e-15, False),
        ((0, 19), 1e-15, False),
        ((0, 1), 1e-3, True),
    ]:
        changed = matrix.copy()
        changed[entry] += error
        graph = cosine_mixed_membership(changed, 2, method="map").graph
        assert (graph.is_directed(), graph.has_edge(0, 19)) == (directed, False)


def caught_by(*arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = cosine_mixed_membership(*arguments, seed=0, **options)
    assert {each.filename for each in caught} <= {__file__}
    return result, [str(each.message) for each in caught]


@both_methods
def test_isolated_nodes_get_one_warning_that_counts_them(method):
    graph = four_groups()
    graph.add_nodes_from(range(200, 230))
    result, [message] = caught_by(graph, h=4, method=method)
    assert message.startswith("30 isolated nodes")
    assert "nx.isolates" in message
    assert sorted(map(len, result.hard)) == [50, 50, 50, 80]


@pytest.mark.parametrize("name", ["Weight", "WEIGHT"])
@pytest.mark.parametrize("convert", [nx.Graph, ig.Graph.from_networkx])
def test_weights_under_another_spelling_get_a_warning(name, convert):
    graph = barbell()
    nx.set_edge_attributes(graph, 2, name)
    [message] = caught_by(convert(graph), 2, method="map")[1]
    assert f"weight={name!r}" in message
    for weight in (name, None):
        assert not caught_by(convert(graph), 2, method="map", weight=weight)[1]


@both_methods
@pytest.mark.parametrize(
    "graph", [nx.bipartite.random_graph(60, 60, 0.2, seed=0), nx.gnp_random_graph(150, 0.1, seed=0)]
)
def test_an_h_with_no_evidence_gets_a_warning(graph, method):
    messages = caught_by(graph, 2, method=method)[1]
    assert sum("h = 2 no more evidence than one community" in each for each in messages) == 1
    halves = [set(list(graph)[::2]), set(list(graph)[1::2])]
    assert any(
        "no more evidence" in each for each in caught_by(graph, init=halves, method=method)[1]
    )
    assert not caught_by(four_groups(), 4, method=method)[1]


def test_a_power_too_large_for_a_float():
    with pytest.raises(ValueError, match="weight_power is too large"):
        cosine_mixed_membership(nx.karate_club_graph(), weight_power=10**400)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_the_score_is_continuous_from_no_weights_to_some(kind):
    graph = kind(list(nx.ring_of_cliques(6, 3).edges))
    scores = []
    for weight in (1, 1.001):
        graph.edges[0, 1]["weight"] = weight
        scores.append(cosine_mixed_membership(graph, 6, weight_power=1, method="map").h_scores[6])
    assert scores[1] == pytest.approx(scores[0], abs=0.1)


def groups_in_weights(seed, chance):
    graph = nx.gnp_random_graph(100, chance, seed=seed)
    for u, v in graph.edges:
        graph.edges[u, v]["weight"] = 10 if u % 4 == v % 4 else 1
    return graph


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_sparse_groups_that_lie_in_the_weights_alone_are_found():
    truth = [range(k, 100, 4) for k in range(4)]
    graphs = (groups_in_weights(seed, 0.1) for seed in range(20))
    fits = (cosine_mixed_membership(graph, method="map", seed=0) for graph in graphs)
    assert sum(ami(result, truth) > 0.4 for result in fits) >= 17  # About 39 in 40 are.


def test_a_few_very_heavy_edges_hide_no_group():
    graph = groups_in_weights(0, 0.3)
    for edge in list(graph.edges)[::400]:
        graph.edges[edge]["weight"] = 1e6
    result = cosine_mixed_membership(graph, method="map", seed=0)
    assert ami(result, [range(k, 100, 4) for k in range(4)]) > 0.95


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_two_large_events_do_not_hide_the_groups_of_many_small_ones():
    scores = []
    for seed in range(10):
        rng, attends = np.random.default_rng(seed), np.zeros((200, 162))
        for event in range(160):
            attends[event % 4 * 50 + rng.choice(50, 5, replace=False), event] = 1
        for event in (160, 161):
            attends[rng.choice(200, 100, replace=False), event] = 1
        result = cosine_mixed_membership(attends @ attends.T, method="map", seed=0)
        scores.append(ami(result, np.arange(200).reshape(4, 50).tolist()))
    assert np.mean(scores) > 0.6  # Leiden has about .3.


def test_weights_with_a_long_tail_hide_no_group():
    scores, same = [], np.equal.outer(np.arange(400) % 5, np.arange(400) % 5)
    for seed in range(20):
        rng = np.random.default_rng(seed)
        edges = np.triu(rng.random(same.shape) < np.where(same, 0.12, 0.02), 1)
        upper = edges * rng.lognormal(2 * same, 2)
        with warnings.catch_warnings(action="ignore"):
            result = cosine_mixed_membership(upper + upper.T, method="map", seed=0)
        scores.append(ami(result, [range(k, 400, 5) for k in range(5)]))
    assert np.mean(scores) > 0.9


def test_faint_counts_on_nearly_all_pairs_are_neither_ignored_nor_cut():
    results = [
        cosine_mixed_membership(GRAPHS["Poisson counts"](seed)[0], method="map", seed=0)
        for seed in range(10)
    ]
    assert [result.h for result in results].count(4) >= 9
