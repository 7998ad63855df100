"""Turn raw precinct shapes into a clean coverage, its measures, and light shapes for maps."""

import numpy as np
import shapely

from localfair.model import Graph, Measures, Shapes

_POLYGON, _MULTIPOLYGON = shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON
_SMALL_QUANTILE, _DETAIL = 0.1, 8
"""Maps keep detail down to an eighth of a small precinct's width, so that a city stays recognisable close up."""


def repair(shapes: np.ndarray) -> np.ndarray:
    """Valid polygons. A missing shape, or one with no area, becomes an empty polygon."""
    shapes = shapely.force_2d(np.array(shapes, object))
    broken = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    for row in np.flatnonzero(~np.isin(shapely.get_type_id(shapes), (_POLYGON, _MULTIPOLYGON))):
        parts = shapely.get_parts(shapely.get_parts(shapes[row]))
        polygons = parts[shapely.get_type_id(parts) == _POLYGON]
        shapes[row] = shapely.union_all(polygons) if len(polygons) else shapely.Polygon()
    return shapes


def clean(shapes: np.ndarray, gap_width: float = 0.0) -> np.ndarray:
    """Repaired shapes without overlaps, in which neighbours share their vertices exactly."""
    shapes = repair(shapes)
    present = ~shapely.is_empty(shapes)
    shapes[present] = shapely.coverage_clean(shapes[present], gap_width=gap_width)
    return repair(shapes)


def measure(coverage: np.ndarray) -> Measures:
    """Areas, perimeters, and the length of the border between each two precincts that share one.

    In a clean coverage a shared segment appears exactly twice, so sorting the segments finds all borders.
    """
    parts, part_owner = shapely.get_parts(coverage, return_index=True)
    rings, ring_part = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    # As complex numbers, points sort and subtract in one step.
    spots, vertex = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    step = np.flatnonzero(ring[1:] == ring[:-1])
    start, end = vertex[step], vertex[step + 1]
    segment = np.minimum(start, end) * len(spots) + np.maximum(start, end)
    order = np.argsort(segment, kind="stable")
    twice = segment[order[1:]] == segment[order[:-1]]
    first, second = order[:-1][twice], order[1:][twice]
    owner = part_owner[ring_part[ring[step]]].astype(np.int64)
    apart = owner[first] != owner[second]
    first, second = first[apart], second[apart]
    pairs, pair = np.unique(owner[first] * len(coverage) + owner[second], return_inverse=True)
    shared = np.bincount(pair, np.abs(spots[start[first]] - spots[end[first]]), len(pairs))
    borders = Graph(len(coverage), np.column_stack(np.divmod(pairs, len(coverage))))
    return Measures(shapely.area(coverage), shapely.length(coverage), borders, shared)


def with_display(crs: str, coverage: np.ndarray, land: shapely.Geometry | None = None) -> Shapes:
    """The coverage, beside a copy that is simplified and clipped to `land`."""
    display = coverage.copy()
    present = ~shapely.is_empty(coverage)
    tolerance = np.sqrt(np.quantile(shapely.area(coverage[present]), _SMALL_QUANTILE)) / _DETAIL
    display[present] = shapely.coverage_simplify(coverage[present], tolerance)
    display = repair(display)
    if land is not None:
        land = shapely.simplify(land, tolerance)
        shapely.prepare(land)
        coastal = ~shapely.contains(land, display)
        display[coastal] = shapely.intersection(display[coastal], land)
    return Shapes.of(crs, coverage, repair(display))


def dissolve(shapes: np.ndarray) -> shapely.Geometry:
    """The union of some shapes of a coverage."""
    try:
        merged = shapely.coverage_union_all(shapes)
        if merged.is_valid:
            return merged
    except shapely.errors.GEOSException:
        pass  # Clipping to the shore can leave edges that no longer match exactly.
    return shapely.union_all(shapes)
