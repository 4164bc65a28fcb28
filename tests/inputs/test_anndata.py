"""Single cells, in and out, with the real anndata."""

import pickle
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import as_sets, run_python
from scipy import sparse

from nx_cosine_mm import cosine_mixed_membership, track
from nx_cosine_mm.exceptions import AnnotationWarning

ad = pytest.importorskip("anndata", reason="needs the anndata extra")

ROOT = Path(__file__).parents[2]
CELLS = [f"cell {i}" for i in np.random.default_rng(0).permutation(36)]  # Not in sorted order.
TYPES = {frozenset(CELLS[start : start + 12]) for start in (0, 12, 24)}


def matrix(graph):
    return sparse.csr_matrix(nx.to_scipy_sparse_array(graph, sorted(graph)), dtype=np.float32)


@pytest.fixture
def adata():
    obs = pd.DataFrame({"kind": pd.Categorical(np.repeat(["T", "B", "NK"], 12))}, CELLS)
    graphs = {"connectivities": nx.ring_of_cliques(3, 12), "other": nx.ring_of_cliques(2, 18)}
    obsp = {key: matrix(graph) for key, graph in graphs.items()}
    return ad.AnnData(np.ones((36, 2), np.float32), obs, obsp=obsp)


def fit(G, h="auto", **options):
    return cosine_mixed_membership(G, h, **{"seed": 0} | options)


def test_the_cells_are_the_nodes_and_weight_names_their_graph(adata):
    result = fit(adata)
    assert (list(result.nodes), as_sets(result)) == (CELLS, TYPES)
    assert as_sets(fit(adata, weight=None)) == TYPES
    assert [len(each) for each in fit(adata, weight="other")] == [18, 18]
    assert fit(adata, **result.method_parameters).fuzzy == result.fuzzy
    assert b"anndata" not in pickle.dumps(result)
    assert list(adata.obs) == ["kind"]


def test_columns_of_obs_can_be_named(adata):
    adata.obs["known"] = adata.obs.kind.where(np.arange(36) % 12 == 5)
    result = fit(adata, fixed="known")
    assert [result.names[k] for k in result.hard.membership] == adata.obs.kind.tolist()
    assert as_sets(fit(adata, init="kind")) == TYPES
    assert {row[0].value for row in fit(adata, attributes="kind").markers} == {"T", "B", "NK"}
    with pytest.raises(ValueError, match=r"init names 'leiden'.*\['kind', 'known'\]"):
        fit(adata, init="leiden")


def test_graphs_of_obsp_can_be_layers(adata):
    result = fit(adata, layers=["other", "connectivities"], strengths=[0, 1])
    assert (as_sets(result), list(result.layers.index)) == (TYPES, ["other", "connectivities"])
    assert fit(adata, **result.method_parameters).fuzzy == result.fuzzy
    with pytest.raises(ValueError, match="layers must be a list of the graphs in obsp"):
        fit(adata, layers="counts")


def test_later_cells_and_snapshots(adata):
    earlier = adata[np.arange(36) != 7]
    assert as_sets(fit(earlier).predict(adata)) == TYPES
    assert as_sets(track([earlier, adata], seed=0)[1]) == TYPES


@pytest.mark.filterwarnings("ignore:Observation names are not unique")
def test_what_is_missing_is_named_with_the_call_to_make(adata):
    with pytest.raises(ValueError, match=r"obsp\['distance'\].*\['connectivities', 'other'\]"):
        fit(adata, weight="distance")
    with pytest.raises(ValueError, match=r"sc.pp.neighbors\(adata\)"):
        fit(ad.AnnData(adata.X))
    with pytest.raises(ValueError, match="Cell 'cell 4' is not in the graph that was fitted"):
        fit(adata[adata.obs_names != "cell 4"]).annotate(adata)
    adata.obs_names = ["same"] * 36
    with pytest.raises(ValueError, match="obs_names_make_unique"):
        fit(adata)


@pytest.mark.filterwarnings("ignore::anndata.ImplicitModificationWarning")
@pytest.mark.parametrize("rows", [slice(None), slice(None, None, -1), slice(30, 13, -2)])
def test_annotate_goes_by_name_and_survives_a_file(adata, rows, tmp_path):
    result = fit(adata, attributes="kind", seed=2**70).named({0: "first"})
    result.annotate(part := adata[rows]).write_h5ad(tmp_path / "cells.h5ad")
    assert list(adata.obs) == ["kind"]
    read = ad.read_h5ad(tmp_path / "cells.h5ad")
    table = result.to_pandas().loc[part.obs_names]
    assert read.obs.community.tolist() == [str(k) for k in table.community]
    assert read.obs.probability.tolist() == table.probability.tolist()
    assert (read.obs.community_name == "first").tolist() == (table.community == 0).tolist()
    assert (read.obsm["memberships"] == table.filter(like="membership_").to_numpy()).all()
    colours = dict(
        zip(read.obs.community.cat.categories, read.uns["community_colors"], strict=True)
    )
    usual = {"0": "#0072b2", "1": "#e69f00", "2": "#009e73"}
    assert colours == {k: usual[k] for k in sorted(set(read.obs.community))}
    assert read.uns["community"]["params"]["h"] == 3


def test_an_earlier_result_is_replaced_and_the_users_columns_are_kept(adata):
    adata.obs["role"] = "mine"
    for result in (fit(adata).named({0: "first"}), fit(adata, 2, method="map")):
        with pytest.warns(AnnotationWarning, match="cosine_role"):
            result.annotate(adata)
    expected = ["kind", "role", "community", "confidence", "cosine_role", "community_id"]
    assert (list(adata.obs), set(adata.obs.role)) == (expected, {"mine"})
    assert adata.obsm["memberships"].shape == (36, 2)
    assert len(adata.uns["community_colors"]) == 2
    fit(adata).annotate(adata, prefix="fine_")
    assert (adata.obs.community.nunique(), adata.obs.fine_community.nunique()) == (2, 3)


def test_many_communities_stay_sparse_and_in_order(tmp_path):
    adata = ad.AnnData(obsp={"connectivities": matrix(nx.ring_of_cliques(40, 6))}, shape=(240, 0))
    fit(adata, method="map").annotate(adata).write_h5ad(tmp_path / "cells.h5ad")
    assert list(adata.obs.community.cat.categories) == [str(k) for k in range(40)]
    assert sparse.issparse(adata.obsm["memberships"])


def test_a_result_of_the_bare_matrix_goes_by_position(adata):
    fit(adata.obsp["connectivities"]).annotate(adata)
    assert as_sets(adata.obs.groupby("community", observed=True).groups.values()) == TYPES


def test_anndata_is_not_imported_unless_it_is_passed():
    code = (
        "import sys, networkx as nx, nx_cosine_mm as c; G = nx.barbell_graph(6, 0); "
        "c.cosine_mixed_membership(G, method='map').annotate(G); print('anndata' in sys.modules)"
    )
    assert run_python("-c", code).strip() == "False"


def test_the_example_finds_its_doubt_among_the_cells_on_their_way(tmp_path):
    pytest.importorskip("scanpy", reason="needs Scanpy, which no extra brings")
    printed = run_python(ROOT / "examples" / "single_cells.py", cwd=tmp_path)
    doubtful, on_their_way = map(int, re.search(r"(\d+) cells.* (\d+) are", printed).groups())
    assert "h = 4" in printed
    assert on_their_way > doubtful / 2
