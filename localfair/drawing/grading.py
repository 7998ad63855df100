"""Grade drawn plans against neutral plans that the optimiser never saw. Grading changes no plan and no order."""

from dataclasses import replace

import numpy as np

from localfair.audit.ensemble.candidates import candidates_of
from localfair.audit.plan.plan_audit import Audit, audit_plan
from localfair.audit.plan.plan_groups import find_groups
from localfair.drawing.result import Drawing, TradeoffPoint, metrics_of
from localfair.drawing.task import Task
from localfair.metrics.table import plan_metrics
from localfair.model import Ensemble, Outcome
from localfair.progress import Progress, part, parts, silent
from localfair.stress.result import StressTest
from localfair.stress.runner import stress_test
from localfair.stress.search import EFFORT

PLANS, NEUTRAL_PLANS = 1000, 20
"""The fresh neutral plans of a grade, and how many of them the stress test also searches."""


def _measured(task: Task, point: TradeoffPoint, fresh: Ensemble) -> TradeoffPoint:
    """The point with its strongest complaint and its groups among the fresh plans' districts."""
    candidates = candidates_of(task.state, fresh)
    strongest, count = 0.0, 0
    for election in task.elections:
        outcome = Outcome(task.state, point.plan, election)
        unhappy = np.maximum(*(candidates.sums(side) for side in outcome.unhappy))
        strongest = max(strongest, float((unhappy / np.maximum(candidates.sums(election.voters), 1)).max()))
        count += len(find_groups(outcome, candidates, task.c))
    return replace(point, strength=strongest, group_count=count)


def grade_drawing(
    drawing: Drawing,
    *,
    plans: int = PLANS,
    neutral_plans: int = NEUTRAL_PLANS,
    stress_effort: int = EFFORT,
    progress: Progress = silent,
) -> Drawing:
    """The same drawing, audited against `plans` fresh neutral plans and stress-tested beside `neutral_plans`."""
    task, original = drawing.task, drawing.original
    state = task.state
    # The progress bar's share for drawing the plans: about 0.6 for one election in a usual state.
    drawn = 0.6 / (0.6 + 0.4 * len(task.elections) / task.workload)
    stage = part(progress, 0, drawn, f"Drawing {plans:,} fresh neutral plans to grade against")
    fresh = task.grading_ensemble(plans, drawing.neutral_epsilon, drawing.proposals[0].plan.tuned_to, stage)
    subjects = [proposal.plan for proposal in drawing.proposals] + ([original] if original else [])
    # The first stress test of an election also searches the neutral plans, which the others then reuse.
    work = [1 + neutral_plans, *[1] * (len(subjects) - 1)] * len(task.elections)
    stages = iter(parts(part(progress, drawn, 1), work, "Grading"))
    audits: list[dict[str, Audit]] = [{} for _ in subjects]
    stress: list[dict[str, StressTest]] = [{} for _ in subjects]
    for election in task.elections:
        for index, plan in enumerate(subjects):
            stage = next(stages)
            audits[index][election.key] = audit_plan(
                state, plan, fresh, election, c=task.c, progress=part(stage, 0, 0.05)
            )
            stress[index][election.key] = stress_test(
                state,
                plan,
                fresh,
                election,
                c=task.c,
                effort=stress_effort,
                neutral_plans=neutral_plans,
                seed=fresh.origin["seed"],
                progress=part(stage, 0.05, 1),
            )
    usual = {election.key: plan_metrics(state, fresh, election).median().to_dict() for election in task.elections}
    proposals = (
        replace(
            proposal,
            audits=audited,
            stress=stressed,
            before=proposal.before if original else usual,
            after=metrics_of(task, proposal.plan) if task.blind else proposal.after,
        )
        for proposal, audited, stressed in zip(drawing.proposals, audits, stress)
    )
    return replace(
        drawing,
        proposals=tuple(proposals),
        tradeoff=tuple(_measured(task, point, fresh) for point in drawing.tradeoff),
        ensemble=fresh,
        original_audits=audits[-1] if original else {},
        original_stress=stress[-1] if original else {},
    )
