"""What changes between two plans."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from localfair.audit.ensemble import Audit
from localfair.audit.groups import SAME_COMPLAINT, Group, overlap
from localfair.model import Plan, State


def moved(state: State, before: Plan, after: Plan) -> np.ndarray:
    """Which precincts change district, once districts are paired to keep the most people in place."""
    common = np.zeros((before.districts, after.districts))
    np.add.at(common, (before.assignment, after.assignment), state.population + 1e-6)
    successor = np.full(before.districts, -1)
    rows, columns = linear_sum_assignment(common, maximize=True)
    successor[rows] = columns
    return successor[before.assignment] != after.assignment


def counterpart(complaint: Group, other: Audit) -> Group | None:
    """The other plan's strongest group of the same side that holds a third of the complaint's unhappy voters."""
    graph = other.outcome.state.graph
    same_side = (group for group in other.groups if group.side == complaint.side)
    return next((group for group in same_side if overlap(complaint, graph.mask(group.members)) >= SAME_COMPLAINT), None)


def complaint_changes(before: Audit, after: Audit) -> list[tuple[Group | None, Group | None]]:
    """Pairs of a complaint before and after. None on the right: it vanishes; on the left: it appears."""
    changes: list[tuple[Group | None, Group | None]] = [(old, counterpart(old, after)) for old in before.complaints]
    listed = [new for _, new in changes]
    return changes + [(counterpart(new, before), new) for new in after.complaints if new not in listed]
