"""Unpack zip and gzip files in memory, within the limits on size and depth."""

import gzip
import io
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import PurePath, PurePosixPath

from localfair import storage
from localfair.errors import LocalFairError
from localfair.formats.opening import uploads
from localfair.formats.opening.uploads import Upload

_WANTED = {
    *uploads.SHAPEFILE_PARTS,
    *("", ".csv", ".tsv", ".tab", ".txt", ".dat", ".psv", ".baf", ".bef"),
    *uploads.PLAN_LISTS,
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    *(".json", ".geojson", ".topojson", ".esrijson", ".gpkg", ".kml", ".kmz", ".zip", ".gz", ".lfens", ".lfstate"),
}


def is_workbook(data: bytes) -> bool:
    if data[:2] != b"PK":
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = set(archive.namelist())
        if {"mimetype", "content.xml"} <= names:
            with archive.open("mimetype") as member:
                return b"spreadsheet" in member.read(100)
        return not names.isdisjoint(("xl/workbook.xml", "xl/workbook.bin"))


def is_hidden(path: PurePath) -> bool:
    """Whether a file in an archive or folder is the operating system's, and not the user's."""
    return "__MACOSX" in path.parts or path.name.startswith((".", "~$")) or path.name in ("Thumbs.db", "desktop.ini")


def may_hold_data(path: PurePath) -> bool:
    """Whether a file in an archive or folder is worth opening, by its ending."""
    return path.suffix.lower() in _WANTED


@dataclass
class LeftOut:
    """The members of an archive that `unpack` did not return, by their paths."""

    refused: dict[str, LocalFairError] = field(default_factory=dict)
    """Inner archives that could not be opened."""
    skipped: list[str] = field(default_factory=list)
    """Files of a kind that holds no data, such as pictures."""


def unpack(files: Iterable[Upload], left_out: LeftOut | None = None) -> list[Upload]:
    """Every file that could hold data. A member is named by its path: `outer.zip/folder/plan.csv`.

    Given `left_out`, an inner archive that cannot be opened is recorded there, and does not stop the rest.
    """
    unpacker = _Unpacker(left_out)
    return [member for file in files for member in unpacker.open(file, 0)]


class _Unpacker:
    """Counts bytes and members over all levels, so that many small bombs are one large one."""

    def __init__(self, left_out: LeftOut | None) -> None:
        self.room, self.members, self.left_out = uploads.MAX_UNPACKED, 0, left_out

    def open(self, file: Upload, depth: int) -> Iterator[Upload]:
        if not file.data.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")):
            yield file
            return
        with storage.decoding(file.name, "an archive"):
            if storage.is_container(file.data) or is_workbook(file.data):
                self._listing(file)
                yield file
                return
            if depth == uploads.MAX_DEPTH:
                raise LocalFairError(
                    f"{file.name} is an archive inside archives, past the limit of {uploads.MAX_DEPTH} deep. "
                    "Unpack it, and give the file itself."
                )
            members = self._unzip(file) if file.data[:2] == b"PK" else [self._gunzip(file)]
        if not members and (depth == 0 or self.left_out):
            raise LocalFairError(
                f"{file.name} holds no table, shapefile, GeoJSON, GeoPackage, KML or JSON file. "
                "Look for a download called a block assignment file or a shapefile."
            )
        for member in members:
            try:
                yield from self.open(member, depth + 1)
            except LocalFairError as error:
                if self.left_out is None or self.room < 0 or self.members > uploads.MAX_MEMBERS:
                    raise
                self.left_out.refused[member.name] = error

    def _spend(self, name: str, size: int) -> None:
        self.room -= size
        if self.room < 0:
            raise LocalFairError(
                f"{name} unpacks to more than the limit of {uploads.MAX_UNPACKED / 1e9:g} GB. "
                "Unpack it yourself, and give only the file that is needed."
            )

    def _listing(self, file: Upload) -> zipfile.ZipFile:
        archive = zipfile.ZipFile(io.BytesIO(file.data))
        entries = archive.infolist()
        self.members += len(entries)
        if self.members > uploads.MAX_MEMBERS:
            raise LocalFairError(
                f"{file.name} holds more than the limit of {uploads.MAX_MEMBERS:,} files. "
                "Give only the files that are needed; many plans fit in one wide CSV."
            )
        self._spend(file.name, sum(entry.file_size for entry in entries))
        if any(entry.flag_bits & 1 for entry in entries):
            raise LocalFairError(f"{file.name} is locked with a password. Unzip it, and give the file itself.")
        # Other methods cannot be stopped at the size that an entry declares.
        if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
            raise LocalFairError(f"{file.name} uses an unusual compression. Unzip it, and give the file itself.")
        return archive

    def _unzip(self, file: Upload) -> list[Upload]:
        archive, members = self._listing(file), []
        for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
            path = PurePosixPath(entry.filename.replace("\\", "/"))
            if is_hidden(path) or entry.is_dir():
                continue
            if may_hold_data(path):
                with archive.open(entry) as member:
                    members.append(Upload(f"{file.name}/{path}", member.read(entry.file_size + 1)))
            elif self.left_out:
                self.left_out.skipped.append(f"{file.name}/{path}")
        return members

    def _gunzip(self, file: Upload) -> Upload:
        # A gzip file's own statement of its size cannot be trusted, so measure it before holding it.
        size = 0
        with gzip.GzipFile(fileobj=io.BytesIO(file.data)) as stream:
            while chunk := stream.read(1 << 22):
                self._spend(file.name, len(chunk))
                size += len(chunk)
            stream.seek(0)
            return Upload(file.name[:-3] if file.suffix == ".gz" else file.name, stream.read(size))
