"""What a map shows, apart from how it is drawn. The live map and the printed one both draw a Scene."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from localfair import text
from localfair.audit.groups import Group
from localfair.audit.plan.plan_audit import Audit
from localfair.figures import palette
from localfair.metrics.communities import CommunityGrid, Division
from localfair.model import Election, Outcome, Plan, State
from localfair.wording import baseline, words
from localfair.wording.subject import Subject

MARGIN_STEPS = (5, 15, 30)
MARGIN_NAMES = ("under 5", "5–15", "15–30", "30+")
GAP_STEPS, GAP_NAMES = (10, 25, 50), ("10–25", "25–50", "50+")
MAX_LABELS = 60
LABEL_RINGS = (0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.75, 0.9)
"""A district's label may stand where these shares of its area lie nearer to its middle."""

Point = tuple[float, float]
Legend = Mapping[str, Sequence[tuple[str, str]]]
"""Rows of colours and their labels, by heading."""


class Ramp(NamedTuple):
    """A legend in the form of a bar. It is continuous, with colours and ticks evenly spaced from end to end.

    With `ends`, which name its two sides, it has steps, and a tick between each two colours.
    """

    heading: str
    colours: Sequence[str]
    ticks: Sequence[str]
    ends: tuple[str, str] | None = None


@dataclass(frozen=True)
class Outline:
    """An area that a map picks out, with the label of its badge: a complaint's letter, or a community's name."""

    members: np.ndarray
    label: str
    place: str = ""
    voters: str = ""
    """Whose complaint it is, such as "Democratic voters"."""
    district: int | None = None
    """The plan's district that it is, if it is one."""


@dataclass(frozen=True)
class Scene:
    """Precinct v has the colour `fills[zones[v]]` and the hover text `captions[zones[v]]`."""

    state: State
    subject: Subject
    zones: np.ndarray
    fills: Sequence[str]
    captions: Sequence[str]
    legend: Legend
    plan: Plan | None = None
    outlines: Sequence[Outline] = ()
    marked: Sequence[int] = ()
    """The precincts that the reader looked up."""
    chosen: int | None = None
    """In a close-up, the position of its outline."""
    outcome: Outcome | None = None
    """Who won the districts, for a map whose fills do not say."""
    outlined: str = "Complaint"
    """What the legend calls an outline."""
    ramp: Ramp | None = None

    @property
    def fills_districts(self) -> bool:
        """Whether the zones are the plan's districts."""
        return self.plan is not None and self.plan.assignment is self.zones

    @property
    def close_up_of(self) -> Outline | None:
        return None if self.chosen is None else self.outlines[self.chosen]

    def with_groups(self, groups: Sequence[Group], chosen: int | None = None) -> "Scene":
        """Outline and letter the groups. With one chosen, this is its close-up: precincts by vote, under the lines."""
        outlines = [
            Outline(group.members, words.letter(n), group.place, words.supporters(group.outcome.election, group.side))
            for n, group in enumerate(groups)
        ]
        if chosen is None:
            return replace(self, outlines=outlines)
        outcome, outline = groups[chosen].outcome, outlines[chosen]
        election, names = outcome.election, [side.name for side in outcome.election.sides]
        return replace(
            self,
            subject=self.subject.showing(f"{self.outlined.lower()} {outline.label}, around {outline.place}"),
            zones=precinct_shades(election),
            fills=[palette.EMPTY, *palette.MARGINS[0], *palette.MARGINS[1]],
            captions=["No votes", *(f"{name} lead of {step} points" for name in names for step in MARGIN_NAMES)],
            legend={},
            ramp=_margin_ramp(election, "Lead in the precinct, in points"),
            plan=outcome.plan,
            outlines=outlines,
            chosen=chosen,
            outcome=outcome,
        )

    def district_names(self) -> dict[int, str]:
        """Labels by district. A close-up gives the districts that cut through it and their winners, largest first."""
        if not (self.plan and self.close_up_of and self.outcome):
            return dict(enumerate(self.plan.labels)) if self.plan else {}
        sides, winners = self.outcome.election.sides, self.outcome.winners
        through = districts_through(self.outcome, self.close_up_of.members)
        return {district: f"{self.plan.labels[district]} ({sides[winners[district]].code})" for district in through}

    def district_labels(self) -> list[tuple[str, list[Point]]]:
        """Each of `district_names` and the points where it may go. There are none if they would crowd the map."""
        names = self.district_names()
        if self.plan is None or len(names) > MAX_LABELS:
            return []
        shown = self.close_up_of.members if self.close_up_of else np.arange(self.state.size)
        shown = np.setdiff1d(shown, self.plan.split_precincts)  # A point in one might be in another district.
        districts = self.plan.assignment[shown]
        return [(name, label_spots(self.state, shown[districts == district])) for district, name in names.items()]

    def symbols(self) -> dict[str, str]:
        """The legend's entries that are not fills: each one's label, by its kind."""
        symbols = {"outline": self.outlined} if self.outlines else {}
        if self.plan is not None and self.close_up_of:
            symbols["outline"] = f"{self.outlined} (faded outside)"
            symbols["line"] = "District line, with its number and winner"
            if len(self.plan.split_precincts):
                symbols["split"] = "Split precinct"
        elif self.plan is not None and not self.fills_districts:
            symbols["border"] = f"District lines: {self.plan.name}"
        return symbols


def districts_through(outcome: Outcome, members: np.ndarray) -> list[int]:
    """The districts in which the people of these precincts are counted, from the most of them to the fewest."""
    plan, (precincts, districts) = outcome.plan, outcome.plan.parts
    inside = np.isin(precincts, members)
    people = np.bincount(districts[inside], plan.share(outcome.state.population)[inside], plan.districts)
    return sorted(np.flatnonzero(people).tolist(), key=lambda district: -people[district])


def districts_sentence(group: Group) -> str:
    """What a close-up's lines show, in words."""
    outcome = group.outcome
    by_winner: dict[str, list[str]] = {}
    for district in sorted(districts_through(outcome, group.members)):
        winner = outcome.election.sides[outcome.winners[district]].name
        by_winner.setdefault(winner, []).append(outcome.plan.labels[district])
    parts = (f"{words.districts(labels)} (won by the {winner} side)" for winner, labels in by_winner.items())
    return f"Its people are counted in {', and in '.join(parts)}."


def label_spots(state: State, precincts: np.ndarray) -> list[Point]:
    """A few points inside the precincts, from their middle outwards. There are none if they have no shape."""
    assert state.shapes is not None
    shapes = state.shapes.display[precincts]
    shapes = shapes[~shapely.is_empty(shapes)]
    if not len(shapes):
        return []
    box, areas = shapely.bounds(shapes), shapely.area(shapes)
    centres = (box[:, :2] + box[:, 2:]) / 2
    outwards = np.linalg.norm(centres - np.average(centres, axis=0, weights=areas), axis=1).argsort()
    picked = np.unique(np.searchsorted(np.cumsum(areas[outwards]), np.array(LABEL_RINGS) * areas.sum()))
    return [(point.x, point.y) for point in shapely.point_on_surface(shapes[outwards[picked]])]


def summit(shapes: np.ndarray | shapely.Geometry) -> Point | None:
    """A point at the top and near the middle, where a group's badge sits clear of the city that it is named for."""
    points = shapely.get_coordinates(shapes)
    if not len(points):
        return None
    x, y = points.T
    return tuple(points[(y - np.abs(x - (x.min() + x.max()) / 2)).argmax()])


def precinct_shades(election: Election) -> np.ndarray:
    """Each precinct's position among the two sides' `palette.MARGINS`, counted from 1. It is 0 if nobody voted."""
    blue, red = election.votes
    return np.where(election.voters > 0, 1 + len(palette.MARGINS[0]) * (red >= blue) + _margin_step(blue, red), 0)


def _margin_step(blue: np.ndarray, red: np.ndarray) -> np.ndarray:
    return np.searchsorted(MARGIN_STEPS, 100 * np.abs(blue - red) / np.maximum(blue + red, 1), side="right")


def _two_sided_ramp(
    heading: str, election: Election, colours: Sequence[Sequence[str]], steps: Sequence[int], middle: str = ""
) -> Ramp:
    """Each side's colours, running outwards from a tick at 0, or else from the colour `middle`."""
    (blue, red), ticks = colours, [str(step) for step in steps]
    between, zero = ([middle], []) if middle else ([], ["0"])
    ends = election.sides[0].name, election.sides[1].name
    return Ramp(heading, [*blue[::-1], *between, *red], [*ticks[::-1], *zero, *ticks], ends)


def _margin_ramp(election: Election, heading: str) -> Ramp:
    return _two_sided_ramp(heading, election, palette.MARGINS, MARGIN_STEPS)


def district_captions(outcome: Outcome) -> list[str]:
    results = zip(outcome.plan.labels, *outcome.district_votes)
    return [f"District {label}: {words.lean(outcome.election, blue, red)}" for label, blue, red in results]


def plan_scene(outcome: Outcome, subject: Subject | None = None) -> Scene:
    """Districts in the winner's colour, darker for a wider margin. By default its subject has no neutral plans."""
    steps = _margin_step(*outcome.district_votes)
    return Scene(
        outcome.state,
        subject or Subject.of(outcome, "districts by winner"),
        outcome.plan.assignment,
        [palette.MARGINS[winner][step] for winner, step in zip(outcome.winners, steps)],
        district_captions(outcome),
        {},
        outcome.plan,
        ramp=_margin_ramp(outcome.election, "Lead, in points"),
    )


def audit_scene(audit: Audit, chosen: int | None = None) -> Scene:
    """The plan with its complaints, or the close-up of the one at position `chosen`."""
    subject = Subject.of(audit, "")
    what = (
        f"districts and complaints{subject.above}"
        if audit.complaints
        else f"districts, with no complaint found{subject.above}"
    )
    return plan_scene(audit.outcome, subject.showing(what)).with_groups(audit.complaints, chosen)


def seats_scene(audit: Audit) -> Scene:
    """Each precinct's gap for its size: how much likelier its district is to go to a side than in the ensemble."""
    state, plan, election = audit.outcome.state, audit.outcome.plan, audit.outcome.election
    points, plans = (
        100 * audit.gaps_per_resident * state.population.sum() / plan.districts,
        baseline.name(audit.ensemble),
    )
    step, names = np.searchsorted(GAP_STEPS, np.abs(points), side="right"), [side.name for side in election.sides]
    shades = [colours[1:] for colours in palette.MARGINS]
    heading = f"Better chance of the seat than in {plans}, in points"
    return Scene(
        state,
        Subject.of(audit, "where seats are gained and lost", c=0.5),
        np.where(step > 0, step + len(GAP_STEPS) * (points < 0), 0),
        [palette.NO_HEAT, *shades[0], *shades[1]],
        [
            f"About as in {plans}",
            *(f"A {name} member is {size} points likelier than in {plans}" for name in names for size in GAP_NAMES),
        ],
        {},
        plan,
        outcome=audit.outcome,
        ramp=_two_sided_ramp(heading, election, shades, GAP_STEPS, palette.NO_HEAT),
    )


def heat_scene(state: State, counts: np.ndarray, subject: Subject, plan: Plan | None = None) -> Scene:
    """How many deviating groups hold each precinct, in up to six equal steps."""
    most = max(int(counts.max()), 1)
    # A step has at most two significant digits.
    unit = 10 ** max(len(str(most // len(palette.HEAT))) - 2, 0)
    step = math.ceil(most / (len(palette.HEAT) * unit)) * unit
    names = [f"{low + 1:,}" if step == 1 else f"{low + 1:,}–{min(low + step, most):,}" for low in range(0, most, step)]
    fills = [palette.NO_HEAT, *palette.HEAT[: len(names)]]
    legend = {"Ways to draw a complaint here": list(zip(fills, ["none", *names]))}
    captions = ["In no complaint", *(f"Ways to draw a complaint here: {name}" for name in names)]
    return Scene(state, subject, np.ceil(counts / step).astype(int), fills, captions, legend, plan)


def flag_scene(state: State, plan: Plan, flags: Mapping[str, np.ndarray], what: Subject | str, otherwise: str) -> Scene:
    """A plain plan on which some kinds of precinct stand out. `what` is the subject, or its words after the plan."""
    subject = Subject(what, state, plan) if isinstance(what, str) else what
    zones = np.zeros(state.size, int)
    for zone, precincts in enumerate(flags.values(), 1):
        zones[precincts] = zone
    colours = (palette.ACCENT, *palette.MARKERS[2:], palette.PICKED, palette.MARKERS[1])
    fills = [palette.EMPTY, *(colours[zone % len(colours)] for zone in range(len(flags)))]
    names = [otherwise, *(f"{name} ({text.count(len(found), 'precinct')})" for name, found in flags.items())]
    legend = {"": list(zip(fills, names))}
    return Scene(state, subject, zones, fills, [otherwise, *flags], legend, plan)


def community_scene(outcome: Outcome, grid: CommunityGrid, division: Division) -> Scene:
    """Each district that the community lies in has a colour of its own, which is neither party's."""
    state, plan = outcome.state, outcome.plan
    colours = {label: palette.DISTRICTS[n % len(palette.DISTRICTS)] for n, label in enumerate(division.districts)}
    shares = [(colours[label], f"{label}: {text.percent(share, 0)}") for label, share in zip(colours, division.shares)]
    return Scene(
        state,
        Subject.of(outcome, f"the districts of {division.name}"),
        plan.assignment,
        [colours.get(label, palette.EMPTY) for label in plan.labels],
        [f"District {label}" for label in plan.labels],
        {} if division.too_small else {"Its people, by district": shares[: len(palette.DISTRICTS)]},
        plan,
        [Outline(grid.outline(division.name), division.name, "")],
        chosen=0,
        outcome=outcome,
        outlined="Precincts that it reaches" if division.too_small else "Community, on whole precincts",
    )
