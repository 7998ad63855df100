"""Read Excel (.xlsx, .xlsm, .xlsb, .xls) and OpenDocument (.ods) workbooks into rows of text.

python-calamine parses them. It holds every cell between a sheet's corners, so one stray cell far from the
table makes a small file ask for gigabytes, and it aborts when it cannot have them. It therefore runs in a
child process with a limit on memory, where a failure cannot take the dashboard with it.
"""

import io
import json
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from localfair import storage
from localfair.errors import LocalFairError
from localfair.formats.opening import uploads
from localfair.formats.opening.uploads import Upload
from localfair.formats.readers import workbook_process
from localfair.formats.readers.sheet import Sheet, cell, from_rows

OLD_EXCEL_MAGIC = b"\xd0\xcf\x11\xe0"


def read_workbook(file: Upload) -> list[Sheet]:
    """A sheet for each worksheet, with formulas as the values that were last saved."""
    is_ods = file.data.startswith(b"PK") and b"mimetype" in file.data and b"content.xml" in file.data
    format = "OpenDocument spreadsheet" if is_ods else "Excel workbook"
    pages: dict[str, list[bytes]] = {}
    with storage.decoding(file.name, "a workbook"):
        for line in io.BytesIO(_parsed(file, is_ods)):
            if line.startswith(b'"'):
                batches = pages[json.loads(line)] = []
            else:
                batches.append(line)
        return [
            Sheet(
                file=file.name,
                format=format,
                columns=from_rows(file.name, _rows(batches)),
                part=f"sheet {title}" if len(pages) > 1 else "",
            )
            for title, batches in pages.items()
        ]


def _parsed(file: Upload, is_ods: bool) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        # Left to detect the format, calamine takes an .ods file that is past its limit for an unknown one.
        path = Path(folder, "book.ods" if is_ods else "book")
        path.write_bytes(file.data)
        command = [sys.executable, "-P", workbook_process.__file__, str(path), str(uploads.MAX_WORKBOOK_MEMORY)]
        child = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
    if child.returncode == workbook_process.LOCKED:
        raise LocalFairError(f"{file.name} is locked with a password. Open it, and save it without one.")
    if child.returncode in (workbook_process.TOO_LARGE, -signal.SIGABRT):
        raise LocalFairError(
            f"{file.name} needs more than the limit of {uploads.MAX_WORKBOOK_MEMORY / 1e9:g} GB of memory for a "
            "workbook. Delete any stray cells far from the table, or save the table as CSV."
        )
    child.check_returncode()
    return child.stdout


def _rows(batches: list[bytes]) -> Iterator[list[str]]:
    for batch in batches:
        for row in json.loads(batch):
            while row[-1] == "":
                row.pop()
            yield [cell(value) for value in row]
