"""Workbooks, TopoJSON, Esri JSON and BEN files, written without the product's code."""

import io
import itertools
import tempfile
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

import binary_ensemble
import numpy as np
import shapely
import xlwt
from planfiles import as_json

from localfair.formats.opening.uploads import Upload

_SPREADSHEET = "application/vnd.oasis.opendocument.spreadsheet"
_NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
)


def xls(rows):
    book, data = xlwt.Workbook(), io.BytesIO()
    page = book.add_sheet("Plan")
    for number, row in enumerate(rows):
        for position, value in enumerate(row):
            page.write(number, position, value)
    book.save(data)
    return Upload("plan.xls", data.getvalue())


def ods(rows):
    """As LibreOffice does, it pads the sheet with a million empty rows."""

    def cell(value):
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{escape(str(value))}</text:p></table:table-cell>"

    padding = '<table:table-cell table:number-columns-repeated="1000"/>'
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}{padding}</table:table-row>" for row in rows)
    body += f'<table:table-row table:number-rows-repeated="1000000">{padding}</table:table-row>'
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("mimetype", _SPREADSHEET)
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {_NAMESPACES}><office:body><office:spreadsheet>"
            f'<table:table table:name="Plan">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return Upload("plan.ods", data.getvalue())


def topojson(frame, step=None):
    """An arc for each segment, shared by the two districts beside it. With `step`, quantized to that grid."""
    numbers, corner = {}, frame.total_bounds[:2]

    def arcs_of(ring):
        points = np.array(ring.coords)
        points = np.rint((points - corner) / step).astype(int) if step else points
        for start, end in itertools.pairwise(map(tuple, points.tolist())):
            yield ~numbers[end, start] if (end, start) in numbers else numbers.setdefault((start, end), len(numbers))

    geometries = [
        {
            "type": "MultiPolygon",
            "properties": {"DISTRICT": label},
            "arcs": [[list(arcs_of(ring)) for ring in shapely.get_rings(part)] for part in shapely.get_parts(shape)],
        }
        for label, shape in zip(frame["DISTRICT"], frame.geometry)
    ]
    document = {
        "type": "Topology",
        "objects": {"districts": {"type": "GeometryCollection", "geometries": geometries}},
        "arcs": [[start, np.subtract(end, start).tolist() if step else end] for start, end in numbers],
    }
    if step:
        document["transform"] = {"scale": [step, step], "translate": corner.tolist()}
    return as_json(document, "plan.topojson")


def esri_json(frame, wkid, **extra):
    """Holes come before their outlines, which the format allows."""

    def rings(shape):
        parts = shapely.get_parts(shapely.orient_polygons(shape, exterior_cw=True))
        return [list(ring.coords) for ring in shapely.get_rings(parts)][::-1]

    features = [
        {"attributes": {"OBJECTID": number + 1, "DISTRICT": label}, "geometry": {"rings": rings(shape)}}
        for number, (label, shape) in enumerate(zip(frame["DISTRICT"], frame.geometry))
    ]
    return as_json({"spatialReference": {"wkid": wkid}, "features": features, **extra})


def ben(plans, variant="standard", compressed=False):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plans.ben")
        with binary_ensemble.BenEncoder(path, variant=variant) as encoder:
            for plan in plans:
                encoder.write(plan)
        if compressed:
            binary_ensemble.encode_ben_to_xben(path, path := path.with_suffix(".xben"), compression_level=1)
        return Upload(path.name, path.read_bytes())


def bundle(plans, graph):
    """The package reorders the nodes, so `plans` map each node's GEOID20 to its district."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plans.bendl")
        encoder = binary_ensemble.BendlEncoder(path)
        stored = encoder.add_graph(graph, sort="rcm")
        with encoder.ben_stream() as stream:
            for plan in plans:
                stream.write([plan[precinct] for _, precinct in stored.nodes(data="GEOID20")])
        return Upload(path.name, path.read_bytes())
