"""Match the complaints of two plans, and count who is in another district."""

from typing import Protocol

import numpy as np

from localfair.audit.comparing.moves import Moves
from localfair.audit.groups import SAME_COMPLAINT, Group, overlap
from localfair.model import Outcome, Plan, State


class Audited(Protocol):
    """An audit, as far as matching goes. It is described and not imported, since an audit's answer compares plans."""

    @property
    def outcome(self) -> Outcome: ...
    @property
    def c(self) -> float: ...
    @property
    def groups(self) -> tuple[Group, ...]: ...
    @property
    def complaints(self) -> tuple[Group, ...]: ...


def moved(state: State, before: Plan, after: Plan) -> np.ndarray:
    """Which precincts change district, wholly or in part, once districts are paired to keep most people in place."""
    return Moves.between(state, before, after).precincts


def moved_people(state: State, before: Plan, after: Plan) -> int:
    """How many people change district, once districts are paired to keep most people in place."""
    return Moves.between(state, before, after).people


def counterpart(complaint: Group, other: Audited) -> Group | None:
    """The other plan's strongest group of the same side that holds a third of the complaint's unhappy voters."""
    graph = other.outcome.state.graph
    same_side = (group for group in other.groups if group.side == complaint.side)
    return next((group for group in same_side if overlap(complaint, graph.mask(group.members)) >= SAME_COMPLAINT), None)


def covering_complaint(complaint: Group, other: Audited) -> int | None:
    """The position, among the other plan's complaints, of the one that most overlaps the complaint's counterpart."""
    if (group := counterpart(complaint, other)) is None:
        return None
    graph = other.outcome.state.graph
    same_side = [position for position, each in enumerate(other.complaints) if each.side == group.side]
    return max(same_side, key=lambda position: overlap(group, graph.mask(other.complaints[position].members)))


def complaint_changes(before: Audited, after: Audited) -> list[tuple[Group | None, Group | None]]:
    """Pairs of a complaint before and after. None on the right: it vanishes; on the left: it appears."""
    changes: list[tuple[Group | None, Group | None]] = [(old, counterpart(old, after)) for old in before.complaints]
    listed = [new for _, new in changes]
    return changes + [(counterpart(new, before), new) for new in after.complaints if new not in listed]
