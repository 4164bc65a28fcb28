"""Options that belong to one model or method, and what sets the results of these apart."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from helpers import ISOLATES, NO_EVIDENCE, SIDES, UNCONVERGED, barbell

from nx_cosine_mm import cosine_mixed_membership


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "dense"}, "model must be"),
        ({"method": "vb"}, "method must be"),
        ({"model": "paper", "method": "map"}, "sparse model only"),
        ({"as_printed": True}, "as_printed does not apply"),
        ({"model": "paper", "overlap": 0}, "overlap does not apply"),
        ({"model": "paper", "attributes": ["club"]}, "attributes does not apply"),
        *[
            ({"method": "map", name: 5}, f"{name} does not apply")
            for name in ("burn_in", "draws", "chains")
        ],
        ({"overlap": 1.5}, "overlap must be"),
        ({"overlap": None}, "overlap must be"),
        ({"draws": 0}, "draws must be"),
        ({"burn_in": -1}, "burn_in must be"),
        ({"chains": 1.5}, "chains must be"),
        ({"progress": "yes"}, "progress must be"),
        ({"executor": ThreadPoolExecutor(1), "n_jobs": 2}, "n_jobs does not apply"),
    ],
)
def test_an_option_is_never_ignored(options, message):
    with pytest.raises(ValueError, match=message):
        cosine_mixed_membership(barbell(), 2, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"G": [(0, 1)]}, "G must be"),
        ({"seed": 1.5}, "seed must be"),
        ({"executor": 4}, "executor must be"),
    ],
)
def test_wrong_types(options, message):
    with pytest.raises(TypeError, match=message):
        cosine_mixed_membership(**{"G": barbell()} | options)


@pytest.mark.parametrize("method", ["mcmc", "map"])
def test_a_wrong_init_is_improved_on(method):
    init = [set(range(7)), set(range(7, 20))]
    assert cosine_mixed_membership(barbell(), init=init, method=method, seed=0).hard == SIDES


@pytest.mark.filterwarnings(NO_EVIDENCE)
def test_a_flat_init_anchors_nothing():
    assert cosine_mixed_membership(barbell(), init=np.ones((20, 2)), seed=0).hard == SIDES


def test_a_spare_community_is_not_pinned_on_one_node():
    with pytest.warns(UserWarning, match="Only 2 of the h = 3"):
        assert cosine_mixed_membership(barbell(), 3, seed=0).hard == SIDES


def test_the_optimiser_claims_no_uncertainty():
    result = cosine_mixed_membership(barbell(), 2, method="map", seed=0)
    diagnostics = result.diagnostics
    for part, name in [
        (result.fuzzy, "std"),
        (result.fuzzy, "sparse_std"),
        (result.hard, "probability"),
        (result, "samples"),
    ]:
        assert not hasattr(part, name)
        with pytest.raises(ValueError, match=r'refit\(method="mcmc"\)'):
            getattr(part, name)
    assert diagnostics.rhat is diagnostics.ess is diagnostics.agreement is None
    assert diagnostics.mc_error is None
    assert not {"std", "probability", "mixed"} & set(result.to_pandas())
    assert cosine_mixed_membership(barbell(), init=result, seed=0).hard == SIDES


@pytest.mark.parametrize("method", ["mcmc", "map"])
@pytest.mark.filterwarnings(ISOLATES)
def test_an_isolated_node_keeps_the_prior_and_is_in_no_cover(method):
    graph = nx.disjoint_union(nx.random_regular_graph(20, 300, seed=0), nx.complete_graph(20))
    graph.add_node("alone")
    result = cosine_mixed_membership(graph, 2, method=method, seed=0)
    assert result.fuzzy["alone"] == pytest.approx({0: 300 / 320, 1: 20 / 320}, abs=0.01)
    assert "alone" not in set().union(*result.cover(), *result.cover(0.1))


@pytest.mark.parametrize("model", ["sparse", "paper"])
@pytest.mark.filterwarnings("ignore:One chain")
@pytest.mark.filterwarnings(UNCONVERGED)
@pytest.mark.slow
def test_memory_does_not_grow_with_the_draws(model):
    def peak(draws):
        tracemalloc.start()
        result = cosine_mixed_membership(barbell(), 2, model=model, draws=draws, chains=1, seed=0)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert result.diagnostics.traces.shape[1] <= 2000
        return most

    peak(1)
    assert peak(400_000) < 1.5 * peak(50_000)


@pytest.mark.parametrize("method", ["mcmc", "map"])
@pytest.mark.filterwarnings(UNCONVERGED)
def test_no_dense_table_is_built_unless_asked_for(method, monkeypatch):
    graph, options = (
        nx.to_scipy_sparse_array(nx.ring_of_cliques(4000, 5)),
        {"method": method, "seed": 0},
    )
    options |= {"draws": 4, "burn_in": 2, "chains": 2} if method == "mcmc" else {}
    cosine_mixed_membership(barbell(), 2, **options)
    tracemalloc.start()
    result = cosine_mixed_membership(graph, 4000, **options)
    assert len(result.cover()) == len(result.hard) == 4000
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000 * 4000  # Less than a byte a cell.
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=1e8))
    with pytest.raises(
        MemoryError, match=r"20,000 nodes by 4,000 communities needs 0.6 GB.*\.sparse"
    ):
        _ = result.fuzzy.matrix
    with pytest.raises(MemoryError, match="long=True"):
        result.to_pandas()
