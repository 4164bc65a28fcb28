"""One colour a community, the same in every picture."""

import numpy as np

from ..._arrays import Array

# Seven colours of Okabe and Ito and three of Paul Tol, all chosen for colour-blind readers.
_HUES = "0072B2 E69F00 009E73 CC79A7 56B4E9 D55E00 F0E442 332288 882255 999933"
_BASE = np.array([list(bytes.fromhex(hue)) for hue in _HUES.split()]) / 255
# Further communities differ in lightness, which every reader can see. After 40 they repeat.
PALETTE = np.concatenate([_BASE, 0.55 + 0.45 * _BASE, 0.55 * _BASE, 0.28 + 0.72 * _BASE])
DISTINCT = len(_BASE)


def rgb(communities: Array | int) -> Array:
    """Return red, green and blue from 0 to 1 for each community."""
    return PALETTE[communities % len(PALETTE)]


def colour(k: int) -> str:
    """Return community k's colour as HTML writes it."""
    return "#" + bytes(np.round(255 * rgb(k)).astype(np.uint8)).hex()
