"""What every reader gives: columns of text, with shapes or adjacency where the file has them."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.opening import uploads

_POLYGONS = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON, shapely.GeometryType.GEOMETRYCOLLECTION)


@dataclass(eq=False, kw_only=True)
class Sheet:
    """A table, a layer of shapes or a graph. Cells stay text, so that no id loses a digit.

    `names` is None while titles and a header may still be among the rows. `crs` is None where the
    file does not say. `edges` pairs row numbers, and `shared` is each pair's length of border.
    `stated_place` and `stated_units` are what a Districtr file says it is of, such as Wisconsin and wards.
    `community_names` has its name for each label, if it is a map of communities.
    The table of a package has the record of the plan's `cautions`, and the same plan as shapes for a `stand_in`.
    """

    file: str
    format: str
    columns: list[pa.Array]
    names: list[str] | None = None
    part: str = ""
    shapes: np.ndarray | None = None
    crs: Any = None
    edges: np.ndarray | None = None
    shared: np.ndarray | None = None
    stated_place: str = ""
    stated_units: str = ""
    community_names: dict[str, str] = field(default_factory=dict)
    cautions: bytes = b""
    stand_in: "Sheet | None" = None
    notes: list[str] = field(default_factory=list)

    @property
    def where(self) -> str:
        """The file, and the sheet or layer in it, as messages name them."""
        return f"{self.file} ({self.part})" if self.part else self.file

    @property
    def size(self) -> int:
        if self.shapes is not None:
            return len(self.shapes)
        return len(self.columns[0]) if self.columns else 0

    @property
    def named(self) -> dict[str, pa.Array]:
        return dict(zip(unique_names(self.names or [""] * len(self.columns)), self.columns))

    @property
    def has_polygons(self) -> bool:
        return self.shapes is not None and bool(has_area(self.shapes).any())

    def take(self, rows: np.ndarray) -> "Sheet":
        """The table or layer with only these rows."""
        shapes = None if self.shapes is None else self.shapes[rows]
        return replace(self, shapes=shapes, columns=[cells.take(rows) for cells in self.columns])

    def polygons(self) -> "Sheet":
        """The layer without label points and rows that have no shape. A table or graph stays as it is."""
        return self if self.shapes is None else self.take(np.flatnonzero(has_area(self.shapes)))


def cell(value: Any) -> str:
    """A value as text. A whole float loses its ".0", and a missing value is blank."""
    if isinstance(value, str):
        return value if value.isascii() else value.encode("utf-8", "replace").decode()
    if isinstance(value, float):
        return "" if value != value else str(int(value)) if value.is_integer() and abs(value) < 1e16 else str(value)
    if isinstance(value, dict | list):
        return json.dumps(value)
    return "" if value is None or isinstance(value, bytes) else str(value)


def column(values: Iterable[Any]) -> pa.Array:
    return pa.array([cell(value) for value in values], pa.string())


def from_records(file: str, format: str, records: Sequence[Mapping[str, Any]], **extra: Any) -> Sheet:
    keys = list(dict.fromkeys(key for record in records for key in record))
    require_shape(file, len(records), len(keys))
    columns = [column(record.get(key) for record in records) for key in keys]
    return Sheet(file=file, format=format, columns=columns, names=[cell(key) for key in keys], **extra)


def from_rows(file: str, rows: Iterable[Sequence[str]]) -> list[pa.Array]:
    """Columns from rows of any lengths, built in batches so that few cells are Python objects at once."""
    chunks: list[list[pa.Array]] = []
    batch: list[Sequence[str]] = []
    done = width = 0

    def flush() -> None:
        nonlocal done
        require_shape(file, done + len(batch), width)
        chunks.extend([pa.repeat("", done)] for _ in range(width - len(chunks)))
        for position, parts in enumerate(chunks):
            parts.append(pa.array([row[position] if position < len(row) else "" for row in batch], pa.string()))
        done += len(batch)
        batch.clear()

    for row in rows:
        batch.append(row)
        width = max(width, len(row))
        if len(batch) * width > 200_000:
            flush()
    flush()
    return [pa.concat_arrays(parts) for parts in chunks]


def require_shape(file: str, rows: int, columns: int) -> None:
    """Refuse a table that is past the limits on rows, columns or cells, before it is built."""
    for size, most, what in (
        (rows, uploads.MAX_ROWS, "rows"),
        (columns, uploads.MAX_COLUMNS, "columns"),
        (rows * columns, uploads.MAX_CELLS, "cells"),
    ):
        if size > most:
            raise LocalFairError(f"{file} has more than the limit of {most:,} {what}. Keep only what is needed.")


def unique_names(names: Iterable[str]) -> list[str]:
    """Names that tell columns or plans apart: blanks get their position, and repeats a number."""
    seen: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        name = name.strip() or f"column {position}"
        while name in seen:
            name = f"{name} ({position})"
        seen[name] = None
    return list(seen)


def find_column(where: str, names: Iterable[str], wanted: str) -> str:
    """The column that a user named, in any letter case."""
    names = list(names)
    if wanted in names:
        return wanted
    alike = [name for name in names if name.casefold() in (wanted.strip().casefold(), f"column {wanted.strip()}")]
    if len(alike) != 1:
        raise LocalFairError(f"{where} has no column “{wanted}”. Choose from: {text.listing(names, 40) or 'none'}.")
    return alike[0]


def has_area(shapes: np.ndarray) -> np.ndarray:
    """Whether each shape is a polygon, and not a point, a line or missing."""
    return np.isin(shapely.get_type_id(shapes), _POLYGONS) & ~shapely.is_empty(shapes)
