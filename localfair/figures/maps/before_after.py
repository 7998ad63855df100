"""The before-and-after graphic: one election under two plans, on maps with the same windows and the same towns.

It is drawn whole for a file, or one half at a time for a page, where the halves can stack. Lengths are in inches.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

from localfair import text
from localfair.audit.comparing.changes import Changes
from localfair.figures import palette
from localfair.figures.maps import still_map
from localfair.figures.maps.scenes import Outline, Scene, plan_scene
from localfair.figures.maps.still_map import GAP, INNER, INSET_TITLE, MARGIN, WIDTH, Page
from localfair.figures.maps.still_panel import Panel
from localfair.figures.maps.windows import Inset, Window, inset_on, whole_state
from localfair.figures.printing import POINTS_PER_INCH, canvas, saved, wrapped
from localfair.model import BLUE, RED, Outcome
from localfair.wording import seats
from localfair.wording.subject import Subject

HALF = (INNER - 2 * GAP) / 2
SHORTEST, TALLEST = 2, 2.9
"""The limits on a map's height. A wide state needs room above and below it for badges."""
HEADING, INSET_HEIGHT = 0.45, 1.7
HEADING_SIZE, EDGE = 10.5, 0.02
INSET_SPAN = 1 / 7
"""An inset's height, as a share of the state's longer side."""
CELLS, FLIP_WEIGHT, SECOND_INSET = 70, 3, 0.6
"""Insets go where most people move, on a grid of this many cells across. Those whose member changes party count this
many times. A second inset needs this share of the first one's people."""
MOST_VOTES_SHOWN = 6
"""If more districts than this change hands, their badges have room only for their numbers."""


@dataclass(frozen=True, eq=False)
class BeforeAfter:
    """The graphic of some changes. If the plans are not `dated`, neither is called before or after."""

    changes: Changes
    dated: bool = True

    @property
    def outcomes(self) -> tuple[Outcome, Outcome]:
        return self.changes.before, self.changes.after

    @property
    def subject(self) -> Subject:
        what = "before and after" if self.dated else "side by side"
        return Subject.of(self.changes.after, what, plan=[outcome.plan for outcome in self.outcomes])

    @property
    def headings(self) -> list[tuple[str, str]]:
        """Each map's title, and the seats that each side wins on it."""
        prefixes = ("Before: ", "After: ") if self.dated else ("", "")
        return [(prefix + each.plan.name, _tally(each)) for prefix, each in zip(prefixes, self.outcomes)]

    @cached_property
    def scenes(self) -> list[Scene]:
        """Each plan's districts by winner, with those that change hands outlined."""
        flips = [district for district in self.changes.districts if district.changes_hands]
        labels = [flip.was or "" for flip in flips], [flip.name for flip in flips]
        outlined = "District that changes hands" if self.dated else "District whose winner differs"
        return [
            replace(plan_scene(outcome, self.subject), outlines=_outlines(outcome, each), outlined=outlined)
            for outcome, each in zip(self.outcomes, labels)
        ]

    @cached_property
    def insets(self) -> list[Inset]:
        """One or two windows on where most people change district, or else on where most people live."""
        state, whole = self.changes.after.state, whole_state(self.changes.after.state)
        assert state.shapes is not None
        old, new = (outcome.winners[outcome.plan.assignment] for outcome in self.outcomes)
        weights = state.population * np.where(old != new, FLIP_WEIGHT, self.changes.moves.precincts)
        boxes, square = shapely.bounds(state.shapes.display), whole.shaped(1)
        drawn = ~np.isnan(boxes[:, 0])
        weights = (weights if weights[drawn].any() else state.population)[drawn]
        x, y = ((boxes[drawn, :2] + boxes[drawn, 2:]) / 2).T
        extent = (square.left, square.right), (square.bottom, square.top)
        density = gaussian_filter(np.histogram2d(x, y, CELLS, extent, weights=weights)[0], CELLS * INSET_SPAN / 5)
        windows: list[Window] = []
        for cell in np.argsort(-density, axis=None)[: (density >= SECOND_INSET * density.max()).sum()]:
            middle = square[:2] + (np.array(divmod(cell, CELLS)) + 0.5) * square.width / CELLS
            window = Window(*middle, *middle).grown(INSET_SPAN * whole.span / 2)
            if len(windows) < 2 and not any(window.overlaps(other.grown(other.span / 8)) for other in windows):
                windows.append(window)
        aspect = min((HALF - GAP * (len(windows) - 1)) / len(windows) / INSET_HEIGHT, 1.5)
        return [replace(inset_on(self.scenes[0], window.shaped(aspect)), outlines=()) for window in windows]

    @cached_property
    def _window(self) -> Window:
        whole = whole_state(self.changes.after.state)
        return whole.shaped(float(np.clip(whole.width / whole.height, HALF / TALLEST, HALF / SHORTEST)))

    @property
    def _map_height(self) -> float:
        return HALF * self._window.height / self._window.width

    @property
    def _height(self) -> float:
        """The height of one half, without its heading."""
        return self._map_height + INSET_TITLE + INSET_HEIGHT

    def _draw(self, corners: list[tuple[Figure, float, float]]) -> None:
        """Draw each half on its figure, from its left and top. Both keep their towns' names off the same things."""
        height = self._map_height
        pairs = [
            [
                Panel(still_map.add_axes(*corner, HALF, height), scene, self._window)
                for corner, scene in zip(corners, self.scenes)
            ]
        ]
        for n, inset in enumerate(self.insets):
            width = INSET_HEIGHT * inset.window.width / inset.window.height
            start = (HALF + GAP - len(self.insets) * (width + GAP)) / 2 + n * (width + GAP)
            axes = [still_map.inset_axes(figure, inset, x + start, top - height, width) for figure, x, top in corners]
            pairs.append([Panel(each, scene, inset.window) for each, scene in zip(axes, self.scenes)])
        for pair in pairs:
            is_whole = pair is pairs[0]
            story = [shape for panel in pair for shape in panel.story(panel.scene.outlines)]
            for panel in pair:
                panel.axes.set_frame_on(not is_whole)
                panel.draw(panel.scene.outlines, self.insets if is_whole else (), story)

    def figure(self, title: str) -> Figure:
        """Both maps side by side, under this title and over their legend and source."""
        page = Page(title, HEADING + self._height, self.scenes[1], self.subject.source)
        lefts, top = (MARGIN, WIDTH - MARGIN - HALF), page.tops["body"] - GAP / 2
        with canvas(WIDTH, page.height) as figure:
            page.draw(figure)
            for left, (heading, tally) in zip(lefts, self.headings):
                first, *rest = wrapped(heading, (HALF - GAP) * POINTS_PER_INCH, HEADING_SIZE, "bold") or [""]
                still_map.write(figure, left, top, first + "…" * bool(rest), size=HEADING_SIZE, weight="bold", va="top")
                still_map.write(figure, left, top - HEADING / 2, tally, color=palette.MUTED, va="top")
            self._draw([(figure, left, top - HEADING + GAP / 2) for left in lefts])
            return figure

    def image(self, title: str, kind: str) -> bytes:
        """`figure` as a `png` or `svg` file."""
        return saved(self.figure(title), kind, self.subject)

    @cached_property
    def halves(self) -> list[bytes]:
        """Each map and its insets as a PNG, for a page that gives the titles, legend and source as text."""
        size = HALF + 2 * EDGE, self._height + 2 * EDGE
        with canvas(*size) as first, canvas(*size) as second:
            self._draw([(figure, EDGE, size[1] - EDGE) for figure in (first, second)])
            return [saved(figure, "png", sharpness=1.4) for figure in (first, second)]


def _tally(outcome: Outcome) -> str:
    """Such as "Democrats 2, Republicans 6"."""
    sides = outcome.election.sides
    return ", ".join(f"{seats.party(sides, side)} {(outcome.winners == side).sum()}" for side in (BLUE, RED))


def _outlines(outcome: Outcome, labels: list[str]) -> list[Outline]:
    """These districts, each with a badge such as "5: 63% D"."""
    outlines = []
    for label in labels:
        district = outcome.plan.labels.index(label)
        votes, side = outcome.district_votes[:, district], outcome.election.sides[outcome.winners[district]]
        if votes.any() and len(labels) <= MOST_VOTES_SHOWN:
            label = f"{label}: {text.percent(votes.max() / votes.sum(), 0)} {side.code}"
        outlines.append(Outline(np.flatnonzero(outcome.plan.assignment == district), label, district=district))
    return outlines
