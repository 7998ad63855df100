"""Two scores of a district's shape, each of which is 1 for a circle and near 0 for a sprawl.

Polsby-Popper is 4π × area ÷ perimeter². Reock is the area ÷ that of the smallest circle around the district.
"""

from typing import NamedTuple

import numpy as np
import shapely

from localfair.compiled import lean_kernel
from localfair.memo import remembered
from localfair.metrics.tallies import tally, tally_cut
from localfair.model import Measures, Shapes

_MOST_PIVOTS = 64
"""A smallest circle is found in about six steps, and in about twenty for a district that is itself round."""


def outer_lengths(measures: Measures) -> np.ndarray:
    """The part of each precinct's perimeter that no other precinct shares."""
    shared = np.bincount(measures.borders.edges.ravel(), np.repeat(measures.shared, 2), len(measures.area))
    return np.maximum(measures.perimeter - shared, 0)


def _score(area: np.ndarray, perimeter: np.ndarray) -> np.ndarray:
    return 4 * np.pi * area / np.where(perimeter > 0, perimeter, np.inf) ** 2


def district_scores(measures: Measures, assignments: np.ndarray, districts: int) -> np.ndarray:
    """The Polsby-Popper score of each district of whole precincts, by plan and then by district."""
    perimeter = tally(assignments, districts, outer_lengths(measures))
    perimeter += tally_cut(assignments, districts, measures.borders.edges, measures.shared)
    return _score(tally(assignments, districts, measures.area), perimeter)


def polsby_popper(measures: Measures, precincts: np.ndarray) -> float:
    inside = measures.borders.mask(precincts)
    within = inside[measures.borders.edges[:, 0]] & inside[measures.borders.edges[:, 1]]
    perimeter = measures.perimeter[precincts].sum() - 2 * measures.shared[within].sum()
    return float(_score(measures.area[precincts].sum(), perimeter))


class _Hulls(NamedTuple):
    """The corners of each precinct's convex hull, as complex numbers, and a circle that holds them."""

    corners: np.ndarray
    starts: np.ndarray
    """Precinct v has the corners from `starts[v]` up to `starts[v + 1]`."""
    centres: np.ndarray
    radii: np.ndarray


def _hulls(shapes: Shapes) -> _Hulls:
    points, owners = shapely.get_coordinates(shapely.convex_hull(shapes.full), return_index=True)
    west, south, east, north = np.nan_to_num(shapely.bounds(shapes.full)).T
    starts = np.searchsorted(owners, np.arange(len(west) + 1))
    centres, radii = (west + east + 1j * (south + north)) / 2, np.hypot(east - west, north - south) / 2
    return _Hulls(points[:, 0] + 1j * points[:, 1], starts, centres, radii)


def reock_scores(shapes: Shapes, assignments: np.ndarray, districts: int) -> np.ndarray:
    """The Reock score of each district of whole precincts, by plan and then by district. One with no shape has 0."""
    hulls = remembered(shapes, "hulls", None, lambda: _hulls(shapes))
    radii = np.zeros((len(assignments), districts))
    for plan, assignment in enumerate(assignments):
        members = np.argsort(assignment, kind="stable")
        firsts = np.append(0, np.bincount(assignment, minlength=districts).cumsum())
        _smallest_circles(members, firsts, *hulls, np.empty(_MOST_PIVOTS, complex), radii[plan])
    return tally(assignments, districts, shapely.area(shapes.full)) / (np.pi * np.where(radii > 0, radii, np.inf) ** 2)


@lean_kernel
def _smallest_circles(
    members: np.ndarray,
    firsts: np.ndarray,
    corners: np.ndarray,
    starts: np.ndarray,
    centres: np.ndarray,
    radii: np.ndarray,
    pivots: np.ndarray,
    found: np.ndarray,
) -> None:
    """Put in `found` the radius of the smallest circle around each district, whose `members` begin at `firsts`.

    The corner that lies farthest outside the circle so far joins the `pivots`, and the circle is fitted to those
    again, until no corner lies outside. A precinct whose own circle reaches no farther than that corner is skipped.
    """
    for district in range(len(found)):
        centre, radius = 0j, -1.0
        for count in range(len(pivots)):
            edge = radius * (1 + 1e-10)
            farthest = edge
            for precinct in members[firsts[district] : firsts[district + 1]]:
                if _length(centres[precinct] - centre) + radii[precinct] > farthest:
                    for corner in corners[starts[precinct] : starts[precinct + 1]]:
                        distance = _length(corner - centre)
                        if distance > farthest:
                            farthest, pivots[count] = distance, corner
            if farthest == edge:
                break
            centre, radius = _circle_through(pivots, count)
        found[district] = radius


@lean_kernel
def _length(vector: complex) -> float:
    return np.sqrt(vector.real**2 + vector.imag**2)


@lean_kernel
def _circle_through(points: np.ndarray, last: int) -> tuple[complex, float]:
    """The centre and radius of the smallest circle that touches `points[last]` and holds the points before it."""
    best, least = points[last], np.inf if last else 0.0
    for one in range(last):
        for other in range(one + 1):
            a, b = points[one] - points[last], points[other] - points[last]
            cross = a.real * b.imag - a.imag * b.real
            is_pair = one == other or cross == 0
            centre = points[last] + (
                a * 0.5 if is_pair else (a * _length(b) ** 2 - b * _length(a) ** 2) * (0.5j / cross)
            )
            radius = 0.0
            for each in range(last + 1):
                radius = max(radius, _length(points[each] - centre))
            if radius < least:
                best, least = centre, radius
    return best, least
