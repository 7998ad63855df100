"""What a stress test found. `wording/stress.py` puts it in words."""

from dataclasses import dataclass
from typing import Any

from localfair.audit.groups import NONE_FOUND, PROVED_FAIR, UNFAIR, Group
from localfair.model import Balance, Outcome
from localfair.model.findings import Standing
from localfair.model.result import Result
from localfair.stress.cells import knows_border
from localfair.stress.methods import Method
from localfair.wording import stress as wording


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StressTest(Result):
    """The strongest complaints found against one plan. They never enter the audit's scores or ranks."""

    outcome: Outcome
    balance: Balance
    c: float
    method: Method
    drawn: tuple[Group, ...]
    """The distinct complaints that the method found within its rules of shape, strongest first."""
    audited: tuple[Group, ...]
    """The ensemble audit's distinct complaints, of any shape."""
    best_attempt: float
    """The strength of the best district that the method drew, even if it is c or less; 0 if it drew none."""
    neutral_strengths: tuple[float, ...] = ()
    """For each neutral plan, the strength of the best district that the method drew."""
    compared_with: str
    """What those plans are called: "neutral plans", unless they were narrowed or came from a file."""
    cautions: tuple[str, ...] = ()
    """Sentences that qualify the comparison with them."""
    upper_bound: float
    """No feasible district of any shape is stronger than this."""
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<StressTest of {self.outcome.plan.name}: {self.verdict}>"

    @property
    def groups(self) -> tuple[Group, ...]:
        """The method's complaints; or, if it found none, the audit's, which no verdict may contradict."""
        return self.drawn or self.audited

    @property
    def from_audit(self) -> bool:
        """Whether `groups` are the audit's, which may fall below the floor or have holes."""
        return bool(self.audited) and not self.drawn

    @property
    def verdict(self) -> str:
        """`unfair` with a group, `proved-fair` if the bound rules one out, and otherwise `none-found`."""
        return UNFAIR if self.groups else PROVED_FAIR if self.upper_bound <= self.c else NONE_FOUND

    @property
    def strength(self) -> float | None:
        """The strength of the strongest complaint that the method found, or None without one."""
        return self.groups[0].strength if self.groups else None

    @property
    def strongest_known(self) -> Group | None:
        """The strongest group of any shape, whoever found it: a lower bound to set beside `upper_bound`."""
        return max(self.drawn[:1] + self.audited[:1], key=lambda group: group.strength, default=None)

    @property
    def min_compactness(self) -> float | None:
        """The floor on the Polsby-Popper score, or None for a state without shapes."""
        return self.method.floor if self.outcome.state.measures else None

    @property
    def forbids_holes(self) -> bool:
        return self.method.is_search and knows_border(self.outcome.state)

    @property
    def standing(self) -> Standing:
        """How many neutral plans face a stronger best attempt (`less_fair`), an equal one, and a weaker one."""
        own, others = self.best_attempt, self.neutral_strengths
        return Standing(sum(other > own for other in others), others.count(own), sum(other < own for other in others))

    def sentences(self) -> list[str]:
        """The findings in plain English, headline first."""
        return wording.sentences(self)

    def to_dict(self) -> dict[str, Any]:
        """The object that `localfair stress --json` prints."""
        election, standing, known = self.outcome.election, self.standing, self.strongest_known
        return {
            "state": self.outcome.state.code,
            "plan": self.outcome.plan.name,
            "exact_counts": self.outcome.plan.exact_counts,
            "election": election.key,
            "basis": election.basis,
            "c": self.c,
            "epsilon": self.balance.epsilon,
            "method": self.method.name,
            "seed": self.method.seed,
            **{key: getattr(self.method, key) or None for key in ("effort", "trees", "rounding")},
            "min_compactness": self.min_compactness,
            "verdict": self.verdict,
            "strength": self.strength,
            "lower_bound": known.strength if known else None,
            "upper_bound": self.upper_bound,
            "groups": [group.to_dict() for group in self.groups],
            "from_audit": self.from_audit,
            "audit_strength": self.audited[0].strength if self.audited else None,
            "best_attempt": self.best_attempt,
            "neutral_strengths": list(self.neutral_strengths),
            "neutral_standing": {"stronger": standing.less_fair, "tied": standing.tied, "weaker": standing.fairer},
            "sentences": self.sentences(),
            "notes": list(self.notes),
        }
