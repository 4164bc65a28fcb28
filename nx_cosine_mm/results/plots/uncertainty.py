"""Which communities are solid, and which trade nodes with each other."""

from typing import Any

import numpy as np
from scipy import sparse

from ..._arrays import Array, one_hot
from ...models.moments import BELONGS, DOMINANT
from ..record import Record
from .parts import community_name

MOST_BARS = 45
_PARTNERS = 4  # The communities that take most from one are shown apart, and the rest in grey.
_NUMBERED = 0.025  # From this share of a bar, a piece has room for its number.
_SECOND = 0.35  # The opacity of the share that stays, but is more in another community.


def trade(record: Record) -> tuple[Array, Array, sparse.csr_array]:
    """Return where the members of each community are in a draw, as shares of them.

    They are mainly in it; or in it, but more in another; or out of it, and mainly in each other.
    """
    rows, columns, values, _ = record.moments
    is_own, sizes = columns == record.labels[rows], np.bincount(record.labels)
    main, member = record.probability, np.minimum(values[is_own, BELONGS], 1)
    member = np.maximum(member, main)
    away = (1 - member) / np.maximum(np.bincount(rows, values[:, DOMINANT] * ~is_own), 1e-12)
    elsewhere = values[:, DOMINANT] * ~is_own * away[rows] / sizes[record.labels[rows]]
    table = sparse.csr_array((elsewhere, (rows, columns)), shape=record.means.shape)
    first, second = (np.bincount(record.labels, each) / sizes for each in (main, member - main))
    return first, second, (one_hot(record.labels, len(sizes)).T @ table).tocsr()


def draw_uncertainty(record: Record, ax: Any, colours: Array) -> None:
    """Draw a bar for each large community: what stays from the left, what leaves from the right."""
    from matplotlib.ticker import PercentFormatter

    (first, second, leaving), sizes = trade(record), np.bincount(record.labels)
    shown = np.arange(min(len(sizes), MOST_BARS))
    ax.barh(shown, first[shown], color=colours[shown])
    ax.barh(shown, second[shown], left=first[shown], color=colours[shown], alpha=_SECOND)
    stay = (first + second)[shown]
    ax.barh(shown, 1 - stay, 0.5, stay, color="0.85")
    for k in shown.tolist():
        shares, right = leaving[[k]].toarray().ravel(), 1.0
        for other in np.argsort(-shares, kind="stable")[: min(np.count_nonzero(shares), _PARTNERS)]:
            right -= shares[other]
            ax.barh(k, shares[other], 0.5, right, color=colours[other], ec="white", lw=0.5)
            if shares[other] >= _NUMBERED:
                ink = "white" if colours[other].mean() < 0.5 else "black"
                middle = right + shares[other] / 2
                ax.text(middle, k, other, ha="center", va="center", fontsize=7, color=ink)
    names = [f"{community_name(record, k)}  ({sizes[k]:,})" for k in shown.tolist()]
    ax.set_yticks(shown, names, fontsize=8, parse_math=False)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set(
        xlim=(0, 1), ylim=(len(shown) - 0.4, -0.6), xlabel="Its members, on average over the draws"
    )
    ax.set_ylabel("Community (nodes)" + f", the largest {MOST_BARS}" * (len(sizes) > MOST_BARS))
    title = "Solid: stay.  Pale: stay, but are more in another.  Thin: leave, for the one shown."
    ax.set_title(title, fontsize=9)
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)
