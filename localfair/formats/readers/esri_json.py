"""Read Esri JSON, as ArcGIS servers and ArcGIS Pro write it, into a sheet of shapes."""

from typing import Any

import numpy as np
import pyproj
import shapely

from localfair.errors import LocalFairError
from localfair.formats.readers import geojson, projections
from localfair.formats.readers.sheet import Sheet, from_records

_FIRST_ESRI_CODE = 32768
"""A well-known id below this is EPSG's, and from it on is Esri's own."""


def is_esri_json(document: dict[str, Any]) -> bool:
    features = document.get("features")
    return isinstance(features, list) and ("spatialReference" in document or any("attributes" in f for f in features))


def read_esri_json(name: str, document: dict[str, Any]) -> Sheet:
    """Features without geometry make a table."""
    features = document["features"]
    geometries = [feature.get("geometry") or {} for feature in features]
    if document.get("transform") or any("curveRings" in geometry for geometry in geometries):
        raise LocalFairError(
            f"{name} holds curves or quantized coordinates, which localfair does not read. "
            "Export the layer as GeoJSON or a shapefile."
        )
    sheet = from_records(name, "Esri JSON", [feature.get("attributes") or {} for feature in features])
    if any(geometries):
        sheet.shapes = np.array([_shape(geometry) for geometry in geometries], object)
        stated = (holder.get("spatialReference") for holder in (document, *geometries))
        sheet.crs = _projection(name, next(filter(None, stated), {}))
    return sheet


def _projection(name: str, reference: dict[str, Any]) -> pyproj.CRS | None:
    if code := reference.get("latestWkid") or reference.get("wkid"):
        return projections.from_name(name, f"{'EPSG' if int(code) < _FIRST_ESRI_CODE else 'ESRI'}:{int(code)}")
    return projections.from_wkt(name, reference["wkt"]) if reference.get("wkt") else None


def _shape(geometry: dict[str, Any]) -> shapely.Geometry | None:
    if "x" in geometry:
        return geojson.point([[geometry["x"], geometry.get("y")]])
    return _polygons(geometry.get("rings") or [])


def _polygons(rings: list[list[list[float]]]) -> shapely.Geometry | None:
    """Esri lists outlines (clockwise) and holes (anticlockwise) in any order.

    A hole belongs to the smallest outline around it. One with none around it is an outline drawn backwards.
    """
    areas = [shapely.Polygon([point[:2] for point in ring]) for ring in rings if len(ring) > 2]
    outlines: list[shapely.Polygon] = []
    holes: list[list[shapely.LinearRing]] = []
    for area in sorted(areas, key=lambda area: -area.area):
        around = np.flatnonzero(shapely.intersects(outlines, area.point_on_surface()))
        if area.exterior.is_ccw and len(around):
            holes[around[-1]].append(area.exterior)
        else:
            outlines.append(area)
            holes.append([])
    polygons = [shapely.Polygon(outline.exterior, inner) for outline, inner in zip(outlines, holes)]
    return shapely.MultiPolygon(polygons) if polygons else None
