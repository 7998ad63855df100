"""The parts of a state that a map shows: all of it, one complaint, or insets where things are specks."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from localfair.figures.maps.scenes import Outline, Scene
from localfair.model import Place, State

PAGE_ASPECT = 1.6
"""The shape of a typical map on a page or screen. The sizes below are shares of its width when it shows the state."""
SMALL_COMPLAINT, SMALL_DISTRICT = 1 / 15, 1 / 24
"""A complaint or district that spans less than this is a speck, which needs an inset."""
WIDEST_INSET = 1 / 11
"""Specks share an inset only while together they span less than this."""
MARGIN, MOST_INSETS = 0.08, 3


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
    """An enlarged window, named for its largest town. Its `outlines` are lettered in it, and not on the whole map."""

    town: str
    window: Window
    outlines: tuple[Outline, ...] = ()


def with_margin(window: Window, aspect: float) -> Window:
    """The window with some of its surroundings, in this ratio of width to height."""
    return window.grown(MARGIN * window.span).shaped(aspect)


def whole_state(state: State) -> Window:
    bounds = Window.around(state)
    assert bounds is not None
    return bounds.grown(0.015 * bounds.span)


def towns_in(state: State, window: Window) -> list[Place]:
    """The towns whose centres are in the window, largest first."""
    left, bottom, right, top = window
    return [town for town in state.places if left <= town.x <= right and bottom <= town.y <= top]


def inset_on(scene: Scene, window: Window) -> Inset:
    """The inset of this window, with the scene's outlines that lie wholly in it."""
    state, towns = scene.state, towns_in(scene.state, window)
    inside = [each for each in scene.outlines if (box := Window.around(state, each.members)) and window.holds(box)]
    return Inset(towns[0].name if towns else "", window, tuple(inside))


def district_bounds(scene: Scene) -> list[Window]:
    """The bounds of each district that has a shape."""
    if scene.plan is None:
        return []
    boxes = (Window.around(scene.state, scene.plan.assignment == each) for each in range(scene.plan.districts))
    return list(filter(None, boxes))


def metro_insets(scene: Scene) -> list[Inset]:
    """Square insets on the clusters of specks, those with most complaints and districts first. A close-up has none.

    Complaints, strongest first, and then districts each join the first cluster that they lie near and do not make too
    wide.
    """
    if scene.close_up_of:
        return []
    width = whole_state(scene.state).shaped(PAGE_ASPECT).width
    complaints = (Window.around(scene.state, outline.members) for outline in scene.outlines)
    specks = [(box, 2) for box in complaints if box and box.span < SMALL_COMPLAINT * width]
    specks += [(box, 1) for box in district_bounds(scene) if box.span < SMALL_DISTRICT * width]
    clusters: list[tuple[Window, int]] = []
    for box, weight in specks:
        for index, (window, total) in enumerate(clusters):
            if window.overlaps(box.grown(box.span)) and window.joined(box).span < WIDEST_INSET * width:
                clusters[index] = window.joined(box), total + weight
                break
        else:
            clusters.append((box, weight))
    windows: list[Window] = []
    for box, _ in sorted(clusters, key=lambda cluster: -cluster[1]):
        if not any(window.overlaps(box.grown(-box.span / 4)) for window in windows):
            windows.append(with_margin(box, 1))
    return [inset_on(scene, window) for window in windows[:MOST_INSETS]]
