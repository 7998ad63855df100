"""Read shapefiles and dbf tables. GDAL sees only checked copies, under names of our own."""

import codecs
import re
import struct
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path

import shapely

from localfair import storage
from localfair.formats.opening.uploads import Upload
from localfair.formats.readers import projections
from localfair.formats.readers.sheet import Sheet, column, require_shape

SHP_MAGIC = b"\x00\x00\x27\x0a"
_DBF_VERSIONS = (0x03, 0x04, 0x05, 0x30, 0x31, 0x83, 0x8B, 0xF5)


def is_dbf(data: bytes) -> bool:
    """The zero bytes in this header also keep GDAL from taking the file for any text format."""
    return len(data) > 64 and data[0] in _DBF_VERSIONS and data[2] <= 12 and data[3] <= 31 and data[7] == 0


def read_dbf(file: Upload) -> Sheet:
    with storage.decoding(file.name, "a dbf table"):
        return _read(file.name, "dbf table", {".dbf": _checked_dbf(file)}, None)


def read_shapefile(shp: Upload, parts: Mapping[str, Upload]) -> Sheet:
    """`parts` holds the files of the same name, by suffix."""
    with storage.decoding(shp.name, "a shapefile"):
        files = {".shp": shp.data, ".shx": _index(shp.data)}
        if ".dbf" in parts:
            files[".dbf"] = _checked_dbf(parts[".dbf"])
            if struct.unpack_from("<I", files[".dbf"], 4)[0] != (len(files[".shx"]) - 100) // 8:
                raise ValueError("The shapes and the table have different numbers of rows.")
        sheet = _read(shp.name, "shapefile", files, _encoding(parts.get(".cpg")))
        if ".prj" in parts:
            sheet.crs = projections.from_wkt(shp.name, parts[".prj"].data.decode("utf-8-sig", "replace"))
    if ".dbf" not in parts:
        sheet.notes.append("The shapefile came without its .dbf file, which holds the names and numbers.")
    return sheet


def _checked_dbf(file: Upload) -> bytes:
    rows, start, width = struct.unpack_from("<IHH", file.data, 4)
    if not is_dbf(file.data) or not width or len(file.data) < start + rows * width:
        raise ValueError("The dbf header does not describe this file.")
    require_shape(file.name, rows, start // 32)
    return file.data


def _index(shp: bytes) -> bytes:
    """The .shx file, rebuilt: people often leave it out, and the walk proves that the .shp is whole."""
    end = 2 * struct.unpack_from(">I", shp, 24)[0]
    if not shp.startswith(SHP_MAGIC) or end > len(shp):
        raise ValueError("The shp header does not describe this file.")
    entries, position = bytearray(), 100
    while position < end:
        (words,) = struct.unpack_from(">I", shp, position + 4)
        entries += struct.pack(">II", position // 2, words)
        position += 8 + 2 * words
        if words < 2 or position > end:
            raise ValueError("A shape runs past the end of the file.")
    return shp[:24] + struct.pack(">I", 50 + len(entries) // 2) + shp[28:100] + entries


def _encoding(cpg: Upload | None) -> str | None:
    declared = cpg.data[:40].decode("ascii", "ignore").strip() if cpg else ""
    try:
        name = codecs.lookup(re.sub(r"^(ANSI )?(?=\d{3,4}$)", "cp", declared)).name
    except (LookupError, ValueError):
        return None
    return name.upper().replace("ISO8859", "ISO-8859")


def _read(name: str, format: str, files: Mapping[str, bytes], encoding: str | None) -> Sheet:
    from pyogrio import raw

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pyogrio")  # Bad rings are repaired, and reported, later.
        for suffix, data in files.items():
            Path(folder, f"layer{suffix}").write_bytes(data)
        path = Path(folder, "layer.shp" if ".shp" in files else "layer.dbf")
        try:
            about, _, wkb, fields = raw.read(path, encoding=encoding or "UTF-8", force_2d=True, datetime_as_string=True)
        except UnicodeDecodeError:
            about, _, wkb, fields = raw.read(path, encoding="CP1252", force_2d=True, datetime_as_string=True)
    return Sheet(
        file=name,
        format=format,
        columns=[column(values.tolist()) for values in fields],
        names=[str(field) for field in about["fields"]],
        shapes=None if wkb is None else shapely.from_wkb(wkb, on_invalid="fix"),
    )
