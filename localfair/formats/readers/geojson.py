"""Read GeoJSON into a sheet of shapes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from localfair.formats.readers import projections
from localfair.formats.readers.sheet import Sheet, from_records
from localfair.geography.projection import LONLAT


def read_geojson(name: str, document: dict[str, Any]) -> Sheet:
    if document["type"] == "FeatureCollection":
        features = document["features"]
    elif document["type"] == "Feature":
        features = [document]
    else:
        features = [{"geometry": geometry} for geometry in document.get("geometries", [document])]
    records = [
        ({"id": feature["id"]} if "id" in feature else {}) | (feature.get("properties") or {}) for feature in features
    ]
    shapes = np.array([_shape(feature.get("geometry")) for feature in features], object)
    sheet = from_records(name, "GeoJSON", records, shapes=shapes)
    if declared := document.get("crs"):
        about = declared.get("properties", {})
        sheet.crs = projections.from_name(name, str(about.get("name") or f"EPSG:{about.get('code')}"))
    elif not shapely.is_missing(shapes).all() and projections.is_lonlat(shapes):
        sheet.crs = LONLAT
    return sheet


def point(positions: Sequence[Sequence[Any]]) -> shapely.Point | None:
    """The point, if there is just one and its x and y are numbers. A geocoder leaves them blank when it fails."""
    try:
        (position,) = positions
        return shapely.Point(float(position[0]), float(position[1]))
    except (IndexError, TypeError, ValueError):
        return None


def _shape(geometry: dict[str, Any] | None) -> shapely.Geometry | None:
    if geometry and geometry["type"] in ("Point", "MultiPoint"):
        positions = geometry.get("coordinates") or []
        return point([positions] if geometry["type"] == "Point" else positions)
    return _polygons(geometry)


def _points(ring: list[list[float]] | np.ndarray) -> np.ndarray:
    return ring if isinstance(ring, np.ndarray) else np.array([point[:2] for point in ring], float)


def _polygons(geometry: dict[str, Any] | None) -> shapely.Geometry | None:
    """The polygons of a geometry, forgiving rings that are unclosed or too short."""

    def rings_of(item: dict[str, Any]) -> list[Any]:
        if item["type"] == "GeometryCollection":
            return [rings for inner in item["geometries"] for rings in rings_of(inner)]
        return {"Polygon": [item["coordinates"]], "MultiPolygon": item["coordinates"]}.get(item["type"], [])

    polygons = []
    for rings in rings_of(geometry) if geometry else ():
        if rings and len(rings[0]) > 2:
            shell, *holes = (_points(ring) for ring in rings if len(ring) > 2)
            polygons.append(shapely.Polygon(shell, holes))
    return shapely.MultiPolygon(polygons) if polygons else None
