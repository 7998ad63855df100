"""Lay district shapes over precincts."""

import numpy as np
import shapely
from scipy import sparse

from localfair.model.shapes import Shapes
from localfair.progress import in_parallel

TASKS = 16
"""The intersections, which take most of the time and release the GIL, are shared among threads in this many parts."""
_LAND = 0.9
"""A precinct whose land is less than this share of its area is measured by the land alone."""


def land_of(shapes: Shapes) -> np.ndarray:
    """Each precinct's shape, less its water if it has much. Nobody lives in a lake, and many maps stop at the shore."""
    land, full = shapely.area(shapes.display), shapely.area(shapes.full)
    return np.where((land > 0) & (land < _LAND * full), shapes.display, shapes.full)


def area_shares(precincts: np.ndarray, districts: np.ndarray) -> sparse.csr_array:
    """The share of each precinct's area (rows) in each district (columns); both valid, in one projection."""
    shapely.prepare(districts)
    column, row = shapely.STRtree(precincts).query(districts, predicate="intersects")

    def shares_of(pairs: np.ndarray) -> np.ndarray:
        # Not clip_by_rect first: it can return the wrong side of a border that touches the precinct's box.
        whole = precincts[row[pairs]]
        return shapely.area(shapely.intersection(whole, districts[column[pairs]])) / shapely.area(whole)

    crossed = np.flatnonzero(~shapely.contains(districts[column], precincts[row]))
    shares = np.ones(len(row))
    shares[crossed] = np.concatenate([*in_parallel(shares_of, np.array_split(crossed, TASKS))])
    matrix = sparse.csr_array((shares, (row, column)), shape=(len(precincts), len(districts)))
    matrix.eliminate_zeros()
    return matrix


def largest(shares: sparse.csr_array) -> np.ndarray:
    """The district that holds most of each precinct, or -1 where none holds any."""
    return np.where(np.diff(shares.indptr) > 0, shares.argmax(axis=1), -1)
