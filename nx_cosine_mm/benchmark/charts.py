"""Chart a suite's rows: accuracy against time, cost against size, reliability, and mixing."""

from pathlib import Path
from typing import Any

import numpy as np

from ..exceptions import require
from ..plots.colours import colour

_ACCURACIES = ("ami", "ari", "onmi", "auc", "accuracy")
_FEWEST_IN_BIN = 50  # With fewer nodes, a share has an error above .07.
_MARKERS = "os^Dv"


def _figure(rows: int, columns: int, height: float = 3.7) -> tuple[Any, Any]:
    make = require("matplotlib.figure", "benchmark").Figure
    figure = make(figsize=(4.6 * columns + 1.8, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False).ravel()


def _style(methods: list[str], method: str) -> dict[str, Any]:
    at = methods.index(method)
    return {"color": colour(at % 10), "marker": _MARKERS[at // 10 % len(_MARKERS)], "label": method}


def _save(figure: Any, path: Path) -> None:
    keys = {line.get_label(): line for ax in figure.axes for line in ax.lines}
    figure.legend(keys.values(), keys, loc="outside right center", frameon=False, fontsize="small")
    figure.savefig(path, dpi=110)


def accuracy_chart(rows: Any, shown: dict[str, tuple[str, ...]], path: Path) -> None:
    """Draw a panel for each scored group, with a point per method that ran on all its graphs."""
    scored = {
        group: scores[0]
        for group, columns in shown.items()
        if (scores := [column for column in columns if column in _ACCURACIES])
    }
    columns = max(1, min(len(scored), 3))
    figure, axes = _figure(max(1, -(-len(scored) // columns)), columns)
    methods = list(rows.method.unique())
    for ax, (group, score) in zip(axes, scored.items(), strict=False):
        section = rows[rows.group == group].dropna(subset=score)
        for method, runs in section.groupby("method", sort=False):
            if runs.graph.nunique() == section.graph.nunique():
                means = runs.groupby("graph")[["seconds", score]].mean().mean()
                ax.plot(means.seconds, means[score], ls="", ms=8, **_style(methods, method))
        ax.set(title=group, xscale="log", xlabel="Mean seconds", ylabel=f"Mean {score.upper()}")
        ax.tick_params(which="minor", labelbottom=False)
        # Wide enough for two labelled decades, and tall enough that noise does not look like a gap.
        left, right = ax.get_xlim()
        bottom, top = ax.get_ylim()
        ax.set(xlim=(left / 3, right * 3), ylim=(bottom - 0.03, top + 0.03))
    for ax in axes[len(scored) :]:
        ax.set_axis_off()
    _save(figure, path)


def scaling_chart(rows: Any, path: Path) -> None:
    """Draw time and peak memory against the number of edges."""
    figure, axes = _figure(1, 2)
    methods = list(rows.method.unique())
    for ax, column, label in zip(
        axes, ("seconds", "peak_mb"), ("Seconds", "Peak memory, MB"), strict=True
    ):
        for method, runs in rows.dropna(subset=column).groupby("method", sort=False):
            values = runs.groupby("edges")[column].agg("median" if column == "seconds" else "max")
            ax.plot(values[values > 0], **_style(methods, method))
        ax.set(xscale="log", yscale="log", xlabel="Edges", ylabel=label)
    _save(figure, path)


def reliability_chart(rows: Any, path: Path) -> None:
    """Draw how often labels are right against their probability, pooled over each graph's draws."""
    figure, [ax] = _figure(1, 1)
    ax.plot([0, 1], [0, 1], color="0.6", lw=1, ls="--", label="Calibrated")
    graphs = list(rows.graph.unique())
    for graph, runs in rows.dropna(subset="reliability").groupby("graph", sort=False):
        table = np.sum(list(runs.reliability), axis=0)
        nodes, stated, right = table[:, table[0] >= _FEWEST_IN_BIN]
        ax.plot(stated / nodes, right / nodes, ms=4, lw=1, **_style(graphs, graph))
    ax.set(xlabel="Stated probability", ylabel="Share that is right", xlim=(0, 1), ylim=(0, 1))
    _save(figure, path)


def sweep_chart(sweeps: dict[int, Any], limit: float, path: Path) -> None:
    """Draw AMI, the count, and stated against right, in a column for each number of groups.

    Each graph's name is its mixing, and ``limit`` is the mixing of the detection limit.
    """
    sweeps = {h: rows for h, rows in sweeps.items() if len(rows)}
    figure, axes = _figure(3, len(sweeps), height=2.7)
    guide = {"color": "0.6", "lw": 1}
    for (h, rows), column in zip(sweeps.items(), axes.reshape(3, -1).T, strict=True):
        accuracy, count, calibration = column
        methods = list(rows.method.unique())
        for method, runs in rows.groupby("method", sort=False):
            scores = runs[["ami", "communities", "stated", "right"]]
            means = scores.groupby(runs.graph.astype(float)).mean()
            style = {"ms": 4, **_style(methods, method)}
            accuracy.plot(means.ami, **style)
            count.plot(means.communities, **style)
            if means.stated.notna().any():  # A community for each component claims no group.
                means = scores[runs.stated < 1].groupby(runs.graph.astype(float)).mean()
                calibration.plot(means.right, **style | {"label": "Share that is right"})
                calibration.plot(means.stated, "k+--", lw=1, label="Stated probability")
        count.axhline(h, ls="--", label="True count", **guide)
        for ax in column:
            ax.axvline(limit, ls=":", label="Detection limit", **guide)
            ax.sharex(accuracy)
        accuracy.set(title=f"{h} groups", ylabel="AMI", ylim=(-0.03, 1.03))
        count.set(ylabel="Communities", yscale="log")
        calibration.set(xlabel="Mixing", ylabel="Stated and right", ylim=(-0.03, 1.03))
    _save(figure, path)
