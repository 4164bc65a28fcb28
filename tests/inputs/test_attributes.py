"""Node attributes: how they are read, and what they add."""

from functools import partial

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import ISOLATES, NO_EVIDENCE, ONE_COMMUNITY, ami, barbell, linked_sets
from scipy import sparse

from nx_cosine_mm import cosine_mixed_membership
from nx_cosine_mm.benchmark.synthetic import planted

both_methods = pytest.mark.parametrize("method", ["mcmc", "map"])
N = 300
ADJACENCY, TRUTH = planted(N, 3, 6, 0.5, seed=0)
LABELS = np.array([next(k for k in range(3) if i in TRUTH[k]) for i in range(N)])
_rng = np.random.default_rng(0)
WORDS = _rng.poisson(0.05 + 0.4 * (np.arange(30) % 3 == LABELS[:, None]))
AGES = 30 + 10 * LABELS + _rng.normal(0, 4, N)
DEPTS = [None if i % 5 == 0 else "abc"[k] for i, k in enumerate(LABELS)]


def described():
    graph = nx.Graph(ADJACENCY)
    for i, data in graph.nodes(data=True):
        data.update(
            age=np.nan if i % 7 == 0 else AGES[i],
            tags=[f"w{v}" for v in np.flatnonzero(WORDS[i])],
            counts={f"w{v}": count for v, count in enumerate(WORDS[i])},
            vector=np.array([AGES[i], -1.0]),
            **({"dept": DEPTS[i]} if DEPTS[i] else {}),
        )
    return graph


FORMS = {
    **{name: [name] for name in ("dept", "age", "tags", "counts", "vector")},
    "one name": "dept",
    "dense": WORDS,
    "sparse": sparse.csr_matrix(WORDS),
    "tf-idf": sparse.csr_array(WORDS * 0.013),
    "numbers": np.column_stack([-AGES, np.full(N, np.nan), np.ones(N)]),
    "text": [[dept, age] for dept, age in zip(DEPTS, AGES, strict=True)],
    "frame": pd.DataFrame({"dept": DEPTS, "age": AGES})[::-1],
}


@both_methods
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.filterwarnings(NO_EVIDENCE, ISOLATES)
@pytest.mark.slow
def test_informative_attributes_help(form, method):
    without, with_them = (
        cosine_mixed_membership(described(), 3, method=method, attributes=attributes, seed=0)
        for attributes in (None, FORMS[form])
    )
    assert ami(with_them, TRUTH) > ami(without, TRUTH) + 0.15


@both_methods
@pytest.mark.filterwarnings(ONE_COMMUNITY, ISOLATES)
def test_attributes_reveal_an_h_that_the_edges_alone_do_not(method):
    fit = partial(cosine_mixed_membership, method=method, seed=0)
    graph, truth = planted(N, 3, 6, 0.65, seed=0)  # The detection limit is at a mixing of .59.
    assert linked_sets(fit(graph)) == 1
    words = np.empty_like(WORDS)
    words[np.concatenate(truth)] = WORDS[np.concatenate(TRUTH)]
    assert linked_sets(fit(graph, attributes=words)) == 3


@both_methods
@pytest.mark.filterwarnings(NO_EVIDENCE, ISOLATES)
def test_noise_is_ignored(method):
    rng = np.random.default_rng(1)
    noise = np.column_stack(
        [rng.integers(3, size=N), rng.normal(size=N), np.arange(N), rng.random((N, 40)) < 0.1]
    )
    without, with_noise = (
        cosine_mixed_membership(ADJACENCY, 3, method=method, attributes=attributes, seed=0)
        for attributes in (None, noise)
    )
    assert with_noise.fuzzy == without.fuzzy
    assert with_noise.markers == [[], [], []]


@both_methods
@pytest.mark.parametrize("h", [3, "auto", range(2, 5)])
@pytest.mark.filterwarnings(ISOLATES)
def test_markers_and_isolated_nodes(h, method):
    graph = nx.relabel_nodes(nx.ring_of_cliques(3, 20), lambda i: 59 - i)
    for i, data in graph.nodes(data=True):
        data.update(dept="abc"[i // 20], age=20 * (i // 20) + i / 100)
    graph.add_nodes_from([("new", {"dept": "b"}), "unknown"])
    result = cosine_mixed_membership(graph, h, method=method, attributes=["dept", "age"], seed=0)
    k = result.hard.labels[25]
    assert result.fuzzy["new"][k] > 0.8
    if h == "auto":
        assert result.hard[3] == {"unknown"}
    else:
        assert max(result.fuzzy["unknown"].values()) < 0.4
    marks = {marker.attribute: marker.value for marker in result.markers[k]}
    assert marks == {"dept": "b", "age": (20.2, 20.39)}


def test_markers_are_the_clear_differences_and_the_clearest_comes_first():
    graph = nx.barbell_graph(40, 0)
    for i, data in graph.nodes(data=True):
        data["tags"] = ["all"] * (i < 40) + ["half"] * (i < 20) + ["even"] * (i % 2 == 0 or i == 1)
    markers = cosine_mixed_membership(graph, 2, attributes=["tags"], seed=0).markers[0]
    assert markers == [("tags", "all", 1, 0.5), ("tags", "half", 0.5, 0.25)]


def test_the_unit_of_fractional_word_weights_makes_no_difference():
    small, large = (
        cosine_mixed_membership(ADJACENCY, 3, method="map", attributes=WORDS * unit, seed=0)
        for unit in (0.3 / 64, 0.3 * 64)
    )
    assert small.fuzzy == large.fuzzy


def test_igraph_attributes_and_node_order():
    graph, shuffled = described(), nx.Graph()
    shuffled.add_nodes_from(list(graph.nodes(data=True))[::-1])
    shuffled.add_edges_from(graph.edges)
    first, *others = (
        cosine_mixed_membership(each, 3, method="map", attributes=["dept", "tags"], seed=0).fuzzy
        for each in (graph, shuffled, ig.Graph.from_networkx(graph))
    )
    assert others == [first, first]


@pytest.mark.parametrize(
    ("graph", "attributes", "message"),
    [
        (nx.karate_club_graph(), ["clbu"], r"'clbu'.*\['club'\]"),
        (ig.Graph.Ring(5), ["dept"], "'dept', which no node has"),
        (ADJACENCY, ["dept"], "G is a matrix"),
        (barbell(), np.ones((19, 2)), "19 rows, but G has 20 nodes"),
        (barbell(), sparse.eye_array(21), "21 rows"),
        (barbell(), np.ones((20, 2, 2)), "two dimensions"),
        (barbell(), np.full((20, 2), np.inf), "infinite"),
        (ig.Graph(2, [(0, 1)], vertex_attrs={"w": [{"a": -1}, {}]}), ["w"], "Attribute 'w'"),
    ],
)
def test_bad_attributes(graph, attributes, message):
    with pytest.raises(ValueError, match=message):
        cosine_mixed_membership(graph, 2, attributes=attributes)
