"""Start from the user's memberships, and follow what has changed in the graph since.

Communities split and merge where it has. Most real ones could be split for some more evidence. So a
split must pay at the highest penalty for detail by which h is chosen, and a merger at the lowest.
And neither is made if it would have paid on the earlier graph too: the earlier fit then passed it
over, perhaps as h was given.

Each test costs as much as there are communities. So a rough gain puts the changes in order, and the
tests end once many have failed. New labels cost a pass over the graph, so changes come in rounds.
"""

import math
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import entr, kl_div

from .._arrays import (
    Array,
    kernel_arrays,
    largest_columns,
    of_each,
    one_hot,
    renumber,
    row_of_entries,
)
from .._runtime.workers import run_task, tick
from ..budgets import Effort
from ..inputs.memberships import with_labels
from ..inputs.network import nearest_labels
from ..models.multigraph import (
    INNER,
    NODES,
    Multigraph,
    block_totals,
    exposure_between,
    exposures,
    make_multigraph,
    outside,
)
from ..options import Earlier, Options, graph_rng
from .choosing import penalised, penalties_in_nats
from .coarsening import contract
from .dendrogram import after_merges, densest_first
from .descent import Search, fine_groups
from .mending import connected
from .score import DECISIVE
from .start import Start

_EFFORT = Effort(gibbs_sweeps=2)  # A split that is clear enough to be made is easy to find.
_FEWEST_TO_SPLIT = 4  # Nodes. Each part needs an edge.
_MOST_FAILURES = 16  # Of changes that do not pay. The rough gain is seldom so far out.


def at_init(start: Start, init: sparse.csr_array, options: Options) -> Start:
    """Return the start at ``init``, which has a row for every node."""
    table = init[start.rows]
    if options.newcomers is not None or options.counts_isolates:
        # The communities of the nodes that are not fitted go with them.
        gone = np.setdiff1d(largest_columns(init), largest_columns(table))
        table = table[:, np.setdiff1d(np.arange(table.shape[1]), gone)]
    if options.earlier is not None:
        table = run_task(followed, _at(start, table), options.earlier)
    if start.standalone is not None:  # And any other component needs a community of its own.
        before = largest_columns(table)
        after = connected(start.graph, before, start.known, table.shape[1] + start.graph.n)
        founders = np.flatnonzero(~np.isin(after, before))
        table = with_labels(table, founders, after[founders])
    before = largest_columns(table)
    after = _at(start, table).connect(before)
    strays = np.flatnonzero(after != before)
    return _at(start, with_labels(table, strays, after[strays]) if len(strays) else table)


def _at(start: Start, table: sparse.csr_array) -> Start:
    return start._replace(h=int(table.shape[1]), labels=largest_columns(table), memberships=table)


class _Penalised:
    """A partition of one graph, which weighs changes by their evidence and their detail."""

    def __init__(self, graph: Multigraph, labels: Array) -> None:
        self._graph = graph
        self._links = graph.matrix()
        self._penalties = penalties_in_nats(graph, renumber(labels)[0])
        self.relabel(labels)

    def relabel(self, labels: Array) -> None:
        """Take up these labels, and keep the penalties."""
        self.labels = labels.astype(np.int32)
        self.groups = contract(self._graph, self.labels)
        self._totals = self.groups.stats

    def inside(self, k: int) -> tuple[Array, sparse.csr_array]:
        """Return the members of a community, and the edges among them."""
        members = np.flatnonzero(self.labels == k)
        return members, self._links[members][:, members]

    def closest_pairs(self) -> Array:
        """Pair each community with the one it is most densely linked to; most promising first."""
        indptr, columns, counts, stats = self.groups.arrays
        rows = row_of_entries(indptr)
        between = exposure_between(stats, rows, columns)
        order = np.argsort(-counts / between, kind="stable")
        best = order[np.unique(rows[order], return_index=True)[1]]
        pairs = np.sort([rows[best], columns[best]], axis=0)
        merged = stats[pairs].sum(axis=0)
        merged[:, INNER] += counts[best]
        gains = self._worth(merged) - self._worth(stats)[pairs].sum(axis=0)
        pairs, firsts = np.unique(pairs.T, axis=0, return_index=True)
        return np.asarray(pairs[np.argsort(-gains[firsts])])

    def loosest(self) -> list[int]:
        """Return the communities by the promise of the top split in a dendrogram of each."""
        within, h = self._graph.confined(self.labels), self.groups.n
        groups = fine_groups(within, max(h, math.isqrt(within.n)), graph_rng(2))
        owners = of_each(groups, self.labels)
        pairs = densest_first(contract(within, groups)).pairs[::-1]
        tops = np.unique(owners[pairs[:, 0]], return_index=True)[1]
        parts = after_merges(len(owners), np.delete(pairs, tops, axis=0))
        totals = block_totals(self._graph, parts[groups])
        apart = np.bincount(of_each(parts, owners), self._worth(totals), h)
        order = np.argsort(self._worth(self.groups.stats) - apart, kind="stable")
        return [k for k in order.tolist() if self.groups.stats[k, NODES]]

    def _worth(self, totals: Array) -> Array:
        """Return roughly what each group adds to the evidence: its edges as Poisson counts."""
        edges, exposure = outside(self.groups.stats)
        expected = (edges + 1) / (exposure + 1) * exposures(totals)
        gains = kl_div(np.maximum(totals[:, INNER], expected), expected)
        return np.asarray(gains - entr(totals[:, NODES]))

    def merger_pays(self, pair: Array, owners: Array) -> bool:
        """Tell whether the two ``owners`` of a pair of communities are decisively better as one."""
        return self._pays(self._merged(pair, owners), self._penalties[0])

    def merge(self, pair: Array, owners: Array) -> None:
        """Let further tests count on that merger. The edges that it adds are those of the pair."""
        self._totals = self._merged(pair, owners)

    def _merged(self, pair: Array, owners: Array) -> Array:
        if pair.max() >= self.groups.n:
            return self._totals
        indptr, indices, counts, _ = self.groups.arrays
        (first, second), near = owners, slice(*indptr[pair[0] : pair[0] + 2])
        totals = self._totals.copy()
        totals[first] += totals[second]
        totals[first, INNER] += counts[near][indices[near] == pair[1]].sum()
        totals[second] = 0
        return totals

    def split_pays(self, k: int, halves: Array) -> bool:
        """Tell whether a community is decisively better with its members in these two halves."""
        members, inner = self.inside(k)
        graph = Multigraph(*kernel_arrays(inner), self._graph.stats[members])
        others, parts = np.delete(self.groups.stats, k, 0), block_totals(graph, halves, 2)
        return self._pays(np.vstack([others, parts]), self._penalties[-1])

    def _pays(self, totals: Array, penalty: float) -> bool:
        return penalised(totals, penalty) > penalised(self._totals, penalty) + DECISIVE


class _Change:
    """One partition, on the graph as it is and as it was."""

    def __init__(self, start: Start, earlier: Earlier) -> None:
        self._earlier = earlier
        self._rows = earlier.rows[start.rows]
        self.now = _Penalised(start.graph, start.labels)

    @cached_property
    def _then(self) -> _Penalised:
        """The earlier graph. Its community k + 1 is the present k, and 0 has all other nodes."""
        return _Penalised(make_multigraph(*self._earlier[:3]), self._earlier_labels())

    def _earlier_labels(self) -> Array:
        """Return the labels on the earlier graph. A node that has gone takes a neighbour's."""
        labels = self._on_earlier_rows(np.arange(len(self._rows)), self.now.labels)
        return nearest_labels(self._earlier.adjacency, labels) + 1

    def _on_earlier_rows(self, nodes: Array, labels: Array) -> Array:
        rows, moved = self._rows[nodes], np.full(self._earlier.adjacency.shape[0], -1, np.int32)
        moved[rows[rows >= 0]] = labels[rows >= 0]
        return moved

    def relabel(self, labels: Array) -> None:
        """Take up these labels, on both graphs."""
        self.now.relabel(labels)
        if "_then" in vars(self):
            self._then.relabel(self._earlier_labels())

    def mergers(self, is_open: Array, named: int) -> Array:
        """Return the community that each joins, in one round of those that pay only now.

        One of a pair must be open to a merger, and neither may be among the first ``named``.
        """
        owners, failures = np.arange(len(is_open)), 0
        pairs = self.now.closest_pairs()
        for pair in pairs[is_open[pairs].any(axis=1) & (pairs[:, 0] >= named)]:
            tick()
            own = np.sort(owners[pair])
            if own[0] == own[1]:
                continue
            if not self.now.merger_pays(pair, own):
                if (failures := failures + 1) == _MOST_FAILURES:
                    break
            elif not self._then.merger_pays(pair + 1, own + 1):
                self.now.merge(pair, own)
                self._then.merge(pair + 1, own + 1)
                owners[owners == own[1]] = own[0]
        return owners

    def splits(self, waiting: list[int], h: int, most_failures: int) -> tuple[Array, list[int]]:
        """Return the labels after one round of the splits that pay only now, and their parts."""
        labels, parts, failures = self.now.labels.copy(), list[int](), 0
        for k in waiting:
            members, inner = self.now.inside(k)
            halves = _halves(inner)
            if halves is None or not self.now.split_pays(k, halves):
                if (failures := failures + 1) == most_failures:
                    break
            elif not self._split_paid(k, members, halves):
                parts += [k, h + len(parts) // 2]
                labels[members[halves == 1]] = parts[-1]
        return labels, parts

    def _split_paid(self, k: int, members: Array, halves: Array) -> bool:
        then, inner = self._then.inside(k + 1)
        if not len(then):
            return False
        halves = nearest_labels(inner, self._on_earlier_rows(members, halves)[then]).clip(0)
        return self._then.split_pays(k + 1, halves)


def followed(start: Start, earlier: Earlier) -> sparse.csr_array:
    """Return the start's memberships, with those mergers and splits made that a change calls for.

    A community that has a known label is left as it is.
    """
    assert start.memberships is not None
    table, change = start.memberships, _Change(start, earlier)
    is_open = np.ones(table.shape[1], np.bool_)
    while is_open.any():  # A further round is for the communities that the last one made.
        numbers, h = renumber(change.mergers(is_open, start.named))
        table, is_open = table @ one_hot(numbers, h), np.bincount(numbers) > 1
        change.relabel(numbers[change.now.labels])
    # Nodes that have moved would pass for a part. Before mergers, this would hollow out one of two.
    change.relabel(start._replace(labels=change.now.labels).polished(graph_rng(2)).labels)
    loosest = [k for k in change.now.loosest() if k >= start.named]
    labels, parts = change.splits(loosest, table.shape[1], _MOST_FAILURES)
    while parts:  # Each is tried, as nothing has put them in order.
        members = np.flatnonzero(np.isin(labels, parts))
        table = with_labels(table, members, labels[members])
        change.relabel(labels)
        labels, parts = change.splits(parts, table.shape[1], len(parts))
    return table.sorted_indices()


def _halves(inner: sparse.csr_array) -> Array | None:
    """Return the best division of a community in two, by its own edges."""
    linked = np.flatnonzero(np.diff(inner.indptr))
    if len(linked) < _FEWEST_TO_SPLIT:
        return None
    graph = make_multigraph(inner[linked][:, linked], False)
    halves = np.zeros(inner.shape[0], np.int32)
    halves[linked] = Search(graph, _EFFORT, graph_rng(2)).divide(2).labels
    return halves
