"""What a stress test found, as figures and as plain English."""

import statistics
from dataclasses import dataclass
from typing import Any, NamedTuple

from localfair import text
from localfair.audit.groups import NONE_FOUND, PROVED_FAIR, UNFAIR, Group
from localfair.model import Balance, Outcome
from localfair.model.placing import Standing
from localfair.stress.cells import has_hole, knows_border

SEARCH, TREE = "search", "tree"


class Method(NamedTuple):
    """All the settings that decide what is drawn for a plan. Those of the other method are 0."""

    name: str
    floor: float
    seed: int
    effort: int = 0
    trees: int = 0
    rounding: int = 0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StressTest:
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
    neutral_strengths: tuple[float, ...]
    """The same figure for each neutral plan."""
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
        return UNFAIR if self.groups else PROVED_FAIR if self.upper_bound <= self.c else NONE_FOUND

    @property
    def strength(self) -> float | None:
        return self.groups[0].strength if self.groups else None

    @property
    def strongest_known(self) -> Group | None:
        """The strongest group of any shape, whoever found it: the lower end of the bracket."""
        return max(self.drawn[:1] + self.audited[:1], key=lambda group: group.strength, default=None)

    @property
    def min_compactness(self) -> float | None:
        """None for a state without shapes."""
        return self.method.floor if self.outcome.state.measures else None

    @property
    def standing(self) -> Standing:
        """How many neutral plans face a stronger best attempt (`less_fair`), an equal one, and a weaker one."""
        own, others = self.best_attempt, self.neutral_strengths
        return Standing(sum(other > own for other in others), others.count(own), sum(other < own for other in others))

    def sentences(self) -> list[str]:
        """The findings in plain English, headline first."""
        parts = (_headline, _complaint, _other_complaints, _audit_finding, _comparison, _bracket, _what_was_tried)
        return [sentence for part in parts if (sentence := part(self))]

    def to_dict(self) -> dict[str, Any]:
        election, standing, known = self.outcome.election, self.standing, self.strongest_known
        return {
            "state": self.outcome.state.code,
            "plan": self.outcome.plan.name,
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


def _tool(test: StressTest) -> str:
    return "search" if test.method.name == SEARCH else "tree audit"


def _share(test: StressTest, strength: float) -> str:
    return text.strength(strength, test.c)


def _score(polsby_popper: float) -> str:
    """Rounded down, so that "at least" stays true."""
    return f"{int(1000 * polsby_popper + 1e-9) / 1000:.3f}"


def _neutral_range(test: StressTest) -> str:
    strengths = sorted(test.neutral_strengths)
    if not strengths:
        return ""
    faced = [_share(test, strength) for strength in strengths if strength > test.c]
    tested = text.count(len(strengths), "neutral plan")
    if not faced:
        return f" The {_tool(test)} found none in the {tested} tested."
    span = faced[0] if faced[0] == faced[-1] else f"{faced[0].rstrip('%')}–{faced[-1]}"
    if len(faced) == len(strengths):
        return f" Neutral plans face {span} ({len(strengths):,} tested the same way)."
    spared = len(strengths) - len(faced)
    return f" Of {tested} tested the same way, {len(faced):,} faced {span}, and none was found in {spared:,}."


def _headline(test: StressTest) -> str:
    bar = text.setting(test.c)
    if test.drawn:
        lead = f"Strongest complaint found: {_share(test, test.drawn[0].strength)}."
    elif test.audited:
        lead = f"The audit found a complaint of {_share(test, test.audited[0].strength)}, but the {_tool(test)} found "
        lead += f"none above {bar} within its rules of shape."
    elif test.verdict == PROVED_FAIR:
        lead = (
            f"Proved: no complaint above {bar} can be drawn from whole precincts against this plan, in this election."
        )
    else:
        lead = f"No complaint above {bar} was found. That does not prove that none exists."
    return lead + _neutral_range(test)


def _complaint(test: StressTest) -> str:
    if not test.groups:
        return ""
    group, election = test.groups[0], test.outcome.election
    return (
        f"A district could be drawn around {group.place} in which {_share(test, group.strength)} of the two-party "
        f"{election.noun} are on the {election.sides[group.side].name} side and live, under this plan, in districts "
        f"that their side loses ({election.title})."
    )


def _other_complaints(test: StressTest) -> str:
    sides = test.outcome.election.sides
    others = [f"{group.place} ({sides[group.side].name}, {_share(test, group.strength)})" for group in test.groups[1:]]
    if not others:
        return ""
    return f"{text.count(len(others), 'other complaint')}, from mostly different voters: {text.listing(others, 4)}."


def _audit_finding(test: StressTest) -> str:
    """Explains an audit group that is stronger than anything the method drew."""
    if not test.audited or (group := test.audited[0]) is not test.strongest_known:
        return ""
    if group.polsby_popper is not None and group.polsby_popper < test.method.floor:
        why = f"It is less compact than the floor (Polsby-Popper {_score(group.polsby_popper)})"
    elif test.method.name == SEARCH and has_hole(test.outcome.state, group.members):
        why = "It has a hole"
    else:
        why = "The trees missed it"
    return (
        f"The audit's strongest group, around {group.place}, is {_share(test, group.strength)}. {why}, "
        "so it is left out of the comparison with neutral plans, but it is still a deviating group."
    )


def _comparison(test: StressTest) -> str:
    standing = test.standing
    if not standing.plans or not test.drawn:
        return ""
    middle = statistics.median(test.neutral_strengths)
    typical = f" Their median is {_share(test, middle)}." if min(test.neutral_strengths) > 0 else ""
    ties = f", tied with {standing.tied:,}" if standing.tied else ""
    return (
        f"This plan's strongest complaint is stronger than the best found in {standing.fairer:,} of "
        f"{text.count(standing.plans, 'neutral plan')}{ties} and weaker than in {standing.less_fair:,}.{typical}"
    )


def _bracket(test: StressTest) -> str:
    # The bound is a whole number of thousandths or c itself, so it prints exactly.
    most = text.setting(test.upper_bound) if test.upper_bound == test.c else f"{100 * test.upper_bound:.1f}%"
    if group := test.strongest_known:
        least = f"{1000 * group.unhappy // group.voters / 10:.1f}%"
        return f"Allowing any shape, the strongest possible complaint is at least {least} and provably at most {most}."
    return f"Whatever its shape, no district can give one side's losing {test.outcome.election.noun} more than {most}."


def _what_was_tried(test: StressTest) -> str:
    method = test.method
    rules = ["connected", "made of whole precincts", f"within {text.setting(test.balance.epsilon)} of equal size"]
    if method.name == SEARCH:
        tried = f"The search tried up to {text.count(method.effort, 'move')}"
        rules += ["free of holes"] * knows_border(test.outcome.state)
    else:
        tried = f"The tree audit tried {text.count(method.trees, 'random spanning tree')}"
        tried += f", rounding populations to {text.people(method.rounding)}"
    floor = f", with a Polsby-Popper compactness of at least {_score(method.floor)}" if method.floor else ""
    failed = "" if test.best_attempt else " It drew no such district with any unhappy voters in it."
    return f"{tried} (seed {method.seed}). Its districts had to be {text.listing(rules)}{floor}.{failed}"
