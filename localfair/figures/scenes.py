"""What a map shows, apart from how it is drawn. The live map and the printed one both draw a Scene."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from localfair import text
from localfair.audit.groups import Group
from localfair.figures import palette
from localfair.model import Outcome, Plan, State
from localfair.wording import words

MARGIN_STEPS = (5, 15, 30)
MARGIN_NAMES = ("under 5", "5–15", "15–30", "30+")
MAX_LABELS = 60

Legend = Mapping[str, Sequence[tuple[str, str]]]
"""Rows of colours and their labels, by heading."""


@dataclass(frozen=True)
class Outline:
    members: np.ndarray
    label: str
    place: str
    bold: bool


@dataclass(frozen=True)
class Scene:
    """Precinct v has the colour `fills[zones[v]]` and the hover text `captions[zones[v]]`."""

    state: State
    title: str
    zones: np.ndarray
    fills: Sequence[str]
    captions: Sequence[str]
    legend: Legend
    plan: Plan | None = None
    outlines: Sequence[Outline] = ()
    marked: Sequence[int] = ()
    source: str = ""

    def with_groups(self, groups: Sequence[Group], chosen: int | None = None) -> "Scene":
        """Outline and letter the groups. With one chosen, the others are drawn thin."""
        outlines = [
            Outline(group.members, words.letter(n), group.place, chosen in (None, n)) for n, group in enumerate(groups)
        ]
        return replace(self, outlines=outlines)

    def district_labels(self) -> list[tuple[str, float, float]]:
        if self.plan is None or self.plan.districts > MAX_LABELS:
            return []
        spots = [anchor(self.state, np.flatnonzero(self.plan.assignment == d)) for d in range(self.plan.districts)]
        return [(label, *spot) for label, spot in zip(self.plan.labels, spots) if spot]


def anchor(state: State, precincts: np.ndarray) -> tuple[float, float] | None:
    """A point inside the precincts, near their middle. None if they have no shape."""
    assert state.shapes is not None
    shapes = state.shapes.display[precincts]
    shapes = shapes[~shapely.is_empty(shapes)]
    if not len(shapes):
        return None
    box = shapely.bounds(shapes)
    centres = (box[:, :2] + box[:, 2:]) / 2
    middle = np.average(centres, axis=0, weights=shapely.area(shapes))
    point = shapes[np.linalg.norm(centres - middle, axis=1).argmin()].representative_point()
    return point.x, point.y


def summit(state: State, precincts: np.ndarray) -> tuple[float, float] | None:
    """A point at the top and near the middle, where a group's badge sits clear of the city that it is named for."""
    assert state.shapes is not None
    points = shapely.get_coordinates(state.shapes.display[precincts])
    if not len(points):
        return None
    x, y = points.T
    return tuple(points[(y - np.abs(x - (x.min() + x.max()) / 2)).argmax()])


def plan_scene(outcome: Outcome, source: str = "") -> Scene:
    """Districts in the winner's colour, darker for a wider margin."""
    blue, red = outcome.district_votes
    election, plan = outcome.election, outcome.plan
    shade = np.searchsorted(MARGIN_STEPS, 100 * np.abs(blue - red) / np.maximum(blue + red, 1), side="right")
    return Scene(
        outcome.state,
        f"{outcome.state.name}: {plan.name}",
        plan.assignment,
        [palette.MARGINS[winner][step] for winner, step in zip(outcome.winners, shade)],
        [f"District {label}: {words.lean(election, b, r)}" for label, b, r in zip(plan.labels, blue, red)],
        {
            f"{side.name} lead, in points": list(zip(colours, MARGIN_NAMES))
            for side, colours in zip(election.sides, palette.MARGINS)
        },
        plan,
        source=source or words.source_line(outcome.state, election),
    )


def heat_scene(state: State, counts: np.ndarray, title: str, source: str, plan: Plan | None = None) -> Scene:
    """How many deviating groups hold each precinct, in up to six equal steps."""
    most = max(int(counts.max()), 1)
    magnitude = 10 ** max(len(str(most // len(palette.HEAT))) - 2, 0)
    step = -(-most // (len(palette.HEAT) * magnitude)) * magnitude
    names = [f"{low + 1:,}" if step == 1 else f"{low + 1:,}–{min(low + step, most):,}" for low in range(0, most, step)]
    fills = [palette.EMPTY, *palette.HEAT[: len(names)]]
    legend = {"Deviating groups that hold the precinct": list(zip(fills, ["none", *names]))}
    captions = ["In no deviating group", *(f"Deviating groups: {name}" for name in names)]
    return Scene(state, title, -(-counts // step), fills, captions, legend, plan, source=source)


def flag_scene(state: State, plan: Plan, flags: Mapping[str, np.ndarray], title: str, otherwise: str) -> Scene:
    """A plain plan on which some kinds of precinct stand out."""
    zones = np.zeros(state.size, int)
    for zone, precincts in enumerate(flags.values(), 1):
        zones[precincts] = zone
    colours = (palette.ACCENT, *palette.MARKERS[2:], palette.PICKED, palette.MARKERS[1])
    fills = [palette.EMPTY, *(colours[zone % len(colours)] for zone in range(len(flags)))]
    names = [otherwise, *(f"{name} ({text.count(len(found), 'precinct')})" for name, found in flags.items())]
    legend = {"": list(zip(fills, names))}
    return Scene(state, title, zones, fills, [otherwise, *flags], legend, plan, source=words.source_line(state, None))
