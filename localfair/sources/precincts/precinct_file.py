"""Parse and check a state's precinct file from Dave's Redistricting."""

import zipfile
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import shapely

OUTSIDE = "OUT_OF_STATE"
"""The graph's node for all that lies beyond the border."""
CENSUS_2020 = "T_20_CENS"


# Only the fields that are named here are parsed, which is several times faster than parsing the whole GeoJSON.
class _Counts(msgspec.Struct, rename="pascal", gc=False):
    total: float | None = None
    dem: float | None = None
    rep: float | None = None
    white: float | None = None
    black: float | None = None
    hispanic: float | None = None
    asian: float | None = None
    native: float | None = None


class _Properties(msgspec.Struct, gc=False):
    id: str | int
    datasets: dict[str, _Counts]
    name: Any = None


class _Feature(msgspec.Struct, gc=False):
    properties: _Properties
    geometry: msgspec.Raw


class _Collection(msgspec.Struct):
    features: list[_Feature]
    datasets: Any = None


@dataclass(frozen=True, eq=False)
class PrecinctFile:
    """Precincts keep the file's order, so that one file and one seed give the same plans on any machine."""

    _collection: _Collection
    neighbours: dict[str, list[str]]
    licence: str
    readme: str

    @classmethod
    def read(cls, path: Path) -> "PrecinctFile":
        """Raises whatever the zip and JSON parsers do."""
        with zipfile.ZipFile(path) as archive:
            collection = msgspec.json.decode(member(archive, ".geojson"), type=_Collection, strict=False)
            neighbours = msgspec.json.decode(member(archive, "graph.json"))
            licence, readme = (member(archive, name).decode() for name in ("LICENSE", "README"))
            return cls(collection, neighbours, licence, readme)

    @cached_property
    def _rows(self) -> list[_Properties]:
        return [feature.properties for feature in self._collection.features]

    @cached_property
    def ids(self) -> tuple[str, ...]:
        return tuple(str(row.id) for row in self._rows)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(str(row.name or row.id) for row in self._rows)

    @cached_property
    def datasets(self) -> Counter[str]:
        """For each dataset, such as E_20_PRES, the number of precincts that have it."""
        return Counter(dataset for row in self._rows for dataset in row.datasets)

    def title_of(self, dataset: str) -> str:
        """The file's own name for a dataset, where it gives one."""
        try:
            return str(self._collection.datasets[dataset]["title"])
        except (KeyError, TypeError):
            return ""

    def counts(self, dataset: str, *fields: str) -> list[np.ndarray]:
        """Whole people in each precinct, for each field."""
        nobody = _Counts()
        rows = [row.datasets.get(dataset, nobody) for row in self._rows]
        columns = (np.array([value or 0 for value in map(attrgetter(field), rows)], float) for field in fields)
        return list(map(whole_people, columns))

    def shapes(self) -> np.ndarray:
        """In longitude and latitude. A precinct without a shape has None."""
        texts = np.array([bytes(feature.geometry) for feature in self._collection.features], object)
        texts[texts == b"null"] = None
        shapes = shapely.from_geojson(texts, on_invalid="ignore")
        # GEOS refuses a ring that is left open, which shapely's slower reader closes.
        for row in np.flatnonzero(shapely.is_missing(shapes) & texts.astype(bool)):
            geometry = msgspec.json.decode(texts[row])
            shapes[row] = shapely.geometry.shape(geometry) if geometry else None
        return shapes


def whole_people(counts: np.ndarray) -> np.ndarray:
    """Prison adjustments can go below zero, which becomes zero."""
    return np.maximum(np.rint(counts), 0).astype(np.int64)


def is_usable(path: Path, census_population: int | None) -> bool:
    """Whether a precinct file that has no checksum has shapes, elections, a graph of its precincts, and its people."""
    try:
        file = PrecinctFile.read(path)
        ids, has_shape = set(file.ids), shapely.area(file.shapes()) > 0
        return bool(
            has_shape.mean() > 0.5
            and any(dataset.startswith("E_") for dataset in file.datasets)
            and len(ids) == len(file.ids)
            and ids <= set(file.neighbours)
            and census_population in (None, file.counts(CENSUS_2020, "total")[0].sum())
        )
    except Exception:  # Damage shows as any of a dozen errors from the parsers.
        return False


def member(archive: zipfile.ZipFile, ending: str) -> bytes:
    """The member whose name has this ending, as valid UTF-8, or nothing if there is none."""
    name = next((name for name in archive.namelist() if name.endswith(ending) and "__MACOSX" not in name), None)
    data = archive.read(name) if name else b""
    return data if data.isascii() else data.decode("utf-8-sig", "replace").encode()
