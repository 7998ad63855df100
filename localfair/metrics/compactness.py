"""Polsby-Popper scores: 4π × area ÷ perimeter², which is 1 for a circle."""

import numpy as np

from localfair.metrics.tallies import tally, tally_cut
from localfair.model import Measures


def outer_lengths(measures: Measures) -> np.ndarray:
    """The part of each precinct's perimeter that no other precinct shares."""
    shared = np.bincount(measures.borders.edges.ravel(), np.repeat(measures.shared, 2), len(measures.area))
    return np.maximum(measures.perimeter - shared, 0)


def _score(area: np.ndarray, perimeter: np.ndarray) -> np.ndarray:
    return 4 * np.pi * area / np.where(perimeter > 0, perimeter, np.inf) ** 2


def district_scores(measures: Measures, assignments: np.ndarray, districts: int) -> np.ndarray:
    """By plan, then by district."""
    perimeter = tally(assignments, districts, outer_lengths(measures))
    perimeter += tally_cut(assignments, districts, measures.borders.edges, measures.shared)
    return _score(tally(assignments, districts, measures.area), perimeter)


def polsby_popper(measures: Measures, precincts: np.ndarray) -> float:
    inside = measures.borders.mask(precincts)
    within = inside[measures.borders.edges[:, 0]] & inside[measures.borders.edges[:, 1]]
    perimeter = measures.perimeter[precincts].sum() - 2 * measures.shared[within].sum()
    return float(_score(measures.area[precincts].sum(), perimeter))
