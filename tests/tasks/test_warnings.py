"""Each kind of warning has a class, and comes when the result could mislead."""

import pickle
import re
import warnings
from pathlib import Path

import igraph as ig
import networkx as nx
import pytest
from helpers import SIDES, barbell

from nx_cosine_mm import CommunityWarning, ConvergenceWarning, cosine_mixed_membership, exceptions
from nx_cosine_mm.exceptions import (
    IsolatedNodesWarning,
    NoEvidenceWarning,
    PickleWarning,
    UnknownLabelWarning,
)


def test_every_warning_has_a_class_under_one():
    assert all(issubclass(vars(exceptions)[name], CommunityWarning) for name in exceptions.__all__)
    assert issubclass(ConvergenceWarning, UserWarning)
    warners = [
        path.name
        for path in Path(exceptions.__file__).parent.rglob("*.py")
        if re.search(r"warnings\.warn\(|\bUserWarning\(", path.read_text(encoding="utf-8"))
    ]
    assert warners == ["exceptions.py"]


def test_one_kind_can_be_silenced_and_another_heard_at_the_users_line():
    graph = nx.disjoint_union(nx.complete_graph(9), nx.empty_graph(1))
    for silenced, heard in ([IsolatedNodesWarning, NoEvidenceWarning][::way] for way in (1, -1)):
        with warnings.catch_warnings(record=True, action="always") as caught:
            warnings.simplefilter("ignore", silenced)
            cosine_mixed_membership(graph, 2, method="map", seed=0)
        assert [(each.category, each.filename) for each in caught] == [(heard, __file__)]


@pytest.mark.parametrize("unknown", [-1, -1.0, "-1", "", "nan"])
def test_a_label_that_often_means_unknown_is_kept_with_a_warning(sparse_fit, unknown):
    with pytest.warns(UnknownLabelWarning, match="Give such nodes None, or leave them out"):
        result = sparse_fit(barbell(), fixed={0: "a", 18: unknown, 19: unknown})
    assert (result.names, result.hard) == (("a", unknown), SIDES)
    with pytest.warns(UnknownLabelWarning, match="init has the label"):
        sparse_fit(barbell(), init={node: "a" if node < 10 else unknown for node in range(20)})


@pytest.mark.parametrize("holder", ["graph", "node", "edge"])
def test_an_attribute_that_cannot_be_pickled_is_left_out(holder):
    graph = barbell()
    tables = {"graph": graph.graph, "node": graph.nodes[3], "edge": graph.edges[3, 4]}
    tables[holder].update(rule=lambda: 0, kept=1)
    result = cosine_mixed_membership(graph, 2, method="map", seed=0)
    with pytest.warns(PickleWarning, match=f"without the {holder} attribute 'rule'"):
        back = pickle.loads(pickle.dumps(result))
    assert back.fuzzy == result.fuzzy
    assert tables[holder].pop("rule")() == 0
    assert nx.utils.graphs_equal(back.graph, graph)


def test_so_is_one_of_an_igraph_graph():
    graph = ig.Graph(barbell().edges, vertex_attrs={"rule": [lambda: 0] * 20, "kept": [1] * 20})
    result = cosine_mixed_membership(graph, 2, method="map", seed=0)
    with pytest.warns(PickleWarning, match="the vertex attribute 'rule'"):
        back = pickle.loads(pickle.dumps(result))
    assert back.hard.to_igraph().graph.vs.attributes() == ["kept"]
    assert graph.vs.attributes() == ["rule", "kept"]


def test_a_graph_that_cannot_be_pickled_at_all_is_rebuilt_from_its_edges():
    class Local(nx.Graph):
        pass

    result = cosine_mixed_membership(Local(barbell()), 2, method="map", seed=0)
    with pytest.warns(PickleWarning, match="Your Local cannot be pickled"):
        back = pickle.loads(pickle.dumps(result))
    assert back.hard == SIDES
    assert set(map(frozenset, back.graph.edges)) == set(map(frozenset, barbell().edges))
