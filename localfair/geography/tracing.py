"""What a plan given as shapes keeps of them: the precincts that its lines cross, and the lines themselves."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy import sparse

from localfair.geography import coverage
from localfair.model import Shapes
from localfair.model.pieces import Splits

SLIVER = 0.05
"""Less of a precinct's area than this is taken for a mismatch between two tracings of one line."""
_LINE_DETAIL = 1 / 200
"""Lines are kept to within this share of the width of a small precinct."""


def split_by_area(shares: sparse.csr_array) -> Splits:
    """From each precinct's (row's) share of area in each district, those with more than a sliver outside the main."""
    covered, main = shares.sum(axis=1), shares.max(axis=1).toarray()
    split = covered - main > SLIVER * np.maximum(covered, SLIVER)
    cells = shares.tocoo()
    keep = split[cells.row] & (cells.data > SLIVER / 5 * covered[cells.row])
    return Splits(cells.row[keep], cells.col[keep])


def lines_of(precincts: Shapes, districts: Sequence[np.ndarray]) -> bytes:
    """`Plan.lines`, from each district's valid shapes in the precincts' projection."""
    areas = shapely.area(precincts.full)
    tolerance = _LINE_DETAIL * np.sqrt(np.quantile(areas[areas > 0], 0.1))
    merged = np.array([shapes[0] if len(shapes) == 1 else shapely.union_all(shapes) for shapes in districts], object)
    simplified = coverage.repair(shapely.simplify(merged, tolerance, preserve_topology=False))
    return shapely.GeometryCollection(list(simplified)).wkb
