"""Where the search's runs begin: the ensemble's strongest districts at first, then the best groups found."""

from typing import NamedTuple

import numpy as np

from localfair.audit.ensemble.candidates import Candidates
from localfair.compiled import kernel
from localfair.model import Outcome
from localfair.stress.cells import CellGraph, cell_graph_of
from localfair.stress.connectivity import flood

FEWEST_CONSIDERED = 2000
"""Starts come from the stronger half of the candidates, or this many. The rest never win, and take time to try."""

SAME_GROUP = 0.8
"""A solution repeats a stronger one of its side if more than this share of its cells are in that one."""


class Solution(NamedTuple):
    """The group that a run starts or ends on: `inside` marks its cells. The strength is -1 if unknown or infeasible."""

    side: int
    inside: np.ndarray
    strength: float


@kernel
def _spread(starts: np.ndarray, members: np.ndarray, order: np.ndarray, unhappy: np.ndarray, most: int) -> np.ndarray:
    """Choose greedily from `order` up to `most` entries whose unhappy voters are mostly in no earlier choice.

    An entry is 2 × candidate + side. `starts` and `members` list the candidates' precincts.
    """
    taken, chosen, count = np.zeros(unhappy.shape, np.bool_), np.empty(most, np.int64), 0
    for entry in order:
        side, surplus = entry % 2, 0
        for slot in range(starts[entry // 2], starts[entry // 2 + 1]):
            surplus += unhappy[side, members[slot]] * (-1 if taken[side, members[slot]] else 1)
        if surplus > 0 or count == 0:
            for slot in range(starts[entry // 2], starts[entry // 2 + 1]):
                taken[side, members[slot]] = True
            chosen[count] = entry
            count += 1
            if count == most:
                break
    return chosen[:count]


def start_from(graph: CellGraph, side: int, precincts: np.ndarray) -> Solution:
    """The largest connected piece of the precincts, with its holes filled."""
    left = np.zeros(len(graph.area), bool)
    left[graph.cell_of[precincts]] = True
    inside = np.zeros_like(left)
    while np.count_nonzero(left) > np.count_nonzero(inside):
        piece = flood(graph.starts, graph.neighbours, left, int(left.argmax()), -1)
        inside, left = max(inside, piece, key=np.count_nonzero), left & ~piece
    exterior = len(inside) - 1
    return Solution(side, ~flood(graph.starts, graph.neighbours, inside, exterior, -1), -1)


def first_starts(outcome: Outcome, candidates: Candidates, wanted: int) -> list[Solution]:
    """Start from the `wanted` strongest candidates of either side, passing over the state repeatedly with `_spread`."""
    voters = np.maximum(candidates.sums(outcome.election.voters), 1)
    strengths = np.column_stack([candidates.sums(side) / voters for side in outcome.unhappy]).ravel()
    order = np.argsort(-strengths, kind="stable")
    order = order[: max(len(order) // 2, FEWEST_CONSIDERED)]
    chosen: list[int] = []
    while len(chosen) < wanted and len(order):
        picks = _spread(candidates.starts, candidates.members, order, outcome.unhappy, wanted - len(chosen))
        chosen += picks.tolist()
        order = order[~np.isin(order, picks)]
    graph = cell_graph_of(outcome.state)
    return [start_from(graph, entry % 2, candidates[entry // 2]) for entry in chosen]


def best_solutions(solutions: list[Solution], wanted: int) -> list[Solution]:
    """The `wanted` strongest solutions, with those that repeat a stronger one put last."""
    fresh: list[Solution] = []
    repeats: list[Solution] = []
    for each in sorted(solutions, key=lambda each: -each.strength):
        most = SAME_GROUP * np.count_nonzero(each.inside)
        same = (kept.side == each.side and np.count_nonzero(kept.inside & each.inside) > most for kept in fresh)
        (repeats if any(same) else fresh).append(each)
        if len(fresh) == wanted:
            break
    return (fresh + repeats)[:wanted]


def closest_districts(outcome: Outcome, wanted: int) -> list[np.ndarray]:
    """The precincts of the plan's `wanted` closest races. A district made only of split precincts may have none."""
    votes = outcome.district_votes
    closest = np.argsort(-votes.min(axis=0) / np.maximum(votes.sum(axis=0), 1), kind="stable")[:wanted]
    return [np.flatnonzero(outcome.plan.assignment == district) for district in closest]
