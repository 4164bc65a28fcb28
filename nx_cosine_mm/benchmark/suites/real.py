"""The graphs that ship with NetworkX, and those in the data folder."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..._arrays import Array
from ...inputs.read import read_graph
from .. import stability
from ..case import Case, Groups, Method, Task, make_task, read_groups
from ..folders import Dataset
from ..ours import CHOOSING_H, LEVELS, LEVELS_SHOWN, OURS, cosine
from ..peers import ADAMIC_ADAR, AT_H, CLASSIFIERS, COVERS, FAST, PARTITIONS
from ..synthetic import digits, hide_edges, simple_graph

LARGE = 200_000  # Edges. Above this, only the fastest methods run, once.
_PAPER_NODES = 150  # Above this, the paper's model would take most of the suite's time.
_KNOWN = 0.05  # The share of each class whose labels are given.
_MANY_SEEDS = 10  # For a graph that is small enough.
_SHUFFLES = 6
_REMOVALS, _REMOVED = 3, 0.02  # So many times, a graph is fitted without this share of its edges.
_STABILITY = ("sure", "sure_moved", "moved", "converged")
_SPARSE = {name: OURS[name] for name in ("cosine", "cosine-map")}
_WITH_ATTRIBUTES = {
    "cosine-attributes": cosine(use_attributes=True),
    "cosine-map-attributes": cosine(use_attributes=True, method="map"),
}


def cases(datasets: list[Dataset], quick: bool) -> Iterator[Case]:
    """Yield each graph under each protocol that suits it; with one seed if ``quick``."""
    seeds = range(1 if quick else 3)
    yield from _shipped(seeds)
    for data in datasets:
        if data.arcs.nnz > LARGE:
            methods = {"cosine-map-auto": CHOOSING_H["cosine-map-auto"]} | FAST
            task = make_task(plain_graph(data), None)
            yield Case(
                data.name,
                task,
                methods,
                group="Large graphs",
                shown=("communities",),
                timing_only=True,
            )
            continue
        yield from (_cover if data.overlapping else _partition)(data, seeds)
        if data.features is not None:
            yield _with_attributes(data, seeds)


def plain_graph(data: Dataset) -> sparse.csr_array:
    """Return a dataset's graph without directions, weights or loops."""
    return simple_graph(data.arcs.shape[0], *data.arcs.nonzero())


def _partition_methods(n: int) -> dict[str, Method]:
    return (OURS if n <= _PAPER_NODES else _SPARSE) | CHOOSING_H | PARTITIONS | FAST | AT_H


def _shipped(seeds: Sequence[int]) -> Iterator[Case]:
    karate = nx.karate_club_graph()
    task = make_task(karate, 2)
    shown = ("ami", "modularity", "communities")
    truth = read_groups("club", read_graph(karate), "truth")
    yield Case("karate", task, _partition_methods(34), seeds, truth, group="NetworkX", shown=shown)
    for name in ("florentine_families", "davis_southern_women", "les_miserables"):
        task = make_task(getattr(nx, f"{name}_graph")(), None)
        methods = {
            key: method for key, method in (OURS | PARTITIONS | FAST).items() if not method.needs_h
        }
        yield Case(name, task, methods, seeds, group="NetworkX", shown=shown)
    task = Task(read_graph(nx.les_miserables_graph(), weight=None), 6)
    methods = {"cosine": OURS["cosine"], "cosine-auto": CHOOSING_H["cosine-auto"]}
    many = range(_MANY_SEEDS) if len(seeds) > 1 else seeds
    yield Case(
        "les_miserables",
        task,
        methods,
        many,
        group="Ten seeds",
        shown=_STABILITY,
        across_seeds=True,
    )
    graph, truth = digits()
    yield Case(
        "digits",
        make_task(graph, None),
        LEVELS,
        seeds[:1],
        truth,
        group="Levels",
        shown=LEVELS_SHOWN,
    )


def _restricted(groups: Groups, kept: Array) -> Groups:
    row = {node: at for at, node in enumerate(kept.tolist())}
    return [left for group in groups if (left := [row[i] for i in group if i in row])]


def largest_component(data: Dataset) -> tuple[sparse.csr_array, Groups, Array]:
    """Return that part of the plain graph and of the known communities, and its nodes."""
    graph = plain_graph(data)
    components = connected_components(graph, directed=False)[1]
    kept = np.flatnonzero(components == np.bincount(components).argmax())
    return graph[kept][:, kept], _restricted(data.communities, kept), kept


def _partition(data: Dataset, seeds: Sequence[int]) -> Iterator[Case]:
    """Yield the largest component: plain, with weights, with noise, and with edges hidden."""
    graph, truth, kept = largest_component(data)
    n = len(kept)
    task = make_task(graph, len(truth))
    shown = ("ami", "wins", "communities", *_STABILITY)
    plain = Case(
        data.name,
        task,
        _partition_methods(n),
        seeds,
        truth,
        group="Partitions",
        shown=shown,
        across_seeds=True,
    )
    yield plain
    free = {"cosine-auto": CHOOSING_H["cosine-auto"], "igraph-leiden": FAST["igraph-leiden"]}
    yield replace(
        plain,
        methods={name: stability.shuffled(method) for name, method in free.items()},
        seeds=range(_SHUFFLES) if len(seeds) > 1 else seeds,
        group="Nodes shuffled",
        shown=("communities", "count_ratio", *_STABILITY),
        timing_only=True,
    )
    yield replace(
        plain,
        methods={"cosine-auto": stability.shuffled(free["cosine-auto"], _REMOVED)},
        seeds=range(_REMOVALS + 1) if len(seeds) > 1 else seeds,
        group="Edges removed",
        shown=("sure", "first_moved", "sure_moved"),
        timing_only=True,
    )
    yield Case(data.name, task, LEVELS, seeds[:1], truth, group="Levels", shown=LEVELS_SHOWN)
    plain = replace(plain, shown=("ami",), across_seeds=False)
    if data.weighted:
        weighted = make_task((data.arcs + data.arcs.T)[kept][:, kept], len(truth))
        methods = _SPARSE | {name: PARTITIONS[name] for name in ("leiden", "infomap", "spectral")}
        methods |= {
            "cosine-auto": CHOOSING_H["cosine-auto"],
            "igraph-leiden": FAST["igraph-leiden"],
        }
        yield replace(plain, task=weighted, methods=methods, group="Partitions, weighted")
    rng = np.random.default_rng(0)
    noise = np.column_stack(
        [rng.integers(4, size=n), rng.normal(size=n), rng.random((n, 50)) < 0.1]
    )
    noisy = replace(task, attributes=noise)
    yield replace(
        plain, task=noisy, methods=_WITH_ATTRIBUTES, group="Partitions, with noise as attributes"
    )
    for seed in seeds:
        yield _hidden_edges(data.name, graph, len(truth), seed)
        yield _known_labels(data.name, task, truth, seed)


def _known_labels(name: str, task: Task, truth: Groups, seed: int) -> Case:
    """Give the labels of a few nodes of each class, at least one."""
    rng = np.random.default_rng(seed)
    methods = _SPARSE | CLASSIFIERS
    known = {
        node: k
        for k, group in enumerate(truth)
        for node in rng.permutation(group)[: math.ceil(_KNOWN * len(group))].tolist()
    }
    task = replace(task, known=known)
    return Case(
        name,
        task,
        methods,
        [seed],
        truth,
        group="Known labels",
        shown=("accuracy",),
        timing_only=True,
    )


def _hidden_edges(name: str, graph: sparse.csr_array, h: int, seed: int) -> Case:
    seen, pairs, linked = hide_edges(graph, seed)
    task = make_task(seen, h, pairs=pairs)
    methods = _SPARSE | {"adamic-adar": ADAMIC_ADAR}
    return Case(name, task, methods, [seed], linked=linked, group="Hidden edges", shown=("auc",))


def _cover(data: Dataset, seeds: Sequence[int]) -> Iterator[Case]:
    task = make_task(plain_graph(data), len(data.communities))
    yield Case(
        data.name,
        task,
        _SPARSE | {"cosine-auto": CHOOSING_H["cosine-auto"]} | COVERS,
        seeds,
        data.communities,
        group="Covers",
        shown=("onmi", "omega"),
    )


def _with_attributes(data: Dataset, seeds: Sequence[int]) -> Case:
    task = make_task(plain_graph(data), len(data.communities), attributes=data.features)
    group, score = ("Covers", "onmi") if data.overlapping else ("Whole graphs", "ami")
    methods = _SPARSE | _WITH_ATTRIBUTES
    return Case(
        data.name,
        task,
        methods,
        seeds,
        data.communities,
        group=f"{group}, with attributes",
        shown=(score,),
    )
