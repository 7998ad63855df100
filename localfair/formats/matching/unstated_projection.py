"""Recognise the projection of shapes whose file does not name one."""

from typing import Any

import numpy as np
import pyproj
import shapely
from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType

from localfair.errors import LocalFairError
from localfair.formats.readers.projections import is_lonlat
from localfair.formats.readers.sheet import Sheet
from localfair.geography.projection import LONLAT, project
from localfair.model import Shapes

_FIT_METRES = 60


def onto_precincts(sheet: Sheet, shapes: np.ndarray, precincts: Shapes) -> tuple[np.ndarray, str]:
    """Some of a sheet's shapes in the precincts' projection, and the name of their own if it had to be guessed."""
    source, guess = (sheet.crs, "") if sheet.crs is not None else _recognise(sheet.where, shapes, precincts)
    return shapes if source is precincts.crs else project(shapes, source, precincts.crs), guess


def _recognise(name: str, shapes: np.ndarray, precincts: Shapes) -> tuple[Any, str]:
    """The projection in which the shapes have the state's own extent, and what to call it."""
    box = shapely.total_bounds(shapes)
    if np.allclose(box, shapely.total_bounds(precincts.full), atol=0.01 * (box[2] - box[0]), rtol=0):
        return precincts.crs, "the same coordinates as the precincts"
    if is_lonlat(shapes):
        return LONLAT, "longitude and latitude"
    hull = shapely.convex_hull(shapely.GeometryCollection(list(precincts.full)))
    outline = project(hull, precincts.crs, LONLAT)
    lon, lat = shapely.get_coordinates(outline).T
    fits = []
    for info in query_crs_info("EPSG", [PJType.PROJECTED_CRS], AreaOfInterest(*outline.bounds)):
        crs = pyproj.CRS.from_epsg(info.code)
        try:
            x, y = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(lon, lat)
        except pyproj.exceptions.ProjError:
            continue
        # One side may differ, where a file is trimmed to the shore.
        off = np.sort(np.abs(box - [x.min(), y.min(), x.max(), y.max()]))[2] * crs.axis_info[0].unit_conversion_factor
        if off < _FIT_METRES:
            # Datums within a metre of today's are as good as each other; older ones are not.
            fits.append((not info.name.startswith(("NAD83 /", "WGS 84 /")), off, info.code, info.name))
    if not fits:
        raise LocalFairError(
            f"{name} does not say what projection it is in, and its coordinates leave doubt. Include its .prj "
            "file, or export it again in longitude and latitude (WGS 84)."
        )
    *_, code, title = min(fits)
    return f"EPSG:{code}", f"{title}, in which they match the state's extent"
