"""Read the placemarks of a KML file. Links, entities and overlays are never followed."""

import html
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from defusedxml import DefusedXmlException, ElementTree

from localfair import storage
from localfair.errors import LocalFairError
from localfair.formats.opening.charsets import unknown_format
from localfair.formats.readers import geojson
from localfair.formats.readers.sheet import Sheet, from_records
from localfair.geography.projection import LONLAT

# ArcGIS writes a placemark's columns as an HTML table in its description.
_TABLE_ROW = re.compile(r"<tr[^<>]*>\s*<t[dh][^<>]*>([^<>]+)</t[dh]>\s*<td[^<>]*>([^<>]*)</td>\s*</tr>", re.I)


def read_kml(name: str, data: bytes) -> Sheet:
    """`data` is UTF-8, whatever it declares."""
    if not re.search(rb"<(\w+:)?(kml|Document|Placemark)\b", data[:10_000]):
        raise unknown_format(name, "a web page or another kind of XML than KML")
    with storage.decoding(name, "KML"):
        try:
            root = ElementTree.fromstring(data.decode().replace("\xa0", " ").strip(), forbid_dtd=True)
        except DefusedXmlException as error:
            raise LocalFairError(
                f"{name} declares XML entities, which can point at other files and are not opened. Export it again."
            ) from error
        marks = list(_within(root, "Placemark"))
        if not marks and next(_within(root, "NetworkLink"), None) is not None:
            raise LocalFairError(
                f"{name} only links to a map elsewhere, and localfair does not follow links. "
                "Export the map with its shapes included."
            )
        shapes = np.array([_shape(mark) for mark in marks], object)
        return from_records(name, "KML", [_record(mark) for mark in marks], shapes=shapes, crs=LONLAT)


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _within(element: Element, *tags: str) -> Iterator[Element]:
    return (inner for inner in element.iter() if _tag(inner) in tags)


def _record(mark: Element) -> dict[str, str]:
    own = {_tag(child): child.text or "" for child in mark}
    record = {key.strip(): html.unescape(value) for key, value in _TABLE_ROW.findall(own.get("description", ""))}
    for item in _within(mark, "Data", "SimpleData"):
        record[item.get("name", "")] = next(_within(item, "value"), item).text or ""
    if "name" in own:
        record["placemark name" if "name" in record else "name"] = own["name"]
    return record


def _rings(polygon: Element, side: str) -> list[list[list[float]]]:
    texts = [ring.text or "" for boundary in _within(polygon, side) for ring in _within(boundary, "coordinates")]
    points = [re.sub(r" ?, ?", ",", " ".join(text.split())).split() for text in texts]
    return [[[float(number) for number in point.split(",")[:2]] for point in ring] for ring in points if len(ring) > 2]


def _shape(mark: Element) -> shapely.Geometry | None:
    polygons = [
        shapely.Polygon(shell, _rings(polygon, "innerBoundaryIs"))
        for polygon in _within(mark, "Polygon")
        for shell in _rings(polygon, "outerBoundaryIs")
    ]
    if polygons:
        return shapely.MultiPolygon(polygons)
    spots = [spot.text or "" for point in _within(mark, "Point") for spot in _within(point, "coordinates")]
    return geojson.point([spot.split(",") for spot in spots])
