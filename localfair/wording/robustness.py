"""What is said when a plan is tested harder: election by election, in its defence, and under other votes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from localfair import text
from localfair.model import BLUE, RED
from localfair.model.evidence import ONE_SIDED, Evidence
from localfair.model.findings import (
    BETTER_THAN_MOST,
    NONE_FOUND,
    OUTER,
    TILTED,
    TOWARD_PROPORTIONAL,
    TYPICAL,
    ExpectedSeats,
)
from localfair.wording import finding, seats, words
from localfair.wording.answer import MAPS, subject_side
from localfair.wording.facts import Complaint

MOST_NAMED = 4
NO_DEFENCE = "None of the measures on this page speaks for it. It may have reasons that they do not measure."
WEIGHTS = "Each year weighs the same in the average, and a year's races share its weight."


class Measured(NamedTuple):
    """One of a plan's metrics, beside its values in some neutral plans."""

    own: float
    median: float
    low: float
    high: float
    """The ends of the middle 90%."""

    @classmethod
    def among(cls, own: float, others: np.ndarray) -> "Measured":
        return cls(own, float(np.median(others)), *np.quantile(others, (OUTER, 1 - OUTER), method="nearest").tolist())


def seat_cell(found: ExpectedSeats, sides: seats.Sides) -> str:
    """One election against one kind of neutral plan, such as "Tilted, R +2.1". A star marks a close call."""
    if found.is_too_rough:
        return finding.CANNOT_TELL
    name = {TILTED: "Tilted", TOWARD_PROPORTIONAL: "Nearer the vote", TYPICAL: "Typical"}[found.finding]
    size = seats.amount(abs(found.gap))
    gap = "" if size == "0.0" else f", {sides[BLUE if found.gap > 0 else RED].code}\N{NO-BREAK SPACE}+{size}"
    return f"{name}{gap}{'*' * found.is_close_call}"


def key_to_cells(sides: seats.Sides) -> str:
    return (
        f"“{sides[RED].code} +1.0” means that {seats.party(sides, RED)} can expect one seat more than in those maps. "
        "“Nearer the vote” is an unusual gain that brings a side closer to its share of the vote. A star marks a "
        "close call."
    )


def defence(answer: Evidence, measures: Mapping[str, Measured], plans: str) -> list[str]:
    """What can truly be said for the plan. `measures` are by the metric's key, against the neutral `plans`."""
    if answer.finding in (None, ONE_SIDED) or answer.seats.is_too_rough:
        return _on_lines(measures, plans)
    return [*_on_seats(answer), *_on_complaints(answer), *_on_lines(measures, plans)]


def _on_seats(answer: Evidence) -> list[str]:
    said, total = [], len(answer.elections)
    untilted = [
        contest.title
        for position, contest in enumerate(answer.elections)
        if not contest.one_sided and all(each.by_election[position].finding != TILTED for each in answer.comparisons)
    ]
    if untilted:
        where = f"{words.holds_in(len(untilted), total)}: {text.listing(untilted, MOST_NAMED)}"
        if len(untilted) == total:
            where = "in the one election" if total == 1 else f"in any of the {total} elections"
        said.append(f"It shows no tilt {where}.")
    if total > 1 and (clear := [each.name for each in answer.comparisons if each.seats.finding != TILTED]):
        against = "either kind of map" if len(clear) > 1 else MAPS[clear[0]]
        said.append(f"On the average of the elections, it shows no tilt against {against}.")
    if abs(answer.expected - answer.proportional) < 0.5:
        said.append("Each side can expect its share of the vote in seats, to within half a seat.")
    theirs, who = answer.seats.of_side(subject_side(answer)), seats.party(answer.sides, subject_side(answer))
    if theirs.gap < 0 and (shortfall := theirs.proportional - theirs.neutral_mean) >= 0.5:
        said.append(
            f"Even in {MAPS[answer.comparisons[0].name]}, {who} fall {seats.amount(shortfall)} seats short of their "
            f"share of the vote. In this map they fall {seats.amount(shortfall - theirs.gap)} short."
        )
    return said


def _on_complaints(answer: Evidence) -> list[str]:
    if (found := answer.complaints) is None or found.is_too_rough:
        return []
    close = ", though that is a close call" if len(found.findings_in_range) > 1 else ""
    sentences = {
        NONE_FOUND: "The audit found no complaint in any of these elections, though the stress test looks harder.",
        BETTER_THAN_MOST: f"Its complaints are milder than in most {MAPS[answer.comparisons[0].name]}{close}.",
        TYPICAL: f"Its complaints are typical of {MAPS[answer.comparisons[0].name]}{close}.",
    }
    return [sentences[found.finding]] if found.finding in sentences else []


def _on_lines(measures: Mapping[str, Measured], plans: str) -> list[str]:
    said, maps = [], MAPS[plans]
    if (splits := measures.get("county_splits")) and splits.own <= splits.high:
        verdict = "fewer than most" if splits.own < splits.median else "within the usual range of"
        usual = f"Their median is {text.median_count(splits.median)}."
        said.append(f"It splits {text.count(splits.own, 'county', 'counties')}, {verdict} {maps}. {usual}")
    if (shapes := measures.get("mean_polsby_popper")) and shapes.own >= shapes.low:
        verdict = (
            "more compact than those of most"
            if shapes.own > shapes.median
            else "within the usual range of compactness for"
        )
        said.append(f"On average, its districts are {verdict} {maps}.")
    if (minority := measures.get("majority_minority")) and minority.own > minority.median:
        said.append(
            f"It has {text.count(minority.own, 'district')} in which most adults are of a racial or ethnic minority, "
            f"against a median of {text.median_count(minority.median)} in {maps}."
        )
    return said


def seats_under_swing(found: ExpectedSeats, sides: seats.Sides, side: int, plans: str) -> str:
    """The expected seats of one side at one share of the vote."""
    theirs = found.of_side(side)
    low, high = map(seats.amount, theirs.usual_range)
    return (
        f"With {text.percent(theirs.vote_share)} of the vote, {seats.party(sides, side)} can expect "
        f"{seats.amount(theirs.own)} of {theirs.districts} seats. In {plans}, they usually get {low} to {high}."
    )


def swing(complaints: Sequence[Complaint], c: float = 0.5) -> str:
    """The strongest complaint under a swing."""
    if not complaints:
        return f"No complaint{f' above {text.setting(c)}' if c > 0.5 else ''} is found at this swing."
    return words.complaint(complaints[0])


def holds(chance: float) -> str:
    how_many = {0.0: "none of the", 1.0: "all the"}.get(chance, text.in_hundred(chance))
    return f"The strongest complaint holds in {how_many} simulated elections."


def turnout_model(draws: int, spreads: Mapping[str, float], seed: int) -> str:
    state, county, precinct = (text.setting(spreads[level]) for level in ("state", "county", "precinct"))
    return (
        f"We simulate {draws} elections (seed {seed}). In each, each party's votes rise or fall at random, by "
        f"about {state} everywhere, {county} more in each county and {precinct} more in each precinct (standard "
        "deviations of log-normal factors). Winners are decided again, and a complaint holds if the same area "
        "still has it. These spreads are assumptions, not a forecast."
    )
