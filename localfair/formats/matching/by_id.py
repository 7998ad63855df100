"""Find a table's id column by its content, and place its rows in precincts."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from localfair import text
from localfair.errors import LocalFairError, WrongState
from localfair.formats.matching import ids
from localfair.formats.matching.columns import name_rank, names_a_district
from localfair.formats.matching.labels import unguard
from localfair.formats.matching.placement import BLOCKS, PRECINCTS, NotAPlan, Placement
from localfair.formats.readers.sheet import Sheet, unique_names
from localfair.model import State
from localfair.notes import Note
from localfair.sources import blocks, catalogue, states

_LOOKS_LIKE_ID = r"^\W*\d{4}\S{3}|^\s*\d[.,]\d+[eE]"
_ID_NAME = re.compile(r"geo_?id|(^|[^a-z])(id|key|code)([^a-z]|$)|block|vtd|precinct", re.I)
_MOST_UNKNOWN_BLOCKS = 0.02


@dataclass(frozen=True, eq=False)
class _Match:
    """One column read as ids: each row's precinct or -1, and the key that identifies its unit."""

    position: int
    unit: str
    precincts: np.ndarray
    keys: np.ndarray
    expected: np.ndarray | None = None


def wrong_state(where: str, state: State, code: str) -> WrongState:
    name = catalogue.names()[code]
    return WrongState(f"{where} is a file of {name}, not {state.name}. Switch to {name} (--state {code}).", code)


def place_rows(state: State, sheet: Sheet) -> Placement:
    if len(sheet.columns) < 2 or sheet.size < 2:
        raise NotAPlan(
            f"{sheet.where} is not a table of districts. It needs a row for each precinct or census block, "
            "with the id in one column and the district in another."
        )
    sheet = ids.joined(sheet)
    likely = ids.likely_columns(sheet)
    match = _match_blocks(state, sheet, likely) or _match_precincts(state, sheet, likely)
    rows = np.flatnonzero(match.precincts >= 0).astype(np.int32)
    cells = sheet.columns[match.position]
    names, start = _header(sheet, match, int(rows[0]) if len(rows) else 0)
    strays = ids.tidy(cells[start:].filter(match.precincts[start:] < 0))
    placement = Placement(
        state=state,
        sheet=sheet,
        unit=match.unit,
        columns={name: column for name, column in zip(names, sheet.columns) if name != names[match.position]},
        rows=rows,
        precincts=match.precincts[rows],
        keys=match.keys[rows],
        expected=match.expected,
        id_column=names[match.position],
        ids=cells,
    )
    _judge_strays(placement, strays.filter(ids.matches(strays, r"\S")))
    return placement


def _match_blocks(state: State, sheet: Sheet, likely: list[int]) -> _Match | None:
    listing = states.listing_of(state)
    if listing is None:
        return None
    for position in likely:
        seen = ids.blocks_of(ids.sample(sheet.columns[position]))
        if (seen >= 0).mean() < 0.25:
            continue
        numbers = ids.blocks_of(sheet.columns[position])
        if (numbers // 10**13 == int(listing.fips)).any():
            crosswalk = blocks.crosswalk(state, listing)
            expected = None if crosswalk.by_group else np.bincount(crosswalk.precincts, minlength=state.size)
            return _Match(position, BLOCKS, crosswalk.locate(numbers), numbers, expected)
    return None


def _match_precincts(state: State, sheet: Sheet, likely: list[int]) -> _Match:
    found = {position: ids.precincts_of(state, sheet.columns[position]) for position in likely}
    reached = {position: int(state.graph.mask(row[row >= 0]).sum()) for position, row in found.items()}
    best = [position for position in likely if reached[position] == max(reached.values())]
    if not reached[best[0]]:
        # Nothing matches, so the messages quote the column that looks most like ids.
        best = [max(likely, key=lambda position: ids.matches(sheet.columns[position], _LOOKS_LIKE_ID).sum())]
    # Where ids are small numbers, a column of row numbers matches them too.
    named = [p for p in best if _ID_NAME.search(sheet.names[p] if sheet.names else sheet.columns[p][0].as_py())]
    best = named or best
    if any(not np.array_equal(found[position], found[best[0]]) for position in best):
        raise LocalFairError(
            f"In {sheet.where}, columns {text.listing(position + 1 for position in best)} all match the precinct ids, "
            "in different orders. Remove the ones that are not ids."
        )
    return _Match(best[0], PRECINCTS, found[best[0]], found[best[0]])


def _header(sheet: Sheet, match: _Match, first_match: int) -> tuple[list[str], int]:
    """The columns' names, and the first row of data. Titles and units may stand around a header."""
    if sheet.names is not None:
        return unique_names(sheet.names), 0
    above = sheet.columns[match.position][: min(first_match, 1000)]
    start = int(np.argmax(np.append(ids.matches(above, _LOOKS_LIKE_ID + r"|^\s*\d+\s*$"), True)))
    lines = list(zip(*(column[:start].to_pylist() for column in sheet.columns)))

    def merit(row: int) -> tuple[int, int, int]:
        cells = [cell.strip() for cell in lines[row]]
        known = bool(_ID_NAME.search(cells[match.position])) + any(map(names_a_district, cells))
        exact = any(name_rank(cell) == 0 for cell in cells)
        return sum(map(bool, cells[: match.position] + cells[match.position + 1 :])), known + exact, row

    header = list(lines[max(range(start), key=merit)]) if start else [""] * len(sheet.columns)
    # R leaves out the header cell above its row names, which shifts every name to the left.
    short = [bool(cell.strip()) for cell in header] == [True] * (len(header) - 1) + [False]
    if short and match.position and _names_ids(header, match.position - 1) and not _names_ids(header, match.position):
        header = ["", *header[:-1]]
    return unique_names(unguard(cell.strip()) for cell in header), start


def _names_ids(header: list[str], position: int) -> bool:
    return bool(_ID_NAME.search(header[position])) and not names_a_district(header[position])


def _judge_strays(placement: Placement, strays: pa.Array) -> None:
    """Refuse a file whose unknown ids show that it is of another place or time; otherwise note them."""
    state, where, unit = placement.state, placement.sheet.where, placement.unit
    reached = state.graph.mask(placement.precincts)
    complete = reached[state.population > 0].all()
    ruined = strays.filter(ids.matches(strays, ids.ROUNDED))
    if len(ruined) and (unit == BLOCKS or not complete) and (reached.any() or len(ruined) * 2 > len(strays)):
        raise LocalFairError(
            f"In {where}, a spreadsheet has turned {text.count(len(ruined), 'id')} into rounded numbers or "
            f"scientific notation, such as {ruined[0].as_py()}, and the lost digits cannot be recovered. "
            "Use the original file without saving it in a spreadsheet, or import its id column as text."
        )
    if reached.mean() < 0.1 and (code := ids.state_named_by(placement.sheet)) not in (None, state.code):
        raise wrong_state(where, state, str(code))
    if listing := states.listing_of(state):
        elsewhere = ids.matches(strays, r"^\d{5}\S{5,10}$") & ~ids.matches(strays, f"^0?{int(listing.fips)}")
        if complete and elsewhere.any():
            placement.notes.append(f"Left out: {text.count(elsewhere.sum(), 'row')} with ids of other states.")
            strays = strays.filter(~elsewhere)
    unknown = strays.filter(ids.matches(strays, _LOOKS_LIKE_ID))
    if not complete or (unit == BLOCKS and len(unknown) > _MOST_UNKNOWN_BLOCKS * len(placement.rows)):
        _refuse_other_ids(placement, reached, unknown if listing else strays)
    if len(strays):
        grave = len(unknown) > len(placement.rows) / 100
        placement.notes.append(
            Note(
                f"{text.count(len(strays), 'row')} named no {unit} of {state.name} and "
                f"{'was' if len(strays) == 1 else 'were'} left out, such as {_examples(strays)}.",
                is_warning=grave,
            )
        )


def _examples(cells: pa.Array) -> str:
    return text.listing(f"“{cell[:40]}”" for cell in cells[:3].to_pylist())


def _refuse_other_ids(placement: Placement, reached: np.ndarray, unknown: pa.Array) -> None:
    """Returns if the ids are right, and the file merely lacks some."""
    state, where, known = placement.state, placement.sheet.where, len(placement.rows)
    listed = states.listing_of(state) is not None
    wanted = f"2020 precincts (ids such as {state.ids[0]}), by 2020 census blocks" if listed else "these precincts"
    advice = f"Give the plan by {wanted}{'' if listed else f' (ids such as {state.ids[0]})'}, or as shapes."
    if not known and not (listed and ids.state_named_by(placement.sheet)):
        raise NotAPlan(f"No column of {where} holds ids of the precincts of {state.name}. {advice}")
    if placement.unit == BLOCKS:
        share = state.population[reached].sum() / state.population.sum()
        if share < 0.5 and known > len(unknown) / 10:
            raise LocalFairError(
                f"{where} is not a plan of the whole state: its {text.count(known + len(unknown), 'block')} reach "
                f"only {reached.sum():,} of the {state.size:,} precincts of {state.name}. Give a statewide plan. "
                "For a city or county, bring its own precincts (`localfair import-state`)."
            )
        if len(unknown) > _MOST_UNKNOWN_BLOCKS * known:
            raise LocalFairError(
                f"{len(unknown):,} of the {known + len(unknown):,} blocks in {where} are not 2020 census blocks, such "
                f"as {_examples(unknown)}, so the file is probably of another vintage, such as 2010. {advice}"
            )
    elif len(unknown) > max(2, known / 50):
        raise LocalFairError(
            f"Only {reached.sum():,} of the {state.size:,} precinct ids of {state.name} match an id in {where}, and "
            f"{len(unknown):,} of the file's ids are unknown, such as {_examples(unknown)}. It is probably of "
            f"another vintage{', such as 2010,' if listed else ''} or uses other units. {advice}"
        )
    elif len(unknown):
        placement.unknown = f" The file also has {text.count(len(unknown), 'unknown id')}: {_examples(unknown)}."
