"""Keep the texts of a picture apart.

Only when a picture is drawn are its size and its scale known. So the texts are placed then, and
again whenever it is resized or zoomed.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.transforms import Affine2D, IdentityTransform

from .._arrays import Array

_ANGLES = np.radians([90, 270, 0, 180, 45, 135, 315, 225])  # Above is best.
_GAPS = (0, 7, 15, 25, 38)  # In points. Beyond the first, a line leads back to the node.
_DIRECTIONS = np.tile(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), (len(_GAPS), 1))
_DISTANCES = np.repeat(_GAPS, len(_ANGLES))
_COVERING = 10  # A text goes so many points further to leave a named node in sight,
_MOST_KEPT_CLEAR = 200  # for so many of them.
_PADDING = 1.0  # In points.


class _Spacer(Artist):
    """Moves or hides texts just before they are drawn. Earlier ones have the first choice."""

    def __init__(self, texts: Sequence[Any], radii: Array | None) -> None:
        super().__init__()
        self._texts, self._radii = texts, radii
        self.set_zorder(-1 if radii is None else min(text.zorder for text in texts) - 0.5)
        self._shifts = [Affine2D() for _ in texts]
        for text, shift in zip(texts, self._shifts, strict=True) if radii is not None else ():
            text.set(transform=text.get_transform() + shift, in_layout=False)
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        """Give each text its best place that is free, or hide it."""
        point = renderer.points_to_pixels(1.0)
        for text, shift in zip(self._texts, self._shifts, strict=True):
            text.set_visible(True)
            shift.clear()
        boxes = np.array([text.get_window_extent(renderer).get_points() for text in self._texts])
        homes, halves = boxes.mean(axis=1), np.ptp(boxes, axis=1) / 2
        halves += _PADDING * point * (self._radii is not None)
        places, is_shown, leaders = homes.copy(), np.zeros(len(homes), np.bool_), []
        for at, text in enumerate(self._texts):
            options, gaps = self._options(at, homes, halves[at], point)
            free = np.flatnonzero(
                ~_overlaps(options, halves[at], places[is_shown], halves[is_shown])
            )
            is_shown[at] = len(free) > 0
            text.set_visible(bool(is_shown[at]))
            if is_shown[at]:
                places[at] = options[free[0]]
                self._shifts[at].translate(*(places[at] - homes[at]))
                end = np.clip(homes[at], places[at] - halves[at], places[at] + halves[at])
                leaders += [(homes[at], end)] * bool(gaps[free[0]])
        lines = LineCollection(leaders, colors="0.3", linewidths=0.6, transform=IdentityTransform())
        lines.set_figure(self.figure)
        lines.draw(renderer)

    def _options(self, at: int, homes: Array, half: Array, point: float) -> tuple[Array, Array]:
        """Return the middles that a text may have, best first, and their gaps from its node."""
        if self._radii is None:
            return homes[[at]], np.zeros(1)
        reach = (self._radii[at] + _DISTANCES[:, None]) * point
        options = homes[at] + _DIRECTIONS * reach + _DIRECTIONS.round() * half
        gaps = _DISTANCES
        if not self._radii[at]:  # It names a region, and is best in the middle of that.
            options, gaps = np.vstack([homes[at], options]), np.append(0, gaps + 1)
        nodes = np.flatnonzero(self._radii)[:_MOST_KEPT_CLEAR]
        covers = _overlaps(options, half, homes[nodes], 0.7 * point * self._radii[nodes, None])
        order = np.argsort(gaps + _COVERING * covers * (self._radii[at] > 0), kind="stable")
        low, high = self.axes.bbox.get_points()  # type: ignore[union-attr]
        is_inside = ((options - half >= low) & (options + half <= high)).all(axis=1)
        order = order[is_inside[order] & ((low <= homes[at]) & (homes[at] <= high)).all()]
        return options[order], gaps[order]


def _overlaps(middles: Array, half: Array, others: Array, halves: Array) -> Array:
    """Return whether a box at each of these middles would overlap any of the others."""
    return np.asarray((np.abs(middles[:, None] - others) < half + halves).all(axis=2).any(axis=1))


def keep_apart(ax: Any, texts: Sequence[Any], radii: Array | None = None) -> None:
    """Hide each text that would cover an earlier one.

    With ``radii``, each is centred on a node of that radius in points, and is moved to where there
    is room beside it. A radius of 0 lets it stay.
    """
    if texts:
        ax.add_artist(_Spacer(texts, radii))
