"""Known labels."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import SIDES, as_sets, barbell

from nx_cosine_mm import cosine_mixed_membership
from nx_cosine_mm.benchmark.synthetic import planted

RING = nx.ring_of_cliques(4, 10)
CLIQUES = [set(range(start, start + 10)) for start in range(0, 40, 10)]


def named(result):
    return {node: result.names[k] for node, k in result.hard.labels.items()}


def test_one_known_node_a_group_names_the_rest(sparse_fit):
    graph, truth = planted(400, 4, 12, 0.25, seed=0)
    result = sparse_fit(graph, 4, fixed={group[0]: "wxyz"[k] for k, group in enumerate(truth)})
    found = named(result)
    assert np.mean([found[i] == "wxyz"[k] for k, group in enumerate(truth) for i in group]) > 0.97


def test_a_known_node_stays_against_its_edges(sparse_fit):
    result = sparse_fit(barbell(), fixed={0: "a", 1: "a", 2: "b", 15: "b", 16: "b"})
    assert result.hard[result.names.index("b")] == SIDES[1] | {2}
    assert max(result.fuzzy[2], key=result.fuzzy[2].get) == result.names.index("b")


def test_a_known_node_is_sure_against_its_edges():
    fixed = {0: "a", 1: "a", 2: "b", 15: "b", 16: "b"}
    result = cosine_mixed_membership(barbell(), fixed=fixed, seed=0)
    assert result.hard.probability[2] == pytest.approx(1)


def test_labels_choose_among_equal_divisions(sparse_fit):
    for labels in ("aabb", "abba", "abab"):
        fixed = {10 * k + i: label for k, label in enumerate(labels) for i in (3, 4)}
        assert named(sparse_fit(RING, fixed=fixed)) == {i: labels[i // 10] for i in RING}


@pytest.mark.parametrize("h", [4, "auto", range(1, 6)])
def test_h_may_exceed_the_labels_or_be_unknown(sparse_fit, h):
    result = sparse_fit(RING, h, fixed={5: 0, 25: ("a", "tuple")})
    assert result.hard == CLIQUES
    assert result.names == (0, None, ("a", "tuple"), None)
    assert min(result.levels) >= 2
    assert result.to_pandas().name[39] is None


def test_a_node_that_no_label_reaches_is_in_doubt():
    graph = nx.union(barbell(), nx.path_graph([30, 31]))
    result = cosine_mixed_membership(graph, 2, fixed={0: "a", 19: "b"}, seed=0)
    assert result.hard.probability[30] < 0.8 < result.hard.probability[5]


@pytest.mark.parametrize("h", [3, "auto"])
def test_a_label_holds_across_components_and_on_an_isolated_node(sparse_fit, h):
    graph = nx.disjoint_union_all([nx.complete_graph(10)] * 4 + [nx.empty_graph(1)])
    found = named(sparse_fit(graph, h, fixed={0: "a", 10: "a", 20: "b", 40: "b"}))
    assert [found[i] for i in (5, 15, 25, 35, 40)] == ["a", "a", "b", None, "b"]


def test_every_form_gives_one_answer():
    graph, labels = barbell(), {19: "b", 0: "a", 4: None}
    nx.set_node_attributes(graph, labels, "side")
    first, *others = (
        cosine_mixed_membership(graph, 2, fixed=fixed, seed=0, chains=4)
        for fixed in (labels, "side", pd.Series(labels, dtype="string"))
    )
    assert all((each.fuzzy, each.names) == (first.fuzzy, ("a", "b")) for each in others)


def test_with_attributes_and_with_init(sparse_fit):
    graph, fixed = barbell(), {0: "a", 19: "b"}
    nx.set_node_attributes(graph, {i: f"town {i // 10}" for i in graph}, "town")
    graph.add_node("new", town="town 1")
    assert named(sparse_fit(graph, fixed=fixed, attributes=["town"]))["new"] == "b"
    assert sparse_fit(barbell(), fixed=fixed, init=SIDES[::-1]).names == ("a", "b")


def test_the_labels_are_kept_for_other_levels_and_in_a_pickle():
    result = cosine_mixed_membership(RING, 2, fixed={5: "a", 25: "b"}, method="map", seed=0)
    again = pickle.loads(pickle.dumps(result))
    assert again.names == result.names
    assert again.at(4).names == ("a", None, "b", None)
    assert as_sets(again.at(4).hard) == as_sets(CLIQUES)
    with pytest.raises(ValueError, match="fixed has 2 labels"):
        result.at(1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": {"x": 1}}, "fixed names 'x', which is not a node"),
        ({"fixed": {0: 1, 1: 2, 2: 3}}, "fixed has 3 labels, but h is at most 2"),
        ({"fixed": {0: [1, 2]}}, "node 0 more than one label"),
        ({"fixed": pd.Series([1, 2], [0, 0])}, "node 0 more than one label"),
        ({"fixed": "club"}, "no node has"),
        ({"fixed": [0, 1]}, "fixed must be a mapping"),
        ({"fixed": {0: 1}, "model": "paper"}, "fixed does not apply"),
    ],
)
def test_bad_labels(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        cosine_mixed_membership(barbell(), 2, **options)
