"""Start from the user's memberships, and follow what has changed in the graph since.

New nodes may found communities, and old communities split and merge where the graph has changed.
Most real communities could be split for some more evidence. So a split must pay at the highest
penalty for detail by which h is chosen, and a merger at the lowest. And neither is made if it would
have paid on the earlier graph too: the earlier fit then passed it over, perhaps as h was given.

Each test costs as much as there are communities. So a rough gain puts the changes in order, and the
tests end once many have failed.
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
from .choosing import penalties_in_nats
from .coarsening import contract
from .curve import Curve
from .dendrogram import after_merges, densest_first
from .descent import Search, fine_groups
from .evidence import log_evidence
from .mending import connected
from .score import DECISIVE, entropy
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
    is_new = np.isin(start.rows, () if options.newcomers is None else options.newcomers)
    if is_new.any():
        curve = Curve(start.core, options)
        free = curve.labels(curve.settle(lambda: curve.best().h))
        births = run_task(_find_births, start.graph, largest_columns(table), free, is_new)
        born = np.flatnonzero(births >= 0)
        table = with_labels(table, born, table.shape[1] + births[born])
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


def _find_births(graph: Multigraph, labels: Array, free: Array, is_new: Array) -> Array:
    """Return for each node the number of the new community that it is in, or -1.

    Those are the ``free`` communities that are mostly new nodes, if they raise the score.
    """
    births = np.full(graph.n, -1)
    born = is_new & (2 * np.bincount(free, is_new) > np.bincount(free))[free]
    if not born.any():
        return births
    births[born] = renumber(free[born])[0]
    # Greedy sweeps alone, so that each score is that of its own start.
    search = Search(graph.with_features(None), Effort(gibbs_sweeps=0), graph_rng(1))
    grown = np.where(born, labels.max() + 1 + births, labels)
    pays = search.refine(grown).score > search.refine(labels).score + DECISIVE
    return births if pays else np.full(graph.n, -1)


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
        self._evidence = log_evidence(self.groups.stats)

    def inside(self, k: int) -> tuple[Array, sparse.csr_array]:
        """Return the members of a community, and the edges among them."""
        members = np.flatnonzero(self.labels == k)
        return members, self._links[members][:, members]

    def closest_pairs(self) -> list[tuple[int, int]]:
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
        return list(dict.fromkeys(zip(*pairs[:, np.argsort(-gains)].tolist(), strict=True)))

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

    def merger_pays(self, first: int, second: int) -> bool:
        """Tell whether two communities are decisively better as one."""
        if max(first, second) >= self.groups.n:
            return False
        indptr, indices, counts, totals = self.groups.arrays
        near = slice(indptr[first], indptr[first + 1])
        totals = totals.copy()
        totals[first] += totals[second]
        totals[first, INNER] += counts[near][indices[near] == second].sum()
        totals[second] = 0
        return self._pays(totals, self._penalties[0])

    def split_pays(self, k: int, halves: Array) -> bool:
        """Tell whether a community is decisively better with its members in these two halves."""
        members, inner = self.inside(k)
        parts = block_totals(
            Multigraph(*kernel_arrays(inner), self._graph.stats[members]), halves, 2
        )
        others = np.delete(self.groups.stats, k, 0)
        return self._pays(np.vstack([others, parts]), self._penalties[-1])

    def _pays(self, totals: Array, penalty: float) -> bool:
        detail = entropy(totals[:, NODES]) - entropy(self.groups.stats[:, NODES])
        return bool(log_evidence(totals) - self._evidence - penalty * detail > DECISIVE)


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

    def merger_paid(self, first: int, second: int) -> bool:
        """Tell whether merging two communities would have paid on the earlier graph."""
        return self._then.merger_pays(first + 1, second + 1)

    def split_paid(self, k: int, members: Array, halves: Array) -> bool:
        """Tell the same of a split."""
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
    while pair := _merger(change, start.named):
        numbers = np.arange(table.shape[1]) - (np.arange(table.shape[1]) > pair[1])
        numbers[pair[1]] = pair[0]
        table = table @ one_hot(numbers, table.shape[1] - 1)
        change.relabel(numbers[change.now.labels])
    # Nodes that have moved would pass for a part. Before mergers, this would hollow out one of two.
    change.relabel(start._replace(labels=change.now.labels).polished(graph_rng(2)).labels)
    before = table.shape[1]  # The parts of a split are tried at once, and mostly fail.
    waiting, failures = [k for k in change.now.loosest()[::-1] if k >= start.named], 0
    while waiting and failures < _MOST_FAILURES + 2 * (table.shape[1] - before):
        k, new = waiting.pop(), table.shape[1]
        members, inner = change.now.inside(k)
        halves = _halves(inner)
        if halves is None or not change.now.split_pays(k, halves):
            failures += 1
        elif not change.split_paid(k, members, halves):
            labels = change.now.labels.copy()
            labels[members[halves == 1]] = new
            table = with_labels(table, members, labels[members])
            change.relabel(labels)
            waiting += [k, new]
    return table.sorted_indices()


def _merger(change: _Change, named: int) -> tuple[int, int] | None:
    """Return a pair of communities that should be merged, the lower number first."""
    failures = 0
    for first, second in (pair for pair in change.now.closest_pairs() if pair[0] >= named):
        tick()
        if not change.now.merger_pays(first, second):
            if (failures := failures + 1) == _MOST_FAILURES:
                break
        elif not change.merger_paid(first, second):
            return first, second
    return None


def _halves(inner: sparse.csr_array) -> Array | None:
    """Return the best division of a community in two, by its own edges."""
    linked = np.flatnonzero(np.diff(inner.indptr))
    if len(linked) < _FEWEST_TO_SPLIT:
        return None
    graph = make_multigraph(inner[linked][:, linked], False)
    halves = np.zeros(inner.shape[0], np.int32)
    halves[linked] = Search(graph, _EFFORT, graph_rng(2)).divide(2).labels
    return halves
