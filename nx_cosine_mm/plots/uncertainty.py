"""Which communities are solid, and which trade nodes with each other."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter
from scipy import sparse

from .._arrays import Array, one_hot
from ..models.moments import BELONGS, DOMINANT
from ..record import Record
from .colours import as_hex, community_name, gathered, gathered_name, ink_on
from .naming import place_legend

_MOST_BARS = 45
_PARTNERS = 4  # The communities that take most from one are shown apart, and the rest as one.
_NUMBERED = 0.025  # From this share of a bar, a piece has room for its number.
_SECOND: dict[str, Any] = {"hatch": "////", "ec": "white", "lw": 0}  # More in another community.
_THIN = 0.5  # The height of what leaves a community,
_SCATTERED = "0.15"  # and the colour of its small pieces.


def trade(record: Record) -> tuple[Array, Array, sparse.csr_array]:
    """Return where the members of each community are in a draw, as shares of them.

    They are mainly in it; or in it, but more in another; or out of it, and mainly in each other.
    """
    rows, columns, values, _ = record.moments
    is_own = columns == record.labels[rows]
    sizes = np.bincount(record.labels)
    main = record.probability
    member = np.minimum(values[is_own, BELONGS], 1)
    member = np.maximum(member, main)
    away = (1 - member) / np.maximum(np.bincount(rows, values[:, DOMINANT] * ~is_own), 1e-12)
    elsewhere = values[:, DOMINANT] * ~is_own * away[rows] / sizes[record.labels[rows]]
    table = sparse.csr_array((elsewhere, (rows, columns)), shape=record.means.shape)
    first, second = (np.bincount(record.labels, each) / sizes for each in (main, member - main))
    return first, second, (one_hot(record.labels, len(sizes)).T @ table).tocsr()


def count_bars(record: Record) -> int:
    """Return how many bars the picture has."""
    return _bars(record)[0].shape[0]


def _bars(record: Record) -> tuple[sparse.csr_array, Array, list[str]]:
    """Return each bar's weights on the communities, the one whose colour it has, and its name."""
    is_gathered = gathered(record)
    sizes = record.sizes
    shown = np.flatnonzero(~is_gathered)[:_MOST_BARS]
    weights = one_hot(shown, len(sizes))
    names = [f"{community_name(record, k)}  ({sizes[k]:,})" for k in shown.tolist()]
    if is_gathered.any():
        nodes = sizes * is_gathered
        weights = sparse.vstack([weights, sparse.csr_array([nodes / nodes.sum()])], format="csr")
        names.append(f"{gathered_name(is_gathered)}  ({nodes.sum():,})")
        shown = np.append(shown, is_gathered.argmax())
    return weights, shown, names


def draw_uncertainty(record: Record, ax: Any, colours: Array) -> None:
    """Draw a bar for each large community: what stays from the left, what leaves from the right."""
    weights, shown, names = _bars(record)
    first, second, leaving = (weights @ each for each in trade(record))
    places = np.arange(len(shown))
    stay = first + second
    ax.barh(places, first, color=colours[shown])
    ax.barh(places, second, left=first, color=colours[shown], **_SECOND)
    ax.barh(places, 1 - stay, _THIN / 3, stay, color=_SCATTERED)
    for place in places.tolist():
        _draw_partners(ax, place, leaving[[place]].toarray().ravel(), colours)
    ax.set_yticks(places, names, fontsize=8, parse_math=False)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set(
        xlim=(0, 1), ylim=(len(shown) - 0.4, -0.6), xlabel="Its members, on average over the draws"
    )
    is_cut = int(np.count_nonzero(~gathered(record))) > _MOST_BARS
    ax.set_ylabel("Community (nodes)" + f", the largest {_MOST_BARS}" * is_cut)
    place_legend(ax, _keys(colours), fontsize=8, handleheight=1.4)
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)


def _draw_partners(ax: Any, place: int, shares: Array, colours: Array) -> None:
    right = 1.0
    for other in np.argsort(-shares, kind="stable")[: min(np.count_nonzero(shares), _PARTNERS)]:
        right -= shares[other]
        ax.barh(place, shares[other], _THIN, right, color=colours[other], ec="white", lw=0.5)
        if shares[other] >= _NUMBERED:
            middle = right + shares[other] / 2
            ink = ink_on(colours[other])
            ax.text(middle, place, other, ha="center", va="center", fontsize=7, color=ink)


def _keys(colours: Array) -> list[Any]:
    """Return the legend's keys, as they would look for the first community."""
    line: dict[str, Any] = {"xdata": [], "ydata": [], "solid_capstyle": "butt"}
    other = as_hex(colours[1 % len(colours)])
    return [
        Patch(fc=colours[0], label="Mainly in it"),
        Patch(fc=colours[0], label="In it, but more in another", **_SECOND),
        Line2D(color=_SCATTERED, lw=2, label="Out of it, in various others", **line),
        Line2D(color=other, lw=6, label="Out of it, in the one shown", **line),
    ]
