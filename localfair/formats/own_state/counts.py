"""Read a column of counts that may be typed as text."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.matching.labels import canonical
from localfair.notes import warning

_GROUPED = re.compile(r"\d{1,3}([, '’]\d{3})+(\.\d+)?")
_DOTTED = re.compile(r"[1-9]\d{0,2}\.\d{3}")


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
    """NaN for a blank. Raises ValueError for a word."""
    cell = " ".join(cell.split())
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
    pointed = [cell.strip() for cell in cells.to_pylist() if "." in cell]
    if len(pointed) > 1 and all(map(_DOTTED.fullmatch, pointed)) and np.nanmax(values) < 1000:
        raise LocalFairError(
            f"In the column “{name}”, {pointed[0]} could be a fraction or a number in the thousands. "
            "Write the counts as whole numbers, without separators."
        )
    blank = np.isnan(values)
    values[blank] = 0
    if (wrong := (values < 0) | (values >= 2**31)).any():
        raise column.refusal(int(wrong.argmax()), "cannot be a count of people")
    whole = np.rint(values)
    if values.max() <= 1 and (whole != values).any():
        raise LocalFairError(f"The column “{name}” holds shares from 0 to 1. Choose a column of counts.")
    if blank.any():
        notes.append(warning(f"“{name}” is blank for {text.count(blank.sum(), 'precinct')}, which count as 0."))
    if fractional := int((np.abs(whole - values) > 1e-6).sum()):
        notes.append(
            f"“{name}” has fractions in {text.count(fractional, 'precinct')}. They were rounded to whole numbers, "
            f"which total {whole.sum():,.0f} (the file's total is {values.sum():,.1f})."
        )
    return whole.astype(np.int64)
