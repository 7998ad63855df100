"""The groups that a plan is trained against, and the few of them that the annealer watches at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from localfair.audit.ensemble.candidates import Candidates
from localfair.compiled import kernel
from localfair.drawing.watched import WatchedComplaints
from localfair.model import Balance

POTENTIAL_WEIGHT = 0.05
"""Among complaints of about equal strength, those that could grow strongest are watched first."""
COVER_SAMPLES = 16
"""About this many of a group's precincts are looked at, to judge how well it is already covered."""


def unhappy_voters(votes: np.ndarray, assignment: np.ndarray) -> np.ndarray:
    """The `votes`, by side and precinct, that are cast where their side loses. In a tie, both sides do."""
    totals = np.array([np.bincount(assignment, side) for side in votes])
    return votes * (totals <= totals[np.arange(len(votes)) ^ 1])[:, assignment]


@kernel
def _sums(starts: np.ndarray, members: np.ndarray, group: np.ndarray, side: np.ndarray, by: np.ndarray) -> np.ndarray:
    """For each complaint, the sum over its group's precincts of its side's row of `by`."""
    sums = np.empty(len(group))
    for index in range(len(group)):
        total, row = 0, by[side[index]]
        for slot in range(np.uint64(starts[group[index]]), np.uint64(starts[group[index] + 1])):
            total += row[members[slot]]
        sums[index] = total
    return sums


@kernel
def _cover_greedily(
    starts: np.ndarray, members: np.ndarray, group: np.ndarray, side: np.ndarray, cover: np.ndarray, depth: int
) -> np.ndarray:
    """In order, take each complaint unless those already taken cover its precincts `depth` deep on average."""
    taken = np.zeros(len(group), np.bool_)
    for index in range(len(group)):
        first, last, row = starts[group[index]], starts[group[index] + 1], cover[side[index]]
        room = 0
        for slot in range(first, last, 1 + (last - first) // COVER_SAMPLES):
            room += depth - row[members[slot]]
        if room > 0:
            taken[index] = True
            for slot in range(first, last):
                row[members[slot]] += 1
    return taken


@dataclass(frozen=True, eq=False)
class ComplaintPool:
    """Complaint i is group `group[i]` with side `side[i]`. Strengths are in percentage points.

    A complaint's `potential` is its strength if the whole side were unhappy. `scale` is 100 over
    its group's voters.
    """

    groups: Candidates
    group: np.ndarray
    side: np.ndarray
    scale: np.ndarray
    potential: np.ndarray

    @classmethod
    def of(cls, groups: Candidates, votes: np.ndarray, bar: float) -> "ComplaintPool":
        """Pair every group with every side whose share of its voters is above the bar."""
        held = np.column_stack([groups.sums(side) for side in votes])
        scale = 100 / np.maximum(held + held[:, np.arange(len(votes)) ^ 1], 1)
        group, side = np.nonzero(held * scale > bar)
        return cls(groups, group, side, scale[group, side], (held * scale)[group, side])

    def only(self, keep: np.ndarray) -> "ComplaintPool":
        """The pool of the complaints that a mask marks."""
        return ComplaintPool(self.groups, self.group[keep], self.side[keep], self.scale[keep], self.potential[keep])

    def strengths(self, unhappy: np.ndarray, chosen: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Each complaint's strength, given the unhappy voters by side and precinct."""
        sums = _sums(self.groups.starts, self.groups.members, self.group[chosen], self.side[chosen], unhappy)
        return self.scale[chosen] * sums

    def strongest(self, strengths: np.ndarray, size: tuple[int, ...], depth: int) -> np.ndarray:
        """Choose the complaints to watch: strongest first, until each side has about `depth` over every precinct.

        `size` is (sides, precincts). Returns positions in the pool.
        """
        order = np.argsort(-strengths - POTENTIAL_WEIGHT * self.potential, kind="stable")
        cover = np.zeros(size, np.int32)
        return order[
            _cover_greedily(self.groups.starts, self.groups.members, self.group[order], self.side[order], cover, depth)
        ]


def as_candidates(sets: Sequence[np.ndarray], balance: Balance, dtype: np.dtype) -> Candidates:
    """Sets of precincts as `Candidates`, so that they can be searched and summed like an ensemble's districts."""
    members = np.concatenate([np.zeros(0, dtype), *sets]).astype(dtype)
    return Candidates(balance, np.cumsum([0, *map(len, sets)]), members, np.zeros((0, balance.districts), int))


@kernel
def _index_by_precinct(
    starts: np.ndarray,
    members: np.ndarray,
    group: np.ndarray,
    rows: np.ndarray,
    first: int,
    cursors: np.ndarray,
    holders: np.ndarray,
) -> None:
    """One pass of a counting sort of complaints, numbered from `first`, by precinct. With no `holders`, it counts."""
    for index in range(len(group)):
        for slot in range(starts[group[index]], starts[group[index] + 1]):
            row = rows[index] + members[slot]
            if len(holders):
                holders[cursors[row]] = first + index
            cursors[row] += 1


class Family(NamedTuple):
    """Some of a pool's complaints, and the strength above which they cost something: one for all, or one for each."""

    pool: ComplaintPool
    chosen: np.ndarray
    bar: float | np.ndarray


def watch(families: tuple[Family, Family], votes: np.ndarray, unhappy: np.ndarray) -> WatchedComplaints:
    """Lay out the two families of complaints for the annealer. `votes` and `unhappy` are by side and precinct."""

    def index_all(cursors: np.ndarray, holders: np.ndarray) -> np.ndarray:
        first = 0
        for pool, chosen, _ in families:
            groups, rows = pool.groups, pool.side[chosen] * votes.shape[1]
            _index_by_precinct(groups.starts, groups.members, pool.group[chosen], rows, first, cursors, holders)
            first += len(chosen)
        return cursors

    starts = np.append(0, index_all(np.zeros(votes.size, np.int64), np.zeros(0, np.uint32)).cumsum())
    holders = np.empty(starts[-1], np.uint32)
    index_all(starts.copy(), holders)
    excess = [pool.strengths(unhappy, chosen) - bar for pool, chosen, bar in families]
    return WatchedComplaints(
        votes=votes.astype(np.float64),
        lost=unhappy > 0,
        starts=starts.astype(np.uint32),
        holders=holders,
        scale=np.concatenate([pool.scale[chosen] for pool, chosen, _ in families]),
        excess=np.concatenate(excess),
        family=np.repeat([0.0, 1.0], [len(family.chosen) for family in families]),
        loads=np.array([(np.maximum(points, 0) ** 4).sum() for points in excess]),
    )
