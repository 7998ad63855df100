"""Compactness floors, and the scores of the ensemble's districts that they are set from."""

import math
from typing import NamedTuple

import numpy as np

from localfair.errors import LocalFairError
from localfair.memo import remembered
from localfair.metrics.compactness import district_scores
from localfair.model import Ensemble, State

FLOOR_STEPS, MARGIN = 1e6, 1e-3
"""A floor that we choose is a whole number of millionths, and at least this part of one below its score."""


class Compactness(NamedTuple):
    """Polsby-Popper scores over all the districts of an ensemble."""

    minimum: float
    mean: float
    median: float


def ensemble_compactness(state: State, ensemble: Ensemble) -> Compactness | None:
    """The least, mean and median score of the ensemble's districts, or None for a state without shapes."""
    ensemble.require_state(state)
    if (measures := state.measures) is None:
        return None

    def measure() -> Compactness:
        scores = district_scores(measures, ensemble.assignments, ensemble.districts)
        return Compactness(float(scores.min()), float(scores.mean()), float(np.median(scores)))

    return remembered(ensemble, "compactness of districts", measures.fingerprint, measure)


def checked_floor(state: State, floor: float | None) -> float:
    """The floor as a number, where 0 lets any shape through."""
    if floor is not None and not 0 <= floor <= 1:
        raise LocalFairError(f"The compactness floor is {floor}. Give a Polsby-Popper score from 0 to 1, such as 0.2.")
    if floor and state.measures is None:
        raise LocalFairError(
            f"{state.name} has no shapes, so compactness cannot be measured. "
            "Leave out the compactness floor, or import the state with its shapes."
        )
    return float(floor or 0)


def just_below(score: float) -> float:
    """A floor that a district with this very score clears, in whatever order its lengths are added."""
    return max(math.floor(score * FLOOR_STEPS - MARGIN), 0) / FLOOR_STEPS


def default_floor(state: State, ensemble: Ensemble) -> float | None:
    """The median score of the ensemble's districts, or None for a state without shapes."""
    scores = ensemble_compactness(state, ensemble)
    return just_below(scores.median) if scores else None
