"""The distinct, feasible districts of an ensemble: the groups that the audit tries."""

from dataclasses import dataclass

import numpy as np

from localfair import limits
from localfair.audit.groups import is_connected
from localfair.compiled import kernel
from localfair.memo import remembered
from localfair.model import Balance, Ensemble, State
from localfair.progress import in_batches, in_parallel

CHECKED_TOGETHER = 5000
"""The number of districts whose contiguity one thread checks at a time."""
PLANS_TOGETHER = 250


@dataclass(frozen=True, eq=False)
class Candidates:
    """Candidate i is `members[starts[i]:starts[i + 1]]`.

    `of_plans[plan, district]` is that district's candidate, or -1 if it is infeasible.
    """

    balance: Balance
    starts: np.ndarray
    members: np.ndarray
    of_plans: np.ndarray
    distinct_plans: int = 0
    """Plans are the same if their districts are, however those are numbered."""

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, index: int) -> np.ndarray:
        return self.members[self.starts[index] : self.starts[index + 1]]

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Each candidate's sum of a count."""
        return _sums(self.starts, self.members, np.array(values, np.int64))


@kernel
def _sums(starts: np.ndarray, members: np.ndarray, values: np.ndarray) -> np.ndarray:
    totals = np.empty(len(starts) - 1, np.int64)
    for index in range(len(totals)):
        total = 0
        for member in members[starts[index] : starts[index + 1]]:
            total += values[member]
        totals[index] = total
    return totals


@kernel
def _summarise(assignments: np.ndarray, values: np.ndarray, summary: np.ndarray) -> None:
    """Add up four columns of precinct values, by plan and district."""
    for plan in range(assignments.shape[0]):
        for precinct in range(assignments.shape[1]):
            for column in range(4):
                summary[plan, assignments[plan, precinct], column] += values[precinct, column]


@kernel
def _gather(assignments: np.ndarray, cursors: np.ndarray, members: np.ndarray) -> None:
    """Write each district's precincts from its cursor on; -1 skips the district."""
    for plan in range(assignments.shape[0]):
        for precinct in range(assignments.shape[1]):
            district = assignments[plan, precinct]
            if cursors[plan, district] >= 0:
                members[cursors[plan, district]] = precinct
                cursors[plan, district] += 1


def candidates_of(state: State, ensemble: Ensemble) -> Candidates:
    return remembered(ensemble, "candidates", state.fingerprint, lambda: _collect(state, ensemble))


def _collect(state: State, ensemble: Ensemble) -> Candidates:
    balance, rows = ensemble.balance(state), ensemble.assignments
    limits.require_memory(state.size, len(ensemble))
    # A district is known by two sums of random 64-bit keys: a clash is less likely than a hardware fault.
    values = np.random.default_rng(0).integers(-(2**63), 2**63, (state.size, 4))
    values[:, 2], values[:, 3] = state.population, 1
    summary = np.zeros((len(ensemble) * ensemble.districts, 4), np.int64)
    summaries = summary.reshape(len(ensemble), -1, 4)
    in_batches(lambda some: _summarise(rows[some], values, summaries[some]), len(rows), PLANS_TOGETHER)
    keys = np.ascontiguousarray(summary[:, :2]).view("V16").ravel()
    _, first, twin = np.unique(keys, return_index=True, return_inverse=True)
    population, size = summary[:, 2], summary[:, 3]
    chosen = np.sort(first)
    chosen = chosen[((balance.lower <= population) & (population <= balance.upper) & (size > 0))[chosen]]

    def lay_out(districts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        starts = np.concatenate([[0], np.cumsum(size[districts])])
        cursors = np.full(len(summary), -1)
        cursors[districts] = starts[:-1]
        members = np.empty(starts[-1], np.uint16 if state.size < 2**16 else np.uint32)
        by_plan = cursors.reshape(len(ensemble), -1)
        in_batches(lambda some: _gather(rows[some], by_plan[some], members), len(rows), PLANS_TOGETHER)
        return starts, members

    starts, members = lay_out(chosen)
    shares = [starts[at : at + CHECKED_TOGETHER + 1] for at in range(0, max(len(chosen), 1), CHECKED_TOGETHER)]
    connected = np.concatenate([*in_parallel(lambda some: _connected(*state.graph.lists[:2], some, members), shares)])
    if not connected.all():
        chosen = chosen[connected]
        starts, members = lay_out(chosen)
    position = np.full(len(summary), -1)
    position[chosen] = np.arange(len(chosen))
    identities = first[twin].reshape(len(ensemble), -1)
    distinct_plans = len(np.unique(np.sort(identities, axis=1), axis=0))
    return Candidates(balance, starts, members, position[identities], distinct_plans)


@kernel
def _connected(rows: np.ndarray, neighbours: np.ndarray, starts: np.ndarray, members: np.ndarray) -> np.ndarray:
    marks = np.zeros(len(rows) - 1, np.bool_)
    result = np.empty(len(starts) - 1, np.bool_)
    for index in range(len(result)):
        district = members[starts[index] : starts[index + 1]].astype(np.int32)
        result[index] = is_connected(rows, neighbours, district, marks)
    return result
