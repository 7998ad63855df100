"""The program that parses a workbook, in a process of its own (see `workbooks.py`).

It is given the path of a workbook, and writes JSON lines: a worksheet's name, then its rows in batches.
It imports nothing from localfair, so that it starts at once.
"""

import json
import sys
from contextlib import suppress
from itertools import islice

from python_calamine import CalamineError, CalamineWorkbook, PasswordError

LOCKED, TOO_LARGE = 3, 4
"""Exit statuses."""

_CELLS_A_BATCH = 100_000


def main(path: str, most_bytes: int) -> int:
    with suppress(ImportError, ValueError):  # Windows has no such limits, and macOS refuses the second.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    try:
        _write_sheets(CalamineWorkbook.from_path(path))
    except PasswordError:
        return LOCKED
    except MemoryError:
        return TOO_LARGE
    except CalamineError as error:
        if "limit exceeded" in str(error).lower():
            return TOO_LARGE
        raise
    return 0


def _write_sheets(book: CalamineWorkbook) -> None:
    for name in book.sheet_names:
        page = book.get_sheet_by_name(name)
        print(json.dumps(name))
        if page.end is None:
            continue
        width = page.end[1] + 1
        # Empty columns on the left are put back, so that "column 2" is the one that the user sees as B.
        rows = ([""] * (width - len(row)) + row for row in page.iter_rows() if row.count("") < len(row))
        while batch := list(islice(rows, max(1, _CELLS_A_BATCH // width))):
            print(json.dumps(batch, default=str))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], int(sys.argv[2])))
