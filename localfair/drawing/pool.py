"""The groups that a plan is trained against, and the few of them that the annealer watches at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from localfair.audit.candidates import Candidates
from localfair.compiled import kernel
from localfair.drawing.complaints import Complaints
from localfair.model import Balance


def unhappy_voters(votes: np.ndarray, assignment: np.ndarray) -> np.ndarray:
    """By camp and precinct, as `votes` is. Both sides are unhappy in a tied district."""
    totals = np.array([np.bincount(assignment, camp) for camp in votes])
    return votes * (totals <= totals[np.arange(len(votes)) ^ 1])[:, assignment]


@kernel
def _sums(starts: np.ndarray, members: np.ndarray, group: np.ndarray, camp: np.ndarray, by: np.ndarray) -> np.ndarray:
    sums = np.empty(len(group))
    for index in range(len(group)):
        total, row = 0, by[camp[index]]
        for slot in range(np.uint64(starts[group[index]]), np.uint64(starts[group[index] + 1])):
            total += row[members[slot]]
        sums[index] = total
    return sums


@kernel
def _spread(
    starts: np.ndarray, members: np.ndarray, group: np.ndarray, camp: np.ndarray, cover: np.ndarray, depth: int
) -> np.ndarray:
    """In order, take each complaint unless those already taken cover its precincts `depth` deep on average."""
    taken = np.zeros(len(group), np.bool_)
    for index in range(len(group)):
        first, last, row = starts[group[index]], starts[group[index] + 1], cover[camp[index]]
        room = 0
        for slot in range(first, last, 1 + (last - first) // 16):
            room += depth - row[members[slot]]
        if room > 0:
            taken[index] = True
            for slot in range(first, last):
                row[members[slot]] += 1
    return taken


@dataclass(frozen=True, eq=False)
class Pool:
    """Complaint i is group `group[i]` with camp `camp[i]`. Strengths are in percentage points.

    A complaint's `potential` is its strength if the whole camp were unhappy. Those that could never
    pass `bar` are left out.
    """

    groups: Candidates
    bar: float
    group: np.ndarray
    camp: np.ndarray
    scale: np.ndarray
    potential: np.ndarray

    @classmethod
    def of(cls, groups: Candidates, votes: np.ndarray, bar: float) -> "Pool":
        held = np.column_stack([groups.sums(camp) for camp in votes])
        scale = 100 / np.maximum(held + held[:, np.arange(len(votes)) ^ 1], 1)
        group, camp = np.nonzero(held * scale > bar)
        return cls(groups, bar, group, camp, scale[group, camp], (held * scale)[group, camp])

    def strengths(self, unhappy: np.ndarray) -> np.ndarray:
        return self.scale * _sums(self.groups.starts, self.groups.members, self.group, self.camp, unhappy)

    def strongest(self, strengths: np.ndarray, size: tuple[int, ...], depth: int) -> np.ndarray:
        """The strongest complaints of every camp in every place. Where all are quiet, those that could wake."""
        order = np.argsort(-strengths - 0.05 * self.potential, kind="stable")
        cover = np.zeros(size, np.int32)
        return order[
            _spread(self.groups.starts, self.groups.members, self.group[order], self.camp[order], cover, depth)
        ]


def as_candidates(sets: Sequence[np.ndarray], balance: Balance, dtype: np.dtype) -> Candidates:
    members = np.concatenate([np.zeros(0, dtype), *sets]).astype(dtype)
    return Candidates(balance, np.cumsum([0, *map(len, sets)]), members, np.zeros((0, balance.districts), int))


@kernel
def _file(
    starts: np.ndarray,
    members: np.ndarray,
    group: np.ndarray,
    rows: np.ndarray,
    first: int,
    cursors: np.ndarray,
    holders: np.ndarray,
) -> None:
    """File complaints, numbered from `first`, under their precincts. With no `holders`, only count them."""
    for index in range(len(group)):
        for slot in range(starts[group[index]], starts[group[index] + 1]):
            row = rows[index] + members[slot]
            if len(holders):
                holders[cursors[row]] = first + index
            cursors[row] += 1


def watch(pools: Sequence[Pool], chosen: Sequence[np.ndarray], votes: np.ndarray, unhappy: np.ndarray) -> Complaints:
    """The chosen complaints of each family, laid out for the annealer."""

    def file_all(cursors: np.ndarray, holders: np.ndarray) -> np.ndarray:
        first = 0
        for pool, some in zip(pools, chosen):
            rows = pool.camp[some] * votes.shape[1]
            _file(pool.groups.starts, pool.groups.members, pool.group[some], rows, first, cursors, holders)
            first += len(some)
        return cursors

    starts = np.append(0, file_all(np.zeros(votes.size, np.int64), np.zeros(0, np.uint32)).cumsum())
    holders = np.empty(starts[-1], np.uint32)
    file_all(starts.copy(), holders)
    scales = [pool.scale[some] for pool, some in zip(pools, chosen)]
    excess = [
        scale * _sums(pool.groups.starts, pool.groups.members, pool.group[some], pool.camp[some], unhappy) - pool.bar
        for pool, some, scale in zip(pools, chosen, scales)
    ]
    return Complaints(
        votes.astype(np.float64),
        unhappy > 0,
        starts.astype(np.uint32),
        holders,
        np.concatenate(scales),
        np.concatenate(excess),
        np.repeat([0.0, 1.0], [len(some) for some in chosen]),
        np.array([(np.maximum(points, 0) ** 4).sum() for points in excess]),
    )
