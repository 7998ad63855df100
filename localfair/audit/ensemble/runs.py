"""Candidates as runs of consecutive precincts, so that a sum over one is a few differences of prefix sums."""

from typing import Any, NamedTuple

import numpy as np

from localfair.audit.ensemble.candidates import PLANS_TOGETHER, Candidates
from localfair.compiled import kernel
from localfair.model import Ensemble
from localfair.progress import in_batches
from localfair.sampling.lanes import WIDTH

SAMPLED_PLANS = 128
"""The order of precincts is fitted to this many plans. Any order gives the same results."""
MOST_COMPARISONS = 2 * 10**8
"""In a state of many precincts, the tour looks only a little way ahead, so that its time does not grow as a square."""


class Runs(NamedTuple):
    """Position p holds precinct `order[p]`.

    Entry i is candidate `candidates[i]`. Its runs are the rows `starts[i]:starts[i + 1]` of `spans`: a first position,
    and the one after the last. Neighbouring entries cover the same area, so what they read stays in the CPU's cache.
    """

    order: np.ndarray
    candidates: np.ndarray
    starts: np.ndarray
    spans: np.ndarray


def runs_of(ensemble: Ensemble, candidates: Candidates) -> Runs:
    sample = np.linspace(0, len(ensemble) - 1, SAMPLED_PLANS).astype(int)
    districts = ensemble.assignments[sample].astype(np.uint8)
    rough = np.lexsort(districts[:: SAMPLED_PLANS // 8]).astype(np.uint32)
    ahead = max(MOST_COMPARISONS // len(rough), 1)
    order = rough[_nearest_neighbour_tour(np.ascontiguousarray(districts.T[rough]), ahead)]
    nearby = np.argsort(np.argsort(order)[candidates.members[candidates.starts[:-1]]], kind="stable")
    entries = np.append(np.argsort(nearby), -1)  # The last is for infeasible districts, marked -1.
    # A district that several plans share is read from one of them.
    first = np.unique(candidates.of_plans, return_index=True)[1]
    read_as = np.full(candidates.of_plans.shape, -1)
    read_as.flat[first] = entries[candidates.of_plans.flat[first]]

    def list_runs(cursors: np.ndarray, spans: np.ndarray) -> None:
        rows = ensemble.assignments
        in_batches(lambda some: _list_runs(rows[some], order, read_as[some], cursors, spans), len(rows), PLANS_TOGETHER)

    counts = np.zeros(len(candidates), np.int64)
    list_runs(counts, np.empty((0, 2), np.uint32))
    starts = np.concatenate([[0], np.cumsum(counts)])
    spans = np.zeros((starts[-1] + WIDTH, 2), np.uint32)  # With room to read a whole vector from any row.
    list_runs(starts[:-1].copy(), spans)
    return Runs(order, nearby, starts, spans)


@kernel
def _nearest_neighbour_tour(districts: np.ndarray, ahead: int) -> np.ndarray:
    """Order precincts so that each is followed by the one, of the next `ahead`, that most often shares its district.

    `districts` is by precinct and sampled plan, and is reordered in place.
    """
    order = np.arange(len(districts)).astype(np.uint32)
    for placed in range(1, len(order)):
        nearest, most = placed, -1
        for other in range(placed, min(placed + ahead, len(order))):
            shared: Any = np.uint8(0)
            for plan in range(SAMPLED_PLANS):
                shared = np.uint8(shared + (districts[placed - 1, plan] == districts[other, plan]))
            if shared > most:
                nearest, most = other, shared
                if shared == SAMPLED_PLANS:
                    break
        order[placed], order[nearest] = order[nearest], order[placed]
        for plan in range(SAMPLED_PLANS):
            districts[placed, plan], districts[nearest, plan] = districts[nearest, plan], districts[placed, plan]
    return order


@kernel
def _list_runs(
    assignments: np.ndarray, order: np.ndarray, read_as: np.ndarray, cursors: np.ndarray, spans: np.ndarray
) -> None:
    """Write each run at its candidate's cursor, and advance it. With no `spans`, this only counts them."""
    for plan in range(len(assignments)):
        row, first = assignments[plan], 0
        district = row[order[0]]
        for position in range(1, len(order) + 1):
            if position == len(order) or row[order[position]] != district:
                candidate = read_as[plan, district]
                if candidate >= 0:
                    if len(spans):
                        spans[cursors[candidate], 0], spans[cursors[candidate], 1] = first, position
                    cursors[candidate] += 1
                if position < len(order):
                    first, district = position, row[order[position]]
