"""Confidence that holds under another seed, and runs that last until it does."""

import pickle
import re
import warnings
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from helpers import FEWER_SETS, ISOLATES, NO_EVIDENCE, UNCONVERGED, sharing_cliques

from nx_cosine_mm import ConvergenceWarning, budgets, cosine_mixed_membership
from nx_cosine_mm.benchmark.stability import SURE, relabelled_nodes
from nx_cosine_mm.benchmark.synthetic import planted
from nx_cosine_mm.models.multigraph import make_multigraph
from nx_cosine_mm.sampling.extending import is_worth_lengthening, widened


def lengths(result):
    return {name: result.method_parameters[name] for name in ("chains", "burn_in", "draws")}


def calls_in(caught):
    [message] = (str(each.message) for each in caught if each.category is ConvergenceWarning)
    return message.splitlines()[1:]


def advice_in(caught):
    """The lengths that the warning's last call asks for."""
    found = re.findall(r"(chains|burn_in|draws)=(\d+)", calls_in(caught)[-1])
    return {name: int(n) for name, n in found}


def cliques_in_a_row(end, middle):
    """At h = 2, the small middle clique fits as well with either end."""
    graph = nx.disjoint_union_all(map(nx.complete_graph, (end, middle, end)))
    last = end + middle
    graph.add_edges_from([(0, end), (1, end + 1), (last - 2, last), (last - 1, last + 1)])
    return graph


@pytest.fixture(scope="module")
def two_modes():
    graph = cliques_in_a_row(20, 8)
    return graph, cosine_mixed_membership(graph, 2, chains=64, seed=0)


@pytest.mark.parametrize("end", [20, 30])
def test_mirror_images_are_equally_probable(end):
    result = cosine_mixed_membership(cliques_in_a_row(end, 8), 2, chains=256, seed=0)
    assert result.together([(5, end + 3)])[0] == pytest.approx(0.5, abs=0.1)


def test_a_group_that_fits_two_ways_is_in_doubt_as_a_whole(two_modes):
    graph, result = two_modes
    table = result.to_pandas()
    assert table.probability.to_dict() == result.hard.probability
    assert table.probability[[*range(20), *range(28, 48)]].min() > 0.95
    assert table.probability[20:28].max() < 0.75
    assert table["std"][20:28].min() > 0.4
    assert result.diagnostics.converged
    assert result.diagnostics.agreement < 0.9
    assert nx.get_node_attributes(result.annotate(graph.copy()), "probability") == (
        result.hard.probability
    )


def test_nodes_that_move_together_are_likely_to_be_linked(two_modes):
    _, result = two_modes
    inside, across = result.link_probability([(22, 23), (22, 35)])
    alone = cosine_mixed_membership(two_modes[0], init=[range(28), range(28, 48)], seed=0)
    assert inside == pytest.approx(alone.link_probability([(22, 23)])[0], rel=0.1)
    either = alone.link_probability([(22, 5), (22, 35)])
    assert 1.5 * either.min() < across < 0.8 * either.max()
    again = pickle.loads(pickle.dumps(result))
    assert again.link_probability([(22, 23), (22, 35)]).tolist() == [inside, across]


def test_with_init_the_chains_stay_in_its_mode(two_modes):
    init = [set(range(28)), set(range(28, 48))]
    result = cosine_mixed_membership(two_modes[0], init=init, seed=0)
    assert result.hard == init
    assert min(result.hard.probability.values()) > 0.95


def test_the_table_tells_a_bridge_from_a_node_in_doubt():
    graph = sharing_cliques()
    graph.add_edges_from([("either", 11)])  # Its one neighbour is the bridge.
    table = cosine_mixed_membership(graph, 2, seed=0).to_pandas()
    assert table.mixed[11] > 0.9 > 0.3 > table.mixed["either"]
    assert table.probability["either"] == pytest.approx(0.5, abs=0.15)


@pytest.mark.slow
def test_sure_nodes_keep_their_labels_where_there_are_many_modes():
    graph = nx.random_geometric_graph(500, 0.09, seed=1)
    graph = graph.subgraph(max(nx.connected_components(graph), key=len))

    def shares_of_sure_that_move(**options):
        fits = [cosine_mixed_membership(graph, 5, seed=seed, **options) for seed in range(6)]
        shares = []
        for first, second in permutations([fit.to_pandas() for fit in fits], 2):
            sure = first.probability.to_numpy() >= SURE
            assert sure.mean() > 0.1
            moved = relabelled_nodes(first.community.to_numpy(), second.community.to_numpy())
            shares.append(moved[sure].mean())
        return shares

    assert max(shares_of_sure_that_move()) <= 0.01
    # Two single chains often end in the same mode, so one pair of seeds shows little.
    with pytest.warns(ConvergenceWarning, match="One chain"):
        assert np.mean(shares_of_sure_that_move(chains=1)) > 0.05


def test_the_guides_first_example_converges():
    with warnings.catch_warnings(record=True, action="always") as caught:
        for seed in range(10):
            cosine_mixed_membership(nx.les_miserables_graph(), 6, weight=None, seed=seed)
    assert len(caught) <= 1


OVERLAPPING = planted(240, 8, 24, 0.1, seed=0, mixed=0.6)[0]


@pytest.fixture
def hasty(monkeypatch):
    """Short chains that start with no overlap, and so must drift."""
    monkeypatch.setattr(budgets, "FIRST", budgets.Schedule(16, 0, 4))
    monkeypatch.setattr(budgets, "WARM_UP_SWEEPS", 0)


def test_a_run_that_drifts_is_lengthened_and_equals_one_asked_for_outright(hasty):
    result = cosine_mixed_membership(OVERLAPPING, 8, seed=0)
    assert lengths(result)["burn_in"] > 0
    assert result.diagnostics.converged
    outright = cosine_mixed_membership(OVERLAPPING, 8, seed=0, **lengths(result))
    assert outright.fuzzy == result.fuzzy
    assert np.array_equal(outright.samples, result.samples)


@pytest.mark.filterwarnings(UNCONVERGED)
def test_the_warm_up_reaches_the_overlap_of_a_long_run(monkeypatch):
    def purity(burn_in):
        result = cosine_mixed_membership(OVERLAPPING, 8, burn_in=burn_in, draws=4, seed=0)
        return (result.fuzzy.matrix**2).sum(axis=1).mean()

    settled = purity(200)
    assert purity(0) == pytest.approx(settled, abs=0.015)
    monkeypatch.setattr(budgets, "WARM_UP_SWEEPS", 0)
    assert purity(0) > settled + 0.03


@pytest.mark.filterwarnings(UNCONVERGED, NO_EVIDENCE, ISOLATES)
def test_a_noisy_run_gets_more_chains_and_equals_one_asked_for_outright(monkeypatch):
    monkeypatch.setattr(budgets, "FIRST_IF_TINY", budgets.Schedule(2, 20, 30))
    monkeypatch.setattr(budgets, "KEPT_DRAWS", 70)  # So that more chains keep fewer each.
    graph = planted(300, 3, 8, 0.56, seed=0)[0]
    results = [cosine_mixed_membership(graph, 3, seed=seed) for seed in range(2)]
    assert max(lengths(result)["chains"] for result in results) > 2
    for seed, result in enumerate(results):
        outright = cosine_mixed_membership(graph, 3, seed=seed, **lengths(result))
        assert outright.fuzzy == result.fuzzy
        assert np.array_equal(outright.samples, result.samples)


@pytest.mark.filterwarnings(FEWER_SETS)
@pytest.mark.slow
def test_given_lengths_are_obeyed_with_one_warning(hasty):
    given = {"chains": 12, "burn_in": 0, "draws": 4}
    with pytest.warns(ConvergenceWarning, match="have not settled") as caught:
        result = cosine_mixed_membership(OVERLAPPING, 8, seed=0, **given)
    assert [each.category for each in caught].count(ConvergenceWarning) == 1
    assert lengths(result) == given
    assert result.diagnostics.traces.shape == (12, 4)
    advised = cosine_mixed_membership(OVERLAPPING, 8, seed=0, **given | advice_in(caught))
    assert advised.diagnostics.converged


def test_a_long_burn_in_gets_as_many_draws_to_show_a_trend_in():
    assert (
        lengths(cosine_mixed_membership(sharing_cliques(), 2, burn_in=200, seed=0))["draws"] == 200
    )


@pytest.mark.filterwarnings(FEWER_SETS)
@pytest.mark.slow
def test_a_dense_graph_that_still_climbs_warns_and_is_not_extended_in_vain(shared):
    graph = nx.read_edgelist(shared / "data/email-eu-core/edges.tsv", nodetype=int)
    with pytest.warns(ConvergenceWarning, match="have not settled.*only the overlap") as caught:
        result = cosine_mixed_membership(
            graph.subgraph(nx.node_connected_component(graph, 0)), 42, seed=0
        )
    assert lengths(result)["burn_in"] <= 2 * sum(budgets.FIRST[1:])
    first, second = np.split(result.diagnostics.traces, 2, axis=1)
    assert (second.mean(axis=1) > first.mean(axis=1)).mean() > 0.8
    assert eval(calls_in(caught)[0]).diagnostics.converged


@pytest.mark.parametrize(
    ("drift", "factor", "worth"), [(0.01, 1, False), (0.02, 1.5, True), (5, 100, False)]
)
def test_a_run_is_extended_only_if_it_needs_to_be_and_could_then_converge(drift, factor, worth):
    graph = make_multigraph(OVERLAPPING, directed=False)
    assert is_worth_lengthening(budgets.FIRST, drift, drift, graph) == worth
    assert is_worth_lengthening(budgets.FIRST, drift, 0, graph) == (drift > 0.01)
    assert widened(budgets.FIRST, factor, graph) == (
        budgets.FIRST._replace(chains=32) if worth else None
    )


@pytest.mark.filterwarnings(NO_EVIDENCE)
def test_a_spent_budget_ends_the_run_with_advice_that_suffices(monkeypatch):
    monkeypatch.setattr(budgets, "FIRST_IF_TINY", budgets.Schedule(4, 20, 30))
    monkeypatch.setattr(budgets, "WIDENING_WORK", 0)
    monkeypatch.setattr(budgets, "LENGTHENING_WORK", 0)
    outcomes = []
    for seed in range(7):  # A few chains can agree by chance, and then advise none or too few.
        graph = planted(300, 3, 8, 0.52, seed)[0]
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = cosine_mixed_membership(graph, 3, seed=seed)
            told = [each for each in caught if "Monte Carlo error" in str(each.message)]
            assert np.shape(result.diagnostics.traces) == (4, 30)
            assert not (told and result.diagnostics.converged)
            if told:
                advised = cosine_mixed_membership(graph, 3, seed=seed, **advice_in(told))
                outcomes.append(advised.diagnostics.converged)
    assert outcomes.count(True) >= 3
    assert outcomes.count(False) <= 1


def test_chains_beyond_those_held_in_memory_are_pooled_alike(monkeypatch):
    graph, options = planted(200, 3, 8, 0.3, seed=0)[0], {"seed": 0, "chains": 21, "burn_in": 10}
    whole = cosine_mixed_membership(graph, 3, **options)
    monkeypatch.setattr(budgets, "HELD_NODES", 0)
    streamed = cosine_mixed_membership(graph, 3, **options)
    assert len(streamed._record.modes) == 4
    assert np.allclose(streamed.fuzzy.matrix, whole.fuzzy.matrix)
    assert np.array_equal(streamed.diagnostics.traces, whole.diagnostics.traces)
    assert streamed.diagnostics.mc_error == pytest.approx(whole.diagnostics.mc_error)
