"""The paper's audit of one plan: which districts of an ensemble are deviating groups?"""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from localfair import text
from localfair.audit.candidates import Candidates, candidates_of
from localfair.audit.groups import (
    NONE_FOUND,
    UNFAIR,
    Group,
    deviating_group,
    distinct_complaints,
    strongest_first,
    threshold,
)
from localfair.audit.ranking import THRESHOLDS, Ranking, Standing, rank_plans
from localfair.errors import LocalFairError
from localfair.metrics.soundness import soundness_notes
from localfair.model import Election, Ensemble, Outcome, Plan, State
from localfair.notes import Note
from localfair.progress import Progress, silent

LISTED_GROUPS = 100


def find_groups(outcome: Outcome, candidates: Candidates, c: float = 0.5) -> tuple[Group, ...]:
    """Every candidate that is a deviating group, strongest first."""
    bar = threshold(c)
    unhappy = np.maximum(*(candidates.sums(side) for side in outcome.unhappy))
    strong = unhappy * bar.denominator > bar.numerator * candidates.sums(outcome.election.voters)
    return strongest_first(
        deviating_group(outcome, candidates[index], candidates.balance, c) for index in np.flatnonzero(strong).tolist()
    )


def _group_counts(outcome: Outcome, groups: tuple[Group, ...]) -> np.ndarray:
    counts = np.zeros((2, outcome.state.size), np.int64)
    for group in groups:
        counts[group.side, group.members] += 1
    return counts


def aggrieved_voters(outcome: Outcome, groups: tuple[Group, ...]) -> int:
    """The unhappy voters who are in at least one deviating group of their side."""
    return int(outcome.unhappy[_group_counts(outcome, groups) > 0].sum())


def feasibility_notes(state: State, ensemble: Ensemble, required: bool = True) -> list[str]:
    """What a reader must know about districts that the audit leaves out. If `required`, some must be left."""
    candidates = candidates_of(state, ensemble)
    tolerance = f"{text.setting(ensemble.epsilon)} of equal size on the {state.population_key} population"
    if required and not len(candidates):
        raise LocalFairError(
            f"No district of the ensemble is connected and within {tolerance}, so there is nothing to try. "
            "Check the population, or allow a larger tolerance (--epsilon)."
        )
    left_out = candidates.of_plans < 0
    if not left_out.any():
        return []
    names = [ensemble.names[plan] for plan in np.flatnonzero(left_out.any(axis=1))]
    return [
        Note(
            f"{left_out.sum():,} of the ensemble's {left_out.size:,} districts "
            f"are in pieces or not within {tolerance}, and never count as deviating groups "
            f"(in {text.listing(names, 3)}).",
            is_warning=left_out.mean() > 0.1,
        )
    ]


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """The deviating groups of one plan at threshold `c`, strongest first."""

    outcome: Outcome
    ensemble: Ensemble
    ranking: Ranking
    c: float
    groups: tuple[Group, ...]

    def __repr__(self) -> str:
        return f"<Audit of {self.outcome.plan.name}: {self.verdict}, {self.group_count} groups>"

    def at(self, c: float) -> "Audit":
        """The same audit at a higher whole percent, which needs no new search."""
        bar = threshold(c)
        if c < self.c:
            raise LocalFairError(f"This audit holds only groups above {self.c}. Audit again with c = {c}.")
        groups = tuple(g for g in self.groups if g.unhappy * bar.denominator > bar.numerator * g.voters)
        return Audit(self.outcome, self.ensemble, self.ranking, c, groups)

    @property
    def verdict(self) -> str:
        return UNFAIR if self.groups else NONE_FOUND

    @property
    def group_count(self) -> int:
        return len(self.groups)

    @property
    def strength(self) -> float | None:
        return self.groups[0].strength if self.groups else None

    @cached_property
    def complaints(self) -> tuple[Group, ...]:
        return distinct_complaints(self.groups)

    @cached_property
    def precinct_counts(self) -> np.ndarray:
        """By side, then by precinct: how many groups hold it."""
        return _group_counts(self.outcome, self.groups)

    @cached_property
    def aggrieved(self) -> int:
        return aggrieved_voters(self.outcome, self.groups)

    @property
    def unfairness(self) -> float:
        return self.aggrieved / self.ranking.voters

    @property
    def standing(self) -> Standing:
        return self.ranking.standing(self.aggrieved, self.c)

    @cached_property
    def curve(self) -> dict[float, float]:
        """Unfairness at each whole percent from `c` up."""
        best = np.zeros((2, self.outcome.state.size))
        for group in reversed(self.groups):
            best[group.side, group.members] = group.strength
        # Equal fractions divide to equal floats, and unequal ones this size never do, so > is exact.
        return {c: float(self.outcome.unhappy[best > c].sum() / self.ranking.voters) for c in THRESHOLDS if c >= self.c}

    @cached_property
    def notes(self) -> tuple[str, ...]:
        state, plan, election = self.outcome.state, self.outcome.plan, self.outcome.election
        notes = [
            *plan.notes,
            *soundness_notes(state, plan),
            *election.notes,
            *state.notes,
            *self.ensemble.notes,
        ]
        return tuple(dict.fromkeys([*notes, *feasibility_notes(state, self.ensemble)]))

    def to_dict(self) -> dict[str, Any]:
        election = self.outcome.election
        return {
            "state": self.outcome.state.code,
            "plan": self.outcome.plan.name,
            "election": election.key,
            "basis": election.basis,
            "c": self.c,
            "verdict": self.verdict,
            "unfairness": self.unfairness,
            "strength": self.strength,
            "group_count": self.group_count,
            "groups_by_party": {
                side.code: sum(group.side == index for group in self.groups)
                for index, side in enumerate(election.sides)
            },
            "groups": [group.to_dict() for group in self.groups[:LISTED_GROUPS]],
            "complaints": [group.to_dict() for group in self.complaints],
            "standing": asdict(self.standing),
            "ensemble": {
                "plans": len(self.ensemble),
                "distinct_districts": self.ranking.candidates,
                "epsilon": self.ensemble.epsilon,
            },
            "notes": list(self.notes),
        }


def audit_plan(
    state: State,
    plan: Plan,
    ensemble: Ensemble,
    election: Election | str | None = None,
    *,
    c: float = 0.5,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Audit:
    """Try every district of the ensemble as a deviating group, and rank the plan among the ensemble's."""
    threshold(c)
    ensemble.balance(state, plan)
    feasibility_notes(state, ensemble)
    outcome = Outcome(state, plan, state.election(election))
    ranking = rank_plans(state, ensemble, outcome.election, c=c, scheduler=scheduler, progress=progress)
    return Audit(outcome, ensemble, ranking, c, find_groups(outcome, candidates_of(state, ensemble), c))
