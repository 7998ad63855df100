"""Find the homes in a layer of points, or in a table of longitude and latitude. No message quotes a coordinate."""

import re
from itertools import permutations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.matching import ids
from localfair.formats.matching.community_names import member_names
from localfair.formats.readers.projections import is_lonlat
from localfair.formats.readers.sheet import Sheet, unique_names
from localfair.geography.projection import LONLAT, project_xy
from localfair.model import State
from localfair.model.communities import Communities, Home
from localfair.notes import warning

MOST_HOMES = 2000
_SHORE_METRES = 200
"""A home this near a precinct is in it: shapes are simplified, and geocoders put some homes in the water."""
_NUMBER = r"[-+]?\d{1,3}(?:[.,]\d+)?"
_PAIR = r"^[\s(\[]*(?:(?i:point)[\s(]*)?(?P<a>[-+]?\d{1,3}\.\d+)[,;\s]+(?P<b>[-+]?\d{1,3}\.\d+)\W*$"
_AXIS = re.compile(r"(?<![a-z])(?:(?P<lat>lat(itude)?)|(?P<lon>lon(g|gitude)?|lng))(?![a-z])", re.I)
_MOST_COLUMNS = 8


def homes_in(state: State, sheet: Sheet, name: str) -> Communities | None:
    """The homes in a sheet, or None if it has no points and no columns of coordinates."""
    if sheet.has_polygons:
        return None
    found = _points(sheet) or _coordinates(state, sheet)
    if found is None:
        return None
    lonlat, columns = found
    if len(lonlat) > MOST_HOMES:
        raise LocalFairError(
            f"{sheet.where} has {len(lonlat):,} points, which are read as members' homes, and the limit is "
            f"{MOST_HOMES:,}. Keep a row for each member, or give communities as shapes or as a table of ids."
        )
    members, precincts = member_names(columns, len(lonlat)), _precincts_at(state, sheet, lonlat)
    if (precincts < 0).all():
        raise LocalFairError(
            f"None of the homes in {sheet.where} is in {state.name}. Check the state, and give longitude and "
            "latitude in decimal degrees, with a minus sign for west."
        )
    homes = [
        Home(member, state.ids[precinct], longitude, latitude)
        for member, precinct, (longitude, latitude) in zip(members, precincts, lonlat.tolist())
        if precinct >= 0
    ]
    notes: list[str] = [f"{sheet.where} holds points, so it is read as members' homes."]
    if repeats := len(homes) - len(set(homes)):
        notes.append(f"Left out: {text.count(repeats, 'row')} that repeated a member's home.")
    if lost := [member for member, precinct in zip(members, precincts) if precinct < 0]:
        notes.append(
            warning(
                f"{sheet.where} gives no location in {state.name} for {text.listing(lost, 10)}. "
                "A district that seems to have one member, or none, may have more."
            )
        )
    return Communities(name, homes=tuple(dict.fromkeys(homes)), notes=tuple(notes))


def _points(sheet: Sheet) -> tuple[np.ndarray, dict[str, pa.Array]] | None:
    """Each feature's longitude and latitude, which are NaN unless it is a single point, and the sheet's columns."""
    if sheet.shapes is None:
        return None
    single = shapely.get_num_coordinates(sheet.shapes) == 1
    if not single.any():
        return None
    if sheet.crs is None and not is_lonlat(sheet.shapes[single]):
        raise LocalFairError(
            f"{sheet.where} does not say what projection it is in. Include its .prj file, or export it again in "
            "longitude and latitude (WGS 84)."
        )
    lonlat = np.full((sheet.size, 2), np.nan)
    lonlat[single] = project_xy(shapely.get_coordinates(sheet.shapes[single]), sheet.crs or LONLAT, LONLAT)
    return lonlat, sheet.named


def _coordinates(state: State, sheet: Sheet) -> tuple[np.ndarray, dict[str, pa.Array]] | None:
    """As `_points`, from the two columns that put the most rows in the state, whatever their order."""
    titled, axes = set(), []
    for position, cells in enumerate(sheet.columns if sheet.size else ()):
        tops = [sheet.names[position]] if sheet.names else cells[:5].to_pylist()
        named = {match.lastgroup for top in tops for match in _AXIS.finditer(top)}
        titled |= named
        if named or ids.matches(ids.sample(cells), r"\d[.,]\d\d").mean() >= 0.5:
            axes += [(not named, numbers) for numbers in _numbers(cells) if np.isfinite(numbers).any()]
    ranked = [numbers for _, numbers in sorted(axes, key=lambda axis: axis[0])[:_MOST_COLUMNS]]
    pairs = [np.column_stack(pair) for pair in permutations(ranked, 2)] if state.shapes or len(titled) > 1 else []
    inside = [(_precincts_at(state, sheet, pair[:MOST_HOMES]) >= 0).sum() for pair in pairs]
    if not any(inside):
        return (np.full((1, 2), np.nan), {}) if len(titled) > 1 else None
    lonlat = pairs[int(np.argmax(inside))]
    if sheet.names is not None:
        return lonlat, sheet.named
    above = int(np.argmax(np.isfinite(lonlat).all(axis=1)))
    lines = list(zip(*(cells[:above].to_pylist() for cells in sheet.columns)))
    header = max(range(above), key=lambda row: sum(map(bool, lines[row])), default=-1)
    titles = unique_names(lines[header] if lines else [""] * len(sheet.columns))
    rows = np.any([ids.filled(cells) for cells in sheet.columns], axis=0) & (np.arange(sheet.size) > header)
    return lonlat[rows], {title: cells.filter(rows) for title, cells in zip(titles, sheet.columns)}


def _numbers(cells: pa.Array) -> list[np.ndarray]:
    """A column as degrees, with NaN for the rest. Where its cells hold pairs, there are two lists."""
    cells = pc.replace_substring(cells, "−", "-")
    pattern = _PAIR if ids.matches(cells, _PAIR).any() else rf"^[\s']*(?P<a>{_NUMBER})[\s°]*$"
    parts = pc.extract_regex(cells, pattern).flatten()
    return [pc.replace_substring(part, ",", ".").cast(pa.float64()).to_numpy(zero_copy_only=False) for part in parts]


def _precincts_at(state: State, sheet: Sheet, lonlat: np.ndarray) -> np.ndarray:
    """The precinct at each longitude and latitude, or -1."""
    if state.shapes is None:
        raise LocalFairError(f"{state.name} has no shapes, so the homes in {sheet.where} cannot be placed in it.")
    planar, found = project_xy(lonlat, LONLAT, state.shapes.crs), np.full(len(lonlat), -1)
    rows = np.flatnonzero(np.isfinite(planar).all(axis=1))
    point, precinct = shapely.STRtree(state.shapes.full).query_nearest(
        shapely.points(planar[rows]), max_distance=_SHORE_METRES, all_matches=False
    )
    found[rows[point]] = precinct
    return found
