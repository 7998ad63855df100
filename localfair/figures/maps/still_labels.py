"""Labels on a printed map, placed greedily in order of importance so that none covers another."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from localfair.figures import palette
from localfair.figures.maps.scenes import Point
from localfair.figures.maps.windows import Window
from localfair.figures.printing import POINTS_PER_INCH, text_width

LINE_HEIGHT = 13
"""Like all lengths here, in points."""
BADGE_DISTANCES = (9, 22, 36, 54, 76, 104, 140)
BADGE_ANGLES = np.radians([90, 45, 135, 0, 180, -45, -135, -90, 68, 112, 22, 158, -22, -158, -68, -112])
CITY_SIZE = 8.5


class Labels:
    """The labels of one panel. Places are given in the state's projection."""

    def __init__(self, axes: Axes, window: Window) -> None:
        self.axes, self.window = axes, window
        self.point = window.width / (
            axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi * POINTS_PER_INCH
        )
        """The length of one point in the state's projection."""
        self.taken: list[Window] = []

    def _box(self, centre: Point, width: float) -> Window:
        x, y = centre
        across, up = width * self.point / 2, LINE_HEIGHT * self.point / 2
        return Window(x - across, y - up, x + across, y + up)

    def _take(self, boxes: Iterable[Window]) -> Window | None:
        """Reserve the first box that is in the panel and covers nothing."""
        for box in boxes:
            if self.window.holds(box) and not any(box.overlaps(other) for other in self.taken):
                self.taken.append(box)
                return box
        return None

    def _write(self, box: Window, text: str, **style: Any) -> None:
        self.axes.text(*box.centre, text, ha="center", va="center_baseline", zorder=6, **style)

    def _around(self, spot: Point, width: float) -> Iterator[Window]:
        for distance in BADGE_DISTANCES:
            for angle in BADGE_ANGLES:
                across, up = np.cos(angle) * (distance + max(width - LINE_HEIGHT, 0) / 2), np.sin(angle) * distance
                yield self._box((spot[0] + across * self.point, spot[1] + up * self.point), width)

    def badge(self, text: str, spot: Point) -> None:
        """A black badge near the spot, tied to it by a line."""
        width = text_width(text, 9, "bold") + 9
        if box := self._take(box.grown(self.point) for box in self._around(spot, width)):
            halo = [withStroke(linewidth=2, foreground="white")]
            self.axes.plot(*zip(spot, box.centre), color="black", linewidth=0.8, path_effects=halo, zorder=5)
            frame = {"boxstyle": "round,pad=0.25,rounding_size=0.6", "facecolor": "black", "edgecolor": "white"}
            self._write(box, text, size=9, color="white", weight="bold", bbox=frame, gid="badge")

    def city(self, name: str, x: float, y: float) -> bool:
        """A dot with the name on its right, or else its left. Returns whether there was room."""
        width = text_width(name, CITY_SIZE) + 8
        sides = [self._box((x + sign * (width / 2 - 2) * self.point, y), width) for sign in (1, -1)]
        box = self._take(sides)
        if box:
            self.axes.plot(x, y, "o", color=palette.INK, markersize=3.5, mec="white", mew=0.5, zorder=5)
            sign, halo = (1 if box is sides[0] else -1), [withStroke(linewidth=2.5, foreground="white")]
            self._write(
                self._box((box.centre[0] + 2 * sign * self.point, y), width), name, size=CITY_SIZE, path_effects=halo
            )
        return box is not None

    def district(self, label: str, spots: Iterable[Point], framed: bool) -> None:
        """At the first of its spots that has room."""
        width = text_width(label, 8) + 5
        if box := self._take(self._box(spot, width) for spot in spots):
            frame = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": palette.INK, "linewidth": 0.5}
            halo = [withStroke(linewidth=1.5, foreground="white", alpha=0.7)]
            style: dict[str, Any] = {"bbox": frame} if framed else {"style": "italic", "path_effects": halo}
            self._write(box, label, size=8, color=palette.INK, **style)
