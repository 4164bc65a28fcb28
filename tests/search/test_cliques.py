"""Small dense groups are found, beside a giant or alone; and noise is not taken for them."""

import networkx as nx
import numpy as np
import pytest
from helpers import ISOLATES, ONE_COMMUNITY, as_sets

from nx_cosine_mm import cosine_mixed_membership
from nx_cosine_mm.benchmark.cliques import GRAPHS


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.filterwarnings("error", ISOLATES)
def test_each_group_is_a_community(name, sparse_fit):
    draw, h = GRAPHS[name]
    graph, truth = draw(1)
    assert as_sets(sparse_fit(graph, h or "auto").hard) == as_sets(truth)


@pytest.mark.filterwarnings(ONE_COMMUNITY)
def test_small_random_graphs_get_one_community():
    rng, counts = np.random.default_rng(0), []
    while len(counts) < 60:
        n = int(rng.integers(6, 31))
        graph = nx.gnp_random_graph(n, rng.uniform(2.5 / n, 0.7), seed=rng)
        if nx.is_connected(graph):
            counts.append(cosine_mixed_membership(graph, method="map", seed=0).h)
    assert counts.count(1) >= 57


@pytest.mark.filterwarnings(ONE_COMMUNITY)
def test_the_hubs_of_a_dense_random_graph_are_no_community():
    degrees = np.minimum(30 * (1 + np.random.default_rng(0).pareto(1.5, 500)), 170)
    graph = nx.expected_degree_graph(degrees, seed=0, selfloops=False)
    assert cosine_mixed_membership(graph, method="map", seed=0).h == 1
