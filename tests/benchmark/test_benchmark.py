"""`compare` and the command line."""

import gzip
import json
import os
import subprocess
import sys
import time
import warnings
from dataclasses import replace

import cdlib
import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import SIDES, barbell, sharing_cliques
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

from nx_cosine_mm import ConvergenceWarning
from nx_cosine_mm.benchmark import compare, peers
from nx_cosine_mm.benchmark.case import Case, Outcome, make_task, read_groups
from nx_cosine_mm.benchmark.cli import main
from nx_cosine_mm.benchmark.folders import DataError, read_datasets
from nx_cosine_mm.benchmark.ours import OURS, from_one_start
from nx_cosine_mm.benchmark.runner import Runner
from nx_cosine_mm.benchmark.scores import Scorer
from nx_cosine_mm.benchmark.stability import Stability, shuffled
from nx_cosine_mm.benchmark.suites import (
    growth,
    huge,
    layers,
    paper,
    planted,
    real,
    snapshots,
    speed,
    tree,
)
from nx_cosine_mm.benchmark.synthetic import planted as draw_planted
from nx_cosine_mm.inputs.read import read_graph


@pytest.mark.slow
def test_every_method_runs_on_integers_out_of_order():
    names = np.random.default_rng(0).permutation(60).tolist()
    graph = nx.relabel_nodes(
        nx.planted_partition_graph(3, 20, 0.8, 0.01, seed=0), dict(enumerate(names))
    )
    table = compare(graph, "block", 3, seeds=[1]).set_index("method")
    assert len(table) == 18
    assert set(table.status.drop("networkit-plm")) == {"ok"}, table.detail
    assert table.status["networkit-plm"] in ("ok", "missing")
    told = {"cosine", "cosine-map", "cosine-paper", "spectral", "bigclam", "principled"}
    assert set(table.index[table.told_h]) == told
    exact = table.loc[
        ["cosine", "leiden", "louvain", "infomap", "walktrap", "spectral", "igraph-leiden"]
    ]
    assert (exact.ari == 1).all()
    blocks = [{names[i] for i in range(k, k + 20)} for k in (0, 20, 40)]
    assert np.allclose(exact.modularity, nx.community.modularity(graph, blocks))


@pytest.mark.slow
def test_overlapping_peers_cope_with_isolated_nodes():
    graph = barbell()
    graph.add_node(-1)  # It sorts first, so every other node's row shifts.
    table = compare(graph, SIDES, 2, methods=["lpanni", "principled"], seeds=1)
    assert table.ari.tolist() == [1, 1]


@pytest.mark.slow
def test_a_bad_method_costs_one_row():
    methods = {
        "raises": lambda G: 1 / 0,
        "dies": lambda G: os._exit(3),
        "endless": lambda G: time.sleep(600),
        "absent": lambda G: __import__("no_such_package"),
        "nonsense": lambda G: [{"no such node"}],
        "needs h": lambda G, h: [set(G)],
        "vandal": lambda G: G.clear() or SIDES,
        "seeded": lambda G, seed: {i: i < len(G) // 2 + seed for i in G},
    }
    table = compare(barbell(), SIDES, methods=methods, seeds=[0, 5], time_limit=2)
    statuses = ["failed", "failed", "timeout", "missing", "failed", "skipped", "ok", "ok"]
    assert table.status.tolist() == np.repeat(statuses, 2).tolist()
    assert "ZeroDivisionError" in table.detail[0]
    assert table.ari.tolist()[-3:] == [
        1,
        1,
        adjusted_rand_score(np.arange(20) < 10, np.arange(20) < 15),
    ]


@pytest.mark.slow
def test_peers_without_a_seed_argument_are_seeded():
    table = compare(
        nx.gnm_random_graph(80, 200, seed=0), methods=["igraph-leiden", "lfm"], seeds=[3, 3, 4]
    )
    for _, runs in table.groupby("method"):
        first, again, other = runs.conductance
        assert first == again != other


def report_in(folder):
    """Return the report without the spaces that align its columns."""
    return " ".join((folder / "real.md").read_text().split())


def test_every_form_of_truth():
    graph, labels = barbell(), {i: "ab"[i // 10] for i in range(20)}
    nx.set_node_attributes(graph, labels, "side")
    network, expected = read_graph(graph), [sorted(side) for side in SIDES]
    clustering = ig.VertexClustering(ig.Graph(20), [i // 10 for i in range(20)])
    for truth in (
        SIDES,
        labels,
        pd.Series(labels),
        "side",
        cdlib.NodeClustering(expected, graph),
        clustering,
        list(labels.values()),
    ):
        assert read_groups(truth, network, "truth") == expected
    assert read_groups({0: "a", 1: None, 2: np.nan, 3: ["a", "b"]}, network, "truth") == [
        [0, 3],
        [3],
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"truth": "side"}, "truth names 'side', which no node has"),
        ({"truth": [{99}]}, "names 99"),
        ({"truth": [0] * 19}, "19 rows, but G has 20"),
        ({"methods": ["lieden"]}, "Unknown method 'lieden'"),
        ({"h": 0}, "h must be"),
        ({"seeds": 0}, "seeds must be"),
        ({"time_limit": -1}, "time_limit"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        compare(barbell(), **options)


def scores(truth, outcome):
    return Scorer(Case("", make_task(barbell(), 2), {}, truth=truth))(outcome)


def test_unlabelled_nodes_are_left_out_of_partition_scores():
    found = [[0, 1, 2, 19], list(range(3, 19))]
    assert scores([[0, 1, 2], [10, 11]], Outcome(partition=found))["ari"] == 1


def test_covers_get_cover_scores():
    truth, halves = [list(range(12)), list(range(8, 19))], [sorted(side) for side in SIDES]
    exact, rough = scores(truth, Outcome(halves, truth)), scores(truth, Outcome(halves))
    assert exact["onmi"] == exact["omega"] == 1
    assert 0.3 < rough["onmi"] < 0.8
    assert "ari" not in exact


def test_calibration_error():
    halves = [sorted(side) for side in SIDES]
    probability = np.array([0.75] * 5 + [0.95] * 15)
    assert scores(halves, Outcome(halves[::-1], probability=probability))[
        "calibration"
    ] == pytest.approx(0.1)


@pytest.fixture
def data(tmp_path):
    folder = tmp_path / "data" / "bell"
    folder.mkdir(parents=True)
    (folder / "meta.json").write_text(json.dumps({"n": 21, "m": 91, "weighted": True}, indent=1))
    (folder / "edges.tsv").write_text("".join(f"{u}\t{v}\t1.5\n" for u, v in barbell().edges))
    (folder / "communities.txt").write_text(
        "".join(" ".join(map(str, side)) + "\n" for side in SIDES)
    )
    sparse.save_npz(folder / "features.npz", sparse.csr_array(np.arange(21)[:, None] // 10))
    return folder


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_files_as_other_systems_save_them(data, encoding):
    text = (
        "#####\n#FROM TO\n#0 1\n# N/A\n"
        + (data / "edges.tsv").read_text().replace("\t", " ")
        + "\n"
    )
    (data / "edges.tsv.gz").write_bytes(gzip.compress(text.replace("\n", "\r\n").encode(encoding)))
    (data / "edges.tsv").unlink()
    [dataset] = read_datasets(data.parent)
    assert (dataset.arcs.shape, dataset.arcs.sum(), dataset.arcs[9, 10]) == ((21, 21), 136.5, 1.5)


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_another_encoding_is_named_as_the_fault(data, encoding):
    (data / "edges.tsv").write_text("# Café\n" + (data / "edges.tsv").read_text(), encoding)
    with pytest.raises(DataError, match=r"edges\.tsv is not UTF-8"):
        read_datasets(data.parent)


@pytest.mark.parametrize("form", ["%.18e", '"%g"'])
def test_numbers_as_numpy_and_spreadsheets_write_them(data, form):
    np.savetxt(data / "edges.tsv", np.loadtxt(data / "edges.tsv"), form, "\t")
    [dataset] = read_datasets(data)
    assert (dataset.arcs.sum(), dataset.arcs[9, 10]) == (136.5, 1.5)


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("edges.tsv", "0\t1\t1\n0\tx\t1\n", "edges.tsv, line 2: 'x' is not a node id"),
        ("edges.tsv", "0\t21\t1\n", "edges.tsv, line 1: '21'"),
        ("edges.tsv", "\n0\t1\n", "edges.tsv, line 2: expected two node ids and a weight"),
        ("edges.tsv", "0\t1\t1,5\n", "edges.tsv, line 1: '1,5' is not a weight"),
        ("edges.tsv", "0\t1\t1\n", 'edges.tsv has 1 lines of data, but meta.json has "m": 91'),
        ("edges.tsv.gz", "plain text", "edges.tsv.gz cannot be read"),
        ("communities.txt", "0 1\n2 -3\n", "communities.txt, line 2"),
        ("edges.tsv.gz", None, "and differ. Remove the stale one"),
        ("edges.tsv", "0\t1\t#DIV/0!\n", "edges.tsv, line 1: '#DIV/0!' is a spreadsheet"),
        ("communities.txt", "0 1 #N/A 3\n", "communities.txt, line 1: '#N/A' is a spreadsheet"),
        ("communities.txt", "0 1\n#NV 3\n", "communities.txt, line 2: '#NV' is a spreadsheet"),
        ("communities.txt", "0 ##### 3\n", "is a spreadsheet"),
        ("communities.txt", "0\t0\n1\t0\n2\t1\n3\t1\n", "a node per line"),
        ("communities.txt", "a\na\nb\nb\n", "a node per line"),
        ("meta.json", '{"n": 1000000000000}', "more nodes than fit"),
        ("meta.json", '{\n"n": }', "meta.json, line 2"),
        ("meta.json", '{"n": 21,\n"directed": "no"}', 'meta.json, line 2: "directed"'),
        ("meta.json", '{\n"n": 21.0}', 'line 2: "n" .* decimal point, not 21.0'),
        ("meta.json", '{"n": "21"}', '"n" .* without quotes .*, not "21"'),
        ("meta.json", '{"n": 21, "m": "91"}', '"m" .* without quotes, not "91"'),
        ("meta.json", '{"n": 21, "layers": 2}', '"layers" must be a list of different names'),
        ("meta.json", '{"n": 21, "layers": ["a"]}', "line 1: '1.5' is not one of the .layers"),
        ("meta.json", '{"n": 21, "weighted": true, "layers": ["a"]}', "and then one of"),
        ("features.npz", "text", "features.npz is not a matrix"),
    ],
)
def test_a_malformed_file_is_named_with_its_line(data, file, text, message):
    (data / file).write_bytes(gzip.compress(b"0 1 1") if text is None else text.encode())
    with pytest.raises(DataError, match=message):
        read_datasets(data.parent)


def test_a_folder_of_layers(data):
    with pytest.raises(DataError, match='has "layers" in its meta'):
        read_datasets(data.parent, "layers")
    (data / "meta.json").write_text(json.dumps({"n": 21, "layers": ["at work", "home", "none"]}))
    (data / "edges.tsv").write_text('0\t1\tat work\n1\t0\t"at work"\n1\t2\thome\n0\t1\thome\n')
    [dataset] = read_datasets(data.parent, "layers")
    assert [layer.sum() for layer in dataset.parts] == [2, 4, 0]
    assert dataset.parts[1][2, 1] == 1


@pytest.mark.slow
def test_the_command_line_runs_a_tiny_suite(data, tmp_path, monkeypatch):
    monkeypatch.setattr(real, "_shipped", lambda seeds: [])
    data.rename(data.with_name("=1+1|<img>"))
    main(["real", "--data", str(data.parent), "--out", str(tmp_path), "--quick"])
    rows = pd.read_csv(tmp_path / "real.csv")
    assert set(rows.status[rows.method != "networkit-plm"]) == {"ok"}
    assert rows.group.nunique() == 9
    assert set(rows.graph) == {"'=1+1|<img>"}
    assert "| method | =1+1\\|&lt;img&gt; |" in report_in(tmp_path)
    assert "| leiden-at-h | 0-1-0 | 0-1-0 |" in report_in(tmp_path)
    assert rows[rows.group == "Known labels"].accuracy.min() == 1
    assert rows[rows.group == "Hidden edges"].auc.min() > 0.9
    assert "| cosine * | 1.000 |" in report_in(tmp_path)
    assert (tmp_path / "real.png").read_bytes().startswith(b"\x89PNG")
    assert json.loads((tmp_path / "real-environment.json").read_text())["cdlib"]


def test_the_command_line_runs_what_is_chosen_and_resumes(data, tmp_path, monkeypatch, capsys):
    asked = []

    def ask(self, task, name, method, seed):
        if len(asked) == 4:  # Within the second method's seeds.
            asked.append("stopped")
            raise KeyboardInterrupt
        asked.append((name, seed))
        outcome = method.read(method.prepare(task, seed)(), task)
        return {"status": "ok", "seconds": len(asked), "detail": "=x", "outcome": outcome}

    monkeypatch.setattr(Runner, "_ask", ask)
    monkeypatch.setattr(real, "_shipped", lambda seeds: [])
    command = ["real", "--data", str(data.parent), "--out", str(tmp_path)]
    command += ["--graphs", "Partitions: bell", "--methods", "igraph-leiden", "leiden-at-*"]
    with pytest.raises(SystemExit, match="130"):
        main(command)
    with (tmp_path / "real-rows.jsonl").open("a") as file:
        file.write('["a line that was cut')
    for _ in range(2):  # The second time, nothing is left to run.
        main([*command, "--resume"])
        assert asked[5:] == [("leiden-at-h", seed) for seed in range(3)]
        rows = pd.read_csv(tmp_path / "real.csv")
        assert rows.seconds.tolist() == [1, 2, 3, 6, 7, 8]
        assert (set(rows.group), set(rows.detail)) == ({"Partitions"}, {"'=x"})
        assert rows.moved.notna().tolist() == [False, True, True] * 2
    assert "| igraph-leiden | 2 |" in report_in(tmp_path)
    for more, message in [
        (["--quick"], "would not fit with these"),
        (["--methods", "lieden"], "'lieden' matches none of 'cosine', "),
        (["--graphs", "nowhere"], "'nowhere' matches none of 'Partitions', "),
    ]:
        with pytest.raises(SystemExit, match="2"):
            main([*command, "--resume", *more])
        assert message in capsys.readouterr().err
    assert len(pd.read_csv(tmp_path / "real.csv")) == 6


def test_the_command_line_reports_bad_data_before_any_work(tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["real", "--data", str(tmp_path), "--out", str(tmp_path / "out")])
    assert "holds no graph" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("suite", "groups"),
    [
        (paper, 1),
        (planted, 12),
        (real, 3),
        (tree, 2),
        (layers, 2),
        (snapshots, 2),
        (growth, 1),
        (speed, 7),
        (huge, 1),
    ],
)
def test_every_suite_builds_its_cases(suite, groups):
    cases = list(suite.cases([], quick=True))
    assert len({case.group for case in cases}) == groups
    assert all(case.methods and case.seeds for case in cases)


@pytest.mark.parametrize("name", ["cosine-map-tree", "paris", "infomap-levels", "leiden-within"])
def test_a_hierarchy_is_scored_at_its_cut_nearest_the_known_count(name):
    if name == "paris":
        pytest.importorskip("sknetwork", reason="scikit-network is used only if it is installed")
    [case] = [each for each in tree.cases([], quick=True) if each.name == "27 groups"]
    method = case.methods[name]
    outcome = method.read(method.prepare(replace(case.task, h=None), 0)(), case.task)
    scores = Scorer(case)(outcome)
    assert scores["communities"] == pytest.approx(27, abs=8)
    assert scores["ami"] > 0.8
    assert Scorer(case)(outcome._replace(levels=[case.truth]))["level_found"] == 1
    assert Scorer(case)(outcome._replace(levels=[case.truth[1:]]))["level_found"] == 0


def test_hidden_edges_are_hidden_from_the_methods():
    graph = nx.to_scipy_sparse_array(nx.gnm_random_graph(60, 300, seed=0))
    case = real._hidden_edges("random", graph, 2, seed=0)
    tails, heads = case.task.pairs.T
    assert np.array_equal(graph[tails, heads] > 0, case.linked)
    assert not case.task.network.adjacency[tails, heads].any()
    assert case.task.network.adjacency.nnz == 2 * 270


def test_stability_across_seeds():
    seen, labels = Stability(), np.arange(10) // 5
    assert seen.add(labels, np.array([1.0] * 8 + [0.6] * 2)) == {"sure": 0.8, "count_ratio": 1}
    labels = 1 - labels
    labels[[0, 9]] = 1 - labels[[0, 9]]
    scores = seen.add(labels, np.array([0.5] + [1.0] * 4 + [0.5] * 5))
    assert scores.pop("first_moved") == 1 / 8
    assert scores == {"sure": 0.4, "moved": 0.2, "sure_moved": 1 / 8, "count_ratio": 1}
    assert seen.add(np.arange(10) % 3, None)["count_ratio"] == 1.5


def test_a_shuffled_method_sees_other_names_and_is_read_in_the_first():
    graph, truth = draw_planted(90, 3, 12, 0.05, seed=0)
    task, method = make_task(graph, 3), shuffled(OURS["cosine"])
    result, *_ = returned = method.prepare(task, 1)()
    outcome = method.read(returned, task)
    assert sorted(map(sorted, outcome.partition)) == sorted(truth)
    assert sorted(map(sorted, result.hard)) != sorted(truth)
    order = returned[-1]
    assert outcome.probability[order].tolist() == list(result.hard.probability.values())


def test_the_variance_between_runs_ignores_names():
    seen, table = Stability(), np.eye(2)[[0, 0, 1, 1]]
    assert np.isnan(seen.variance(table))
    assert seen.variance((0.8 * table + 0.1)[:, ::-1]) == pytest.approx(0.01)


def test_only_the_timed_chain_from_one_start_can_warn():
    with warnings.catch_warnings(action="error"):
        run = from_one_start("mcmc").prepare(make_task(nx.karate_club_graph(), 2), 0)
    with pytest.warns(ConvergenceWarning, match="cannot show convergence"):
        run(burn_in=0, draws=2)


def test_an_igraph_clustering_is_scored_by_its_names_and_peers_at_their_best():
    graph = nx.karate_club_graph()

    def named(G):
        return ig.Graph.TupleList(G.edges).community_fastgreedy().as_clustering()

    methods = [named, "leiden-at-h"]
    table = compare(graph, "club", 2, methods, seeds=1, weight=None, time_limit=float("inf"))
    assert table.ami[0] == pytest.approx(0.548, abs=1e-3)
    assert table.communities[1] == 2


def test_principled_is_read_with_its_overlap():
    task, method = make_task(sharing_cliques(), 2), peers.COVERS["principled"]
    cover = method.read(method.prepare(task, 0)(), task).cover
    assert sorted(cover) == [list(range(12)), list(range(11, 23))]


@pytest.mark.slow
def test_a_worker_ends_when_compare_is_killed():
    code = """
import os, time, networkx as nx
from nx_cosine_mm.benchmark import compare
compare(nx.path_graph(3), methods=lambda G: os.write(1, b"started") and time.sleep(100))
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as process:
        assert process.stdout.read(7) == b"started"
        process.kill()
        process.communicate(timeout=30)  # The worker holds the pipe open for as long as it lives.


def test_no_score_depends_on_where_a_method_puts_isolated_nodes():
    def scores(graph, groups):
        case = Case("G", make_task(graph, 2), {}, truth=[range(11), range(11, len(graph))])
        return Scorer(case)(Outcome(partition=[list(group) for group in groups]))

    graph = nx.disjoint_union(barbell(), nx.empty_graph(10))
    expected = scores(barbell(), SIDES)
    assert expected["conductance"] == pytest.approx(1 / 91)
    for groups in (
        SIDES,
        [*SIDES, range(20, 30)],
        [*SIDES, *([i] for i in range(20, 30))],
        [range(10), range(10, 30)],
    ):
        assert scores(graph, groups) == pytest.approx(expected)


@pytest.mark.slow
def test_n_jobs_reaches_a_function_and_its_libraries():
    def threads(G, n_jobs):
        from threadpoolctl import threadpool_info

        return SIDES if {each["num_threads"] for each in threadpool_info()} == {n_jobs} else [G]

    table = compare(barbell(), SIDES, methods=[threads, "cosine-map"], seeds=1, n_jobs=2)
    assert table.ari.tolist() == [1, 1]
    with pytest.raises(ValueError, match="n_jobs"):
        compare(barbell(), n_jobs=0)


@pytest.mark.parametrize("name", sorted(peers.PARTITIONS))
def test_every_peer_gets_the_weights(name):
    weights = np.where(np.kron(np.eye(2), np.ones((10, 10))), 50.0, 1.0)
    task, method = make_task(weights - np.diag(np.diag(weights)), 2), peers.PARTITIONS[name]
    found = method.read(method.prepare(task, 0)(), task).partition
    assert sorted(map(sorted, found)) == [list(range(10)), list(range(10, 20))]


def test_no_other_method_stands_in_for_infomap(monkeypatch):
    monkeypatch.setitem(sys.modules, "infomap", None)
    with pytest.raises(ImportError, match="needs infomap"):
        peers.PARTITIONS["infomap"].prepare(make_task(sharing_cliques(), 2), 0)
