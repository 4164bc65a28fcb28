"""A table's rows go by position only where its index can mean nothing else."""

import io
import re

import igraph as ig
import networkx as nx
import pandas as pd
import pytest

from nx_cosine_mm import cosine_mixed_membership

CODES = [f"{i:04}" for i in range(20)]
TOWNS = pd.Series(["x"] * 10 + ["y"] * 10, CODES, name="town")
TRUTH = {frozenset(CODES[:10]), frozenset(CODES[10:])}


def fit(graph, **options):
    return cosine_mixed_membership(graph, 2, method="map", seed=0, **options)


def coded(order, argument=None):
    """Two cliques; or for `bipartite`, two groups of even and odd nodes."""
    graph = nx.empty_graph(order)
    pairs = nx.relabel_nodes(nx.barbell_graph(10, 0), dict(enumerate(CODES))).edges
    graph.add_edges_from(
        (u, v) for u, v in pairs if argument != "bipartite" or (int(u) + int(v)) % 2
    )
    return graph


def through_csv(table):
    return pd.read_csv(io.StringIO(table.to_csv()), index_col=0).squeeze()


def table_for(argument):
    sides = pd.Series([0, 1] * 10, CODES, name="side")
    return through_csv(sides if argument == "bipartite" else TOWNS)


@pytest.mark.parametrize("argument", ["fixed", "attributes", "init", "bipartite"])
def test_codes_that_a_file_made_numbers_are_refused_with_advice_that_works(argument):
    graph, table = coded(CODES[::2] + CODES[1::2], argument), table_for(argument)
    with pytest.raises(ValueError, match=r"a row for 0, .* none for node '0000'") as error:
        fit(graph, **{argument: table})
    advice = re.search(r"by label, pass (.*?)\. To", str(error.value))[1]
    mended = eval(advice, {argument: table, "nodes": list(graph)})
    assert mended.to_dict() == dict(zip(CODES, table, strict=True))
    assert set(fit(graph, **{argument: mended}).hard) == TRUTH


@pytest.mark.parametrize("argument", ["fixed", "attributes", "init", "bipartite"])
def test_they_are_read_if_position_and_label_agree(argument):
    assert set(fit(coded(CODES, argument), **{argument: table_for(argument)}).hard) == TRUTH


def test_an_index_that_is_an_igraph_attribute_in_another_order_is_refused():
    graph = ig.Graph(nx.barbell_graph(10, 0).edges, vertex_attrs={"code": CODES})
    assert fit(graph, fixed=TOWNS).names == ("x", "y")
    with pytest.raises(ValueError, match=r"""set G.vs\["name"\] = G.vs\['code'\]"""):
        fit(graph, fixed=TOWNS[::-1])
