"""A result in a few lines of text or HTML."""

from collections.abc import Iterable
from html import escape
from typing import Any

import numpy as np

from ..record import Record
from ..search.choosing import BY_SCORE
from ..tables.communities import community_columns
from .colours import as_hex, community_name, text_of, usual_colours

_COMMUNITIES_SHOWN = 12
_LAYERS_SHOWN = 3
_ONE_LINE = 'style="white-space: nowrap"'
_LEFT = 'style="text-align: left; padding-right: 1em"'
_NUMBERS = {"support": "{:.2f}", "density": "{:,.1f}", "conductance": "{:.2f}"}
_NUMBERS |= {"bridges": "{:,}", "doubtful": "{:,}"}
_NOTES = {
    "size_low": "Expected: its mean size over the draws, with a 90% interval.",
    "probability": "How sure: the mean probability of its members' labels.",
    "support": "Support: how well the chains agree on it, from 0 to 1.",
    "density": "Density: of edges inside it, over the background's.",
}


def headline(record: Record) -> str:
    """Return the size of the result, how it was made, and whether it converged."""
    parameters = record.parameters
    state = "" if record.diagnostics.converged else "not "
    power = record.options.weight_power
    varied = power is not None and np.ptp(record.network.adjacency.data) > 0
    weights = ""
    if varied:
        weights = f"weights to the power {power:g}, " if power else "weights ignored, "
    if record.network.is_sum:
        used, given = (
            sum(layer.strength > 0 for layer in record.network.layers),
            len(record.network.layers),
        )
        weights = f"{f'{used:,} of ' * (used < given)}{given:,} layers, "
    alone = record.h - record.fitted_h
    components = f" (of which {alone:,} small component{'s' * (alone > 1)})" if alone else ""
    return (
        f"{len(record.nodes):,} nodes, h = {record.h}{components}, {weights}"
        f"{parameters['model']} model, {parameters['method']}, {state}converged"
    )


def as_html(record: Record) -> str:
    """Return the summary of the largest communities, and below it the headline."""
    columns = community_columns(record)
    used = len(record.sizes)
    if not any(columns["markers"]):
        del columns["markers"]
    columns["colour"] = usual_colours(record)
    shown = [
        _cells(record, k, {name: values[k] for name, values in columns.items()})
        for k in range(min(used, _COMMUNITIES_SHOWN))
    ]
    rows = [_row("td", cells.values()) for cells in shown]
    if (more := used - len(shown)) > 0:
        rest = f"and {more:,} more in summary()"
        rows.append(f'<tr><td colspan="{len(shown[0])}" {_LEFT}>{rest}</td></tr>')
    notes = [f"{headline(record)}.", *(note for name, note in _NOTES.items() if name in columns)]
    if (interval := record.h_interval)[0] < interval[1]:
        notes.insert(1, "Any h from {:,} to {:,} is plausible.".format(*interval))
    if reason := why_this_h(record):
        notes.insert(1, reason)
    if not record.is_sampled:
        notes.append('method="map" does not say how sure any of this is.')
    elif record.samples is None:
        notes.append("It was stored without draws, so sizes have no interval.")
    # These two classes keep MathJax from reading a label with dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><table><thead>{_row("th", shown[0])}</thead>'
        f"<tbody>{''.join(rows)}</tbody></table><p><small>{' '.join(notes)}</small></p></div>"
    )


def _cells(record: Record, k: int, row: dict[str, Any]) -> dict[str, str]:
    """Return the HTML of community k's row of the summary, by heading."""
    name = _text(community_name(record, k))
    colour = as_hex(row["colour"])
    cells = {
        "Community": f'<span style="color: {colour}">■</span> {name}',
        "Nodes": f"{row['size']:,}",
    }
    if "size_low" in row:
        interval = f"<span {_ONE_LINE}>({row['size_low']:,} to {row['size_high']:,})</span>"
        cells["Expected"] = f"{row['expected_size']:,.0f} {interval}"
    if (sure := row.get("probability")) is not None:
        meter = f'<meter value="{sure:.2f}"></meter>'
        cells["How sure"] = f"<span {_ONE_LINE}>{meter} {sure:.0%}</span>"
    for column, form in _NUMBERS.items():
        if column in row:
            cells[column.title()] = "" if np.isnan(row[column]) else form.format(row[column])
    cells["Hubs"] = _text(", ".join(map(text_of, row["hubs"])))
    cells["Typical members"] = _text(", ".join(map(text_of, row["typical"])))
    if "layers" in row:
        shares = list(row["layers"].items())[:_LAYERS_SHOWN]
        cells["Layers"] = _text(", ".join(f"{text_of(name)} {x:.0%}" for name, x in shares))
    if "markers" in row:
        cells["Markers"] = _text(", ".join(map(text_of, row["markers"])))
    return cells


def _row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag} {_LEFT}>{cell}</{tag}>" for cell in cells) + "</tr>"


def _text(text: str) -> str:
    # JupyterLab looks for formulas before it parses the HTML, so keep dollar signs apart too.
    return escape(text).replace("$", "<span>&#36;</span>")


def why_this_h(record: Record) -> str:
    """Return a sentence that says why h was chosen; nothing if it was given."""
    if not record.h_reason or not (scores := record.h_scores):
        return ""
    best = max(scores, key=scores.__getitem__)
    if record.h_reason != BY_SCORE:
        reason = record.h_reason
    elif scores[best] == scores.get(record.h):
        reason = "it has the best score"
    elif best > record.h:
        reason = f"finer divisions, up to the best score at {best:,}, gain little for their detail"
    else:
        reason = "it scores near the best, and no community joins parts that are hardly linked"
    return f"h is {record.h:,} because {reason}."
