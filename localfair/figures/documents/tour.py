"""The slides of Show me how: a worked example of 36 voters, and then five pictures of one plan."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely

from localfair import text
from localfair.audit.answer import Answer
from localfair.audit.plan.plan_audit import Audit
from localfair.figures import palette
from localfair.figures.charts import seat_chart
from localfair.figures.documents.templates import data_uri
from localfair.figures.maps.scenes import precinct_shades
from localfair.figures.maps.svg_map import SvgMap, district_areas, merged
from localfair.figures.maps.windows import Window, with_margin
from localfair.model import BLUE, RED, Election, Outcome, State
from localfair.wording import baseline, seats, words

VOTERS = ("RRRRRR", "RBBBBR", "RBBBBR", "RRRRRR", "RBRRBR", "RRRRRR")
DISTRICTS = ("111222", "111222", "113322", "133442", "333444", "333444")
GROUP = ("......", ".####.", ".####.", "..#...", "......", "......")
CELL = 40

STEPS = ("The idea", "The vote", "Who loses", "Neutral maps", "The complaint", "The answer")
MAP_PIXELS, TALLEST_MAP, CLOSE_UP_ASPECT = 720, 1.7, 2
"""A map is at least `TALLEST_MAP` times as wide as it is high, so that its labels are one size in every state."""
FLIPS, TOWNS_NAMED = 14, 6


class Picture(NamedTuple):
    """An SVG file as a data URI, and words beneath it."""

    image: str
    caption: str = ""


@dataclass(frozen=True)
class Slide:
    """A sentence for a title, a few more beneath it, and pictures. Where there are several `frames`, they flip past."""

    title: str
    lines: Sequence[str] = ()
    frames: Sequence[Sequence[Picture]] = ()
    key: Sequence[tuple[str, str]] = field(default_factory=tuple)
    """Colours, and what each means."""

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def _grid(rows: tuple[str, ...]) -> np.ndarray:
    return np.array([list(row) for row in rows])


def _outline(cells: np.ndarray, style: str) -> str:
    area = shapely.union_all([shapely.box(x, y, x + 1, y + 1) for y, x in np.argwhere(cells)])
    return f'<polygon points="{" ".join(f"{x * CELL:g},{y * CELL:g}" for x, y in area.exterior.coords)}" {style}/>'


def _voters(caption: str, *layers: str) -> Picture:
    """The 36 voters over some layers. Blue ones are dots and red ones squares, so that colour is not the only cue."""
    marks = [
        f'<circle cx="{(x + 0.5) * CELL}" cy="{(y + 0.5) * CELL}" r="11" fill="{palette.SIDES[0]}"/>'
        if vote == "B"
        else f'<rect x="{x * CELL + 11}" y="{y * CELL + 11}" width="18" height="18" fill="{palette.SIDES[1]}"/>'
        for (y, x), vote in np.ndenumerate(_grid(VOTERS))
    ]
    size, drawn = len(VOTERS) * CELL + 8, "".join([*layers, *marks])
    return Picture(
        data_uri(f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="-4 -4 {size} {size}">{drawn}</svg>'), caption
    )


def the_idea() -> Slide:
    """A complaint in a state so small that a reader can count it."""
    blue, districts, group = _grid(VOTERS) == "B", _grid(DISTRICTS), _grid(GROUP) == "#"
    labels, style = np.unique(districts), f'fill="{palette.EMPTY}" stroke="{palette.MUTED}" stroke-width="2"'
    plan = [_outline(districts == label, style) for label in labels]
    most = max(int(blue[districts == label].sum()) for label in labels)
    pictures = [
        _voters(f"A state has {blue.size} voters. The {blue.sum()} blue ones, shown as dots, live mostly in one town."),
        _voters(
            f"This map has {len(labels)} districts of {blue.size // len(labels)}. It splits the town, so no district "
            f"has more than {most} blue voters, and all of them lose.",
            *plan,
        ),
        _voters(
            f"Yet here is a district of the same size in which {blue[group].sum()} of the {group.sum()} voters are "
            "blue, and lost. They have a complaint.",
            *plan,
            _outline(group, 'fill="white" fill-opacity="0.6" stroke="black" stroke-width="5"'),
        ),
    ]
    return Slide("Voters who lose have a complaint if they could win a district of their own", frames=[pictures])


def _whole_map(state: State) -> SvgMap:
    bounds = Window.around(state)
    assert bounds is not None
    bounds = bounds.grown(0.015 * bounds.span)
    return SvgMap(bounds.shaped(max(bounds.width / bounds.height, TALLEST_MAP)), MAP_PIXELS)


def _shade(drawing: SvgMap, state: State, election: Election, shown: np.ndarray | bool = True) -> None:
    """Fill the `shown` precincts by who led there and by how much. The others, and those with no votes, are grey."""
    fills = [palette.EMPTY, *palette.MARGINS[BLUE], *palette.MARGINS[RED]]
    for area, fill in zip(merged(state, precinct_shades(election) * shown, len(fills)), fills):
        drawing.add([area], fill, fill, 0.4)


def _by_winner(state: State, areas: Sequence[shapely.Geometry], winners: np.ndarray) -> SvgMap:
    drawing = _whole_map(state)
    for side in (BLUE, RED):
        drawing.add([area for area, won in zip(areas, winners) if won == side], palette.MARGINS[side][2], "#fff", 1.2)
    return drawing


def _key(election: Election, pattern: str) -> list[tuple[str, str]]:
    """The two sides' colours. `pattern` has `{}` for a side's name."""
    return [(palette.MARGINS[side][2], pattern.format(seats.side_name(election.sides, side))) for side in (BLUE, RED)]


def the_vote(outcome: Outcome) -> Slide:
    state, election = outcome.state, outcome.election
    shares = [
        f"{seats.party(election.sides, side)} {text.percent(votes.sum() / election.voters.sum())}"
        for side, votes in enumerate(election.votes)
    ]
    title, split = f"How {state.name} voted", f"{election.title}: {shares[0]} and {shares[1]}, of the two sides' total."
    if state.shapes is None:
        return Slide(title, [split])
    drawing = _whole_map(state)
    _shade(drawing, state, election)
    drawing.label_towns(state, TOWNS_NAMED, 12)
    about = "Each precinct has the colour of the side that led there, darker for a wider lead."
    lines = [split, f"{about} Cities look small, but hold many voters."]
    return Slide(title, lines, [[Picture(data_uri(drawing.svg()))]], _key(election, "{} lead"))


def who_loses(outcome: Outcome) -> Slide:
    state, plan, election = outcome.state, outcome.plan, outcome.election
    wins = [f"{seats.party(election.sides, side)} {(outcome.winners == side).sum()}" for side in (BLUE, RED)]
    losers = [f"{outcome.unhappy[side].sum():,} {words.supporters(election, side)}" for side in (BLUE, RED)]
    title = f"Who loses in the {plan.districts} districts of {plan.name}"
    lines = [
        f"Districts won on that vote: {wins[0]}, {wins[1]}.",
        f"{losers[0]} and {losers[1]} live in a district that their side loses. Every map has losers, so that alone "
        "is no complaint.",
    ]
    if state.shapes is None:
        return Slide(title, lines)
    drawing = _whole_map(state)
    _shade(drawing, state, election, 2 * outcome.unhappy.sum(axis=0) > election.voters)
    drawing.add(district_areas(state, plan), line=palette.INK, weight=0.9)
    drawing.label_towns(state, TOWNS_NAMED, 12)
    key = [*_key(election, "Mostly {} voters, who lose"), (palette.EMPTY, "Most voters here win")]
    return Slide(title, lines, [[Picture(data_uri(drawing.svg()))]], key)


def neutral_maps(audit: Audit, answer: Answer) -> Slide:
    """Some of the neutral plans in turn, beside the chart of all those up to each. The last frame is the plan's."""
    outcome, ensemble = audit.outcome, audit.ensemble
    state, election, name = outcome.state, outcome.election, baseline.name(ensemble)
    if answer.finding is None:
        return Slide("This map cannot be compared with neutral maps", [answer.not_comparable_reason])
    chart, frames = seat_chart.of_answer(answer), []
    for count in np.unique(np.geomspace(1, len(ensemble), FLIPS).round().astype(int)).tolist():
        pictures = [Picture(data_uri(chart.svg(shown=count, marked=False)))]
        if state.shapes:
            other = Outcome(state, ensemble.plan(count - 1), election)
            drawing = _by_winner(state, merged(state, other.plan.assignment, ensemble.districts), other.winners)
            pictures.insert(0, Picture(data_uri(drawing.svg()), f"Map {count:,} of {len(ensemble):,}"))
        frames.append(pictures)
    frames.append([*_plan_map(audit, outlined=False), Picture(data_uri(chart.svg()))])
    title = f"A computer drew {text.count(len(ensemble), 'map')}, without party data"
    if not ensemble.origin:
        title = f"It is compared with {baseline.counted(len(ensemble), name)}"
    averaged = f", averaged over {len(answer.elections)} elections" if len(answer.elections) > 1 else ""
    lines = [
        f"Each adds to the chart the seats that {chart.party} could expect under it{averaged}.",
        answer.words.seats,
    ]
    return Slide(title, lines, frames, _key(election, f"{{}} win: {_literal(election.title)}") if state.shapes else ())


def _literal(words: str) -> str:
    """Text that `str.format` leaves as it is."""
    return words.replace("{", "{{").replace("}", "}}")


def _plan_map(audit: Audit, outlined: bool) -> list[Picture]:
    """The plan by winner, with or without its complaints. Empty for a state without shapes."""
    state, plan = audit.outcome.state, audit.outcome.plan
    if state.shapes is None:
        return []
    drawing = _by_winner(state, district_areas(state, plan), audit.outcome.winners)
    if outlined:
        drawing.add([_area_of(state, each.members) for each in audit.complaints], line=palette.INK, weight=2.2)
    return [Picture(data_uri(drawing.svg()), plan.name)]


def _area_of(state: State, precincts: np.ndarray) -> shapely.Geometry:
    return merged(state, ~state.graph.mask(precincts), 1)[0]


def the_complaint(audit: Audit) -> Slide:
    """The strongest complaint as a district, over the lines that divide it."""
    state, plan, election = audit.outcome.state, audit.outcome.plan, audit.outcome.election
    if not audit.complaints:
        above = f" above {text.setting(audit.c)}" if audit.c > 0.5 else ""
        lines = [f"{election.title}: {words.effort(audit, found=False)}", "A harder search may still find one."]
        pictures = _plan_map(audit, outlined=False)
        return Slide(f"No complaint{above} was found", lines, [pictures], _key(election, "{} win") if pictures else ())
    group, others = audit.complaints[0], len(audit.complaints) - 1
    title = f"{words.supporters(election, group.side)} around {group.place} could win a district of their own"
    lines = [f"{election.title}: {words.complaints(audit)[0]}"]
    lines += [f"It is the strongest of {others + 1} complaints."] if others else []
    if state.shapes is None or (area := _area_of(state, group.members)).is_empty:
        return Slide(title, lines)
    drawing = SvgMap(with_margin(Window(*area.bounds), CLOSE_UP_ASPECT), MAP_PIXELS)
    _shade(drawing, state, election)
    drawing.add([shapely.box(*drawing.window.grown(drawing.window.span)) - area], "#fff", fill_opacity=0.6)
    drawing.add(district_areas(state, plan), line=palette.INK, weight=1.2, stroke_dasharray="9 6")
    drawing.add([area], line=palette.INK, weight=3.5)
    drawing.label_towns(state, TOWNS_NAMED, 14)
    caption = f"The heavy line is their district. Dashed lines are those of {plan.name}."
    return Slide(title, lines, [[Picture(data_uri(drawing.svg()), caption)]], _key(election, "{} lead"))


def the_answer(audit: Audit, answer: Answer) -> Slide:
    said, election = answer.words, audit.outcome.election
    pictures = _plan_map(audit, outlined=True)
    key = _key(election, f"{{}} win: {_literal(election.title)}") if pictures else []
    key += [("", "Complaint")] if pictures and audit.complaints else []
    if answer.finding is not None:
        pictures.append(Picture(data_uri(seat_chart.of_answer(answer).svg())))
    lines = [said.how_sure, f"{said.seats} {said.complaints}".strip(), said.redraw, *said.cautions, said.limits]
    return Slide(said.headline, list(filter(None, lines)), [pictures], key)
