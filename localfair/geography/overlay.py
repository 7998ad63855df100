"""Lay district shapes over precincts."""

import numpy as np
import shapely
from scipy import sparse


def area_shares(precincts: np.ndarray, districts: np.ndarray) -> sparse.csr_array:
    """The share of each precinct's area (rows) in each district (columns); both valid, in one projection."""
    shapely.prepare(districts)
    column, row = shapely.STRtree(precincts).query(districts, predicate="intersects")
    shares = np.ones(len(row))
    for pair in np.flatnonzero(~shapely.contains(districts[column], precincts[row])):
        precinct, district = precincts[row[pair]], districts[column[pair]]
        # Not clip_by_rect first: it can return the wrong side of a border that touches the precinct's box.
        shares[pair] = precinct.intersection(district).area / precinct.area
    matrix = sparse.csr_array((shares, (row, column)), shape=(len(precincts), len(districts)))
    matrix.eliminate_zeros()
    return matrix


def largest(shares: sparse.csr_array) -> np.ndarray:
    """The district that holds most of each precinct, or -1 where none holds any."""
    return np.where(np.diff(shares.indptr) > 0, shares.argmax(axis=1), -1)
