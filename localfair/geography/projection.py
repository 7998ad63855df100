"""The one place where coordinates change projection."""

from typing import Any

import numpy as np
import pyproj
import shapely

LONLAT = "EPSG:4326"


def equal_area(lon: float, lat: float) -> str:
    return f"+proj=laea +lon_0={lon:.2f} +lat_0={lat:.2f} +datum=WGS84 +units=m"


def local_crs(lonlat_shapes: np.ndarray) -> str:
    """An equal-area projection centred on the shapes, which also mends Alaska's antimeridian."""
    lon, lat = shapely.get_coordinates(lonlat_shapes).T
    if np.ptp(lon) > 180:
        lon = lon % 360
    return equal_area(((lon.min() + lon.max()) / 2 + 180) % 360 - 180, (lat.min() + lat.max()) / 2)


def project(shapes: Any, source: Any, target: Any) -> Any:
    transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    return shapely.transform(shapes, transformer.transform, interleaved=False)
