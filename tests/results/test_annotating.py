"""`annotate` takes away what an earlier result wrote, and nothing of the user's."""

import warnings

import igraph as ig
import networkx as nx
import pytest

from nx_cosine_mm import cosine_mixed_membership

OWN = {"membership_2019": "gold", "membership_5": 0.0, "probability": 0.25, "mm_membership_3": 1.0}


def ring(**attributes):
    graph = nx.ring_of_cliques(4, 6)
    for name, value in attributes.items():
        nx.set_node_attributes(graph, value, name)
    return graph


@pytest.fixture(scope="module")
def sampled():
    return cosine_mixed_membership(ring(), 4, seed=0)


@pytest.fixture(scope="module")
def optimum():
    return cosine_mixed_membership(ring(), 2, method="map", seed=0)


@pytest.fixture(params=[nx.Graph, ig.Graph.from_networkx], ids=["networkx", "igraph"])
def host(request):
    return request.param


def on_nodes(graph):
    if isinstance(graph, ig.Graph):
        return [vertex.attributes() for vertex in graph.vs]
    return [data for _, data in graph.nodes(data=True)]


def test_the_users_attributes_survive_any_number_of_calls(host, optimum):
    graph = host(ring(**OWN, membership_2=0.5))
    for _ in range(3):
        for data in on_nodes(optimum.annotate(graph)):
            assert data.items() >= (OWN | {"membership_2": 0.5}).items()


def test_an_earlier_result_leaves_nothing_behind(host, sampled, optimum):
    twice = optimum.annotate(sampled.annotate(host(ring(membership_2019=1.0))))
    assert on_nodes(twice) == on_nodes(optimum.annotate(host(ring(membership_2019=1.0))))


def test_what_the_user_wrote_over_is_theirs(sampled, optimum):
    graph = sampled.annotate(ring())
    graph.nodes[0].update(probability=0.125, membership_3=0.125)
    data = optimum.annotate(graph).nodes[0]
    assert (data["probability"], data["membership_3"]) == (0.125, 0.125)
    assert "membership_2" not in data


@pytest.mark.parametrize("form", ["graphml", "gexf", "gml"])
def test_an_earlier_result_is_known_after_a_file(sampled, optimum, tmp_path, form):
    getattr(nx, f"write_{form}")(sampled.annotate(ring(), prefix="a"), tmp_path / "graph")
    graph = nx.relabel_nodes(getattr(nx, f"read_{form}")(tmp_path / "graph"), int)
    names = set(optimum.annotate(graph, prefix="a").nodes[0]) - {"label"}
    assert names == set(optimum.annotate(ring(), prefix="a").nodes[0])


def test_nothing_is_written_under_two_names(sampled):
    names = sampled.named({0: "a"}).annotate(ring()).nodes[0]
    assert "role" in names
    assert not [name for name in names if name.startswith("cosine_")]


def test_another_prefix_is_left_alone(sampled, optimum):
    graph = sampled.annotate(ring(), prefix="fine_")
    before = dict(graph.nodes[0])
    assert optimum.annotate(graph).nodes[0].items() > before.items()


@pytest.mark.parametrize("name", ["role", "community_name"])
def test_a_role_or_a_name_of_the_users_is_kept_with_a_warning(host, sampled, name):
    own = {node: "core" if node else "periphery" for node in ring()}
    graph = host(ring(**{name: own}))
    for _ in range(2):
        with pytest.warns(UserWarning, match=f"cosine_{name}"):
            sampled.named({0: "core"}).annotate(graph)
    assert on_nodes(graph)[0][f"cosine_{name}"] == "core"
    with warnings.catch_warnings(action="ignore"):
        sampled.annotate(graph)
    assert [data[name] for data in on_nodes(graph)] == list(own.values())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", ["graphml", "gexf", "gml"])
def test_earlier_names_go_after_a_file(sampled, optimum, tmp_path, form):
    getattr(nx, f"write_{form}")(sampled.named({0: "a"}).annotate(ring()), tmp_path / "graph")
    graph = nx.relabel_nodes(getattr(nx, f"read_{form}")(tmp_path / "graph"), int)
    names = {name for data in on_nodes(optimum.annotate(graph)) for name in data} - {"label"}
    assert names == set(optimum.annotate(ring()).nodes[0])
