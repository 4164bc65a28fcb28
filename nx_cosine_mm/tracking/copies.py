"""Lay the snapshots side by side, with each node's copies joined from time to time."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Array
from ..models.features import Features, related_features
from ..models.multigraph import Multigraph, make_multigraph
from ..search import COPY, Copies, learn_concentrations
from .epochs import Epoch
from .repeats import evidence_shares
from .sums import Stretch


class Snapshot(NamedTuple):
    """A snapshot in its epoch."""

    stretch: Stretch
    epoch: Epoch
    copies: slice
    graph: Multigraph
    concentrations: tuple[float, ...]
    is_alone: Array  # Whether each row is in a component that stands alone in the epoch.


def in_epoch(stretch: Stretch, epoch: Epoch, copies: slice) -> Snapshot:
    """Return the snapshot whose nodes are these ``copies``."""
    network, labels = stretch.network, epoch.labels_of(stretch.nodes)
    assert stretch.options.weight_power is not None
    graph = make_multigraph(network.adjacency, network.directed, stretch.options.weight_power)
    blocks = stretch.options.counts
    is_labelled = sparse.diags_array(1.0 * (labels >= 0))
    blocks = [is_labelled @ block for block in blocks]
    learnt = learn_concentrations(blocks, graph, labels.clip(0)) if blocks else []
    # The labels may have followed the attributes. The epoch has judged those by its edges alone.
    used = {epoch.stretch.options.attributes[at].name for at in epoch.start.related}
    names: list[Hashable] = [each.name for each in stretch.options.attributes]
    concentrations = tuple(np.where([name in used for name in names], learnt, np.inf).tolist())
    return Snapshot(stretch, epoch, copies, graph, concentrations, labels >= epoch.start.h)


def as_copies(snapshots: Sequence[Snapshot], epochs: Array, rng: np.random.Generator) -> Copies:
    """Return what a chain sweeps over. ``epochs`` has the number of each snapshot's."""
    stretches = [each.stretch for each in snapshots]
    nodes = np.concatenate([each.nodes for each in stretches])
    table = np.zeros(len(nodes), COPY)
    table["time"] = np.repeat(np.arange(len(stretches)), [len(each.nodes) for each in stretches])
    order = nodes.argsort(kind="stable")
    is_same = nodes[order[1:]] == nodes[order[:-1]]
    earlier, later = order[:-1][is_same], order[1:][is_same]
    table["beside"] = -1
    table["beside"][later, 0], table["beside"][earlier, 1] = earlier, later  # Before, and after.
    labels = np.concatenate([each.epoch.labels_of(each.stretch.nodes) for each in snapshots])
    table["weight"], table["trust"] = evidence_shares(stretches, labels + 1, rng)
    is_known = np.concatenate([_is_known(each) for each in stretches])
    table["is_held"] = is_known | np.concatenate([each.is_alone for each in snapshots])
    graph, features = _side_by_side(snapshots)
    is_seen = is_known | (np.diff(graph.indptr) > 0) | (np.diff(features.indptr) > 0)
    return Copies(graph, features, table, order, is_seen, epochs)


def _is_known(stretch: Stretch) -> Array:
    known = stretch.options.known
    return np.zeros(len(stretch.nodes), np.bool_) if known is None else known >= 0


def _side_by_side(snapshots: Sequence[Snapshot]) -> tuple[Multigraph, Features]:
    """Return one graph and one table of attributes, in which the snapshots share nothing."""
    graphs = [each.graph for each in snapshots]
    features = [
        related_features(stretch.options.counts, concentrations, graph.n)
        for stretch, _, _, graph, concentrations, _ in snapshots
    ]

    def diagonal(parts: Sequence[Multigraph | Features]) -> tuple[Array, Array, Array]:
        table = sparse.block_diag([each.matrix() for each in parts], format="csr")
        return table.indptr.astype(np.int64), table.indices.astype(np.int32), table.data

    columns = (np.concatenate([each[at] for each in features]) for at in (3, 4))
    stats = np.vstack([each.stats for each in graphs])
    return Multigraph(*diagonal(graphs), stats), Features(*diagonal(features), *columns)
