"""Find the column that identifies a precinct, and tell it from one that only numbers the rows."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import shapely

from localfair import storage, text
from localfair.errors import LocalFairError
from localfair.formats.matching import ids
from localfair.formats.readers.sheet import Sheet
from localfair.geography import coverage

# In each list, a pattern is a better guess than the next.
_CENSUS_NAMES = (r"^geoid", r"^(cnty)?vtd|^(precinct|pct|prec)_?(id|key|code)")
_PRECINCT_NAMES = (
    *_CENSUS_NAMES,
    r"^(ward|precinct|pct|prec|pcnt|division|ed|tract|block)[ _]?(id|key|code|no|nbr|num|number|name)?[ _]?\d*$",
)
_KEY_NAMES = (r"^(?!id$|f|object|global|ogc_|cartodb|[og]id$).*(id|key|code)$",)
_VAGUE_NAMES = ("^id$", "^(?!f|object).*id$", r"^name_?\d*$")


def first_named(patterns: Sequence[str], names: Iterable[str]) -> str | None:
    """The first name that fits the earliest pattern."""
    names = list(names)
    return next((name for pattern in patterns for name in names if re.search(pattern, name, re.I)), None)


def names_precincts(name: str) -> bool:
    return first_named(_PRECINCT_NAMES, [name]) is not None


def numbers_rows(cells: pa.Array) -> bool:
    """Whether the cells count up from 0 or 1, as the row numbers that GIS programs add do."""
    numbers = ids.tidy(cells).to_pylist()
    return any(numbers == [str(row + start) for row in range(len(numbers))] for start in (0, 1))


def possible_ids(layer: Sheet) -> dict[str, pa.Array]:
    """The columns that give each row a value of its own, other than measures with fractions."""
    return {
        name: cells
        for name, cells in layer.named.items()
        if len({cell.strip() for cell in cells.to_pylist()} - {""}) == layer.size
        and (names_precincts(name) or not ids.matches(ids.tidy(cells), r"^-?\d*\.\d+(e-?\d+)?$").any())
    }


def likely_id(layer: Sheet, counted: Collection[str | None] = ()) -> str | None:
    """The column that plan files and tables most likely know a precinct by. `counted` columns hold something else.

    Serial numbers are the danger, since the wrong column of them still matches every row of a plan. So among those,
    a name for precincts comes first, then a lone column in an order of its own, and row numbers come last.
    """
    possible = {name: cells for name, cells in possible_ids(layer).items() if name not in counted}
    codes = [name for name, cells in possible.items() if not _is_serial(cells)]
    shuffled = [name for name, cells in possible.items() if name not in codes and not numbers_rows(cells)]
    guesses = (
        first_named((*_CENSUS_NAMES, *_KEY_NAMES), codes),
        first_named(_PRECINCT_NAMES, possible),
        None if codes else _with_gaps(layer, counted),
        first_named(_KEY_NAMES, shuffled),
        shuffled[0] if len(shuffled) == 1 else None,
        first_named((*_KEY_NAMES, *_VAGUE_NAMES), codes if shuffled else possible),
    )
    return next(filter(None, guesses), None) or _with_gaps(layer, counted)


def _with_gaps(layer: Sheet, counted: Collection[str | None]) -> str | None:
    """A column that is named for precincts and would identify them, but for a few blanks."""
    given = {name: cells.filter(ids.filled(cells)) for name, cells in layer.named.items() if name not in counted}
    nearly = [
        name for name, cells in given.items() if 0.8 * layer.size <= len(cells.unique()) == len(cells) < layer.size
    ]
    return first_named(_PRECINCT_NAMES, nearly)


def _is_serial(cells: pa.Array) -> bool:
    """Whether they are whole numbers with few gaps, which could be mistaken for row numbers."""
    return all(cell.isdecimal() and float(cell) <= 2 * len(cells) for cell in ids.tidy(cells).to_pylist())


def with_parts_merged(layer: Sheet, id_column: str | None, labels: Iterable[str], notes: list[str]) -> Sheet:
    """The layer with one row for each id, where a few precincts are drawn as several shapes.

    It is for layers without counts, since a count might be the part's or the whole precinct's. Parts that differ in
    a column of `labels` are left as they are.
    """
    nearly_unique = [name for name, cells in layer.named.items() if len(cells.unique()) >= 0.9 * layer.size]
    name = id_column or first_named(_PRECINCT_NAMES, [*possible_ids(layer), *nearly_unique])
    if layer.shapes is None or name is None or name not in nearly_unique:
        return layer
    rows_of: dict[str, list[int]] = {}
    for row, cell in enumerate(layer.named[name].to_pylist()):
        rows_of.setdefault(cell.strip(), []).append(row)
    parted = {precinct: rows for precinct, rows in rows_of.items() if len(rows) > 1}
    differ = any(len(layer.named[label].take(rows).unique()) > 1 for label in labels for rows in parted.values())
    if not parted or "" in parted or differ:
        return layer
    shapes, first = layer.shapes.copy(), np.array([rows[0] for rows in rows_of.values()])
    with storage.decoding(layer.where, "precincts"):
        for rows in parted.values():
            shapes[rows[0]] = shapely.union_all(coverage.repair(shapes[rows]))
    examples = text.listing(f"“{precinct}” has {len(rows)}" for precinct, rows in parted.items())
    notes.append(f"Shapes with the same “{name}” were merged into one precinct, even if they lie apart: {examples}.")
    return replace(layer, shapes=shapes).take(first)


def precinct_ids(layer: Sheet, name: str | None, notes: list[str]) -> tuple[str, ...]:
    """The ids in a column. Without one, they are made up in a form that no other file's ids can match."""
    if name is None:
        others = text.listing(f"“{column}”" for column in possible_ids(layer))
        notes.append(
            f"{ids.NO_ID_COLUMN} are called row-1, row-2 and so on, in the file's order."
            + (f" If one of these columns holds the ids, import the file again with it: {others}." if others else "")
        )
        return tuple(f"row-{row + 1}" for row in range(layer.size))
    found = tuple(cell.strip() for cell in layer.named[name].to_pylist())
    if blank := [row for row, cell in enumerate(found) if not cell]:
        raise LocalFairError(
            f"In {layer.where}, the column “{name}” is blank for {text.count(len(blank), 'precinct')}: "
            f"{text.listing((_described(layer, found, row) for row in blank[:20]), 3)}. Give each an id, or remove it."
        )
    if bad := [f"“{cell}”" for cell, n in Counter(found).items() if n > 1]:
        raise LocalFairError(
            f"The column “{name}” does not give each precinct an id of its own: it has repeats "
            f"({text.listing(bad, 3)}). Choose another column, or merge the rows of each precinct."
        )
    notes.append(f"Precincts are known by the column “{name}”.")
    return found


def _described(layer: Sheet, found: Sequence[str], row: int) -> str:
    """A row that has no id, by its number, the id before it, and the middle of its shape."""
    hints = [f"after “{found[row - 1]}”"] if row and found[row - 1] else []
    if layer.shapes is not None:
        middle = shapely.centroid(layer.shapes[row])
        hints.append(f"near {middle.x:.4f}, {middle.y:.4f}")
    return f"{'row' if layer.shapes is None else 'shape'} {row + 1:,}" + f" ({', '.join(hints)})" * bool(hints)
