"""The way into this stage: match a sheet to the precincts, by its ids or by its shapes."""

from dataclasses import replace

import numpy as np

from localfair import storage
from localfair.formats.matching import ids
from localfair.formats.matching.by_id import match_by_id
from localfair.formats.matching.by_shape import match_by_shape
from localfair.formats.matching.matches import RowMatches
from localfair.formats.readers.sheet import Sheet
from localfair.model import State


def match_sheet(state: State, sheet: Sheet) -> RowMatches:
    """Find each row's precincts: by ids where the file has the state's own, since they are exact, or else by shape.

    For a county or city, it is matched to the whole state, so that what lies outside can be judged too.
    """
    if state.whole:
        return replace(match_sheet(state.whole, sheet), chosen_area=state)
    if sheet.shapes is None or not sheet.size or _has_precinct_ids(state, sheet):
        return match_by_id(state, sheet)
    with storage.decoding(sheet.where, "shapes"):
        return match_by_shape(state, sheet, sheet.shapes)


def _has_precinct_ids(state: State, sheet: Sheet) -> bool:
    if sheet.size < state.size / 2 or len(sheet.columns) < 2:
        return False
    for position in ids.likely_columns(sheet):
        cells = sheet.columns[position]
        found = ids.precincts_of(state, cells)
        once = len(np.unique(found[found >= 0])) == (found >= 0).sum() >= 0.9 * state.size
        # Any layer's row numbers match ids that are small numbers, so those count only without shapes to go by.
        if once and (state.shapes is None or not ids.are_small_numbers(cells)):
            return True
    return False
