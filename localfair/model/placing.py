"""Where a plan falls among the plans that it is compared with, and the finding that follows."""

from dataclasses import dataclass
from typing import NamedTuple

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
    def median(self) -> int:
        return next(n for n in range(len(self.neutral)) if 2 * Seats(n, self.neutral).as_few >= self.plans)


@dataclass(frozen=True, kw_only=True)
class Placing:
    """All that the finding rests on. It counts every deviating group, whatever threshold an audit lists."""

    severity_by_side: tuple[float, float]
    standing: Standing
    """By severity."""
    rank: Estimate
    """The share of neutral plans with strictly lower severity."""
    clear: Estimate
    """The share of neutral plans in which no group is found."""
    seats: Seats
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
    def findings_in_range(self) -> tuple[str, ...]:
        """The findings that the range of the rank reaches, best first. More than one makes it a close call."""
        if self.finding not in SCALE:
            return (self.finding,)
        tied = self.standing.tied / self.standing.plans
        ends = [_on_scale(lower, 1 - lower - tied) for lower in (self.rank.low, self.rank.high)]
        reached = [SCALE.index(finding) for finding in (*ends, self.finding)]
        return SCALE[min(reached) : max(reached) + 1]


def _on_scale(lower: float, higher: float) -> str:
    """The finding, from the shares of neutral plans with lower and with higher severity."""
    if lower >= NEARLY_ALL:
        return WORSE_THAN_NEARLY_ALL
    if lower >= MOST:
        return WORSE_THAN_MOST
    return BETTER_THAN_MOST if higher >= MOST else TYPICAL
