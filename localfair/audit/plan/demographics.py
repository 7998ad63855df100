"""A plan's districts by demographic, beside the neutral plans'. These are counts, and never a finding."""

from typing import Any

from localfair.memo import remembered
from localfair.metrics.demographics import Counts, DistrictCount, districts_above, usual_ranges
from localfair.model import Ensemble, Outcome
from localfair.model.demographics import UNIVERSES


def count_districts(outcome: Outcome, ensemble: Ensemble) -> Counts:
    """Empty for a state without demographics."""
    state, plan = outcome.state, outcome.plan
    ranges = remembered(ensemble, "demographics", state.identity, lambda: usual_ranges(state, ensemble))
    return {
        key: {level: DistrictCount(int(count), ranges[key][level]) for level, count in by_level.items()}
        for key, by_level in districts_above(state, plan).items()
    }


def as_json(counts: Counts) -> dict[str, Any] | None:
    """By universe, then by demographic. What the state has no data for is None."""
    found: dict[str, dict[str, Any]] = {universe: {} for universe in UNIVERSES}
    for (universe, demographic), by_level in counts.items():
        ranges = {f"{level}_neutral_range": list(count.neutral_range) for level, count in by_level.items()}
        found[universe][demographic] = {level: count.own for level, count in by_level.items()} | ranges
    return {universe: keys or None for universe, keys in found.items()} if counts else None
