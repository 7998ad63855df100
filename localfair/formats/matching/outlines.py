"""Lay a file's shapes over the precincts, and tell which state they are in."""

import json
from collections import Counter
from functools import cache

import numpy as np
import shapely

from localfair import storage, text
from localfair.errors import LocalFairError
from localfair.formats.matching import ids
from localfair.formats.matching.by_id import place_rows, wrong_state
from localfair.formats.matching.placement import SHAPES, NotAPlan, Placement
from localfair.formats.readers import crs
from localfair.formats.readers.sheet import Sheet
from localfair.geography import coverage, overlay, places
from localfair.geography.projection import LONLAT, project
from localfair.model import State
from localfair.sources import catalogue

_POLYGONS = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON, shapely.GeometryType.GEOMETRYCOLLECTION)
_LEAST_INSIDE = 0.05
WITHOUT_SHAPE = "precincts_without_shape"


def place(state: State, sheet: Sheet) -> Placement:
    """By ids where the file has the state's own, since they are exact; otherwise by area."""
    if sheet.shapes is None or _has_precinct_ids(state, sheet):
        return place_rows(state, sheet)
    with storage.decoding(sheet.where, "shapes"):
        return _place_shapes(state, sheet, sheet.shapes)


def has_area(shapes: np.ndarray) -> np.ndarray:
    return np.isin(shapely.get_type_id(shapes), _POLYGONS) & ~shapely.is_empty(shapes)


def _has_precinct_ids(state: State, sheet: Sheet) -> bool:
    if sheet.size < state.size / 2 or len(sheet.columns) < 2:
        return False
    for position in ids.likely_columns(sheet):
        cells = sheet.columns[position]
        found = ids.precincts_of(state, cells)
        once = len(np.unique(found[found >= 0])) == (found >= 0).sum() >= 0.9 * state.size
        # Any layer's row numbers match ids that are small numbers, so those count only without shapes to go by.
        if once and (state.shapes is None or not ids.matches(cells, r"^\d{1,5}$").all()):
            return True
    return False


def _place_shapes(state: State, sheet: Sheet, shapes: np.ndarray) -> Placement:
    if state.shapes is None:
        raise LocalFairError(
            f"{state.name} has no shapes, so {sheet.where} cannot be laid over it. Give the plan as a table of "
            f"precinct ids (such as {state.ids[0]}) and districts."
        )
    notes, rows = [], np.flatnonzero(has_area(shapes))
    if not len(rows):
        raise NotAPlan(f"{sheet.where} has no polygons, only points or lines. Export the districts as areas.")
    if len(rows) < len(shapes):
        notes.append(f"Ignored: {text.count(len(shapes) - len(rows), 'feature')} with no area, such as label points.")
    source = sheet.crs
    if source is None:
        source, title = crs.recognise(sheet.where, shapes[rows], state.shapes)
        notes.append(f"The file names no projection that localfair can read. Its coordinates were taken as {title}.")
    planar = shapes[rows] if source is state.shapes.crs else project(shapes[rows], source, state.shapes.crs)
    near = _near(planar, shapely.total_bounds(state.shapes.full))
    rows, planar = rows[near], planar[near]
    if broken := int((~shapely.is_valid(shapes[rows])).sum()):
        notes.append(f"Repaired: {text.count(broken, 'shape')} with invalid rings.")
    planar = coverage.repair(planar)
    shares = overlay.area_shares(state.shapes.full, planar).tocoo()
    # A neighbouring state's districts cross the border in slivers.
    inside = np.bincount(shares.col, shares.data * shapely.area(state.shapes.full)[shares.row], len(planar))
    ours = inside > _LEAST_INSIDE * shapely.area(planar)
    if not ours.any() or np.bincount(shares.row, shares.data).sum() < state.size / 10:
        if (code := state_under(sheet)) not in (None, state.code):
            raise wrong_state(sheet.where, state, str(code))
        if not len(shares.data):
            raise LocalFairError(
                f"The shapes of {sheet.where} lie outside {state.name}. Check the state and the file's projection."
            )
        ours[:] = True
    elif np.bincount(shares.row[ours[shares.col]], shares.data[ours[shares.col]], state.size).mean() < 0.9:
        ours = inside > 0  # Large districts that only reach into a city are still its districts.
    if outside := len(near) - int(ours.sum()):
        notes.append(f"Ignored: {text.count(outside, 'shape')} outside {state.name}.")
    kept = ours[shares.col]
    entries = [rows[shares.col[kept]], shares.row[kept], shares.data[kept]]
    entries = [np.concatenate(pair) for pair in zip(entries, _listed(state, sheet))]
    return Placement(
        state=state,
        sheet=sheet,
        unit=SHAPES,
        columns={name: cells for name, cells in sheet.named.items() if name != WITHOUT_SHAPE},
        rows=entries[0],
        precincts=entries[1],
        weights=entries[2],
        notes=notes,
    )


def _near(shapes: np.ndarray, box: np.ndarray) -> np.ndarray:
    bounds = shapely.bounds(shapes)
    return np.isfinite(bounds).all(axis=1) & (bounds[:, :2] <= box[2:]).all(axis=1) & (bounds[:, 2:] >= box[:2]).all(1)


def _listed(state: State, sheet: Sheet) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Our own GeoJSON names the precincts that have no shape to be found by."""
    assert state.shapes is not None
    cells = sheet.named[WITHOUT_SHAPE].to_pylist() if WITHOUT_SHAPE in sheet.named else []
    named = [
        (row, state.index.get(precinct)) for row, cell in enumerate(cells) if cell for precinct in json.loads(cell)
    ]
    pairs = [
        (row, precinct) for row, precinct in named if precinct is not None and state.shapes.full[precinct].is_empty
    ]
    rows, precincts = np.array(pairs, np.intp).reshape(-1, 2).T
    return rows, precincts, np.ones(len(rows))


@cache
def _towns() -> tuple[shapely.STRtree, list[str]]:
    cities = [city for city in places.gazetteer("cities15000").values() if city["countrycode"] == "US"]
    points = shapely.points([(city["longitude"], city["latitude"]) for city in cities])
    return shapely.STRtree(points), [city["admin1code"] for city in cities]


def state_under(sheet: Sheet) -> str | None:
    """The state of nearly all the US cities that the shapes cover."""
    assert sheet.shapes is not None
    shapes = sheet.shapes[has_area(sheet.shapes)]
    if not len(shapes) or (sheet.crs is None and not crs.is_lonlat(shapes)):
        return None
    shapes = shapes if sheet.crs is None else project(shapes, sheet.crs, LONLAT)
    shapes = coverage.repair(shapes[np.isfinite(shapely.bounds(shapes)).all(axis=1)])
    tree, codes = _towns()
    votes = Counter(codes[city] for city in np.unique(tree.query(shapes, predicate="intersects")[1]))
    leaders = [code for code, cities in votes.items() if cities >= 0.8 * votes.total() and code in catalogue.listings()]
    return leaders[0] if leaders else None
