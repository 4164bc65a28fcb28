"""Bring the hard communities within bounds on their sizes: divide the large, absorb the small.

References are in docs/bibliography.md.
"""

import heapq
from collections import defaultdict
from collections.abc import Hashable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from .._arrays import Array, grouped, row_entries
from ..arguments import whole_number
from ..exceptions import BoundsWarning, warn
from ..inputs.network import Network
from ..options import Options
from ..record import Record
from .fit import fit_sparse


class Limits(NamedTuple):
    """The fewest and the most nodes in a set."""

    least: int
    most: int

    def fewest_sets(self, count: int) -> int:
        """Return how many sets it takes to hold ``count`` nodes."""
        return -(-count // self.most)

    def can_hold(self, count: int) -> bool:
        """Tell whether ``count`` nodes can be shared among sets within these limits."""
        return self.fewest_sets(count) * self.least <= count


def checked_limits(min_size: Any, max_size: Any, n: int) -> Limits:
    """Return the user's bounds, if some partition of n nodes meets them."""
    least = 1 if min_size is None else whole_number("min_size", min_size, 1, ", or None")
    most = n if max_size is None else whole_number("max_size", max_size, 1, ", or None")
    if least > n:
        raise ValueError(f"min_size is {least:,}, but the graph has only {n:,} nodes. Lower it.")
    if least > most:
        raise ValueError(
            f"min_size is {least:,}, above max_size, {most:,}. Exchange or widen them."
        )
    limits = Limits(least, most)
    if not limits.can_hold(n):
        count = limits.fewest_sets(n)
        raise ValueError(
            f"{n:,} nodes cannot be shared among sets of {least:,} to {most:,}. Lower min_size to "
            f"{n // count:,}, or raise max_size to {-(-n // (count - 1)):,}."
        )
    return limits


def within_bounds(record: Record, min_size: Any, max_size: Any) -> list[frozenset[Hashable]]:
    """Divide the large communities and then absorb the small ones; warn of any arbitrary step."""
    limits = checked_limits(min_size, max_size, record.network.n)
    parts, blind_cuts = divided(record, limits)
    sets = Sets(record, parts, limits)
    sets.absorb_small()
    if cuts := blind_cuts + sets.blind_cuts:
        warn(
            f"To keep to max_size={max_size}, {cuts:,} set{'s were' if cuts > 1 else ' was'} cut "
            "where the edges give no evidence of a division. Other cuts would serve as well.",
            BoundsWarning,
        )
    if sets.has_joined_components:
        warn(
            f"To keep to min_size={min_size}, components that no edge joins were put in one set. "
            "To avoid that, fit a graph without the small components.",
            BoundsWarning,
        )
    ordered = sorted(sets.members.values(), key=lambda rows: (-len(rows), min(rows)))
    return [frozenset(record.nodes[row] for row in rows) for rows in ordered]


def divided(record: Record, limits: Limits) -> tuple[list[Array], int]:
    """Return parts that are not too large, and how many divisions had no evidence."""
    components = connected_components(record.network.adjacency, directed=False)[1]
    waiting = grouped(np.arange(record.network.n), record.labels)[::-1]
    parts = []
    blind_cuts = 0
    while waiting:
        rows = waiting.pop()
        if len(rows) <= limits.most:
            parts.append(rows)
            continue
        if np.ptp(components[rows]):  # A fit would put a small one with any of its parts.
            waiting += grouped(rows, components[rows])
            continue
        labels, has_evidence = _fitted(record, rows, limits.fewest_sets(len(rows)))
        if np.count_nonzero(np.bincount(labels) > 1) > 1:
            waiting += grouped(rows, labels)
            blind_cuts += not has_evidence
        else:  # No second group, as in a clique or a star: fits would shed nodes one by one.
            waiting += cut_evenly(record.network, rows, limits)
            blind_cuts += 1
    return parts, blind_cuts


def cut_evenly(network: Network, rows: Array, limits: Limits) -> list[Array]:
    """Cut ``rows`` into the fewest equal parts, along an order that keeps neighbours close."""
    order = reverse_cuthill_mckee(network.adjacency[rows][:, rows])  # Cuthill and McKee (1969).
    return np.array_split(rows[order], limits.fewest_sets(len(rows)))


def _fitted(record: Record, rows: Array, h: int) -> tuple[Array, bool]:
    """Return the labels of a fit of the edges among ``rows``, and whether it beats no division."""
    part = record.network.among(rows)
    if not part.adjacency.nnz:
        return 0 * rows, False
    options = Options(
        min(h, int(part.has_edges().sum())),
        method="map",
        seed=record.options.seed,
        weight_power=record.options.weight_power or 0.0,  # The paper's model has none.
    )
    inner = fit_sparse(part, options)
    return inner.labels, bool(inner.stands_alone.any()) or (inner.score or 0) > 0


class Sets:
    """A partition whose nodes move. No move makes a set too large."""

    def __init__(self, record: Record, parts: list[Array], limits: Limits) -> None:
        self.members: dict[int, set[int]] = {}
        self.blind_cuts = 0
        self.has_joined_components = False
        self._network = network = record.network
        self._means = record.means
        self._limits = limits
        adjacency = network.adjacency
        self._links = adjacency + adjacency.T if network.directed else adjacency
        self._communities = record.labels
        components = connected_components(adjacency, directed=False)[1]
        self._is_detached = np.bincount(components)[components] < limits.least
        self._labels = np.empty(network.n, np.int64)
        self._origins: list[int] = []  # The community of the fit that each set began in.
        for rows in parts:
            self._add(rows)

    def absorb_small(self) -> None:
        """Dissolve the small sets; then pool what no neighbour has room for.

        The smallest set as it now stands goes first, so a node moves only about log n times.
        """
        waiting = sorted((self._size(k), k) for k in self.members)
        while waiting and waiting[0][0] < self._limits.least:
            size, k = heapq.heappop(waiting)
            if size == self._size(k):
                self._dissolve(k)
            else:  # It has grown since it was listed.
                heapq.heappush(waiting, (self._size(k), k))
        stuck = {k: None for k in self.members if self._is_small(k)}  # An ordered set.
        while stuck:
            self._pool(stuck.popitem()[0], stuck)

    def _is_small(self, k: int) -> bool:
        return self._size(k) < self._limits.least

    def _add(self, rows: Array) -> None:
        k = self._labels[rows] = len(self._origins)
        self.members[k] = set(rows.tolist())
        self._origins.append(int(self._communities[rows[0]]))

    def _dissolve(self, k: int) -> None:
        """Move set k's nodes to neighbouring sets: by their memberships, and then by their edges.

        The best move goes first, and offers its new set to the node's neighbours. Of equal sets the
        smaller wins, or one would swallow a whole row of them. Sizes are as they were before the
        first move, so that ties all go one way and do not tear a clique.
        """
        memberships = {row: row_entries(self._means, row) for row in self.members[k]}
        pull = defaultdict[tuple[int, int], float](float)
        sizes: dict[int, int] = {}
        moves: list[tuple[float, float, int, int, int]] = []

        def offer(row: int, target: int, weight: float) -> None:
            pull[row, target] += weight
            membership = memberships[row].get(self._origins[target], 0)
            size = sizes.setdefault(target, self._size(target))
            heapq.heappush(moves, (-membership, -pull[row, target], size, target, row))

        for row in self.members[k]:
            for other, weight in row_entries(self._links, row).items():
                if self._labels[other] != k:
                    offer(row, int(self._labels[other]), weight)
        while moves:
            *_, target, row = heapq.heappop(moves)
            if self._labels[row] == k and self._size(target) < self._limits.most:
                self.members[k].remove(row)
                self.members[target].add(row)
                self._labels[row] = target
                for other, weight in row_entries(self._links, row).items():
                    if self._labels[other] == k:
                        offer(other, target, weight)
        if not self.members[k]:
            del self.members[k]

    def _pool(self, k: int, stuck: dict[int, None]) -> None:
        """Join sets to set k until they can be cut to size. At worst, the whole graph can."""
        rows: list[int] = []
        pull = defaultdict[int, float](float)
        while True:
            stuck.pop(k, None)
            pull.pop(k, None)
            for row in sorted(self.members.pop(k)):
                rows.append(row)
                for other, weight in row_entries(self._links, row).items():
                    if (neighbour := int(self._labels[other])) in self.members:
                        pull[neighbour] += weight
            if self._limits.can_hold(len(rows)):
                break
            k = max(pull, key=pull.__getitem__) if pull else self._unlinked(stuck)
        parts = cut_evenly(self._network, np.array(rows), self._limits)
        self.blind_cuts += len(parts) > 1
        for part in parts:
            self._add(part)

    def _unlinked(self, stuck: dict[int, None]) -> int:
        """Return the set for one with no neighbour to join.

        That is another of components that are too small, or else such components that a set can
        spare. Only if there is neither does it join the smallest set.
        """
        self.has_joined_components = True
        for k in chain(reversed(stuck), self.members):
            if self._is_detached[list(self.members[k])].all():
                return k
        for members in self.members.values():
            spare = [row for row in members if self._is_detached[row]]
            if spare and len(members) - len(spare) >= self._limits.least:
                members.difference_update(spare)
                self._add(np.array(spare))
                return len(self._origins) - 1
        return min(self.members, key=self._size)

    def _size(self, k: int) -> int:
        return len(self.members[k])
