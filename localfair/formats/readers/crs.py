"""Read a file's projection safely, and recognise one that it does not state."""

import re
from typing import Any

import numpy as np
import pyproj
import shapely
from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType

from localfair.errors import LocalFairError
from localfair.geography.projection import LONLAT, project
from localfair.model import Shapes

# A projection's text can name grid files and addresses, which PROJ would open.
_REACHES_OUT = re.compile(
    r"PARAMETERFILE|GEOIDMODEL|PROJ-based|PROJ4_GRIDS|(grids|init|file|model)\s*=(?!@null\s)", re.I
)
_FIT_METRES = 60


def from_wkt(name: str, wkt: str) -> pyproj.CRS | None:
    if _REACHES_OUT.search(wkt):
        raise LocalFairError(
            f"The projection of {name} refers to another file, which localfair does not open. "
            "Export it again in longitude and latitude (WGS 84)."
        )
    try:
        crs = pyproj.CRS.from_wkt(wkt.strip())
    except pyproj.exceptions.CRSError:
        return None
    return crs if crs.is_geographic or crs.is_projected else None


def from_name(name: str, code: str) -> pyproj.CRS:
    """A projection by its registry code, in any of the spellings that GeoJSON uses."""
    if re.search(r"CRS:?84$", code, re.I):
        return pyproj.CRS(LONLAT)
    if match := re.search(r"(EPSG|ESRI)[:/][\d.:/]*?(\d{4,6})$", code, re.I):
        try:
            return pyproj.CRS.from_authority(match[1].upper(), match[2])
        except pyproj.exceptions.CRSError:
            pass  # An unknown code gets the same message as an unknown spelling.
    raise LocalFairError(
        f"{name} gives its projection as a link or a name that localfair does not know. "
        "Export it again in longitude and latitude (WGS 84)."
    )


def is_lonlat(shapes: np.ndarray) -> bool:
    left, bottom, right, top = shapely.total_bounds(shapes)
    return bool(-360 <= left <= right <= 360 and -90 <= bottom <= top <= 90)


def recognise(name: str, shapes: np.ndarray, precincts: Shapes) -> tuple[Any, str]:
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
