"""Match a table by county, census tract or block group, where a row stands for many precincts or blocks."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.matching import ids
from localfair.formats.matching.header import find_header
from localfair.formats.matching.long_table import plan_key
from localfair.formats.matching.matches import BLOCK_GROUPS, BLOCKS, COUNTIES, LOCAL, PRECINCTS, TRACTS, RowMatches
from localfair.formats.opening import uploads
from localfair.formats.readers.sheet import Sheet
from localfair.geography.counties import county_spellings, plain_name
from localfair.model import State
from localfair.sources import states
from localfair.sources.blocks import block_precincts
from localfair.sources.catalogue import Listing

_DIGITS = {COUNTIES: 5, TRACTS: 11, BLOCK_GROUPS: 12, BLOCKS: 15}
"""A census id begins with the ids of all the larger areas that hold it."""

_FIRST_SPECIAL_TRACT = 980000
"""From this code on, tracts are airports, parks and water, which lists often leave out."""
_MOST_UNKNOWN = 0.02


@dataclass(frozen=True, eq=False)
class _Areas:
    """One column read as areas. Row r names the area `of_row[r]`, or none if that is -1.

    The areas are made of members, which are precincts, or census blocks if `blocks` gives their ids.
    Member m is in the area `of_member[m]` and the precinct `precincts[m]`.
    """

    kind: str
    position: int
    names: Sequence[str]
    of_row: np.ndarray
    of_member: np.ndarray
    precincts: np.ndarray
    blocks: np.ndarray | None = None

    @property
    def listed(self) -> np.ndarray:
        """The areas that some row names."""
        return np.unique(self.of_row[self.of_row >= 0])

    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """Each row that names an area, paired with each member of that area."""
        members = np.arange(len(self.of_member))
        holds = sparse.csr_array((np.ones(len(members), bool), (self.of_member, members)))
        rows = np.flatnonzero(self.of_row >= 0)
        which, members = holds[self.of_row[rows]].nonzero()
        return rows[which], members

    @property
    def is_table_of_them(self) -> bool:
        """Whether most areas are listed, and about once each. A table of precincts repeats its counties.

        So does a long table of many plans, but it repeats them all equally often.
        A local plan lists few of the state's tracts, so it is enough that nearly every row names one.
        """
        listed, rows = len(self.listed), (self.of_row >= 0).sum()
        is_local = self.kind != COUNTIES and rows >= 0.9 * (len(self.of_row) - 1)
        return listed > (1 if is_local else max(1, len(self.names) / 2)) and (rows < 2 * listed or self.is_long)

    @property
    def is_long(self) -> bool:
        """Whether nearly all the listed areas have the same number of rows, and more than one."""
        times = np.bincount(self.of_row[self.of_row >= 0])[self.listed]
        return bool(np.median(times) > 1 and (times == np.median(times)).mean() >= 0.9)


def match_by_area(state: State, sheet: Sheet) -> RowMatches | None:
    """Give each row's district to all the precincts or blocks of its area. None if the table is not of such areas.

    Raises LocalFairError if areas are missing, or are not those of 2020.
    """
    sheet = ids.joined(sheet, ids.AREA_PARTS)
    areas = next((found for found in readings(state, sheet) if found.is_table_of_them), None)
    if areas is None:
        return None
    given = np.flatnonzero(areas.of_row >= 0)
    cells = sheet.columns[areas.position]
    names, start = find_header(sheet, areas.position, int(given[0]))
    notes = _judge(state, sheet.where, areas, ids.tidy(cells[start:].filter(areas.of_row[start:] < 0)))
    if np.bincount(areas.of_member)[areas.of_row[given]].sum() > uploads.MAX_ROWS:
        raise LocalFairError(
            f"By {PRECINCTS if areas.blocks is None else BLOCKS}, the plans of {sheet.where} would pass the limit of "
            f"{uploads.MAX_ROWS:,} rows. Give fewer plans, or a column for each plan."
        )
    rows, members = areas.pairs()
    row_matches = RowMatches(
        state=state,
        sheet=sheet,
        unit=PRECINCTS if areas.blocks is None else BLOCKS,
        area=areas.kind,
        columns={name: column for name, column in zip(names, sheet.columns) if name != names[areas.position]},
        rows=rows,
        precincts=areas.precincts[members],
        keys=(areas.precincts if areas.blocks is None else areas.blocks)[members],
        id_column=names[areas.position],
        ids=cells,
        notes=notes,
    )
    return None if len(given) >= 2 * len(areas.listed) and not plan_key(row_matches) else row_matches


def readings(state: State, sheet: Sheet) -> Iterator[_Areas]:
    """Each way to read a column as areas, the least open to doubt first."""
    likely = ids.likely_columns(sheet)
    listing = states.listing_of(state)
    if listing:
        for kind in (BLOCK_GROUPS, TRACTS):
            for position in likely:
                yield from _census_areas(state, listing, sheet, position, kind)
    if not state.counties:
        return
    names = np.unique(state.counties).tolist()
    spellings = [county_spellings(names, state.name)]
    if listing:
        codes = {precinct[: _DIGITS[COUNTIES]]: county for precinct, county in zip(state.ids, state.county.tolist())}
        spellings.insert(0, {str(int(code)): county for code, county in codes.items()})
        spellings.append({str(int(code[2:])): county for code, county in codes.items()})
    for known in spellings:
        for position in likely:
            cells = ids.tidy(sheet.columns[position]).dictionary_encode()
            plain = [plain_name(cell) for cell in cells.dictionary.to_pylist()]
            found = np.array([known.get(cell, -1) for cell in plain])
            # Row numbers also match many three-digit county codes, but never nearly all of them.
            small = np.array([cell.isdecimal() and len(cell) < 4 for cell in plain])
            if (small & (found < 0)).sum() <= (found >= 0).sum() / 10:
                of_row = found[cells.indices.to_numpy()]
                yield _Areas(COUNTIES, position, names, of_row, state.county, np.arange(state.size))


def _census_areas(state: State, listing: Listing, sheet: Sheet, position: int, kind: str) -> Iterator[_Areas]:
    """The column as tracts or block groups, if it has this state's ids of that length."""
    cells = ids.tidy(sheet.columns[position])
    ours = ids.matches(cells, rf"^0?{int(listing.fips)}\d{{{_DIGITS[kind] - 2}}}$")
    if ours.sum() < 2:
        return
    try:
        crosswalk = block_precincts.crosswalk(state, listing)
    except LocalFairError:
        # Many precinct ids are as long as a tract's, and a file of those has a better message coming.
        if re.search("tract|group", ids.title_of_column(sheet, position), re.I):
            raise
        return
    finer = _DIGITS[BLOCK_GROUPS if crosswalk.by_group else BLOCKS] - _DIGITS[kind]
    codes, of_member = np.unique(crosswalk.keys // 10**finer, return_inverse=True)
    names = [str(code).zfill(_DIGITS[kind]) for code in codes]
    of_row = pc.index_in(pc.utf8_lpad(cells, _DIGITS[kind], "0"), value_set=pa.array(names)).fill_null(-1).to_numpy()
    members = None if crosswalk.by_group else crosswalk.keys
    yield _Areas(kind, position, names, of_row, of_member, crosswalk.precincts, members)


def _judge(state: State, where: str, areas: _Areas, strays: pa.Array) -> list[str]:
    """Refuse a table that lacks areas with people, unless it may be a local plan. Returns notes on its reading."""
    strays = strays.filter(ids.filled(strays))
    if listing := states.listing_of(state):
        elsewhere = ids.matches(strays, r"^\d{4,}$") & ~ids.matches(strays, f"^0?{int(listing.fips)}")
    else:
        elsewhere = np.zeros(len(strays), bool)
    unknown = [f"“{cell[:40]}”" for cell in strays.filter(~elsewhere).to_pylist()]
    peopled = np.flatnonzero(np.bincount(areas.of_member, state.population[areas.precincts]))
    missing = [areas.names[area] for area in np.setdiff1d(peopled, areas.listed)]
    if areas.kind != COUNTIES:
        missing = [code for code in missing if int(code[_DIGITS[COUNTIES] : _DIGITS[TRACTS]]) < _FIRST_SPECIAL_TRACT]
    plural = "counties" if areas.kind == COUNTIES else None
    is_other_census = areas.kind != COUNTIES and len(unknown) > max(2, _MOST_UNKNOWN * len(areas.listed))
    unlisted = ~state.graph.mask(areas.precincts[np.isin(areas.of_member, areas.listed)])
    is_local = state.population[unlisted].sum() > LOCAL * state.population.sum()
    if missing and (is_other_census or not is_local):
        advice = f"Give a row for every {areas.kind}."
        if is_other_census:
            advice = (
                f"It is probably of another census, such as 2010. Give the plan by 2020 {areas.kind}, or as shapes."
            )
        raise LocalFairError(
            f"{where} is a plan by {areas.kind}, but has no row for {text.count(len(missing), areas.kind, plural)} of "
            f"{state.name}: {text.listing(missing, 3)}. "
            + (f"It has {text.listing(unknown, 3)}, which localfair does not know. " if unknown else "")
            + advice
        )
    member = PRECINCTS if areas.blocks is None else BLOCKS
    notes: list[str] = [f"The plan is given by {areas.kind}. Each {member} took the district of its {areas.kind}."]
    if elsewhere.any():
        notes.append(f"Left out: {text.count(elsewhere.sum(), 'row')} with ids of other states.")
    if unknown:
        rows = text.count(len(unknown), "row")
        notes.append(f"Left out: {rows} that named no {areas.kind} of {state.name} ({text.listing(unknown, 3)}).")
    return notes
