"""One sweep over all the snapshots of a timeline: Gibbs sampling within each, messages between.

A *copy* is a node at one time. From one copy to the next a node follows its community with the
step's *persistence*, and otherwise draws one anew (Ghasemian et al., 2016). Given the labels of its
neighbours, a node's copies are a hidden Markov chain, which messages sum over exactly.

A community has one number in its epoch, which messages use, and one at each time, which labels use.
A table row is *short*: it lists what a few communities have beyond their share of the rest.

References are in docs/bibliography.md.
"""

import math

import numpy as np

from .._arrays import Array, Arrays
from .._runtime.kernels import Struct, as_int64, helper, kernel, struct_type
from ..models.features import Described, count_features, log_predictive
from ..models.special import exp, log
from ..models.variates import uniform
from ..search.evidence import background
from ..search.moves import PER_EDGE, PER_NODE, fill_gains, hold_prices, list_near, move

WIDTH = 6  # The communities that a row lists.
# A copy's rows: its messages to the copies before and after it, and two sums over the kept sweeps.
BEFORE, AFTER, PRIOR, POSTERIOR = ROWS = range(4)
COPY = struct_type(
    time=np.int32,
    beside=(np.int32, 2),  # The node's copies before and after, or -1.
    is_held=np.bool_,
    weight=np.float64,  # The part of its edges' evidence that no other copy repeats.
    trust=np.float64,  # The part of the other copies' evidence that its own edges do not repeat.
    ratio=np.float64,  # The likelihood that it followed from the copy before, over that it did not.
)
TIME = struct_type(
    first=np.int64,  # The number of its first community at this time,
    in_epoch=np.int64,  # and in the epoch.
    h=np.int64,
    persistence=np.float64,  # Of the step to this time.
)
ENTRY = struct_type(community=np.int32, value=np.float32)
# A community, for the copy in hand.
CANDIDATE = struct_type(
    share=np.float64,
    heard=(np.float64, 2),  # The probability that the copies before and after lead to it.
    edges=np.float64,  # The likelihood of the copy's edges, to the power of its weight.
    value=np.float64,
)
# In nats: what a held copy pays for another community. Its exponential is finite.
_EXCLUDED = 700.0
_NEGLIGIBLE = 1e-5  # A row does not list less. A node may move at any step with more chance.


@kernel
def sweep(
    graph: Arrays,
    described: Described | None,
    timeline: Arrays,
    flows: Arrays,
    state: Arrays,
    scratch: Arrays,
    plan: tuple[bool, Array, Array],
) -> None:
    """Draw the label of each copy in the plan's order, and renew its messages.

    ``flows`` is a CSR table of where each community's nodes go in its own and other epochs.
    """
    indptr, indices, counts, stats = graph
    copies, times = timeline
    starts, targets, parts = flows
    labels, totals, tables, candidates = state
    prices, links, listed, gains, bases = scratch
    is_kept, order, streams = plan
    for time in times:
        own = slice(time.first, time.first + time.h)
        hold_prices(totals[own], background(totals[own]), False, 1.0, prices[own])
    last, drawn = -1, 0.0
    for i in order:
        copy = copies[i]
        time = times[copy.time]
        # Within an epoch a node's copies share a random number, so equal snapshots stay equal.
        is_next = last >= 0 and (last == copy.beside[BEFORE] or last == copy.beside[AFTER])
        if not is_next or times[copies[last].time].in_epoch != time.in_epoch:
            drawn = uniform(streams[0])
        last = i

        near = count = list_near(indptr, indices, counts, labels, i, links, listed)
        for side in range(2):
            bases[side], other = 1.0, copy.beside[side]
            stays = times[max(copy.time, copies[other].time)].persistence
            for slot in range(WIDTH if other >= 0 else 0):
                entry = tables[other, 1 - side, slot]
                first, end = starts[entry.community], starts[entry.community + 1]
                for at in range(first, end if entry.value > 0 else first):
                    k = targets[at] - time.in_epoch
                    if k >= 0 and k < time.h:
                        count = _enlist(time.first + k, links, listed, count)
                        heard = stays * entry.value * parts[at]
                        candidates[time.first + k].heard[side] += heard
                        bases[side] -= heard
        fill_gains(stats, i, totals, prices, links, listed, count, gains)
        floor = _weigh_edges(copy, prices, links, listed, count, gains, candidates)
        for side in range(2):
            total = _send(1 - side, floor, bases, candidates, listed, count)
            _clear(tables, i, side)
            _record(tables, i, side, time, candidates, listed, count, total)
            if side == BEFORE:
                copy.ratio = _ratio(time, floor, bases, candidates, listed, count, total)

        total = _lean(copy.trust, bases, candidates, listed, near, count, gains)
        if is_kept:
            _record(tables, i, PRIOR, time, candidates, listed, count, total)
        own_label = as_int64(labels[i])
        if described is not None:
            count_features(described, i, own_label - time.first, -1.0)
            for at in range(count):
                gains[at] += log_predictive(described, i, listed[at] - time.first)
        new, total = _draw(drawn, gains, candidates, listed, 1 if copy.is_held else count)
        if described is not None:
            count_features(described, i, new - time.first, 1.0)
        if is_kept:
            count_drawn = 1 if copy.is_held else count
            _record(tables, i, POSTERIOR, time, candidates, listed, count_drawn, total)
        if new != own_label:
            labels[i] = new
            move(stats, i, own_label, new, links, totals)
        for at in range(count):
            candidate = candidates[listed[at]]
            links[listed[at]] = candidate.heard[BEFORE] = candidate.heard[AFTER] = 0


@helper
def _enlist(k: int, links: Array, listed: Array, count: int) -> int:
    """List community k, which has links above 0 once it is; return how many are listed."""
    listed[count] = k
    count += links[k] == 0
    links[k] += 1e-300
    return count


@helper
def _weigh_edges(
    copy: Struct,
    prices: Array,
    links: Array,
    listed: Array,
    count: int,
    gains: Array,
    candidates: Array,
) -> float:
    """Leave in ``gains`` the edges' log-likelihood, and give the candidates its weighted form.

    Return that of the other communities, which are taken to cost as much as any that is listed.
    """
    top, least = -math.inf, 0.0
    for at in range(count):
        k = listed[at]
        gains[at] -= prices[k, PER_NODE]
        least = min(least, gains[at] - links[k] * prices[k, PER_EDGE])
        top = max(top, gains[at])
    for at in range(count):
        behind = _EXCLUDED * (at > 0) if copy.is_held else copy.weight * (top - gains[at])
        candidates[listed[at]].edges = exp(-min(behind, _EXCLUDED))
    return exp(-(_EXCLUDED if copy.is_held else min(copy.weight * (top - least), _EXCLUDED)))


@helper
def _send(
    source: int, floor: float, bases: Array, candidates: Array, listed: Array, count: int
) -> float:
    """Give each candidate its excess, by the edges and by what one side says; return the total."""
    rest = total = floor * bases[source]
    for at in range(count):
        candidate = candidates[listed[at]]
        prior = candidate.share * bases[source] + candidate.heard[source]
        candidate.value = max(candidate.edges * prior - rest * candidate.share, 0.0)
        total += candidate.value
    return total


@helper
def _ratio(
    time: Struct,
    floor: float,
    bases: Array,
    candidates: Array,
    listed: Array,
    count: int,
    total: float,
) -> float:
    """Return `COPY.ratio`, while the candidates have their excess by the edges and the future."""
    gain = bases[BEFORE] - 1
    for at in range(count):
        candidate = candidates[listed[at]]
        beyond_chance = (floor * bases[AFTER] + candidate.value / candidate.share) / total
        gain += candidate.heard[BEFORE] * beyond_chance
    return 1 + gain / time.persistence


@helper
def _lean(
    trust: float,
    bases: Array,
    candidates: Array,
    listed: Array,
    near: int,
    count: int,
    gains: Array,
) -> float:
    """Add each candidate's log prior to its gain, and give it its excess; return the total."""
    total = 1.0
    for at in range(count):
        candidate = candidates[listed[at]]
        odds = 1 + candidate.heard[BEFORE] / (candidate.share * bases[BEFORE])
        odds *= 1 + candidate.heard[AFTER] / (candidate.share * bases[AFTER])
        leaning = trust * log(odds)
        candidate.value = candidate.share * (exp(leaning) - 1) if trust > 0 else 0.0
        total += candidate.value
        # Messages that are not trusted must not even add a candidate.
        gains[at] += leaning + log(candidate.share) if trust > 0 or at < near else -_EXCLUDED
    return total


@helper
def _draw(
    drawn: float, gains: Array, candidates: Array, listed: Array, count: int
) -> tuple[int, float]:
    """Give each candidate its weight; return the one at the quantile ``drawn``, and the total."""
    top, total = -math.inf, 0.0
    for at in range(count):
        top = max(top, gains[at])
    for at in range(count):
        behind = top - gains[at]
        gains[at] = candidates[listed[at]].value = exp(-behind) if behind < 30 else 0.0
        total += gains[at]
    place, left = 0, drawn * total
    while place < count - 1 and left >= gains[place]:
        left -= gains[place]
        place += 1
    return as_int64(listed[place]), total


@helper
def _clear(tables: Array, i: int, row: int) -> None:
    for slot in range(WIDTH):
        tables[i, row, slot].value = 0


@helper
def _record(
    tables: Array,
    i: int,
    row: int,
    time: Struct,
    candidates: Array,
    listed: Array,
    count: int,
    total: float,
) -> None:
    """Add the candidates' values over ``total`` to a row. A full row forgets its least."""
    scale = 1 / total
    for at in range(count):
        k, value = listed[at] - time.first + time.in_epoch, candidates[listed[at]].value * scale
        if value < _NEGLIGIBLE:
            continue
        place = 0
        for slot in range(WIDTH):
            entry = tables[i, row, slot]
            if entry.community == k and entry.value > 0:
                place, value = slot, value + entry.value
                break
            place = slot if entry.value < tables[i, row, place].value else place
        entry = tables[i, row, place]
        if value > entry.value:
            entry.community, entry.value = k, value
