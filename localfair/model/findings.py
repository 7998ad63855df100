"""Where a plan falls among the plans that it is compared with, and the finding that follows."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from localfair.model.election import BLUE, RED

NONE_FOUND = "none-found"
BETTER_THAN_MOST = "better-than-most"
TYPICAL = "typical"
WORSE_THAN_MOST = "worse-than-most"
WORSE_THAN_NEARLY_ALL = "worse-than-nearly-all"
NOT_COMPARABLE = "not-comparable"

SCALE = (BETTER_THAN_MOST, TYPICAL, WORSE_THAN_MOST, WORSE_THAN_NEARLY_ALL)
"""The findings of a plan that has a deviating group, best first."""
MOST, NEARLY_ALL = 0.75, 0.95
OUTER = 0.05
"""A plan's seats are unusual if at most this share of the other plans give as few, or as many."""
TILTED, TOWARD_PROPORTIONAL = "tilted", "toward-proportional"
LEAST_GAP = 0.25
"""Expected seats that are closer than this to the neutral mean are typical, whatever their rank."""
TOO_WIDE = 0.5
"""A rank whose range covers this much of the scale tells nothing."""


@dataclass(frozen=True)
class Standing:
    """How many neutral plans are less fair than a plan, exactly as fair, and fairer."""

    less_fair: int
    tied: int
    fairer: int

    @property
    def plans(self) -> int:
        return self.less_fair + self.tied + self.fairer


class Estimate(NamedTuple):
    """A share of the neutral plans, and the range in which nine other seeds in ten should put it."""

    share: float
    low: float
    high: float

    def complement(self) -> "Estimate":
        return Estimate(1 - self.share, 1 - self.high, 1 - self.low)

    @property
    def is_too_wide(self) -> bool:
        return self.high - self.low >= TOO_WIDE


class Lean(NamedTuple):
    """A finding on seats, with the side that gains."""

    finding: str
    favours: int | None = None


@dataclass(frozen=True)
class Seats:
    """The seats that the first side wins under a plan. `neutral[n]` is how many neutral plans give it n seats."""

    own: int
    neutral: tuple[int, ...]

    @property
    def plans(self) -> int:
        return sum(self.neutral)

    @property
    def as_few(self) -> int:
        return sum(self.neutral[: self.own + 1])

    @property
    def as_many(self) -> int:
        return sum(self.neutral[self.own :])

    @property
    def is_unusual(self) -> bool:
        return min(self.as_few, self.as_many) / self.plans <= OUTER

    @property
    def usual_range(self) -> tuple[int, int]:
        """The fewest and the most seats that are not unusual. At least 90% of the neutral plans lie within."""
        usual = [seats for seats in range(len(self.neutral)) if not Seats(seats, self.neutral).is_unusual]
        return usual[0], usual[-1]

    @property
    def is_one_sided(self) -> bool:
        """Whether one side wins every district, both here and in nearly all the neutral plans."""
        return self.own in (0, len(self.neutral) - 1) and self.neutral[self.own] / self.plans >= NEARLY_ALL


@dataclass(frozen=True, kw_only=True)
class ExpectedSeats:
    """The first side's expected seats under a plan, beside those under the neutral plans."""

    own: float
    neutral_mean: float
    usual_range: tuple[float, float]
    """The middle 90% of the neutral plans."""
    districts: int
    vote_share: float
    plans: int
    lower: Estimate
    """The share of the neutral plans with strictly fewer: the plan's rank."""
    higher: Estimate
    """The share with strictly more."""
    mean_margin: float = 0.0
    """Nine other seeds in ten should put `neutral_mean` within this many seats of where it is."""

    @property
    def gap(self) -> float:
        return self.own - self.neutral_mean

    @property
    def proportional(self) -> float:
        return self.districts * self.vote_share

    @cached_property
    def lean(self) -> Lean:
        return self._lean_at(self.neutral_mean, max(self.lower.share, self.higher.share))

    @property
    def finding(self) -> str:
        return self.lean.finding

    @property
    def favours(self) -> int | None:
        """The side that gains from an outlier."""
        return self.lean.favours

    @property
    def is_too_rough(self) -> bool:
        """Whether there are so few neutral plans that the rank tells nothing."""
        return self.lower.is_too_wide or self.higher.is_too_wide

    @property
    def is_outlier(self) -> bool:
        return self.favours is not None

    @cached_property
    def leans_in_range(self) -> set[Lean]:
        """Every finding that the ranges of the rank and of the neutral mean reach."""
        rank = max(self.lower, self.higher)
        means = (self.neutral_mean - self.mean_margin, self.neutral_mean, self.neutral_mean + self.mean_margin)
        return {self._lean_at(mean, beaten) for mean in means for beaten in rank}

    @property
    def is_close_call(self) -> bool:
        """Whether a range crosses a line of the rule: the 5%, the quarter seat, or tilted against proportional."""
        return len(self.leans_in_range) > 1

    def _lean_at(self, mean: float, beaten: float) -> Lean:
        """The seat rule, for a neutral mean and the share of the neutral plans that lie on its side of the plan."""
        if abs(self.own - mean) < LEAST_GAP or beaten < NEARLY_ALL:
            return Lean(TYPICAL)
        is_closer = abs(self.own - self.proportional) < abs(mean - self.proportional)
        return Lean(TOWARD_PROPORTIONAL if is_closer else TILTED, BLUE if self.own > mean else RED)

    def of_side(self, side: int) -> "ExpectedSeats":
        """These figures as that side's seats."""
        if side == BLUE:
            return self
        low, high = self.usual_range
        return replace(
            self,
            own=self.districts - self.own,
            neutral_mean=self.districts - self.neutral_mean,
            usual_range=(self.districts - high, self.districts - low),
            vote_share=1 - self.vote_share,
            lower=self.higher,
            higher=self.lower,
        )


@dataclass(frozen=True, kw_only=True)
class ComplaintRank:
    """A plan's severity among the neutral plans'. It counts every deviating group, whatever threshold is listed."""

    severity_by_side: tuple[float, float]
    standing: Standing
    """By severity."""
    rank: Estimate
    """The share of neutral plans with strictly lower severity."""
    share_without_complaint: Estimate
    """The share of neutral plans in which no group is found."""
    obstacle: str | None = None
    """Why the plan cannot be compared at all, as a sentence."""

    @property
    def severity(self) -> float:
        return sum(self.severity_by_side)

    @property
    def finding(self) -> str:
        if self.obstacle:
            return NOT_COMPARABLE
        if not self.severity:
            return NONE_FOUND
        return _on_scale(self.standing.fairer / self.standing.plans, self.standing.less_fair / self.standing.plans)

    @property
    def is_too_rough(self) -> bool:
        """Whether the rank's range is so wide that the finding cannot be told from its opposite."""
        return self.finding in SCALE and self.rank.is_too_wide

    @property
    def findings_in_range(self) -> tuple[str, ...]:
        """The findings that the range of the rank reaches, best first. More than one makes it a close call."""
        if self.finding not in SCALE:
            return (self.finding,)
        tied = self.standing.tied / self.standing.plans
        ends = [_on_scale(lower, 1 - lower - tied) for lower in (self.rank.low, self.rank.high)]
        reached = [SCALE.index(finding) for finding in (*ends, self.finding)]
        return SCALE[min(reached) : max(reached) + 1]


@dataclass(frozen=True, kw_only=True)
class Findings(ComplaintRank):
    """All that the two findings of one election rest on: the rank on complaints, and the seats."""

    seats: Seats
    expected: ExpectedSeats

    @property
    def seat_finding(self) -> str | None:
        return None if self.obstacle else self.expected.finding

    @property
    def one_sided(self) -> bool:
        return not self.obstacle and self.seats.is_one_sided


def _on_scale(lower: float, higher: float) -> str:
    """The finding, from the shares of neutral plans with lower and with higher severity."""
    if lower >= NEARLY_ALL:
        return WORSE_THAN_NEARLY_ALL
    if lower >= MOST:
        return WORSE_THAN_MOST
    return BETTER_THAN_MOST if higher >= MOST else TYPICAL
