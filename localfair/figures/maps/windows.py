"""The parts of a state that a printed map shows: all of it, one complaint, or an inset for each metro area."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from localfair.figures.maps.scenes import Outline, Scene
from localfair.model import State

SMALL = 1 / 12
"""A complaint needs an inset if it spans less than this share of the map's width."""
WIDEST_INSET = 1 / 6
"""Complaints share an inset only while together they span less than this share of the map's width."""
MARGIN = 0.12
MOST_LETTERS = 4


class Window(NamedTuple):
    """A rectangle in the state's projection."""

    left: float
    bottom: float
    right: float
    top: float

    @classmethod
    def around(cls, state: State, precincts: np.ndarray | slice = slice(None)) -> "Window | None":
        """The bounds of some precincts, or None if they have no shape."""
        assert state.shapes is not None
        shapes = state.shapes.display[precincts]
        return None if shapely.is_empty(shapes).all() else cls(*shapely.total_bounds(shapes).tolist())

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def span(self) -> float:
        return max(self.width, self.height)

    @property
    def centre(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.bottom + self.top) / 2

    def grown(self, margin: float) -> "Window":
        return Window(self.left - margin, self.bottom - margin, self.right + margin, self.top + margin)

    def joined(self, other: "Window") -> "Window":
        return Window(*np.minimum(self[:2], other[:2]).tolist(), *np.maximum(self[2:], other[2:]).tolist())

    def overlaps(self, other: "Window") -> bool:
        return (
            self.left < other.right and other.left < self.right and self.bottom < other.top and other.bottom < self.top
        )

    def holds(self, other: "Window") -> bool:
        return self.joined(other) == self

    def shaped(self, aspect: float) -> "Window":
        """The smallest window with the same centre that holds this one and has this ratio of width to height."""
        (x, y), width = self.centre, max(self.width, self.height * aspect)
        return Window(x - width / 2, y - width / aspect / 2, x + width / 2, y + width / aspect / 2)


@dataclass(frozen=True)
class Inset:
    """A window on some complaints, named for its largest town."""

    town: str
    window: Window
    outlines: tuple[Outline, ...]

    @property
    def badge(self) -> str:
        """Its label on the whole state's map."""
        letters = [outline.label for outline in self.outlines]
        return f"{self.town}: {', '.join(letters) if len(letters) <= MOST_LETTERS else f'{len(letters)} complaints'}"


def with_margin(window: Window, aspect: float) -> Window:
    return window.grown(MARGIN * window.span).shaped(aspect)


def metro_insets(scene: Scene, map_width: float, aspect: float) -> list[Inset]:
    """An inset for each cluster of complaints that are too small to read on a map of this width.

    Strongest first, each joins the first cluster that it nearly touches and does not make too wide.
    """
    clusters: list[tuple[Window, list[Outline]]] = []
    for outline in scene.outlines:
        bounds = Window.around(scene.state, outline.members)
        if bounds is None or bounds.span >= SMALL * map_width:
            continue
        for index, (window, members) in enumerate(clusters):
            if window.overlaps(bounds.grown(bounds.span / 2)) and window.joined(bounds).span < WIDEST_INSET * map_width:
                clusters[index] = window.joined(bounds), [*members, outline]
                break
        else:
            clusters.append((bounds, [outline]))
    insets = []
    for bounds, members in clusters:
        window = with_margin(bounds, aspect)
        towns = (town.name for town in scene.state.places if window.holds(Window(town.x, town.y, town.x, town.y)))
        insets.append(Inset(next(towns, members[0].place), window, tuple(members)))
    return insets
