"""Tell formats apart by their content, and hand each file to its reader."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from io import IOBase
from typing import Any, TypeAlias

from localfair import storage
from localfair.errors import LocalFairError
from localfair.formats.opening import archives, charsets, uploads
from localfair.formats.opening.uploads import Source, Upload
from localfair.formats.readers import ben, delimited, geopackage, jsonfiles, kml, objects, shapefiles, workbooks
from localfair.formats.readers.plan_lists import PlanList
from localfair.formats.readers.sheet import Sheet

Content = Sheet | PlanList | Upload | LocalFairError
"""An Upload is one of localfair's own files. An error stands for a file that could not be read."""

Readable: TypeAlias = Source | Any
"""Files, the objects that `objects.py` reads, or a list of either."""

_OTHER_FORMATS = {
    b"%PDF": "a PDF, which shows a map but does not hold its data",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"7z\xbc\xaf": "a 7z archive, which must be unpacked first",
    b"Rar!": "a RAR archive, which must be unpacked first",
    b"\xfd7zXZ": "an xz archive, which must be unpacked first",
    b"PAR1": "a Parquet file",
}


def decode(source: Readable) -> Iterator[Content]:
    """Open a source, and yield what each of its files holds.

    A file that cannot be read yields its error, so that it does not hide a good one beside it.
    What `decode` has yielded may be given to it again, and passes through without a second parse.
    """
    items = _items(source)
    yield from (item for item in items if isinstance(item, Content) and not isinstance(item, Upload))
    yield from objects.read_objects([item for item in items if not isinstance(item, str | os.PathLike | Content)])
    yield from _read_files(
        archives.unpack(uploads.gather([i for i in items if isinstance(i, str | os.PathLike | Upload)]))
    )


def _items(source: Readable) -> list[Any]:
    if (
        isinstance(source, str | bytes | Mapping | IOBase)
        or objects.is_readable(source)
        or not isinstance(source, Iterable)
    ):
        return [source]
    if not (items := list(source)):
        raise LocalFairError("No file was given. Choose one.")
    return items


def _read_files(files: list[Upload]) -> Iterator[Content]:
    packages = uploads.packages_in(files)
    for members in packages.values():
        yield from _read_package(members)
    packaged = {file.name for members in packages.values() for file in members}
    yield from _read_each([file for file in files if file.name not in packaged])


def _read_package(files: list[Upload]) -> list[Content]:
    """The table of a plan that localfair exported, with its cautions and shapes. Or else whatever is left of it."""
    cautions = next(file for file in files if file.name.endswith(uploads.CAUTIONS_FILE))
    found = list(_read_each([file for file in files if file is not cautions and file.suffix != ".html"]))
    sheets = [replace(each, cautions=cautions.data) for each in found if isinstance(each, Sheet)]
    sheets.sort(key=lambda sheet: sheet.shapes is not None)
    if not found:
        return [LocalFairError(f"{cautions.name} is only one part of an exported plan. Give the whole zip.")]
    if not sheets or len(sheets) < len(found):
        return [*sheets, *(each for each in found if not isinstance(each, Sheet))]
    return [replace(sheets[0], stand_in=sheets[-1] if sheets[-1].shapes is not None and len(sheets) > 1 else None)]


def _read_each(files: list[Upload]) -> Iterator[Content]:
    families: dict[str, dict[str, Upload]] = {}
    for file in files:
        families.setdefault(file.family, {})[file.suffix] = file
    for file in files:
        parts = families[file.family]
        if ".shp" in parts and file.suffix in uploads.SHAPEFILE_PARTS[1:] + uploads.SHAPEFILE_EXTRAS:
            continue
        try:
            yield from _read(file, parts)
        except LocalFairError as error:
            yield error


def _read(file: Upload, parts: dict[str, Upload]) -> Sequence[Content]:
    name, data = file.name, file.data
    if storage.is_container(data):
        return [file]
    if file.suffix in (".shx", ".prj", ".cpg", ".sbn", ".sbx"):
        raise LocalFairError(f"{name} is only one part of a shapefile. Give its .shp, .dbf and .prj files together.")
    if data.startswith(shapefiles.SHP_MAGIC) or file.suffix == ".shp":
        return [shapefiles.read_shapefile(file, parts)]
    if data.startswith((b"PK\x03\x04", workbooks.OLD_EXCEL_MAGIC)):  # Every other zip has been unpacked.
        return workbooks.read_workbook(file)
    if ben.is_ben(data):
        return [ben.read_ben(file)]
    if data.startswith(geopackage.MAGIC):
        return geopackage.read_geopackage(file)
    if shapefiles.is_dbf(data):
        return [shapefiles.read_dbf(file)]
    for magic, what in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise charsets.unknown_format(name, what)
    return _read_text(name, data)


def _read_text(name: str, data: bytes) -> Sequence[Sheet | PlanList]:
    with storage.decoding(name, "text"):
        data, notes = charsets.to_utf8(name, data)
    start = re.search(rb"\S", data)
    if start is None:
        raise LocalFairError(f"{name} is empty. Export or download it again.")
    opening = data[start.start() : start.start() + 200]
    found: Sequence[Sheet | PlanList]
    if re.match(rb'\{|\[\s*[\[{"\d\]]', opening) or name.lower().endswith(("json", ".jsonl")):
        found = jsonfiles.read_json(name, data)
    elif opening.startswith(b"<"):
        found = [kml.read_kml(name, data)]
    else:
        found = [delimited.read_delimited(name, data)]
    for content in found:
        if isinstance(content, Sheet):
            content.notes += notes
    return found
