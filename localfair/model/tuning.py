"""Which neutral plans a plan was tuned to.

Whoever draws or edits a plan against an ensemble removes the groups that this ensemble finds, and no others. An audit
on the same ensemble then flatters the plan, so `Plan.tuned_to` records marks by which to know it again.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import count

from localfair.cache import digest
from localfair.model.plan import Ensemble, Plan
from localfair.notes import warning


def seed_mark(seed: int) -> str:
    """The mark of every ensemble that is drawn from this seed."""
    return f"seed:{seed}"


def marks_of(ensemble: Ensemble) -> tuple[str, ...]:
    """Its seed, which a longer run shares, and its first plan, which survives a file that records no seed."""
    first_plan = f"first-plan:{digest(ensemble.assignments[0])}"
    return (seed_mark(ensemble.origin["seed"]), first_plan) if "seed" in ensemble.origin else (first_plan,)


def tuned(plan: Plan, marks: Iterable[str]) -> Plan:
    """The plan, with these marks added to its own."""
    return replace(plan, tuned_to=tuple(dict.fromkeys([*plan.tuned_to, *marks])))


def is_among(ensemble: Ensemble, marks: Iterable[str]) -> bool:
    """Whether the marks name this ensemble."""
    return not set(marks).isdisjoint(marks_of(ensemble))


def fresh_seed(seed: int, marks: Iterable[str]) -> int:
    """The first seed, from this one up, that the marks do not name."""
    used = set(marks)
    return next(each for each in count(seed) if seed_mark(each) not in used)


def tuning_notes(plan: Plan, ensemble: Ensemble) -> list[str]:
    """For a plan that was tuned to any ensemble: whether this one is a fair check of it."""
    if not plan.tuned_to:
        return []
    seed = f" (seed {ensemble.origin['seed']})" if "seed" in ensemble.origin else ""
    if is_among(ensemble, plan.tuned_to):
        return [
            warning(
                f"{plan.name} was drawn or edited against these same comparison plans{seed}, so they flatter it. "
                "Check it with another seed before reporting it."
            )
        ]
    return [f"It is checked on fresh plans{seed}, not on those that it was drawn or edited against."]
