"""A plan that is being edited: where it started, and the precincts that have been moved since."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from localfair.model import Plan, State
from localfair.model.arrays import freeze

UNTOUCHED = -1


@dataclass(frozen=True, eq=False)
class Edit:
    """Precinct v lies whole in district `moved_to[v]`, or, if that is UNTOUCHED, as it does in `start`.

    Because the start is kept, taking a move back also gives a split precinct its pieces back.
    """

    start: Plan
    moved_to: np.ndarray
    pinned: np.ndarray
    """By precinct: whether the user put it where it is. Automatic changes leave such precincts alone."""

    def __post_init__(self) -> None:
        freeze(self, moved_to=np.int32, pinned=bool)

    @classmethod
    def of(cls, start: Plan) -> "Edit":
        """An edit in which nothing has moved yet."""
        size = len(start.assignment)
        return cls(start, np.full(size, UNTOUCHED), np.zeros(size, bool))

    @cached_property
    def touched(self) -> np.ndarray:
        return np.flatnonzero(self.moved_to != UNTOUCHED)

    @cached_property
    def plan(self) -> Plan:
        """The plan as it stands, under the start's name."""
        return self.start.reassigned(self.touched, self.moved_to[self.touched]) if len(self.touched) else self.start

    def moving(self, precincts: np.ndarray, districts: np.ndarray | int, pinned: np.ndarray | bool = True) -> "Edit":
        """The edit after these precincts go whole to these districts. UNTOUCHED takes a precinct's move back.

        A plan keeps its number of districts, so a district that would be emptied keeps one of its precincts.
        """
        moved_to, now_pinned = np.array(self.moved_to), np.array(self.pinned)
        moved_to[precincts], now_pinned[precincts] = districts, pinned
        held, holders = self.plan.parts
        while len(emptied := _empty_districts(self.start, moved_to)):
            last = held[holders == emptied[0]].min()
            moved_to[last], now_pinned[last] = self.moved_to[last], self.pinned[last]
        return Edit(self.start, moved_to, now_pinned & (moved_to != UNTOUCHED))


def _empty_districts(start: Plan, moved_to: np.ndarray) -> np.ndarray:
    precincts, districts = start.parts
    now = np.where(moved_to[precincts] == UNTOUCHED, districts, moved_to[precincts])
    return np.flatnonzero(np.bincount(now, minlength=start.districts) == 0)


def transfers(state: State, before: Edit, after: Edit) -> np.ndarray:
    """The people who change district between two edits of one start: by the district left, then the one joined.

    The pieces of split precincts are counted one by one. Leave the start as `before` to count all who have moved.
    """
    start = before.start
    precincts, districts = start.parts
    left, joined = (
        np.where(edit.moved_to[precincts] == UNTOUCHED, districts, edit.moved_to[precincts]) for edit in (before, after)
    )
    people = np.zeros((start.districts, start.districts), np.int64)
    np.add.at(people, (left, joined), start.share(state.population, state.population_key))
    np.fill_diagonal(people, 0)
    return people


def people_moved(state: State, edit: Edit) -> int:
    """The people who are in another district than at the start."""
    return int(transfers(state, Edit.of(edit.start), edit).sum())
