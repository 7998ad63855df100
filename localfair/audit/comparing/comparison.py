"""What changes between two plans."""

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from localfair import text
from localfair.audit.groups import SAME_COMPLAINT, Group, overlap
from localfair.audit.plan.plan_audit import Audit
from localfair.model import Plan, State

_NOBODY = 1e-9
"""A share of a precinct that is only rounding error."""


def moved(state: State, before: Plan, after: Plan) -> np.ndarray:
    """Which precincts change district, wholly or in part, once districts are paired to keep most people in place."""
    return _moved_share(state, before, after) > _NOBODY


def moved_people(state: State, before: Plan, after: Plan) -> int:
    """How many people change district. Where both plans split a precinct, the fewest that its pieces allow."""
    return round(_moved_share(state, before, after) @ state.population)


def moved_sentences(state: State, before: Plan, after: Plan) -> list[str]:
    """How many people move, and how far that figure can be trusted."""
    people = moved_people(state, before, after)
    both_split = np.intersect1d(before.split_precincts, after.split_precincts)
    is_floor = before.exact_counts and after.exact_counts and moved(state, before, after)[both_split].any()
    share = text.percent(people / state.population.sum())
    sentences = [f"{'At least ' if is_floor else ''}{text.people(people)} ({share}) are in a different district."]
    counted, rough = (before, after) if before.exact_counts else (after, before)
    if counted.exact_counts and not rough.exact_counts and len(counted.split_precincts):
        sentences.append(
            f"{counted.name} is counted by census block and {rough.name} by whole precinct, so some of "
            "them may not really move."
        )
    return sentences


def _moved_share(state: State, before: Plan, after: Plan) -> np.ndarray:
    """Of each precinct's people. Districts are paired by a maximum-weight matching."""
    old, new = _shares(state, before), _shares(state, after)
    common = (old.T @ sparse.diags_array(state.population + 1e-6) @ new).toarray()
    rows, columns = linear_sum_assignment(common, maximize=True)
    return 1 - old[:, rows].minimum(new[:, columns]).sum(axis=1)


def _shares(state: State, plan: Plan) -> sparse.csr_array:
    """The share of each precinct's (row's) people in each district. An empty precinct is whole."""
    weights = np.maximum(state.population, 1)
    precincts, districts = plan.parts
    shares = plan.share(weights, state.population_key) / weights[precincts]
    return sparse.csr_array((shares, (precincts, districts)), shape=(state.size, plan.districts))


def counterpart(complaint: Group, other: Audit) -> Group | None:
    """The other plan's strongest group of the same side that holds a third of the complaint's unhappy voters."""
    graph = other.outcome.state.graph
    same_side = (group for group in other.groups if group.side == complaint.side)
    return next((group for group in same_side if overlap(complaint, graph.mask(group.members)) >= SAME_COMPLAINT), None)


def covering_complaint(complaint: Group, other: Audit) -> int | None:
    """The position, among the other plan's complaints, of the one that most overlaps the complaint's counterpart."""
    if (group := counterpart(complaint, other)) is None:
        return None
    graph = other.outcome.state.graph
    same_side = [position for position, each in enumerate(other.complaints) if each.side == group.side]
    return max(same_side, key=lambda position: overlap(group, graph.mask(other.complaints[position].members)))


def complaint_changes(before: Audit, after: Audit) -> list[tuple[Group | None, Group | None]]:
    """Pairs of a complaint before and after. None on the right: it vanishes; on the left: it appears."""
    changes: list[tuple[Group | None, Group | None]] = [(old, counterpart(old, after)) for old in before.complaints]
    listed = [new for _, new in changes]
    return changes + [(counterpart(new, before), new) for new in after.complaints if new not in listed]
