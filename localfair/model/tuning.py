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

UNKNOWN_SEED = "seed:unknown"
"""The mark of an ensemble from a file that does not say how it was drawn."""


def seed_mark(seed: int) -> str:
    """The mark of every ensemble that is drawn from this seed."""
    return f"seed:{seed}"


def marks_of(ensemble: Ensemble) -> tuple[str, ...]:
    """Its seed, which a longer run shares, and its first plan, which survives a file that records no seed."""
    first_plan = f"first-plan:{digest(ensemble.assignments[0])}"
    return seed_mark(ensemble.origin["seed"]) if "seed" in ensemble.origin else UNKNOWN_SEED, first_plan


def tuned(plan: Plan, marks: Iterable[str]) -> Plan:
    """The plan, with these marks added to its own."""
    return replace(plan, tuned_to=tuple(dict.fromkeys([*plan.tuned_to, *marks])))


def is_among(ensemble: Ensemble, marks: Iterable[str]) -> bool:
    """Whether the marks name this ensemble."""
    return not (set(marks) - {UNKNOWN_SEED}).isdisjoint(marks_of(ensemble))


def fresh_seed(seed: int, marks: Iterable[str]) -> int:
    """The first seed, from this one up, that the marks do not name."""
    used = set(marks)
    return next(each for each in count(seed) if seed_mark(each) not in used)


def tuning_notes(plan: Plan, ensemble: Ensemble) -> list[str]:
    """For a plan that was tuned to any ensemble: whether this one is a fair check of it.

    Plans are known to be fresh only if their seed, and the seeds of all that the plan was tuned to, are known.
    """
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
    if not seed:
        return [
            warning(
                f"{plan.name} was drawn or edited against comparison plans, and the file of those used here does not "
                "say how they were drawn. If they are the same plans, they flatter it. Check it on newly drawn plans "
                "before reporting it."
            )
        ]
    if UNKNOWN_SEED in plan.tuned_to or not any(mark.startswith("seed:") for mark in plan.tuned_to):
        return [
            f"It was drawn or edited against plans from a file that gives no seed. If that file held any of these "
            f"plans{seed}, they flatter it."
        ]
    return [f"It is checked on fresh plans{seed}, not on those that it was drawn or edited against."]
