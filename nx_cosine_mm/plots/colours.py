"""A community's colour and name, the same in every picture. Small components share theirs.

References are in docs/bibliography.md.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components

from .._arrays import Array
from ..record import Record
from ..tables.communities import edge_weights, shared_members

# Seven colours of Okabe and Ito and three of Paul Tol, all chosen for colour-blind readers.
_SAFE = "0072B2 E69F00 009E73 CC79A7 56B4E9 D55E00 F0E442 332288 882255 999933"
# Each of these is the farthest in CIELAB from those before it (Glasbey et al., 2007). None is pale,
# which means doubt, or grey, which means a small component. After 40, colours repeat.
_FURTHER = """
    FF1166 22AA11 DD77FF 664422 DD0099 880011 0077FF 115500 EE8877 AA99EE 443366 007777 996600
    880088 EE3333 667744 BB9966 FF6699 8855AA 66AA55 3399FF BB4455 7744CC 005533 669900 AA5533
    CC55BB 3355AA AA6666 BB0066
"""
PALETTE = np.array([list(bytes.fromhex(hue)) for hue in (_SAFE + _FURTHER).split()]) / 255
DISTINCT = len(_SAFE.split())
GREY = np.full(3, 0.5)

_LABEL_LENGTH = 24
_FEW = 10  # Up to so many communities, each has a safe colour and a line in the legend.
_SMALL = 0.1  # Of the nodes of the largest connected group of communities.


def rgb(communities: Array | int) -> Array:
    """Return red, green and blue from 0 to 1 for each community."""
    return PALETTE[communities % len(PALETTE)]


def usual_colours(record: Record) -> Array:
    """Return the `rgb` of each community's id, or grey for those that are gathered."""
    colours = rgb(np.array(record.ids))
    colours[np.flatnonzero(gathered(record))] = GREY
    return colours


def as_hex(red_green_blue: Array) -> str:
    """Return a colour as HTML writes it."""
    return "#" + bytes(np.round(255 * red_green_blue).astype(np.uint8)).hex()


def colour(k: int) -> str:
    """Return the palette's colour number k as HTML writes it."""
    return as_hex(rgb(k))


def ink_on(red_green_blue: Array) -> str:
    """Return the colour of text that can be read on this one, by its luma."""
    return "white" if red_green_blue @ [0.299, 0.587, 0.114] < 0.55 else "black"


def gathered(record: Record) -> Array:
    """Return whether each community that has members is a small component with no name."""
    sizes = record.sizes
    if len(sizes) <= _FEW:
        return np.zeros(len(sizes), np.bool_)
    groups = connected_components(edge_weights(record) + shared_members(record), directed=False)[1]
    is_alone = np.bincount(groups)[groups] == 1
    is_unnamed = np.array([name is None for name in record.names[: len(sizes)]])
    is_gathered = is_alone & is_unnamed & (sizes < _SMALL * np.bincount(groups, sizes).max())
    return is_gathered & (is_gathered.sum() > 1)


def gathered_name(is_gathered: Array) -> str:
    """Return what the pictures call them."""
    return f"{is_gathered.sum():,} small components"


def text_of(node: object) -> str:
    """Return a node's label as text of a length that fits a table or a plot."""
    text = str(node)
    return text if len(text) <= _LABEL_LENGTH else text[: _LABEL_LENGTH - 1] + "…"


def community_name(record: Record, k: int, number: int | None = None) -> str:
    """Return a community's number, or the one that is given, and its name if it has one."""
    number = k if number is None else number
    return str(number) if record.names[k] is None else f"{number}: {text_of(record.names[k])}"
