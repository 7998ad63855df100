"""The rule that turns all recent elections, against both kinds of neutral plan, into one answer."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from localfair.model.election import BLUE, RED, Election, Side
from localfair.model.findings import TILTED, TOWARD_PROPORTIONAL, TYPICAL, ComplaintRank, ExpectedSeats, Lean
from localfair.model.state import State

ONE_SIDED, MIXED = "one-sided", "mixed"
FIRST_YEAR = 2016
MIXED_WEIGHT = 0.3
"""Single elections that are tilted to one side, and weigh this much together, are some evidence of a tilt."""


def weighted_elections(state: State) -> dict[str, float]:
    """The keys of the elections that an answer rests on, with weights that add up to 1.

    They are the statewide races from `FIRST_YEAR` on that carry no caution. Each year weighs the same, and its races
    share that weight. An imported state, or one with no such race, uses all that have no caution, or else all.
    """
    sound = [key for key, election in state.elections.items() if not election.caution]
    races = [key for key in sound if state.release and _is_recent_race(state.elections[key])]
    if not races:
        keys = sound or list(state.elections)
        return dict.fromkeys(keys, 1 / len(keys))
    years = Counter(key[:4] for key in races)
    return {key: 1 / (len(years) * years[key[:4]]) for key in races}


def _is_recent_race(election: Election) -> bool:
    year, *office = election.key.split("-")
    return year.isdecimal() and int(year) >= FIRST_YEAR and {"composite", "congress"}.isdisjoint(office)


@dataclass(frozen=True)
class Contest:
    """One of the elections of an answer."""

    key: str
    title: str
    weight: float
    one_sided: bool
    """Whether one side wins every district, in the plan and in nearly all of the first comparison's."""


@dataclass(frozen=True)
class SeatComparison:
    """A plan's expected seats against one kind of neutral plan. All numbers are the first side's."""

    name: str
    seats: ExpectedSeats
    """Averaged over the elections."""
    by_election: tuple[ExpectedSeats, ...]
    neutral: tuple[float, ...]
    """Each neutral plan's expected seats, averaged over the elections."""

    def elections_with(self, lean: Lean) -> int:
        """The number of single elections that give this finding."""
        return sum(seats.lean == lean for seats in self.by_election)


@dataclass(frozen=True, kw_only=True, repr=False)
class Evidence:
    """All that an answer rests on, as plain values, and the finding that follows from it."""

    map_name: str
    """What a headline calls the plan, such as "Ohio's 2022 congressional map" or "This map"."""
    sides: tuple[Side, Side]
    elections: tuple[Contest, ...]
    comparisons: tuple[SeatComparison, ...]
    """The audit's own first."""
    complaints: ComplaintRank | None = None
    """On severity averaged over the elections, against the first comparison. None while provisional."""
    not_comparable_reason: str = ""
    redraw: str = ""
    """For an enacted plan whose predecessor is at hand: what changed, in a sentence or two."""
    cautions: tuple[str, ...] = ()
    """What makes these neutral plans other than the usual ones."""
    doubts: tuple[str, ...] = ()
    """Warnings about the neutral plans. With any, the evidence is never called strong."""

    @property
    def provisional(self) -> bool:
        """Whether it rests on seats alone, and on only some of the neutral plans."""
        return self.complaints is None

    @property
    def seats(self) -> ExpectedSeats:
        """The first side's averaged seats, against the first comparison."""
        return self.comparisons[0].seats

    @property
    def districts(self) -> int:
        return self.seats.districts

    @property
    def expected(self) -> float:
        return self.seats.own

    @property
    def proportional(self) -> float:
        return self.seats.proportional

    @cached_property
    def lean(self) -> Lean | None:
        """The finding and the side that gains. None for a plan that cannot be compared."""
        if self.not_comparable_reason:
            return None
        if all(contest.one_sided for contest in self.elections):
            return Lean(ONE_SIDED)
        return _rule(self._averaged, self._tilted_weights)

    @property
    def finding(self) -> str | None:
        return lean.finding if (lean := self.lean) else None

    @property
    def favours(self) -> str | None:
        """The code of the side that gains, such as "R"."""
        side = lean.favours if (lean := self.lean) else None
        return None if side is None else self.sides[side].code

    @property
    def leans_each_way(self) -> bool:
        """Whether the plan is typical only because there is some evidence of a tilt toward each side."""
        return self.finding == TYPICAL and len(_sides_with_evidence(self._averaged, self._tilted_weights)) == 2

    @cached_property
    def leans_in_range(self) -> set[Lean]:
        """Every answer that another seed could give, as far as the ranges of the ranks and means reach."""
        if self.lean is None or self.finding == ONE_SIDED:
            return set()
        weights = [self._tilted_weight_range(Lean(TILTED, side)) for side in (BLUE, RED)]
        averaged = product(*(each.seats.leans_in_range for each in self.comparisons))
        return {self.lean} | {_rule(leans, tilted) for leans in averaged for tilted in product(*weights)}

    @property
    def is_close_call(self) -> bool:
        return len(self.leans_in_range) > 1

    @property
    def _averaged(self) -> list[Lean]:
        return [each.seats.lean for each in self.comparisons]

    @cached_property
    def _tilted_weights(self) -> list[float]:
        """By side: the weight of the single elections that are tilted toward it."""
        return [
            sum(weight for weight, seats in self._singles if seats.lean == Lean(TILTED, side)) for side in (BLUE, RED)
        ]

    def _tilted_weight_range(self, tilt: Lean) -> tuple[float, float]:
        """The weight of the single elections that surely have this tilt, and of those that may."""
        reached = [(weight, seats.leans_in_range) for weight, seats in self._singles]
        return sum(w for w, leans in reached if leans == {tilt}), sum(w for w, leans in reached if tilt in leans)

    @cached_property
    def _singles(self) -> list[tuple[float, ExpectedSeats]]:
        """Each election under each comparison, with weights that add up to 1."""
        return [
            (contest.weight / len(self.comparisons), seats)
            for each in self.comparisons
            for contest, seats in zip(self.elections, each.by_election)
        ]


def _sides_with_evidence(averaged: Sequence[Lean], tilted_weights: Sequence[float]) -> list[int]:
    """The sides toward which a comparison is tilted on average, or enough single elections are."""
    return [
        side for side in (BLUE, RED) if Lean(TILTED, side) in averaged or round(tilted_weights[side], 9) >= MIXED_WEIGHT
    ]


def _rule(averaged: Sequence[Lean], tilted_weights: Sequence[float]) -> Lean:
    """The answer, from each comparison's finding on the averages and, by side, the weight of the tilted elections."""
    first, agreed = averaged[0], len(set(averaged)) == 1
    if agreed and first.finding == TILTED:
        return first
    if sides := _sides_with_evidence(averaged, tilted_weights):
        return Lean(MIXED, sides[0]) if len(sides) == 1 else Lean(TYPICAL)
    return first if agreed and first.finding == TOWARD_PROPORTIONAL else Lean(TYPICAL)
