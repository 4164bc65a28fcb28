"""One chain's account of a timeline: a label for each node at each time, and what time adds to it.

`smoothing` has the model and its sweep. Here the chain is set up, and the persistence is learnt.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit

from .._arrays import Array, row_argmax, row_of_entries
from ..models.block_sums import block_totals
from ..models.chain import Tick
from ..models.features import Features, described_by, feature_totals
from ..models.multigraph import Multigraph
from ..models.variates import new_streams
from .smoothing import BEFORE, CANDIDATE, ENTRY, POSTERIOR, PRIOR, TIME, WIDTH, sweep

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
    features: Features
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


def smooth(
    copies: Copies, labels: Array, counts: Array, rng: np.random.Generator, tick: Tick
) -> History:
    """Run a chain from the epochs' ``labels``, which are -1 for a node that an epoch lacks.

    ``counts`` has each epoch's number of communities.
    """
    table, when = copies.table.copy(), copies.table["time"]
    times = np.zeros(len(copies.epochs), TIME)
    times["h"], times["persistence"] = counts[copies.epochs], _FIRST_PERSISTENCE
    times["first"] = np.cumsum(times["h"]) - times["h"]
    times["in_epoch"] = (np.cumsum(counts) - counts)[copies.epochs]
    first, in_epoch = times["first"][when], times["in_epoch"][when]
    flows, kept = _flows(copies, in_epoch + labels.clip(0), labels >= 0, int(counts.sum()))
    has_heir = kept > 0
    sums = feature_totals(copies.features, labels.clip(0), int(counts.max()))
    labels = (first + labels.clip(0)).astype(np.int32)
    size, most = int(times["h"].sum()), int(counts.max()) + 1
    tables, candidates = np.zeros((len(labels), 4, WIDTH), ENTRY), np.zeros(size, CANDIDATE)
    state = labels, block_totals(copies.graph, labels, size), tables, candidates
    lists = np.empty(most, np.int32), np.empty(most)
    scratch = np.empty((size, 4)), np.zeros(size), *lists, np.empty(2)
    arrays = flows.indptr.astype(np.int64), flows.indices.astype(np.int64), flows.data
    orders = copies.order, copies.order[::-1].copy()
    persistence = np.zeros(len(times))
    for turn in range(_BURN_IN + _KEPT):
        tick(0)
        candidates["share"] = _shares(labels[copies.is_seen], times["h"])
        plan = turn >= _BURN_IN, orders[turn % 2], new_streams(rng, 1)
        described = described_by(copies.features, sums)
        sweep(copies.graph[:], described, (table, times), arrays, state, scratch, plan)
        times["persistence"] = _learn_persistence(
            table["ratio"][has_heir], when[has_heir], len(times)
        )
        persistence += times["persistence"] * (turn >= _BURN_IN) / _KEPT
    posterior, prior = (_mean(tables[:, row], in_epoch, most - 1) for row in (POSTERIOR, PRIOR))
    # With one community, all keep it. To follow it into a lesser part is not to keep it.
    persistence[1:][times["h"][:-1] == 1] = 1
    arrives = copies.is_seen & (table["beside"][:, BEFORE] >= 0)
    arrivals = np.bincount(when, arrives, len(times))
    persistence *= np.bincount(when, kept * arrives, len(times)) / np.where(
        arrivals > 0, arrivals, np.nan
    )
    return History(
        row_argmax(posterior.indptr, posterior.indices, posterior.data).astype(np.int32),
        *_leanings(prior, candidates["share"], first),
        persistence,
    )


def _flows(
    copies: Copies, labels: Array, is_labelled: Array, size: int
) -> tuple[sparse.csr_array, Array]:
    """Return where a community's nodes go if they follow it, and for each copy the largest part.

    In its epoch they stay. In another they go to those with which it shares half of the smaller.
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
    shared *= 2 * shared >= np.minimum(shown[own], shown[mirrored])
    parts = shared / np.maximum(np.bincount(own, shared), 1)[own]
    most = np.zeros(len(shown))
    np.maximum.at(most, own, parts)
    largest[heads[tails < heads]] = most[crossings[tails < heads]]
    return stay + sparse.csr_array((parts * activity[own], (sources, targets)), stay.shape), largest


def _shares(labels: Array, counts: Array) -> Array:
    """Return each community's share of its snapshot, with half a node added so that none is 0."""
    sizes = np.bincount(labels, minlength=counts.sum()) + 0.5
    return np.asarray(sizes / np.add.reduceat(sizes, np.cumsum(counts) - counts).repeat(counts))


def _learn_persistence(ratios: Array, when: Array, times: int) -> Array:
    """Return each step's most likely persistence, drawn a little towards that of all the steps."""
    pooled = _most_likely(ratios, 0 * when, 1, 0.5, 0.5)[0]
    return _most_likely(ratios, when, times, _POOLING * pooled, _POOLING * (1 - pooled))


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
