"""Plan files in every dialect, written without the product's writers."""

import csv
import io
import json
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path
from xml.sax.saxutils import escape

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import shapely
from grids import grid_state

from localfair.formats.opening.uploads import Upload
from localfair.model import Plan


def county_state(rows=6, columns=8, **extra):
    """A grid whose ids have leading zeros, like Alabama's."""
    ids = tuple(f"01001{number + 1:06d}" for number in range(rows * columns))
    return replace(grid_state(rows, columns, **extra), ids=ids, names=())


def town(**columns):
    """Sixteen square wards in London."""
    squares = [
        shapely.box(x, y, x + 500, y + 500) for y in range(180000, 182000, 500) for x in range(530000, 532000, 500)
    ]
    data = {
        "WARD_CODE": [f"W{n:02d}" for n in range(16)],
        "POP": 100,
        "YES": range(16),
        "NO": 8,
        "SEAT": list("AB") * 8,
    }
    return geopandas.GeoDataFrame(data | columns, geometry=squares, crs=27700)


def stripes(state, labels=("1", "2", "3")):
    return [labels[precinct * len(labels) // state.size] for precinct in range(state.size)]


def delimited(rows, separator=",", encoding="utf-8", end="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting).writerows(rows)
    return text.getvalue().encode(encoding)


def table(state, labels, name="plan.csv", extra=()):
    return Upload(name, delimited([("GEOID20", "District"), *zip(state.ids, labels), *extra]))


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(list(row))
    book.save(data)
    return data.getvalue()


def zipped(*members, name="plan.zip"):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for member in members:
            archive.writestr(member.name, member.data)
    return Upload(name, data.getvalue())


def districts(state, labels, crs="EPSG:4326", column="DISTRICT"):
    frame = geopandas.GeoDataFrame({column: labels}, geometry=state.shapes.full, crs=state.shapes.crs)
    return frame.dissolve(column, as_index=False).to_crs(crs)


def saved(frame, name, without=(), **options):
    """The files that GDAL writes for a frame."""
    with tempfile.TemporaryDirectory() as folder:
        pyogrio.write_dataframe(frame, Path(folder, name), **options)
        paths = sorted(Path(folder).iterdir())
        return [Upload(path.name, path.read_bytes()) for path in paths if path.suffix not in without]


def dbf(rows):
    return saved(pd.DataFrame(rows[1:], columns=rows[0]), "plan.dbf", encoding="UTF-8")[-1]


def kml(frame):
    def ring(side, line):
        points = " ".join(f"{x!r},{y!r},0" for x, y in line.coords)
        return f"<{side}><LinearRing><coordinates>{points}</coordinates></LinearRing></{side}>"

    def polygon(shape):
        holes = "".join(ring("innerBoundaryIs", hole) for hole in shape.interiors)
        return f"<Polygon>{ring('outerBoundaryIs', shape.exterior)}{holes}</Polygon>"

    marks = "".join(
        f"<Placemark><name>{escape(label)}</name><MultiGeometry><Point><coordinates>0,0</coordinates></Point>"
        f"{''.join(map(polygon, shapely.get_parts(shape)))}</MultiGeometry></Placemark>"
        for label, shape in zip(frame["DISTRICT"], frame.geometry)
    )
    return Upload("doc.kml", f'<kml xmlns="http://www.opengis.net/kml/2.2"><Folder>{marks}</Folder></kml>'.encode())


def as_json(document, name="plan.json"):
    return Upload(name, json.dumps(document).encode())


def reference(path, state):
    with path.open() as file:
        rows = dict(list(csv.reader(file))[1:])
    return np.array([rows.get(precinct, "") for precinct in state.ids])


def reference_plan(shared, state, name):
    with (shared / f"reference/plans/{name}.csv").open() as file:
        labels = dict(csv.reader(file))
    return Plan.from_labels(name, [labels[precinct] for precinct in state.ids])


def agreement(state, one, other):
    return state.population[np.array(one) == np.array(other)].sum() / state.population.sum()
