"""Results in the real NetworkX, igraph and cdlib."""

import cdlib
import igraph as ig
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from cdlib import ensemble, evaluation, readwrite, viz
from helpers import FEWER_SETS, SIDES, UNCONVERGED, as_sets, barbell, sharing_cliques

from nx_cosine_mm import cosine_mixed_membership


def test_networkx(fit):
    graph, result = barbell(), fit(barbell())
    assert nx.community.modularity(graph, result.hard) == nx.community.modularity(graph, SIDES)
    assert nx.community.partition_quality(graph, result.hard) == nx.community.partition_quality(
        graph, SIDES
    )
    assert nx.community.is_partition(graph, result.cover(0.5))


@pytest.mark.parametrize(
    "score",
    [
        "newman_girvan_modularity",
        "conductance",
        "internal_edge_density",
        "z_modularity",
        "modularity_overlap",
    ],
)
def test_cdlib_fitness(fit, score):
    graph, result, function = barbell(), fit(barbell()), getattr(evaluation, score)
    expected = function(graph, cdlib.NodeClustering([list(side) for side in SIDES], graph)).score
    for part in (result, result.hard, result.fuzzy, result.cover(0.5)):
        assert function(graph, part).score == pytest.approx(expected)


def test_cdlib_comparisons(fit):
    result, truth = fit(barbell()), cdlib.NodeClustering([list(side) for side in SIDES], barbell())
    for part in (result, result.hard, result.fuzzy):
        assert evaluation.normalized_mutual_information(part, truth).score == 1
        assert evaluation.adjusted_rand_index(truth, part).score == 1
    assert (
        evaluation.overlapping_normalized_mutual_information_MGH(result.cover(0.5), truth).score
        == 1
    )
    assert evaluation.omega(result.cover(0.5), truth).score == 1
    with pytest.raises(ValueError, match="overlapping"):
        evaluation.normalized_mutual_information(result.cover(), truth)


@pytest.mark.filterwarnings(UNCONVERGED)
def test_cdlib_objects_survive_json_and_plots(fit, tmp_path):
    graph = nx.Graph(
        [tuple(edge) for edge in np.array(nx.karate_club_graph().edges)]
    )  # NumPy labels.
    result, path = (
        fit(graph, alpha=np.array([1.0, 1.0]), seed=np.int64(0)),
        str(tmp_path / "c.json"),
    )
    kinds = (cdlib.NodeClustering, cdlib.NodeClustering, cdlib.FuzzyNodeClustering)
    for part, kind in zip((result.hard, result.cover(0.2), result.fuzzy), kinds, strict=True):
        clustering = part.to_cdlib()
        readwrite.write_community_json(clustering, path)
        again = readwrite.read_community_json(path)
        assert type(clustering) is type(again) is kind
        assert again.communities == clustering.communities
        assert as_sets(again.communities) == as_sets(part.communities)
        assert viz.plot_network_clusters(graph, clustering, nx.circular_layout(graph)) is not None
    for node, weights in again.allocation_matrix.items():
        assert int(node) in again.communities[int(max(weights, key=weights.get))]
    assert (
        viz.plot_sim_matrix([result, fit(graph, 3).hard], evaluation.adjusted_rand_index)
        is not None
    )
    plt.close("all")


@pytest.mark.filterwarnings(FEWER_SETS)
def test_cdlib_allocation_has_no_empty_community():
    result = cosine_mixed_membership(barbell(), 8, seed=0)
    clustering = result.fuzzy.to_cdlib()
    assert len(clustering.communities) < 8
    for weights in clustering.allocation_matrix.values():
        assert max(weights) < len(clustering.communities)
        assert sum(weights.values()) == pytest.approx(1)


def test_cdlib_leaves_labels_with_a_backslash_alone():
    graph = nx.relabel_nodes(barbell(), lambda i: f"\\{i}")
    assert set().union(
        *cosine_mixed_membership(graph, 2, seed=0).hard.to_cdlib().communities
    ) == set(graph)


def test_cdlib_ensembles_and_rankings():
    graph = nx.ring_of_cliques(3, 8)
    grid = [
        ensemble.Parameter("h", 1, 4, 1),
        ensemble.Parameter("overlap", 0.1, 0.3, 0.1),
        ensemble.Parameter("seed", 0),
    ]
    best, score = ensemble.grid_search(
        graph, cosine_mixed_membership, grid, evaluation.newman_girvan_modularity
    )
    assert best.h == 3
    assert score.score == pytest.approx(nx.community.modularity(graph, best.hard))
    results = list(ensemble.grid_execution(graph, cosine_mixed_membership, grid))
    assert len({tuple(result.method_parameters.items()) for result in results}) == 6
    fitness, comparison = (
        evaluation.FitnessRanking(graph, results),
        evaluation.ComparisonRanking(results[::2]),
    )
    fitness.rank(evaluation.internal_edge_density)
    assert len(fitness.rankings["internal_edge_density"]) == 6
    assert len(comparison.rank(evaluation.adjusted_rand_index)[1]) == 3


@pytest.mark.parametrize("names", [None, list("abcdefghijklmnopqrst"), ["same"] * 20])
def test_an_igraph_graph_can_be_scored_by_both_libraries(fit, names):
    graph = ig.Graph([*barbell().edges, (3, 3)], vertex_attrs={"name": names} if names else {})
    graph.es["weight"] = [2.0] * 45 + [1.0] * 47
    result = fit(graph)
    expected = graph.modularity([0] * 10 + [1] * 10, weights="weight")
    assert result.hard.to_igraph().graph is graph
    assert result.hard.to_igraph().modularity == pytest.approx(expected)
    assert result.hard.to_cdlib().newman_girvan_modularity().score == pytest.approx(expected)


def test_to_igraph_from_networkx():
    graph = nx.les_miserables_graph()
    result = cosine_mixed_membership(graph, 5, seed=0)
    clustering = result.hard.to_igraph()
    assert [set(clustering.graph.vs[group]["name"]) for group in clustering] == result.hard
    assert clustering.modularity == pytest.approx(nx.community.modularity(graph, result.hard))
    cover = cosine_mixed_membership(sharing_cliques(), 2, seed=0).cover().to_igraph()
    assert isinstance(cover, ig.VertexCover)
    assert cover.membership[11] == [0, 1]


def test_likely_first_mistakes_work_or_point_to_the_right_form():
    result = cosine_mixed_membership(barbell(), 2, seed=0)
    assert nx.community.modularity(barbell(), result) == nx.community.modularity(barbell(), SIDES)
    with pytest.raises(AttributeError, match=r"Use result\.hard\.labels"):
        _ = result.labels
    with pytest.raises(TypeError, match=r"'k'\. The number of communities is h"):
        cosine_mixed_membership(barbell(), k=2)
