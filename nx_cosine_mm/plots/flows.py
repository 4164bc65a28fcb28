"""How the communities of one level or time flow into the next: an alluvial diagram."""

from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from scipy import sparse

from .._arrays import Array, cross_table, largest_columns
from ..record import Record
from .colours import community_name, gathered, gathered_name, text_of, usual_colours
from .spacing import keep_apart

_GAPS = 0.2  # The gaps in a column take this share of the most nodes in any.
_HALF_WIDTH = 0.06  # Of a block, where the levels are 1 apart.
_LEAST_FLOW = 1 / 2000  # Of the nodes. A thinner ribbon would be less than a pixel.
_LEAST_NUMBERED = 1 / 40  # Of the nodes. A lower block has no room for its number.
_MOST_TICKS = 12  # More times would run into each other.
_CURVE = np.linspace(0, 1, 24)


def draw_levels(levels: dict[int, Record], chosen: int, ax: Any) -> None:
    """Draw a column for each level, with the communities under their numbers."""
    _draw_flows(list(levels.values()), [range(record.h) for record in levels.values()], ax)
    ax.set_xticks(range(len(levels)), [f"{h} (chosen)" if h == chosen else str(h) for h in levels])
    ax.set_xlabel("Number of communities")


def draw_timeline(records: dict[Hashable, Record], ax: Any) -> None:
    """Draw a column for each time, with the communities under their ids."""
    _draw_flows(list(records.values()), [record.ids for record in records.values()], ax)
    step = -(-len(records) // _MOST_TICKS)
    times = [text_of(time) for time in records][::step]
    ax.set_xticks(range(0, len(records), step), times, parse_math=False)
    keep_apart(ax, ax.get_xticklabels())
    ax.set_xlabel("Time")


def _draw_flows(records: list[Record], numbers: Sequence[Sequence[int]], ax: Any) -> None:
    """Draw a column of blocks for each record, and a ribbon for the nodes that two blocks share."""
    columns, colours, names = zip(*map(_blocks, records, numbers), strict=True)
    flows = [_shared(*left, *right) for left, right in pairwise(zip(records, columns, strict=True))]
    sizes = [np.bincount(column) for column in columns]
    height = max(map(len, columns))
    tops = [_stack(sizes[0], np.zeros(len(sizes[0])), height)]
    for flow, own in zip(flows, sizes[1:], strict=True):
        # Each block goes beside the one that most of it comes from, and one of new nodes last.
        keys = np.where(flow.sum(axis=0) > 0, tops[-1][largest_columns(flow.T.tocsr())], np.inf)
        tops.append(_stack(own, keys, height))
    for x, flow in enumerate(flows):
        _draw_ribbons(flow.tocoo(), x, tops[x], tops[x + 1], colours[x], ax)
    texts = []
    for x, (own, top) in enumerate(zip(sizes, tops, strict=True)):
        ax.bar(x, own, 2 * _HALF_WIDTH, top, color=colours[x], zorder=2)
        for k in np.flatnonzero(own >= _LEAST_NUMBERED * height):
            place = x + 1.3 * _HALF_WIDTH, top[k] + own[k] / 2
            texts.append(ax.text(*place, names[x][k], va="center", fontsize=8, parse_math=False))
    keep_apart(ax, texts)
    ax.set(yticks=[], xlim=(-0.3, len(columns) - 0.7), ylim=((1 + _GAPS) * height, 0))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def _blocks(record: Record, numbers: Sequence[int]) -> tuple[Array, Array, list[str]]:
    """Return each node's block, and their colours and names. Small components share the last."""
    is_gathered = gathered(record)
    own = np.flatnonzero(~is_gathered)
    block = np.where(is_gathered, len(own), np.cumsum(~is_gathered) - 1)
    colours = usual_colours(record)[np.append(own, np.flatnonzero(is_gathered)[:1])]
    names = [community_name(record, k, numbers[k]) for k in own.tolist()]
    return block[record.labels], colours, [*names, gathered_name(is_gathered)]


def _shared(earlier: Record, left: Array, later: Record, right: Array) -> sparse.csr_array:
    places = earlier.network.rows_of(later.nodes)
    shape = left.max() + 1, right.max() + 1
    return cross_table(left[places[places >= 0]], right[places >= 0], shape)


def _stack(sizes: Array, keys: Array, height: int) -> Array:
    """Return where each block begins, when they are stacked in the order of ``keys``."""
    order = np.argsort(keys, kind="stable")
    gap = _GAPS * height / len(sizes)
    tops = np.empty(len(sizes))
    tops[order] = np.cumsum(sizes[order] + gap) - sizes[order] - gap / 2
    return tops


def _draw_ribbons(
    flow: sparse.coo_array, x: int, left: Array, right: Array, colours: Array, ax: Any
) -> None:
    start = _ends(flow.row, right[flow.col], flow.data, left)
    end = _ends(flow.col, left[flow.row], flow.data, right)
    shown = flow.data >= _LEAST_FLOW * flow.data.sum()
    upper = start[shown, None] + (end - start)[shown, None] * _CURVE**2 * (3 - 2 * _CURVE)
    ys = np.hstack([upper, (upper + flow.data[shown, None])[:, ::-1]])
    xs = x + _HALF_WIDTH + (1 - 2 * _HALF_WIDTH) * np.append(_CURVE, _CURVE[::-1])
    corners: Any = np.stack(np.broadcast_arrays(xs, ys), axis=2)
    ax.add_collection(
        PolyCollection(corners, facecolors=colours[flow.row[shown]], alpha=0.35, lw=0)
    )


def _ends(blocks: Array, others: Array, sizes: Array, tops: Array) -> Array:
    """Return where each ribbon meets its block. They are in the order of their other ends."""
    order = np.lexsort((others, blocks))
    totals = np.bincount(blocks, sizes)
    before = np.empty(len(sizes))
    before[order] = np.cumsum(sizes[order]) - sizes[order]
    return tops[blocks] + before - (np.cumsum(totals) - totals)[blocks]
