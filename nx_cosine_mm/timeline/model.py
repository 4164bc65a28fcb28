"""The one model of a timeline: the snapshots side by side, its chains, and what they tell each."""

from collections.abc import Hashable, Sequence
from functools import partial
from itertools import compress
from statistics import median_high
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Array, kernel_arrays, numbered_apart
from .._runtime.workers import map_tasks
from ..models.features import Features, make_features
from ..models.multigraph import Multigraph, make_multigraph
from ..options import Guide, Stream, Version
from ..sampling.sparse import own_start, step_of
from ..search.attribute_strengths import learn_concentrations
from ..search.start import Start
from .epochs import Epoch, Stretch
from .history import ACTIVE, Copies, History, smooth
from .repeats import evidence_shares
from .smoothing import COPY

# A node with no edge is placed if other times take its prior this far from the shares to certainty.
_FORESEEN = 0.2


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
    learnt = learn_concentrations(blocks, graph, labels.clip(0))
    # The labels may have followed the attributes. The epoch has judged those by its edges alone.
    used = {epoch.stretch.options.attributes[at].name for at in epoch.start.related}
    names: list[Hashable] = [each.name for each in stretch.options.attributes]
    concentrations = tuple(np.where([name in used for name in names], learnt, np.inf).tolist())
    graph = graph.with_features(make_features(stretch.options.counts, concentrations))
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
    graph = _side_by_side([each.graph for each in snapshots])
    is_seen = is_known | (np.diff(graph.indptr) > 0)
    if graph.features:
        is_seen |= np.diff(graph.features.indptr) > 0
    return Copies(graph, table, order, is_seen, epochs)


def _is_known(stretch: Stretch) -> Array:
    known = stretch.options.known
    return np.zeros(len(stretch.nodes), np.bool_) if known is None else known >= 0


def _side_by_side(graphs: Sequence[Multigraph]) -> Multigraph:
    """Return one graph, in which these share no edge and no column of attributes."""
    edges = kernel_arrays(sparse.block_diag([each.matrix() for each in graphs], format="csr"))
    whole = Multigraph(*edges, np.vstack([each.stats for each in graphs]))
    if not (features := [each.features for each in graphs if each.features]):
        return whole
    tables = [each.features.matrix() if each.features else np.zeros((each.n, 0)) for each in graphs]
    counts = kernel_arrays(sparse.csr_array(sparse.block_diag(tables)))
    pseudo, sign = (np.concatenate([each[at] for each in features]) for at in (3, 4))
    return whole.with_features(Features(*counts, pseudo, sign))


class Model:
    """All snapshots, joined by their nodes. ``histories`` has the chains so far."""

    def __init__(self, stretches: Sequence[Stretch], epochs: Sequence[Epoch]) -> None:
        self._options = stretches[0].options
        numbers = np.repeat(np.arange(len(epochs)), [each.stretch.length for each in epochs])
        ends = np.cumsum([len(each.nodes) for each in stretches]).tolist()
        self.snapshots = [
            in_epoch(each, epochs[number], slice(end - len(each.nodes), end))
            for each, number, end in zip(stretches, numbers.tolist(), ends, strict=True)
        ]
        rng = np.random.default_rng(self._options.stream(Stream.HISTORY))
        self._copies = as_copies(self.snapshots, numbers, rng)
        self._starts = [(each.start, len(each.stretch.nodes)) for each in epochs]
        offsets = np.cumsum([0, *(n for _, n in self._starts)])[numbers]
        rows = [each.epoch.rows_of(each.stretch.nodes) for each in self.snapshots]
        self._places = np.concatenate(rows) + offsets[self._copies.table["time"]]
        self.histories: list[History] = []

    def run(self, chains: int) -> None:
        """Add chains until there are so many."""
        numbers = range(len(self.histories), chains)
        is_sampled = self._options.method != "map"
        task = partial(_history, self._copies, self._starts, self._places, is_sampled)
        seeds = (self._options.stream(Stream.HISTORY, chain) for chain in numbers)
        self.histories += map_tasks(task, numbers, seeds, stage="Following the nodes")

    def guide(self, snapshot: Snapshot, chains: int) -> Guide:
        """Return what the first so many chains tell the fit of one snapshot."""
        return guide_of(snapshot, self.histories[:chains], self._copies.is_seen[snapshot.copies])


def _history(
    copies: Copies,
    epochs: Sequence[tuple[Start, int]],
    places: Array,
    is_sampled: bool,
    chain: int,
    seed: np.random.SeedSequence,
) -> History:
    """Search each epoch anew, unless there is just the optimiser; then let the nodes move.

    An epoch is its start and its count of nodes. ``places`` has each copy's place among them all.
    """
    rng = np.random.default_rng(seed)
    labels, counts = [], []
    for start, n in epochs:
        own = own_start(start, chain, rng) if is_sampled else start
        labels.append(own.all_labels(n))
        counts.append(own.h + own.components)
    return smooth(copies, np.concatenate(labels)[places], np.array(counts), rng)


def guide_of(snapshot: Snapshot, histories: Sequence[History], is_seen: Array) -> Guide:
    """Return what the chains say of a snapshot, given whether it has anything on each row."""
    stretch, epoch, copies = snapshot[:3]
    options = stretch.options
    labels = [each.labels[copies] for each in histories]
    is_alone = snapshot.is_alone & _are_active(labels[0], is_seen)
    if is_alone[stretch.network.has_edges()].all():  # Something must be left to fit.
        is_alone[:] = False
    follows = [
        _are_active(own, is_seen) & (each.foreseen[copies] > _FORESEEN)
        for own, each in zip(labels, histories, strict=True)
    ]
    rows = np.flatnonzero((is_seen | (np.mean(follows, axis=0) > 0.5)) & ~is_alone)
    standalone = numbered_apart(labels[0], is_alone)
    known = None if options.known is None else options.known[rows]
    versions = [
        _version(own[rows], each.leanings[copies.start + rows], known)
        for own, each in zip(labels, histories, strict=True)
    ]
    is_free = options.h is None or options.h_interval is not None
    allowed = () if is_free else np.array(options.h, ndmin=1) - len(set(labels[0][is_alone]))
    return Guide(
        rows,
        _with_reported_h(versions, sorted(allowed)),
        standalone,
        snapshot.concentrations,
        epoch.start.score,
        is_free,
    )


def _are_active(labels: Array, is_seen: Array) -> Array:
    """Return whether each node's community is there: whether enough of its members are seen."""
    seen = np.bincount(labels, is_seen) / np.maximum(np.bincount(labels), 1)
    return np.asarray(seen[labels] >= ACTIVE * is_seen.mean())


def _version(labels: Array, leanings: sparse.csr_array, known: Array | None) -> Version:
    """Keep the communities that have members, with those of the known labels first."""
    used = np.unique(labels)
    if known is not None:
        names, holders = np.unique(known, return_index=True)
        named = labels[holders[names >= 0]]
        used = np.append(named, np.setdiff1d(used, named))
    numbers = np.empty(used.max() + 1, np.int32)
    numbers[used] = np.arange(len(used))
    return Version(numbers[labels], leanings[:, used])


def _with_reported_h(versions: list[Version], allowed: Sequence[int]) -> tuple[Version, ...]:
    """Give the usual count, or the next that is ``allowed``, to all chains that may have it."""
    counts = [each.leanings.shape[1] for each in versions]
    is_central = [step_of(chain) == 0 for chain in range(len(versions))]
    usual = median_high(compress(counts, is_central))
    h = int(next((count for count in allowed if count >= usual), usual))
    for (labels, leanings), count, central in zip(versions, counts, is_central, strict=True):
        leanings.resize((len(labels), max(count, h) if central else count))
    return tuple(sorted(versions, key=lambda each: each.leanings.shape[1] != h))
