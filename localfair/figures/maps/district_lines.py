"""A plan's real district shapes, made light enough for a map."""

from functools import lru_cache

import numpy as np
import shapely

from localfair.geography.coverage import repair
from localfair.model import Plan, State

PRECINCT_WIDTHS = 1 / 12
"""Lines are simplified to this share of the width of a small precinct."""


def real_districts(state: State, plan: Plan | None) -> np.ndarray | None:
    """One shape for each district, or None where only precincts are known.

    They may reach into the sea, so whoever draws them masks them with the state's own shape.
    """
    if plan is None or not plan.lines or state.shapes is None:
        return None
    areas = shapely.area(state.shapes.display)
    return _simplified(plan.lines, float(PRECINCT_WIDTHS * np.sqrt(np.quantile(areas[areas > 0], 0.1))))


@lru_cache(maxsize=4)
def _simplified(lines: bytes, tolerance: float) -> np.ndarray:
    shapes = repair(shapely.get_parts(shapely.from_wkb(lines)))
    present = ~shapely.is_empty(shapes)
    shapes[present] = shapely.coverage_simplify(shapes[present], tolerance)
    return shapes
