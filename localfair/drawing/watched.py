"""The complaints that the annealer watches in one round, with their strengths kept up to date as precincts move.

There are too many to recount after each move, so each round watches a working set, chosen in `complaint_pool.py`.
Sides are numbered across elections: side 2e is blue in election e, and 2e + 1 is red. The code treats
all sides alike, and counts no seats. In a tied district it takes both sides to be unhappy.
"""

from typing import NamedTuple

import numpy as np

from localfair.compiled import inline, kernel
from localfair.sampling.ledger import EXTRA, Ledger

NEUTRAL, SEARCHED = 0, 1
"""The two families of groups: districts of neutral plans, and groups that the targeted search drew."""


class WatchedComplaints(NamedTuple):
    """A complaint is one group with one side. Strengths are in percentage points."""

    votes: np.ndarray  # By side and precinct.
    lost: np.ndarray  # By side and precinct: whether those voters are unhappy.
    starts: np.ndarray  # By side × precincts + precinct: where its complaints start in `holders`.
    holders: np.ndarray  # The complaints that hold each precinct, side by side.
    scale: np.ndarray  # By complaint: 100 over the group's voters.
    excess: np.ndarray  # By complaint: its strength less its bar, above which it costs something.
    family: np.ndarray  # By complaint.
    loads: np.ndarray  # By family: the sum of `load`.


@inline
def load(excess: float) -> float:
    """What a complaint adds to its family's cost. A fourth power makes the strongest matter most."""
    square = max(excess, 0.0) * max(excess, 0.0)
    return square * square


@inline
def loses(totals: np.ndarray, district: int, side: int) -> bool:
    """Whether a side loses or ties a district. The ledger's extra columns hold each election's blue lead."""
    return totals[district, EXTRA + (side >> 1)] * (1 - 2 * (side & 1)) <= 0


@inline
def recount(complaints: WatchedComplaints, ledger: Ledger, precinct: int) -> None:
    """Bring one precinct's voters up to date with the result in its district."""
    votes, lost, starts, holders, scale, excess, family, loads = complaints
    for side in range(len(votes)):
        unhappy = loses(ledger.totals, ledger.assignment[precinct], side)
        if unhappy != lost[side, precinct]:
            lost[side, precinct] = unhappy
            change = votes[side, precinct] * (2 * unhappy - 1)
            row = side * votes.shape[1] + precinct
            both = searched = 0.0
            for slot in range(starts[row], starts[row + 1]):
                holder = holders[slot]
                before = excess[holder]
                excess[holder] = after = before + change * scale[holder]
                rise = load(after) - load(before)
                both += rise
                searched += rise * family[holder]
            loads[NEUTRAL] += both - searched
            loads[SEARCHED] += searched


@kernel
def recount_pair(complaints: WatchedComplaints, ledger: Ledger, one: int, other: int) -> None:
    """Bring the voters of two districts up to date, after either may have changed hands."""
    for precinct in range(len(ledger.assignment)):
        if ledger.assignment[precinct] == one or ledger.assignment[precinct] == other:
            recount(complaints, ledger, precinct)
