"""Two-mode graphs."""

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import ISOLATES, ami, linked_sets
from scipy import sparse

from nx_cosine_mm import cosine_mixed_membership
from nx_cosine_mm.benchmark.synthetic import users_and_items

TABLE = np.kron(np.eye(2), np.ones((8, 5)))
TABLE[0, 9] = 1
GRAPH = nx.bipartite.from_biadjacency_matrix(sparse.csr_array(TABLE))
GROUPS = [{*range(8), *range(16, 21)}, {*range(8, 16), *range(21, 26)}]


def fit(graph, bipartite, **options):
    return cosine_mixed_membership(graph, 2, bipartite=bipartite, seed=0, chains=4, **options)


@pytest.mark.parametrize(
    ("graph", "bipartite"),
    [
        (GRAPH, "bipartite"),
        (GRAPH, set(range(16))),
        (GRAPH, range(16, 26)),
        (GRAPH, pd.Series(np.arange(26) < 16)[::-1]),
        (TABLE, True),
        (sparse.csc_array(TABLE), True),
        (pd.DataFrame(TABLE), True),
        (nx.to_numpy_array(GRAPH), range(16)),
        (ig.Graph.Biadjacency(TABLE.tolist()), True),
    ],
)
def test_every_form_gives_one_answer(graph, bipartite):
    result = fit(graph, bipartite)
    assert result.hard == GROUPS
    assert result.fuzzy == fit(GRAPH, True).fuzzy


def test_a_frame_keeps_its_labels():
    frame = pd.DataFrame(TABLE, [f"user {i}" for i in range(16)], list("abcdefghij"))
    result = fit(frame, True)
    assert result.nodes == (*frame.index, *frame.columns)
    assert result.hard.labels["user 3"] == result.hard.labels["a"] != result.hard.labels["j"]


def test_only_pairs_across_the_sides_can_be_linked():
    result = fit(GRAPH, True)
    within, across, back = result.link_probability([(1, 2), (1, 16), (16, 1)])
    assert (within, back) == (0, across)
    assert across > 1.4 * fit(GRAPH, None).link_probability([(1, 16)])[0]
    arcs = fit(nx.DiGraph((item, user) for user, item in GRAPH.edges), range(16))
    assert arcs.link_probability([(1, 16), (16, 1)]).tolist() == [0, pytest.approx(across)]


@pytest.mark.filterwarnings(ISOLATES)
def test_uneven_users_and_items(sparse_fit):
    graph, truth = users_and_items(300, 120, 3, 8, 0.2, seed=0)
    result = sparse_fit(graph, "auto", bipartite=range(300))
    assert linked_sets(result) == 3
    assert ami(result, truth) > 0.65  # Many nodes have one edge or none.
    expected = result.link_probability((i, j) for i in range(300) for j in range(300, 420)).sum()
    assert expected == pytest.approx(graph.nnz / 2, rel=0.15)


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (nx.compose(GRAPH, nx.Graph([(3, 4)])), {}, r"Edge \(3, 4\) joins two nodes of one side"),
        (nx.compose(GRAPH, nx.Graph([(3, "x")])), {}, "gives node 'x' no side"),
        (nx.path_graph(4), {}, "'bipartite', which no node has"),
        (GRAPH, {"bipartite": ["x"]}, "'x', which is not a node"),
        (GRAPH, {"model": "paper"}, "bipartite does not apply"),
        (TABLE, {"bipartite": None}, "pass bipartite=True"),
        (pd.DataFrame(np.eye(2), [1, 2], [2, 3]), {}, "2 labels both a row and a column"),
        (pd.DataFrame({"user": [1, 2], "item": [7, 8]}), {}, "list of edges"),
        (pd.DataFrame({"a": [1, None]}, ["x", "y"]), {}, r"\('y', 'a'\).*fillna"),
    ],
)
def test_bad_sides(graph, options, message):
    with pytest.raises(ValueError, match=message):
        cosine_mixed_membership(graph, 2, **{"bipartite": True} | options)
