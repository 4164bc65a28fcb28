"""Keep each community connected, and cut apart the groups that it holds though hardly linked.

The Leiden algorithm also keeps communities connected (Traag, Waltman and van Eck, 2019). The model
has no such rule: it will put together nodes that no edge joins, if only because they fit nowhere
else.

The model has one rate between all communities, so it gains little by keeping apart two groups that
are hardly linked. A community is *fused* if it has parts that are linked less than communities are.
The constant Potts model (Traag, Van Dooren and Nesterov, 2011) finds those, with the nodes' degrees
as their weights and the rate between communities as its resolution.

References are in docs/bibliography.md.
"""

import numpy as np
from scipy import sparse

from .._arrays import Array, largest_columns, of_each, renumber, row_of_entries
from .._runtime.kernels import as_int64, helper, kernel
from ..inputs.network import nearest_labels
from ..models.multigraph import (
    IN,
    INNER,
    NODES,
    OUT,
    Multigraph,
    block_totals,
    exposure_between,
    exposures,
    outside,
)
from ..options import graph_rng
from .coarsening import contract, find_groups
from .evidence import log_evidence
from .merges import merge_to
from .score import DECISIVE

_FEWEST = 5  # A smaller part is a few stray nodes, and no group.
# The cut is at so many times the rate, or a better optimiser would find parts just below it.
_MARGIN = 1.2
# But only this part of the way, in logarithms, to the rate inside. Or noise would cut faint groups.
_TOWARDS_INSIDE = 0.1
_COOLING = 2  # The resolution starts at modularity's, and falls by this factor at each level.
_ROUNDING = 1e-6  # Of the edges. So few between communities are none, and give no rate.
_MOST_ROUNDS = 8  # That cut anything. A cut changes the rate, so a second one may find more.


def connected(graph: Multigraph, labels: Array, known: Array | None, spare: int | None) -> Array:
    """Return ``labels`` with each stray piece given to the community that it has most edges to.

    A community keeps its largest piece, and any that holds a ``known`` node. If ``spare`` is a
    number of communities, a component that is left without one gets one of those; if it is None,
    such a component stays as it is.
    """
    pieces = pieces_of(graph, labels)
    sizes = np.bincount(pieces)
    members = np.empty(len(sizes), np.int64)  # Any one node of each piece.
    members[pieces] = np.arange(graph.n)
    names = labels[members]
    is_held = np.zeros(len(sizes), np.bool_)
    if known is not None:
        is_held[pieces[known >= 0]] = True
    is_kept = is_held.copy()
    is_kept[largest_of(names, sizes)] = True
    if is_kept.all():
        return labels
    if spare is not None:
        components = components_of(graph)[members]
        _serve_components(components, sizes, names, is_kept, is_held, spare)
    kept = np.where(is_kept, names, -1)[pieces]
    labels_found = nearest_labels(graph.matrix(), _with_neighbours(graph, kept, pieces))
    return np.where(labels_found >= 0, labels_found, labels).astype(labels.dtype)


def components_of(graph: Multigraph) -> Array:
    """Return the number of each node's connected component."""
    return pieces_of(graph, np.zeros(graph.n, np.int32))


def pieces_of(graph: Multigraph, labels: Array) -> Array:
    """Return the number of the connected piece of its community that each node is in.

    SciPy's function would need the edges inside communities copied out, in double precision.
    """
    roots = np.arange(graph.n, dtype=np.int32)
    _unite(graph.indptr, graph.indices, labels.astype(np.int32), roots)
    return renumber(roots)[0]


@kernel
def _unite(indptr: Array, indices: Array, labels: Array, roots: Array) -> None:
    """Point each node to the first of its piece, by union-find."""
    for i in range(len(roots)):
        for at in range(indptr[i], indptr[i + 1]):
            j = as_int64(indices[at])
            if j < i and labels[j] == labels[i]:
                first, second = _root(roots, i), _root(roots, j)
                roots[max(first, second)] = min(first, second)
    for i in range(len(roots)):
        roots[i] = roots[roots[i]]  # An earlier node, which already points to the root.


@helper
def _root(roots: Array, i: int) -> int:
    while roots[i] != i:
        roots[i] = roots[roots[i]]
        i = as_int64(roots[i])
    return i


def largest_of(groups: Array, sizes: Array) -> Array:
    """Return the largest piece of each of ``groups``."""
    order = np.argsort(-sizes, kind="stable")
    return order[np.unique(groups[order], return_index=True)[1]]


def _serve_components(
    components: Array, sizes: Array, names: Array, is_kept: Array, is_held: Array, h: int
) -> None:
    """Keep a piece of every component, under an unused name or else the smallest community's."""
    unused = np.setdiff1d(np.arange(h), names)[::-1].tolist()
    largest = largest_of(components, sizes)
    for piece in largest[~np.isin(components[largest], components[is_kept])]:
        if not unused:
            has_others = np.bincount(components, is_kept)[components] > 1
            donors = np.flatnonzero(is_kept & has_others & ~np.isin(names, names[is_held]))
            if not len(donors):
                return
            donor = donors[sizes[donors].argmin()]
            is_kept[donor] = False
            unused.append(names[donor])
        names[piece] = unused.pop()
        is_kept[piece] = True


def _with_neighbours(graph: Multigraph, labels: Array, pieces: Array) -> Array:
    """Give each piece that is labelled -1 the label that it has most edges to, if it has any."""
    strays = np.flatnonzero(labels < 0)
    edges = graph.matrix()[strays]
    tails, heads = pieces[strays[row_of_entries(edges.indptr)]], labels[edges.indices]
    cells = tails[heads >= 0], heads[heads >= 0]
    counts = sparse.csr_array((edges.data[heads >= 0], cells), (pieces.max() + 1, labels.max() + 1))
    counts.sum_duplicates()
    return np.where(labels < 0, largest_columns(counts)[pieces], labels)


def unfused(graph: Multigraph, labels: Array, known: Array | None = None, tries: int = 1) -> Array:
    """Return ``labels`` once so many ``tries`` find no fused community that lacks a known node.

    A community keeps its largest part. Another part gets a new label if it has evidence of its own,
    or if no community is linked to it above the rate. Otherwise it joins the closest.
    """
    rng = graph_rng(0)
    rounds = _MOST_ROUNDS
    while tries and rounds:
        cut = _cut(graph, labels, known, rng)
        tries -= cut is labels
        rounds -= cut is not labels
        labels = cut
    return labels


def traded(graph: Multigraph, labels: Array, rng: np.random.Generator) -> Array:
    """Cut the fused communities, and keep the count by merging those that are closest."""
    cut = unfused(graph, labels)
    if cut is labels:
        return labels
    return merge_to(contract(graph, cut), int(labels.max()) + 1, True, rng)[0][cut]


def _cut(graph: Multigraph, labels: Array, known: Array | None, rng: np.random.Generator) -> Array:
    """Return new labels, or the same array if one try finds nothing to cut."""
    totals = block_totals(graph, labels)
    edges, exposure = outside(totals)
    if edges < _ROUNDING * totals[:, INNER].sum():
        return labels
    rate, inside = edges / exposure, totals[:, INNER].sum() / max(exposures(totals).sum(), 1)
    rate *= min(_MARGIN, max(inside / rate, 1) ** _TOWARDS_INSIDE)
    parts, groups, owners = _parts(graph, labels, rate, rng)
    is_cut = groups.stats[:, NODES] >= _FEWEST
    is_cut[largest_of(owners, groups.stats[:, NODES])] = False
    if known is not None:
        is_cut &= ~np.isin(owners, labels[known >= 0])
    for part in np.flatnonzero(is_cut).tolist():
        owners[part] = _new_owner(groups, owners, part, rate)
    return owners[parts] if is_cut.any() else labels


def _parts(
    graph: Multigraph, labels: Array, rate: float, rng: np.random.Generator
) -> tuple[Array, Multigraph, Array]:
    """Return each node's part, the graph of the parts, and the community of each.

    Begun at a low resolution, one group would flood its whole community, across any gap.
    """
    levels, coarse, owners = [], graph, labels.astype(np.int32)
    resolution = max(rate, 1.0)
    while True:
        groups, count = find_groups(coarse, owners, resolution, rng)
        if count == coarse.n and resolution == rate:
            break
        levels.append((coarse, groups))
        coarse, owners = contract(coarse, groups), of_each(groups, owners)
        resolution = max(rate, resolution / _COOLING)
    parts = np.arange(coarse.n, dtype=np.int32)
    for finer, groups in reversed(levels):
        parts = parts[groups] if finer is graph else _freed(finer, parts[groups], rate)
    return parts, contract(graph, parts), of_each(parts, labels)


def _freed(groups: Multigraph, parts: Array, rate: float) -> Array:
    """Make a part of each group that is linked to the rest of its own below the rate.

    It joined a few close groups, and would never be looked at again once those joined many more.
    """
    stats, rows = groups.stats, row_of_entries(groups.indptr)
    edges = np.bincount(rows, groups.counts * (parts[rows] == parts[groups.indices]), groups.n)
    out, into = (np.bincount(parts, stats[:, at])[parts] - stats[:, at] for at in (OUT, IN))
    is_loose = edges < rate * (stats[:, OUT] * into + stats[:, IN] * out)
    is_loose &= stats[:, NODES] >= _FEWEST
    return renumber(np.where(is_loose, groups.n + np.arange(groups.n), parts))[0]


def _new_owner(groups: Multigraph, owners: Array, part: int, rate: float) -> int:
    """Return the community for a part that leaves its own."""
    h = int(owners.max()) + 1
    communities = contract(groups, np.where(np.arange(groups.n) == part, h, owners))
    stats = communities.stats
    gain = log_evidence(stats) - log_evidence(block_totals(groups, owners))
    links = slice(*communities.indptr[h:])
    others = communities.indices[links]
    exposure = exposure_between(stats, h, others)
    rates = communities.counts[links] / exposure * (others != owners[part])
    if gain > DECISIVE or rates.max(initial=0) <= rate:
        return h
    return int(others[rates.argmax()])
