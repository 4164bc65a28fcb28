"""A result in a few lines of text or HTML."""

from collections.abc import Iterable
from html import escape

import numpy as np

from .plots.colours import colour
from .plots.parts import community_name, text_of
from .record import Record
from .roles import bridges, doubtful, typical_members

_COMMUNITIES_SHOWN, _NODES_SHOWN = 12, 4
_ONE_LINE = 'style="white-space: nowrap"'
_LEFT = 'style="text-align: left; padding-right: 1em"'


def headline(record: Record) -> str:
    """Return the size of the result, how it was made, and whether it converged."""
    parameters, state = record.parameters, "" if record.diagnostics.converged else "not "
    power = parameters.get("weight_power")
    varied = power is not None and np.ptp(record.network.adjacency.data) > 0
    weights = f"weights to the power {power:g}, " if varied else ""
    return (
        f"{len(record.nodes):,} nodes, h = {record.h}, {weights}{parameters['model']} model, "
        f"{parameters['method']}, {state}converged"
    )


def as_html(record: Record) -> str:
    """Return a table of the largest communities, and below it the headline."""
    groups, is_bridge, in_doubt = typical_members(record), bridges(record), doubtful(record)
    rows = []
    for k, members in enumerate(groups[:_COMMUNITIES_SHOWN]):
        typical = (text_of(record.nodes[row]) for row in members[:_NODES_SHOWN])
        name = _text(community_name(record, k))
        cells = {
            "Community": f'<span style="color: {colour(k)}">■</span> {name}',
            "Nodes": f"{len(members):,}",
        }
        if record.has_probabilities:
            sure = record.probability[members].mean()
            cells["How sure"] = (
                f'<span {_ONE_LINE}><meter value="{sure:.2f}"></meter> {sure:.0%}</span>'
            )
            cells["In doubt"] = f"{in_doubt[members].sum():,}"
        cells["Bridges"] = f"{is_bridge[members].sum():,}"
        cells["Typical members"] = _text(", ".join(typical))
        rows.append(_row("td", cells.values()))
    if (more := len(groups) - _COMMUNITIES_SHOWN) > 0:
        rows.append(f'<tr><td colspan="{len(cells)}" {_LEFT}>and {more:,} more</td></tr>')
    note = " How sure: the mean probability of its members' labels." * record.has_probabilities
    # These two classes keep MathJax from reading a label with dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><table><thead>{_row("th", cells)}</thead>'
        f"<tbody>{''.join(rows)}</tbody></table><p><small>{headline(record)}.{note}</small></p></div>"
    )


def _row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag} {_LEFT}>{cell}</{tag}>" for cell in cells) + "</tr>"


def _text(text: str) -> str:
    # JupyterLab looks for formulas before it parses the HTML, so keep dollar signs apart too.
    return escape(text).replace("$", "<span>&#36;</span>")
