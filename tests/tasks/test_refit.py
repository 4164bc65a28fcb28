"""`refit`, the options of `at`, and the warning's calls to them."""

import inspect
import pickle
import re

import networkx as nx
import numpy as np
import pytest
from helpers import FEWER_SETS, NO_EVIDENCE, UNCONVERGED, with_small_components

from nx_cosine_mm import ConvergenceWarning, Diagnostics, cosine_mixed_membership
from nx_cosine_mm.tasks.cautions import convergence_advice

pytestmark = pytest.mark.filterwarnings(UNCONVERGED, NO_EVIDENCE, FEWER_SETS)
SHORT = {"chains": 2, "burn_in": 4, "draws": 4}


def ring():
    graph = nx.ring_of_cliques(4, 6)
    nx.set_node_attributes(graph, {i: i // 12 for i in graph}, "half")
    nx.set_edge_attributes(graph, {(i, j): 1 + (i + j) % 3 for i, j in graph.edges}, "calls")
    return graph


@pytest.fixture(scope="module")
def result():
    return cosine_mixed_membership(ring(), 3, seed=5, alpha=3, **SHORT)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"overlap": 0},
        {"h": 2, "seed": 1},
        {"h": "auto"},
        {"chains": 3, "alpha": None},
        {"weight": "calls", "weight_power": 1},
        {"attributes": ["half"]},
        {"fixed": {0: "a", 12: "b"}},
        {"init": [range(6), range(6, 12), range(12, 24)]},
    ],
    ids=str,
)
def test_a_refit_is_the_call_with_those_options_changed(result, options):
    outright = cosine_mixed_membership(ring(), **{"h": 3, "seed": 5, "alpha": 3} | SHORT | options)
    for each in (result, pickle.loads(pickle.dumps(result))):
        again = each.refit(**options)
        assert (again.fuzzy, again.names) == (outright.fuzzy, outright.names)
        assert again.method_parameters == outright.method_parameters


def test_it_takes_every_argument_but_the_graph(result):
    _, *arguments, _ = inspect.signature(cosine_mixed_membership).parameters.values()
    defaults = {each.name: each.default for each in arguments} | {"seed": 0}
    assert result.refit(**defaults).fuzzy == cosine_mixed_membership(ring(), seed=0).fuzzy
    with pytest.raises(TypeError, match=r"refit\(\) got an unexpected keyword argument 'G'"):
        result.refit(G=None)


def test_attributes_and_known_labels_are_kept_until_they_are_taken_away():
    given = {"attributes": ["half"], "fixed": {0: "a"}, "method": "map", "seed": 0}
    first = cosine_mixed_membership(ring(), 2, **given)
    kept, bare = first.refit(seed=1), first.refit(attributes=None, fixed=None)
    for name in ("attributes", "fixed"):
        assert kept.method_parameters[name] == first.method_parameters[name] is not None
        assert bare.method_parameters[name] is None
    with pytest.raises(ValueError, match="Pass attributes=None too"):
        first.refit(model="paper", method="mcmc")


def test_the_sides_are_kept_with_other_weights():
    graph = nx.davis_southern_women_graph()
    first = cosine_mixed_membership(graph, 2, bipartite=True, method="map", seed=0)
    assert first.refit(weight=None).method_parameters["bipartite"]
    assert first.refit(bipartite=None).method_parameters["bipartite"] is None


def test_a_chosen_h_is_kept_with_its_levels_scores_and_names():
    first = cosine_mixed_membership(with_small_components(), method="map", seed=0).named({0: "a"})
    again = first.refit(method="mcmc", **SHORT)
    assert (again.hard, again.levels, again.h_scores) == (first.hard, first.levels, first.h_scores)
    assert again.names == first.names
    assert hasattr(again.hard, "probability")


def test_options_of_the_old_method_go_but_new_ones_must_apply(result):
    assert "chains" not in result.refit(method="map").method_parameters
    assert result.refit(model="paper", burn_in=0, draws=9).method_parameters["chains"] == 4
    with pytest.raises(ValueError, match='chains does not apply to method="map"'):
        result.refit(method="map", chains=2)


def test_a_division_that_was_given_or_split_is_not_lost():
    sets = [set(range(18)), set(range(18, 24))]  # A search would halve the ring.
    first = cosine_mixed_membership(ring(), init=sets, method="map", seed=0)
    assert first.refit(seed=1).hard == sets
    assert first.refit(init=None).method_parameters["init"] is None
    finer = first.split(0, 2)
    assert finer.refit(seed=1).hard == finer.hard
    assert finer.refit(h=4).method_parameters["init"] is None


def test_at_takes_options_and_keeps_only_the_result_without(result):
    plain, pure = result.at(2), result.at(2, overlap=0)
    assert pure.fuzzy == result.refit(h=2, overlap=0).fuzzy
    assert result.at(2) is plain
    assert result.at(3) is result
    assert result.at(3, overlap=0).method_parameters["overlap"] == 0


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda r: r.refit(k=2), TypeError, r"refit\(\) got .* 'k'. The number of communities"),
        (lambda r: r.at(2, h=3), TypeError, "leave h out"),
        (lambda r: r.at(2, chain=3), TypeError, r"at\(\) got an unexpected keyword"),
        (lambda r: r.refit(overlap=2), ValueError, "overlap must be a share"),
        (lambda r: r.refit(model="other"), ValueError, "model must be"),
    ],
)
def test_bad_options(result, call, error, message):
    with pytest.raises(error, match=message):
        call(result)


def test_what_must_be_read_from_a_graph_that_is_changed_or_gone_is_refused():
    graph = ring()
    first = cosine_mixed_membership(graph, 4, method="map", seed=0)
    of_matrix = cosine_mixed_membership(nx.to_numpy_array(graph), 4, method="map", seed=0)
    graph.remove_node(0)
    assert first.refit(seed=1).hard == first.hard
    with pytest.raises(ValueError, match="G has changed"):
        first.refit(attributes=["half"])
    with pytest.raises(ValueError, match="use weight_power=0"):
        of_matrix.refit(weight=None)


def advice(overlap="auto", **found):
    readings = {"mc_error": 0.01, "set_agreement": 1.0, "drift": 0.0} | found
    used = {"model": "sparse", "method": "mcmc", "overlap": overlap}
    used |= {"chains": 16, "burn_in": 30, "draws": 30}
    diagnostics = Diagnostics(False, np.zeros((16, 30)), pooled=(True,) * 16, **readings)
    return convergence_advice(diagnostics, used, "result.refit(").splitlines()


def test_a_trend_alone_affects_only_the_overlap_and_the_cheapest_call_is_first():
    text, *calls = advice(drift=0.2)
    assert "only the overlap" in text
    assert calls[0].split("#")[0].strip() == "result.refit(overlap=0)"
    cheap, dear = (float(re.search(r"About (\S+) times", call)[1]) for call in calls)
    assert cheap < 1 < dear


@pytest.mark.parametrize("found", [{"mc_error": 0.1}, {"set_agreement": 0.9}])
def test_chains_that_differ_affect_the_labels_and_every_call_has_more_of_them(found):
    text, *calls = advice(drift=0.2, **found)
    assert "This affects the labels" in text
    assert [int(re.search(r"chains=(\d+)", call)[1]) > 16 for call in calls] == [True, True]
    assert len(advice(**found)) == len(advice(overlap=0, drift=0.2)) == 2


@pytest.mark.parametrize("given", [{"chains": 1}, {"draws": 2}])
def test_the_warnings_calls_can_be_pasted_after_a_fit_or_a_level(given):
    with pytest.warns(ConvergenceWarning) as first:
        result = cosine_mixed_membership(nx.ring_of_cliques(4, 12), 2, seed=0, **given)
    with pytest.warns(ConvergenceWarning) as second:
        result.at(4)
    refit, at = (
        eval(str(each[0].message).splitlines()[1], {"result": result}) for each in (first, second)
    )
    assert (refit.h, at.h) == (2, 4)
    for each in (refit, at):
        assert not np.isnan([each.diagnostics.mc_error, each.diagnostics.set_agreement]).any()
