"""Check what is asked for, and hand it to the right picture."""

from collections.abc import Callable
from typing import Any

from ..exceptions import require
from ..record import Record, lacks_draws
from ..tasks.refit import scores_of
from ..tree import branch_support
from .communities import draw_communities
from .fit import draw_h_scores, draw_traces
from .flows import draw_levels
from .graph import draw_graph
from .naming import chosen_names
from .ordered import draw_bars, draw_matrix
from .style import Style, palette
from .tree import draw_tree
from .uncertainty import count_bars, draw_uncertainty

# For each kind of picture, its size in inches and the options that it takes.
_KINDS: dict[str, tuple[tuple[float, float], tuple[str, ...]]] = {
    "graph": ((8, 6), Style._fields),
    "cover": ((8, 6), Style._fields),
    "communities": ((8, 6), ("colors",)),
    "uncertainty": ((9, 1.6), ("colors",)),
    "bars": ((9, 3.2), ("labels", "colors")),
    "matrix": ((6.5, 6.5), ("labels", "colors")),
    "traces": ((8, 3.2), ()),
    "h": ((6, 3.6), ()),
    "levels": ((8, 5), ()),
    "tree": ((9, 7), ("colors",)),
}
_BAR_INCHES = 0.2
# A figure grows to fit the names along its axis, up to so many.
_MOST_NAMES, _NAME_INCHES, _MARGIN_INCHES = 100, 0.115, 3.0


def draw(record: Record, kind: str, ax: Any, style: Style, at: Callable[[int], Record]) -> Any:
    """Draw one kind of picture on ``ax``, or on a new figure, and return the axes.

    ``at`` gives the record of another level.
    """
    _check(record, kind, style)
    # Search and fit first, so that an error there, or Ctrl-C, leaves no empty figure.
    levels = {k: at(k) for k in record.levels} if kind == "levels" else {}
    scores = scores_of(record) if kind == "h" else {}
    if kind == "tree":
        branch_support(record)
    if ax is None:
        width, height = _KINDS[kind][0]
        if kind == "uncertainty":
            height += _BAR_INCHES * count_bars(record)
        if kind in ("bars", "matrix"):
            named = min(len(chosen_names(record, style.labels) or ()), _MOST_NAMES)
            width = max(width, _MARGIN_INCHES + _NAME_INCHES * named)
            height = width if kind == "matrix" else height
        pyplot = require("matplotlib.pyplot", "plot")
        _, ax = pyplot.subplots(figsize=(width, height), layout="constrained")
    match kind:
        case "graph" | "cover":
            draw_graph(record, ax, style, hulls=kind == "cover")
        case "communities":
            draw_communities(record, ax, palette(record, style.colors))
        case "uncertainty":
            draw_uncertainty(record, ax, palette(record, style.colors))
        case "bars" | "matrix":
            names = chosen_names(record, style.labels)
            colours = palette(record, style.colors)
            (draw_bars if kind == "bars" else draw_matrix)(record, ax, names or {}, colours)
        case "traces":
            draw_traces(record, ax)
        case "h":
            draw_h_scores(record, scores, ax)
        case "levels":
            draw_levels(levels, record.h, ax)
        case "tree":
            draw_tree(record, ax, palette(record, style.colors))
    return ax


def _check(record: Record, kind: str, style: Style) -> None:
    if not isinstance(kind, str) or kind not in _KINDS:
        raise ValueError(f"kind must be one of {list(_KINDS)}, not {kind!r}. Pass axes as ax=.")
    for option, value in style._asdict().items():
        if value is not None and option not in _KINDS[kind][1]:
            kinds = [name for name, (_, options) in _KINDS.items() if option in options]
            raise ValueError(
                f"{option} does not apply to kind={kind!r}. Leave it out: {option} applies only "
                f"to {kinds}."
            )
    if kind == "levels" and not record.h_scores and len(record.levels) == 1:
        raise ValueError('h was given, so there is no other level. Fit with h="auto" or a range.')
    if kind == "h" and record.h_scores == {}:
        raise ValueError(
            "This result was stored by an earlier version, with h given and no scores. Plot "
            'result.refit(h="auto").'
        )
    if kind == "uncertainty" and not record.has_probabilities:
        raise lacks_draws(record, 'plot("uncertainty")')
