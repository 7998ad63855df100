"""Whether a plan meets each criterion that it was asked to meet. It is worked out afresh, so it follows any edit."""

from typing import NamedTuple

import numpy as np

from localfair import text
from localfair.cache import digest
from localfair.geography.towns import split_counties
from localfair.metrics.compactness import district_scores
from localfair.model import Balance, Plan, Requirements, State

FINEST_PERCENT = 0.001
"""A tolerance below this share is given in people, since its percentages would say little."""
_EQUAL = "all districts are exactly equal"


class CriterionCheck(NamedTuple):
    """One criterion, and how a plan does on it."""

    asked: str
    """Such as "At most 10 split counties"."""
    reached: str
    """Such as "12 are split"."""
    met: bool
    if_missed: str
    """The sentence that reports a miss."""


def name_districts(labels: tuple[str, ...] | list[str]) -> str:
    return f"{'district' if len(labels) == 1 else 'districts'} {text.listing(labels, 12)}"


def tolerance(balance: Balance) -> str:
    """How far from equal size a district may be: "2%", or for a very tight tolerance "16 people"."""
    if balance.epsilon >= FINEST_PERCENT:
        return text.setting(balance.epsilon)
    return _people(balance.epsilon * balance.ideal)


def _people(number: float) -> str:
    """People, with a decimal where there are few, since equal size is seldom a whole number."""
    return text.people(round(number)) if number >= 10 or number == round(number) else f"{number:.1f} people"


def hash_districts(state: State, plan: Plan, labels: tuple[str, ...]) -> str:
    """A hash of the precincts in these districts, whatever their order and whatever the districts are called."""
    members = (np.flatnonzero(plan.assignment == code) for code in np.flatnonzero(np.isin(plan.labels, labels)))
    return digest(sorted(sorted(state.ids[precinct] for precinct in each) for each in members))


def locked_districts(state: State, plan: Plan) -> np.ndarray:
    """By district: whether the plan's requirements lock it. None is locked once an edit has broken the lock."""
    asked = plan.requirements
    is_kept = asked and asked.locked and hash_districts(state, plan, asked.locked) == asked.locked_precincts
    return np.isin(plan.labels, asked.locked if asked and is_kept else ())


def _size_checks(state: State, plan: Plan, asked: Requirements, free: np.ndarray) -> list[CriterionCheck]:
    people = plan.populations(state, asked.population if asked.population in state.populations else None)
    found = []
    if asked.max_range is not None:
        limit, spread = text.people(asked.max_range), int(np.ptp(people))
        reached = f"the largest district has {text.people(spread)} more than the smallest"
        miss = f"The population range of {limit} is not met: {reached}."
        is_met = spread <= asked.max_range
        found.append(
            CriterionCheck(f"A population range of at most {limit}", reached if spread else _EQUAL, is_met, miss)
        )
    balance = Balance(int(people.sum()), plan.districts, asked.epsilon)
    off = np.abs(people - balance.ideal) * free
    is_met = bool(balance.lower <= people[free].min() and people[free].max() <= balance.upper)
    if is_met and found:
        return found  # A loose tolerance beside the range would mislead.
    worst = _people(off.max())
    if off.max() >= FINEST_PERCENT * balance.ideal:
        worst += f", or {text.percent(off.max() / balance.ideal, 3)},"
    reached = f"district {plan.labels[off.argmax()]} is {worst} from equal size" if off.any() else _EQUAL
    limit = f"{'Unlocked districts' if asked.locked else 'Districts'} within {tolerance(balance)} of equal size"
    miss = f"The population tolerance of {tolerance(balance)} is not met: {reached}."
    return [*found, CriterionCheck(limit, reached, is_met, miss)]


def checks(state: State, plan: Plan, asked: Requirements | None = None) -> list[CriterionCheck]:
    """Each of the plan's own requirements, or of those `asked`, as met or missed. Empty for a plan that has none.

    A preference, such as for whole counties, can be neither, so it is left to `preferences`.
    """
    if (asked := asked or plan.requirements) is None:
        return []
    free = ~np.isin(plan.labels, asked.locked)
    found = _size_checks(state, plan, asked, free)
    if (floor := asked.min_compactness) and state.measures:
        score = float(district_scores(state.measures, plan.assignment[None], plan.districts)[0, free].min())
        limit = f"A Polsby-Popper score of at least {floor:g} in every {'unlocked ' * bool(asked.locked)}district"
        reached = f"the least compact district scores {text.score_down(score)}"
        found.append(
            CriterionCheck(limit, reached, score >= floor, f"The compactness floor of {floor:g} is not met: {reached}.")
        )
    if (cap := asked.max_county_splits) is not None:
        splits = len(split_counties(state, plan))
        limit, reached = f"At most {text.count(cap, 'split county', 'split counties')}", f"the plan splits {splits}"
        found.append(
            CriterionCheck(limit, reached, splits <= cap, f"The cap on county splits, {cap}, is not met: {reached}.")
        )
    if (least := asked.min_majority_minority) and not (state.voting_age is None or state.minority_voting_age is None):
        count = int((2 * plan.totals(state.minority_voting_age) > plan.totals(state.voting_age)).sum())
        limit, reached = text.count(least, "majority-minority district"), f"the plan has {count}"
        miss = f"The minimum of {limit} is not met: {reached}."
        found.append(CriterionCheck(f"At least {limit}", reached, count >= least, miss))
    if asked.locked:
        is_kept, which = (
            hash_districts(state, plan, asked.locked) == asked.locked_precincts,
            name_districts(asked.locked),
        )
        reached = "no precinct has moved in or out" if is_kept else "precincts have moved in or out"
        found.append(
            CriterionCheck(f"No change to {which}", reached, is_kept, f"The lock on {which} is not met: {reached}.")
        )
    return found


def preferences(plan: Plan) -> str:
    """A sentence on how the plan was drawn, for what cannot be met or missed. Empty if there is nothing to say."""
    if (asked := plan.requirements) is None:
        return ""
    if asked.blind:
        return "It was drawn without votes, for equal populations, compact shapes, and whole counties and towns."
    return "It was drawn with a preference for whole counties." if asked.county_aware else ""


def missed(state: State, plan: Plan, asked: Requirements | None = None) -> list[str]:
    """A sentence for each of the `checks` that the plan misses, with the value that it reaches."""
    return [check.if_missed for check in checks(state, plan, asked) if not check.met]
