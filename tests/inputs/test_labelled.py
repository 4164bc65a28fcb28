"""Whatever carries labels is read by them, and whatever is handed back is as it was fitted."""

import itertools
import json
import pickle
import random
import re
import tracemalloc

import cdlib
import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from cdlib import evaluation, readwrite, viz
from helpers import SIDES, as_sets, barbell, fingerprint
from scipy import sparse

from nx_cosine_mm import cosine_mixed_membership

NAMES = list("abcdefghijklmnopqrst")
NAMED = nx.relabel_nodes(barbell(), dict(enumerate(NAMES)))
TOWNS = pd.Series(["x"] * 10 + ["y"] * 10, NAMES, name="town")


def fit(graph, h=2, **options):
    return cosine_mixed_membership(graph, h, **{"method": "map", "seed": 0} | options)


def shuffled(table):
    return table.sample(frac=1, random_state=0)


def counts(attributes):
    return fingerprint(NAMED, "attributes", attributes)


@pytest.mark.parametrize(
    "table",
    [
        shuffled(TOWNS),
        shuffled(TOWNS).to_frame(),
        shuffled(pd.concat([TOWNS, pd.Series({"other": "x"})])),
        TOWNS.reset_index(drop=True),
    ],
)
def test_attributes_are_aligned(table):
    assert counts(table) == counts(TOWNS.to_numpy()) != counts(TOWNS.to_numpy()[::-1])


def test_a_node_with_no_row_has_missing_attributes():
    assert counts(shuffled(TOWNS[1:])) == counts(np.append(None, TOWNS[1:])) != counts(TOWNS)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TOWNS.rename(str.upper), "'A', which is not a node"),
        (shuffled(TOWNS.reset_index(drop=True)), "not a node"),
        (TOWNS.rename({"a": "b"}), "several rows for 'b'"),
    ],
)
def test_labels_that_do_not_match_are_refused(table, message):
    for argument in ("attributes", "init"):
        with pytest.raises(ValueError, match=message):
            fit(NAMED, **{argument: pd.get_dummies(table)})


def test_every_kind_of_gap_is_a_missing_number():
    numbers = [*np.linspace(0, 1, 19), np.nan]
    expected, with_na = counts(np.array(numbers)), [*numbers[:-1], pd.NA]
    graph = NAMED.copy()
    nx.set_node_attributes(graph, dict(zip(NAMES, with_na, strict=True)), "age")
    assert all(counts(np.nan_to_num(numbers, nan=each)) != expected for each in (0, 0.5, 5))
    assert fingerprint(graph, "attributes", ["age"]) == expected
    masked = np.ma.array([*numbers[:-1], 5], mask=np.isnan(numbers))
    for table in (pd.Series(with_na, dtype="Float64"), np.array(with_na), masked):
        assert counts(table) == expected


def test_init_is_aligned():
    """Any one of four cliques could be apart from the rest, and the start says which."""
    graph = nx.relabel_nodes(nx.ring_of_cliques(4, 5), dict(enumerate(NAMES)))
    other, labels = ig.Graph(20, vertex_attrs={"name": NAMES[::-1]}), np.arange(20) // 15
    expected = [set(NAMES[:15]), set(NAMES[15:])]
    for init in (
        shuffled(pd.DataFrame(np.eye(2)[labels], NAMES)),
        shuffled(fit(graph, init=expected).to_pandas()),
        ig.VertexClustering(other, labels[::-1].tolist()),
        ig.VertexCover(other, [range(5, 20), range(5)]),
    ):
        assert fit(graph, init=init).hard == expected
    assert fit(graph, init=labels[::-1]).hard != expected


def test_an_adjacency_frame():
    frame = nx.to_pandas_adjacency(NAMED)
    assert fit(shuffled(frame)).fuzzy == fit(NAMED).fuzzy
    assert fit(nx.to_pandas_adjacency(barbell()).rename(columns=str)).hard == SIDES


def test_the_advice_for_other_inputs_works(tmp_path):
    nx.write_edgelist(NAMED, tmp_path / "g.txt")
    nx.write_gml(NAMED, tmp_path / "g.gml")
    edges = nx.to_pandas_edgelist(NAMED, "from", "to")
    for given in (edges, tmp_path / "g.txt", str(tmp_path / "g.gml")):
        with pytest.raises((TypeError, ValueError)) as error:
            fit(given)
        call = re.search(r"nx\.\w+\(.*?\)", str(error.value))[0]
        assert fit(eval(call, {"nx": nx, "G": given})).fuzzy == fit(NAMED).fuzzy


def test_a_weight_for_each_edge_of_an_igraph_graph():
    graph, weights = ig.Graph(barbell().edges), np.arange(1.0, 92)
    with_attribute = ig.Graph(barbell().edges, edge_attrs={"weight": weights})
    for given in (weights, weights.tolist(), tuple(weights), shuffled(pd.Series(weights))):
        result = fit(graph, weight=given, weight_power=1)
        assert result.fuzzy == fit(with_attribute, weight_power=1).fuzzy
        clustering = pickle.loads(pickle.dumps(result)).hard.to_igraph()
        assert clustering.modularity == graph.modularity(clustering.membership, weights.tolist())
    with pytest.raises(ValueError, match="90 values, but G has 91 edges"):
        fit(graph, weight=weights[1:])
    with pytest.raises(TypeError, match="only igraph numbers its edges"):
        fit(barbell(), weight=weights)


def test_exports_are_of_the_graph_that_was_fitted():
    graph, other = ig.Graph(barbell().edges, vertex_attrs={"name": NAMES}), NAMED.copy()
    results = [fit(graph), fit(other)]
    assert results[1].graph is other
    graph.delete_vertices(0)
    graph.add_vertex("z")
    other.edges["a", "b"]["weight"] = 50
    for result in results:
        result.graph.remove_node("c")
        for clustering in (result.hard.to_igraph(), result.cover(0.5).to_igraph()):
            assert [set(clustering.graph.vs[group]["name"]) for group in clustering] == result.hard
        expected = nx.community.modularity(NAMED, result.hard)
        assert result.newman_girvan_modularity().score == pytest.approx(expected)


def test_a_subgraph_without_names_cannot_be_annotated():
    graph = ig.Graph(barbell().edges)
    with pytest.raises(ValueError, match="indices do not match"):
        fit(graph).annotate(graph.subgraph(range(10, 20)))


def test_labels_are_a_dict_to_other_libraries():
    hard, expected = fit(NAMED).hard, dict(zip(NAMES, [0] * 10 + [1] * 10, strict=True))
    assert (
        pickle.loads(pickle.dumps(hard.labels)) == json.loads(json.dumps(hard.labels)) == expected
    )
    assert pd.DataFrame({"c": hard.labels}).c.to_dict() == expected


def test_the_methods_of_a_cdlib_clustering(tmp_path):
    result = fit(NAMED)
    for part in (result, result.hard, result.fuzzy, result.cover(0.5)):
        assert {name for name in dir(cdlib.NodeClustering) if name[0] != "_"} <= set(dir(part))
        assert part.size().score == 10
        assert part.to_node_community_map()["t"] == [1]
        assert as_sets(json.loads(part.to_json())["communities"]) == as_sets(result.hard)
    assert result.adjusted_rand_index(result.to_cdlib()).score == 1
    readwrite.write_community_json(result.fuzzy, path := str(tmp_path / "c.json"))
    assert readwrite.read_community_json(path).allocation_matrix["a"] == {"0": 1}
    size, conductance = evaluation.size, evaluation.conductance
    assert viz.plot_com_properties_relation([result], size, conductance).data.shape == (2, 3)


def test_with_no_seed_pythons_generator_gives_one():
    def drawn():
        return fit(NAMED, seed=None).method_parameters["seed"]

    random.seed(1)
    first, second = drawn(), drawn()
    random.seed(1)
    assert drawn() == first != second


def test_a_cover_says_which_columns_it_has():
    graph = nx.disjoint_union(nx.complete_graph(12), nx.complete_graph(8))
    result = fit(graph, init=np.repeat([[0.6, 0.4], [0, 1]], [12, 8], axis=0), overlap=0)
    assert result.cover().columns == (0, 1)
    result._record.moments.values[:12, 0] = 0.5
    assert (result.cover(0.9).columns, result.cover(0.9)) == ((1,), [set(range(12, 20))])


def test_many_words_and_communities_take_little_memory():
    n, h, vocabulary = 4000, 500, 40_000
    columns = np.arange(n)[:, None] // 8 * 80 + np.random.default_rng(0).integers(80, size=(n, 30))
    words = sparse.csr_array((np.ones(30 * n), (np.arange(n).repeat(30), columns.ravel())))
    graph = nx.to_scipy_sparse_array(nx.ring_of_cliques(h, 8))
    fit(barbell())
    tracemalloc.start()
    result = fit(graph, h, attributes=words)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.markers[0]
    assert peak < 8 * h * vocabulary / 3


@pytest.mark.parametrize(
    "options",
    [{"draws": 10**11}, {"burn_in": 10**400}, {"chains": 10**5}, {"h": itertools.cycle([2, 3])}],
)
def test_absurd_lengths_are_refused_at_once(options):
    with pytest.raises(ValueError, match="at most"):
        cosine_mixed_membership(NAMED, **options)
