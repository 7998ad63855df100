"""Join files that each hold one district, or a few, into the sheet of a whole plan."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import PurePosixPath

import numpy as np
import pyarrow as pa
import shapely

from localfair import text
from localfair.formats.matching import ids
from localfair.formats.matching.district_column import NAME, name_rank, names_a_district
from localfair.formats.matching.header import find_header
from localfair.formats.matching.labels import canonical
from localfair.formats.readers.sheet import Sheet, column
from localfair.geography import coverage
from localfair.geography.projection import project
from localfair.model import State

_ID = "id"
_MOSTLY = 0.9


def joined_plans(state: State, sheets: Iterable[Sheet]) -> Iterator[Sheet]:
    """One sheet for each set of files, of one format, that lie side by side. Files that overlap are rival plans."""
    by_format = defaultdict(list)
    for sheet in sheets:
        part = _list_of_ids(state, sheet) if sheet.shapes is None else sheet.polygons()
        if part and part.size:
            by_format[sheet.format, sheet.shapes is None, sheet.crs is None].append(part)
    for parts in by_format.values():
        if len(parts) > 1 and (whole := _join(parts)):
            yield whole


def _list_of_ids(state: State, sheet: Sheet) -> Sheet | None:
    """The table from its first id down, with the id column first. None if it names no part of the state, or all."""
    known = [(ids.precincts_of(state, cells) >= 0) | (ids.blocks_of(cells) >= 0) for cells in sheet.columns]
    variety = [len(cells.filter(found).unique()) for cells, found in zip(sheet.columns, known)]
    if not any(variety):
        return None
    position = int(np.argmax(variety))
    if len(np.unique(ids.precincts_of(state, sheet.columns[position]))) > _MOSTLY * state.size:
        return None
    names, start = find_header(sheet, position, int(known[position].argmax()))
    others = {name: cells for name, cells in zip(names, sheet.columns) if name not in (names[position], _ID)}
    if len(others) == 1 and not start and sheet.names is None:
        others = {"District": next(iter(others.values()))}  # Without a header, the only other column is that.
    named = {_ID: sheet.columns[position], **others}
    return replace(sheet, names=list(named), columns=[cells[start:] for cells in named.values()])


def _join(parts: list[Sheet]) -> Sheet | None:
    """The parts as one sheet with a column "District", or None if they overlap or cannot be labelled."""
    first = parts[0]
    shapes: np.ndarray | None
    if first.shapes is None:
        shapes, columns = None, {_ID: pa.concat_arrays([part.named[_ID] for part in parts])}
        apart = len(columns[_ID].unique()) >= _MOSTLY * len(columns[_ID])
    else:
        layers = [_shapes_in(first.crs, part) for part in parts]
        shapes, columns, apart = np.concatenate(layers), {}, _lie_apart(layers)
    labelling = _labels(parts) if apart else None
    if labelling is None:
        return None
    columns["District"], source = labelling
    count = text.count(len(parts), "sheet" if all(part.file == first.file for part in parts) else "file")
    note = f"{count} were joined into one plan. The districts' labels come from {source}."
    shared = _common_start([PurePosixPath(part.file).parts for part in parts])
    return Sheet(
        file=shared[0] if shared else "the district files",
        format=first.format,
        names=list(columns),
        columns=list(columns.values()),
        shapes=shapes,
        crs=first.crs,
        notes=[note, *dict.fromkeys(note for part in parts for note in part.notes)],
    )


def _shapes_in(crs: object, part: Sheet) -> np.ndarray:
    assert part.shapes is not None
    return part.shapes if part.crs == crs else project(part.shapes, part.crs, crs)


def _lie_apart(layers: list[np.ndarray]) -> bool:
    """Whether a point in the largest shape of most layers is in no other layer."""
    largest = coverage.repair(np.array([layer[shapely.area(layer).argmax()] for layer in layers], object))
    owners = np.repeat(np.arange(len(layers)), [len(layer) for layer in layers])
    points, shapes = shapely.STRtree(np.concatenate(layers)).query(shapely.point_on_surface(largest), "intersects")
    return len(np.unique(points[owners[shapes] != points])) < len(layers) / 2


def _labels(parts: list[Sheet]) -> tuple[pa.Array, str] | None:
    """Each row's district, and where it came from: a column that tells the files apart, or else their names.

    None if the files repeat each other's districts, as whole plans do.
    """
    common = [name for name in parts[0].named if all(name in part.named for part in parts)]
    for name in sorted((name for name in common if name_rank(name) <= NAME), key=name_rank):
        values = [set(map(canonical, part.named[name].unique().to_pylist())) - {""} for part in parts]
        distinct = all(values) and len(set().union(*values)) == sum(map(len, values))
        one_each = all(len(own) <= 1 for own in values)
        if distinct and (one_each or names_a_district(name)):
            return pa.concat_arrays([part.named[name] for part in parts]), f"the column “{name}”"
    if any(map(_has_several_districts, parts)):
        return None
    titles = _differences([f"{PurePosixPath(part.file).with_suffix('')} {part.part}" for part in parts])
    if len(set(map(canonical, titles)) - {""}) < len(parts):
        return None
    return column(title for title, part in zip(titles, parts) for _ in range(part.size)), "their names"


def _has_several_districts(part: Sheet) -> bool:
    return any(names_a_district(name) and len(cells.unique()) > 1 for name, cells in part.named.items())


def _differences(names: list[str]) -> list[str]:
    """What is left of each name without the words that all begin and end with: 7 of "plan/district-7 final"."""
    words = [re.findall(r"\d+|[^\W\d_]+|.", name) for name in names]
    start = len(_common_start(words))
    end = len(_common_start([own[start:][::-1] for own in words]))
    # A folder may repeat its file's name, as in "cd7/cd7.shp".
    kept = ["".join(own[start : len(own) - end]) for own in words]
    short = [own.partition("/")[0].removesuffix(".zip") for own in kept]
    return short if len(set(short)) == len(short) else kept


def _common_start(lists: Sequence[Sequence[str]]) -> list[str]:
    return [items[0] for items in takewhile(lambda items: len(set(items)) == 1, zip(*lists))]
