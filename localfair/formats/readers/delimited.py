"""Read delimited text (CSV and its relatives) into rows of text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import pyarrow as pa
from pyarrow import csv as arrow_csv

from localfair import storage
from localfair.formats.readers.sheet import Sheet, from_rows, require_shape

_FORMATS = {
    "\t": "tab-separated text",
    "|": "pipe-separated text",
    ";": "semicolon-separated text",
    ",": "CSV",
    " ": "space-separated text",
}
_SAMPLE_BYTES = 1 << 20


def read_delimited(name: str, data: bytes) -> Sheet:
    """Split UTF-8 text into cells, working out the separator. Titles and the header stay among the rows."""
    if declared := re.match(rb'"?sep=.?"?[,;\t]*(\r\n|\r|\n)', data[:40]):
        data = data[declared.end() :]
    require_shape(name, max(data.count(b"\n"), data.count(b"\r")), 1)
    with storage.decoding(name, "a table"):
        separator, width = _dialect(data)
        require_shape(name, data.count(separator.encode()) // width, width)
        columns = _read_regular(data, separator, width)
        if columns is None:
            columns = from_rows(name, _rows(data, separator))
    return Sheet(file=name, format=_FORMATS[separator], columns=columns)


def _rows(data: bytes, separator: str) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", "ignore", newline="")
    return filter(None, csv.reader(lines, delimiter=separator, skipinitialspace=True))


def _dialect(data: bytes) -> tuple[str, int]:
    """The separator that splits the most lines into equally many cells, and how many that is."""
    best = (0.0, ",", 1)
    for separator in _FORMATS:
        try:
            widths = Counter(len(row) for row in islice(_rows(data[:_SAMPLE_BYTES], separator), 200))
        except csv.Error:
            continue  # Under the wrong separator, a wide row is one overlong cell.
        split = [(lines, width) for width, lines in widths.items() if width > 1]
        if split:
            score = (max(split)[0] + sum(lines for lines, _ in split)) / widths.total()
            # Spaces also occur inside cells, so they separate only where nothing else does.
            score *= 0.3 if separator == " " else 1
            if score > best[0]:
                best = (score, separator, max(split)[1])
    return best[1:]


def _read_regular(data: bytes, separator: str, width: int) -> list[pa.Array] | None:
    """Arrow's fast reader, for files whose rows are all alike."""
    if separator == " " or f'{separator} "'.encode() in data:
        return None
    names = [str(position) for position in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=True),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns]
