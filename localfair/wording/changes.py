"""What changed from one plan to another, in plain English. Each sentence reads the same if the sides change places."""

import re
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any, Protocol

from localfair import text
from localfair.geography.towns import SplitChanges
from localfair.metrics.demographics import Key, district_shares
from localfair.model import BLUE, RED, Election, Outcome, Plan, State
from localfair.model.demographics import DEMOGRAPHICS, UNIVERSES
from localfair.wording.demographics import LEVELS, NEAR_HALF
from localfair.wording.facts import Complaint
from localfair.wording.seats import LEAST_NAMED_GAP, NAMED_PLACES, Sides, party
from localfair.wording.words import supporters

TOLD_IN_FULL, TOLD_WITH_VOTES = 3, 6
"""Up to so many districts that change hands are given with where their people went, or at least with their votes."""
ON_WHOLE_PRECINCTS = (
    "Both plans are compared on whole precincts. Where the real lines cut a precinct, counts are approximate: a "
    "close district could go the other way, and a small split of a town or county can be missed."
)
LIKE_WITH_LIKE = "Only one plan is counted by census block, so the people who move are counted by whole precinct."
NO_TOWNS = "Split towns are not counted, because the Census Bureau's files of town limits are not here."
MAY_BE_EMPTY = "Without block populations, people within a precinct are estimated, and a part of a town may be empty."

RaceCounts = Mapping[Key, Mapping[str, Any]]
"""A plan's counts of districts, as `districts_above` gives them."""


class Flip(Protocol):
    """A district that changes hands, with blue's share of its vote before and after."""

    @property
    def name(self) -> str: ...
    @property
    def was(self) -> str | None: ...
    @property
    def before(self) -> float | None: ...
    @property
    def after(self) -> float: ...


def short_name(plan_name: str) -> str:
    """An enacted plan's title without the number of its Congress: "Congress 2024"."""
    return re.sub(r"^(Congress \d{4}) \(\d+th\)$", r"\1", plan_name)


def on_the_vote(election: Election) -> str:
    """Such as "on the 2020 presidential vote"."""
    title = re.sub(r"^(\d{4}) president\b", r"\1 presidential", election.title)
    name, bracket, rest = title.partition(" (")
    return f"on the {name} vote{bracket}{rest}"


def vote(share: float, sides: Sides) -> str:
    """A district's vote, from blue's share: such as "57% Republican"."""
    if share == 0.5:
        return "evenly divided"
    return f"{text.percent(max(share, 1 - share), 0)} {sides[BLUE if share > 0.5 else RED].name}"


def _wins(outcome: Outcome, side: int) -> int:
    return int((outcome.winners == side).sum())


def _gainer(before: Outcome, after: Outcome) -> int:
    """The side that gains seats, or else the one with more."""
    return max((BLUE, RED), key=lambda side: (_wins(after, side) - _wins(before, side), _wins(after, side)))


def same_districts(before: Plan, after: Plan) -> str:
    return f"Nobody changes district from {short_name(before.name)} to {short_name(after.name)}, as counted here."


def title(before: Outcome, after: Outcome) -> str:
    side, seats = _gainer(before, after), f"{after.state.name}'s {after.plan.districts} seats"
    who, old, new = party(after.election.sides, side), _wins(before, side), _wins(after, side)
    change = f"win {new} of {seats} under both plans" if old == new else f"go from {old} to {new} of {seats}"
    return f"{who} {change}, {on_the_vote(after.election)}"


def seats_won(before: Outcome, after: Outcome) -> str:
    side, election = _gainer(before, after), after.election
    (old, other_old), (new, other_new) = ((_wins(each, side), _wins(each, 1 - side)) for each in (before, after))
    who, others = party(election.sides, side), party(election.sides, 1 - side)
    lead = f"From {short_name(before.plan.name)} to {short_name(after.plan.name)}"
    if (old, other_old) == (new, other_new):
        seats = text.count(new, "seat")
        return f"{lead}, the count stays the same: {who} win {seats} and {others} {other_new}, {on_the_vote(election)}."
    return (
        f"{lead}, {who} go from {text.count(old, 'seat')} to {new} and {others} from {other_old} to {other_new}, "
        f"{on_the_vote(election)}."
    )


def _majority(outcome: Outcome) -> str:
    """Who controls a chamber, and how firmly. It follows a subject, as in "The first plan gives"."""
    side = max((BLUE, RED), key=lambda side: _wins(outcome, side))
    won, seats, who = _wins(outcome, side), outcome.plan.districts, party(outcome.election.sides, side)
    if 2 * won == seats:
        return "neither side a majority"
    if 3 * won >= 2 * seats:
        return f"{who} a majority that reaches two thirds"
    if 5 * won >= 3 * seats:
        return f"{who} a majority that reaches three fifths but not two thirds"
    return f"{who} a majority short of three fifths"


def majorities(before: Outcome, after: Outcome) -> str:
    old, new = _majority(before), _majority(after)
    return f"Both plans give {new}." if old == new else f"The first plan gives {old}, and the second gives {new}."


def _name(flip: Flip) -> str:
    return flip.name if flip.was == flip.name else f"{flip.name} (formerly {flip.was})"


def _swing(flip: Flip, sides: Sides) -> str:
    return f"from {vote(flip.before or 0, sides)} to {vote(flip.after, sides)}"


def _went(flip: Flip, destinations: Mapping[str, int]) -> str:
    """Where the people of a district that changed hands went. Only the two largest moves are named."""
    moves = [(label, people) for label, people in destinations.items() if label != flip.name]
    if not moves:
        return ""
    (label, people), *rest = moves
    parts = [f"{people:,} {'goes' if people == 1 else 'go'} to district {label}"]
    parts += [f"{people:,} to district {label}" for label, people in rest[: 2 if len(rest) == 2 else 1]]
    if len(rest) > 2:
        parts.append(f"{sum(people for _, people in rest[1:]):,} to {len(rest) - 1} others")
    whose = "its" if flip.was == flip.name else f"the former district {flip.was}'s"
    return f"Of {whose} people, {text.listing(parts)}."


def changing_hands(flips: Sequence[tuple[Flip, Mapping[str, int]]], sides: Sides) -> list[str]:
    """The districts that change hands. Each comes with its former people, by the district that they are now in."""
    if not flips:
        return ["No district changes hands."]
    lines = []
    if len(flips) <= TOLD_IN_FULL:
        for flip, destinations in flips:
            lines += [f"District {_name(flip)} changes hands, {_swing(flip, sides)}.", _went(flip, destinations)]
        return lines
    for side in sorted((BLUE, RED), key=lambda side: -sum((flip.after > 0.5) == (side == BLUE) for flip, _ in flips)):
        if won := [flip for flip, _ in flips if (flip.after > 0.5) == (side == BLUE)]:
            lead = f"{party(sides, side)} take {text.count(len(won), 'district')}"
            if len(flips) <= TOLD_WITH_VOTES:
                lines.append(f"{lead}: {'; '.join(f'district {_name(each)}, {_swing(each, sides)}' for each in won)}.")
            else:
                lines.append(f"{lead}: {text.listing(map(_name, won), 20)}.")
    flip, destinations = max(flips, key=lambda pair: abs(pair[0].after - (pair[0].before or 0)))
    swing = f", {_swing(flip, sides)}" * (len(flips) > TOLD_WITH_VOTES)
    return [*lines, f"District {_name(flip)} swings furthest{swing}.", _went(flip, destinations)]


def moved(state: State, people: int, is_floor: bool, renumbered: bool) -> str:
    """How many change district. With `renumbered`, some districts keep most of their people under a new number."""
    count = f"{'at least ' * is_floor}{text.people(people)} ({text.percent(people / state.population.sum(), 0)})"
    but = ", not counting those whose district only gets a new number" * renumbered
    return f"In all, {count} {'changes' if people == 1 else 'change'} district{but}."


def largest_shifts(gaps: Mapping[str, float], sides: Sides, preposition: str) -> str:
    """The places whose residents' districts move furthest. `gaps` are blue's gain in expected seats, by place."""
    largest = sorted((name for name in gaps if abs(gaps[name]) >= LEAST_NAMED_GAP), key=lambda name: -abs(gaps[name]))
    parts, last_side = [], None
    for name in largest[:NAMED_PLACES]:
        size, side = abs(gaps[name]), int(gaps[name] < 0)
        unit = f" {'of a seat' if size < 0.995 else 'seats'} to {party(sides, side)}"
        parts.append(f"{name} ({size:.2f}{unit * (side != last_side)})")
        last_side = side
    return f"The chances of winning shift most {preposition} {text.listing(parts)}." if parts else ""


def splits(counties: SplitChanges | None, towns: SplitChanges | None) -> str:
    """The numbers of split places, and those newly split or made whole. A kind that was not counted is None."""
    counted = {plural: each for plural, each in (("counties", counties), ("towns", towns)) if each}
    if not any(each.newly_split or each.made_whole for each in counted.values()):
        return f"No {' or '.join(counted)} are newly split or made whole." if counted else ""
    totals = [
        f"split {plural} "
        + (f"stay at {each.after}" if each.before == each.after else f"go from {each.before} to {each.after}")
        for plural, each in counted.items()
    ]
    lines = [f"{', and '.join(totals).capitalize()}."]
    for lead, names_of in (("Newly split", attrgetter("newly_split")), ("Made whole", attrgetter("made_whole"))):
        if lists := [_places(plural, names_of(each)) for plural, each in counted.items() if names_of(each)]:
            lines.append(f"{lead}: {'; '.join(lists)}.")
    return " ".join(lines)


def _places(plural: str, names: Sequence[str], most: int = 6) -> str:
    """Such as "Clay and Jackson counties", or "9 towns, the largest being Provo, Orem and Lehi"."""
    is_said = False
    for ending, word in ((" County", "counties"), (" Parish", "parishes")):
        if len(names) > 1 and all(name.endswith(ending) for name in names):
            names, plural, is_said = [name.removesuffix(ending) for name in names], word, True
    if len(names) > most:
        return f"{len(names)} {plural}, the largest being {text.listing(names[:3])}"
    return text.listing(names, most) + f" {plural}" * is_said


def complaints(gained: Sequence[Complaint], lost: Sequence[Complaint], c: float) -> list[str]:
    """The complaints that only the later plan has, and those that only the earlier one has."""
    above, lines = f" above {text.setting(c)}" * (c > 0.5), []
    for groups, verb in ((gained, "gain a"), (lost, "no longer have a")):
        for side in dict.fromkeys(group.side for group in groups):
            places = text.listing(group.place for group in groups if group.side == side)
            lines.append(f"{supporters(groups[0].outcome.election, side)} around {places} {verb} complaint{above}.")
    return lines or [f"No complaint{above} is gained or lost."]


def race(before: RaceCounts, after: RaceCounts) -> list[str]:
    """A sentence for each count of districts that differs, or one to say that none does.

    Adults and citizens share a sentence if their counts agree. A count over 40% is left out if it adds nothing.
    """
    lines = []
    for demographic, name in DEMOGRAPHICS.items():
        universes: dict[tuple[str, int, int], list[str]] = {}
        for universe, people in UNIVERSES.items():
            if (key := (universe, demographic)) in after:
                counts = {(int(before[key][level]), int(after[key][level])): level for level in reversed(LEVELS)}
                for (old, new), level in reversed(counts.items()):
                    if old != new:
                        estimated = " (estimated)" * (universe == "citizens")
                        universes.setdefault((level, old, new), []).append(people + estimated)
        lines += [
            f"{name} people are {LEVELS[level]} of {' and of '.join(people)} in {text.count(new, 'district')}, "
            f"{'up' if new > old else 'down'} from {old}."
            for (level, old, new), people in universes.items()
        ]
    if not lines:
        return ["The counts of districts by race do not change."] * bool(after)
    return [*lines, "These counts are not a Voting Rights Act analysis."]


def redraw(before: Outcome, after: Outcome, moved_share: float) -> str:
    """A redraw in one sentence, for the first screen."""
    side, election = _gainer(before, after), after.election
    who, old, new = party(election.sides, side), _wins(before, side), _wins(after, side)
    seats = f"left {who} with {text.count(new, 'seat')}"
    if old != new:
        seats = f"took {who} from {text.count(old, 'seat')} to {new}"
    return (
        f"The redraw from {short_name(before.plan.name)} moved {text.percent(moved_share, 0)} of people, and {seats} "
        f"{on_the_vote(election)}."
    )


def majority_districts(state: State, before: Plan, after: Plan, *, name_earlier: bool = False) -> str:
    """The changes in the districts where a demographic is most of the adults. Empty if there are none.

    It says so if districts near a half, which the people of split precincts could tip, may account for a change.
    """
    shares, parts, is_close = [district_shares(state, plan) for plan in (before, after)], [], False
    for demographic, name in DEMOGRAPHICS.items():
        if (key := ("adults", demographic)) not in shares[0]:
            continue
        old, new = (int((each[key] > 0.5).sum()) for each in shares)
        if old != new:
            parts.append(f"{text.count(new, f'{name}-majority district')}, {'up' if new > old else 'down'} from {old}")
            more, fewer = (each[key] for each in shares[:: 1 if old > new else -1])
            is_close |= (more > 0.5 + NEAR_HALF).sum() <= (fewer > 0.5 - NEAR_HALF).sum()
    where = f" in {short_name(before.name)}" * name_earlier
    doubt = ", though a district is within a point of half" * bool(is_close)
    return f"Counting adults, it has {', and '.join(parts)}{where}{doubt}." if parts else ""
