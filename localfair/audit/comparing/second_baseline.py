"""The same plan against a second kind of neutral plans, to show whether its finding depends on the first."""

from localfair.audit.answer import SecondBaseline, second_plans
from localfair.audit.plan.plan_audit import Audit, audit_plan
from localfair.progress import Progress, part, silent
from localfair.sampling.runner import run_recipe


def second_baseline(audit: Audit) -> SecondBaseline | None:
    """The answer's second kind of neutral plans. None if there is none, or if the plan has no finding."""
    return None if audit.findings.obstacle else second_plans(audit.outcome.state, audit.ensemble)


def audit_against(audit: Audit, other: SecondBaseline, progress: Progress = silent) -> Audit:
    state, plan, election = audit.outcome.state, audit.outcome.plan, audit.outcome.election
    ensemble = run_recipe(state, other.recipe, other.plans, progress=part(progress, 0, 0.9))
    return audit_plan(state, plan, ensemble, election, c=audit.c, progress=part(progress, 0.9, 1))
