"""The same plan against a second kind of neutral plans, to show whether its finding depends on the first."""

from typing import NamedTuple

from localfair.audit.plan.plan_audit import Audit, audit_plan
from localfair.progress import Progress, part, silent
from localfair.sampling.criteria import Criteria
from localfair.sampling.recipe import Recipe
from localfair.sampling.runner import run_recipe
from localfair.wording import baseline

MOST_PLANS = 1000


class SecondBaseline(NamedTuple):
    recipe: Recipe
    plans: int


def second_baseline(audit: Audit) -> SecondBaseline | None:
    """County-aware plans for an audit against neutral ones or a file, and standard ones for any other.

    None where there is nothing to add: the plan has no finding, or the state has no counties.
    """
    state, ensemble = audit.outcome.state, audit.ensemble
    county_aware = baseline.name(ensemble) in (baseline.NEUTRAL, baseline.FROM_A_FILE)
    if audit.findings.obstacle or (county_aware and len(set(state.counties)) < 2):
        return None
    recipe = Recipe.of(
        state,
        districts=ensemble.districts,
        epsilon=ensemble.epsilon,
        seed=ensemble.origin.get("seed", 1),
        criteria=Criteria(county_aware=county_aware),
    )
    return SecondBaseline(recipe, min(len(ensemble), MOST_PLANS))


def audit_against(audit: Audit, other: SecondBaseline, progress: Progress = silent) -> Audit:
    state, plan, election = audit.outcome.state, audit.outcome.plan, audit.outcome.election
    ensemble = run_recipe(state, other.recipe, other.plans, progress=part(progress, 0, 0.9))
    return audit_plan(state, plan, ensemble, election, c=audit.c, progress=part(progress, 0.9, 1))
