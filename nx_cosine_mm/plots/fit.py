"""Pictures of the fit itself: the chains' traces, and the score of each h."""

from textwrap import wrap
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from ..record import Record
from .colours import colour
from .notebook import why_this_h

_LINEAR_RANGE = 20  # Over a wider range of h, a linear axis would crowd the small values.
_TITLE_WIDTH = 64  # In letters.


def draw_traces(record: Record, ax: Any) -> None:
    """Draw each chain's log-likelihood; dotted if it was left out of the result."""
    diagnostics = record.diagnostics
    traces = diagnostics.traces
    if diagnostics.pooled is None:
        ax.plot(traces[0], "o-", color=colour(0))
        ax.set(xlabel="Sweep", ylabel="Objective", xticks=range(traces.shape[1]))
    else:
        draws = np.linspace(0, record.parameters["draws"], traces.shape[1], endpoint=False)
        for chain, (trace, pooled) in enumerate(zip(traces, diagnostics.pooled, strict=True)):
            label = f"Chain {chain}" + ("" if pooled else " (left out)")
            ax.plot(draws, trace, "-" if pooled else ":", color=colour(chain), lw=0.7, label=label)
        ax.set(xlabel="Draw", ylabel="Log-likelihood")
        if diagnostics.mc_error is not None:
            ax.set_title(f"Monte Carlo error of the memberships: {diagnostics.mc_error:.3f}")
        if len(traces) <= 10:
            ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize="small")
    ax.spines[["top", "right"]].set_visible(False)


def draw_h_scores(record: Record, scores: dict[int, float], ax: Any) -> None:
    """Draw the score of each h that was tried; mark the levels and h itself, and say why."""
    ax.plot(list(scores), list(scores.values()), ".-", color=colour(0), lw=1)
    ax.plot([record.h], [scores[record.h]], "o", color=colour(5), ms=10)
    if others := [h for h in record.levels if h != record.h and h in scores]:
        ax.plot(others, [scores[h] for h in others], "o", color=colour(5), ms=8, mfc="none")
    if max(scores) > _LINEAR_RANGE * min(scores):
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
    else:
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    ax.set(xlabel="Number of communities, h", ylabel="Log Bayes factor against one community")
    title = f"{'Chosen' if record.h_scores else 'Given'}: h = {record.h}"
    title += "; other levels are circled" * bool(others)
    ax.set_title("\n".join([title, *wrap(why_this_h(record), _TITLE_WIDTH)]), fontsize="medium")
    ax.spines[["top", "right"]].set_visible(False)
