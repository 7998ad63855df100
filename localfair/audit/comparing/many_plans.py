"""Many plans against one ensemble, each reduced to what a row of a table needs."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from localfair.audit.comparing.comparison import moved_people
from localfair.audit.ensemble.ranking import Ranking, rank_plans
from localfair.audit.ensemble.trust import comparison_notes
from localfair.audit.plan.plan_audit import Audit, audit_plan
from localfair.cache import digest
from localfair.errors import LocalFairError
from localfair.formats.many_plans import Unread
from localfair.formats.readers.sheet import unique_names
from localfair.metrics.demographics import districts_above
from localfair.metrics.soundness import deviations
from localfair.metrics.table import plan_metrics
from localfair.model import Election, Ensemble, Plan, State
from localfair.model.communities import Communities
from localfair.model.demographics import DEMOGRAPHICS
from localfair.model.findings import Findings
from localfair.model.tuning import is_among
from localfair.notes import warnings_among
from localfair.progress import Progress, part, silent
from localfair.wording import comparison as wording
from localfair.wording import finding

AUDITED = "audited"


@dataclass(frozen=True)
class PlanRow:
    """One plan's results. It keeps no groups, so that a thousand rows fit in memory."""

    name: str
    status: str
    """`AUDITED`, or why the plan was not, in a sentence or two."""
    findings: Findings | None = None
    strongest: str = ""
    metrics: dict[str, Any] = field(default_factory=dict)
    """The columns of `plan_metrics`."""
    deviation: float | None = None
    """How far its worst district is from equal size."""
    moved_people: int | None = None
    identical_to: str | None = None
    """The first plan in the table with the same districts, however they are numbered."""
    warnings: tuple[str, ...] = ()
    """Those about this plan, and not about all alike."""
    details: dict[str, Any] = field(default_factory=dict)
    """Whatever the caller asked to keep of the audit."""
    majorities: dict[str, int] = field(default_factory=dict)
    """By demographic: the districts in which it is over half of the adults."""
    is_rounded: bool = False
    """Whether its real lines may run through precincts that are counted whole."""

    @property
    def ranked(self) -> Findings | None:
        """The findings, if the plan has findings."""
        return self.findings if self.findings and not self.findings.obstacle else None


@dataclass(frozen=True, eq=False)
class PlanTable:
    state: State
    election: Election
    ensemble: Ensemble
    ranking: Ranking
    rows: tuple[PlanRow, ...]
    current: Plan | None
    """The plan from which people moved."""
    notes: tuple[str, ...]
    """Those that hold for every row."""

    @cached_property
    def with_majorities(self) -> list[str]:
        """The demographics that are over half of a district's adults in some plan."""
        return [who for who in DEMOGRAPHICS if any(row.majorities.get(who) for row in self.rows)]


def usual_districts(plans: Iterable[Plan]) -> int | None:
    """The number of districts that most of the plans have; the earliest in a tie. None if no plan has two or more."""
    counts = Counter(plan.districts for plan in plans if plan.districts > 1)
    return max(counts, key=counts.__getitem__, default=None)


def audit_each(
    state: State,
    plans: Sequence[Plan | Unread],
    ensemble: Ensemble,
    election: Election,
    *,
    c: float = 0.5,
    current: Plan | None = None,
    communities: Communities | None = None,
    details: Callable[[Audit], dict[str, Any]] = lambda _: {},
    scheduler: str | None = None,
    progress: Progress = silent,
) -> PlanTable:
    """A row for each of `plans`, in order. One that cannot be audited against this ensemble says why."""
    ranking = rank_plans(state, ensemble, election, c=c, scheduler=scheduler, progress=part(progress, 0, 0.2))
    doubts = comparison_notes(state, ensemble, election, ranking.scores)
    shared = tuple(dict.fromkeys([*doubts, *election.notes, *state.notes, *ranking.notes]))
    shared += communities.notes if communities else ()
    first_with: dict[str, str] = {}

    def row(name: str, plan: Plan | Unread) -> PlanRow:
        if isinstance(plan, Unread):
            return PlanRow(name, str(plan.error))
        if plan.districts != ensemble.districts:
            return PlanRow(name, wording.other_size(plan.districts, ensemble.districts))
        if is_among(ensemble, plan.tuned_to):
            return PlanRow(name, wording.TUNED)
        try:
            audit = audit_plan(state, plan, ensemble, election, c=c, communities=communities)
        except LocalFairError as error:
            return PlanRow(name, str(error))
        twin, above = first_with.setdefault(_partition(plan), name), districts_above(state, plan)
        return PlanRow(
            name,
            AUDITED,
            audit.findings,
            finding.complaint_cell(audit.all_complaints),
            plan_metrics(state, plan, election).to_dict("records")[0],
            float(np.abs(deviations(state, plan)).max()),
            moved_people(state, current, plan) if current else None,
            None if twin == name else twin,
            tuple(note for note in warnings_among(audit.notes) if note not in shared),
            details(audit),
            majorities={who: int(counts["majority"]) for (of, who), counts in above.items() if of == "adults"},
            is_rounded=not plan.exact_counts and bool(plan.splits or plan.lines),
        )

    rows = []
    for position, (name, plan) in enumerate(zip(unique_names(plan.name for plan in plans), plans)):
        progress(0.2 + 0.8 * position / len(plans), f"Auditing {name}")
        rows.append(row(name, plan))
    return PlanTable(state, election, ensemble, ranking, tuple(rows), current, shared)


def _partition(plan: Plan) -> str:
    """A hash of the counted parts and who shares a district, with districts numbered by their first part."""
    precincts, districts = plan.parts
    people = plan.share(np.full(len(plan.assignment), 1 << 20))
    order = np.lexsort((people, precincts))
    _, first, renumbered = np.unique(districts[order], return_index=True, return_inverse=True)
    return digest(precincts[order].astype(np.int64), people[order].astype(np.int64), first[renumbered])
