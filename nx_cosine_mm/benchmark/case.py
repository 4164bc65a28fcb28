"""A graph to run methods on, what is known about it, and what a method makes of it."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array, grouped
from ..inputs.hosts import by_attribute, is_missing
from ..inputs.labels import read_labelling
from ..inputs.layers import added_up
from ..inputs.network import Network
from ..inputs.read import read_graph
from ..inputs.read_layers import read_input

# Communities as lists of rows of the network's adjacency matrix.
Groups = list[list[int]]


@dataclass(frozen=True)
class Task:
    """All that a method may see. The known communities are kept out of it."""

    network: Network
    h: int | None = None
    source: Any = None  # The user's own graph, for the user's own methods.
    attributes: Any = None
    pairs: Array | None = None  # Pairs of rows whose edges are to be predicted.
    known: Mapping[int, int] | None = None  # The labels of a few rows; the rest are to be inferred.
    n_jobs: int | None = None  # The most threads that a method may use.
    snapshots: Sequence["Task"] = ()  # If there are any, the network is the first of them.

    def of_layers(self) -> list["Task"]:
        """Return a task for each layer, with all the nodes."""
        return [Task(added_up(self.network, [layer])) for layer in self.network.layers]

    def numbered(self, directed: bool) -> Network:
        """Return the network with its rows as labels; undirected unless ``directed``.

        cdlib's Leiden mixes up integer labels that are out of order, and its scores cannot sort
        labels of mixed types. Neither can happen with these.
        """
        network = self.network
        rows = np.arange(self.network.n)
        adjacency = network.adjacency
        if network.directed and not directed:
            adjacency = adjacency + adjacency.T
        return replace(
            network,
            listed=tuple(rows.tolist()),
            rows=rows,
            adjacency=adjacency,
            directed=network.directed and directed,
        )


class Outcome(NamedTuple):
    """What a method found. Each part is optional."""

    partition: Groups | None = None
    cover: Groups | None = None
    link_scores: Array | None = None
    probability: Array | None = None
    converged: bool | None = None
    levels: list[Groups] | None = None  # A partition for each level, coarse to fine.
    support: Array | None = None  # For each set of the partition.
    classes: Array | None = None  # For each row, which of the task's known labels it is given.
    memberships: Array | None = None  # To find their Monte Carlo variance across seeds.
    snapshots: list["Outcome"] | None = None
    kept_ids: float | None = None  # The share of nodes that keep their id after a change.
    events: list[tuple[int, str, float]] | None = None  # Each one's time, kind and probability.


class Method(NamedTuple):
    """A method. Only the function that ``prepare(task, seed)`` returns is on the clock."""

    prepare: Callable[[Task, int], Callable[[], Any]]
    read: Callable[[Any, Task], Outcome]
    takes_h: bool = False
    needs_h: bool = False
    warm_up: bool = True


@dataclass(frozen=True)
class Case:
    """A task, the methods and seeds to run it with, and what to score them against."""

    name: str
    task: Task
    methods: Mapping[str, Method]
    seeds: Sequence[int] = (0,)
    truth: Groups | None = None
    mixed: Array | None = None  # Whether each row is truly in several communities.
    linked: Array | None = None  # Whether each of the task's pairs is a hidden edge.
    group: str = ""  # The report has a section for each group of cases,
    shown: tuple[str, ...] = ("ami",)  # with a table for each of these columns.
    published: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    across_seeds: bool = False  # Also score how far the seeds agree.
    timing_only: bool = False  # Skip the scores that are slow on a large graph.
    scored: Array | None = None  # Whether each row counts in the calibration; by default all.
    truths: Sequence[Groups] = ()  # For each of the task's snapshots,
    events: list[tuple[int, str]] | None = None  # and the true events, if they are defined.


def make_task(graph: Any, h: int | None, bipartite: Any = None, **extras: Any) -> Task:
    """Return the task of finding ``h`` communities in a graph or matrix."""
    return Task(replace(read_graph(graph, bipartite=bipartite), source=None), h, **extras)


def layered_task(graphs: Sequence[Any], h: int | None) -> Task:
    """Do as `make_task` for layers."""
    return Task(replace(read_input(graphs, None, "weight", None), source=None), h)


def groups_of(labels: Array) -> Groups:
    """Return the rows that have each label."""
    return [rows.tolist() for rows in grouped(np.arange(len(labels)), labels)]


def overlaps(groups: Groups) -> bool:
    """Tell whether any node is in two of ``groups``."""
    return sum(map(len, groups)) > len(set().union(*groups))


def outcome_of(groups: Groups) -> Outcome:
    """Return ``groups`` as a cover if they overlap, and otherwise as a partition."""
    return Outcome(cover=groups) if overlaps(groups) else Outcome(partition=groups)


def read_groups(communities: Any, network: Network, what: str) -> Groups:
    """Read communities in any usual form. A list or set is several labels; None or NaN is none."""
    if isinstance(communities, str):
        otherwise = "node sets, or a mapping from node to label"
        communities = by_attribute(communities, network, what, otherwise)
    members: dict[Hashable, set[int]] = {}
    for node, value in read_labelling(communities, network, what).pairs:
        for label in value if isinstance(value, list | set | frozenset) else [value]:
            if is_missing(label):
                continue
            if node not in network.row:
                raise ValueError(f"{what} names {node!r}, which is not a node of G.")
            members.setdefault(label, set()).add(network.row[node])
    if not members:
        raise ValueError(f"{what} puts no node in a community.")
    return list(map(sorted, members.values()))
