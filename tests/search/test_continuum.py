"""Geometric noise gets a warning, and groups get none."""

import warnings

import networkx as nx
import numpy as np
import pytest
from helpers import ISOLATES, sharing_cliques
from sklearn.neighbors import kneighbors_graph

from nx_cosine_mm import cosine_mixed_membership
from nx_cosine_mm.benchmark.folders import read_dataset
from nx_cosine_mm.benchmark.suites.real import plain_graph
from nx_cosine_mm.benchmark.synthetic import nested, planted
from nx_cosine_mm.exceptions import ContinuumWarning


def correlations(rng):
    return np.maximum(np.corrcoef(rng.normal(size=(100, 30))), 0)


def one_blob(rng, dimensions=2):
    arcs = kneighbors_graph(rng.normal(size=(500, dimensions)), 10)
    return arcs.maximum(arcs.T)


@pytest.mark.parametrize("draw", [correlations, one_blob, lambda rng: one_blob(rng, 10)])
def test_geometric_noise_is_one_of_many_divisions(draw):
    with warnings.catch_warnings(record=True, action="always") as caught:
        for seed in range(10):
            cosine_mixed_membership(draw(np.random.default_rng(seed)), method="map", seed=0)
    assert sum("one of many equally good" in str(each.message) for each in caught) >= 9


@pytest.mark.parametrize(
    "graph",
    [
        planted(1000, 10, 20, 0.3, seed=0)[0],
        planted(1000, 5, 12, 0.5, seed=0)[0],
        planted(400, 8, 30, 0.1, seed=0, mixed=0.25)[0],
        nx.planted_partition_graph(2, 200, 0.5, 0.38, seed=0),
        nested(0)[0],
        sharing_cliques(),
    ],
    ids=["clear", "faint", "overlapping", "dense", "nested", "sharing"],
)
@pytest.mark.filterwarnings(ISOLATES)
def test_planted_groups_get_no_such_warning(graph):
    assert cosine_mixed_membership(graph, method="map", seed=0).h > 1


@pytest.mark.parametrize("name", ["football", "school-day1", "highschool"])
def test_nor_do_teams_and_classes(shared, name):
    graph = plain_graph(read_dataset(shared / "data" / name))
    assert cosine_mixed_membership(graph, method="map", seed=0).h >= 8


def neighbours(points):
    """Each point's 14 nearest, with weights that fall with the distance, much as Scanpy's do."""
    arcs = kneighbors_graph(points, 14, mode="distance")
    beyond = arcs.data.reshape(-1, 14) - arcs.data.reshape(-1, 14).min(axis=1, keepdims=True)
    arcs.data = np.exp(-2 * beyond / beyond.mean(axis=1, keepdims=True)).ravel()
    return arcs + arcs.T - arcs.multiply(arcs.T)


@pytest.mark.parametrize(("size", "dimensions"), [(200, 3), (300, 10), (400, 50)])
def test_separate_clouds_of_points_are_not_cut_into_patches(size, dimensions):
    counts = []
    for seed in range(5):
        points = np.random.default_rng(seed).normal(size=(4, size, dimensions))
        points[..., 0] += 100 * np.arange(4)[:, None]
        graph = neighbours(points.reshape(-1, dimensions))
        counts.append(cosine_mixed_membership(graph, method="map", seed=0).h)
    assert counts.count(4) >= 4


@pytest.mark.parametrize(("size", "dimensions"), [(1000, 30), (2000, 50)])
def test_one_cloud_in_many_dimensions_is_called_a_continuum(size, dimensions):
    graph = neighbours(np.random.default_rng(0).normal(size=(size, dimensions)))
    with pytest.warns(ContinuumWarning):
        cosine_mixed_membership(graph, method="map", seed=0)
