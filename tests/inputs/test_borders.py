"""What other libraries hand in is taken as they document it, and what is handed out suits them."""

import inspect
import json
import pickle
import warnings
from functools import partial

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import yaml
from cdlib import readwrite
from helpers import UNCONVERGED, as_sets, quickly
from scipy import sparse
from scipy.cluster.hierarchy import dendrogram

from nx_cosine_mm import cosine_mixed_membership, track
from nx_cosine_mm.exceptions import WeightNameWarning

pytestmark = pytest.mark.filterwarnings(UNCONVERGED)

RING = nx.ring_of_cliques(3, 8)
CLIQUES = {frozenset(range(start, start + 8)) for start in (0, 8, 16)}
DENSE = nx.to_numpy_array(RING, range(24))
KINDS = np.repeat(np.eye(3), 8, axis=0)


@pytest.mark.parametrize("family", ["array", "matrix"])
@pytest.mark.parametrize("form", ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"])
def test_every_sparse_format_is_read_wherever_a_matrix_is(form, family):
    make = getattr(sparse, f"{form}_{family}")
    result = quickly(make(DENSE), init=make(KINDS), attributes=make(KINDS))
    assert result.fuzzy == quickly(DENSE, init=KINDS, attributes=KINDS).fuzzy
    assert as_sets(quickly([make(DENSE)] * 2, strengths=[1, 1])) == CLIQUES
    assert as_sets(track([make(DENSE)], method="map", seed=0)[0]) == CLIQUES
    assert as_sets(quickly(DENSE).predict(make(DENSE))) == CLIQUES


@pytest.mark.parametrize("make", [np.array, list, np.random.SeedSequence, np.random.PCG64])
def test_every_seed_of_numpy_is_a_seed(make):
    seeds = [quickly(RING, seed=make(each)).method_parameters["seed"] for each in ([1, 2], [1, 2])]
    assert seeds[0] == seeds[1] != quickly(RING, seed=make([1, 3])).method_parameters["seed"]


@pytest.mark.parametrize("name", list(inspect.signature(cosine_mixed_membership).parameters)[1:-1])
def test_an_array_in_the_wrong_place_is_named(name):
    with pytest.raises((TypeError, ValueError), match=name):
        cosine_mixed_membership(RING, **{name: np.array([-1.5, 2])})


@pytest.mark.parametrize("name", ["labels", "probability"])
def test_a_result_hands_out_a_plain_dict_and_never_reads_it(name):
    result = cosine_mixed_membership(RING, seed=0)
    given, table = getattr(result.hard, name), result.to_pandas()
    assert yaml.safe_load(yaml.safe_dump(given)) == given
    assert given is getattr(result.hard, name)
    given.clear()
    assert result.to_pandas().equals(table)
    assert as_sets(result) == as_sets(quickly(RING, init=result.hard)) == CLIQUES
    assert len(getattr(pickle.loads(pickle.dumps(result)).hard, name)) == 24


def loose():
    """Three groups that leave enough doubt for any change in a fit to show."""
    graph = nx.planted_partition_graph(3, 15, 0.45, 0.1, seed=0)
    nx.set_node_attributes(graph, {i: "abc"[(i // 15 + (i % 4 == 0)) % 3] for i in graph}, "town")
    nx.set_edge_attributes(graph, {(u, v): 1 + (u + v) % 3 for u, v in graph.edges}, 7)
    return graph


@pytest.mark.parametrize("h", ["auto", 3])
@pytest.mark.parametrize(
    ("graph", "options"),
    [
        (loose(), {"fixed": {0: "x", 20: ("y", 1)}}),
        (loose(), {"fixed": "town"}),
        (loose(), {"attributes": ["town"]}),
        (loose(), {"attributes": np.repeat(np.eye(3), 15, axis=0), "fixed": {0: "x"}}),
        (loose(), {"init": "town"}),
        (loose(), {"weight": 7}),
        (loose(), {"layers": 7}),
        (ig.Graph.Famous("Zachary"), {"weight": 1 + np.arange(78) % 2}),
        (nx.Graph((u, -1 - v) for u, v in loose().edges), {"bipartite": "left"}),
    ],
)
@pytest.mark.filterwarnings("ignore::nx_cosine_mm.CommunityWarning")
def test_method_parameters_repeat_the_fit_and_suit_cdlib(graph, options, h, tmp_path):
    if "bipartite" in options:
        options = {"bipartite": [node for node in graph if node >= 0]}
    result = cosine_mixed_membership(graph, h, chains=2, seed=0, **options)
    parameters = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result)).method_parameters))
    again = cosine_mixed_membership(graph, **parameters)
    assert (again.fuzzy, again.names, again.markers) == (result.fuzzy, result.names, result.markers)
    assert hash(tuple(again.method_parameters.values())) == hash(tuple(parameters.values()))
    readwrite.write_community_json(result, tmp_path / "result.json")
    assert len(result.get_description()) < 400


def test_method_parameters_go_by_label_and_say_when_their_data_are_lost():
    result = quickly(RING, attributes=KINDS, init=KINDS)
    backwards = nx.Graph()
    backwards.add_nodes_from(reversed(list(RING)))
    backwards.add_edges_from(RING.edges)
    assert cosine_mixed_membership(backwards, **result.method_parameters).fuzzy == result.fuzzy
    as_text = json.loads(json.dumps(result.method_parameters))
    for parameters in (as_text, quickly(RING, init=result).method_parameters):
        with pytest.raises(ValueError, match=r"only stands for data.* Pass init as you first did"):
            cosine_mixed_membership(RING, **parameters)


def test_reading_the_graph_leaves_the_filters_of_warnings_alone(monkeypatch):
    graph = RING.copy()
    nx.set_edge_attributes(graph, 2, "Weight")
    with pytest.warns(WeightNameWarning):
        result = quickly(graph)
    monkeypatch.delattr(warnings, "catch_warnings")  # It is not safe in threads.
    kept = result.graph
    monkeypatch.undo()
    assert kept is graph


@pytest.mark.parametrize("read", [ig.Graph.Read_GML, partial(nx.read_gml, label="id")])
@pytest.mark.parametrize("prefix", ["", "my_", "2_"])
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_annotate_knows_its_columns_after_igraph_wrote_gml(prefix, read, tmp_path):
    def names(graph):
        return set(graph.vs.attributes() if isinstance(graph, ig.Graph) else graph.nodes[0])

    graph, path = ig.Graph.Adjacency(DENSE.tolist(), mode="undirected"), str(tmp_path / "ring.gml")
    graph.vs["membership9"] = 0.5
    graph.write_gml(path)
    later = quickly(graph, 2)
    expected = names(later.annotate(read(path), prefix=prefix))
    cosine_mixed_membership(graph, seed=0).annotate(graph, prefix=prefix).write_gml(path)
    assert names(later.annotate(read(path), prefix=prefix)) == expected


def test_scipy_draws_the_tree_of_many_components():
    tree = quickly(nx.caveman_graph(1200, 3)).tree
    assert len(dendrogram(tree.linkage, no_plot=True)["leaves"]) == len(tree.leaves) >= 1200


@pytest.mark.parametrize(
    "form",
    [
        lambda result: result.hard.labels,
        lambda result: pd.Series(result.hard.labels),
        lambda result: result.to_pandas(),
        lambda result: list(result.hard),
        lambda result: [*result.hard.membership, *[None] * 9],
    ],
)
def test_any_start_may_lack_new_nodes(form):
    grown = nx.ring_of_cliques(4, 8)
    grown.add_edges_from((32, node) for node in (10, 11, 12))
    grown = nx.compose(nx.empty_graph(33), grown)
    init = form(quickly(RING))
    assert as_sets(quickly(grown, init=init)) == as_sets(quickly(grown, init=quickly(RING)))
    assert [len(each) for each in quickly(grown, init=init)] == [9, 8, 8, 8]
    assert quickly(grown, 3, init=init).h == 3


def test_the_levels_always_hold_h():
    chosen, given = quickly(RING), quickly(RING, 2)
    assert (chosen.at(2).levels, given.at(3).levels) == ((2, 3), (3,))
    assert 3 in given.split(0).levels


def test_what_is_printed_bears_on_the_verdict():
    result = cosine_mixed_membership(nx.les_miserables_graph(), seed=0)
    names = [each.partition("=")[0] for each in repr(result.diagnostics)[12:].split(", ")]
    assert names == ["converged", "mc_error", "set_agreement", "drift"]
    assert "weights ignored" in repr(result)
    assert f"h is {result.h} because finer divisions" in result._repr_html_()
