"""The names of nodes and communities in a picture, and its legend."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._arrays import Array
from ..record import Record
from .colours import DISTINCT
from .gathering import gathered, gathered_name

_LABEL_LENGTH = 24


def text_of(node: object) -> str:
    """Return a node's label as text of a length that fits a table or a plot."""
    text = str(node)
    return text if len(text) <= _LABEL_LENGTH else text[: _LABEL_LENGTH - 1] + "…"


def community_name(record: Record, k: int, number: int | None = None) -> str:
    """Return a community's number, or the one that is given, and its name if it has one."""
    number = k if number is None else number
    return str(number) if record.names[k] is None else f"{number}: {text_of(record.names[k])}"


def needs_numbers(record: Record) -> bool:
    """Tell whether the communities are too many to tell apart by colour."""
    return int(np.count_nonzero(~gathered(record))) > DISTINCT


def add_legend(record: Record, ax: Any, colours: Array | None, keys: Sequence[Any] = ()) -> None:
    """Put beside the axes a key to the communities, if colour tells them apart, and ``keys``."""
    from matplotlib.patches import Patch

    is_gathered = gathered(record)
    patches = []
    if colours is not None and not needs_numbers(record):
        shown = np.flatnonzero(~is_gathered).tolist()
        patches = [Patch(color=colours[k], label=community_name(record, k)) for k in shown]
    title = "Community" if patches else None
    if colours is not None and is_gathered.any():
        patches.append(Patch(color=colours[is_gathered.argmax()], label=gathered_name(is_gathered)))
    place_legend(ax, [*patches, *keys], title=title, handlelength=1, handleheight=1)


def place_legend(ax: Any, keys: Sequence[Any], **options: Any) -> None:
    """Put a legend to the right of the axes, unless it would be empty."""
    if keys:
        place = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False}
        for text in ax.legend(handles=keys, **place, **options).get_texts():
            text.set_parse_math(False)
