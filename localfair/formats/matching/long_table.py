"""Split a long table, which has a row for each precinct of each plan, into its plans."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
import pyarrow as pa

from localfair.formats.matching.district_column import Choice, choose, named_choice
from localfair.formats.matching.ids import tidy
from localfair.formats.matching.labels import canonical
from localfair.formats.matching.matches import RowMatches

_MOST_COLUMNS_TRIED = 12
_NEARLY_ALL = 0.9


def plan_key(row_matches: RowMatches) -> tuple[str, ...]:
    """The column that says which plan a row is of, or the two that do (chain and step). Empty for any other table.

    It is known by what it does: it cuts the rows into groups that each list nearly every precinct, once.
    """
    if row_matches.keys is None or len(row_matches.repeated) < _NEARLY_ALL * len(row_matches.keys):
        return ()
    distinct, units = np.unique(row_matches.keys, return_inverse=True)
    names = list(row_matches.columns)[:_MOST_COLUMNS_TRIED]
    for key in (*combinations(names, 1), *combinations(names, 2)):
        plans = _plan_numbers(row_matches, key)
        sizes = np.bincount(plans)
        if len(sizes) > 1 and len(row_matches.columns) > len(key) and np.median(sizes) >= _NEARLY_ALL * len(distinct):
            repeats = np.diff(np.sort(plans * len(distinct) + units)) == 0
            if repeats.mean() <= 1 - _NEARLY_ALL:
                return key
    return ()


def _plan_numbers(row_matches: RowMatches, key: tuple[str, ...]) -> np.ndarray:
    """Each entry's plan, counted in the order in which the plans first appear."""
    combined = np.zeros(len(row_matches.rows), np.int64)
    for name in key:
        cells = row_matches.columns[name].dictionary_encode()
        values = tidy(cells.dictionary).dictionary_encode().indices.to_numpy()  # 7 and 7.0 are one plan.
        combined = combined * len(values) + values[cells.indices.to_numpy()[row_matches.rows]]
    return pa.array(combined).dictionary_encode().indices.to_numpy().astype(np.int64)


def split_plans(row_matches: RowMatches, key: tuple[str, ...]) -> Iterator[tuple[str, Choice]]:
    """Each plan's name and districts. The district column is chosen once, on the first plan."""
    plans = _plan_numbers(row_matches, key)
    district = ""
    for entries in np.split(np.argsort(plans, kind="stable"), np.cumsum(np.bincount(plans))[:-1]):
        values = {name: row_matches.columns[name][row_matches.rows[entries[0]]].as_py() for name in key}
        name = ", ".join(_title(column, canonical(value) or value) for column, value in values.items())
        one = _only(row_matches, entries, key, name)
        choice = named_choice(one, district) if district else choose(one, None)
        district = choice.name
        yield name, choice


def _title(column: str, value: str) -> str:
    """A bare number is no name for a plan, so it gets its column's: "draw 7"."""
    if value and not value.isdecimal():
        return value
    return f"{'plan' if column.startswith('column ') else column} {value}".strip()


def _only(row_matches: RowMatches, entries: np.ndarray, key: tuple[str, ...], name: str) -> RowMatches:
    """One plan's entries, as if they were a table of their own called `name`."""
    assert row_matches.ids is not None
    rows = row_matches.rows[entries]
    return replace(
        row_matches.only(entries),
        sheet=replace(row_matches.sheet, part=name),
        columns={column: cells.take(rows) for column, cells in row_matches.columns.items() if column not in key},
        rows=np.arange(len(rows)),
        ids=row_matches.ids.take(rows),
    )
