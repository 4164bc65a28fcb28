"""Names that are given after a fit, and that follow their communities."""

import pickle

import networkx as nx
import pandas as pd
import pytest
from helpers import FEWER_SETS
from matplotlib.figure import Figure

from nx_cosine_mm import cosine_mixed_membership


def teams(*members):
    graph = nx.union_all(nx.complete_graph(team) for team in members)
    nx.add_cycle(graph, [team[0] for team in members])
    return graph


A, B, C = range(16), range(30, 42), range(50, 58)


def name_of(result, node):
    return result.names[result.hard.labels[node]]


@pytest.fixture(scope="module")
def named():
    return cosine_mixed_membership(teams(A, B, C), seed=0).named({0: "$a$", 2: "c"})


def test_naming_makes_a_copy_and_keeps_the_other_names(named):
    assert named.named({1: "b", 2: None}).names == ("$a$", "b", None)
    assert named.named({0: "c", 2: "$a$"}).names == ("c", None, "$a$")
    assert named.named(named.summary()["name"]).names == named.names == ("$a$", None, "c")
    assert pickle.loads(pickle.dumps(named)).names == named.names


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["a", "b", "c"], r"dict\(enumerate"),
        ({3: "d"}, "from 0 to 2"),
        ({-1: "d"}, "from 0 to 2"),
        ({"c": 0}, "no community"),
        ({1: "c"}, "1 and 2 would both be named 'c'"),
        ({1: ["b"]}, "is a list"),
    ],
)
def test_bad_names(named, names, message):
    with pytest.raises((TypeError, ValueError), match=message):
        named.named(names)


def test_names_show_in_tables_and_attributes(named):
    assert named.to_pandas()["name"][50] == named.summary()["name"][2] == "c"
    assert set(named.to_pandas(long=True).query("community == 2")["name"]) == {"c"}
    assert pd.isna(named.summary()["name"][1])
    assert "2: c" in named._repr_html_()
    nodes = named.annotate(teams(A, B, C)).nodes
    assert (nodes[0]["community_name"], nodes[30]["community_name"]) == ("$a$", "")


@pytest.mark.parametrize(
    "kind", ["graph", "cover", "communities", "uncertainty", "bars", "matrix", "levels"]
)
@pytest.mark.filterwarnings(FEWER_SETS)
def test_names_show_in_pictures_as_text(named, kind):
    from matplotlib.text import Text

    ax = named.plot(kind, ax=Figure().subplots())
    texts = [text for text in ax.findobj(Text) if "0: $a$" in text.get_text()]
    assert texts
    assert not any(text.get_parse_math() for text in texts)


def test_names_follow_their_communities_as_the_sizes_change(named, fit):
    later = teams(range(4, 12), B, range(50, 64))
    for init in (named, named.hard):
        assert fit(later, "auto", init=init).names == ("c", None, "$a$")


def test_a_birth_has_no_name_and_a_death_leaves_none(named):
    later = cosine_mixed_membership(teams(A, B, range(70, 80)), init=named, seed=0)
    assert later.names == ("$a$", None, None)


def test_after_a_split_the_larger_part_has_the_name():
    graph = teams(A, range(16, 26), range(100, 130))
    graph.add_edges_from((i, 16 + i % 10) for i in A)
    coarse = cosine_mixed_membership(graph, 2, seed=0).named({0: "other", 1: "both"})
    fine = coarse.at(3)
    assert [name_of(fine, node) for node in (5, 20, 105)] == ["both", None, "other"]
    assert fine.at(2).names == coarse.names


def test_a_known_label_comes_before_an_inherited_name(named):
    later = cosine_mixed_membership(teams(A, B, C), init=named, fixed={31: "c"}, seed=0)
    assert later.names == ("$a$", "c", None)


def test_a_known_label_that_was_renamed_stays_renamed():
    result = cosine_mixed_membership(teams(A, B, C), fixed={51: "x", 1: "y"}, seed=0)
    coarse = result.named({0: "x", 2: "z"}).at(2)
    assert (name_of(coarse, 1), name_of(coarse, 51)) == ("x", "z")
