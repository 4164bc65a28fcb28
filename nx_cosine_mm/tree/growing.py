"""The tree of which a given partition is a cut, and how it is grown.

The search cuts each community into leaves. The leaves then merge, the densest pair first, until the
partition is reached, and its communities merge in the same way until no edge joins two.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse.csgraph import connected_components
from scipy.special import entr

from .._arrays import Array, of_each, renumber
from ..budgets import Effort
from ..inputs.network import Network
from ..models.features import make_features
from ..models.multigraph import Multigraph
from ..search.attribute_strengths import learn_concentrations
from ..search.coarsening import contract
from ..search.components import SMALL
from ..search.core import Core, Part, all_of, find_core
from ..search.dendrogram import after_merges, densest_first, most_evident
from ..search.descent import Search, fine_groups
from ..search.mending import connected, largest_of, pieces_of

_BEYOND = 2  # The leaves are about so many times the communities of most evidence.
EFFORT = Effort(gibbs_sweeps=2)  # As for a rung of a descent.


class Hierarchy(NamedTuple):
    """A binary tree, numbered as SciPy does: the leaves, and then a branch for each merge.

    The last merges join the ``roots``, between which there is no edge. They make no cut.
    """

    leaves: Array  # For each node.
    children: Array  # For each merge, its two branches.
    roots: int

    @classmethod
    def of(cls, leaves: Array, pairs: Array, roots: int) -> "Hierarchy":
        """Return the tree of merges that name each branch by any one of its leaves."""
        size = len(pairs) + 1
        sets, branches = DisjointSet(range(size)), list(range(size))
        children = np.empty((size - 1, 2), np.int32)
        for at, (first, second) in enumerate(pairs.tolist()):
            children[at] = branches[sets[first]], branches[sets[second]]
            sets.merge(first, second)
            branches[sets[first]] = size + at
        return cls(leaves, children, roots)

    @property
    def size(self) -> int:
        """The number of leaves."""
        return len(self.children) + 1

    def cut(self, k: int) -> Array:
        """Return the branch that each node is in where there are k."""
        merges = self.size - k
        tops = np.arange(self.size + merges)
        tops[self.children[:merges]] = self.size + np.arange(merges)[:, None]
        while not np.array_equal(tops, higher := tops[tops]):
            tops = higher
        return tops[self.leaves]

    def totals(self, values: Array) -> Array:
        """Return each branch's sum of these values, of which each leaf has one."""
        sums = values.tolist()
        for first, second in self.children.tolist():
            sums.append(sums[first] + sums[second])
        return np.array(sums)

    def heights(self) -> Array:
        """Return the entropy of the nodes' sets that is lost up to each merge, in bits."""
        entropies = entr(self.totals(np.bincount(self.leaves)) / len(self.leaves)) / np.log(2)
        return np.cumsum(entropies[self.children].sum(axis=1) - entropies[self.size :])

    def offsets(self, widths: Array) -> Array:
        """Return where each branch begins, in a row in which it is as wide as its `totals`."""
        starts = np.zeros_like(widths)
        for at, (first, second) in reversed(list(enumerate(self.children.tolist(), self.size))):
            starts[first], starts[second] = starts[at], starts[at] + widths[first]
        return starts


def largest_first(sets: Array, labels: Array) -> tuple[Array, Array]:
    """Return the sets' numbers in order, and each node's place in that. ``labels`` break ties."""
    by_label = np.argsort(labels, kind="stable")
    numbers, firsts, sizes = np.unique(sets[by_label], return_index=True, return_counts=True)
    order = np.lexsort((firsts, -sizes))
    return numbers[order], order.argsort().astype(np.int32)[numbers.searchsorted(sets)]


class Divided(NamedTuple):
    """A graph as it was fitted, its communities, and the finest level that the tree must pass."""

    part: Part
    attributes: list[sparse.csr_array]
    labels: Array
    finest: int
    components: Array

    @classmethod
    def of(
        cls,
        network: Network,
        power: float,
        attributes: list[sparse.csr_array],
        labels: Array,
        finest: int,
    ) -> "Divided":
        """Return that of a network whose weights are raised to ``power``."""
        network = network.oriented()
        components = connected_components(network.adjacency, directed=False)[1]
        part = Part(network.adjacency, network.directed, power)
        return cls(part, attributes, labels, finest, components)

    @property
    def in_large(self) -> Array:
        """Whether each node is in a component that is searched for groups."""
        sizes = np.bincount(self.components)
        is_large = (sizes >= SMALL) | (np.arange(len(sizes)) == sizes.argmax())
        firsts = of_each(self.components, self.labels)[self.components]
        is_large[self.components[self.labels != firsts]] = True  # It has several communities.
        return np.asarray(is_large[self.components])

    def searched(self) -> tuple[Multigraph, Core]:
        """Return the graph, and what a search sees of it. Both are as in a fit."""
        graph = self.part.multigraph()
        learnt = learn_concentrations(self.attributes, graph, self.labels)
        if features := make_features(self.attributes, learnt):
            return graph, all_of(graph.with_features(features))
        is_kept = self.in_large & (np.diff(graph.indptr) > 0)
        return graph, find_core(self.part, graph, np.where(is_kept, -1, 0))


def grow_tree(divided: Divided, seed: np.random.SeedSequence) -> Hierarchy:
    """Return the tree of a result."""
    rng = np.random.default_rng(seed)
    return tree_through(*divided.searched(), divided.labels, divided.finest, rng)


def tree_through(
    graph: Multigraph,
    core: Core,
    labels: Array,
    finest: int,
    rng: np.random.Generator,
    *,
    reweigh: Callable[[Multigraph], Multigraph] = lambda groups: groups,
) -> Hierarchy:
    """Return a tree that has ``labels`` as a cut, and more leaves than ``finest`` if it can.

    ``reweigh`` may change the edges between the leaves, before those merge.
    """
    is_searched = core.hosts < core.graph.n
    rows = np.flatnonzero(is_searched)
    rows = rows[np.argsort(np.diff(graph.indptr)[rows] > 1, kind="stable")]  # Hosts have the say.
    parents = of_each(core.hosts[rows], labels[rows])
    finest -= labels.max() + 1 - len(np.unique(parents))  # Those that the search does not see.
    finer = _finer(core, renumber(parents)[0], finest, rng)
    leaves = _as_leaves(graph, labels, np.append(finer, 0)[np.minimum(core.hosts, len(finer))])
    sizes = np.bincount(leaves)
    owners = of_each(leaves, labels)
    groups = reweigh(contract(graph, leaves))
    pairs = _merges_within(groups, owners, sizes, len(rows) / (finer.max() + 1))
    above = densest_first(contract(groups, owners)).pairs
    pairs = np.vstack([pairs, of_each(owners, np.arange(len(sizes)))[above]])
    roots = after_merges(len(sizes), pairs)
    joins = _joins(roots, 0 * roots, sizes)
    return Hierarchy.of(leaves, np.vstack([pairs, joins]), len(joins) + 1)


def _finer(core: Core, parents: Array, finest: int, rng: np.random.Generator) -> Array:
    """Return groups within ``parents``, more than have evidence. A few nodes may stray."""
    graph = core.graph
    within = graph.confined(parents)
    # A sparse graph resolves about the root of its nodes in communities.
    floor = max(math.isqrt(graph.n), finest, int(parents.max()) + 1)
    aim, count, peak = floor, 0, 0
    while count == peak < graph.n:  # Groups such as cliques need a finer aim to break them.
        groups = fine_groups(within, aim, rng)
        aim, count = 2 * aim, int(groups.max()) + 1
        coarse = contract(graph, groups)
        merges = densest_first(coarse.confined(of_each(groups, parents)))
        peak = most_evident(coarse, merges.pairs, min(floor, count))
    search = Search(within, EFFORT, rng)
    return search.merged(groups, min(_BEYOND * peak, count), by_density=True).labels


def _as_leaves(graph: Multigraph, labels: Array, finer: Array) -> Array:
    """Return ``finer`` as connected sets within communities, largest first.

    A node with no edge inside its community goes with the largest leaf, as it is no group.
    """
    within = graph.confined(labels)
    keys = labels.astype(np.int64) * len(labels) + connected(within, finer, None, None)
    pieces = pieces_of(within, np.unique(keys, return_inverse=True)[1])
    is_linked = np.diff(within.indptr) > 0
    hosts = largest_of(of_each(pieces, labels), np.bincount(pieces, is_linked))
    return largest_first(np.where(is_linked, pieces, hosts[labels]), labels)[1]


def _merges_within(groups: Multigraph, owners: Array, sizes: Array, usual: float) -> Array:
    """Return the pairs of leaves that merge into the communities, which are their ``owners``.

    A community that is not connected may hold thousands of components below the ``usual`` size of a
    leaf. Those join it first, or the first cuts would do nothing but shed them.
    """
    linked = densest_first(groups.confined(owners)).pairs
    parts = after_merges(groups.n, linked)
    joins = _joins(parts, owners, sizes)
    is_tiny = (np.bincount(parts, sizes) < usual)[parts[joins[:, 1]]]
    return np.vstack([joins[is_tiny], linked, joins[~is_tiny]])


def _joins(parts: Array, wholes: Array, sizes: Array) -> Array:
    """Return pairs of leaves that join each part to a larger one of its whole, small ones first.

    They form a binomial tree. If all joined the largest, the tree would be as deep as they are
    many, and SciPy's dendrogram recurses once for each step.
    """
    members = np.unique(parts, return_index=True)[1]
    sizes = np.bincount(parts, sizes)
    order = np.lexsort((-sizes, wholes[members]))
    owners = wholes[members][order]
    firsts = owners.searchsorted(owners)
    ranks = np.arange(len(order)) - firsts
    pairs = np.column_stack([order[firsts + (ranks & (ranks - 1))], order])[ranks > 0][::-1]
    return members[pairs[np.argsort(sizes[pairs[:, 1]], kind="stable")]]
