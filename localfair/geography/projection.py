"""The one place where coordinates change projection."""

from functools import lru_cache
from typing import Any

import numpy as np
import pyproj
import shapely

LONLAT = "EPSG:4326"


def equal_area(lon: float, lat: float) -> str:
    """The Lambert azimuthal equal-area projection around a point, in metres."""
    return f"+proj=laea +lon_0={lon:.2f} +lat_0={lat:.2f} +datum=WGS84 +units=m"


OPEN_OCEAN = equal_area(-40, 25)
"""Where a state is put that has no true location, so that it is mistaken for no real one."""


def local_crs(lonlat_shapes: np.ndarray) -> str:
    """An equal-area projection centred on the shapes, which also mends Alaska's antimeridian."""
    lon, lat = shapely.get_coordinates(lonlat_shapes).T
    if np.ptp(lon) > 180:
        lon = lon % 360
    return equal_area(((lon.min() + lon.max()) / 2 + 180) % 360 - 180, (lat.min() + lat.max()) / 2)


def project(shapes: Any, source: Any, target: Any) -> Any:
    """A shape or an array of shapes, moved from the projection `source` to `target`."""
    return shapely.transform(shapes, lambda points: project_xy(points, source, target))


def project_xy(points: np.ndarray, source: Any, target: Any) -> np.ndarray:
    """Rows of x and y (or longitude and latitude), moved from the projection `source` to `target`."""
    return np.column_stack(_transformer(source, target).transform(*points.T))


@lru_cache(32)
def _transformer(source: Any, target: Any) -> pyproj.Transformer:
    """Making one takes a tenth of a second, which adds up over a zip of many files. Threads may share it."""
    return pyproj.Transformer.from_crs(source, target, always_xy=True)
