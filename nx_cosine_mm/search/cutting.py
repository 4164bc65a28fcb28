"""Cut apart the groups that a community holds only because they cost little to join.

The model has one rate between all communities, so it gains little by keeping apart two groups that
are hardly linked. A community is *fused* if it has parts that are linked less than communities are.
The constant Potts model (Traag, Van Dooren and Nesterov, 2011) finds those, with the nodes' degrees
as their weights and the rate between communities as its resolution.

References are in docs/bibliography.md.
"""

import numpy as np

from .._arrays import Array, of_each, renumber, row_of_entries
from ..models.block_sums import block_totals, exposures, outside
from ..models.multigraph import IN, INNER, NODES, OUT, Multigraph
from ..options import graph_rng
from .coarsening import contract, find_groups
from .connecting import largest_of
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
    groups = contract(graph, cut, int(cut.max()) + 1)
    return merge_to(groups, int(labels.max()) + 1, True, rng)[0][cut]


def _cut(graph: Multigraph, labels: Array, known: Array | None, rng: np.random.Generator) -> Array:
    """Return new labels, or the same array if one try finds nothing to cut."""
    totals = block_totals(graph, labels, int(labels.max()) + 1)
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
        coarse, owners = contract(coarse, groups, count), of_each(groups, owners)
        resolution = max(rate, resolution / _COOLING)
    parts = np.arange(coarse.n, dtype=np.int32)
    for finer, groups in reversed(levels):
        parts = parts[groups] if finer is graph else _freed(finer, parts[groups], rate)
    return parts, contract(graph, parts, int(parts.max()) + 1), of_each(parts, labels)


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
    apart = np.where(np.arange(groups.n) == part, h, owners).astype(np.int32)
    communities = contract(groups, apart, h + 1)
    stats = communities.stats
    before = block_totals(groups, owners, h)
    gain = log_evidence(stats[stats[:, NODES] > 0]) - log_evidence(before[before[:, NODES] > 0])
    links = slice(*communities.indptr[h:])
    others = communities.indices[links]
    exposure = stats[h, OUT] * stats[others, IN] + stats[h, IN] * stats[others, OUT]
    rates = communities.counts[links] / exposure * (others != owners[part])
    if gain > DECISIVE or rates.max(initial=0) <= rate:
        return h
    return int(others[rates.argmax()])
