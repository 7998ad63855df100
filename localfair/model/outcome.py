"""An election held under a plan."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from localfair.model.arrays import frozen
from localfair.model.election import BLUE, RED, Election
from localfair.model.plan import Plan
from localfair.model.state import State


@dataclass(frozen=True, eq=False)
class Outcome:
    """An election held under a plan: who wins each district, and who is left unhappy."""

    state: State
    plan: Plan
    election: Election

    @cached_property
    def district_votes(self) -> np.ndarray:
        """By side, then by district."""
        self.plan.require_state(self.state)
        return np.array([self.plan.totals(votes) for votes in self.election.votes])

    @cached_property
    def winners(self) -> np.ndarray:
        return np.where(self.district_votes[BLUE] > self.district_votes[RED], BLUE, RED)

    @cached_property
    def unhappy(self) -> np.ndarray:
        """By side, then by precinct: the voters whose district went to the other side."""
        lost = self.winners[self.plan.assignment] != np.array([[BLUE], [RED]])
        return frozen(self.election.votes * lost, np.int64)
