"""Light maps as SVG text, for a document or a walk-through that needs dozens at once.

A `Scene` takes most of a second to print. These draw merged areas and a few labels in hundredths of a second.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from html import escape

import numpy as np
import shapely

from localfair.figures import palette
from localfair.figures.maps.district_lines import real_districts
from localfair.figures.maps.windows import Window
from localfair.geography.coverage import dissolve
from localfair.model import Plan, State

STEPS_A_PIXEL = 2
"""Coordinates are written as whole numbers, on a grid this much finer than the picture's pixels."""
LETTER_WIDTH = 0.58
"""The width of an average letter, as a share of its font's size."""


def merged(state: State, zones: np.ndarray, count: int) -> list[shapely.Geometry]:
    """The shape of each of `count` zones, where precinct v is in `zones[v]`. A zone with no precinct is empty."""
    assert state.shapes is not None
    shapes = state.shapes.display
    members = (shapes[(zones == zone) & ~shapely.is_empty(shapes)] for zone in range(count))
    return [dissolve(each) if len(each) else shapely.Polygon() for each in members]


def district_areas(state: State, plan: Plan) -> list[shapely.Geometry]:
    """Each district's land: within its real lines where they are known, and otherwise its whole precincts."""
    if (real := real_districts(state, plan)) is None:
        return merged(state, plan.assignment, plan.districts)
    return list(shapely.intersection(real, merged(state, np.zeros(state.size, int), 1)[0]))


@dataclass
class SvgMap:
    """A window on a state, `width` pixels wide. What is added later lies on top."""

    window: Window
    width: int
    _parts: list[str] = field(default_factory=list)
    _label_boxes: list[Window] = field(default_factory=list)

    @property
    def _scale(self) -> float:
        """Grid steps in one unit of the state's projection."""
        return STEPS_A_PIXEL * self.width / self.window.width

    def _on_grid(self, points: np.ndarray) -> np.ndarray:
        return np.rint((points - (self.window.left, self.window.top)) * (self._scale, -self._scale)).astype(int)

    def add(
        self,
        shapes: Iterable[shapely.Geometry],
        fill: str = "none",
        line: str = "none",
        weight: float = 1,
        **style: object,
    ) -> None:
        """Draw polygons with one fill and one line, `weight` pixels wide. `style` holds further SVG attributes."""
        seen = shapely.clip_by_rect(list(shapes), *self.window.grown(0.02 * self.window.span))
        parts = shapely.get_parts(shapely.simplify(seen, 1 / self._scale, preserve_topology=False))
        rings = []
        for ring in shapely.get_rings(parts):
            points = self._on_grid(shapely.get_coordinates(ring)[:-1])
            steps = " ".join(map(str, np.diff(points, axis=0).ravel().tolist())).replace(" -", "-")
            rings.append(f"M{points[0, 0]} {points[0, 1]}l{steps}z")
        more = "".join(f' {name.replace("_", "-")}="{value}"' for name, value in style.items())
        paint = f'fill="{fill}" stroke="{line}" stroke-width="{weight * STEPS_A_PIXEL:g}"'
        self._parts.append(f'<path d="{"".join(rings)}" {paint}{more}/>')

    def label(self, words: str, x: float, y: float, size: float, *, bold: bool = False, dot: bool = False) -> bool:
        """Write at a point, or above a `dot` there. Returns False, and writes nothing, where there is no room."""
        size *= STEPS_A_PIXEL
        across, down = self._on_grid(np.array([x, y])).tolist()
        middle, half = down - 0.9 * size * dot, LETTER_WIDTH * size * len(words) / 2
        box = Window(across - half, middle - 0.6 * size, across + half, max(middle + 0.6 * size, down + 0.3 * size))
        frame = Window(0, 0, self.window.width * self._scale, self.window.height * self._scale)
        if not frame.holds(box) or any(box.overlaps(other) for other in self._label_boxes):
            return False
        self._label_boxes.append(box)
        if dot:
            self._parts.append(
                f'<circle cx="{across}" cy="{down}" r="{size / 5:g}" fill="{palette.INK}" stroke="#fff"/>'
            )
        font = f'font-size="{size:g}" font-weight="{700 if bold else 400}" fill="{palette.INK}"'
        halo = f'stroke="#fff" stroke-width="{size / 4:g}" paint-order="stroke"'
        self._parts.append(f'<text x="{across}" y="{middle + 0.35 * size:.0f}" {font} {halo}>{escape(words)}</text>')
        return True

    def label_area(self, words: str, shape: shapely.Geometry, size: float, *, bold: bool = False) -> None:
        """Write in the widest part of a shape that is in view, if it is wide enough to hold a letter."""
        seen = shapely.make_valid(shapely.clip_by_rect(shape, *self.window), method="structure", keep_collapsed=False)
        if not seen.is_empty:
            radius = shapely.maximum_inscribed_circle(seen, 4 / self._scale)
            if radius.length * self._scale > size * STEPS_A_PIXEL / 3:
                x, y = radius.coords[0]
                self.label(words, x, y, size, bold=bold)

    def label_towns(self, state: State, most: int, size: float) -> None:
        """Mark the largest towns that are in view and have room."""
        for town in state.places:
            if most and self.window.holds(Window(town.x, town.y, town.x, town.y)):
                most -= self.label(town.name, town.x, town.y, size, dot=True)

    def svg(self) -> str:
        size = f"{self.window.width * self._scale:.0f} {self.window.height * self._scale:.0f}"
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {size}" fill-rule="evenodd" stroke-linejoin="round" '
            f'font-family="Helvetica, Arial, sans-serif" text-anchor="middle">{"".join(self._parts)}</svg>'
        )
