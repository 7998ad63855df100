"""Read a GeoPackage's stored tables from memory. Views and virtual tables, which run code, are never read."""

import sqlite3
from collections.abc import Collection
from contextlib import closing
from typing import Any

import shapely

from localfair import storage
from localfair.errors import LocalFairError
from localfair.formats.opening.uploads import Upload
from localfair.formats.readers import projections
from localfair.formats.readers.sheet import Sheet, column, require_shape

MAGIC = b"SQLite format 3\0"
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)


def read_geopackage(file: Upload) -> list[Sheet]:
    with storage.decoding(file.name, "a GeoPackage"), closing(sqlite3.connect(":memory:")) as database:
        # Bytes 18 and 19 may ask for a write-ahead log, which a database in memory cannot have.
        database.deserialize(file.data[:18] + b"\1\1" + file.data[20:])
        database.execute("PRAGMA trusted_schema = OFF")
        database.text_factory = lambda data: data.decode("utf-8", "replace")
        listed = database.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND sql LIKE 'CREATE TABLE%'")
        stored = {name for (name,) in listed}
        systems = {row["srs_id"]: row for row in _records(database, stored, "gpkg_spatial_ref_sys")}
        geometry = {row["table_name"]: row for row in _records(database, stored, "gpkg_geometry_columns")}
        layers = [row["table_name"] for row in _records(database, stored, "gpkg_contents")]
        sheets = []
        for layer in sorted(stored.intersection(layers)):
            names, rows = _table(database, layer)
            require_shape(file.name, len(rows), len(names))
            values = {name: [row[position] for row in rows] for position, name in enumerate(names)}
            blobs = values.pop(geometry[layer]["column_name"]) if layer in geometry else None
            columns = [column(cells) for cells in values.values()]
            sheet = Sheet(file=file.name, format="GeoPackage", columns=columns, names=list(values))
            sheet.part = f"layer {layer}" if len(layers) > 1 else ""
            if blobs:
                sheet.shapes = shapely.from_wkb([_wkb(blob) for blob in blobs], on_invalid="fix")
                sheet.crs = _projection(file.name, systems.get(geometry[layer]["srs_id"]))
            sheets.append(sheet)
    if not sheets:
        raise LocalFairError(f"{file.name} has no stored layer (views are not opened). Export the layer itself.")
    return sheets


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _table(database: sqlite3.Connection, table: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    # table_info leaves out computed columns.
    names = [row[1] for row in database.execute(f"PRAGMA table_info({_quoted(table)})")]
    return names, database.execute(f"SELECT {', '.join(map(_quoted, names))} FROM {_quoted(table)}").fetchall()


def _records(database: sqlite3.Connection, stored: Collection[str], table: str) -> list[dict[str, Any]]:
    names, rows = _table(database, table) if table in stored else ([], [])
    return [dict(zip(names, row)) for row in rows]


def _wkb(blob: bytes | None) -> bytes | None:
    return blob and blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]


def _projection(name: str, system: dict[str, Any] | None) -> Any:
    if system is None or system["srs_id"] in (0, -1):
        return None
    if system["organization"].upper() == "EPSG":
        return projections.from_name(name, f"EPSG:{system['organization_coordsys_id']}")
    return projections.from_wkt(name, system["definition"])
