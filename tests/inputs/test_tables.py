"""A table's rows reach the right nodes, and a matrix's gaps never become edges."""

import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import SIDES, barbell, fingerprint, quickly
from scipy import sparse

KARATE = nx.karate_club_graph()
DENSE = nx.to_numpy_array(KARATE)
BY_ID = pd.DataFrame({"id": range(20), "side": [0] * 10 + [1] * 10}).set_index("id").side
INDEXES = [pd.RangeIndex(20), pd.RangeIndex(20, name="id"), pd.Index(list(range(20)))]


def with_nodes(nodes, names=None):
    """The barbell, with its nodes added in this order and then renamed."""
    graph = nx.empty_graph(nodes)
    graph.add_edges_from(barbell().edges)
    return nx.relabel_nodes(graph, names or {})


def check_read_as(argument, graph, series, values):
    """Check that the nodes get these values, in their order, and not each the other one."""
    expected = pd.Series(list(values), pd.Index(quickly(graph, 2).nodes, dtype=object), float)
    found = fingerprint(graph, argument, series)
    assert found == fingerprint(graph, argument, expected)
    assert found != fingerprint(graph, argument, 1 - expected)


def advice(pattern, call):
    with pytest.raises(ValueError, match=pattern) as error:
        call()
    return re.search(pattern, str(error.value)).groups()


ARGUMENTS = pytest.mark.parametrize("argument", ["attributes", "init", "fixed"])
BOTH_WAYS = r"by label, pass (\S+)\. To go by position.* pass (\S+)\.$"


@ARGUMENTS
@pytest.mark.parametrize("index", INDEXES, ids=["range", "named", "integers"])
def test_a_range_of_ids_is_labels(argument, index):
    graph = with_nodes(range(19, -1, -1))
    check_read_as(argument, graph, BY_ID.set_axis(index), BY_ID[::-1])


@pytest.mark.parametrize("argument", ["attributes", "fixed"])
@pytest.mark.parametrize("dropped", [0, 7, 19])
def test_a_row_may_be_dropped(argument, dropped):
    graph, is_kept = with_nodes(range(19, -1, -1)), BY_ID.index != dropped
    check_read_as(argument, graph, BY_ID[is_kept], BY_ID.where(is_kept)[::-1])


@ARGUMENTS
@pytest.mark.parametrize("index", INDEXES, ids=["range", "named", "integers"])
@pytest.mark.parametrize("names", [{0: "x"}, str, lambda i: i + 1], ids=["one", "text", "from 1"])
def test_an_index_that_may_be_either_is_refused_with_both_ways_out(argument, index, names):
    graph, series = with_nodes(range(19, -1, -1), names), BY_ID.set_axis(index)
    by_label, by_position = advice(BOTH_WAYS, lambda: quickly(graph, 2, **{argument: series}))
    known = {argument: series, "nodes": list(graph)}
    check_read_as(argument, graph, eval(by_position, known), series)
    if argument != "init" or names is str:  # A start must place every node.
        sides = series.rename(index=str) if names is str else series
        check_read_as(argument, graph, eval(by_label, known), map(sides.to_dict().get, graph))


@ARGUMENTS
@pytest.mark.parametrize(
    ("graph", "index"),
    [
        (with_nodes(range(20), {19: "x"}), range(20)),
        (with_nodes(range(20), str), range(20)),
        (with_nodes(range(19, -1, -1), "node {}".format), range(20)),
        (nx.to_numpy_array(barbell()), [f"cell {-i}" for i in range(20)]),
    ],
    ids=["agrees", "agrees as text", "names", "matrix"],
)
def test_rows_go_by_position_where_no_label_differs(argument, graph, index):
    check_read_as(argument, graph, BY_ID.set_axis(index), BY_ID)


def test_an_id_is_not_given_to_another_node():
    with pytest.raises(ValueError, match="row for 19, which is not a node"):
        quickly(with_nodes(range(20), {19: 25}), attributes=BY_ID)


def test_labels_in_each_form_are_a_start():
    graph = with_nodes(range(19, -1, -1), "node {}".format)
    labels = quickly(graph).hard.labels
    series, expected = pd.Series(labels), quickly(graph, init=list(quickly(graph).hard))
    names = series.map({0: "a", 1: "b"})
    for init in (
        *(labels, labels | {"gone": 2}, series[::-1], series[::-1].to_frame() + 1),
        *(names.astype("category"), names.astype("category").array, names.tolist()),
        *(series.to_numpy(float), series.to_numpy()[:, None] + 1, tuple(series)),
    ):
        assert quickly(graph, init=init).fuzzy == expected.fuzzy


@pytest.mark.parametrize(
    ("init", "message"),
    [
        ([0, 1], "2 rows, but G has 20"),
        ([None] * 20, "gives no node a community"),
        (np.eye(20, 2), "node 2 no community"),
        ({0: "a", "1": "b"}, "init has '1', where G has the node 1"),
        (np.linspace(0, 1, 20), "node 1 the label 0.05"),
        (dict(enumerate(SIDES)), r"list\(init.values\(\)\)"),
    ],
)
def test_bad_labels(init, message):
    with pytest.raises(ValueError, match=message):
        quickly(barbell(), init=init)


def test_a_dict_of_attributes_is_told_how():
    with pytest.raises(TypeError, match=r"a dict. .* pd.Series\(attributes\)"):
        quickly(barbell(), attributes=quickly(barbell()).hard.labels)


@pytest.mark.parametrize(("weight", "name"), [(1, None), (0.5, None), (3, "id")])
def test_three_columns_can_be_one_side(weight, name):
    frame = pd.DataFrame(weight * np.eye(3).repeat(4, axis=0), columns=list("abc"))
    graph = quickly(frame.rename_axis(name), 1, bipartite=True).graph
    assert (list(graph), graph.size()) == ([*range(12), *"abc"], 12)


def test_a_frame_that_may_list_edges_is_refused():
    frame = pd.DataFrame({"a": [1, 2, 0], "b": [7, 8, 9]})
    [way] = advice(r"list of edges.* pass (G\.\S+)\.$", lambda: quickly(frame, bipartite=True))
    assert quickly(eval(way, {"G": frame}), 1, bipartite=True).graph.size() == 5
    with pytest.raises(ValueError, match="list of edges"):
        quickly(nx.to_pandas_edgelist(KARATE).rename_axis("edge")[5:], bipartite=True)


def is_karate(matrix, weight):
    expected = DENSE if weight else DENSE > 0
    return np.array_equal(nx.to_numpy_array(quickly(matrix, 1, weight=weight).graph), expected)


WEIGHTED_OR_NOT = pytest.mark.parametrize("weight", ["weight", None])


@WEIGHTED_OR_NOT
@pytest.mark.parametrize("gap", [np.nan, np.inf])
@pytest.mark.parametrize(
    "form",
    [
        np.array,
        sparse.lil_array,
        pd.DataFrame,
        lambda dense: pd.DataFrame(dense).astype("Float64"),
        lambda dense: pd.DataFrame(dense).astype("string"),
        lambda dense: np.where(np.isnan(dense), None, dense),
    ],
    ids=["array", "sparse", "frame", "nullable", "text", "objects"],
)
def test_a_gap_is_refused_and_the_advice_gives_the_graph(form, gap, weight):
    names = {"G": form(nx.to_numpy_array(KARATE, nonedge=gap)), "np": np}
    [way] = advice(
        r"Edge \(0, 0\) .* its place: (.*)\.$", lambda: quickly(names["G"], weight=weight)
    )
    exec(way.replace("pass", "G ="), names)
    assert is_karate(names["G"], weight)


@WEIGHTED_OR_NOT
def test_what_is_no_edge(weight):
    entries = sparse.coo_array(DENSE)
    cells = np.append(entries.row, [0, 0, 0, 0]), np.append(entries.col, [33, 33, 1, 1])
    cancelling = sparse.coo_array((np.append(entries.data, [2, -2, 9, -9]), cells))
    for matrix in (
        pd.DataFrame(DENSE.astype(int)).astype(str),
        DENSE.astype(str),
        np.ma.masked_invalid(nx.to_numpy_array(KARATE, nonedge=np.nan)),
        np.ma.masked_equal(nx.to_numpy_array(KARATE, nonedge=99), 99),
        cancelling,
    ):
        assert is_karate(matrix, weight)
    assert cancelling.nnz == entries.nnz + 4


def test_masks_hold_in_every_argument():
    graph, sides = barbell(), np.eye(2).repeat(10, axis=0)
    masked = np.ma.masked_equal(np.where(sides, 1.0, 9), 9)
    assert fingerprint(graph, "init", masked) == fingerprint(graph, "init", sides)
    assert quickly(masked, 1, bipartite=True).graph.size() == 20
    nx.set_node_attributes(graph, dict(enumerate(masked)), "vector")
    expected = fingerprint(graph, "attributes", masked.filled(np.nan))
    assert expected != fingerprint(graph, "attributes", masked.data)
    for attributes in (masked, list(masked), ["vector"]):
        assert fingerprint(graph, "attributes", attributes) == expected


@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix, pd.DataFrame])
def test_negative_weights_are_told_to_keep_the_positive_part(form):
    signed = form(np.where(DENSE, DENSE, -0.5))
    pattern = r"zero or more. For correlations.* max\(r, 0\): for a matrix, pass (.*?)\. Use"
    [way] = advice(pattern, lambda: quickly(signed))
    assert is_karate(eval(way, {"G": signed}), "weight")


@pytest.mark.parametrize("columns", [2, 3])
def test_the_advice_for_an_array_of_edges_keeps_its_weights(columns):
    edges = np.array(list(KARATE.edges(data="weight")))[:, :columns]
    [way] = advice(r"per edge, pass (.*?)\. If", lambda: quickly(edges))
    graph = eval(way, {"G": edges, "nx": nx})
    assert is_karate(nx.to_numpy_array(graph, range(34)), "weight" if columns == 3 else None)
    assert nx.is_weighted(graph) == (columns == 3)
