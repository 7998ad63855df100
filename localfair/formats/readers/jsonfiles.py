"""Read the JSON formats: GeoJSON, Districtr plans, GerryChain graphs and chains of plans."""

import io
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from localfair import storage
from localfair.errors import LocalFairError
from localfair.formats.opening.charsets import unknown_format
from localfair.formats.readers import crs
from localfair.formats.readers.sheet import Sheet, cell, column, from_records
from localfair.geography.projection import LONLAT


@dataclass(frozen=True)
class Chain:
    """A file of many plans. `plans()` yields each one's name and assignment, parsing as it goes."""

    file: str
    plans: Callable[[], Iterator[tuple[str, Any]]]


class _Repeats(dict[str, Any]):
    """An object that gives a key twice. A plain dict would silently keep only the last value."""

    pairs: list[tuple[str, Any]]


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(plain := dict(pairs)) == len(pairs):
        return plain
    repeats = _Repeats(plain)
    repeats.pairs = pairs
    return repeats


def _parse(name: str, data: bytes | str, line: int = 0) -> Any:
    try:
        return json.loads(data, object_pairs_hook=_object, strict=False)
    except json.JSONDecodeError as error:
        raise LocalFairError(
            f"{name} is not valid JSON at line {line or error.lineno:,}, column {error.colno:,}: it is cut short, "
            "or has something that JSON forbids, such as a comment or a comma after the last item. Export it again."
        ) from error


def _lines(data: bytes) -> Iterator[tuple[int, str]]:
    lines = enumerate(io.TextIOWrapper(io.BytesIO(data), "utf-8"), 1)
    return ((number, line) for number, line in lines if line.strip())


def _has_a_value_a_line(data: bytes) -> bool:
    lines = _lines(data)
    first = next(lines)[1].strip()
    return first[0] + first[-1] in ("{}", "[]") and next(lines, (0, ""))[1].lstrip()[:1] in ("{", "[")


def read_json(name: str, data: bytes) -> Sheet | Chain:
    with storage.decoding(name, "JSON"):
        if _has_a_value_a_line(data):
            return Chain(name, lambda: _plans(name, (_parse(name, line, number) for number, line in _lines(data))))
        document = _parse(name, data)
        if isinstance(document, list):
            if all(isinstance(item, dict) and _assignment(item) is None for item in document):
                return from_records(name, "JSON table", document)
            return Chain(name, lambda: _plans(name, iter(document)))
        kind = document.get("type")
        if kind in ("FeatureCollection", "Feature", "Polygon", "MultiPolygon", "GeometryCollection"):
            return _geojson(name, document)
        if kind == "Topology" or "spatialReference" in document:
            raise unknown_format(name, "TopoJSON or Esri JSON, which mapshaper.org or QGIS can save as GeoJSON")
        if isinstance(document.get("nodes"), list):
            return _graph(name, document)
        assignment = _assignment(document)
        if isinstance(assignment, list):
            return Chain(name, lambda: _plans(name, iter([document])))
        if assignment is not None:
            return _districtr(name, document, assignment)
        if len(document) > 1 and not any(isinstance(value, dict | list) for value in document.values()):
            return assignment_sheet(name, "JSON of ids and districts", document)
    raise unknown_format(name, "JSON, but not a plan, shapes or a graph")


def _assignment(record: Any) -> Any:
    if isinstance(record, list):
        return record
    found = (record.get(key) for key in ("assignment", "plan"))
    return next((value for value in found if isinstance(value, dict | list)), None)


def _plans(name: str, records: Iterator[Any]) -> Iterator[tuple[str, Any]]:
    with storage.decoding(name, "JSON Lines"):
        for number, record in enumerate(records, 1):
            about = record if isinstance(record, dict) else {}
            if (assignment := _assignment(record)) is not None:
                yield cell(about.get("name")), assignment
            elif about.get("_tag_", "plan") == "plan" and "meta" not in about:
                raise LocalFairError(
                    f"Record {number:,} of {name} has no “assignment”. Each line must hold one whole plan, "
                    'as in {"assignment": [1, 1, 2], "sample": 1}.'
                )


def assignment_sheet(name: str, format: str, assignment: dict[str, Any]) -> Sheet:
    """A row for each id and district. Districtr may list several districts for one id."""
    pairs = assignment.pairs if isinstance(assignment, _Repeats) else assignment.items()
    rows = [(key, one) for key, value in pairs for one in (value if isinstance(value, list) else [value])]
    columns = [column(key for key, _ in rows), column(value for _, value in rows)]
    return Sheet(file=name, format=format, columns=columns, names=["id", "assignment"])


def _districtr(name: str, document: dict[str, Any], assignment: dict[str, Any]) -> Sheet:
    sheet = assignment_sheet(name, "Districtr JSON", assignment)
    parts = [part for part in document.get("parts") or () if isinstance(part, dict)]
    shown = {cell(part.get("id")).strip(): cell(part.get("displayNumber")).strip() for part in parts}
    stored = [value.strip() for value in sheet.columns[1].to_pylist()]
    used = {value for value in stored if value.isdecimal()}
    # Renumbering only some districts could give two of them one number.
    if used and len({shown.get(value, "") for value in used} - {""}) == len(used):
        if any(shown[value] != value for value in used):
            sheet.notes.append("The file numbers districts from 0. They have the numbers here that Districtr shows.")
    else:
        shown = {}
    sheet.columns[1] = column("" if value == "-1" else shown.get(value, value) for value in stored)
    return sheet


def _geojson(name: str, document: dict[str, Any]) -> Sheet:
    if document["type"] == "FeatureCollection":
        features = document["features"]
    elif document["type"] == "Feature":
        features = [document]
    else:
        features = [{"geometry": geometry} for geometry in document.get("geometries", [document])]
    records = [
        ({"id": feature["id"]} if "id" in feature else {}) | (feature.get("properties") or {}) for feature in features
    ]
    shapes = np.array([_polygons(feature.get("geometry")) for feature in features], object)
    sheet = from_records(name, "GeoJSON", records, shapes=shapes)
    if declared := document.get("crs"):
        about = declared.get("properties", {})
        sheet.crs = crs.from_name(name, str(about.get("name") or f"EPSG:{about.get('code')}"))
    elif not shapely.is_missing(shapes).all() and crs.is_lonlat(shapes):
        sheet.crs = LONLAT
    return sheet


def _polygons(geometry: dict[str, Any] | None) -> shapely.Geometry | None:
    """The polygons of a geometry, forgiving rings that are unclosed or too short."""

    def rings_of(item: dict[str, Any]) -> list[Any]:
        if item["type"] == "GeometryCollection":
            return [rings for inner in item["geometries"] for rings in rings_of(inner)]
        return {"Polygon": [item["coordinates"]], "MultiPolygon": item["coordinates"]}.get(item["type"], [])

    polygons = []
    for rings in rings_of(geometry) if geometry else ():
        if rings and len(rings[0]) > 2:
            shell, *holes = (np.array([point[:2] for point in ring], float) for ring in rings if len(ring) > 2)
            polygons.append(shapely.Polygon(shell, holes))
    return shapely.MultiPolygon(polygons) if polygons else None


def _graph(name: str, document: dict[str, Any]) -> Sheet:
    """NetworkX's adjacency form, which GerryChain writes, or its node-link form."""
    nodes = document["nodes"]
    row = {cell(node["id"]): position for position, node in enumerate(nodes)}
    if len(row) < len(nodes):
        raise LocalFairError(f"Two nodes of {name} have the same id. Save the graph again.")
    if "adjacency" in document:
        lists = zip(nodes, document["adjacency"], strict=True)
        links = [(node["id"], link["id"], link) for node, around in lists for link in around]
    else:
        links = [(link["source"], link["target"], link) for link in document.get("links") or document["edges"]]
    return from_records(
        name,
        "GerryChain graph",
        [{key: value for key, value in node.items() if key != "geometry"} for node in nodes],
        edges=np.array([(row[cell(one)], row[cell(other)]) for one, other, _ in links], np.int64).reshape(-1, 2),
        shared=np.array([link.get("shared_perim") for *_, link in links], float),
    )
