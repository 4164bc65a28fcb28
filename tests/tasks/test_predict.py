"""Placing new nodes among old ones that are held."""

import pickle

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import UNCONVERGED, as_sets, barbell

from nx_cosine_mm import cosine_mixed_membership
from nx_cosine_mm.benchmark.stability import relabelled_nodes
from nx_cosine_mm.benchmark.synthetic import from_the_model
from nx_cosine_mm.exceptions import IsolatedNodesWarning

pytestmark = pytest.mark.filterwarnings(UNCONVERGED)


def by_id(result, node):
    return {result.ids[k]: weight for k, weight in result.fuzzy[node].items()}


def id_of(result, node):
    return result.ids[result.hard.labels[node]]


def grown(graph, *edges):
    graph = graph.copy()
    graph.add_edges_from(edges)
    return graph


@pytest.fixture(scope="module")
def result():
    return cosine_mixed_membership(barbell(), 2, seed=0, n_jobs=1).named({1: "right"})


def test_old_nodes_stay_exactly_as_they_were_while_the_order_changes(result):
    graph = grown(barbell(), *[(0, i) for i in range(10, 20)], ("a", 12), ("a", 13), ("b", "a"))
    graph.remove_node(5)
    later = result.predict(graph)
    assert later.nodes == tuple(graph)
    assert (later.ids, later.names) == ((1, 0), ("right", None))
    for node in set(barbell()) - {5}:
        assert by_id(later, node) == by_id(result, node)
        assert later.hard.probability[node] == result.hard.probability[node]
    assert np.array_equal(1 - later.samples[:, 0], result.samples[:, 0])
    assert id_of(later, "a") == id_of(later, "b") == 1
    assert later.together([("a", "b"), ("a", 12)]).min() > 0.75
    assert later.link_probability([("a", 14)]) > 5 * later.link_probability([("a", 4)])
    assert later.graph is graph
    assert pickle.loads(pickle.dumps(later)).fuzzy == result.predict(graph).fuzzy


def test_a_new_node_in_both_cliques_is_a_bridge(result):
    later = result.predict(grown(barbell(), *[("both", i) for i in range(20)]))
    assert later.to_pandas().role["both"] == "bridge"
    assert by_id(later, "both") == pytest.approx({0: 0.5, 1: 0.5}, abs=0.1)


def test_a_node_with_nothing_to_go_by_gets_the_prior(result):
    graph = barbell()
    graph.add_nodes_from("abc")
    with pytest.warns(IsolatedNodesWarning, match="3 new nodes had no path"):
        table = result.predict(graph).to_pandas().loc[["a", "b", "c"]]
    assert set(table.role) == {"doubtful"}
    assert table.probability.tolist() == pytest.approx([0.5] * 3, abs=0.05)


def test_the_draws_match_the_exact_posterior_of_two_linked_new_nodes():
    graph = nx.random_partition_graph([40, 25, 15], 0.4, 0.08, seed=0)
    result = cosine_mixed_membership(graph, 3, overlap=0, method="map", seed=0)
    later = result.predict(grown(graph, ("a", 0), ("a", 50), ("a", "b"), ("b", 70)))
    rho, (eps, *_), shares = result._record.moments.parameters
    degrees = np.array([graph.degree(node) for node in graph])
    volumes = degrees @ result.fuzzy.matrix / degrees.sum()
    rates = eps + np.diag(rho)

    def alone(neighbours, degree):
        edges = np.prod([rates[result.hard.labels[node]] for node in neighbours], axis=0)
        return shares * edges * np.exp(-degree * rho * volumes)

    joint = np.outer(alone([0, 50], 3), alone([70], 2)) * rates
    drawn = [by_id(later, "a").get(k, 0) for k in range(3)]
    assert drawn == pytest.approx(joint.sum(axis=1) / joint.sum(), abs=0.04)
    without_b = alone([0, 50], 3)
    assert drawn != pytest.approx(without_b / without_b.sum(), abs=0.04)


@pytest.mark.filterwarnings("ignore::nx_cosine_mm.exceptions.IsolatedNodesWarning")
def test_held_out_nodes_are_placed_as_well_as_by_a_refit_and_calibrated():
    graph, weights = from_the_model([500] * 4, 10, 0.35, 0, seed=0)
    options = {"overlap": 0, "chains": 4, "seed": 0}
    later = cosine_mixed_membership(graph[:1600, :1600], 4, **options).predict(graph)
    refit = cosine_mixed_membership(graph, 4, **options)
    right, best = (
        1 - relabelled_nodes(each.hard.membership, weights.argmax(axis=1))[1600:].mean()
        for each in (later, refit)
    )
    assert right > best - 0.03
    assert later.to_pandas().probability[1600:].mean() == pytest.approx(right, abs=0.04)


def test_many_new_nodes_in_one_community_do_not_push_each_other_out(result):
    later = result.predict(nx.Graph((f"new {i}", j) for i in range(50) for j in range(4)))
    assert {id_of(later, node) for node in later.nodes} == {0}


def test_attributes_place_a_new_node(sparse_fit):
    graph = barbell()
    nx.set_node_attributes(graph, {i: "law" if i < 10 else "art" for i in graph}, "dept")
    named = sparse_fit(graph, attributes=["dept"])
    table = pd.Series(dict(graph.nodes(data="dept")), name="desk")
    tabled = sparse_fit(graph, attributes=table)
    graph.add_node("new", dept="art")
    assert id_of(named.predict(graph), "new") == id_of(named, 19)
    with pytest.raises(ValueError, match=r"used the attributes \['desk'\].*attributes="):
        tabled.predict(graph)
    table["new"] = "art"
    assert id_of(tabled.predict(graph, attributes=table), "new") == id_of(tabled, 19)
    with pytest.raises(ValueError, match="lacks 'desk'"):
        tabled.predict(graph, attributes=["dept"])


def test_many_nodes_with_attributes_alone_reach_their_community_among_many():
    graph = nx.ring_of_cliques(40, 10)
    nx.set_node_attributes(graph, {i: f"team {i // 10}" for i in graph}, "team")
    result = cosine_mixed_membership(graph, 40, attributes=["team"], overlap=0, chains=2, seed=0)
    graph.add_nodes_from((400 + i, {"team": f"team {i % 40}"}) for i in range(1200))
    later = result.predict(graph)
    assert [id_of(later, 400 + i) for i in range(40)] == [id_of(result, 10 * i) for i in range(40)]


def test_layers_keep_their_strengths():
    layers = {"work": barbell(), "spam": nx.complete_graph(20)}
    result = cosine_mixed_membership(layers, seed=0)
    layers["work"].add_edges_from([("new", 18), ("new", 19)])
    layers["spam"].add_edges_from(("new", i) for i in range(10))
    later = result.predict(layers)
    assert (id_of(later, "new"), later.layers.edges.tolist()) == (1, [93, 200])
    with pytest.raises(ValueError, match="a new layer needs a new fit"):
        result.predict(layers | {"lunch": barbell()})


def test_a_two_mode_table_whose_first_label_changes_sides():
    rng = np.random.default_rng(0)
    chance = np.where((np.arange(40) < 30)[:, None] == (np.arange(20) < 5), 0.9, 0.03)
    table = pd.DataFrame(1 * (rng.random((40, 20)) < chance)).rename(index="user {}".format)
    table = table.add_prefix("item ")
    result = cosine_mixed_membership(table, 2, bipartite=True, seed=0)
    table.loc["a new user"] = np.arange(20) >= 10
    later = result.predict(table.astype(int))
    assert id_of(later, "a new user") == id_of(result, "item 19")
    bare = cosine_mixed_membership(table[:40].to_numpy(int), 2, bipartite=True, seed=0)
    with pytest.raises(ValueError, match="on another side"):
        bare.predict(table.to_numpy(int))


@pytest.mark.filterwarnings("ignore::nx_cosine_mm.exceptions.IsolatedNodesWarning")
def test_known_labels_and_small_components_carry_on():
    graph = nx.disjoint_union(barbell(), nx.caveman_graph(2, 3))
    result = cosine_mixed_membership(graph, fixed={0: "left", 19: "right"}, seed=0)
    later = result.predict(grown(graph, ("a", 20), ("a", 21), ("b", 18), ("b", 17)))
    assert later.hard.labels["a"] == later.hard.labels[20]
    assert later.names[later.hard.labels["b"]] == "right"
    refit = later.refit()
    assert (refit.names[refit.hard.labels[0]], refit.hard) == ("left", later.hard)
    shorn = result.predict(graph.subgraph(range(1, 26))).refit()
    assert shorn.names[shorn.hard.labels[19]] == "right"
    assert as_sets(shorn.hard) >= as_sets([range(1, 10), range(10, 20)])


def test_what_predict_refuses(result):
    with pytest.raises(ValueError, match="none of this result's nodes"):
        result.predict(nx.path_graph("abc"))
    with pytest.raises(ValueError, match="the fit had none"):
        result.predict(barbell(), attributes=np.arange(20))
    with pytest.raises(ValueError, match="not two-mode"):
        result.predict(barbell(), bipartite=True)
    paper = cosine_mixed_membership(barbell(), 2, model="paper", burn_in=10, draws=10, seed=0)
    with pytest.raises(ValueError, match="needs the sparse model"):
        paper.predict(barbell())
    graph = ig.Graph(list(barbell().edges))
    weighted = cosine_mixed_membership(graph, 2, weight=[1, 2] * 45 + [1], method="map", seed=0)
    with pytest.raises(ValueError, match="a weight for each edge"):
        weighted.predict(graph)
    assert weighted.predict(graph, weight=[1] * 91).hard == weighted.hard


@pytest.mark.parametrize("is_attached", [True, False])
def test_new_nodes_that_form_groups_get_new_communities(sparse_fit, is_attached):
    old = nx.ring_of_cliques(4, 20)
    result = sparse_fit(old, "auto")
    graph = nx.disjoint_union_all([old, nx.complete_graph(20), nx.complete_graph(8)])
    graph.add_edges_from([("a", 1), ("a", 2), (99, 100), *[(79, 80)] * is_attached])
    later = result.predict(graph)
    assert as_sets(later.hard) >= as_sets([range(80, 100), range(100, 108), [*range(20), "a"]])
    assert {id_of(later, 80), id_of(later, 100)} == {4, 5}
    assert all(by_id(later, node) == by_id(result, node) for node in old)
    assert later.link_probability([(82, 83), (2, 3)]) == pytest.approx([0.64] * 2, abs=0.05)
    assert sparse_fit(graph, "auto", init=later).hard == later.hard


def test_new_members_of_old_groups_found_none():
    for seed in range(10):
        graph = nx.planted_partition_graph(4, 60, 0.3, 0.02, seed=seed)
        result = cosine_mixed_membership(graph.subgraph(range(0, 240, 2)), 4, method="map", seed=0)
        assert result.predict(graph).h == 4


def test_an_attribute_with_no_marker_still_places_a_node():
    graph = nx.ring_of_cliques(4, 20)
    for node, data in graph.nodes(data=True):
        data.update(tags=[f"{node // 20} {word}" for word in range(12)], site=f"site {node // 20}")
    result = cosine_mixed_membership(graph, attributes=["tags", "site"], seed=0)
    assert {marker.attribute for marker in result.markers[0]} == {"tags"}
    graph.add_node("new", site="site 2")
    later = pickle.loads(pickle.dumps(result)).predict(graph)
    assert id_of(later, "new") == id_of(later, 40)
    assert later.hard.probability["new"] > 0.9


def test_the_choice_of_h_is_remembered():
    graph = nx.les_miserables_graph()
    result = cosine_mixed_membership(graph, method="map", seed=0)
    later = result.predict(grown(graph, ("Reader", "Marius")))
    assert len(later.levels) > 1
    for name in ("levels", "h_scores", "h_interval"):
        assert getattr(later, name) == getattr(result, name)


def test_one_very_heavy_old_edge_does_not_spoil_the_placing():
    graph = nx.ring_of_cliques(4, 20)
    result = cosine_mixed_membership(graph, seed=0)
    later = result.predict(grown(graph, (0, 1, {"weight": 1e6}), *[("a", i) for i in (30, 31, 32)]))
    assert id_of(later, "a") == id_of(later, 30)
    assert later.hard.probability["a"] > 0.95


def test_vertices_that_were_renumbered_are_refused():
    graph = ig.Graph(list(barbell().edges))
    result = cosine_mixed_membership(graph, 2, method="map", seed=0)
    graph.delete_vertices([3])
    twins = ig.Graph(list(barbell().edges), vertex_attrs={"name": [*range(19), 0]})
    texts = nx.relabel_nodes(barbell(), {7: "7"})
    for later, message in ((graph, "has 19 where it had 20"), (twins, "Vertex 19"), (texts, "'7'")):
        with pytest.raises(ValueError, match=message):
            result.predict(later)
        with pytest.raises(ValueError, match=message):
            cosine_mixed_membership(later, init=result)


@pytest.mark.parametrize("gone", [0, 1, 2])
def test_a_separate_new_group_is_born_whichever_old_one_has_gone(gone):
    graph = nx.ring_of_cliques(3, 10)
    result = cosine_mixed_membership(graph, method="map", seed=0)
    graph.remove_nodes_from(result.hard[gone])
    later = result.predict(nx.union(graph, nx.complete_graph(range(30, 42))))
    assert {id_of(later, node) for node in range(30, 42)} == {3}


def test_a_summary_needs_none_of_the_nodes_that_the_chains_fitted():
    graph = nx.disjoint_union(barbell(), nx.complete_graph(4))
    later = cosine_mixed_membership(graph, seed=0).predict(graph.subgraph(range(20, 24)))
    assert later.summary()[["size", "support"]].to_numpy().tolist() == [[4, 1]]
