"""Parse JSON, tell its formats apart, and read those that map ids to districts, such as Districtr's."""

import io
import json
from collections.abc import Iterator, Sequence
from typing import Any

from localfair import storage
from localfair.errors import LocalFairError
from localfair.formats.opening.charsets import unknown_format
from localfair.formats.readers.esri_json import is_esri_json, read_esri_json
from localfair.formats.readers.geojson import read_geojson
from localfair.formats.readers.graphs import read_graph
from localfair.formats.readers.plan_lists import PlanList, assignment_in, plans_in_records
from localfair.formats.readers.sheet import Sheet, cell, column, from_records
from localfair.formats.readers.topojson import read_topojson

_DISTRICTR_KEYS = {"problem", "placeId", "idColumn", "units", "parts"}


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


def read_json(name: str, data: bytes) -> Sequence[Sheet | PlanList]:
    """Recognise a JSON format by its keys, and hand the document to its reader. `data` is UTF-8."""
    with storage.decoding(name, "JSON"):
        if _has_a_value_a_line(data):
            return [PlanList(name, lambda: plans_in_records(name, (_parse(name, line, n) for n, line in _lines(data))))]
        document = _parse(name, data)
        if isinstance(document, dict) and document.get("type") == "Topology":
            return read_topojson(name, document)
        return [_read_list(name, document) if isinstance(document, list) else _read_object(name, document)]


def _read_list(name: str, document: list[Any]) -> Sheet | PlanList:
    if all(isinstance(item, dict) and assignment_in(item) is None for item in document):
        return from_records(name, "JSON table", document)
    return PlanList(name, lambda: plans_in_records(name, iter(document)))


def _read_object(name: str, document: dict[str, Any]) -> Sheet | PlanList:
    if isinstance(document.get("features"), list):
        _require_every_feature(name, document)
    if document.get("type") in ("FeatureCollection", "Feature", "Polygon", "MultiPolygon", "GeometryCollection"):
        return read_geojson(name, document)
    if is_esri_json(document):
        return read_esri_json(name, document)
    if isinstance(document.get("nodes"), list):
        return read_graph(name, document)
    assignment = assignment_in(document)
    if isinstance(assignment, list):
        return PlanList(name, lambda: plans_in_records(name, iter([document])))
    if assignment is not None:
        return _districtr(name, document, assignment)
    if len(document) > 1 and not any(isinstance(value, dict | list) for value in document.values()):
        return assignment_sheet(name, "JSON of ids and districts", document)
    raise unknown_format(name, "JSON, but not a plan, shapes or a graph")


def _require_every_feature(name: str, document: dict[str, Any]) -> None:
    """Refuse one page of a longer answer. ArcGIS marks that, and WFS and OGC servers give the full count."""
    given = len(document["features"])
    marks = (cell(document.get("exceededTransferLimit")), _field(document, "properties", "exceededTransferLimit"))
    totals = (document.get(key) for key in ("numberMatched", "totalFeatures"))
    if any(mark.lower() in ("true", "1") for mark in marks) or any(isinstance(n, int) and n > given for n in totals):
        raise LocalFairError(
            f"{name} is incomplete: the server stopped at its limit of {given:,} features and marked it as cut "
            "short. Download the whole layer as one file, such as a shapefile."
        )


def assignment_sheet(name: str, format: str, assignment: dict[str, Any]) -> Sheet:
    """A row for each id and district. Districtr may list several districts for one id."""
    pairs = assignment.pairs if isinstance(assignment, _Repeats) else assignment.items()
    rows = [(key, one) for key, value in pairs for one in (value if isinstance(value, list) else [value])]
    columns = [column(key for key, _ in rows), column(value for _, value in rows)]
    return Sheet(file=name, format=format, columns=columns, names=["id", "assignment"])


def _districtr(name: str, document: dict[str, Any], assignment: dict[str, Any]) -> Sheet:
    sheet = assignment_sheet(name, "Districtr JSON", assignment)
    sheet.stated_place = _field(document, "place", "state") or cell(document.get("placeId"))
    sheet.stated_units = _field(document, "units", "name") or _field(document, "units", "id")
    parts = [part for part in document.get("parts") or () if isinstance(part, dict)]
    shown = {cell(part.get("id")).strip(): cell(part.get("displayNumber")).strip() for part in parts}
    stored = [value.strip() for value in sheet.columns[1].to_pylist()]
    used = {value for value in stored if value.isdecimal()}
    # Older files list no parts. Districtr has always shown part 0 as district 1, and the last part as their number.
    if not any(shown.values()) and document.keys() & _DISTRICTR_KEYS:
        from_one = "0" not in used and _field(document, "problem", "numberOfParts") in used
        shown = {} if from_one else {value: str(int(value) + 1) for value in used}
    # Renumbering only some districts could give two of them one number.
    if used and len({shown.get(value, "") for value in used} - {""}) == len(used):
        if any(shown[value] != value for value in used) and _field(document, "problem", "type") != "community":
            sheet.notes.append("The file numbers districts from 0. They have the numbers here that Districtr shows.")
    else:
        shown = {}
    sheet.columns[1] = column("" if value == "-1" else shown.get(value, value) for value in stored)
    named = ((cell(part.get("id")).strip(), cell(part.get("name"))) for part in parts)
    sheet.community_names = {shown.get(value, value): title for value, title in named if title.strip()}
    return sheet


def _field(document: dict[str, Any], outer: str, inner: str) -> str:
    holder = document.get(outer)
    return cell(holder.get(inner)) if isinstance(holder, dict) else ""
