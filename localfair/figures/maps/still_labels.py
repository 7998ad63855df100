"""Labels on a printed map, placed greedily in order of importance so that none covers another.

They keep off the story: the outlines and small districts that the map is there to show.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from localfair.figures import palette
from localfair.figures.maps.scenes import Point
from localfair.figures.maps.windows import Inset, Window
from localfair.figures.printing import POINTS_PER_INCH, text_width

LINE_HEIGHT = 11
"""Like all lengths here, in points."""
DISTANCES = (9, 16, 24, 34, 46, 60, 80, 104, 140)
ANGLES = np.radians([90, 45, 135, 0, 180, -45, -135, -90, 68, 112, 22, 158, -22, -158, -68, -112])
TOWN_ANGLES = np.radians([0, 180, -90, 90, -35, -145, 35, 145])
TOWN_DISTANCES = (8, 17, 26, 36, 48, 62)
"""A town's name at any but the first of these is tied to its dot by a line."""
TOWN_SIZE, DISTRICT_SIZE, BADGE_SIZE = 7.5, 7.5, 8
LEAST_ROOM = 3.5
"""The radius of the smallest clear circle that a district's number may stand in."""
_HALO = [withStroke(linewidth=2, foreground="white", alpha=0.85)]


class Labels:
    """The labels of one panel. Places are given in the state's projection."""

    def __init__(self, axes: Axes, window: Window) -> None:
        self.axes, self.window = axes, window
        self.point = window.width / (
            axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi * POINTS_PER_INCH
        )
        """The length of one point in the state's projection."""
        self.taken: list[Window] = []
        self.insets: list[Window] = []
        self.story: shapely.Geometry = shapely.Polygon()
        self._outlines: shapely.Geometry = shapely.Polygon()

    def keep_off(self, shapes: Iterable[shapely.Geometry]) -> None:
        """Set the story: the lines and areas that labels should not cover."""
        self.story = shapely.GeometryCollection([shapely.simplify(shape, self.point) for shape in shapes])
        shapely.prepare(self.story)

    def note_outline(self, shape: shapely.Geometry) -> None:
        """Keep district numbers, which may stand inside an outline, off its line."""
        self._outlines = self._outlines.union(shapely.simplify(shape, self.point).boundary.buffer(self.point, 1))

    def _box(self, centre: Point, width: float) -> Window:
        x, y = centre
        across, up = width * self.point / 2, LINE_HEIGHT * self.point / 2
        return Window(x - across, y - up, x + across, y + up)

    def _take(self, boxes: Iterable[Window], over_story: bool = False) -> Window | None:
        """Reserve the first box that is in the panel and covers no label, nor the story unless it may."""
        for box in boxes:
            is_free = self.window.holds(box) and not any(box.overlaps(other) for other in self.taken)
            if is_free and (over_story or not self.story.intersects(shapely.box(*box))):
                self.taken.append(box)
                return box
        return None

    def _write(self, box: Window, text: str, **style: Any) -> None:
        self.axes.text(*box.centre, text, ha="center", va="center_baseline", zorder=6, **style)

    def _around(self, spot: Point, width: float, distances: Iterable[int], angles: np.ndarray) -> list[Window]:
        """Boxes round a spot, the nearest first."""
        reach = max(width - LINE_HEIGHT, 0) / 2
        steps = [(np.cos(angle) * (far + reach), np.sin(angle) * far) for far in distances for angle in angles]
        return [self._box((spot[0] + x * self.point, spot[1] + y * self.point), width) for x, y in steps]

    def _tie(self, spot: Point, box: Window) -> None:
        """A line from the spot to the nearest point of the box."""
        end = np.clip(spot, box[:2], box[2:])
        self.axes.plot(*zip(spot, end), color=palette.INK, linewidth=0.5, zorder=5)

    def badge(self, text: str, spot: Point) -> None:
        """A black badge near the spot, tied to it by a line."""
        width = text_width(text, BADGE_SIZE, "bold") + 7
        boxes = [box.grown(1.5 * self.point) for box in self._around(spot, width, DISTANCES, ANGLES)]
        if box := self._take(boxes[: len(boxes) // 2]) or self._take(boxes, over_story=True):
            self._tie(spot, box.grown(-4 * self.point))
            frame = {"boxstyle": "round,pad=0.28,rounding_size=0.6", "facecolor": "black", "edgecolor": "white"}
            self._write(box, text, size=BADGE_SIZE, color="white", weight="bold", bbox=frame, gid="badge")

    def frame_insets(self, insets: Sequence[Inset]) -> None:
        """Keep all labels out of the insets' frames on the whole map, and name each one beside its frame."""
        self.insets = [inset.window for inset in insets]
        self.taken += self.insets
        for inset in insets:
            self._name_inset(inset.town, inset.window)

    def _name_inset(self, name: str, window: Window) -> None:
        width, (x, y) = text_width(name, TOWN_SIZE, "bold") + 3, window.centre
        across, up = window.width / 2 + (width / 2 + 1) * self.point, window.height / 2 + 6 * self.point
        boxes = [self._box(at, width) for at in ((x, y + up), (x + across, y), (x - across, y), (x, y - up))]
        if box := self._take(boxes) or self._take(boxes, over_story=True):
            self._write(box, name, size=TOWN_SIZE, weight="bold", path_effects=_HALO, gid="inset")

    def town(self, name: str, spot: Point, is_major: bool) -> bool:
        """A dot and its name. A major town's name may stand further off. Returns whether there was room."""
        dot = Window(*spot, *spot).grown(1.5 * self.point)
        if any(dot.overlaps(other) for other in self.taken):
            return False
        boxes = self._around(spot, text_width(name, TOWN_SIZE) + 2, TOWN_DISTANCES, TOWN_ANGLES)
        beside = boxes[: len(TOWN_ANGLES)]
        box = self._take(boxes) or self._take(beside, over_story=True) if is_major else self._take(beside)
        if box:
            self.taken.append(dot)
            self.axes.plot(*spot, "o", color=palette.INK, markersize=3, mec="white", mew=0.5, zorder=5.5)
            self._write(box, name, size=TOWN_SIZE, color=palette.INK, path_effects=_HALO, gid="town")
            if box not in beside:
                self._tie(spot, box)
        return box is not None

    def district(self, label: str, shape: shapely.Geometry, framed: bool) -> None:
        """A district's label, in the roomiest part of its shape that is clear of outlines and other labels.

        A district with no such room gets its label just outside, tied to it by a line.
        """
        width = text_width(label, DISTRICT_SIZE) + 2
        seen = shapely.simplify(shape, self.point).buffer(0).intersection(shapely.box(*self.window))
        covered = shapely.union_all([self._outlines, *(shapely.box(*box) for box in self.taken)])
        if seen.area == 0:
            return
        room = seen.difference(covered).buffer(0)
        radius = shapely.maximum_inscribed_circle(room if room.area else seen.buffer(0), self.point)
        spot, is_whole = radius.coords[0], self.window.holds(Window(*shape.bounds))
        if room.area and (framed or radius.length >= LEAST_ROOM * self.point):
            box = self._take([self._box(spot, width)], over_story=True)
        else:
            box = None
        is_in_inset = any(window.holds(Window(*spot, *spot)) for window in self.insets)
        if (
            not box
            and is_whole
            and not is_in_inset
            and (box := self._take(self._around(spot, width, TOWN_DISTANCES[:2], TOWN_ANGLES)))
        ):
            self._tie(spot, box.grown(-self.point))
        if box:
            frame = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": palette.INK, "linewidth": 0.5}
            style: dict[str, Any] = {"bbox": frame} if framed else {"style": "italic"}
            self._write(box, label, size=DISTRICT_SIZE, color=palette.INK, gid="district", **style)
