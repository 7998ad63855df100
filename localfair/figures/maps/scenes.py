"""What a map shows, apart from how it is drawn. The live map and the printed one both draw a Scene."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from localfair import text
from localfair.audit.groups import Group
from localfair.audit.plan.plan_audit import Audit
from localfair.figures import palette
from localfair.model import Election, Outcome, Plan, State
from localfair.wording import baseline, words
from localfair.wording.subject import Subject

MARGIN_STEPS = (5, 15, 30)
MARGIN_NAMES = ("under 5", "5–15", "15–30", "30+")
GAP_STEPS, GAP_NAMES = (10, 25, 50), ("10–25", "25–50", "50+")
SHARE_STEPS = (5, 10, 25, 50, 75)
"""The percentages at which a map of shares changes colour."""
MAX_LABELS = 60
LABEL_RINGS = (0, 0.1, 0.2, 0.35, 0.5)
"""A district's label may stand where these shares of its area lie nearer to its middle."""

Point = tuple[float, float]
Legend = Mapping[str, Sequence[tuple[str, str]]]
"""Rows of colours and their labels, by heading."""


class Ramp(NamedTuple):
    """The legend of a continuous scale. Its colours and its labels are each evenly spaced from end to end."""

    heading: str
    colours: Sequence[str]
    ticks: Sequence[str]


@dataclass(frozen=True)
class Outline:
    """A complaint on a map: its precincts, its letter and the name of its place. A community's label is its name."""

    members: np.ndarray
    label: str
    place: str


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
    source: str = ""
    chosen: int | None = None
    """In a close-up, the position of its outline."""
    outcome: Outcome | None = None
    """Who won the districts, for a map whose fills do not say."""
    outlined: str = "Complaint"
    """What the legend calls an outline."""
    ramp: Ramp | None = None

    def __post_init__(self) -> None:
        if isinstance(self.subject, str):
            object.__setattr__(self, "subject", Subject(self.subject, "", credit=self.source))

    @property
    def fills_districts(self) -> bool:
        """Whether the zones are the plan's districts."""
        return self.plan is not None and self.plan.assignment is self.zones

    @property
    def close_up_of(self) -> Outline | None:
        return None if self.chosen is None else self.outlines[self.chosen]

    def with_groups(self, groups: Sequence[Group], chosen: int | None = None) -> "Scene":
        """Outline and letter the groups. With one chosen, this is its close-up: precincts by vote, under the lines."""
        outlines = [Outline(group.members, words.letter(n), group.place) for n, group in enumerate(groups)]
        if chosen is None:
            return replace(self, outlines=outlines)
        outcome, outline = groups[chosen].outcome, outlines[chosen]
        election, names = outcome.election, [side.name for side in outcome.election.sides]
        blue, red = election.votes
        lead = 1 + len(MARGIN_NAMES) * (red >= blue) + _margin_step(blue, red)
        return replace(
            self,
            subject=self.subject.showing(f"{self.outlined.lower()} {outline.label}, around {outline.place}"),
            zones=np.where(election.voters > 0, lead, 0),
            fills=[palette.EMPTY, *palette.MARGINS[0], *palette.MARGINS[1]],
            captions=["No votes", *(f"{name} lead of {step} points" for name in names for step in MARGIN_NAMES)],
            legend=_margin_legend(election, "lead in the precinct"),
            plan=outcome.plan,
            outlines=outlines,
            chosen=chosen,
            outcome=outcome,
        )

    def district_labels(self) -> list[tuple[str, list[Point]]]:
        """Each label and where it may go. A close-up names the districts that cut through it, largest part first."""
        plan, parts = self.plan, {}
        if plan and self.close_up_of and self.outcome:
            members = self.close_up_of.members
            for district in districts_through(self.outcome, members):
                winner = self.outcome.election.sides[self.outcome.winners[district]].code
                parts[f"{plan.labels[district]} ({winner})"] = members[plan.assignment[members] == district]
        elif plan and plan.districts <= MAX_LABELS:
            parts = {label: np.flatnonzero(plan.assignment == d) for d, label in enumerate(plan.labels)}
        # A point in a split precinct might be in another district.
        split = plan.split_precincts if plan else ()
        return [(label, label_spots(self.state, np.setdiff1d(each, split))) for label, each in parts.items()]

    def symbols(self) -> dict[str, str]:
        """The legend's entries that are not fills: each one's label, by its kind."""
        symbols = {"outline": self.outlined} if self.outlines else {}
        if self.plan is not None and self.close_up_of:
            symbols["outline"] = f"{self.outlined} (faded outside)"
            symbols["line"] = "District line (label: district and winner)"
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


def summit(state: State, precincts: np.ndarray) -> Point | None:
    """A point at the top and near the middle, where a group's badge sits clear of the city that it is named for."""
    assert state.shapes is not None
    points = shapely.get_coordinates(state.shapes.display[precincts])
    if not len(points):
        return None
    x, y = points.T
    return tuple(points[(y - np.abs(x - (x.min() + x.max()) / 2)).argmax()])


def _margin_step(blue: np.ndarray, red: np.ndarray) -> np.ndarray:
    return np.searchsorted(MARGIN_STEPS, 100 * np.abs(blue - red) / np.maximum(blue + red, 1), side="right")


def _margin_legend(election: Election, measure: str) -> Legend:
    return {
        f"{side.name} {measure}, in points": list(zip(colours, MARGIN_NAMES))
        for side, colours in zip(election.sides, palette.MARGINS)
    }


def district_captions(outcome: Outcome) -> list[str]:
    results = zip(outcome.plan.labels, *outcome.district_votes)
    return [f"District {label}: {words.lean(outcome.election, blue, red)}" for label, blue, red in results]


def plan_scene(outcome: Outcome, subject: Subject | None = None) -> Scene:
    """Districts in the winner's colour, darker for a wider margin. By default its subject has no neutral plans."""
    steps = _margin_step(*outcome.district_votes)
    return Scene(
        outcome.state,
        subject if isinstance(subject, Subject) else Subject.of(outcome, "districts by winner"),
        outcome.plan.assignment,
        [palette.MARGINS[winner][step] for winner, step in zip(outcome.winners, steps)],
        district_captions(outcome),
        _margin_legend(outcome.election, "lead"),
        outcome.plan,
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
    legend = {
        f"Likelier to get a {name} member than in {plans}, in points": list(zip(colours[1:], GAP_NAMES))
        for name, colours in zip(names, palette.MARGINS)
    }
    return Scene(
        state,
        Subject.of(audit, "where seats are gained and lost", c=0.5),
        np.where(step > 0, step + len(GAP_STEPS) * (points < 0), 0),
        [palette.NO_HEAT, *palette.MARGINS[0][1:], *palette.MARGINS[1][1:]],
        [
            f"About as in {plans}",
            *(f"A {name} member is {size} points likelier than in {plans}" for name in names for size in GAP_NAMES),
        ],
        legend,
        plan,
        outcome=audit.outcome,
    )


def share_scene(state: State, shares: np.ndarray, title: str, source: str, plans: str) -> Scene:
    """The share of some plans in which each precinct has a complaint. `plans` is their name.

    The steps are the same for every state, so that a rare complaint never looks like a common one.
    """
    names = [f"up to {SHARE_STEPS[0]}%", *(f"{low}–{high}%" for low, high in pairwise((*SHARE_STEPS, 100)))]
    zones = np.searchsorted(np.array([0, *SHARE_STEPS]) / 100, shares)
    fills = [palette.NO_HEAT, *palette.HEAT]
    legend = {f"Share of {plans} with a complaint here": list(zip(fills, ["none", *names]))}
    captions = [f"A complaint in none of the {plans}", *(f"A complaint in {name} of the {plans}" for name in names)]
    return Scene(state, title, zones, fills, captions, legend, source=source)


def heat_scene(state: State, counts: np.ndarray, subject: Subject, source: str = "", plan: Plan | None = None) -> Scene:
    """How many deviating groups hold each precinct, in up to six equal steps."""
    most = max(int(counts.max()), 1)
    # A step has at most two significant digits.
    unit = 10 ** max(len(str(most // len(palette.HEAT))) - 2, 0)
    step = math.ceil(most / (len(palette.HEAT) * unit)) * unit
    names = [f"{low + 1:,}" if step == 1 else f"{low + 1:,}–{min(low + step, most):,}" for low in range(0, most, step)]
    fills = [palette.NO_HEAT, *palette.HEAT[: len(names)]]
    legend = {"Deviating groups that hold the precinct": list(zip(fills, ["none", *names]))}
    captions = ["In no deviating group", *(f"Deviating groups: {name}" for name in names)]
    return Scene(state, subject, np.ceil(counts / step).astype(int), fills, captions, legend, plan, source=source)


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
