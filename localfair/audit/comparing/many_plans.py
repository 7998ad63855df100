"""Many plans against one ensemble, each reduced to what a row of a table needs."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from localfair.audit.answer import Yardstick
from localfair.audit.comparing.comparison import moved_people
from localfair.audit.ensemble.ranking import Ranking, rank_plans
from localfair.audit.ensemble.trust import comparison_notes
from localfair.audit.plan.plan_audit import Audit, audit_plan
from localfair.audit.summary import NOT_AUDITED, AuditSummary, summarize
from localfair.cache import digest
from localfair.errors import LocalFairError
from localfair.formats.many_plans import Unread
from localfair.formats.readers.sheet import unique_names
from localfair.metrics.demographics import districts_above
from localfair.metrics.soundness import deviations
from localfair.metrics.table import plan_metrics
from localfair.model import Election, Ensemble, Plan, State
from localfair.model.communities import Communities
from localfair.model.tuning import is_among
from localfair.notes import warnings_among
from localfair.progress import Progress, part, silent
from localfair.sources.enacted import court_note
from localfair.wording import comparison as wording


@dataclass(frozen=True, eq=False)
class PlanTable:
    """The audits of many plans, and what they were all measured against."""

    state: State
    election: Election
    ensemble: Ensemble
    ranking: Ranking
    yardstick: Yardstick
    rows: tuple[AuditSummary, ...]
    current: Plan | None
    """The plan from which people moved."""
    notes: tuple[str, ...]
    """The notes that hold for every row."""
    court_note: str
    """That a court may have set aside any of the plans that are the Census Bureau's. It may be empty."""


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
    more: Callable[[Audit], dict[str, Any]] = lambda _: {},
    scheduler: str | None = None,
    progress: Progress = silent,
) -> PlanTable:
    """A row for each of `plans`, in order. One that cannot be audited against this ensemble says why.

    `more` gives any further fields of a row from its audit, which is not kept.
    """
    ranking = rank_plans(state, ensemble, election, c=c, scheduler=scheduler, progress=part(progress, 0, 0.1))
    yardstick = Yardstick.of(
        state, ensemble, basis=election.basis, scheduler=scheduler, progress=part(progress, 0.1, 0.5)
    )
    doubts = comparison_notes(state, ensemble, election, ranking.scores)
    shared = tuple(dict.fromkeys([*doubts, *election.notes, *state.notes, *ranking.notes]))
    shared += communities.notes if communities else ()
    court = court_note(*{plan.name: plan for plan in (current, *plans) if isinstance(plan, Plan)}.values())
    first_with: dict[str, str] = {}

    def row(name: str, plan: Plan | Unread) -> AuditSummary:
        if isinstance(plan, Unread):
            return AuditSummary(name, NOT_AUDITED, plan.reason)
        if plan.districts != ensemble.districts:
            return AuditSummary(name, NOT_AUDITED, wording.other_size(plan.districts, ensemble.districts))
        if is_among(ensemble, plan.tuned_to):
            return AuditSummary(name, NOT_AUDITED, wording.TUNED)
        plan = replace(plan)  # What the audit remembers about this copy is freed with it.
        try:
            audit = audit_plan(state, plan, ensemble, election, c=c, communities=communities)
        except LocalFairError as error:
            return AuditSummary(name, NOT_AUDITED, str(error))
        twin = first_with.setdefault(_partition(plan), name)
        return summarize(
            audit,
            name,
            answer=yardstick.answer(plan),
            warnings=tuple(note for note in warnings_among(audit.notes) if note not in shared),
            measures=_measures(audit, current),
            identical_to=None if twin == name else twin,
            is_rounded=not plan.exact_counts and bool(plan.splits or plan.lines),
            **more(audit),
        )

    rows = []
    for position, (name, plan) in enumerate(zip(unique_names(plan.name for plan in plans), plans)):
        progress(0.5 + 0.5 * position / len(plans), f"Auditing {name}")
        rows.append(row(name, plan))
    return PlanTable(state, election, ensemble, ranking, yardstick, tuple(rows), current, shared, court)


def _measures(audit: Audit, current: Plan | None) -> dict[str, Any]:
    """The plan's metrics and its other figures, by the keys of their columns."""
    state, plan, counts = audit.outcome.state, audit.outcome.plan, audit.community_counts
    [measures] = plan_metrics(state, plan, audit.outcome.election).to_dict("records")
    measures["deviation"] = float(np.abs(deviations(state, plan)).max())
    if current:
        measures["moved_people"] = moved_people(state, current, plan)
    if counts and counts.divisions:
        measures["split_communities"] = sum(division.is_split for division in counts.divisions)
    if counts and counts.residents:
        measures["paired_members"] = counts.residents.paired_members
    above = districts_above(state, plan).items()
    return measures | {f"majority_{who}": int(levels["majority"]) for (of, who), levels in above if of == "adults"}


def _partition(plan: Plan) -> str:
    """A hash of the counted parts and who shares a district, with districts numbered by their first part."""
    precincts, districts = plan.parts
    people = plan.share(np.full(len(plan.assignment), 1 << 20))
    order = np.lexsort((people, precincts))
    _, first, renumbered = np.unique(districts[order], return_index=True, return_inverse=True)
    return digest(precincts[order].astype(np.int64), people[order].astype(np.int64), first[renumbered])
