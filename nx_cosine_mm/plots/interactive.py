"""The graph as a Plotly figure. It needs no Python behind it, so it works as a saved page too."""

from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np

from .._arrays import Array
from ..exceptions import require
from ..record import Record
from ..tables.graphs import edge_arrays
from ..tables.nodes import BRIDGE, CORE, DOUBT, DOUBTFUL, roles
from .colours import GREY, as_hex, community_name, gathered, gathered_name, usual_colours
from .layout import edge_opacity, given_layout, layout, shown_edges, stacked

_MOST_IN_LEGEND = 100  # Each takes two traces, and a browser slows down with their number.
_MOST_EDGES = 6_000  # Lines cost a browser far more than points do.
_THRESHOLDS = (0, 0.5, 0.6, DOUBT, 0.9, 0.95, 0.99)
_FADED = 0.1
# In a node's hover box.
_MOST_MEMBERSHIPS = 5
_LONGEST_TEXT = 120
_SYMBOLS = {CORE: "circle", BRIDGE: "diamond", DOUBTFUL: "circle-open"}
_PIXELS = 220  # A node is this wide over the square root of their number, within `_NODE_PIXELS`.
_NODE_PIXELS = (2, 14)
# These send the chart to Plotly's cloud, and the graph may be confidential. The layout removes
# them, as it goes wherever the figure does.
_UPLOAD_BUTTONS = ("sendChartToCloud", "sendDataToCloud", "editInChartStudio")


def explore(record: Record, pos: Any) -> Any:
    """Return a figure with a trace of nodes, and one of edges, for each entry of the legend."""
    go = require("plotly.graph_objects", "explore")
    points = (layout(record) if pos is None else given_layout(record, pos)).astype(np.float32)
    entries = list(_legend_entries(record))
    entry_of = np.empty(len(points), np.int64)
    for at, (_, rows, _) in enumerate(entries):
        entry_of[rows] = at
    lines = list(_edge_traces(record, points, entry_of))
    markers = list(_node_traces(record, points, entries))
    figure = go.Figure([go.Scattergl(trace) for trace in lines + markers], _page(record))
    if record.has_probabilities:
        places = list(range(len(lines), len(lines) + len(markers)))
        figure.update_layout(sliders=[_slider(record, [rows for _, rows, _ in entries], places)])
    return figure


def _legend_entries(record: Record) -> Iterator[tuple[str, Array, str]]:
    """Yield the name, the rows and the colour of each large community, and then of the rest."""
    is_gathered = gathered(record)
    colours = usual_colours(record)
    others = np.flatnonzero(~is_gathered)
    order = np.argsort(roles(record) != CORE, kind="stable")  # The legend shows the first's symbol.
    labels = record.labels[order]
    for k in others[:_MOST_IN_LEGEND].tolist():
        yield community_name(record, k), order[labels == k], as_hex(colours[k])
    if len(smaller := others[_MOST_IN_LEGEND:]):
        rows = order[np.isin(labels, smaller)]
        yield f"{len(smaller):,} smaller communities", rows, as_hex(GREY / 2)
    if is_gathered.any():
        yield gathered_name(is_gathered), order[is_gathered[labels]], as_hex(GREY)


def _edge_traces(record: Record, points: Array, entry_of: Array) -> Iterator[dict[str, Any]]:
    """Yield the edges between the legend's entries, and those inside each, which hide with it."""
    _, tails, heads = shown_edges(record, _MOST_EDGES)
    opacity = edge_opacity(points, tails, heads)
    owners = np.where(entry_of[tails] == entry_of[heads], entry_of[tails], -1)
    for owner in np.unique(owners).tolist():
        ends = points[tails[owners == owner]], points[heads[owners == owner]]
        x, y = np.stack([*ends, np.full_like(ends[0], np.nan)], axis=1).reshape(-1, 2).T
        yield {
            "x": x,
            "y": y,
            "mode": "lines",
            "line": {"color": f"rgba(90,90,90,{max(opacity, 0.03):.3f})", "width": 0.7},
            "hoverinfo": "skip",
            "name": "Edges between" if owner < 0 else "Edges",
            "legendgroup": str(owner),
            "showlegend": owner < 0,
            "legendrank": 2000,  # Last, as Plotly's default is 1000.
        }


def _node_traces(
    record: Record, points: Array, entries: list[tuple[str, Array, str]]
) -> Iterator[dict[str, Any]]:
    role = roles(record)
    texts = _hover_texts(record, role)
    size = np.clip(_PIXELS / len(role) ** 0.5, *_NODE_PIXELS)
    for at, (name, rows, colour) in enumerate(entries):
        symbols = [_SYMBOLS[each] for each in role[rows]]
        outline = {"color": colour, "width": 1}  # Without one, an open circle is not drawn.
        yield {
            "x": points[rows, 0],
            "y": points[rows, 1],
            "mode": "markers",
            "marker": {"color": colour, "size": size, "symbol": symbols, "line": outline},
            "text": [texts[row] for row in rows],
            "hoverinfo": "text",
            "name": f"{_plain(name)} ({len(rows):,} node{'s' * (len(rows) > 1)})",
            "legendgroup": str(at),
        }


def _hover_texts(record: Record, role: Array) -> list[str]:
    names = [_plain(community_name(record, k)) for k in range(record.h)]
    weights: list[list[str]] = [[] for _ in role]
    placed = np.flatnonzero(record.is_placed)
    rows, columns, *_ = stacked(record.means[placed])
    shares = record.means[placed[rows], columns]  # As they are, not scaled up to fill a bar.
    for row, k, share in zip(placed[rows].tolist(), columns.tolist(), shares, strict=True):
        weights[row].append(f"{share:.0%} in {names[k]}")
    texts = []
    for row, node in enumerate(record.nodes):
        lines = [f"<b>{_plain(str(node)[:_LONGEST_TEXT])}</b>"]
        lines.append(f"Community: {names[record.labels[row]]}")
        if record.has_probabilities:
            lines.append(f"Probability: {record.probability[row]:.2f}")
        heading = "Memberships:" if weights[row] else "Isolated: it keeps the prior"
        lines += [f"Role: {role[row]}", heading, *weights[row][:_MOST_MEMBERSHIPS]]
        texts.append("<br>".join(lines))
    return texts


def _plain(text: str) -> str:
    """Keep Plotly from reading a user's text as tags, as a formula or as a template."""
    return escape(text, quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def _slider(record: Record, groups: list[Array], places: list[int]) -> dict[str, Any]:
    steps = []
    for threshold in _THRESHOLDS:
        opacity = np.where(record.probability < threshold, _FADED, 1)
        change = {"marker.opacity": [opacity[rows].tolist() for rows in groups]}
        steps.append({"label": f"{threshold:g}", "method": "restyle", "args": [change, places]})
    return {"steps": steps, "currentvalue": {"prefix": "Fade nodes below a probability of "}}


def _page(record: Record) -> dict[str, Any]:
    key = "● core    ◆ bridge    ○ doubtful"
    if (edges := len(edge_arrays(record.network)[0])) > _MOST_EDGES:
        key += f"    {_MOST_EDGES:,} of the {edges:,} edges are drawn."
    if not record.has_probabilities:
        key += '    No probabilities, and so no slider: fit with method="mcmc".'
    return {
        "template": "none",
        "height": 700,
        "title": {"text": key, "font": {"size": 13}, "x": 0.01},
        "margin": {"l": 10, "r": 10, "t": 50, "b": 10},
        "xaxis": {"visible": False},
        "yaxis": {"visible": False, "scaleanchor": "x"},
        "showlegend": True,
        "legend": {
            "title": {"text": "Click to isolate"},
            "itemclick": "toggleothers",
            "itemdoubleclick": "toggle",
            "itemsizing": "constant",
            "tracegroupgap": 0,
        },
        "modebar": {"remove": _UPLOAD_BUTTONS},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "font": {"color": "black"}, "align": "left"},
    }
