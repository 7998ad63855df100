"""Read TopoJSON, whose polygons are lists of shared arcs, into a sheet of shapes for each layer."""

from typing import Any

import numpy as np

from localfair.errors import LocalFairError
from localfair.formats.opening import uploads
from localfair.formats.readers.geojson import read_geojson
from localfair.formats.readers.sheet import Sheet


def read_topojson(name: str, document: dict[str, Any]) -> list[Sheet]:
    """Spell each layer out as GeoJSON, and read that."""
    arcs = [_arc_points(arc, document.get("transform")) for arc in document["arcs"]]
    # Any number of shapes may use one long arc, so a small file can spell out to gigabytes.
    if _count_points(list(document["objects"].values()), arcs) > uploads.MAX_TOPOJSON_POINTS:
        shapes = sum(len(layer.get("geometries", [layer])) for layer in document["objects"].values())
        raise LocalFairError(
            f"The {shapes:,} shapes of {name} have more than the limit of {uploads.MAX_TOPOJSON_POINTS:,} corner "
            f"points. Keep only the layer that is needed, with at most {uploads.MAX_DISTRICTS:,} districts, or "
            "simplify it."
        )
    sheets = []
    for title, layer in document["objects"].items():
        features = [
            {**item, "geometry": _point(item, document.get("transform")) or _geometry(item, arcs)}
            for item in layer.get("geometries", [layer])
        ]
        sheet = read_geojson(name, {"type": "FeatureCollection", "features": features, "crs": document.get("crs")})
        sheet.format, sheet.part = "TopoJSON", f"layer {title}" if len(document["objects"]) > 1 else ""
        sheets.append(sheet)
    return sheets


def _count_points(item: Any, arcs: list[np.ndarray]) -> int:
    """The points of a geometry, an arc's number, or lists of either, without spelling them out."""
    if isinstance(item, dict):
        item = item.get("geometries") or item.get("arcs") or []
    return sum(_count_points(inner, arcs) for inner in item) if isinstance(item, list) else len(_arc(item, arcs))


def _arc(number: int, arcs: list[np.ndarray]) -> np.ndarray:
    """Arc -1 is arc 0 backwards, and so on."""
    return arcs[int(number)] if number >= 0 else arcs[~int(number)][::-1]


def _arc_points(arc: list[list[float]], transform: dict[str, Any] | None) -> np.ndarray:
    """With a transform, an arc is a series of steps on a grid. Without one, it holds the points themselves."""
    points = np.array([point[:2] for point in arc], float).reshape(-1, 2)
    return points.cumsum(axis=0) * transform["scale"][:2] + transform["translate"][:2] if transform else points


def _point(item: dict[str, Any], transform: dict[str, Any] | None) -> dict[str, Any] | None:
    if item.get("type") != "Point" or not item.get("coordinates"):
        return None
    return {"type": "Point", "coordinates": _arc_points([item["coordinates"]], transform)[0].tolist()}


def _geometry(item: dict[str, Any], arcs: list[np.ndarray]) -> dict[str, Any] | None:
    """The GeoJSON of a polygon or several. None for points and lines."""
    kind = item.get("type")
    if kind == "GeometryCollection":
        return {
            "type": kind,
            "geometries": [found for inner in item["geometries"] if (found := _geometry(inner, arcs))],
        }
    if kind not in ("Polygon", "MultiPolygon"):
        return None
    polygons = [item["arcs"]] if kind == "Polygon" else item["arcs"]
    return {"type": "MultiPolygon", "coordinates": [[_ring(ring, arcs) for ring in rings] for rings in polygons]}


def _ring(numbers: list[int], arcs: list[np.ndarray]) -> np.ndarray:
    """Each arc starts where the last one ended, so its end is dropped."""
    return np.concatenate([np.empty((0, 2)), *(_arc(number, arcs)[:-1] for number in numbers)])
