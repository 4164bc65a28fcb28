"""Grow the tree of which a given partition is a cut.

The search cuts each community into leaves. The leaves then merge, the densest pair first, until the
partition is reached, and its communities merge in the same way until no edge joins two.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._arrays import Array, of_each, renumber
from ..budgets import Effort
from ..graphs.network import Network
from ..models.chain import Tick
from ..models.features import make_features
from ..models.multigraph import Multigraph
from .attribute_strengths import learn_concentrations
from .coarsening import contract
from .components import SMALL
from .connecting import connected, largest_of, pieces_of
from .core import Core, Part, all_of, find_core
from .dendrogram import after_merges, densest_first, most_evident
from .descent import Search, fine_groups
from .hierarchy import Hierarchy, largest_first

_BEYOND = 2  # The leaves are about so many times the communities of most evidence.
EFFORT = Effort(gibbs_sweeps=2)  # As for a rung of a descent.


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
        if self.attributes:
            learnt = np.array(learn_concentrations(self.attributes, graph, self.labels))
            if related := np.flatnonzero(np.isfinite(learnt)).tolist():
                blocks = [self.attributes[at] for at in related]
                return graph, all_of(graph, make_features(blocks, learnt[related].tolist()))
        is_kept = self.in_large & (np.diff(graph.indptr) > 0)
        return graph, find_core(self.part, graph, np.where(is_kept, -1, 0))


def grow_tree(divided: Divided, seed: np.random.SeedSequence, tick: Tick) -> Hierarchy:
    """Return the tree of a result."""
    rng = np.random.default_rng(seed)
    return tree_through(*divided.searched(), divided.labels, divided.finest, rng, tick)


def tree_through(
    graph: Multigraph,
    core: Core,
    labels: Array,
    finest: int,
    rng: np.random.Generator,
    tick: Tick,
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
    finer = _finer(core, renumber(parents)[0], finest, rng, tick)
    leaves = _as_leaves(graph, labels, np.append(finer, 0)[np.minimum(core.hosts, len(finer))])
    sizes = np.bincount(leaves)
    owners = of_each(leaves, labels)
    groups = reweigh(contract(graph, leaves, len(sizes)))
    pairs = _merges_within(groups, owners, sizes, len(rows) / (finer.max() + 1))
    above = densest_first(contract(groups, owners, int(labels.max()) + 1)).pairs
    pairs = np.vstack([pairs, of_each(owners, np.arange(len(sizes)))[above]])
    roots = after_merges(len(sizes), pairs)
    joins = _joins(roots, 0 * roots, sizes)
    return Hierarchy.of(leaves, np.vstack([pairs, joins]), len(joins) + 1)


def _finer(core: Core, parents: Array, finest: int, rng: np.random.Generator, tick: Tick) -> Array:
    """Return groups within ``parents``, more than have evidence. A few nodes may stray."""
    graph = core.graph
    within = graph.confined(parents)
    # A sparse graph resolves about the root of its nodes in communities.
    floor = max(math.isqrt(graph.n), finest, int(parents.max()) + 1)
    aim, count, peak = floor, 0, 0
    while count == peak < graph.n:  # Groups such as cliques need a finer aim to break them.
        groups = fine_groups(within, aim, rng)
        aim, count = 2 * aim, int(groups.max()) + 1
        coarse = contract(graph, groups, count)
        merges = densest_first(coarse.confined(of_each(groups, parents)))
        peak = most_evident(coarse, merges.pairs, min(floor, count))
    search = Search(within, core.features, EFFORT, rng, tick)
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
