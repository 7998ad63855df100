"""Find the precincts that each row of a file of communities covers, by its ids or by its shapes."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from scipy import sparse

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.matching import by_id, ids
from localfair.formats.matching.matches import BLOCK_GROUPS, BLOCKS, COUNTIES, PRECINCTS, TRACTS
from localfair.formats.matching.unstated_projection import onto_precincts
from localfair.formats.matching.which_state import refuse_other_state, state_named_by, state_stated_by, state_under
from localfair.formats.readers.sheet import Sheet
from localfair.geography import coverage, overlay
from localfair.geography.counties import county_spellings, plain_name
from localfair.geography.tracing import SLIVER
from localfair.model import State
from localfair.model.pieces import CENSUS
from localfair.notes import warning
from localfair.sources import states
from localfair.sources.blocks import block_precincts, block_sources, block_tables, lettered
from localfair.sources.blocks.block_groups import BLOCKS_A_GROUP

UNITS = (BLOCKS, PRECINCTS, BLOCK_GROUPS, TRACTS, COUNTIES)
"""From the smallest."""
_CENSUS_UNITS = {15: BLOCKS, 12: BLOCK_GROUPS, 11: TRACTS}
"""By the digits in an id, which begins with the ids of all the larger units that hold it."""
_MOST_UNKNOWN = 0.1
"""With more than this share of its ids unknown, and more than two, a file is probably of another census."""
_MOST_ENTRIES = 5_000_000
_WHOLE = 0.999
"""A precinct with more of its area than this in a shape differs from it only by rounding."""


@dataclass(frozen=True, eq=False)
class Ids:
    """A column read as ids of `units`, smallest first. Row `rows[i]` names all or part of precinct `precincts[i]`.

    `blocks[i]` is the number of the census block that is that part. It is -1 for the whole precinct, and below that
    for one of the parts that Dave's Redistricting makes: minus one more than its number of blocks.
    """

    units: tuple[str, ...]
    rows: np.ndarray
    precincts: np.ndarray
    blocks: np.ndarray
    strays: pa.Array
    """The filled cells that matched nothing."""


def ids_in(state: State, sheet: Sheet, title: str, is_chosen: bool) -> Ids | None:
    """A column as ids, if most of its cells are ids and some are the state's. A cell may hold a list of them.

    Small numbers and the names of counties could be anything, so they count only if the heading says what they are.
    """
    cells, rows = sheet.named[title], np.arange(sheet.size)
    if ids.matches(ids.sample(cells), r"\d{9}\W{1,4}\d{9}").any():
        lists = pc.split_pattern_regex(cells, r"""[\[\]'",;|\s]+""")
        cells, rows = pc.list_flatten(lists), pc.list_parent_indices(lists).to_numpy()
    cells, rows = cells.filter(given := ids.filled(cells)), rows[given]
    is_named = is_chosen or ids.ID_NAME.search(title) or re.search("ward|pct|division", title, re.I)
    found = None
    if is_named or ids.matches(ids.sample(cells), r"^\s*\d{1,5}(\.0)?\s*$").mean() < 0.5:
        try:
            found = _precincts_and_blocks(state, cells, "tract" in title.lower())
        except LocalFairError:
            if sheet.shapes is None:  # Without the list of blocks, shapes will do.
                raise
    if (
        not found
        and state.counties
        and (is_chosen or re.search(r"county|cnty|parish|fips|geo_?id|^column", title, re.I))
    ):
        found = _counties(state, cells, by_code=is_chosen or bool(re.search("county|cnty", title, re.I)))
    if not found or 2 * (~ids.matches(found.strays, r"^\W*\d{4}")).sum() > len(cells):
        return None
    return replace(found, rows=rows[found.rows])


def _ids(units: set[str], cells: pa.Array, *entries: np.ndarray) -> Ids | None:
    """The `Ids` with these rows, precincts and blocks, or None if there are none."""
    strays = cells.filter(np.bincount(entries[0], minlength=len(cells)) == 0)
    rows, precincts, blocks = entries
    return Ids(tuple(sorted(units, key=UNITS.index)), rows, precincts, blocks, strays) if len(rows) else None


def _precincts_and_blocks(state: State, cells: pa.Array, says_tract: bool) -> Ids | None:
    """Cells as precincts, blocks, block groups and tracts, in any mixture.

    A tract's id is as long as a precinct's, so a column holds only one of the two: the one that matches more.
    """
    precincts, part_blocks = by_id.precincts_and_parts(state, cells)
    numbers, digits = np.zeros(len(cells), np.int64), np.zeros(len(cells), np.int64)
    if listing := states.listing_of(state):
        tidied = ids.tidy(cells)
        ours = ids.matches(tidied, rf"^0?{int(listing.fips)}(\d{{9,10}}|\d{{13}})$")
        numbers[ours] = tidied.filter(ours).cast(pa.int64()).to_numpy()
        digits[ours] = pc.binary_length(pa.array(numbers[ours]).cast(pa.string())).to_numpy() + (listing.fips < "10")
    is_tract_length = digits == 11
    tracts_may_win = says_tract or (precincts[is_tract_length] < 0).sum() > _MOST_UNKNOWN * is_tract_length.sum()
    asked = np.flatnonzero(np.isin(digits, [*_CENSUS_UNITS]) & np.where(is_tract_length, tracts_may_win, precincts < 0))
    census = np.empty((3, 0), np.int64)
    try:
        crosswalk = block_precincts.crosswalk(state, listing) if listing and len(asked) else None
    except LocalFairError:
        if says_tract or (precincts >= 0).mean() < 0.5:
            raise
        crosswalk = None  # These are precincts, with a few slips.
    if crosswalk:
        scale = 10 ** (15 - digits[asked])
        per_key = BLOCKS_A_GROUP if crosswalk.by_group else 1
        first = np.searchsorted(crosswalk.keys, numbers[asked] * scale // per_key)
        sizes = np.searchsorted(crosswalk.keys, ((numbers[asked] + 1) * scale - 1) // per_key, "right") - first
        members = np.arange(sizes.sum()) + np.repeat(first - sizes.cumsum() + sizes, sizes)
        rows = np.repeat(asked, sizes)
        blocks = np.where(digits[rows] == 15, numbers[rows], -1) if crosswalk.by_group else crosswalk.keys[members]
        census = np.array([rows, crosswalk.precincts[members], blocks])
        if (sizes[is_tract_length[asked]] > 0).sum() + says_tract > (precincts[is_tract_length] >= 0).sum():
            precincts[is_tract_length] = -1
        else:
            census = census[:, ~is_tract_length[rows]]
    rows = np.flatnonzero(precincts >= 0)
    units = {_CENSUS_UNITS[size] for size in np.unique(digits[census[0]])} | ({PRECINCTS} if len(rows) else set())
    return _ids(units, cells, *np.hstack([[rows, precincts[rows], -1 - part_blocks[rows]], census]))


def _counties(state: State, cells: pa.Array, by_code: bool) -> Ids | None:
    """Cells as counties, by name or five-digit code, and with `by_code` by the last three digits too."""
    known = county_spellings(np.unique(state.counties).tolist(), state.name)
    if states.listing_of(state):
        for start in (0, 2)[: 1 + by_code]:
            known |= {str(int(id[start:5])): county for id, county in zip(state.ids, state.county.tolist())}
    encoded = ids.tidy(cells).dictionary_encode()
    spelled = [plain_name(cell) for cell in encoded.dictionary.to_pylist()]
    county = np.array(
        [known.get(name, -1) if by_code or not re.fullmatch(r"\d{1,3}", name) else -1 for name in spelled]
    )
    county = county[encoded.indices.to_numpy()].astype(np.intp)
    rows = np.flatnonzero(county >= 0)
    if np.bincount(state.county)[county[rows]].sum() > _MOST_ENTRIES:  # It only describes each of very many rows.
        return None
    which, precincts = sparse.csr_array((np.ones(state.size), (state.county, np.arange(state.size))))[
        county[rows]
    ].nonzero()
    return _ids({COUNTIES}, cells, rows[which], precincts, np.full(len(which), -1))


def stray_notes(state: State, sheet: Sheet, title: str, found: Ids) -> list[str]:
    """A warning about the ids that matched nothing. Raises LocalFairError if they seem to be of another census."""
    listing = states.listing_of(state)
    if not len(strays := found.strays):
        return []
    unknown = ids.matches(ids.tidy(strays), rf"^0?{int(listing.fips)}\d{{3}}\S{{4}}").sum() if listing else 0
    if unknown > max(2, _MOST_UNKNOWN * (unknown + len(np.unique(found.rows)))):
        raise nothing_here(state, sheet, f"{unknown:,} of the")
    safe = strays.filter(~ids.matches(strays, r"\d.*\s|\s.*\d"))  # Anything else could be an address.
    sentence = (
        f"in {sheet.where}, {text.count(len(strays), 'entry', 'entries')} of “{title}” named no {found.units[0]} of "
        f"{state.name}{f', such as {ids.examples(safe)}' if len(safe) else ''}. "
        "A community may have more people than is shown."
    )
    return [warning(sentence)]


def nothing_here(state: State, sheet: Sheet, how_many: str = "The") -> LocalFairError:
    """Why a sheet gives no community of the state. It quotes no cell, as the file may be one of homes.

    Raises WrongState itself, if that is the reason.
    """
    named = state_under(sheet) if sheet.has_polygons else state_named_by(sheet) or state_stated_by(sheet)
    refuse_other_state(sheet.where, state, named)
    units = ", 2020 census blocks, block groups, tracts or counties" if states.listing_of(state) else ""
    advice = f"Give communities as shapes, or as a table of names beside precincts (ids such as {state.ids[0]}){units}."
    if sheet.has_polygons:
        return LocalFairError(f"The shapes of {sheet.where} lie outside {state.name}. Check the state and projection.")
    if any(ids.matches(ids.sample(cells), ids.ROUNDED).mean() > 0.5 for cells in sheet.columns):
        return LocalFairError(
            f"In {sheet.where}, a spreadsheet has rounded the ids into scientific notation. Use the original file, or "
            "import its id column as text."
        )
    if named and units:
        return LocalFairError(
            f"{how_many} ids in {sheet.where} are not those of 2020, so it is probably of another census, such as "
            f"2010, or of other units. {advice}"
        )
    return LocalFairError(
        f"{sheet.where} has no areas or homes of {state.name}. {advice} Give homes as points, or by longitude and "
        "latitude in degrees, precinct or block: addresses are not looked up."
    )


def shares_by_id(state: State, found: list[Ids], holds: sparse.csr_array) -> tuple[sparse.csr_array, list[str]]:
    """A matrix of each community's share of each precinct, and notes on how it was counted.

    `holds` has a row for each community and a column for each row of a sheet, whose columns of ids are `found`.
    """
    rows, precincts, blocks = np.hstack([[each.rows, each.precincts, each.blocks] for each in found])
    keys = np.where(blocks >= 0, blocks, -1 - np.where(blocks == -1, precincts, state.size + np.arange(len(rows))))
    _, first, unit = np.unique(keys, return_index=True, return_inverse=True)
    units = holds @ sparse.csr_array((np.ones(len(rows)), (rows, unit)), shape=(holds.shape[1], len(first))) > 0
    precincts, blocks, notes = precincts[first], blocks[first], list[str]()

    def spread(chosen: np.ndarray, weights: np.ndarray) -> sparse.csr_array:
        cells = (np.flatnonzero(chosen), precincts[chosen])
        return units.astype(float) @ sparse.csr_array((weights, cells), shape=(len(first), state.size))

    shares = spread(blocks == -1, np.ones((blocks == -1).sum()))
    if (parts := blocks != -1).any():
        weights, notes = _block_shares(state, blocks[parts], precincts[parts])
        shares = shares + spread(parts, weights)[:, lettered.hosts(state)]
    shares.data = np.minimum(shares.data.round(9), 1)
    return shares, notes


def _block_shares(state: State, blocks: np.ndarray, precincts: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """The share of its precinct that each of `Ids.blocks` has: by people if counts are here, or else by blocks."""
    listing = states.listing_of(state)
    assert listing is not None
    crosswalk = block_precincts.crosswalk(state, listing)
    shares = np.maximum(-1 - blocks, 1) / np.bincount(crosswalk.precincts, minlength=state.size)[precincts]
    estimate = "Where a community has only some of a precinct's blocks, its people are an estimate."
    if block_sources.is_at_hand(state):
        table = block_tables.block_people(listing)
        people, position = table.people[CENSUS], block_precincts.positions_in(table.ids, blocks)
        totals = np.bincount(crosswalk.locate(table.ids) + 1, people, state.size + 1)[1:]
        counted = np.where(position >= 0, people[position], 0) / np.maximum(totals[precincts], 1)
        return np.where(blocks < 0, shares, counted), [estimate if blocks.min() < 0 else "People are counted by block."]
    remedy = f"Give the file again once exact counts are here (`localfair fetch {state.code} --exact-counts`)."
    if crosswalk.by_group:
        return shares, [warning(f"each block group that a community reaches is counted whole. {remedy}")]
    return shares, [f"{estimate} {remedy}"]


def are_the_shapes(state: State, sheet: Sheet, found: Ids) -> bool:
    """Whether a layer's shapes are the units that its ids name. A town that was merged from them keeps just one id."""
    assert sheet.shapes is not None
    if state.shapes is None or len(found.strays) or len(np.unique(found.rows)) < sheet.size or COUNTIES in found.units:
        return state.shapes is None
    rows, precincts = np.unique([found.rows, found.precincts], axis=1)
    named = np.bincount(rows, shapely.area(state.shapes.full)[precincts])
    is_unique = len(np.unique([found.precincts, found.blocks], axis=1)[0]) == len(found.rows)
    return is_unique and (shapely.area(onto_precincts(sheet, sheet.shapes, state.shapes)[0]) < 1.5 * named).mean() > 0.9


def shares_by_shape(state: State, sheet: Sheet, holds: sparse.csr_array) -> tuple[sparse.csr_array, list[str]]:
    """A matrix of each community's share of each precinct's land, and notes. `holds` is communities by shapes.

    A sliver of a precinct is dropped, if it is only a sliver of the community too.
    """
    (owners, rows), size = holds.nonzero(), holds.shape[0]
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
    ground = overlay.land_of(state.shapes)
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
