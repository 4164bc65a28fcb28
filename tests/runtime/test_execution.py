"""Where and how a fit runs: executors, new processes, progress and Ctrl-C."""

import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import joblib
import networkx as nx
import pytest
from helpers import barbell, run_python
from seeds import shift_seeds
from threadpoolctl import threadpool_info, threadpool_limits

import nx_cosine_mm
from nx_cosine_mm import cosine_mixed_membership
from nx_cosine_mm._runtime import workers
from nx_cosine_mm.benchmark.synthetic import planted

GRAPH = nx.ring_of_cliques(4, 15)


@pytest.fixture(autouse=True)
def default_threads():
    """Leave the default as it is: a thread for each core."""


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn"), shift_seeds) as pool:
        yield pool


@pytest.mark.parametrize("h", [4, "auto", range(3, 6)])
@pytest.mark.slow
def test_a_process_pool_gives_the_local_answer(fit, processes, h):
    local, remote = fit(GRAPH, h), fit(GRAPH, h, executor=processes)
    assert (remote.fuzzy, remote.h_scores) == (local.fuzzy, local.h_scores)


def test_another_level_runs_as_the_first_fit_did_unless_told_otherwise(
    monkeypatch, processes, capsys
):
    result = cosine_mixed_membership(GRAPH, 4, method="map", seed=0, n_jobs=1, progress=True)
    stored, start, threads = pickle.dumps(result), workers.start_on_threads, set()
    monkeypatch.setattr("nx_cosine_mm.arguments.available_cores", lambda: 8)
    monkeypatch.setattr(
        workers, "start_on_threads", lambda calls, count: threads.add(count) or start(calls, count)
    )
    expected = result.at(2).at(3).fuzzy
    assert threads == {1}
    for options, used in [({}, {1}), ({"n_jobs": 3}, {3}), ({"executor": processes}, set())]:
        threads.clear()
        assert pickle.loads(stored).at(3, **options).fuzzy == expected
        assert threads == used
    assert capsys.readouterr().err
    result.at(5, progress=False)
    assert not capsys.readouterr().err
    with pytest.raises(ValueError, match="n_jobs does not apply with an executor"):
        result.at(4, n_jobs=2, executor=processes)


@pytest.mark.slow
def test_dask_gets_the_graph_once_and_gives_the_local_answer_even_if_a_worker_is_lost(monkeypatch):
    from distributed import Client, LocalCluster

    graph, options = planted(3000, 4, 20, 0.2, seed=0)[0], {"seed": 0, "chains": 6, "draws": 200}
    local = cosine_mixed_membership(graph, 4, **options)
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        client.run(shift_seeds)
        pids, submit, sent, killed = client.run(os.getpid), client.submit, [], []

        def weigh(task, *arguments, **keywords):
            sent.extend(len(each) for each in arguments if isinstance(each, bytes))
            return submit(task, *arguments, **keywords)

        monkeypatch.setattr(client, "submit", weigh)
        assert cosine_mixed_membership(graph, 4, executor=client, **options).fuzzy == local.fuzzy
        assert 8 * graph.nnz < sum(sent) < 4 * 8 * graph.nnz  # Not once for each of seven tasks.

        def submit_and_kill(task, *arguments, **keywords):
            future = submit(task, *arguments, **keywords)
            is_chain = task.__name__ == "_call" and b"_advance" in arguments[0]
            while is_chain and not killed and not future.done():
                for address, running in client.processing().items():
                    if future.key in running and not killed:
                        os.kill(pids[address], signal.SIGKILL)
                        killed.append(address)
            return future

        monkeypatch.setattr(client, "submit", submit_and_kill)
        remote = cosine_mixed_membership(graph, 4, executor=client, **options)
        assert killed
        assert remote.fuzzy == local.fuzzy


def test_compiling_is_announced_and_does_not_hold_up_ctrl_c(tmp_path):
    code = """
import signal, networkx as nx
from nx_cosine_mm import cosine_mixed_membership
signal.signal(signal.SIGINT, signal.default_int_handler)
cosine_mixed_membership(nx.karate_club_graph(), 2, model="paper", method="hmc", progress=True)
"""
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, env=env) as process:
        while b"is compiling" not in (line := process.stderr.readline()):
            assert line
        process.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
    assert not list(tmp_path.rglob("*.nbi"))  # It did not wait for the first kernel.


def test_after_the_precompile_command_no_fit_compiles(tmp_path):
    code = """
import gc, pickle, numba, networkx as nx, numpy as np
from nx_cosine_mm import cosine_mixed_membership as fit, precompile
precompile.main()
kernels = [each for each in gc.get_objects() if type(each) is numba.core.registry.CPUDispatcher]
def count(): return sum(len(each.signatures) for each in kernels)
before, G = count(), nx.les_miserables_graph()
fit(G, method="map", attributes=np.arange(77) // 10, fixed={"Myriel": 0})
fit(G.to_directed(), 3, overlap=0, chains=2)
fit(G, 2, model="paper", init=fit(G, 2, method="map"), burn_in=0, draws=10)
for dtype in (np.int32, np.int64):  # Arrays that are read-only, or mapped from a file.
    A, words = nx.to_scipy_sparse_array(G, dtype=float), np.eye(77)[:, :30]
    arrays = A.data, A.indices.astype(dtype), A.indptr.astype(dtype), words, np.arange(77) % 3
    for at, array in enumerate(arrays): np.save(f"{at}.npy", array)
    *parts, words, labels = (np.load(f"{at}.npy", mmap_mode="r") for at in range(5))
    A = type(A)(tuple(parts))
    fit(A, 3, init=labels, attributes=words, chains=2)
    fit(A, 2, model="paper", burn_in=0, draws=10)
    fit(A, [2, 3], method="map").bounded(3, 9)
result = pickle.loads(pickle.dumps(fit(nx.disjoint_union(G, nx.caveman_graph(3, 3)), chains=2)))
result.at(2).summary(), result.link_probability([(0, 1)]), result.together([(0, 1)])
fit(nx.davis_southern_women_graph(), bipartite=True, method="map")
fit(nx.gnm_random_graph(300, 900, seed=0), method="map")
print(count() - before)
"""
    assert run_python("-c", code, cwd=tmp_path).endswith(" s.\n0\n")


def test_import_compiles_nothing_and_loads_no_extra():
    code = """
import gc, sys, numba, nx_cosine_mm
print([name for name in ("cdlib", "igraph", "pandas", "matplotlib", "dask") if name in sys.modules])
kernels = [each for each in gc.get_objects() if type(each) is numba.core.registry.CPUDispatcher]
print(len(kernels) > 5, any(kernel.signatures for kernel in kernels))
"""
    assert run_python("-c", code) == "[]\nTrue False\n"


FIT = """
import networkx as nx, nx_cosine_mm
G = nx.florentine_families_graph()
view = G.subgraph(set(G) - {"Pazzi"})
result = nx_cosine_mm.cosine_mixed_membership(view, 2, model="paper", seed=0)
print(sorted(result.fuzzy.items()))
"""


def test_the_hash_seed_makes_no_difference():
    first, second = (
        run_python("-c", FIT, env=os.environ | {"PYTHONHASHSEED": seed}) for seed in "12"
    )
    assert "Medici" in first
    assert first == second


@pytest.mark.slow
def test_an_install_with_nowhere_to_cache_gives_the_same_bits(tmp_path):
    package = tmp_path / "nx_cosine_mm"
    shutil.copytree(
        Path(nx_cosine_mm.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file in each cache folder's place stops even root, whom permissions would not.
    for module in list(package.rglob("__init__.py")):
        (module.parent / "__pycache__").touch()
    blocked = str(package / "__pycache__")
    env = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), blocked)
    code = """
import networkx as nx, nx_cosine_mm
G = nx.les_miserables_graph()
result = nx_cosine_mm.cosine_mixed_membership(G, [2, 5], method="map", seed=0)
for line in (result.h_scores, dict(result.fuzzy), nx_cosine_mm.__file__):
    print(line)
"""
    *fresh, file = run_python("-c", code, cwd=tmp_path, env=env).splitlines()
    assert str(package) in file
    run_python("-c", code)  # So that the next process reads the cache.
    assert run_python("-c", code).splitlines()[:2] == fresh
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.parametrize("model", ["sparse", "paper"])
def test_ctrl_c_ends_an_endless_run(model):
    code = f"""
import signal, threading, networkx as nx
from nx_cosine_mm import cosine_mixed_membership
signal.signal(signal.SIGINT, signal.default_int_handler)
G, options = nx.karate_club_graph(), dict(model="{model}", progress=True)
cosine_mixed_membership(G, 2, model="{model}")
try:
    cosine_mixed_membership(G, 2, draws=10**10, **options)
except KeyboardInterrupt:  # As in a notebook, the process goes on.
    ours = [each for each in threading.enumerate() if "_work" in each.name]
    for thread in ours:
        thread.join(20)
    raise SystemExit("still running" if any(each.is_alive() for each in ours) else "all stopped")
"""
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as process:
        try:
            shown = b""
            while b"Sampling" not in shown and process.poll() is None:
                shown += process.stderr.read1()
            process.send_signal(signal.SIGINT)
            assert b"all stopped" in process.communicate(timeout=60)[1]
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("progress", "notebook", "shown"),
    [(None, False, False), (None, True, True), (False, True, False), (True, False, True)],
)
def test_when_a_bar_appears(monkeypatch, capsys, progress, notebook, shown):
    monkeypatch.setattr(workers, "_QUIET_SECONDS", 0)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    if notebook:
        monkeypatch.setitem(sys.modules, "ipykernel", sys)
    cosine_mixed_membership(barbell(), 2, seed=0, progress=progress)
    assert ("Sampling" in capsys.readouterr().err) == shown


def test_a_task_that_fails_stops_the_others():
    stopped, started = threading.Event(), threading.Event()

    def endless():
        try:
            started.set()
            while True:
                workers.tick(1)
                time.sleep(0.001)
        finally:
            stopped.set()

    def failing():
        started.wait()
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError), workers.Workers(2, None, False):
        workers.map_tasks(lambda task: task(), [endless, failing])
    assert stopped.wait(30)


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


def test_fits_that_overlap_in_time_leave_blas_as_it_was():
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(2) as pool:
        before = blas_threads()
        with workers.Workers(1, None, False):
            assert workers.run_task(blas_threads) == before
        graphs = (nx.ring_of_cliques(count, 8) for count in (3, 20, 40))
        assert [each.h for each in pool.map(cosine_mixed_membership, graphs)] == [3, 20, 40]
        assert blas_threads() == before


def test_the_threads_of_blas_make_no_difference():
    graph = planted(2000, 4, 12, 0.1, seed=0)[0]  # BLAS shares out sums of over 10,000 terms.
    graph.data = 1.0 + (graph.tocoo().row + graph.indices) % 7
    found = []
    for threads in (1, 2):
        with threadpool_limits(threads, "blas"):
            found.append(cosine_mixed_membership(graph, method="map", weight_power=1, seed=0))
    assert found[0].h_scores == found[1].h_scores
    assert found[0].fuzzy == found[1].fuzzy


def test_a_quota_of_cores_is_kept(monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 64)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "3")  # joblib treats it as it does a cgroup's quota.
    assert workers.available_cores() == joblib.cpu_count() <= 3
