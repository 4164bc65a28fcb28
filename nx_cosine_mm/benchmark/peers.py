"""Other libraries' methods, each given a seed, the weights and its own kind of graph."""

import importlib
from collections.abc import Callable
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from .._arrays import Array
from ..exceptions import require
from ..tables.graphs import edge_arrays, is_weighted, to_igraph, to_networkx
from .case import Method, Outcome, Task, groups_of, make_task, outcome_of

_BIGCLAM_STEP = 0.05  # At cdlib's own .005 it is far from converged.
_LEAST_PERCENT = 15  # Of a node's edges, for `principled` to put it in a community.
_RESOLUTIONS_TRIED = 20  # Enough to bracket any h, and then to narrow it to a percent.
# Leiden's count leaves out the crumbs: under 3 nodes, or under a twentieth of an equal share.
_CRUMB_NODES = 3
_CRUMB_SHARE = 1 / 20
# With this share of the nodes in crumbs the resolution is too high, whatever the count.
_SHATTERED = 0.1


def _weight(task: Task) -> str | None:
    return "weight" if is_weighted(task.network) else None


def _networkx(task: Task, directed: bool = False) -> nx.Graph:
    return to_networkx(task.numbered(directed))


def _igraph(task: Task, directed: bool = False) -> Any:
    graph = to_igraph(task.numbered(directed), bare=True)
    graph.vs["name"] = range(graph.vcount())  # cdlib reports communities by name.
    return graph


def _cdlib(
    name: str,
    convert: Callable[[Task], Any],
    options: Callable[[Task, int], dict[str, Any]] = lambda task, seed: {},
    needs_h: bool = False,
    package: str = "cdlib",
) -> Method:
    """Return one of cdlib's methods. Without its own ``package``, cdlib may run another."""

    def prepare(task: Task, seed: int) -> Callable[[], Any]:
        require(package, "benchmark")
        algorithm = getattr(importlib.import_module("cdlib.algorithms"), name)
        return partial(algorithm, convert(task), **options(task, seed))

    return Method(prepare, _read_cdlib, needs_h, needs_h)


def _read_cdlib(clustering: Any, task: Task) -> Outcome:
    groups = [sorted(set(map(int, group))) for group in clustering.communities if len(group)]
    # Its `overlap` flag tells what the method can return, not what it did.
    return outcome_of(groups)


def _read_allocation(clustering: Any, task: Task) -> Outcome:
    """Read the overlap, which cdlib leaves out of the communities themselves."""
    groups: dict[int, list[int]] = {}
    for node, shares in clustering.allocation_matrix.items():
        for k, share in shares.items():
            if share >= min(_LEAST_PERCENT, max(shares.values())):
                groups.setdefault(k, []).append(int(node))
    return outcome_of([sorted(group) for group in groups.values()])


def _without_isolates(method: Method) -> Method:
    """Leave isolated nodes in no community, as cdlib's LPANNI and principled fail on them."""

    def prepare(task: Task, seed: int) -> Callable[[], Any]:
        linked = np.flatnonzero(task.network.has_edges())
        return method.prepare(make_task(task.network.adjacency[linked][:, linked], task.h), seed)

    def read(found: Any, task: Task) -> Outcome:
        linked = np.flatnonzero(task.network.has_edges())
        partition, cover = (
            part and [linked[group].tolist() for group in part]
            for part in method.read(found, task)[:2]
        )
        return Outcome(partition, cover)

    return method._replace(prepare=prepare, read=read)


def _read_labels(labels: Any, task: Task) -> Outcome:
    return Outcome(partition=groups_of(np.asarray(labels)))


def _spectral(task: Task, seed: int) -> Callable[[], Array]:
    """Cluster the row-normalised eigenvectors of the regularised, normalised adjacency matrix."""
    from sklearn.cluster import KMeans

    adjacency = task.numbered(directed=False).adjacency
    h = task.h

    def run() -> Array:
        degrees = adjacency.sum(axis=1)
        scale = sparse.diags_array((degrees + degrees.mean()) ** -0.5)
        start = np.random.default_rng(seed).random(len(degrees))
        _, points = eigsh(scale @ adjacency @ scale, h, which="LA", v0=start)
        points /= np.linalg.norm(points, axis=1, keepdims=True) + 1e-300
        return np.asarray(KMeans(h, n_init=10, random_state=seed).fit_predict(points))

    return run


def _igraph_leiden(task: Task, seed: int) -> Callable[[], Any]:
    graph = _igraph(task)
    weights = _weight(task)
    return lambda: graph.community_leiden("modularity", weights=weights).membership


def _eigenvector(task: Task, seed: int) -> Callable[[], Any]:
    """Call igraph itself, as cdlib's wrapper takes no weights."""
    graph = _igraph(task)
    weights = _weight(task)
    return lambda: graph.community_leading_eigenvector(weights=weights).membership


def _leiden_at_h(task: Task, seed: int) -> Callable[[], Any]:
    """Bisect Leiden's resolution until it gives h communities, as a user who knows h would."""
    graph = _igraph(task)
    weights = _weight(task)
    h = task.h or 1
    least = max(_CRUMB_NODES, _CRUMB_SHARE * task.network.n / h)

    def run() -> Any:
        resolution = 1.0
        low = 0.0
        high = np.inf
        tried = []
        for _ in range(_RESOLUTIONS_TRIED):
            found = graph.community_leiden("modularity", weights=weights, resolution=resolution)
            sizes = np.array(found.sizes())
            count = np.count_nonzero(sizes >= least)
            crumbs = sizes[sizes < least].sum() / sizes.sum()
            tried.append((abs(count - h) / h + crumbs, found.membership))
            if count == h and crumbs < _SHATTERED:
                break
            is_coarse = count < h and crumbs < _SHATTERED
            low, high = (resolution, high) if is_coarse else (low, resolution)
            resolution = min(2 * low, (low + high) / 2) if low else high / 2
        return min(tried, key=lambda each: each[0])[1]

    return run


def _multiplex(task: Task, seed: int) -> Callable[[], Any]:
    """Maximise the sum of the layers' modularities, all with the weight 1."""
    leidenalg = importlib.import_module("leidenalg")
    layers = [each for each in task.of_layers() if each.network.adjacency.nnz] or [task]
    graphs = [to_igraph(each.numbered(directed=True)) for each in layers]
    find = partial(leidenalg.find_partition_multiplex, weights="weight", seed=seed)
    return lambda: find(graphs, leidenalg.ModularityVertexPartition)[0]


def _networkit_plm(task: Task, seed: int) -> Callable[[], Any]:
    networkit = importlib.import_module("networkit")
    networkit.setSeed(seed, True)
    if task.n_jobs is not None:
        networkit.setNumberOfThreads(task.n_jobs)
    tails, heads, weights = edge_arrays(task.numbered(directed=False))
    graph = networkit.Graph(task.network.n, weighted=is_weighted(task.network))
    graph.addEdges((weights, (tails.astype(np.uint64), heads.astype(np.uint64))))
    return lambda: networkit.community.PLM(graph).run().getPartition().getVector()


def _adamic_adar(task: Task, seed: int) -> Callable[[], Array]:
    graph = _networkx(task)
    pairs = [] if task.pairs is None else task.pairs.tolist()
    return lambda: np.array([score for _, _, score in nx.adamic_adar_index(graph, pairs)])


def _classifier(name: str) -> Method:
    def prepare(task: Task, seed: int) -> Callable[[], Any]:
        graph = _networkx(task)
        nx.set_node_attributes(graph, task.known, "label")
        return partial(getattr(nx.node_classification, name), graph)

    return Method(prepare, lambda found, task: Outcome(classes=np.array(found)), warm_up=False)


CLASSIFIERS = {
    "harmonic-function": _classifier("harmonic_function"),
    "local-global-consistency": _classifier("local_and_global_consistency"),
}
PARTITIONS = {
    "greedy-modularity": _cdlib(
        "greedy_modularity", _networkx, lambda task, seed: {"weight": _weight(task)}
    ),
    "eigenvector": Method(_eigenvector, _read_labels),
    "louvain": _cdlib("louvain", _networkx, lambda task, seed: {"randomize": seed}),
    "leiden": _cdlib(
        "leiden",
        partial(_igraph, directed=True),
        lambda task, seed: {"weights": _weight(task), "seed": seed},
    ),
    "infomap": _cdlib(
        "infomap",
        partial(_networkx, directed=True),
        # Its seeds start at 1. cdlib reads only the top level of a hierarchy, so ask for none.
        lambda task, seed: {"flags": f"--two-level --silent --seed {seed + 1}"},
        package="infomap",
    ),
    "label-propagation": _cdlib(
        "label_propagation", _igraph, lambda task, seed: {"weights": _weight(task)}
    ),
    "walktrap": _cdlib("walktrap", _igraph, lambda task, seed: {"weights": _weight(task)}),
    "spectral": Method(_spectral, _read_labels, takes_h=True, needs_h=True),
}
_COVERS = {
    "slpa": _cdlib("slpa", _networkx),
    "lfm": _cdlib("lfm", _networkx, lambda task, seed: {"alpha": 1.0}),
    "lpanni": _cdlib("lpanni", _networkx),
    "bigclam": _cdlib(
        "big_clam",
        _networkx,
        lambda task, seed: {
            "dimensions": task.h,
            "affiliation_method": "threshold",
            "learning_rate": _BIGCLAM_STEP,
        },
        needs_h=True,
    ),
    "principled": _cdlib(
        "principled_clustering",
        _networkx,
        lambda task, seed: {"cluster_count": task.h},
        needs_h=True,
    )._replace(read=_read_allocation),
}
COVERS = {name: _without_isolates(method) for name, method in _COVERS.items()}
FAST = {
    "igraph-leiden": Method(_igraph_leiden, _read_labels),
    "networkit-plm": Method(_networkit_plm, _read_labels),
}
AT_H = {"leiden-at-h": Method(_leiden_at_h, _read_labels, takes_h=True, needs_h=True)}
MULTIPLEX = {"leiden-multiplex": Method(_multiplex, _read_labels)}
ADAMIC_ADAR = Method(_adamic_adar, lambda scores, task: Outcome(link_scores=scores), warm_up=False)
