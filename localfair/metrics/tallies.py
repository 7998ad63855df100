"""District sums for many plans at once. `assignments` always has a row for each plan."""

import numpy as np

from localfair.compiled import kernel


@kernel
def _tally(assignments: np.ndarray, values: np.ndarray, totals: np.ndarray) -> None:
    for plan in range(assignments.shape[0]):
        for precinct in range(assignments.shape[1]):
            totals[plan, assignments[plan, precinct]] += values[precinct]


@kernel
def _tally_edges(assignments: np.ndarray, edges: np.ndarray, values: np.ndarray, totals: np.ndarray) -> None:
    for plan in range(assignments.shape[0]):
        row = assignments[plan]
        for edge in range(len(edges)):
            one, other = row[edges[edge, 0]], row[edges[edge, 1]]
            if one != other:
                totals[plan, one] += values[edge]
                totals[plan, other] += values[edge]


@kernel
def _add_to_precincts(assignments: np.ndarray, values: np.ndarray, totals: np.ndarray) -> None:
    for plan in range(assignments.shape[0]):
        for precinct in range(assignments.shape[1]):
            totals[precinct] += values[plan, assignments[plan, precinct]]


def precinct_means(assignments: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each precinct, the value of its district, averaged over the plans. `values` are by plan and district."""
    totals = np.zeros(assignments.shape[1])
    _add_to_precincts(assignments, values, totals)
    return totals / len(assignments)


def tally(assignments: np.ndarray, districts: int, values: np.ndarray) -> np.ndarray:
    """Each district's sum of a precinct value. Floats hold sums of counts exactly."""
    totals = np.zeros((len(assignments), districts))
    _tally(assignments, values.astype(np.float64), totals)
    return totals


def tally_cut(assignments: np.ndarray, districts: int, edges: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each district's sum of an edge value, over the edges that leave it."""
    totals = np.zeros((len(assignments), districts))
    _tally_edges(assignments, edges, values.astype(np.float64), totals)
    return totals
