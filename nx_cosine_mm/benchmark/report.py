"""Write a suite's rows as Markdown tables, with the versions and the hardware behind them."""

import platform
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from .._runtime.workers import available_cores
from .escaping import for_markdown

_PACKAGES = (
    "nx_cosine_mm numpy scipy numba networkx igraph cdlib leidenalg infomap networkit scikit-learn "
    "scikit-network"
)
_TITLES = {
    "ratio": "Time, as a ratio to the first method",
    "seconds": "Seconds",
    "peak_mb": "Peak memory beyond the input, MB",
    "communities": "Communities found",
    "calibration": "Calibration error of the labels' probabilities",
    "stated": "Mean probability of a label",
    "right": "Share of labels that are right",
    "sure_mixed_right": "The same among truly mixed nodes with a probability of .95 or more",
    "recovered": "Known communities that are found exactly",
    "onmi": "Overlapping NMI",
    "accuracy": "Accuracy on the nodes whose labels were not given",
    "variance_seconds": "Monte Carlo variance of a node's memberships, times seconds",
    "wins": "Graphs on which the column's method has a higher, the same and a lower AMI",
    "omega": "Omega index",
    "modularity": "Modularity",
    "sure": "Share of nodes with a probability of .95 or more",
    "first_moved": "Share of the first run's sure nodes with another label in a later one",
    "sure_moved": "Share of those with another label under another seed, at worst",
    "moved": "Share of all nodes with another label under another seed",
    "count_ratio": "Most communities under any seed, over the fewest",
    "best_level": "AMI of the best level",
    "finest_level": "Communities at the finest level",
    "level_found": "Share of runs with a level of the known count and an AMI of .95 or more",
    "support": "Mean support of the sets",
    "ami_of_all": "AMI if the nodes that have no edge in a snapshot count too",
    "kept_ids": "Share of nodes that keep their id",
    "wrong_events": "Events that are missed or false",
    "sure_true_events": "Events that are stated at .9 or more, and true",
    "sure_false_events": "Events that are stated at .9 or more, and false",
    "converged": "Share of runs that converged",
}
_NOT_SCORES: tuple[str, ...] = ("ratio", "seconds", "peak_mb", "variance_seconds")
_NOT_SCORES += ("communities", "finest_level", "recovered", "wrong_events")
_NOT_SCORES += ("sure_true_events", "sure_false_events")
_TIE = 0.005  # A smaller difference in AMI is no win.


def environment() -> dict[str, Any]:
    """Return the hardware and the versions."""
    processor = platform.processor() or platform.machine()
    versions = {}
    with suppress(OSError, IndexError):
        processor = (
            Path("/proc/cpuinfo").read_text().split("model name")[1].splitlines()[0].strip("\t: ")
        )
    for package in _PACKAGES.split():
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    return {
        "processor": processor,
        "cores": available_cores(),
        "free_memory_gb": f"{psutil.virtual_memory().available / 1e9:.0f}",
        "system": platform.system(),
        "python": platform.python_version(),
        **versions,
    }


def markdown(rows: Any, shown: dict[str, tuple[str, ...]], command: str) -> str:
    """Return a section for each group of cases, with a table for each of its ``shown`` columns."""
    facts = ", ".join(f"{name} {value}" for name, value in environment().items())
    parts = [
        f"# `{command}`",
        f"{facts}.",
        "Scores are means over the seeds, and times are medians. A method marked * was told h. "
        "sd is the standard deviation over the seeds, on average over the graphs.",
    ]
    texts = ("graph", "method", "detail")
    rows = rows.assign(**{name: rows[name].map(for_markdown) for name in texts})
    for group, section in rows.groupby("group", sort=False):
        parts.append(f"## {group}")
        for column in (*shown[group], "seconds"):
            table = _wins(section) if column == "wins" else _pivot(section, column)
            if len(table):
                parts += [_TITLES.get(column, column.upper()) + ":", _as_text(table, column)]
    failures = rows[rows.status != "ok"].drop_duplicates(["group", "graph", "method"])
    if len(failures):
        lines = [
            f"- {r.group}, {r.graph}, {r.method}: {r.status}. {r.detail}"
            for r in failures.itertuples()
        ]
        parts += ["## Runs that gave no result", "\n".join(lines)]
    return "\n\n".join(parts) + "\n"


def _pivot(section: Any, column: str) -> Any:
    """Return one column with a row per method and a column per graph."""
    told = section.groupby("method").told_h.transform("any")
    section = section.assign(method=section.method + told.map({True: " *", False: ""}))

    def spread(values: str, how: str) -> Any:
        table = section.groupby(["method", "graph"])[values].agg(how).unstack()
        return table.reindex(index=section.method.unique(), columns=section.graph.unique())

    if column in ("ratio", "seconds"):
        table = spread("seconds", "median")
    else:
        table = spread(
            column, "max" if column in ("peak_mb", "sure_moved", "count_ratio") else "mean"
        )
    if column == "ratio":
        table = table / table.iloc[0]
    if f"published_{column}" in section:
        for method, scores in spread(f"published_{column}", "mean").iterrows():
            table.loc[f"{method.removesuffix(' *')}, as published"] = scores
    table = table.dropna(how="all").dropna(how="all", axis=1)
    if column not in _NOT_SCORES and table.shape[1] > 1:
        deviation = spread(column, "std").mean(axis=1)
        table = _with_column(table, "mean", table.mean(axis=1, skipna=False))
        table = _with_column(table, "sd", deviation) if deviation.notna().any() else table
    if column == "ratio" and table.shape[1] > 1:
        table = _with_column(
            table, "geometric mean", np.exp(np.log(table).mean(axis=1, skipna=False))
        )
    return table


def _with_column(table: Any, name: str, values: Any) -> Any:
    table.insert(table.shape[1], name, values, allow_duplicates=True)  # A graph may have any name.
    return table


def _wins(section: Any) -> Any:
    """Return the wins, ties and losses of the default, with h and without, against each method."""
    means = section.pivot_table("ami", "method", "graph", sort=False)
    table = means.iloc[:, :0].copy()
    for ours in means.index.intersection(["cosine", "cosine-auto"]):
        lead = means.loc[ours] - means
        counts = (lead > _TIE, lead.abs() <= _TIE, lead < -_TIE)
        table[ours] = [
            "-".join(map(str, row))
            for row in zip(*(each.sum(axis=1) for each in counts), strict=True)
        ]
    return table


def _as_text(table: Any, column: str) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, str):
            return value
        if value != value:
            return ""
        if column not in _NOT_SCORES:
            return f"{value:.3f}"
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"

    align = ["left", *["right"] * table.shape[1]]
    cells = table.map(cell).rename_axis(index="method")
    return str(cells.to_markdown(colalign=align, disable_numparse=True))
