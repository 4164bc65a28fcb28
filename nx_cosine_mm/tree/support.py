"""How well an independent search agrees with each branch of a tree.

The measure is the branch's best Jaccard match (Hennig, 2007). By that alone, most of a random block
would match the whole block, so a match loses the share that it holds of the branch's sibling.

References are in docs/bibliography.md.
"""

from functools import partial

import numpy as np
from scipy import sparse

from .._arrays import Array, Arrays, cross_table, kernel_arrays
from .._runtime.kernels import helper, kernel
from ..models.multigraph import Multigraph
from ..search.core import Part, all_of
from ..search.descent import Search
from ..search.propagation import Propagation
from .growing import EFFORT, Divided, Hierarchy, tree_through

SEARCHES = 10  # Their mean has a standard error of about .05 where they disagree.
# A search lacks this share of the edges, or all would follow the same accidents of the graph.
_LEFT_OUT = 0.1
_LEAST_COUNT = 1e-30  # Groups that were linked stay so.


def agreement(divided: Divided, tree: Hierarchy, seed: np.random.SeedSequence) -> Array:
    """Return each branch's match in the tree of a new search, which knows only h."""
    rng = np.random.default_rng(seed)
    graph, core = divided._replace(part=_thinned(divided.part, divided.in_large, rng)).searched()
    is_searched = core.hosts < core.graph.n
    h = min(len(np.unique(divided.labels[is_searched])), core.graph.n)
    found = Search(core.graph, EFFORT, rng).divide(h)
    labels = Propagation(core.graph, rng).improved(found).labels
    finest = divided.finest - (divided.labels.max() + 1 - h)
    other = tree_through(
        core.graph, all_of(core.graph), labels, finest, rng, reweigh=partial(_resampled, rng)
    )
    # The nodes that lost all their edges are not compared.
    counted = np.bincount(tree.leaves, is_searched | (np.diff(graph.indptr) > 0))
    return best_matches(
        tree, counted, other, tree.leaves[is_searched], other.leaves[core.hosts[is_searched]]
    )


def are_components(divided: Divided, tree: Hierarchy) -> Array:
    """Return whether each branch is one whole component, apart from isolated nodes."""
    numbers = divided.components
    sizes = np.bincount(numbers)
    linked = np.flatnonzero(sizes[numbers] > 1)
    held = np.bincount(tree.leaves[linked], minlength=tree.size)
    owners = np.full(tree.size, -1)
    owners[tree.leaves[linked]] = numbers[linked]
    homes = owners.tolist()  # -1 for no component, and -2 for several.
    for children in tree.children.tolist():
        inside = {homes[child] for child in children} - {-1}
        homes.append(-2 if len(inside) > 1 else max(inside, default=-1))
    return (np.array(homes) >= 0) & (tree.totals(held) == sizes[np.maximum(homes, 0)])


def best_matches(
    tree: Hierarchy, sizes: Array, other: Hierarchy, ours: Array, theirs: Array
) -> Array:
    """Return each branch's match in ``other``. A node that is in both has a leaf of each."""
    counts = tree.totals(np.ones(tree.size, np.int64))
    starts = tree.offsets(counts)
    table = cross_table(starts[ours], theirs, (tree.size, other.size))
    spans = table.indptr[np.column_stack([starts, starts + counts])].astype(np.int64)
    merges = other.children[: other.size - other.roots]
    their_sizes = other.totals(table.sum(axis=0))[: other.size + len(merges)]
    matches = np.ones(len(counts))
    count = len(their_sizes)
    parents = np.full(count, -1)
    parents[merges] = np.arange(other.size, count)[:, None]
    _match_siblings(
        (tree.children, tree.totals(sizes.astype(np.float64))),
        (parents, their_sizes),
        (spans, table.indices.astype(np.int32), table.data),
        (np.zeros((2, count)), np.empty((2, count), np.int64), np.zeros(count, np.int64)),
        matches,
    )
    return matches


def _thinned(part: Part, is_searched: Array, rng: np.random.Generator) -> Part:
    edges = part.adjacency.tocoo() if part.directed else sparse.triu(part.adjacency, format="coo")
    candidates = np.flatnonzero(is_searched[edges.row])
    kept = np.ones(edges.nnz, np.bool_)
    kept[rng.choice(candidates, int(_LEFT_OUT * len(candidates)), replace=False)] = False
    left = sparse.csr_array((edges.data[kept], (edges.row[kept], edges.col[kept])), edges.shape)
    return part._replace(adjacency=left if part.directed else left + left.T)


def _resampled(rng: np.random.Generator, groups: Multigraph) -> Multigraph:
    """Return the edges between groups under the Bayesian bootstrap (Rubin, 1981).

    That varies them as much as another draw of the graph would, which thinning does not. Done to
    single edges, it would hide sparse groups from the search.
    """
    upper = sparse.triu(groups.matrix(), format="csr")
    upper.data = np.maximum(rng.gamma(upper.data), _LEAST_COUNT).astype(groups.counts.dtype)
    return Multigraph(*kernel_arrays(upper + upper.T), groups.stats)


@kernel
def _match_siblings(
    ours: Arrays, theirs: Arrays, table: Arrays, scratch: Arrays, matches: Array
) -> None:
    children, sizes = ours
    parents, their_sizes = theirs
    spans, columns, counts = table
    shared, listed, waiting = scratch
    for at in range(len(children)):
        left, right = spans[children[at, 0]], spans[children[at, 1]]
        found = (
            _list_shared(columns, counts, left, parents, shared[0], listed[0], waiting),
            _list_shared(columns, counts, right, parents, shared[1], listed[1], waiting),
        )
        for side in range(2):
            size, sibling = sizes[children[at, side]], max(sizes[children[at, 1 - side]], 1.0)
            best = 0.0
            for k in listed[side, : found[side]]:
                jaccard = shared[side, k] / (size + their_sizes[k] - shared[side, k])
                best = max(best, jaccard * (1 - shared[1 - side, k] / sibling))
            matches[children[at, side]] = best
        for side in range(2):
            for k in listed[side, : found[side]]:
                shared[side, k] = 0


@helper
def _list_shared(
    columns: Array,
    counts: Array,
    span: Array,
    parents: Array,
    shared: Array,
    listed: Array,
    waiting: Array,
) -> int:
    """List the other tree's branches that share nodes with one of ours, and write how many.

    They are the leaves in its ``span`` of the table, and their ancestors. No other is visited, or
    the cost would be the product of the trees' sizes.
    """
    leaves = 0
    for at in range(span[0], span[1]):
        if shared[columns[at]] == 0:
            listed[leaves] = columns[at]
            leaves += 1
        shared[columns[at]] += counts[at]
    found = leaves
    for at in range(leaves):  # Count the children that each ancestor must wait for.
        k = parents[listed[at]]
        while k >= 0:
            waiting[k] += 1
            if waiting[k] > 1:
                break
            listed[found], k = k, parents[k]
            found += 1
    for at in range(leaves):
        k = listed[at]
        while parents[k] >= 0:
            shared[parents[k]] += shared[k]
            k = parents[k]
            waiting[k] -= 1
            if waiting[k]:
                break
    return found
