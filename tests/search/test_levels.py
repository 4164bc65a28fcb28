"""The score of each h, the default count, and the other levels."""

import pickle

import networkx as nx
import numpy as np
import pytest
from helpers import (
    CONTINUUM,
    ISOLATES,
    ONE_COMMUNITY,
    UNCONVERGED,
    ami,
    as_sets,
    barbell,
    quickly,
    with_small_components,
)
from matplotlib.figure import Figure
from sklearn.metrics import adjusted_rand_score

from nx_cosine_mm import budgets, cosine_mixed_membership
from nx_cosine_mm.benchmark.synthetic import digits, nested, planted
from nx_cosine_mm.search import curve
from nx_cosine_mm.tasks import refit


@pytest.fixture(scope="module")
def two_levels():
    graph, subgroups = nested(0)
    return cosine_mixed_membership(graph, seed=0), subgroups


@pytest.mark.filterwarnings(UNCONVERGED)
def test_nested_groups_give_both_levels(two_levels):
    result, subgroups = two_levels
    assert result.levels == (3, 12)
    assert as_sets(result.hard) == as_sets([range(120), range(120, 240), range(240, 360)])
    assert ami(result.at(12), subgroups) > 0.9
    assert result.at(3) is result
    assert result.at(12) is result.at(np.int64(12))


@pytest.mark.slow
def test_both_levels_show_in_nearly_every_draw():
    """Of 200 draws, 188 give exactly these; so fewer than 24 of 30 is a one in 600 chance."""
    levels = [quickly(nested(seed)[0]).levels for seed in range(1, 31)]
    assert {each[0] for each in levels} == {3}
    assert levels.count((3, 12)) >= 24


@pytest.mark.filterwarnings(UNCONVERGED)
def test_the_levels_plot_has_a_block_per_community_and_a_ribbon_for_what_two_share(two_levels):
    result, _ = two_levels
    ax = result.plot("levels", ax=Figure().subplots())
    heights = [[bar.get_height() for bar in column] for column in ax.containers]
    assert heights == [[len(group) for group in result.at(k).hard] for k in (3, 12)]
    assert [text.get_text() for text in ax.get_xticklabels()] == ["3 (chosen)", "12"]

    def block_at(level, y):
        bars = ax.containers[level]
        return next(k for k, bar in enumerate(bars) if 0 < y - bar.get_y() < bar.get_height())

    shown = {}
    for path in ax.collections[0].get_paths():
        x, y = path.vertices.T
        left, right = np.unique(y[x == x.min()]), np.unique(y[x == x.max()])
        shown[block_at(0, left.mean()), block_at(1, right.mean())] = round(np.ptp(left))
    coarse, fine = result.hard, result.at(12).hard
    shared = {(a, b): len(coarse[a] & fine[b]) for a in range(3) for b in range(12)}
    assert shown == {pair: count for pair, count in shared.items() if count}


@pytest.mark.filterwarnings(UNCONVERGED)
def test_at_is_the_fit_with_that_h_and_the_same_options(fit):
    graph = nx.ring_of_cliques(4, 8)
    result = pickle.loads(pickle.dumps(fit(graph, "auto", alpha=2, seed=5)))
    other, given = result.at(2), fit(graph, 2, alpha=2, seed=5)
    assert other.fuzzy == given.fuzzy
    assert other.method_parameters == given.method_parameters
    assert (other.levels, other.h_scores, result.levels) == ((2, 4), result.h_scores, (4,))


def test_at_keeps_attributes_and_weights_and_forgets_init():
    graph = nx.ring_of_cliques(4, 10)
    graph.add_edges_from((i, i + 10) for i in [*range(10), *range(20, 30)])
    nx.set_node_attributes(graph, {i: "ab"[i // 20] for i in graph}, "side")
    nx.set_edge_attributes(graph, {edge: 1 + sum(edge) % 3 for edge in graph.edges}, "w")
    options = {"attributes": ["side"], "weight": "w", "weight_power": 0.3}
    result = quickly(graph, init=[range(k, k + 10) for k in range(0, 40, 10)], **options)
    other = pickle.loads(pickle.dumps(result)).at(2)
    assert other.fuzzy == quickly(graph, 2, **options).fuzzy
    assert other.markers[0][0].attribute == "side"


@pytest.mark.parametrize("k", [0, 21, 2.5, "auto", None, True, [2, 3]])
def test_a_bad_level(k):
    with pytest.raises(ValueError, match="k must be a whole number from 1 to 20"):
        quickly(barbell(), 2).at(k)


def test_an_alpha_for_each_community_suits_no_other_level():
    with pytest.raises(ValueError, match="alpha has 2 entries"):
        quickly(barbell(), 2, alpha=[3, 4]).at(3)


def test_a_score_is_the_same_by_either_route_and_the_scores_span_the_range():
    graph = nx.les_miserables_graph()
    free, among = quickly(graph), quickly(graph, range(1, 8), seed=1)
    both = among.h_scores.keys() & free.h_scores.keys()
    assert len(both) >= 5
    assert [among.h_scores[h] for h in both] == [free.h_scores[h] for h in both]
    assert free.h_scores[1] == 0
    assert max(free.h_scores) > max(free.h_scores, key=free.h_scores.get) >= free.h
    assert free.fuzzy == quickly(graph, free.h).fuzzy


@pytest.mark.parametrize(
    ("graph", "options"),
    [
        (nx.les_miserables_graph(), {}),
        (with_small_components(), {}),
        (nx.davis_southern_women_graph(), {"bipartite": True}),
        (nx.karate_club_graph(), {"attributes": ["club"]}),
        (nx.karate_club_graph(), {"fixed": {0: "a", 33: "b"}}),
    ],
    ids=["weights", "components", "two modes", "attributes", "known labels"],
)
@pytest.mark.filterwarnings("ignore::nx_cosine_mm.CommunityWarning")
def test_a_given_h_is_scored_beside_those_of_a_free_choice(graph, options):
    free = quickly(graph, **options).h_scores
    for h in (2, len(graph) - 1):
        scores = pickle.loads(pickle.dumps(quickly(graph, h, seed=1, **options))).h_scores
        assert scores == free | {h: scores[h]}
        assert list(scores) == sorted(scores)
    assert scores[h] < scores[2]


def test_a_given_h_is_scored_only_when_asked_and_only_once(monkeypatch):
    calls, search = [], refit.find_start
    monkeypatch.setattr(refit, "find_start", lambda *given: calls.append(1) or search(*given))
    result = quickly(nx.ring_of_cliques(4, 8), 2)
    repr(result), result.summary(), pickle.dumps(result)
    assert not calls
    result.h_scores.clear()
    assert max(result.h_scores, key=result.h_scores.get) == 4
    assert result.plot("h", ax=Figure().subplots()).get_title() == "Given: h = 2"
    assert pickle.loads(pickle.dumps(result)).h_scores == result.h_scores
    assert (len(calls), result.levels) == (1, (2,))


@pytest.mark.parametrize("h", [5, 14, 41])
def test_the_wide_rungs_of_a_large_graph_give_the_exact_count(monkeypatch, h):
    monkeypatch.setattr(budgets, "SMALL_WORK", 0)
    graph, _ = planted(100 * h, h, 20, 0.1, seed=h)
    assert quickly(graph).h == h
    monkeypatch.setattr(curve, "_pruned", lambda *_: [])
    if h > 5:  # The control: halving alone reaches only small numbers.
        assert quickly(graph).h != h


def test_a_large_graph_takes_a_candidate_beyond_its_groups(monkeypatch):
    monkeypatch.setattr(budgets, "SMALL_WORK", 0)
    result = quickly(nx.ring_of_cliques(20, 6), [20, 110])
    assert (result.h, list(result.h_scores)) == (20, [20, 110])


@pytest.mark.parametrize("leaves", [5000, 50_000])
def test_a_hub_with_many_leaves_hides_no_group(leaves):
    graph, truth = planted(1000, 10, 20, 0.1, seed=0)
    graph = nx.Graph(graph)
    graph.add_edges_from((0, 1000 + leaf) for leaf in range(leaves))
    result = quickly(graph)
    assert result.h == 11  # For all its edges, the hub has fewer to its group than strangers have.
    assert ami(result, truth) > 0.99
    assert result.hard[0] == {0, *range(1000, 1000 + leaves)}


@pytest.mark.filterwarnings(CONTINUUM, UNCONVERGED)
def test_the_count_does_not_depend_on_the_seed_but_the_fit_does():
    graph = nx.random_geometric_graph(300, 0.13, seed=0)
    first, second = (cosine_mixed_membership(graph, seed=seed) for seed in (0, 1))
    assert (first.h, first.levels, first.h_scores) == (second.h, second.levels, second.h_scores)
    assert first.fuzzy != second.fuzzy


@pytest.mark.filterwarnings(UNCONVERGED)
def test_the_count_and_the_labels_hold_when_a_graph_grows_a_little():
    ratios, agreements = [], []
    for seed in range(7):
        graphs = (nx.powerlaw_cluster_graph(n, 2, 0.6, seed) for n in (600, 609))
        before, after = (
            cosine_mixed_membership(graph, overlap=0, chains=8, seed=0) for graph in graphs
        )
        ratios.append(max(before.h, after.h) / min(before.h, after.h))
        labels = ([each.hard.labels[i] for i in range(600)] for each in (before, after))
        agreements.append(adjusted_rand_score(*labels))
    assert np.median(ratios) <= 1.3
    assert np.median(agreements) > 0.6


@pytest.fixture(scope="module")
def every_scale():
    graph = nx.random_geometric_graph(600, 0.09, seed=0)
    return nx.to_scipy_sparse_array(graph.subgraph(max(nx.connected_components(graph), key=len)))


@pytest.mark.filterwarnings(CONTINUUM)
def test_the_count_holds_when_the_nodes_are_renamed(every_scale):
    orders = (np.random.default_rng(seed).permutation(every_scale.shape[0]) for seed in range(6))
    counts = [quickly(every_scale[order][:, order]).h for order in orders]
    assert max(counts) <= 1.3 * min(counts)


@pytest.mark.filterwarnings(CONTINUUM)
def test_levels_span_coarse_to_fine_and_the_plot_shows_what_was_scored(every_scale):
    result = quickly(every_scale)
    scores = result.h_scores
    assert result.levels[0] < result.h < result.levels[-1] == max(scores, key=scores.get)
    ax = result.plot("h", ax=Figure().subplots())
    assert ax.lines[0].get_xydata().tolist() == [list(point) for point in scores.items()]
    assert "continuum" in ax.get_title()


def ring_of_cycles():
    graph = nx.DiGraph((20 * k, (20 * k + 30) % 400) for k in range(20))
    for k in range(20):
        nx.add_cycle(graph, range(20 * k, 20 * k + 20))
    return graph


@pytest.mark.parametrize(
    "graph",
    [
        nx.balanced_tree(2, 7),
        nx.path_graph(300),
        ring_of_cycles(),
        nx.disjoint_union(nx.path_graph(300), nx.complete_graph(3)),
    ],
    ids=["tree", "path", "cycles", "path and triangle"],
)
def test_one_community_gets_one_warning_and_levels_that_divide_it(graph):
    with pytest.warns(UserWarning, match="is one community.*result.levels") as caught:
        result = quickly(graph)
    assert len(caught) == 1
    assert result.levels[0] == result.h == nx.number_connected_components(nx.Graph(graph))
    with pytest.warns(UserWarning, match="no more evidence"):
        assert nx.community.modularity(graph, result.at(result.levels[-1]).hard) > 0.75


@pytest.mark.parametrize("leaves", [2, 8, 1500])
def test_a_star_is_one_community_and_is_not_divided_in_silence(leaves):
    with pytest.warns(UserWarning, match="is one community"):
        assert quickly(nx.star_graph(leaves)).h == 1
    for h in (2, 3):
        with pytest.warns(UserWarning, match="no more evidence|but one is a single node") as caught:
            assert len(quickly(nx.star_graph(leaves), h).hard) == h
        assert len(caught) == 1


def test_groups_that_no_single_partition_shows_are_counted_with_evidence():
    graph = nx.Graph(planted(8000, 3, 6, 0.52, seed=0)[0])
    result = quickly(graph.subgraph(max(nx.connected_components(graph), key=len)))
    assert result.h == 3
    assert result.h_scores[3] == max(result.h_scores.values()) > 5


@pytest.mark.filterwarnings(ONE_COMMUNITY, ISOLATES)
def test_faint_groups_are_found_and_noise_is_not():
    assert quickly(planted(3000, 5, 8, 0.55, seed=0)[0]).h == 5
    noise = [quickly(planted(1000, 5, 10, 1, seed)[0]).h for seed in range(5)]
    assert noise.count(1) >= 4


@pytest.mark.parametrize(
    "graph",
    [
        nx.path_graph(10),
        nx.star_graph(8),
        nx.complete_graph(5),
        nx.complete_bipartite_graph(20, 30),
        nx.barabasi_albert_graph(300, 2, seed=0),
    ],
)
@pytest.mark.filterwarnings(ONE_COMMUNITY)
def test_small_graphs_with_no_groups_get_one_community(graph):
    assert quickly(graph).h == 1


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_small_rewired_rings_seldom_get_more():
    graphs = (nx.connected_watts_strogatz_graph(20, 4, 1, seed=seed) for seed in range(40))
    assert [quickly(graph).h for graph in graphs].count(1) >= 34


@pytest.mark.parametrize("h", [4, "auto"])
def test_unequal_communities_are_not_forced_to_equal_sizes(h):
    sizes = [600, 60, 20, 20]
    graph = nx.stochastic_block_model(sizes, 0.002 + np.diag([0.02, 0.2, 0.6, 0.6]), seed=0)
    assert ami(quickly(graph, h), graph.graph["partition"]) > 0.95


@pytest.mark.parametrize("sizes", [[400, 200, 100, 50, 25], [200, 100, 50, 25]])
def test_small_clear_groups_are_not_merged_beside_large_ones(sizes):
    graph = nx.random_partition_graph(sizes, 0.3, 0.005, seed=0)
    assert quickly(graph).h == len(sizes)


def test_a_nearest_neighbour_graph_is_not_cut_too_finely():
    graph, truth = digits()
    result = quickly(graph)
    assert 10 <= result.h <= 16
    assert ami(result, truth) > 0.85
    assert len(result.levels) <= 3
