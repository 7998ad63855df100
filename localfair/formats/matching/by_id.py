"""Find a table's id column by its content, match its rows to precincts, and judge those that match none."""

import base64
import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.matching import ids
from localfair.formats.matching.by_area import match_by_area
from localfair.formats.matching.header import find_header, require_rows
from localfair.formats.matching.matches import BLOCKS, PRECINCTS, NotAPlan, RowMatches
from localfair.formats.matching.which_state import refuse_other_state, state_named_by, state_stated_by
from localfair.formats.readers.sheet import Sheet
from localfair.model import State
from localfair.notes import Note
from localfair.sources import states
from localfair.sources.blocks import block_precincts
from localfair.sources.blocks.block_tables import BLOCKS_A_STATE

_MOST_UNKNOWN_BLOCKS = 0.02
_PART = r"^B_(.+)_([A-Za-z0-9+/]{2,}={0,2})$"
"""How Dave's Redistricting names a part of a precinct: its id, then a bit for each of its blocks, in base 64."""


@dataclass(frozen=True, eq=False)
class _Match:
    """One column read as ids: each row's precinct or -1, and the key that identifies its unit."""

    position: int
    unit: str
    precincts: np.ndarray
    keys: np.ndarray
    expected: np.ndarray | None = None
    weights: np.ndarray | None = None


def match_by_id(state: State, sheet: Sheet) -> RowMatches:
    """Find the column that holds block, precinct, tract or county ids, and the precinct of each row.

    Raises NotAPlan if no column does, and LocalFairError if the ids are of another place or time.
    """
    require_rows(sheet)
    if len(sheet.columns) < 2 or sheet.size < 2:
        raise NotAPlan(
            f"{sheet.where} is not a table of districts. It needs a row for each precinct or census block, "
            "with the id in one column and the district in another."
        )
    sheet = ids.joined(sheet)
    likely = ids.likely_columns(sheet)
    match = _match_blocks(state, sheet, likely) or _match_precincts(state, sheet, likely)
    rows = np.flatnonzero(match.precincts >= 0).astype(np.int32)
    few = match.unit == PRECINCTS and state.graph.mask(match.precincts[rows]).mean() < 0.5
    is_local_list = states.listing_of(state) is not None and len(rows) >= 0.9 * (sheet.size - 1)
    if few and not is_local_list and (by_area := match_by_area(state, sheet)):
        return by_area
    cells = sheet.columns[match.position]
    names, start = find_header(sheet, match.position, int(rows[0]) if len(rows) else 0)
    _require_real_ids(state, sheet, names[match.position], len(rows) > 0)
    strays = ids.tidy(cells[start:].filter(match.precincts[start:] < 0))
    row_matches = RowMatches(
        state=state,
        sheet=sheet,
        unit=match.unit,
        columns={name: column for name, column in zip(names, sheet.columns) if name != names[match.position]},
        rows=rows,
        precincts=match.precincts[rows],
        keys=match.keys[rows],
        weights=None if match.weights is None else match.weights[rows],
        expected=match.expected,
        id_column=names[match.position],
        ids=cells,
    )
    _judge_unknown_ids(row_matches, strays.filter(ids.filled(strays)))
    return row_matches


def _match_blocks(state: State, sheet: Sheet, likely: list[int]) -> _Match | None:
    """The first of the likely columns that holds this state's census blocks, if any does."""
    listing = states.listing_of(state)
    if listing is None:
        return None
    for position in likely:
        seen = ids.blocks_of(ids.sample(sheet.columns[position]))
        if (seen >= 0).mean() < 0.25:
            continue
        numbers = ids.blocks_of(sheet.columns[position])
        if (numbers // BLOCKS_A_STATE == int(listing.fips)).any():
            crosswalk = block_precincts.crosswalk(state, listing)
            expected = None if crosswalk.by_group else np.bincount(crosswalk.precincts, minlength=state.size)
            return _Match(position, BLOCKS, crosswalk.locate(numbers), numbers, expected)
    return None


def _match_precincts(state: State, sheet: Sheet, likely: list[int]) -> _Match:
    """The likely column that names the most precincts."""
    found = {position: ids.precincts_of(state, sheet.columns[position]) for position in likely}
    reached = {position: int(state.graph.mask(row[row >= 0]).sum()) for position, row in found.items()}
    best = [position for position in likely if reached[position] == max(reached.values())]
    if not reached[best[0]]:
        # Nothing matches, so the messages quote the column that looks most like ids.
        best = [max(likely, key=lambda position: ids.matches(sheet.columns[position], ids.LOOKS_LIKE_ID).sum())]
    # Where ids are small numbers, a column of row numbers matches them too.
    named = [p for p in best if ids.ID_NAME.search(ids.title_of_column(sheet, p))]
    best = named or best
    if any(not np.array_equal(found[position], found[best[0]]) for position in best):
        raise LocalFairError(
            f"In {sheet.where}, columns {text.listing(position + 1 for position in best)} all match the precinct ids, "
            "in different orders. Remove the ones that are not ids."
        )
    return _with_parts(state, sheet.columns[best[0]], _Match(best[0], PRECINCTS, found[best[0]], found[best[0]]))


def precincts_and_parts(state: State, cells: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's precinct or -1, and its number of blocks if it names only a part of the precinct, or else 0."""
    precincts, blocks = ids.precincts_of(state, cells), np.zeros(len(cells), np.int64)
    unmatched = np.flatnonzero(precincts < 0)
    if len(rows := unmatched[ids.matches(cells.take(unmatched), "B_")]):
        rows = rows[ids.matches(ids.tidy(cells.take(rows)), _PART)]
        parts = [re.findall(_PART, part)[0] for part in ids.tidy(cells.take(rows)).to_pylist()]
        precincts[rows] = ids.precincts_of(state, pa.array([precinct for precinct, _ in parts], pa.string()))
        blocks[rows] = [_count_blocks(digits) for _, digits in parts]
    return precincts, blocks


def _with_parts(state: State, cells: pa.Array, match: _Match) -> _Match:
    """Also match the rows that are parts of precincts, each weighted by its number of blocks."""
    if not ids.matches(cells.filter(match.precincts < 0), "B_").any():
        return match
    precincts, blocks = precincts_and_parts(state, cells)
    keys = np.where(blocks > 0, state.size + ids.tidy(cells).dictionary_encode().indices.to_numpy(), precincts)
    return (
        _Match(match.position, PRECINCTS, precincts, keys, weights=np.maximum(blocks, 1.0)) if blocks.any() else match
    )


def _count_blocks(digits: str) -> int:
    """The bits that are set in some base 64, and at least one."""
    digits = digits.rstrip("=")
    data = base64.b64decode(digits + "A" * (-len(digits) % 4))
    return max(int.from_bytes(data).bit_count(), 1)


def _require_real_ids(state: State, sheet: Sheet, id_column: str, matched: bool) -> None:
    """Refuse to match a file's ids with those that were made up for a state that had none.

    Older stored states were given plain row numbers, which only localfair's own exports are known to mean.
    """
    if not any(note.startswith(ids.NO_ID_COLUMN) for note in state.notes):
        return
    if not matched or (state.ids[0].isdecimal() and id_column != "GEOID20"):
        raise NotAPlan(
            f"{state.name} was imported without a column of precinct ids, so the ids in {sheet.where} cannot be "
            "matched to it. Import it again and choose that column (--id-column), or give the plan as shapes."
        )


def _judge_unknown_ids(row_matches: RowMatches, strays: pa.Array) -> None:
    """Refuse a file whose unknown ids show that it is of another place or time; otherwise note them."""
    state, where, unit = row_matches.state, row_matches.sheet.where, row_matches.unit
    reached = row_matches.reached
    complete = reached[state.population > 0].all()
    ruined = strays.filter(ids.matches(strays, ids.ROUNDED))
    if len(ruined) and (unit == BLOCKS or not complete) and (reached.any() or len(ruined) * 2 > len(strays)):
        raise LocalFairError(
            f"In {where}, a spreadsheet has turned {text.count(len(ruined), 'id')} into rounded numbers or "
            f"scientific notation, such as {ruined[0].as_py()}, and the lost digits cannot be recovered. "
            "Use the original file without saving it in a spreadsheet, or import its id column as text."
        )
    if few_match := reached.mean() < 0.1:
        refuse_other_state(where, state, state_named_by(row_matches.sheet))
    if listing := states.listing_of(state):
        if few_match:
            refuse_other_state(where, state, state_stated_by(row_matches.sheet))
        elsewhere = ids.matches(strays, r"^\d{5}\S{5,10}$") & ~ids.matches(strays, f"^0?{int(listing.fips)}")
        if complete and elsewhere.any():
            row_matches.notes.append(f"Left out: {text.count(elsewhere.sum(), 'row')} with ids of other states.")
            strays = strays.filter(~elsewhere)
    unknown = strays.filter(ids.matches(strays, ids.LOOKS_LIKE_ID))
    if not complete or (unit == BLOCKS and len(unknown) > _MOST_UNKNOWN_BLOCKS * len(row_matches.rows)):
        _refuse_other_ids(row_matches, unknown if listing else strays)
    if len(strays):
        sentence = (
            f"{text.count(len(strays), 'row')} named no {unit} of {state.name} and "
            f"{'was' if len(strays) == 1 else 'were'} left out, such as {ids.examples(strays)}."
        )
        row_matches.notes.append(Note(sentence, is_warning=len(unknown) > len(row_matches.rows) / 100))


def _refuse_other_ids(row_matches: RowMatches, unknown: pa.Array) -> None:
    """Raise if the ids are of other units or another census. If they are right and some are merely missing, return."""
    state, where, known = row_matches.state, row_matches.sheet.where, len(row_matches.rows)
    listed, reached = states.listing_of(state) is not None, row_matches.reached
    wanted = f"2020 precincts (ids such as {state.ids[0]}), by 2020 census blocks" if listed else "these precincts"
    advice = f"Give the plan by {wanted}{'' if listed else f' (ids such as {state.ids[0]})'}, or as shapes."
    if not known and not (listed and state_named_by(row_matches.sheet)):
        if not (units := row_matches.sheet.stated_units):
            raise NotAPlan(f"No column of {where} holds ids of the precincts of {state.name}. {advice}")
        ours = "2020 Census precincts" if listed else f"the precincts of {state.name}"
        raise LocalFairError(
            f"{where} was drawn in Districtr on other units: they are “{units[:60]}”, not {ours}, and none of its "
            f"ids match. {advice}"
        )
    if row_matches.unit == BLOCKS:
        share = state.population[reached].sum() / state.population.sum()
        if len(unknown) > _MOST_UNKNOWN_BLOCKS * known:
            is_local = share < 0.5 and known > len(unknown) / 10
            lead = f"{where} is not a plan of the whole state, and cannot be read as a local one. " if is_local else ""
            raise LocalFairError(
                f"{lead}{len(unknown):,} of the {known + len(unknown):,} blocks in {where} are not 2020 census "
                f"blocks, such as {ids.examples(unknown)}, so the file is probably of another vintage, such as 2010. "
                f"{advice}"
            )
    elif len(unknown) > max(2, known / 50):
        raise LocalFairError(
            f"Only {reached.sum():,} of the {state.size:,} precinct ids of {state.name} match an id in {where}, and "
            f"{len(unknown):,} of the file's ids are unknown, such as {ids.examples(unknown)}. It is probably of "
            f"another vintage{', such as 2010,' if listed else ''} or uses other units. {advice}"
        )
    elif len(unknown):
        row_matches.unknown = f" The file also has {text.count(len(unknown), 'unknown id')}: {ids.examples(unknown)}."
