"""Give the nodes of the sets that are too small to other sets."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..._arrays import Array
from ...graphs.network import Network
from .dividing import cut_evenly
from .limits import Limits


def _entries(table: sparse.csr_array, row: int) -> Iterator[tuple[int, float]]:
    entries = slice(table.indptr[row], table.indptr[row + 1])
    return zip(table.indices[entries].tolist(), table.data[entries].tolist(), strict=True)


class Sets:
    """A partition whose nodes move. No move makes a set too large."""

    def __init__(
        self,
        network: Network,
        parts: list[Array],
        communities: Array,
        means: sparse.csr_array,
        limits: Limits,
    ) -> None:
        self.members: dict[int, set[int]] = {}
        self.blind_cuts = 0
        self.has_joined_components = False
        self._network = network
        self._means = means
        self._limits = limits
        adjacency = network.adjacency
        self._links = adjacency + adjacency.T if network.directed else adjacency
        self._communities = communities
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
        memberships = {row: dict(_entries(self._means, row)) for row in self.members[k]}
        pull = defaultdict[tuple[int, int], float](float)
        sizes: dict[int, int] = {}
        moves: list[tuple[float, float, int, int, int]] = []

        def offer(row: int, target: int, weight: float) -> None:
            pull[row, target] += weight
            membership = memberships[row].get(self._origins[target], 0)
            size = sizes.setdefault(target, self._size(target))
            heapq.heappush(moves, (-membership, -pull[row, target], size, target, row))

        for row in self.members[k]:
            for other, weight in _entries(self._links, row):
                if self._labels[other] != k:
                    offer(row, int(self._labels[other]), weight)
        while moves:
            *_, target, row = heapq.heappop(moves)
            if self._labels[row] == k and self._size(target) < self._limits.most:
                self.members[k].remove(row)
                self.members[target].add(row)
                self._labels[row] = target
                for other, weight in _entries(self._links, row):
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
                for other, weight in _entries(self._links, row):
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
