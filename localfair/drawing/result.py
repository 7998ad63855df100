"""The results of drawing and repairing. Mappings are by election key; audits and stress tests wait for a grade."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from localfair.audit.plan.plan_audit import Audit
from localfair.drawing.equalize import Equalized, population_range
from localfair.drawing.task import Task
from localfair.metrics.soundness import detached
from localfair.metrics.table import plan_metrics
from localfair.model import Ensemble, Plan
from localfair.model.result import Immutable, Result
from localfair.stress.result import StressTest
from localfair.wording import drawing as wording

Metrics = Mapping[str, Mapping[str, float]]
"""By election, then by the columns of `plan_metrics`."""


VOTE_FREE = "polsby|reock|cut_edges|county|minority|deviation"
"""Matches the columns of `plan_metrics` that no vote enters."""


def metrics_of(task: Task, plan: Plan, with_votes: bool = True) -> Metrics:
    """The plan's metrics in each of the task's elections."""
    tables = {vote.key: plan_metrics(task.state, plan, vote) for vote in task.elections}
    return {
        key: table.filter(regex="." if with_votes else VOTE_FREE).to_dict("records")[0] for key, table in tables.items()
    }


def _needs_mending(task: Task, plan: Plan) -> bool:
    """Whether an unlocked district is out of balance or in pieces."""
    people, free = plan.populations(task.state), ~np.isin(plan.labels, task.criteria.locked)
    unequal = (people < task.balance.lower) | (people > task.balance.upper)
    return bool(unequal[free].any() or free[plan.assignment[detached(task.state, plan.on_whole_precincts())]].any())


def _grade_dicts(audits: Mapping[str, Audit], stress: Mapping[str, StressTest]) -> dict[str, Any]:
    return {
        "audits": {key: audit.to_dict() for key, audit in audits.items()},
        "stress": {key: test.to_dict() for key, test in stress.items()},
    }


@dataclass(frozen=True, eq=False, repr=False)
class Proposal(Immutable):
    """One drawn or repaired plan, with its measures and its grade."""

    plan: Plan
    unmet: tuple[str, ...]
    """A sentence for each criterion that the plan misses."""
    after: Metrics
    before: Metrics
    """The repaired plan's metrics; for a drawn plan, the medians of the grading ensemble."""
    population_range: int = 0
    """The people in its largest district, less those in its smallest."""
    moved: np.ndarray | None = None
    """For a repair, whether each precinct's district label changes."""
    moved_people: int | None = None
    moved_share: float | None = None
    audits: Mapping[str, Audit] = field(default_factory=dict)
    stress: Mapping[str, StressTest] = field(default_factory=dict)
    equalized: Equalized | None = None
    """What it cost to bring the plan within its population range, if that was done."""

    def __repr__(self) -> str:
        return f"<Proposal {self.plan.name}>"

    @classmethod
    def of(cls, task: Task, plan: Plan, original: Plan | None = None) -> "Proposal":
        unmet = tuple(task.criteria.unmet(task.state, plan, task.balance))
        after, spread = metrics_of(task, plan, with_votes=not task.blind), population_range(task.state, plan)
        if original is None:
            return cls(plan, unmet, after, {}, spread)
        moved = plan.assignment != original.assignment
        people = int(task.state.population[moved].sum())
        return cls(plan, unmet, after, metrics_of(task, original), spread, moved, people, people / task.balance.total)

    def to_dict(self) -> dict[str, Any]:
        keys = ("population_range", "moved_people", "moved_share", "before", "after")
        about = {"name": self.plan.name, "unmet": list(self.unmet), **{key: getattr(self, key) for key in keys}}
        about["equalized"] = self.equalized and self.equalized.to_dict()
        return about | _grade_dicts(self.audits, self.stress)


@dataclass(frozen=True, eq=False)
class TradeoffPoint:
    """A plan on the way from the original to its repair. The figures of its grade are None until graded."""

    plan: Plan
    moved_people: int
    moved_share: float
    strength: float | None = None
    """The highest share of one side's unhappy voters in any grading district and election. Above c it is a group."""
    group_count: int | None = None
    """Added up over the elections."""

    @classmethod
    def of(cls, task: Task, plan: Plan, original: Plan) -> "TradeoffPoint":
        people = int(task.state.population[plan.assignment != original.assignment].sum())
        return cls(plan, people, people / task.balance.total)

    def to_dict(self) -> dict[str, Any]:
        keys = ("moved_people", "moved_share", "strength", "group_count")
        return {"name": self.plan.name, **{key: getattr(self, key) for key in keys}}


@dataclass(frozen=True, eq=False, repr=False)
class Drawing(Result):
    """The result of `draw_plans` or `repair_plan`."""

    task: Task
    """The state, elections, balance, criteria, c, effort and seed."""
    proposals: tuple[Proposal, ...]
    """Best first, as training judged them."""
    neutral_epsilon: float
    """The tolerance of the neutral plans. It is the task's, unless that is too tight for ReCom."""
    original: Plan | None = None
    tradeoff: tuple[TradeoffPoint, ...] = ()
    """For a repair: the original, some partial repairs and the repair, with the fewest people moved first."""
    original_range: int | None = None
    """For a repair: the original's population range, before any of its split precincts were made whole."""
    stopped: bool = False
    remarks: tuple[str, ...] = ()
    ensemble: Ensemble | None = None
    """The fresh neutral plans that graded it."""
    original_audits: Mapping[str, Audit] = field(default_factory=dict)
    original_stress: Mapping[str, StressTest] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Drawing of {self.task.state.name}: {', '.join(each.plan.name for each in self.proposals)}>"

    @property
    def graded(self) -> bool:
        return self.ensemble is not None

    @property
    def notes(self) -> tuple[str, ...]:
        task, original = self.task, self.original
        found = [*self.remarks, *task.criteria.notes(task.state, task.balance), *(original.notes if original else ())]
        if original and _needs_mending(task, original):
            found.append(wording.mending_note(original, task.balance))
        return tuple(dict.fromkeys([*found, *wording.notes(self)]))

    def sentences(self, proposal: Proposal | None = None) -> list[str]:
        """One proposal in plain English, or by default the best and then the rest. Once graded, the finding leads."""
        return wording.sentences(self) if proposal is None else wording.about(self, proposal)

    def to_dict(self) -> dict[str, Any]:
        task, fresh = self.task, self.ensemble
        original = self.original and {
            "name": self.original.name,
            "population_range": self.original_range,
            **_grade_dicts(self.original_audits, self.original_stress),
        }
        return {
            "state": task.state.code,
            "elections": [election.key for election in task.elections],
            "districts": task.balance.districts,
            "epsilon": task.balance.epsilon,
            "criteria": task.criteria.to_dict(),
            **{key: getattr(task, key) for key in ("c", "effort", "seed", "max_range", "blind")},
            "stopped": self.stopped,
            "grading_ensemble": None if fresh is None else {"plans": len(fresh), **fresh.origin},
            "original": original,
            "proposals": [proposal.to_dict() for proposal in self.proposals],
            "tradeoff": [point.to_dict() for point in self.tradeoff],
            "sentences": self.sentences(),
            "notes": list(self.notes),
        }
