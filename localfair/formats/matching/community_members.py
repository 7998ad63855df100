"""Find the precincts that each row of a file of communities covers, by its ids or by its shapes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy import sparse

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.matching import by_area, ids
from localfair.formats.matching.header import find_header
from localfair.formats.matching.matches import BLOCKS, COUNTIES, PRECINCTS
from localfair.formats.matching.unstated_projection import onto_precincts
from localfair.formats.readers.sheet import Sheet
from localfair.geography import coverage, overlay
from localfair.geography.tracing import SLIVER
from localfair.model import State
from localfair.model.pieces import CENSUS
from localfair.notes import warning
from localfair.sources import states
from localfair.sources.blocks import block_precincts, block_sources, block_tables, lettered

_MOST_ID_COLUMNS = 60
_WHOLE = 0.999
"""A precinct with more of its area than this in a shape differs from it only by rounding."""
_LAND = 0.9
"""A precinct whose land is less than this share of its area is measured by the land alone."""


@dataclass(frozen=True, eq=False)
class IdColumn:
    """One column read as ids of a `unit`: row `rows[i]` names precinct `precincts[i]`, or its block `blocks[i]`."""

    position: int
    unit: str
    rows: np.ndarray
    precincts: np.ndarray
    blocks: np.ndarray | None = None

    @property
    def matched(self) -> np.ndarray:
        return np.unique(self.rows)


def id_column(state: State, sheet: Sheet) -> IdColumn | None:
    """The column of precinct or block ids, or else of block groups, tracts or counties. Half its rows must match."""

    def sort_key(found: IdColumn) -> tuple[bool, bool, bool, int, int]:
        title, cells = ids.title_of_column(sheet, found.position), sheet.columns[found.position]
        # Small numbers match row numbers and the communities' own, so there the title decides.
        titled = bool(ids.ID_NAME.search(title)) or found.unit.split()[-1][:5] in title.lower()
        doubtful = not titled and ids.matches(cells.take(found.matched), r"^\s*\d{1,3}\s*$").all()
        return not doubtful, found.unit != COUNTIES, titled, len(found.matched), len(cells.unique())

    def enough(found: IdColumn) -> bool:
        filled = ids.filled(sheet.columns[found.position]).sum() - (sheet.names is None)
        return 2 * len(found.matched) >= max(filled, 1)

    found = list(filter(enough, _precinct_columns(state, sheet)))
    if sheet.shapes is None and not any(len(each.matched) >= sheet.size - 1 for each in found):
        for areas in by_area.readings(state, sheet):
            rows, members = areas.pairs()
            listed = None if areas.blocks is None else areas.blocks[members]
            found += filter(enough, [IdColumn(areas.position, areas.kind, rows, areas.precincts[members], listed)])
    return max(found, key=sort_key, default=None)


def _precinct_columns(state: State, sheet: Sheet) -> Iterator[IdColumn]:
    listing = states.listing_of(state)
    for position, cells in enumerate(sheet.columns[:_MOST_ID_COLUMNS]):
        sample = ids.sample(cells)
        if listing and (ids.blocks_of(sample) // block_tables.BLOCKS_A_STATE == int(listing.fips)).any():
            numbers = ids.blocks_of(cells)
            try:
                precincts = block_precincts.crosswalk(state, listing).locate(numbers)
            except LocalFairError:
                if sheet.shapes is None:
                    raise
                continue  # The shapes will do.
            rows = np.flatnonzero(precincts >= 0)
            yield IdColumn(position, BLOCKS, rows, precincts[rows], numbers[rows])
        elif (ids.precincts_of(state, sample) >= 0).any():
            precincts = ids.precincts_of(state, cells)
            rows = np.flatnonzero(precincts >= 0)
            yield IdColumn(position, PRECINCTS, rows, precincts[rows])


def below_header(sheet: Sheet, found: IdColumn) -> tuple[Sheet, IdColumn]:
    """The sheet with its columns named and only data in its rows, and the id column with its rows renumbered."""
    filled = np.all([ids.filled(cells[:1000]) for cells in sheet.columns], axis=0)
    # A misspelt county in the first row is not a second header.
    first = min(int(found.rows.min()), int(filled.argmax()) + 1 if filled.any() else sheet.size)
    names, start = find_header(sheet, found.position, first)
    return replace(sheet.take(np.arange(start, sheet.size)), names=names), replace(found, rows=found.rows - start)


def shares_by_id(
    state: State, found: IdColumn, rows: np.ndarray, owners: np.ndarray, size: int
) -> tuple[sparse.csr_array, list[str]]:
    """A matrix of each community's share of each precinct, and notes on how it was counted.

    There are `size` communities, and the sheet's row `rows[i]` belongs to the one numbered `owners[i]`.
    """
    listed = sparse.csr_array((np.ones(len(rows)), (owners, rows)), shape=(size, max(rows.max(), found.rows.max()) + 1))
    units = found.precincts if found.blocks is None else found.blocks
    _, first, unit = np.unique(units, return_index=True, return_inverse=True)
    named = sparse.csr_array((np.ones(len(unit)), (found.rows, unit)), shape=(listed.shape[1], len(first)))
    holds = (listed @ named > 0).astype(float)
    precincts, weights = found.precincts[first], np.ones(len(first))
    notes: list[str] = []
    if found.blocks is not None:
        weights, notes = _block_shares(state, found.blocks[first], precincts)
    shares = holds @ sparse.csr_array((weights, (np.arange(len(first)), precincts)), shape=(len(first), state.size))
    if found.blocks is not None:
        shares = shares[:, lettered.hosts(state)]
    shares.data = np.minimum(shares.data.round(9), 1)
    return shares, notes


def _block_shares(state: State, numbers: np.ndarray, precincts: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Each block's share of its precinct: by people if their counts are here, and otherwise with all blocks alike."""
    listing = states.listing_of(state)
    assert listing is not None
    crosswalk = block_precincts.crosswalk(state, listing)
    if block_sources.is_at_hand(state):
        table = block_tables.block_people(listing)
        people, position = table.people[CENSUS], block_precincts.positions_in(table.ids, numbers)
        totals = np.bincount(crosswalk.locate(table.ids) + 1, people, state.size + 1)[1:]
        shares = np.where(position >= 0, people[position], 0) / np.maximum(totals[precincts], 1)
        return shares, ["People are counted by census block."]
    remedy = f"Give the file again once exact counts are here (`localfair fetch {state.code} --exact-counts`)."
    if crosswalk.by_group:
        return np.ones(len(numbers)), [warning(f"each block group that a community reaches is counted whole. {remedy}")]
    shares = 1 / np.bincount(crosswalk.precincts, minlength=state.size)[precincts]
    return shares, [f"Where a community has only some of a precinct's blocks, its people are an estimate. {remedy}"]


def stray_notes(state: State, sheet: Sheet, found: IdColumn) -> list[str]:
    """A warning about the rows whose id matched nothing."""
    cells = sheet.columns[found.position]
    stray = ids.filled(cells)
    stray[found.rows] = False
    sentence = (
        f"{text.count(stray.sum(), 'row')} of {sheet.where} named no {found.unit} of {state.name}, such as "
        f"{ids.examples(cells.filter(stray))}, so a community may have more people than is shown."
    )
    return [warning(sentence)] if stray.any() else []


def shares_by_shape(
    state: State, sheet: Sheet, rows: np.ndarray, owners: np.ndarray, size: int
) -> tuple[sparse.csr_array, list[str]]:
    """As `shares_by_id`, by area. A sliver of a precinct is dropped, if it is only a sliver of the community too."""
    assert sheet.shapes is not None
    if state.shapes is None:
        raise LocalFairError(
            f"{state.name} has no shapes, so {sheet.where} cannot be laid over it. Give the communities as a table of "
            f"precinct ids (such as {state.ids[0]}) and names."
        )
    planar, guess = onto_precincts(sheet, sheet.shapes[rows], state.shapes)
    notes = [f"{sheet.where} names no projection. Its coordinates were taken as {guess}."] if guess else []
    finite = np.isfinite(shapely.bounds(planar)).all(axis=1)
    planar, owners = coverage.repair(planar[finite]), owners[finite]
    merged = np.array([shapely.union_all(planar[owners == owner]) for owner in range(size)], object)
    # Nobody lives in a lake, and a town's shape often stops at the shore.
    full, land = state.shapes.full, state.shapes.display
    ground = np.where((shapely.area(land) > 0) & (shapely.area(land) < _LAND * shapely.area(full)), land, full)
    cells = overlay.area_shares(ground, merged).tocoo()
    area = cells.data * shapely.area(ground)[cells.row]
    inside = np.bincount(cells.col, area, size)
    most = np.bincount(cells.col, cells.data >= 0.5, size) > 0
    ours = most | (inside > SLIVER * shapely.area(merged))  # A neighbouring state's areas cross the border in slivers.
    keep = ours[cells.col] & ((cells.data >= SLIVER) | (area >= SLIVER * inside[cells.col]))
    shares = np.where(cells.data > _WHOLE, 1, cells.data)
    if (shares[keep] < 1).any():
        notes.append("Where a community's edge cuts a precinct, its people are estimated by its share of the land.")
    return sparse.csr_array((shares[keep], (cells.col[keep], cells.row[keep])), shape=(size, state.size)), notes
