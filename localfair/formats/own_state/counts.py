"""Read a column of counts that may be typed as text."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.matching.labels import canonical
from localfair.notes import warning

_GROUPED = re.compile(r"\d{1,3}([, '’]\d{3})+(\.\d+)?")
_DOTTED = re.compile(r"[1-9]\d{0,2}\.\d{1,3}")
_MASKED = re.compile(r"\*+|\(?[xX]\)?|<\s?\d{1,2}|suppressed|redacted|masked", re.I)
"""How agencies hide a count that is small enough to give away someone's vote."""
_FEW = 1 / 8
"""Counts that were shared out among precincts have fractions anywhere. Thousands with points are far below the rest."""


class CountColumn(NamedTuple):
    """A cell for each precinct. One from a joined table has `ids`, since its rows are no longer in the file's order."""

    name: str
    cells: pa.Array
    ids: tuple[str, ...] = ()

    def refusal(self, row: int, fault: str) -> LocalFairError:
        where = f"the row of {self.ids[row]}" if self.ids else f"row {row + 1:,}"
        return LocalFairError(
            f"The column “{self.name}” has “{self.cells[row].as_py()[:40]}” in {where}, which {fault}. "
            "Correct it, or choose another column."
        )


def number(cell: str) -> float:
    """NaN for a blank, or a count that is masked. Raises ValueError for a word."""
    cell = " ".join(cell.split())
    if _MASKED.fullmatch(cell):
        return np.nan
    if _GROUPED.fullmatch(cell):
        cell = re.sub(r"[, '’]", "", cell)
    try:
        return float(cell)
    except ValueError:
        if canonical(cell):
            raise
        return np.nan


def is_numeric(cells: pa.Array) -> bool:
    try:
        return bool(np.isfinite([number(cell) for cell in cells.unique().to_pylist()]).any())
    except ValueError:
        return False


def numbers_in(column: CountColumn) -> np.ndarray:
    values = np.empty(len(column.cells))
    for row, cell in enumerate(column.cells.to_pylist()):
        try:
            values[row] = number(cell)
        except ValueError:
            raise column.refusal(row, "is not a plain number") from None
    return values


def counts_in(column: CountColumn, notes: list[str]) -> np.ndarray:
    """Whole people or votes. What had to be filled in or rounded is added to `notes`."""
    name, cells, values = column.name, column.cells, numbers_in(column)
    written = [cell.strip() for cell in cells.to_pylist()]
    _refuse_thousands_points(name, written, values)
    blank = np.isnan(values)
    values[blank] = 0
    if (wrong := (values < 0) | (values >= 2**31)).any():
        raise column.refusal(int(wrong.argmax()), "cannot be a count of people")
    whole = np.rint(values)
    if values.max() <= 1 and (whole != values).any():
        raise LocalFairError(f"The column “{name}” holds shares from 0 to 1. Choose a column of counts.")
    masked = sum(bool(_MASKED.fullmatch(cell)) for cell in written)
    for how, precincts in (("masked", masked), ("blank", blank.sum() - masked)):
        if precincts:
            notes.append(warning(f"“{name}” is {how} for {text.count(precincts, 'precinct')}, counted here as 0."))
    if fractional := int((np.abs(whole - values) > 1e-6).sum()):
        notes.append(
            f"“{name}” has fractions in {text.count(fractional, 'precinct')}. They were rounded to whole numbers, "
            f"which total {whole.sum():,.0f} (the file's total is {values.sum():,.1f})."
        )
    return whole.astype(np.int64)


def _refuse_thousands_points(name: str, written: list[str], values: np.ndarray) -> None:
    """Refuse a column in which 1.180, or 1.18 once a spreadsheet has dropped the zero, may stand for 1,180."""
    pointed = [cell for cell, value in zip(written, values) if value % 1 > 0]
    whole = values[(values % 1 == 0) & (values > 0)]
    if not pointed or not all(map(_DOTTED.fullmatch, pointed)) or np.nanmax(values) >= 1000:
        return
    has_three_places = len(pointed) > 1 and all(len(cell.partition(".")[2]) == 3 for cell in pointed)
    if has_three_places or (len(whole) and max(map(float, pointed)) < _FEW * np.median(whole)):
        raise LocalFairError(
            f"In the column “{name}”, {pointed[0]} could be a fraction, or {1000 * float(pointed[0]):,.0f} with a "
            "point for the thousands. Write the counts as whole numbers, without separators."
        )


def refuse_percentages(columns: Sequence[CountColumn], totals: np.ndarray, whom: str, notes: list[str]) -> None:
    """Refuse columns that together seem to be percentages of `totals`, and warn of those that only may be.

    Percentages never pass 100, however large the precinct. They are known by that and one more sign: a heading that
    says so, a sum of 100 in most rows, or fractions in most where the totals have none.
    Small whole numbers may be either.
    """
    values = np.nan_to_num([numbers_in(column) for column in columns])
    sums = values.sum(axis=0)
    if sums.max() > 101 or not sums.any() or np.median(totals) <= 100:
        return
    names, given = text.listing(f"“{column.name}”" for column in columns), sums > 0
    is_headed = any(re.search(r"%|percent|share|(?<![a-z])(pct|perc)|pct$", column.name, re.I) for column in columns)
    adds_up = len(columns) > 1 and (sums[given] > 90).mean() > 0.75
    # Counts that were shared out among precincts have fractions too, but then so do their totals.
    has_fractions = (values % 1 > 0).any(axis=0)[given].mean() > 0.5 and not (totals % 1).any()
    verb = "add up to more than" if len(columns) > 1 else "passes"
    found = f"{names} never {verb} 100, though the typical precinct has {np.median(totals):,.0f} {whom}"
    if is_headed or adds_up or has_fractions:
        raise LocalFairError(f"{found}, so these look like percentages. Choose columns of counts, in whole numbers.")
    if sums.max() > 40:  # Below that, neither reading puts a district over 40%, and a small group has such counts.
        notes.append(warning(f"{found}. Check that these are counts, and not percentages."))
