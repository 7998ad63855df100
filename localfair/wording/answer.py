"""The answer in a newspaper's words. It treats the two sides alike."""

import re
from typing import NamedTuple

from localfair import text
from localfair.model import BLUE, RED, Plan, State
from localfair.model.evidence import MIXED, ONE_SIDED, Evidence
from localfair.model.findings import (
    BETTER_THAN_MOST,
    NONE_FOUND,
    TILTED,
    TOWARD_PROPORTIONAL,
    TYPICAL,
    WORSE_THAN_MOST,
    WORSE_THAN_NEARLY_ALL,
    Lean,
)
from localfair.wording import baseline, finding, seats
from localfair.wording.words import holds_in

LIMITS = "Numbers can show the pattern that a gerrymander leaves, but not intent or illegality."
LIMITS_WITHOUT_TILT = "Numbers cannot show intent, or whether a map is lawful or fair to minority voters."
MINORITY_DISTRICTS = "Such a gain is often the work of districts drawn for minority voters."
MAPS = {
    baseline.NEUTRAL: "maps drawn by computer without party data",
    baseline.COUNTY_AWARE: "computer maps that try to keep counties whole",
    baseline.RESTRICTED: "computer maps drawn within chosen limits",
    baseline.FROM_A_FILE: "comparison maps from a file",
}
"""What each kind of neutral plan is called for a reader who knows none of our terms."""
_ENACTED_TITLE = re.compile(r"(Congress|State senate|State house) (\d{4})(?: \(\d+\w\w\))?")


class AnswerWords(NamedTuple):
    """The parts of an answer, in the order in which they are read. A part that does not apply is empty."""

    headline: str
    confidence: str = ""
    """A few words, such as "Strong evidence"."""
    reason: str = ""
    seats: str = ""
    complaints: str = ""
    redraw: str = ""
    limits: str = ""
    """What the answer cannot show."""
    cautions: tuple[str, ...] = ()
    """They must be shown with the rest, never folded away."""

    @property
    def how_sure(self) -> str:
        return f"{self.confidence}: {self.reason[:1].lower()}{self.reason[1:]}" if self.confidence else self.reason

    @property
    def lines(self) -> list[str]:
        parts = [self.headline, self.how_sure, self.seats, self.complaints, self.redraw, *self.cautions, self.limits]
        return [part for part in parts if part]


def map_name(state: State, plan: Plan) -> str:
    """Such as "Ohio's 2022 congressional map". Any other plan than an enacted one is "This map"."""
    if state.area or not plan.sources or not (title := _ENACTED_TITLE.fullmatch(plan.name)):
        return "This map"
    return f"{state.name}'s {title[2]} {'congressional' if title[1] == 'Congress' else title[1].lower()} map"


def in_words(answer: Evidence) -> AnswerWords:
    lean, cautions = answer.lean, (*answer.cautions, *answer.doubts)
    if lean is None:
        headline = f"{answer.map_name} cannot be compared with maps drawn by computer."
        return AnswerWords(headline, reason=answer.not_comparable_reason)
    limits = {TILTED: LIMITS, MIXED: LIMITS, ONE_SIDED: seats.STILL_TO_CHECK}.get(lean.finding, LIMITS_WITHOUT_TILT)
    if lean.finding == TOWARD_PROPORTIONAL and seats.party(answer.sides, subject_side(answer)) == "Democrats":
        limits = f"{MINORITY_DISTRICTS} {limits}"
    return AnswerWords(
        _headline(answer, lean),
        _confidence(answer, lean),
        " ".join(filter(None, [_reason(answer, lean), *_qualifications(answer, lean)])),
        _seats(answer),
        _complaints(answer),
        answer.redraw,
        limits,
        cautions,
    )


def subject_side(answer: Evidence) -> int:
    """Whom the sentences are about: the side that a tilt costs, or that gains, or else gets less than its vote."""
    lean = answer.lean
    if lean is None or lean.favours is None:
        return BLUE if answer.expected <= answer.proportional else RED
    return lean.favours if lean.finding == TOWARD_PROPORTIONAL else 1 - lean.favours


def _cannot_tell(answer: Evidence) -> bool:
    """Whether there are so few neutral plans that the rank on seats says nothing."""
    return any(each.seats.is_too_rough for each in answer.comparisons)


def _has_grave_complaints(answer: Evidence) -> bool:
    complaints = answer.complaints
    return complaints is not None and complaints.finding == WORSE_THAN_NEARLY_ALL and not complaints.is_too_rough


def _gainer(answer: Evidence, lean: Lean) -> str:
    return "" if lean.favours is None else seats.party(answer.sides, lean.favours)


def _headline(answer: Evidence, lean: Lean) -> str:
    name, gainer = answer.map_name, _gainer(answer, lean)
    if lean.finding == ONE_SIDED or _cannot_tell(answer):
        return f"This test cannot tell whether {name.replace('This', 'this')} is tilted."
    claim = {
        TILTED: f"{'looks' if answer.provisional else 'is'} tilted toward {gainer}",
        MIXED: f"shows some signs of a tilt toward {gainer}",
        TOWARD_PROPORTIONAL: "shows no sign of a tilt",
        TYPICAL: "shows no steady tilt toward either side" if answer.leans_each_way else "shows no sign of a tilt",
    }[lean.finding]
    if lean.finding != TILTED and _has_grave_complaints(answer):
        link = "and" if lean.finding == MIXED else "but"
        claim += f", {link} it outvotes local majorities more than nearly all maps drawn by computer do"
    elif lean.finding == TOWARD_PROPORTIONAL:
        claim += f": {gainer} get more seats than in maps drawn by computer, and closer to their vote"
    elif lean.finding == TYPICAL and not answer.leans_each_way:
        claim = "is no more tilted than maps drawn by computer"
    return f"{name} {claim}{' so far' if answer.provisional and lean.finding == TILTED else ''}."


def _confidence(answer: Evidence, lean: Lean) -> str:
    if answer.provisional:
        return "Provisional"
    if lean.finding == ONE_SIDED or _cannot_tell(answer):
        return ""
    if answer.is_close_call:
        return "A close call"
    if lean.finding == MIXED:
        return "Some evidence"
    if 1 in (len(answer.elections), len(answer.comparisons)) or answer.doubts or _mostly_one_sided(answer):
        return "Limited evidence"
    if lean.finding == TILTED:
        return "Strong evidence"
    if answer.leans_each_way:
        return "Conflicting evidence"
    return "Fairly consistent evidence" if _single_tilts(answer) else "Consistent evidence"


def _mostly_one_sided(answer: Evidence) -> int:
    """The number of one-sided elections, if they are at least half of all, or else 0."""
    count = sum(contest.one_sided for contest in answer.elections)
    return count if 2 * count >= len(answer.elections) else 0


def _single_tilts(answer: Evidence) -> list[Lean]:
    """The tilts that show in any one election, against any comparison."""
    tilts = [Lean(TILTED, side) for side in (BLUE, RED)]
    return [tilt for tilt in tilts if any(each.elections_with(tilt) for each in answer.comparisons)]


def _against_all(answer: Evidence) -> str:
    """Such as ", against two kinds of map drawn by computer". Empty with one comparison."""
    if len(answer.comparisons) == 1:
        return ""
    is_file = answer.comparisons[0].name == baseline.FROM_A_FILE
    return f", against two {'sets of comparison maps' if is_file else 'kinds of map drawn by computer'}"


def _reason(answer: Evidence, lean: Lean) -> str:
    """Why the answer is what it is, in counts of elections."""
    first, total = answer.comparisons[0], len(answer.elections)
    if lean.finding == ONE_SIDED:
        return (
            f"One side wins every district {holds_in(total, total)}, in this map and in nearly all {MAPS[first.name]}."
        )
    if _cannot_tell(answer):
        return f"It is compared with only {text.count(first.seats.plans, 'map')}, which is too few."
    if lean.finding == TILTED:
        is_rare = any(2 * each.elections_with(lean) <= total for each in answer.comparisons)
        return f"The tilt shows {'on average, and ' if is_rare else ''}{_tally(answer, lean)}."
    if lean.finding == MIXED:
        tilt = Lean(TILTED, lean.favours)
        return f"The tilt shows {_tally(answer, tilt)}. {_where_it_fails(answer, tilt)}"
    tilts = _single_tilts(answer)
    leans = " and ".join(f"toward {_gainer(answer, tilt)} in {_most(answer, tilt)}" for tilt in tilts)
    if answer.leans_each_way:
        return f"It leans each way in some elections: {leans} of {total}."
    if not tilts:
        elections = {1: "the one election", 2: "either election"}.get(total, f"any of {total} elections")
        return f"No tilt shows in {elections}{_against_all(answer)}."
    return f"No tilt shows on the average of {total} elections{_against_all(answer)}. It leans {leans} of the {total}."


def _most(answer: Evidence, tilt: Lean) -> int:
    """The number of elections with this tilt against either kind of neutral plan."""
    return sum(any(seats.lean == tilt for seats in row) for row in zip(*(c.by_election for c in answer.comparisons)))


def _tally(answer: Evidence, tilt: Lean) -> str:
    """The elections with this tilt, such as "in 9 of 11 elections", and against which maps."""
    first, *others = (each.elections_with(tilt) for each in answer.comparisons)
    tally = holds_in(first, len(answer.elections))
    if others in ([], [first]):
        return tally + _against_all(answer)
    one, other = (MAPS[each.name].removesuffix(" without party data") for each in answer.comparisons)
    if len(answer.elections) == 1:
        return f"in the one election, against {one if first else other}"
    return f"{tally} against {one}, and in {others[0] or 'none'} against {other}"


def _where_it_fails(answer: Evidence, tilt: Lean) -> str:
    failing = [each for each in answer.comparisons if each.seats.lean != tilt]
    if len(failing) == len(answer.comparisons):
        return "It does not hold on the average of the elections."
    average = " on average" if len(answer.elections) > 1 else ""
    return f"It does not hold{average} against {MAPS[failing[0].name]}."


def _qualifications(answer: Evidence, lean: Lean) -> list[str]:
    if answer.provisional:
        return ["More maps are still being drawn."]
    if lean.finding == ONE_SIDED or _cannot_tell(answer):
        return []
    said = []
    if one_sided := _mostly_one_sided(answer):
        said.append(f"One side wins every district {holds_in(one_sided, len(answer.elections))}, which says little.")
    if others := sorted(answer.leans_in_range - {lean}, key=str):
        calls = dict.fromkeys(_name(answer, other) for other in others)
        quoted = " or ".join(f"“{call[0].lower()}{call[1:]}”" for call in calls)
        said.append(f"Another random set of maps could give {quoted}.")
    if len(answer.comparisons) == 1:
        said.append("There is only one kind of map to compare with.")
    return said


def _seats(answer: Evidence) -> str:
    side, first = subject_side(answer), answer.comparisons[0]
    theirs = first.seats.of_side(side)
    low, high = map(seats.amount, theirs.usual_range)
    usual = low if low == high else f"{low} to {high}"
    maps = f"In {theirs.plans:,} {MAPS[first.name]}, they usually" if theirs.plans > 1 else "In the other map, they"
    average = "On average, " if len(answer.elections) > 1 else ""
    return (
        f"{average}{seats.party(answer.sides, side)} can expect {seats.amount(theirs.own)} of {theirs.districts} seats "
        f"with {text.percent(theirs.vote_share, 0)} of the two-party vote. {maps} get {usual}."
    )


def _complaints(answer: Evidence) -> str:
    """How the plan's complaints, averaged over the elections, compare with the first comparison's."""
    if (complaints := answer.complaints) is None:
        return ""
    if complaints.finding == NONE_FOUND:
        return f"No complaint was found{' in any of these elections' if len(answer.elections) > 1 else ''}."
    if complaints.is_too_rough:
        return "We cannot tell whether its complaints are unusual: the result swings with the maps that are drawn."
    verdict = {
        BETTER_THAN_MOST: "milder than in most",
        TYPICAL: "typical",
        WORSE_THAN_MOST: "worse than in most",
        WORSE_THAN_NEARLY_ALL: "worse than in nearly all",
    }[complaints.finding]
    close = ", though that is a close call" if len(complaints.findings_in_range) > 1 else ""
    if complaints.finding == TYPICAL:
        return f"Its complaints are {verdict} of those maps{close}."
    milder = complaints.rank.share
    share, how = (milder, "better") if complaints.finding == BETTER_THAN_MOST else (1 - milder, "as badly")
    figure = f"{text.in_hundred(share)} do" if share else "none does"
    return f"Its complaints are {verdict} of those maps{close}: {figure} {how}."


def _name(answer: Evidence, lean: Lean) -> str:
    gainer = _gainer(answer, lean)
    return {
        ONE_SIDED: f"{finding.CANNOT_TELL}: one-sided",
        TILTED: f"Tilted toward {gainer}",
        MIXED: f"Some tilt toward {gainer}",
        TOWARD_PROPORTIONAL: f"No tilt; more for {gainer}",
        TYPICAL: "No sign of a tilt",
    }[lean.finding]


def label(answer: Evidence) -> str:
    """The answer as a table cell, marked if it is a close call."""
    if (lean := answer.lean) is None:
        return "No answer"
    if lean.finding != ONE_SIDED and _cannot_tell(answer):
        return finding.CANNOT_TELL
    return _name(answer, lean) + (" (close call)" if answer.is_close_call else "")


def tone(answer: Evidence) -> str:
    """The answer's colour, as one of `finding.TONES`. No sign of a tilt is no praise, so it is never good."""
    if answer.provisional or answer.finding in (None, ONE_SIDED) or _cannot_tell(answer):
        return "plain"
    if answer.finding == TILTED:
        return "worst"
    return "bad" if answer.finding == MIXED or _has_grave_complaints(answer) else "plain"
