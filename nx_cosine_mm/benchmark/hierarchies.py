"""Methods that give a hierarchy. None is told h: that only picks the cut which is scored.

References are in docs/bibliography.md.
"""

import importlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from .._arrays import Array
from ..results.result import Result
from ..tables.graphs import edge_arrays, to_igraph
from .case import Groups, Method, Outcome, Task, groups_of
from .ours import CHOOSING_H


def _our_tree(fit: Method, fit_is_timed: bool = True, has_support: bool = False) -> Method:
    def prepare(task: Task, seed: int) -> Callable[[], Result]:
        run = fit.prepare(task, seed)
        fitted = None if fit_is_timed else run()

        def grow() -> Result:
            result: Result = run() if fitted is None else fitted
            (result.tree.support if has_support else result.tree.cut)(len(result.hard))
            return result

        return grow

    def read(result: Any, task: Task) -> Outcome:
        tree = result.tree
        k = min(task.h or 1, len(tree.leaves))
        return Outcome(
            partition=[sorted(members) for members in tree.cut(k)],
            levels=[groups_of(labels.to_numpy()) for _, labels in tree.to_pandas().items()],
            support=tree.support(k) if has_support else None,
        )

    return Method(prepare, read)


def _paris(task: Task, seed: int) -> Callable[[], Array]:
    """Return scikit-network's Paris (Bonald et al., 2018)."""
    paris = importlib.import_module("sknetwork.hierarchy").Paris()
    return partial(paris.fit_predict, sparse.csr_matrix(task.numbered(directed=False).adjacency))


def _read_paris(dendrogram: Array, task: Task) -> Outcome:
    cut = importlib.import_module("sknetwork.hierarchy").cut_straight
    return Outcome(partition=groups_of(cut(dendrogram, n_clusters=task.h)))


def _infomap(task: Task, seed: int) -> Callable[[], list[Array]]:
    infomap = importlib.import_module("infomap").Infomap(silent=True, seed=seed + 1)
    infomap.add_nodes(range(task.network.n))
    edges = edge_arrays(task.numbered(directed=False))
    infomap.add_links(zip(*(each.tolist() for each in edges), strict=True))

    def run() -> list[Array]:
        found = infomap.run()  # Older versions return nothing, and keep the modules themselves.
        paths = (getattr(found, "multilevel_modules", None) or infomap.get_multilevel_modules)()
        return list(np.array([paths[node] for node in range(task.network.n)]).T)

    return run


def _leiden_within(task: Task, seed: int) -> Callable[[], list[Array]]:
    """Return igraph's Leiden, applied again within each community until none divides."""
    graph = to_igraph(task.numbered(directed=False), bare=True)

    def run() -> list[Array]:
        levels, waiting = [np.zeros(graph.vcount(), np.int64)], [np.arange(graph.vcount())]
        while waiting:
            labels, parents, waiting = levels[-1].copy(), waiting, []
            for rows in parents:
                parts = list(graph.subgraph(rows.tolist()).community_leiden("modularity"))
                for part in parts * (len(parts) > 1):
                    labels[rows[part]] = labels.max() + 1
                    waiting.append(rows[part])
            levels.append(labels)
        return levels[1:-1] or levels[:1]

    return run


def _read_levels(found: list[Array], task: Task) -> Outcome:
    """Take the level whose number of sets is nearest to h, as a ratio."""
    levels: list[Groups] = [groups_of(labels) for labels in found]
    nearest = min(levels, key=lambda level: abs(math.log(len(level) / (task.h or 1))))
    return Outcome(partition=nearest, levels=levels)


_DEFAULT, _MAP = CHOOSING_H["cosine-auto"], CHOOSING_H["cosine-map-auto"]
TREES = {"cosine-tree": _our_tree(_DEFAULT), "cosine-map-tree": _our_tree(_MAP)}
TREE_ALONE = {
    "the tree alone": _our_tree(_MAP, fit_is_timed=False),
    "with its support": _our_tree(_MAP, fit_is_timed=False, has_support=True),
}
HIERARCHIES = {
    "paris": Method(_paris, _read_paris),
    "infomap-levels": Method(_infomap, _read_levels),
    "leiden-within": Method(_leiden_within, _read_levels),
}
