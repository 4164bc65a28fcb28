"""One chain's account of a timeline: a label for each node at each time, and what time adds to it.

`smoothing` has the model and its sweep. Here the chain is set up, and the persistence is learnt.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit

from .._arrays import Array, kernel_arrays, largest_columns, row_of_entries
from .._runtime.workers import tick
from ..models.features import described_by
from ..models.multigraph import Multigraph, block_totals
from ..models.variates import new_streams
from ..tasks.lineage import continues
from .smoothing import BEFORE, CANDIDATE, ENTRY, POSTERIOR, PRIOR, ROWS, TIME, WIDTH, sweep

ACTIVE = 0.25  # Where fewer of a community's nodes show, they do not speak for the others.
_BURN_IN, _KEPT = 8, 8  # Sweeps. A chain starts from a search, and a sweep crosses all times.
_FIRST_PERSISTENCE = 0.9
_MOST_LOG_ODDS = 9.0  # Of the persistence, so that a node's own edges can always move it.
_HALVINGS = 10  # Of the range of the log odds, which leaves an error of 1%.
_POOLING = 10.0  # In nodes: how much the other steps count towards one step's persistence.
_LEAST_REST = 1e-6  # Of a prior. Its single precision resolves no less.


class Copies(NamedTuple):
    """The nodes of all snapshots, time after time, as one graph."""

    graph: Multigraph
    table: Array  # Of `COPY`.
    order: Array  # Node after node, and each by time.
    is_seen: Array  # Whether its own snapshot has anything to place the copy by.
    epochs: Array  # For each time.


class History(NamedTuple):
    """A row for each copy, with communities numbered within its epoch."""

    labels: Array
    leanings: sparse.csr_array  # The log of its prior given all other times, over the shares.
    foreseen: Array  # How far that prior has gone from the shares to certainty, from 0 to 1.
    persistence: Array  # For each time, of the step to it.


def smooth(copies: Copies, labels: Array, counts: Array, rng: np.random.Generator) -> History:
    """Run a chain from the epochs' ``labels``, which are -1 for a node that an epoch lacks.

    ``counts`` has each epoch's number of communities.
    """
    chain = _Chain(copies, labels, counts)
    learnt = []
    for turn in range(_BURN_IN + _KEPT):
        tick()
        if turn in (0, _BURN_IN // 2):  # By then, the labels are those of the epochs' ends.
            chain.find_flows()
        chain.sweep(turn >= _BURN_IN, turn % 2 == 1, rng)
        if turn % 2:  # Messages have now gone both ways.
            learnt.append(chain.learn_persistence())
    return History(*chain.means(), np.mean(learnt[_BURN_IN // 2 :], axis=0))


class _Chain:
    """The arrays of `smoothing.sweep`."""

    def __init__(self, copies: Copies, labels: Array, counts: Array) -> None:
        self._copies, self._is_labelled, self._size = copies, labels >= 0, int(counts.sum())
        self._table, self._when = copies.table.copy(), copies.table["time"]
        self._times = times = np.zeros(len(copies.epochs), TIME)
        times["h"], times["persistence"] = counts[copies.epochs], _FIRST_PERSISTENCE
        times["first"] = np.cumsum(times["h"]) - times["h"]
        times["in_epoch"] = (np.cumsum(counts) - counts)[copies.epochs]
        self._first, self._in_epoch = times["first"][self._when], times["in_epoch"][self._when]
        self._labels = (self._first + labels.clip(0)).astype(np.int32)
        size, most = int(times["h"].sum()), int(counts.max())
        self._described = described_by(copies.graph.features, labels.clip(0), most)
        self._totals = block_totals(copies.graph, self._labels, size)
        self._tables = np.zeros((len(labels), len(ROWS), WIDTH), ENTRY)
        self._candidates = np.zeros(size, CANDIDATE)
        lists = np.empty(most + 1, np.int32), np.empty(most + 1)
        self._scratch = np.empty((size, 4)), np.zeros(size), *lists, np.empty(2)

    def find_flows(self) -> None:
        """Match the communities of different epochs, by the present labels."""
        labels = self._labels - self._first + self._in_epoch
        flows, self._largest = _flows(self._copies, labels, self._is_labelled, self._size)
        self._flows = kernel_arrays(flows)

    def sweep(self, is_kept: bool, is_backwards: bool, rng: np.random.Generator) -> None:
        """Renew the shares, and then every copy."""
        copies = self._copies
        self._candidates["share"] = _shares(self._labels[copies.is_seen], self._times["h"])
        sweep(
            copies.graph.arrays,
            self._described,
            (self._table, self._times),
            self._flows,
            (self._labels, self._totals, self._tables, self._candidates),
            self._scratch,
            (is_kept, copies.order[:: -1 if is_backwards else 1].copy(), new_streams(rng, 1)),
        )

    def learn_persistence(self) -> Array:
        """Take up each step's most likely persistence; return the share that keep their community.

        It is drawn a little towards that of all the steps.
        """
        times, may_follow = self._times, self._largest > 0
        ratios, when = self._table["ratio"][may_follow], self._when[may_follow]
        pooled = _most_likely(ratios, 0 * when, 1, 0.5, 0.5)[0]
        prior = _POOLING * pooled, _POOLING * (1 - pooled)
        times["persistence"] = _most_likely(ratios, when, len(times), *prior)
        # With one community, all follow it. To follow it into a lesser part is not to keep it.
        follows = np.where(np.roll(times["h"], 1) == 1, 1, times["persistence"])
        before = self._table["beside"][:, BEFORE]
        arrives = self._copies.is_seen & (before >= 0) & self._is_labelled[before]
        keeping, arrivals = (
            np.bincount(self._when, each, len(times)) for each in (self._largest * arrives, arrives)
        )
        return np.asarray(follows * keeping / np.where(arrivals > 0, arrivals, np.nan))

    def means(self) -> tuple[Array, sparse.csr_array, Array]:
        """Return the first three fields of `History`, from the kept sweeps."""
        h = int(self._times["h"].max())
        posterior, prior = (
            _mean(self._tables[:, row], self._in_epoch, h) for row in (POSTERIOR, PRIOR)
        )
        labels = largest_columns(posterior)
        return labels, *_leanings(prior, self._candidates["share"], self._first)


def _flows(
    copies: Copies, labels: Array, is_labelled: Array, size: int
) -> tuple[sparse.csr_array, Array]:
    """Return where a community's nodes go if they follow it, and for each copy the largest part.

    In its epoch they stay. In another they go to each one that `continues` it.
    """
    before = copies.table["beside"][:, BEFORE]
    epochs = copies.epochs[copies.table["time"]]
    stay, largest = sparse.eye_array(size, format="csr"), 1.0 * (before >= 0)
    later = np.flatnonzero((before >= 0) & (epochs != epochs[before]))
    largest[later] = 0
    tails, heads = np.append(before[later], later), np.append(later, before[later])
    tails, heads = tails[is_labelled[tails]], heads[is_labelled[tails]]
    if not (is_shown := is_labelled[heads]).any():
        return stay, largest
    # A crossing is all the steps from one community into one other epoch.
    _, crossings = np.unique(
        labels[tails] * len(copies.epochs) + epochs[heads], return_inverse=True
    )
    shown = np.bincount(crossings, is_shown)
    activity = np.minimum(shown / (ACTIVE * np.bincount(crossings)), 1)
    tails, heads, crossings = tails[is_shown], heads[is_shown], crossings[is_shown]
    pairs, firsts, shared = np.unique(
        labels[tails] * size + labels[heads], return_index=True, return_counts=True
    )
    sources, targets = np.divmod(pairs, size)
    own = crossings[firsts]
    mirrored = own[pairs.searchsorted(targets * size + sources)]
    shared *= continues(shared, shown[own], shown[mirrored])
    parts = shared / np.maximum(np.bincount(own, shared), 1)[own]
    most = np.zeros(len(shown))
    np.maximum.at(most, own, parts)
    largest[heads[tails < heads]] = most[crossings[tails < heads]]
    return stay + sparse.csr_array((parts * activity[own], (sources, targets)), stay.shape), largest


def _shares(labels: Array, counts: Array) -> Array:
    """Return each community's share of its snapshot, with half a node added so that none is 0."""
    sizes = np.bincount(labels, minlength=counts.sum()) + 0.5
    return np.asarray(sizes / np.add.reduceat(sizes, np.cumsum(counts) - counts).repeat(counts))


def _most_likely(ratios: Array, groups: Array, count: int, stays: float, moves: float) -> Array:
    """Maximise the sum of log(1 - p + p ratio) in each group, with so many sure cases added."""
    gains, log_odds, step = ratios - 1, np.zeros(count), _MOST_LOG_ODDS
    for _ in range(_HALVINGS):
        p, step = expit(log_odds), step / 2
        slope = np.bincount(groups, gains / (1 + p[groups] * gains), count)
        log_odds += step * np.sign(slope + stays / p - moves / (1 - p))
    return np.asarray(expit(log_odds))


def _mean(rows: Array, in_epoch: Array, h: int) -> sparse.csr_array:
    """Return a sum over the kept sweeps as a table of means."""
    copies, slots = np.nonzero(rows["value"])
    entries = rows[copies, slots]
    cells = copies, entries["community"] - in_epoch[copies]
    return sparse.csr_array((entries["value"] / _KEPT, cells), (len(rows), h))


def _leanings(
    prior: sparse.csr_array, shares: Array, first: Array
) -> tuple[sparse.csr_array, Array]:
    """Return `History.leanings` and `History.foreseen`, given each copy's excesses."""
    rows, excess = row_of_entries(prior.indptr), prior.data.astype(np.float64)
    shares = shares[first[rows] + prior.indices]
    rest = np.maximum(1 - np.bincount(rows, excess, len(first)), _LEAST_REST)[rows]
    foreseen = np.zeros(len(first))
    np.maximum.at(foreseen, rows, (excess - (1 - rest) * shares) / np.maximum(1 - shares, 0.01))
    values = np.log1p(excess / (rest * shares)).astype(np.float32)
    return sparse.csr_array((values, prior.indices, prior.indptr), prior.shape), foreseen
