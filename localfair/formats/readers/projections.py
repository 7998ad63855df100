"""Read the projection that a file declares, without opening anything that it points to."""

import re

import numpy as np
import pyproj
import shapely

from localfair.errors import LocalFairError
from localfair.geography.projection import LONLAT

# A projection's text can name grid files and addresses, which PROJ would open.
_REACHES_OUT = re.compile(
    r"PARAMETERFILE|GEOIDMODEL|PROJ-based|PROJ4_GRIDS|(grids|init|file|model)\s*=(?!@null\s)", re.I
)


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
