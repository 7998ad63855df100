"""Read members' homes from points, coordinates or ids. No message quotes a location, and no address becomes a name."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.matching import ids
from localfair.formats.matching.community_members import Ids
from localfair.formats.matching.labels import canonical
from localfair.formats.readers.projections import is_lonlat
from localfair.formats.readers.sheet import Sheet
from localfair.geography.projection import LONLAT, project_xy
from localfair.model import State
from localfair.model.communities import UNNAMED, Home
from localfair.notes import warning

MOST_HOMES = 2000
_STREETS = (
    "st|street|ave?|avenue|rd|road|dr|drive|ln|lane|blvd|boulevard|ct|court|way|pl|place|ter|terrace|cir|circle"
    "|hwy|highway|pkwy|parkway|pike|trl|trail|loop|route|rte|broadway"
)
ADDRESS = rf"(?i:(^|[,:(] ?)\d+[a-z]?(-\d+)? +(\S+ +){{0,4}}({_STREETS})\b|\bbox \d)|\b[A-Z]{{2}},? +\d{{5}}\b"
"""A house number and a street, a post-office box, or a state and a postal code."""
_MAYBE_ADDRESS = re.compile(rf"{ADDRESS}|\d\s+[^\W\d]{{2}}|^\d+\w?\s+\w|\d[.,°]\d|\d{{5}}")
"""Any number before a word, or a coordinate. A member's name is held to this stricter test."""
_SEAT = re.compile(
    r"(?i:\b(district|dist\.?|ward|seat|division|[hscla]d)[ #-]*\d{1,3}[a-z]?\b|\b\d+(st|nd|rd|th) (district|ward))"
    r"|\b[A-Z]{1,2}-\d{1,3}\b"
)
_SHORE_METRES = 200
"""A home this near a precinct is in it: shapes are simplified, and geocoders put some homes in the water."""
_NUMBER = r"[-+]?\d{1,3}(?:[.,]\d+)?"
_PAIR = r"^[\s(\[]*(?:(?i:point)[\s(]*)?(?P<a>[-+]?\d{1,3}\.\d+)[,;\s]+(?P<b>[-+]?\d{1,3}\.\d+)\W*$"
_AXIS = re.compile(r"lat(itude)?(?![a-z])|(lon(g|gitude)?|lng)(?![a-z])|(?<![a-z])[xy](?![a-z])", re.I)


def holds_addresses(title: str, cells: pa.Array) -> bool:
    """Whether a column's heading says that it holds addresses, or half of its cells look like them."""
    given = ids.sample(cells.filter(ids.filled(cells)))
    heading = re.search(r"addr|^street|residence$|^home$|^lives", title, re.I)
    has_words = ids.matches(given, r"[A-Za-z]{2}").any() and not ids.matches(given, _PAIR).any()
    return bool((heading and has_words) or ids.matches(given, ADDRESS).mean() >= 0.5)


def spots_in(
    state: State, sheet: Sheet, columns: Mapping[str, pa.Array], chosen: Sequence[str]
) -> dict[tuple[str, ...], np.ndarray]:
    """Each set of longitudes and latitudes in a sheet, by the columns that hold it. A layer's points have no columns.

    Two columns are a pair if they were chosen, or are headed alike as Home_Lat and Home_Lon are, or else are
    neighbours among the columns of decimals and put some row in the state.
    """
    if sheet.shapes is not None and (single := shapely.get_num_coordinates(sheet.shapes) == 1).any():
        if sheet.crs is None and not is_lonlat(sheet.shapes[single]):
            raise LocalFairError(
                f"{sheet.where} does not say what projection it is in. Include its .prj file, or export it again in "
                "longitude and latitude (WGS 84)."
            )
        lonlat = np.full((sheet.size, 2), np.nan)
        lonlat[single] = project_xy(shapely.get_coordinates(sheet.shapes[single]), sheet.crs or LONLAT, LONLAT)
        return {(): lonlat}
    alike: dict[str, list[str]] = {}
    for title in filter(_AXIS.search, columns):
        alike.setdefault(_AXIS.sub("", title).casefold(), []).append(title)
    decimals = [title for title, cells in columns.items() if ids.matches(ids.sample(cells), r"\d[.,]\d").any()]
    titled = [tuple(titles) for titles in (*alike.values(), chosen) if len(titles) == 2 and {*titles} <= {*decimals}]
    decimals = [title for title in decimals if not any(title in pair for pair in titled)]
    found: dict[tuple[str, ...], np.ndarray] = {}
    for titles in (*titled, *((title,) for title in decimals), *pairwise(decimals)):
        axes = [axis for title in titles for axis in _numbers(columns[title])]
        if len(axes) != 2 or (titles not in titled and any(title in used for used in found for title in titles)):
            continue
        orders = [np.column_stack(axes), np.column_stack(axes[::-1])]
        inside = [(_precincts_at(state, sheet, each[:MOST_HOMES]) >= 0).sum() if state.shapes else 0 for each in orders]
        if any(inside) or (titles in titled and np.isfinite(orders[0]).all(axis=1).any()):
            found[titles] = orders[int(np.argmax(inside))]
    return found


def homes_in(
    state: State, sheet: Sheet, names: Sequence[str], location: np.ndarray | Ids
) -> tuple[tuple[Home, ...], list[str]]:
    """The home in each row, at its longitude and latitude or in its precinct or block, and notes on the other rows."""
    if sheet.size > MOST_HOMES:
        raise LocalFairError(
            f"{sheet.where} has {sheet.size:,} rows, which are read as members' homes, and the limit is "
            f"{MOST_HOMES:,}. Keep a row for each member, or give communities as shapes or as a table of ids."
        )
    cells = [sheet.named[title].to_pylist() for title in names]
    written = [canonical(" ".join(each[row] for each in cells)) for row in range(sheet.size)]
    hidden = [bool(_MAYBE_ADDRESS.search(_SEAT.sub(",", name))) for name in written]
    members = [name if name and not hidden[row] else f"{UNNAMED} {row + 1}" for row, name in enumerate(written)]
    if isinstance(location, Ids):
        entries = sorted(zip(location.rows.tolist(), location.precincts.tolist(), location.blocks.tolist()))
        homes = {row: Home(members[row], state.ids[at], block=max(block, 0) or None) for row, at, block in entries}
    else:
        spots = enumerate(zip(_precincts_at(state, sheet, location).tolist(), location.tolist()))
        homes = {row: Home(members[row], state.ids[at], *lonlat) for row, (at, lonlat) in spots if at >= 0}
    if not homes:
        raise LocalFairError(
            f"None of the homes in {sheet.where} is in {state.name}. Check the state, and give longitude and "
            "latitude in decimal degrees, with a minus sign for west."
        )
    distinct, notes = tuple(dict.fromkeys(homes.values())), list[str]()
    if any(hidden):
        notes.append(f"{text.count(sum(hidden), 'name')} could be an address, and so became the number of the row.")
    if repeats := len(homes) - len(distinct):
        notes.append(f"Left out: {text.count(repeats, 'row')} that repeated a member's home.")
    times = Counter(home.member.casefold() for home in distinct)
    if twice := dict.fromkeys(home.member for home in distinct if times[home.member.casefold()] > 1):
        sentence = f"{sheet.where} has more than one home for {text.listing(twice, 10)}, each counted as a member."
        notes.append(warning(f"{sentence} If they are one person, keep one row."))
    if lost := [member for row, member in enumerate(members) if row not in homes]:
        sentence = f"{sheet.where} gives no location in {state.name} for {text.listing(lost, 10)}."
        notes.append(warning(f"{sentence} A district that seems to have one member, or none, may have more."))
    return distinct, notes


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
