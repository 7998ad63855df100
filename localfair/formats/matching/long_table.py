"""Split a long table, which has a row for each precinct of each plan, into its plans."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
import pyarrow as pa

from localfair.formats.matching.district_column import Choice, choose, named_choice
from localfair.formats.matching.ids import tidy
from localfair.formats.matching.labels import canonical
from localfair.formats.matching.placement import Placement

_MOST_COLUMNS_TRIED = 12
_NEARLY_ALL = 0.9


def plan_key(placement: Placement) -> tuple[str, ...]:
    """The column that says which plan a row is of, or the two that do (chain and step). Empty for any other table.

    It is known by what it does: it cuts the rows into groups that each list nearly every precinct, once.
    """
    if placement.keys is None or len(placement.repeated) < _NEARLY_ALL * len(placement.keys):
        return ()
    distinct, units = np.unique(placement.keys, return_inverse=True)
    names = list(placement.columns)[:_MOST_COLUMNS_TRIED]
    for key in (*combinations(names, 1), *combinations(names, 2)):
        plans = _plan_numbers(placement, key)
        sizes = np.bincount(plans)
        if len(sizes) > 1 and len(placement.columns) > len(key) and np.median(sizes) >= _NEARLY_ALL * len(distinct):
            repeats = np.diff(np.sort(plans * len(distinct) + units)) == 0
            if repeats.mean() <= 1 - _NEARLY_ALL:
                return key
    return ()


def _plan_numbers(placement: Placement, key: tuple[str, ...]) -> np.ndarray:
    """Each entry's plan, counted in the order in which the plans first appear."""
    combined = np.zeros(len(placement.rows), np.int64)
    for name in key:
        cells = placement.columns[name].dictionary_encode()
        values = tidy(cells.dictionary).dictionary_encode().indices.to_numpy()  # 7 and 7.0 are one plan.
        combined = combined * len(values) + values[cells.indices.to_numpy()[placement.rows]]
    return pa.array(combined).dictionary_encode().indices.to_numpy().astype(np.int64)


def split_plans(placement: Placement, key: tuple[str, ...]) -> Iterator[tuple[str, Choice]]:
    """Each plan's name and districts. The district column is chosen once, on the first plan."""
    plans = _plan_numbers(placement, key)
    district = ""
    for entries in np.split(np.argsort(plans, kind="stable"), np.cumsum(np.bincount(plans))[:-1]):
        values = {name: placement.columns[name][placement.rows[entries[0]]].as_py() for name in key}
        name = ", ".join(_title(column, canonical(value) or value) for column, value in values.items())
        one = _only(placement, entries, key, name)
        choice = named_choice(one, district) if district else choose(one, None)
        district = choice.name
        yield name, choice


def _title(column: str, value: str) -> str:
    """A bare number is no name for a plan, so it gets its column's: "draw 7"."""
    if value and not value.isdecimal():
        return value
    return f"{'plan' if column.startswith('column ') else column} {value}".strip()


def _only(placement: Placement, entries: np.ndarray, key: tuple[str, ...], name: str) -> Placement:
    assert placement.keys is not None and placement.ids is not None
    rows = placement.rows[entries]
    return replace(
        placement,
        sheet=replace(placement.sheet, part=name),
        columns={column: cells.take(rows) for column, cells in placement.columns.items() if column not in key},
        rows=np.arange(len(rows)),
        precincts=placement.precincts[entries],
        keys=placement.keys[entries],
        weights=None if placement.weights is None else placement.weights[entries],
        ids=placement.ids.take(rows),
    )
