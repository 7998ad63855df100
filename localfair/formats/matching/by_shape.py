"""Lay a file's shapes over the precincts."""

import json

import numpy as np
import shapely
from scipy import sparse

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.matching.matches import SHAPES, NotAPlan, RowMatches
from localfair.formats.matching.unstated_projection import onto_precincts
from localfair.formats.matching.which_state import refuse_other_state, state_under
from localfair.formats.opening import uploads
from localfair.formats.readers.sheet import Sheet, has_area
from localfair.geography import coverage, overlay
from localfair.model import State
from localfair.model.shapes import Shapes

_LEAST_INSIDE = 0.05
WITHOUT_SHAPE = "precincts_without_shape"


def match_by_shape(state: State, sheet: Sheet, shapes: np.ndarray) -> RowMatches:
    """Find the share of each precinct's area that each shape covers.

    Points, lines and shapes outside the state are left out, with a note. Raises WrongState if the
    shapes lie in another state.
    """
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
    planar, guess = onto_precincts(sheet, shapes[rows], state.shapes)
    if guess:
        notes.append(f"The file names no projection that localfair can read. Its coordinates were taken as {guess}.")
    near = _near(planar, shapely.total_bounds(state.shapes.full))
    rows, planar = rows[near], planar[near]
    _require_few_districts(sheet, rows)
    if broken := int((~shapely.is_valid(shapes[rows])).sum()):
        notes.append(f"Repaired: {text.count(broken, 'shape')} with invalid rings.")
    planar = coverage.repair(planar)
    shares = _shares_by_land(state.shapes, planar).tocoo()
    # A neighbouring state's districts cross the border in slivers.
    inside = np.bincount(shares.col, shares.data * shapely.area(state.shapes.full)[shares.row], len(planar))
    ours = inside > _LEAST_INSIDE * shapely.area(planar)
    if not ours.any() or np.bincount(shares.row, shares.data).sum() < state.size / 10:
        is_local = near.all() and inside.sum() > shapely.area(planar).sum() / 2  # That spares loading the gazetteer.
        if not is_local:
            refuse_other_state(sheet.where, state, state_under(sheet))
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
    return RowMatches(
        state=state,
        sheet=sheet,
        unit=SHAPES,
        columns={name: cells for name, cells in sheet.named.items() if name != WITHOUT_SHAPE},
        rows=entries[0],
        precincts=entries[1],
        weights=entries[2],
        planar=dict(zip(rows.tolist(), planar)),
        notes=notes,
    )


def _shares_by_land(precincts: Shapes, shapes: np.ndarray) -> sparse.csr_array:
    """The share of each precinct in each shape. Shapes divide one that is mostly water as they divide its land."""
    shares = overlay.area_shares(precincts.full, shapes)
    land = shapely.area(precincts.display)
    wet = np.flatnonzero((land > 0) & (2 * land < shapely.area(precincts.full)) & (np.diff(shares.indptr) > 1))
    if not len(wet):
        return shares
    ashore = overlay.area_shares(precincts.display[wet], shapes)
    covered, divided = shares.sum(axis=1), shares.tolil()
    for row, precinct in enumerate(wet):
        if total := ashore[[row]].sum():
            divided[[precinct]] = ashore[[row]] * (covered[precinct] / total)
    return divided.tocsr()


def _require_few_districts(sheet: Sheet, rows: np.ndarray) -> None:
    """Refuse, before the costly overlay, more shapes than a plan may have districts, unless a column groups them."""
    most = uploads.MAX_DISTRICTS
    if len(rows) > most and not any(1 < len(cells.take(rows).unique()) <= most + 1 for cells in sheet.columns):
        raise LocalFairError(
            f"{sheet.where} has {sheet.size:,} shapes, over the limit of {most:,} districts. If they are parts of "
            "districts, such as precincts, add a column that gives each one's district."
        )


def _near(shapes: np.ndarray, box: np.ndarray) -> np.ndarray:
    bounds = shapely.bounds(shapes)
    return np.isfinite(bounds).all(axis=1) & (bounds[:, :2] <= box[2:]).all(axis=1) & (bounds[:, 2:] >= box[:2]).all(1)


def _listed(state: State, sheet: Sheet) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, precincts and shares of precincts that have no shape, which localfair's own GeoJSON lists by id."""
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
