"""Read spreadsheet workbooks into rows of text."""

import io
import warnings
from collections.abc import Iterator
from typing import Any

from localfair import storage
from localfair.errors import LocalFairError
from localfair.formats.opening import uploads
from localfair.formats.opening.uploads import Upload
from localfair.formats.readers.sheet import Sheet, cell, from_rows, require_shape


def read_workbook(file: Upload) -> list[Sheet]:
    """Each worksheet, with formulas as the values that Excel last saved."""
    import openpyxl

    with storage.decoding(file.name, "an Excel workbook"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True, keep_links=False)
        sheets = []
        for page in book.worksheets:
            page.reset_dimensions()  # Some programs declare a smaller range than they fill.
            columns = from_rows(file.name, _filled_rows(file.name, page))
            part = f"sheet {page.title}" if len(book.worksheets) > 1 else ""
            sheets.append(Sheet(file=file.name, format="Excel workbook", columns=columns, part=part))
    return sheets


def _filled_rows(name: str, page: Any) -> Iterator[list[str]]:
    for number, row in enumerate(page.iter_rows(values_only=True)):
        if number > uploads.MAX_ROWS:
            require_shape(name, number, 1)
        cells = [cell(value) for value in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield cells


def old_workbook(name: str) -> LocalFairError:
    return LocalFairError(
        f"{name} is an old Excel (.xls) file or a locked workbook. Open it, and save it as .xlsx without a password."
    )
