"""Snapshots of a graph that changes, beside separate fits and leidenalg's temporal optimiser."""

import importlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...api import track
from ...tables.graphs import to_igraph
from ..case import Case, Groups, Method, Outcome, Task, groups_of, make_task
from ..changing import HISTORIES, drifting
from ..folders import Dataset
from ..ours import CHOOSING_H, OURS
from ..peers import FAST

_SHOWN = ("ami", "stated", "right", "calibration", "communities", "ratio")
_EVENTS = ("wrong_events", "sure_true_events", "sure_false_events")


def _times(task: Task) -> list[Task]:
    return list(task.snapshots) or [task, task]  # A warm-up has one graph.


def _separately(method: Method) -> Method:
    def prepare(task: Task, seed: int) -> Callable[[], list[Any]]:
        calls = [method.prepare(each, seed) for each in _times(task)]
        return lambda: [call() for call in calls]

    def read(found: list[Any], task: Task) -> Outcome:
        return Outcome(snapshots=list(map(method.read, found, task.snapshots)))

    return method._replace(prepare=prepare, read=read)


def _tracked(takes_h: bool) -> Method:
    def prepare(task: Task, seed: int) -> Callable[[], Any]:
        graphs = [each.network.adjacency for each in _times(task)]
        h: Any = task.h if takes_h and task.h else "auto"
        return partial(track, graphs, h, seed=seed, n_jobs=task.n_jobs, progress=False)

    def read(timeline: Any, task: Task) -> Outcome:
        outcomes = list(map(OURS["cosine"].read, timeline, task.snapshots))
        events = timeline.events[["time", "event", "probability"]].to_numpy().tolist()
        # With h given, a birth or a death forces a false merger or split.
        return Outcome(snapshots=outcomes, events=None if takes_h else events)

    return Method(prepare, read, takes_h)


def _temporal(task: Task, seed: int) -> Callable[[], Any]:
    """Maximise the snapshots' modularities, with a node tied to itself by the default weight, 1.

    `ModularityVertexPartition` divides by the edges, so that tie would hold every node for good.
    `RBConfigurationVertexPartition` is the same sum undivided.
    """
    leidenalg = importlib.import_module("leidenalg")
    graphs = [to_igraph(each.numbered(directed=False)) for each in _times(task)]
    for graph in graphs:
        graph.vs["id"] = range(graph.vcount())
    find = partial(leidenalg.find_partition_temporal, seed=seed)
    return lambda: find(graphs, leidenalg.RBConfigurationVertexPartition)[0]


def _read_memberships(found: list[list[int]], task: Task) -> Outcome:
    return Outcome(snapshots=[Outcome(groups_of(np.array(labels))) for labels in found])


_METHODS = {
    "cosine-auto, separately": _separately(CHOOSING_H["cosine-auto"]),
    "track-auto": _tracked(takes_h=False),
    "cosine, separately": _separately(OURS["cosine"]),
    "track": _tracked(takes_h=True),
    "igraph-leiden, separately": _separately(FAST["igraph-leiden"]),
    "leiden-temporal": Method(_temporal, _read_memberships),
}
_case = partial(Case, methods=_METHODS, shown=_SHOWN, timing_only=True)


def _task(graphs: Any, h: int | None) -> Task:
    snapshots = [make_task(graph, h) for graph in graphs]
    return replace(snapshots[0], snapshots=snapshots)


def _present(labels: Any) -> Groups:
    return [group for group in groups_of(labels) if labels[group[0]] >= 0]


def cases(datasets: list[Dataset], quick: bool) -> Iterator[Case]:
    """Yield ten draws of each generated history, and three seeds on each real one."""
    n = 210 if quick else 600
    for seed in range(1 if quick else 10):
        for name, draw in HISTORIES.items():
            graphs, labels, events = draw(n, seed)
            truths = list(map(_present, labels))
            task = _task(graphs, len(truths[0]) if len(set(map(len, truths))) == 1 else None)
            methods = {k: each for k, each in _METHODS.items() if task.h or not each.takes_h}
            yield _case(
                name,
                task,
                methods=methods,
                seeds=[seed],
                truths=truths,
                events=events,
                group="Planted snapshots",
                shown=("ami_of_all", *_SHOWN, *_EVENTS),
            )
    for data in datasets:
        graphs = [graph for graph in data.parts if graph.nnz]
        yield _case(
            data.name,
            _task(graphs, len(data.communities)),
            seeds=range(1 if quick else 3),
            truths=[data.communities] * len(graphs),
            group="Real snapshots",
            shown=("ami_of_all", *_SHOWN),
        )
    for count in (4, 8) if quick else (8, 16, 32):
        graphs, labels, _ = drifting([0.05] * (count - 1), n, seed=0, mixing=0.3)
        yield _case(
            f"{count} snapshots",
            _task(graphs, None),
            methods={"track-auto": _METHODS["track-auto"]},
            truths=list(map(_present, labels)),
            group="Length",
            shown=("peak_mb",),
        )
