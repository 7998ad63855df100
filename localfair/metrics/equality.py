"""Tell a plan whose districts are far from equal, such as one with multi-member districts, and name the cause."""

import numpy as np

from localfair import text
from localfair.model import Plan, State

FAR_FROM_EQUAL = 0.25
"""A district further than this from equal size is another kind of thing than the districts of a neutral plan."""
ROUNDING_PRECINCTS = 2
"""On whole precincts, a district may be off by this many precincts more, through no fault of the real plan…"""
MOST_EXCUSED = 0.1
"""…but no more than this share of districts may need that excuse."""
FEWEST_PRECINCTS = 4
"""With fewer precincts to a district, a county or city has too few balanced plans to stand for neutral ones."""
MOST_MEMBERS = 12
"""The most members that a district is taken to elect."""
_SEAT_TOLERANCE = 0.12
"""How far a one-member district may be from one seat's people. It grows with the square root of the members."""
_LEAST_FITTING = 0.8
"""The share of districts that must be that close."""
_LARGE_CHAMBER, _ROUGH_TOLERANCE = 30, 0.22
"""With this many districts, being this near whole numbers of seats is no accident."""


def why_far_from_equal(state: State, plan: Plan) -> str | None:
    """A sentence or two with the cause, or None if the districts are near enough to equal to be audited."""
    people = plan.populations(state)
    off = np.abs(people / people.mean() - 1)
    sizes = f"from {people.min():,} to {text.people(people.max())}"
    assumption = "Local fairness assumes districts of equal population."
    if plan.multi_member:
        return f"Districts in this chamber elect different numbers of members, so they have {sizes}. {assumption}"
    if state.area and _typical_precinct(state) * FEWEST_PRECINCTS > people.mean():
        return (
            f"Precincts are too coarse for districts this small: a district has {text.people(people.mean())}, and the "
            f"typical resident's precinct {_typical_precinct(state):,.0f}. Neutral plans are made of whole precincts, "
            f"and need at least {FEWEST_PRECINCTS} to a district. Smaller precincts of your own would avoid this."
        )
    if not (far := off > FAR_FROM_EQUAL).any():
        return None
    if (members := members_of(people)) is not None:
        return (
            f"This looks like a plan with multi-member districts: they have {sizes}, which fits {members.sum():,} "
            f"members elected 1 to {members.max()} to a district. {assumption}"
        )
    beyond_rounding = off > FAR_FROM_EQUAL + _rounding(state, plan) / people.mean()
    if not beyond_rounding.any() and far.mean() <= MOST_EXCUSED:
        return None
    if not beyond_rounding.any():
        return (
            f"Precincts are too coarse for districts this small: on whole precincts they have {sizes}, and "
            f"{far.sum():,} are over {text.setting(FAR_FROM_EQUAL)} from equal size. {assumption} "
            "A block assignment file, with exact counts, avoids this."
        )
    if _roughly_multi_member(people):
        return (
            f"This looks like a plan with multi-member districts: they have {sizes}, and most are near a whole "
            f"multiple of one member's share. {assumption}"
        )
    return (
        f"The districts are far from equal: they have {sizes}, and district {plan.labels[off.argmax()]} is "
        f"{text.percent(off.max(), 0)} from equal size. {assumption}"
    )


def members_of(people: np.ndarray) -> np.ndarray | None:
    """Each district's members, if the populations are close to whole multiples of one seat's. Otherwise None.

    The fewest seats that fit are taken. It needs two districts of one member and two of more, since any one odd
    district is near some multiple.
    """
    for seats in range(len(people) + 2, MOST_MEMBERS * len(people)):
        exact = people * seats / people.sum()
        members = np.rint(exact).astype(int)
        if members.max() > MOST_MEMBERS:
            break
        varied = members.min() == 1 and (members == 1).sum() >= 2 and (members > 1).sum() >= 2
        close = np.abs(exact - members) <= _SEAT_TOLERANCE * np.sqrt(members)
        if varied and members.sum() == seats and close.mean() >= _LEAST_FITTING:
            return members
    return None


def _roughly_multi_member(people: np.ndarray) -> bool:
    """Whether a large chamber clusters at whole multiples of one seat's people, too loosely to count its members.

    Whole precincts, and ten years of people moving, blur a real plan beyond what `members_of` accepts.
    """
    if len(people) < _LARGE_CHAMBER:
        return False
    for seats in range(len(people) + 2, MOST_MEMBERS * len(people)):
        exact = people * seats / people.sum()
        members = np.rint(exact).clip(1)
        close = np.abs(exact - members) <= _ROUGH_TOLERANCE
        kinds = (members == 1, members > 1)
        fitting = all(kind.mean() >= 0.1 and close[kind].mean() >= 0.7 for kind in kinds)
        if fitting and close.mean() >= _LEAST_FITTING:
            return True
    return False


def _rounding(state: State, plan: Plan) -> float:
    """The people by which whole precincts may put a district off: those of a few typical residents' precincts."""
    if plan.exact_counts:
        return 0
    return ROUNDING_PRECINCTS * _typical_precinct(state)


def _typical_precinct(state: State) -> float:
    """The people in a resident's precinct, on average."""
    return float(np.average(state.population, weights=state.population))
