"""Tables with a row for each census block: its people, and its district in an enacted plan."""

import re
import zipfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from localfair import storage
from localfair.errors import LocalFairError
from localfair.model.pieces import CENSUS
from localfair.progress import Progress, silent
from localfair.sources.catalogue import Listing, Source
from localfair.sources.downloading import download

BLOCKS_A_STATE = 10**13
"""A block's number is its state's FIPS code, then 13 digits."""
_ID_COLUMNS = ("GEOID", "GEOID20", "BLOCKID")
_DISTRICT_COLUMN = re.compile(r"CD\d*FP|SLD[UL]ST|DISTRICT")
_POPULATION_COLUMNS = {CENSUS: "T_20_CENS_TOTAL", "2010": "T_10_CENS_TOTAL", "adjusted": "T_20_CENS_ADJ_TOTAL"}
_BYTES_AT_ONCE = 1 << 20


@dataclass(frozen=True, eq=False)
class BlockPeople:
    """Block `ids[i]` has `people[key][i]` on the population called `key`. An adjusted count can be below zero."""

    ids: np.ndarray
    people: Mapping[str, np.ndarray]


def block_people(listing: Listing, progress: Progress = silent) -> BlockPeople:
    """The state's block populations, from Dave's Redistricting. They are downloaded if they are not here."""
    arrays = prepared_arrays(
        listing.source("block-people"), listing.code, lambda path: _read_people(listing, path), progress
    )
    return BlockPeople(arrays["ids"], {key: arrays[key] for key in _POPULATION_COLUMNS if key in arrays})


def equivalency(listing: Listing, key: str, progress: Progress = silent) -> storage.Arrays:
    """The state's rows of the Census Bureau's block equivalency file for an enacted plan.

    Block `ids[i]` is in the district that the file spells `labels[codes[i]]`. All are empty if it lacks the state.
    """
    return prepared_arrays(
        listing.equivalency(key), listing.code, lambda path: _read_equivalency(listing, path), progress
    )


def prepared_arrays(
    source: Source, depends_on: object, make: Callable[[Path], storage.Arrays], progress: Progress
) -> storage.Arrays:
    """`download.prepared`, for a result that is a set of arrays."""
    return download.prepared(
        source,
        depends_on,
        make,
        lambda arrays: storage.pack("result", {}, arrays),
        lambda data: storage.unpack("result", data, f"What was read from {source.name}")[1],
        progress,
    )


def _read_people(listing: Listing, path: Path) -> storage.Arrays:
    with storage.decoding(str(path), "a table of block populations"), zipfile.ZipFile(path) as archive:
        member = max(_tables(archive), key=lambda member: member.file_size)
        header = _header(archive, member)
        wanted = {key: name for key, name in _POPULATION_COLUMNS.items() if key == CENSUS or name in header}
        ids, table = _state_rows(archive, member, listing, dict.fromkeys(wanted.values(), pa.float64()))
        people = {key: np.rint(table[name].fill_null(0).to_numpy()).astype(np.int32) for key, name in wanted.items()}
    if not len(ids):
        raise LocalFairError(f"{path.name} has no blocks of {listing.name}. Download it again.")
    return {"ids": ids, **people}


def _read_equivalency(listing: Listing, path: Path) -> storage.Arrays:
    """The state's own member where the zip has one, and otherwise the national one."""
    with storage.decoding(str(path), "a Census block equivalency file"), zipfile.ZipFile(path) as archive:
        tables = _tables(archive)
        own = [member for member in tables if _state_of(member) == listing.fips]
        national = [member for member in tables if _state_of(member) is None]
        if tables and not own + national:
            return {"ids": np.empty(0, np.int64), "codes": np.empty(0, np.int16), "labels": np.empty(0, str)}
        member = max(own or national, key=lambda member: member.file_size)
        column = next(filter(_DISTRICT_COLUMN.fullmatch, _header(archive, member)))
        ids, table = _state_rows(archive, member, listing, {column: pa.string()})
        districts = pc.utf8_trim_whitespace(table[column]).combine_chunks().dictionary_encode()
        labels = np.array(districts.dictionary.to_pylist(), str)
        return {"ids": ids, "codes": districts.indices.to_numpy().astype(np.int16), "labels": labels}


def _tables(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    members = (member for member in archive.infolist() if "__MACOSX" not in member.filename)
    return [member for member in members if member.filename.lower().endswith((".txt", ".csv"))]


def _state_of(member: zipfile.ZipInfo) -> str | None:
    """The FIPS code in a name such as 39_OH_SLDL24.txt or CD120_48.txt."""
    stem = PurePosixPath(member.filename).stem
    found = re.search(r"^\d\d(?=_)|(?<=_)\d\d$", stem)
    return found[0] if found and "national" not in stem.lower() else None


def _first_line(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> str:
    with archive.open(member) as file:
        return file.readline(_BYTES_AT_ONCE).decode("utf-8-sig")


def _header(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> list[str]:
    return [name.strip().strip('"').upper() for name in re.split(r"[,|]", _first_line(archive, member))]


def _state_rows(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, listing: Listing, types: Mapping[str, pa.DataType]
) -> tuple[np.ndarray, pa.Table]:
    """The state's block numbers and their other columns. A national file is streamed, and never held whole."""
    header = _header(archive, member)
    id_column = next(name for name in header if name in _ID_COLUMNS)
    types = {id_column: pa.int64(), **types}

    def batches() -> Iterator[pa.RecordBatch]:
        with archive.open(member) as file:
            file.readline()
            # A megabyte at a time, ending on a whole line.
            while lines := file.read(_BYTES_AT_ONCE) + file.readline():
                if lines.strip():
                    table = csv.read_csv(pa.BufferReader(lines), *options)
                    ours = table[id_column].to_numpy() // BLOCKS_A_STATE == int(listing.fips)
                    yield from table.filter(ours).to_batches()

    options = (
        csv.ReadOptions(column_names=header, use_threads=False),
        csv.ParseOptions(delimiter="|" if "|" in _first_line(archive, member) else ","),
        csv.ConvertOptions(column_types=types, include_columns=list(types)),
    )
    table = pa.Table.from_batches(batches(), pa.schema(types))
    return table[id_column].to_numpy(), table
