"""The seat finding in plain English. Each sentence reads the same if the two sides change places."""

from collections.abc import Mapping

from localfair import text
from localfair.model import BLUE, RED, State
from localfair.model.election import US_SIDES, Side
from localfair.model.findings import LEAST_GAP, TILTED, TOWARD_PROPORTIONAL, TYPICAL, ExpectedSeats, Findings, Seats
from localfair.wording import baseline

Sides = tuple[Side, Side]

NAMED_PLACES = 3
LEAST_NAMED_GAP = 0.05
"""A place with a smaller gap, in seats, is not worth naming."""
METHOD = (
    "Expected seats count each district as its chance of going to a side, assuming that its vote could move by "
    "about four points. A district won 51 to 49 counts as 0.6 of a seat."
)
GAPS_EXPLAIN = "Every plan has gains and losses somewhere. They explain the finding, and are not one."
BY_RANK = (
    "Each point is one of this plan's districts. Its bar is where the district of the same rank usually falls in the "
    "plans that it is compared with. Packing and cracking show as a jump: points below their bars on one side of 50%, "
    "and above them on the other."
)
STILL_TO_CHECK = (
    "You can still check equal population, shapes, split communities and the counts by race, or use a closer election."
)


def side_name(sides: Sides, side: int) -> str:
    """Such as "Democratic". A name that a user gave is quoted, or the voters of "No" would read as none."""
    return sides[side].name if tuple(sides) == US_SIDES else f"“{sides[side].name}”"


def party(sides: Sides, side: int) -> str:
    """Such as "Democrats". It takes a plural verb."""
    return ("Democrats", "Republicans")[side] if tuple(sides) == US_SIDES else f"{side_name(sides, side)} voters"


def amount(seats: float) -> str:
    """A number of expected seats, which is known to a tenth at best."""
    return f"{seats:.1f}"


def _difference(gap: float, direction: str) -> str:
    """Such as "about 4 fewer seats". From three seats up, tenths would be false precision."""
    size = f"{abs(gap):.{0 if abs(gap) >= 3 else 1}f}".removesuffix(".0")
    return f"about {size} {direction} {'seat' if size == '1' else 'seats'}"


def subject_side(seats: ExpectedSeats) -> int:
    """Whom the sentences are about: the side that a tilt costs, or that gains, or else gets less than its vote."""
    if seats.favours is None:
        return BLUE if seats.own <= seats.proportional else RED
    return 1 - seats.favours if seats.finding == TILTED else seats.favours


def name(seats: ExpectedSeats, sides: Sides = US_SIDES) -> str:
    """The finding in a few words."""
    if seats.favours is None:
        return "Typical"
    gainer = party(sides, seats.favours)
    return f"Tilted toward {gainer}" if seats.finding == TILTED else f"More for {gainer}, closer to the vote"


def label(findings: Findings, sides: Sides = US_SIDES) -> str:
    """The seat finding as a table cell, marked if it is close or one-sided."""
    if findings.obstacle:
        return "No finding"
    if findings.expected.is_too_rough:
        return "Cannot tell"
    aside = " (one-sided)" if findings.one_sided else " (close call)" if findings.expected.is_close_call else ""
    return name(findings.expected, sides) + aside


def lead(seats: ExpectedSeats, sides: Sides = US_SIDES, plans: str = baseline.NEUTRAL) -> str:
    """The comparison, in one sentence."""
    side = subject_side(seats)
    theirs, who = seats.of_side(side), party(sides, side)
    if seats.is_too_rough:
        figures = f"{who} can expect {amount(theirs.own)} seats, against {amount(theirs.neutral_mean)}"
        return f"Cannot tell from {baseline.counted(seats.plans, plans)}: {figures}."
    if seats.favours is None:
        figures = f"{who} can expect {amount(theirs.own)} seats, against an average of {amount(theirs.neutral_mean)}"
        if abs(seats.gap) < LEAST_GAP:
            return f"Typical of {plans}: {figures}."
        as_far, beyond = ("as few", theirs.higher) if theirs.gap < 0 else ("as many", theirs.lower)
        return f"Typical of {plans}: {figures}; {text.in_hundred_with_range(*beyond.complement())} give them {as_far}."
    if seats.finding == TOWARD_PROPORTIONAL:
        return (
            f"Closer to the vote than {plans} are on average: {who} can expect {_difference(seats.gap, 'more')}, "
            f"and more than in {_how_many(theirs, gains=True)}."
        )
    return (
        f"{name(seats, sides)}: {who} can expect {_difference(seats.gap, 'fewer')} than in {plans}, "
        f"and fewer than in {_how_many(theirs, gains=False)}."
    )


def _how_many(seats: ExpectedSeats, gains: bool) -> str:
    beaten = seats.lower if gains else seats.higher
    return f"any of the {seats.plans:,}" if beaten.share == 1 else text.in_hundred_with_range(*beaten)


def vote_and_wins(findings: Findings, sides: Sides = US_SIDES) -> str:
    """The vote and the districts won of the side that the seat finding is about, whom it calls "they"."""
    side, seats = subject_side(findings.expected), findings.expected
    won = findings.seats.own if side == BLUE else seats.districts - findings.seats.own
    share = text.percent(seats.of_side(side).vote_share)
    return f"With {share} of the two-party vote, they win {won} of {seats.districts}."


def has_counties(state: State) -> bool:
    """Whether gaps are named by county. Otherwise they are named by town."""
    return len(set(state.counties)) > 1


def where(state: State, seats: ExpectedSeats, gaps: Mapping[str, float]) -> str | None:
    """The places that add most to an outlier's gap. `gaps` are in blue seats, by the place's name."""
    toward = {place: gap if seats.gap > 0 else -gap for place, gap in gaps.items()}
    named = sorted((place for place in toward if toward[place] >= LEAST_NAMED_GAP), key=lambda place: -toward[place])
    if seats.favours is None or not (named := named[:NAMED_PLACES]):
        return None
    one, many = ("loss is", "losses are") if seats.finding == TILTED else ("gain is", "gains are")
    places = text.listing(named)
    if len(named) > 1 and all(place.endswith(" County") for place in named):
        places = f"{text.listing(place.removesuffix(' County') for place in named)} counties"
    return f"The largest {many if len(named) > 1 else one} {'in' if has_counties(state) else 'around'} {places}."


def largest_gaps(gaps: Mapping[str, float], sides: Sides, most: int = 6) -> list[tuple[str, str]]:
    """The largest gaps in either direction: each place's name, and a phrase such as "0.8 of a seat to Republicans"."""
    largest = sorted(gaps.items(), key=lambda pair: -abs(pair[1]))[:most]
    return [
        (place, f"{amount(abs(gap))} {'of a seat' if abs(gap) < 0.95 else 'seats'} to {party(sides, int(gap < 0))}")
        for place, gap in largest
        if abs(gap) >= LEAST_NAMED_GAP
    ]


def one_sided(findings: Findings, sides: Sides = US_SIDES, plans: str = baseline.NEUTRAL) -> str:
    """Why the findings say little, where `findings.one_sided`."""
    seats = findings.seats
    others = baseline.how_many(seats.neutral[seats.own] / seats.plans, seats.plans, plans)
    who = party(sides, BLUE if seats.own else RED)
    return f"The test cannot tell here: {who} win every district, in this plan and in {others}."


def in_full(findings: Findings, sides: Sides = US_SIDES, plans: str = baseline.NEUTRAL) -> str:
    """The figures behind the finding, for below the map."""
    side = subject_side(findings.expected)
    theirs, won = findings.expected.of_side(side), findings.seats
    won = won if side == BLUE else Seats(theirs.districts - won.own, won.neutral[::-1])
    low, high = map(amount, theirs.usual_range)
    return (
        f"Of {theirs.districts} seats, {party(sides, side)} can expect {amount(theirs.own)}. The {plans} give them "
        f"{amount(theirs.neutral_mean)} on average (usually {low} to {high}), and their share of the vote is worth "
        f"{amount(theirs.proportional)}. Counting only winners, they get {won.own} (usually {usual_wins(won)})."
    )


def close_call(seats: ExpectedSeats) -> str | None:
    if seats.is_too_rough or not seats.is_close_call:
        return None
    others = {lean.finding for lean in seats.leans_in_range} - {seats.finding}
    calls = {TYPICAL: "typical", TILTED: "tilted", TOWARD_PROPORTIONAL: "closer to the vote"}
    other = " or ".join(call for finding, call in calls.items() if finding in others) or "tilted the other way"
    return f"Seats are a close call: another random set of plans could call them {other}."


def usual_wins(seats: Seats) -> str:
    low, high = seats.usual_range
    return str(low) if low == high else f"{low} to {high}"
