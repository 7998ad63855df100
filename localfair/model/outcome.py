"""An election held under a plan."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from localfair.model.arrays import frozen
from localfair.model.election import BLUE, RED, Election
from localfair.model.plan import Plan
from localfair.model.result import Immutable
from localfair.model.state import State


@dataclass(frozen=True, eq=False)
class Outcome(Immutable):
    """An election held under a plan: who wins each district, and who is left unhappy."""

    state: State
    plan: Plan
    election: Election

    @cached_property
    def _part_votes(self) -> np.ndarray:
        """By side, then by each of the plan's `parts`."""
        self.plan.require_state(self.state)
        return np.array([self.plan.share(votes) for votes in self.election.votes])

    @cached_property
    def _part_unhappy(self) -> np.ndarray:
        lost = self.winners[self.plan.parts[1]] != np.array([[BLUE], [RED]])
        return self._part_votes * lost

    @cached_property
    def district_votes(self) -> np.ndarray:
        """By side, then by district."""
        return _sums(self._part_votes, self.plan.parts[1], self.plan.districts)

    @cached_property
    def winners(self) -> np.ndarray:
        """The side that wins each district. Red wins a tie."""
        return np.where(self.district_votes[BLUE] > self.district_votes[RED], BLUE, RED)

    @cached_property
    def unhappy(self) -> np.ndarray:
        """By side, then by precinct: the voters whose district went to the other side.

        A precinct that is split between districts with different winners has some on both sides.
        """
        return frozen(_sums(self._part_unhappy, self.plan.parts[0], self.state.size), np.int64)

    def unhappy_by_district(self, among: np.ndarray) -> np.ndarray:
        """Each district's unhappy voters, counting those that `among` marks by side, then by precinct."""
        precincts, districts = self.plan.parts
        return _sums(self._part_unhappy * among[:, precincts], districts, self.plan.districts).sum(axis=0)


def _sums(by_side: np.ndarray, groups: np.ndarray, size: int) -> np.ndarray:
    return np.array([np.bincount(groups, values, size) for values in by_side], np.int64)
