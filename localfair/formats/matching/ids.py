"""Recognise precinct and block ids, in whatever condition a spreadsheet has left them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from localfair import text
from localfair.formats.matching.labels import guard
from localfair.formats.readers.sheet import Sheet
from localfair.model import State

SCIENTIFIC = r"^\d([.,]\d{1,20})?[eE]\+\d{1,3}$|^\d[.,]\d{1,20}[eE]\d{1,2}$"
ROUNDED = SCIENTIFIC + r"|^[1-9]\d{5,6}0{8}$"
LOOKS_LIKE_ID = r"^\W*\d{4}\S{3}|^\s*\d[.,]\d+[eE]"
ID_NAME = re.compile(r"geo_?id|(^|[^a-z])(id|key|code)([^a-z]|$)|block|vtd|precinct", re.I)
_WRAPPING = r"""^(="|['"]|\d{7}US|(vtd|block):)|['"]$"""
_GROUPED = r"^\d{1,3}([,. '’]\d{3}){2,}$"
_PARTS = ({"state": 2, "county": 3, "tract": 6, "block": 4}, {"state": 2, "county": 3, "vtd": 6})
AREA_PARTS = ({"state": 2, "county": 3, "tract": 6}, {"state": 2, "county": 3})
_SAMPLE = 2000
NO_ID_COLUMN = "No column of ids was chosen or found, so precincts"
"""How the note begins that an imported state has if its ids were made up. Stored states have no other mark."""
_COLUMN_OF_AREAS = re.compile(r"county|fips|tract", re.I)


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    """Whether a regular expression is found in each cell."""
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def filled(cells: pa.Array) -> np.ndarray:
    """Whether each cell holds more than spaces."""
    return matches(cells, r"\S")


def are_small_numbers(cells: pa.Array) -> bool:
    """Whether all are whole numbers so small that a column of row numbers could match them as ids."""
    return bool(matches(cells, r"^\d{1,5}$").all())


def examples(cells: pa.Array) -> str:
    """The first few cells, quoted for a message."""
    return text.listing(f"“{cell[:40]}”" for cell in cells[:3].to_pylist())


def sample(cells: pa.Array) -> pa.Array:
    """A few thousand cells to judge a long column by. Even steps could fall in with a long table's repeats."""
    if len(cells) <= 2 * _SAMPLE:
        return cells
    return cells.take(np.sort(np.random.default_rng(0).choice(len(cells), _SAMPLE, replace=False)))


def likely_columns(sheet: Sheet) -> list[int]:
    """The few columns varied enough to hold ids, or that did before they were rounded."""
    variety = [len(pc.unique(sample(column))) for column in sheet.columns]
    ranked = sorted(range(len(variety)), key=lambda position: -variety[position])
    rounded = {p for p in ranked[:60] if sheet.size and matches(sample(sheet.columns[p]), ROUNDED).mean() > 0.5}
    # A long table may have far more plans than precincts, which only the column's name then shows.
    titles = {p: title_of_column(sheet, p) for p in ranked[:3] if variety[p] > 1}
    named = {p for p, title in titles.items() if ID_NAME.search(title) or _COLUMN_OF_AREAS.search(title)}
    return sorted(p for p in ranked[:60] if variety[p] * 20 >= variety[ranked[0]] or p in rounded | named)


def title_of_column(sheet: Sheet, position: int) -> str:
    """The column's name, or its top cell where the header has not been found yet."""
    return sheet.names[position] if sheet.names else sheet.columns[position][0].as_py()


def joined(sheet: Sheet, layouts: Sequence[dict[str, int]] = _PARTS) -> Sheet:
    """The sheet with a column of whole ids, if it gives them in the Census Bureau's separate parts."""
    header = sheet.names or [column[0].as_py() for column in sheet.columns[:60] if len(column)]
    named = {re.sub(r"(fp|ce|st)?(20)?$", "", name.strip().lower()): position for position, name in enumerate(header)}
    for widths in layouts:
        if widths.keys() <= named.keys() and not any(name.startswith("geoid") for name in named):
            parts = [pc.utf8_lpad(tidy(sheet.columns[named[name]]), width, "0") for name, width in widths.items()]
            whole, title = pc.binary_join_element_wise(*parts, ""), "+".join(header[named[name]] for name in widths)
            if sheet.names:
                return replace(sheet, columns=[*sheet.columns, whole], names=[*sheet.names, title])
            return replace(sheet, columns=[*sheet.columns, pa.concat_arrays([pa.array([title]), whole[1:]])])
    return sheet


def tidy(cells: pa.Array) -> pa.Array:
    """Without spaces, quotes, Census prefixes, separators, a trailing .0, or an exponent that lost no digit."""
    odd = pc.invert(pc.ascii_is_decimal(cells))
    some = cells.filter(odd)
    if not len(some):
        return cells
    some = pc.utf8_trim_whitespace(pc.replace_substring_regex(pc.utf8_normalize(some, "NFKC"), "[\u200b\ufeff]", ""))
    some = pc.replace_substring_regex(some, _WRAPPING, "")
    if (grouped := matches(some, _GROUPED)).any():
        some = pc.replace_with_mask(some, grouped, pc.replace_substring_regex(some.filter(grouped), r"\D", ""))
    some = pc.replace_substring_regex(some, r"\.0+$", "")
    if (scientific := matches(some, SCIENTIFIC)).any():
        some = pc.replace_with_mask(some, scientific, _spelled_out(some.filter(scientific)))
    return pc.replace_with_mask(cells, odd, some)


def _spelled_out(cells: pa.Array) -> pa.Array:
    """Rounding cuts a whole column to one length, so one id that has all its digits vouches for the rest."""
    encoded = cells.dictionary_encode()
    written = encoded.dictionary.to_pylist()
    numbers = [Decimal(cell.replace(",", ".")) for cell in written]
    digits = max(len(number.as_tuple().digits) for number in numbers)
    whole = [
        str(int(number)) if number.adjusted() < digits and number == int(number) else cell
        for cell, number in zip(written, numbers)
    ]
    return pa.array(whole, pa.string()).take(encoded.indices)


def _loose(cells: pa.Array) -> pa.Array:
    return pc.utf8_ltrim(pc.utf8_upper(cells), "0")


def precincts_of(state: State, cells: pa.Array) -> np.ndarray:
    """Each cell's precinct, or -1."""
    return positions_among(state.ids, cells)


@lru_cache(8)
def _spellings(ids: tuple[str, ...]) -> tuple[pa.Array, np.ndarray]:
    """The ids' loose forms, and the position that each stands for: -1 if two ids share it."""
    spellings: dict[str, int] = {}
    for forms in (ids, map(guard, ids)):
        for position, key in enumerate(_loose(tidy(pa.array(forms, pa.string()))).to_pylist()):
            spellings[key] = position if spellings.get(key, position) == position else -1
    return pa.array(list(spellings), pa.string()), np.array([*spellings.values(), -1])


def positions_among(ids: tuple[str, ...], cells: pa.Array) -> np.ndarray:
    """Each cell's position among `ids`, or -1. Case and leading zeros are ignored where that confuses no two ids."""
    own = pa.array(ids, pa.string())
    found = pc.index_in(cells, value_set=own).fill_null(-1).to_numpy().copy()
    if (waiting := found < 0).any():
        keys, precincts = _spellings(ids)
        rest = cells.filter(waiting).dictionary_encode()  # A long table repeats each spelling many times.
        tidied = tidy(rest.dictionary)
        exact = pc.index_in(tidied, value_set=own).fill_null(-1).to_numpy()
        loose = precincts[pc.index_in(_loose(tidied), value_set=keys).fill_null(-1).to_numpy()]
        blank = pc.equal(tidied, "").to_numpy(zero_copy_only=False)
        found[waiting] = np.where(blank, -1, np.where(exact >= 0, exact, loose))[rest.indices.to_numpy()]
    return found


def blocks_of(cells: pa.Array) -> np.ndarray:
    """Each cell's block id as a number, which makes a lost leading zero harmless, or -1."""
    cells = tidy(cells)
    length = pc.binary_length(cells)
    valid = pc.and_(pc.ascii_is_decimal(cells), pc.is_in(length, value_set=pa.array([14, 15], length.type)))
    blocks = np.full(len(cells), -1, np.int64)
    blocks[valid.to_numpy(zero_copy_only=False)] = cells.filter(valid).cast(pa.int64()).to_numpy()
    return blocks
