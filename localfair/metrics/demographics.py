"""Each district's share of each demographic, and the districts in which one is over half or over 40%."""

from typing import NamedTuple

import numpy as np

from localfair.metrics.tallies import tally
from localfair.model import Ensemble, Plan, State
from localfair.model.demographics import DEMOGRAPHICS, UNIVERSES
from localfair.model.findings import Seats

LEVELS = {"majority": 50, "over_40": 40}
"""The percentages that a share must be strictly above, by their keys in JSON."""

Key = tuple[str, str]
"""A universe and a demographic, such as ("adults", "black")."""


class DistrictCount(NamedTuple):
    """The districts above one level: a plan's, and the fewest and most of the middle 90% of the neutral plans."""

    own: int
    neutral_range: tuple[int, int]


Counts = dict[Key, dict[str, DistrictCount]]
"""Each demographic's count for each of `LEVELS`."""


def _totals(state: State, plans: Plan | Ensemble) -> dict[Key, tuple[np.ndarray, np.ndarray]]:
    """By district, the people of each demographic and of its whole universe. Pieces share a precinct's by people."""
    sums = {
        name: plans.totals(values) if isinstance(plans, Plan) else tally(plans.assignments, plans.districts, values)
        for name, values in state.demographics.items()
    }
    return {
        (universe, demographic): (sums[name], sums[f"{universe}.total"])
        for universe in UNIVERSES
        for demographic in DEMOGRAPHICS
        if (name := f"{universe}.{demographic}") in sums
    }


def district_shares(state: State, plan: Plan) -> dict[Key, np.ndarray]:
    """NaN for a district with nobody in the universe."""
    return {key: part / np.where(whole > 0, whole, np.nan) for key, (part, whole) in _totals(state, plan).items()}


def districts_above(state: State, plans: Plan | Ensemble) -> dict[Key, dict[str, np.ndarray]]:
    """For each of `LEVELS`, the number of districts above it: one number for a plan, and one a plan for an ensemble."""
    return {
        key: {level: ((100 * part > percent * whole) & (whole > 0)).sum(axis=-1) for level, percent in LEVELS.items()}
        for key, (part, whole) in _totals(state, plans).items()
    }


def usual_ranges(state: State, ensemble: Ensemble) -> dict[Key, dict[str, tuple[int, int]]]:
    """How many of an ensemble's districts are usually over half, and over 40%, for each demographic."""
    return {
        key: {level: Seats(0, tuple(np.bincount(counts).tolist())).usual_range for level, counts in by_level.items()}
        for key, by_level in districts_above(state, ensemble).items()
    }
