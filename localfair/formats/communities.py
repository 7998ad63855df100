"""Read communities, or members' homes, from whatever a user has."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import shapely
from scipy import sparse

from localfair import storage, text
from localfair.errors import LocalFairError
from localfair.formats.matching import community_members, homes, ids
from localfair.formats.matching.community_columns import (
    AREAS,
    HOMES,
    Answers,
    Layout,
    Unclear,
    below_header,
    headed,
    layout_of,
    quoted,
    ticks_in,
)
from localfair.formats.matching.labels import canonical
from localfair.formats.opening.uploads import Upload, title_of
from localfair.formats.readers.dispatch import Content, Readable, decode
from localfair.formats.readers.sheet import Sheet, has_area
from localfair.geography.tracing import SLIVER
from localfair.model import State
from localfair.model.communities import Communities, Community
from localfair.model.community_file import decode_communities
from localfair.notes import Note, warning

MOST_COMMUNITIES = 5000
_STATEWIDE = 0.95
"""A file that covers this share of the people gives 0 to the rest of the state."""
_ABOUT_THE_FILE = re.compile(r"read_?me|licen[cs]e|_testimony", re.I)
_CENSUS_ID = r"^(geo_?id|placefp|cousubfp)|(?<!county)(?<!state)fips"


def read_communities(
    state: State,
    source: Readable,
    *,
    name_column: str | Sequence[str] | None = None,
    kind: str | None = None,
    location_column: str | Sequence[str] | None = None,
) -> Communities:
    """Read named areas, such as communities of interest, towns or tribal lands, or else members' homes.

    A file that can be read in more than one way is refused with a question, which the last three arguments answer.

    Args:
        state: The state, county or city that they are in.
        source: A path or several, perhaps zipped, or a DataFrame or GeoDataFrame. Areas are shapes, or a table with a
            row for each precinct, census block, tract or county of each. They may overlap, and need not cover the
            state. Homes are points, or a table of members with longitude and latitude, precinct or block.
        name_column: The column that names the areas, or a list of columns of ticks. With `kind="homes"`, the column
            that names the members, or those of their first and last names.
        kind: "areas" or "homes".
        location_column: The column of ids, or a list of them, or the columns of longitude and latitude.

    Returns:
        The areas and homes, to give to `audit_plan`. Their `notes` say which columns were used, and what was left out.
        No result gives a home's location, beyond its district.

    Raises:
        LocalFairError: If no file can be read, nothing in them lies in the state, or one has several readings.

    Example:
        >>> import localfair as lf
        >>> state = lf.load_state("DEMO")
        >>> counties = lf.read_communities(state, state.to_frame()[["GEOID20", "county"]])
        >>> plan, neutral = lf.enacted_plan(state, "cracked"), lf.generate_ensemble(state, plans=30)
        >>> rows = lf.audit_plan(state, plan, neutral, communities=counties).to_dict()["communities"]
        >>> sum(row["population"] for row in rows) == int(state.population.sum())
        True
    """
    if kind not in (None, AREAS, HOMES):
        raise LocalFairError(f"A file holds “{AREAS}” or “{HOMES}”, and not “{kind}”.")
    names, locations = ([each] if isinstance(each, str) else each for each in (name_column, location_column))
    return read_with_answers(state, source, defaultdict(lambda: Answers(kind, names, locations)))


def read_with_answers(state: State, source: Readable, answers: Mapping[str, Answers]) -> Communities:
    """Read communities and homes, given the answers for each file by its `Unclear.where`. Raises `Unclear` for more."""
    contents, read, failures = list(decode(source)), list[Communities](), list[LocalFairError]()
    tables = [each for each in contents if isinstance(each, Sheet) and not _is_about_the_file(each)]
    skipped = [each for each in contents if tables and isinstance(each, Sheet) and each not in tables]
    for content in (each for each in contents if each not in skipped):
        try:
            read.append(_read(state.whole or state, content, answers, is_alone=len(tables) == 1))
        except Unclear:
            raise
        except LocalFairError as error:
            failures.append(error)
    if not read:
        raise failures[0]
    communities = Communities.joined(read)
    _require_few(communities.name, len(communities.areas))
    unused: list[str] = [warning(f"a file was not used. {error}") for error in failures[:3]]
    if failures[3:]:
        unused.append(warning(f"{len(failures):,} files were not used in all. Read each alone to see why."))
    if skipped:
        unused.append(f"Not used, as it only describes the file: {text.listing(each.where for each in skipped)}.")
    return replace(communities, notes=(*communities.notes, *unused))


def _is_about_the_file(sheet: Sheet) -> bool:
    """Whether it is an archive's README or licence, or the testimony that Representable adds."""
    folder, _, name = sheet.file.rpartition("/")
    return bool(folder and sheet.shapes is None and _ABOUT_THE_FILE.search(name))


def _read(state: State, content: Content, answers: Mapping[str, Answers], is_alone: bool) -> Communities:
    if isinstance(content, LocalFairError):
        raise content
    if isinstance(content, Upload):
        return _stored(state, content)
    if not isinstance(content, Sheet):
        raise LocalFairError(f"{content.file} is a list of plans. Give communities as shapes, or as a table of ids.")
    with storage.decoding(content.where, "communities"):
        if not content.size or not (sheet := below_header(state, content)).size:
            raise LocalFairError(f"{content.where} is empty. Export it again, with a row for each community.")
        title = sheet.part.removeprefix("layer ") if sheet.part.startswith("layer ") else title_of(sheet.file)
        title = title_of(sheet.file.partition("/")[0]) if is_alone and "/" in sheet.file else title
        sheet = ids.joined(ids.joined(sheet), ids.AREA_PARTS)
        layout = layout_of(state, sheet, answers[sheet.where])
        if layout.kind == HOMES:
            location = next(iter(layout.ids.values())) if layout.lonlat is None else layout.lonlat
            found, notes = homes.homes_in(state, sheet, layout.names, location)
            return Communities(title, homes=found, notes=(*_account(sheet, layout), *notes, *sheet.notes))
        if sheet.has_polygons and not all(
            community_members.are_the_shapes(state, sheet, i) for i in layout.ids.values()
        ):
            layout = replace(layout, locations=(), ids={}, unused={**layout.unused, layout.locations[0]: "ids"})
        return _areas(state, sheet, layout, title)


def _account(sheet: Sheet, layout: Layout) -> list[str]:
    """Notes on which columns were used, and which were not. They quote headings, and never a cell."""
    units = text.listing(dict.fromkeys(unit for found in layout.ids.values() for unit in found.units))
    located = f"{units or 'longitude and latitude'} in {quoted(layout.locations)}" if layout.locations else "shape"
    notes = [
        f"{sheet.where} is read as {'areas' if layout.kind == AREAS else 'members’ homes'}. It has "
        f"{text.count(sheet.size, 'row')}, placed by {located}, "
        f"{f'and named by {quoted(layout.names)}' if layout.names else 'with no names'}."
    ]
    unused = [f"“{title[:60]}” ({holds})" for title, holds in layout.unused.items() if holds]
    unused += [f"“{title[:60]}”" for title, holds in layout.unused.items() if not holds]
    if unused:
        may_be_communities = layout.kind == AREAS and sheet.shapes is None and "ticks" in layout.unused.values()
        notes.append(
            Note(f"Columns of {sheet.where} that were not used: {text.listing(unused, 30)}.", may_be_communities)
        )
    return notes


def _stored(state: State, file: Upload) -> Communities:
    """The communities in a file that localfair saved, if it was made for this state's precincts."""
    communities = decode_communities(file.data, file.name)
    named = {home.precinct for home in communities.homes}.union(*(area.precincts for area in communities.areas))
    if not named or not named <= state.index.keys():
        raise LocalFairError(
            f"{file.name} was made for other precincts than those of {state.name}. Choose the state and release that "
            "it was made with, or give the original file."
        )
    return communities


def _areas(state: State, sheet: Sheet, layout: Layout, title: str) -> Communities:
    notes, found = _account(sheet, layout), list(layout.ids.values())
    if found:
        usable = np.any([ids.filled(sheet.named[column]) for column in layout.ids], axis=0)
        notes += [note for pair in layout.ids.items() for note in community_members.stray_notes(state, sheet, *pair)]
    else:
        assert sheet.shapes is not None
        usable = has_area(sheet.shapes)
    if blank := int((~usable).sum()):
        lack = "no id" if found else "no area. Give homes in a file of their own"
        notes.append(Note(f"Left out of {sheet.where}: {text.count(blank, 'row')} with {lack}.", bool(found)))
    if len(found) > 1 and not layout.names and not headed(r"\d\)?$", layout.ids):
        names, everything = list(layout.ids), sparse.csr_array(np.ones((1, sheet.size)))
        columns = [community_members.shares_by_id(state, [each], everything) for each in found]
        shares, counted = sparse.vstack([each for each, _ in columns], "csr"), columns[0][1]
        nameless = 0
    else:
        names, holds = _named_rows(sheet, layout, usable, title, notes)
        nameless = int((usable & (holds.sum(axis=0) == 0)).sum())
        if found:
            shares, counted = community_members.shares_by_id(state, found, holds)
        else:
            shares, counted = community_members.shares_by_shape(state, sheet, holds)
    areas, outside = [], []
    for name, start, end in zip(names, shares.indptr, shares.indptr[1:]):
        own = shares.data[start:end]
        # Two tracings of one line differ by slivers, so a shape that holds nearly all of a precinct holds it all.
        rounded = own if found else np.where(own > 1 - SLIVER, 1, own)
        if start < end:
            areas.append(Community(name, tuple(state.ids[row] for row in shares.indices[start:end]), rounded, own < 1))
        else:
            outside.append(name)
    listed = state.graph.mask(np.concatenate([shares.indices, *(each.precincts for each in found)]))
    is_statewide = state.population[listed].sum() >= _STATEWIDE * state.population.sum()
    if nameless:
        sentence = f"Left out of {sheet.where}: {text.count(nameless, 'row')} in no community."
        notes.append(Note(sentence, is_warning=not (is_statewide or layout.has_ticks)))
    if any(area.name == "0" for area in areas) and not _is_districtr(sheet):
        if is_statewide or _is_numbered_from_one(sheet) or headed("^contiguity$", sheet.named):
            areas = [area for area in areas if area.name != "0"]
            notes.append(f"In {sheet.where}, 0 marks the ground that is in no community.")
        elif len(areas) > 1:
            notes.append(warning(f"{sheet.where} has a community called 0. If that means none, remove its rows."))
    if not areas and not any(shares.data):
        raise community_members.nothing_here(state, sheet)
    if not areas:
        raise LocalFairError(
            f"{sheet.where} puts every row in 0, which means no community. Draw one, and export again."
        )
    if outside:
        notes.append(f"Left out, with nobody in {state.name}: {text.listing(outside)}.")
    if len(areas) == 1 and not outside and areas[0].name.isdecimal():
        areas = [replace(areas[0], name=title)]
    return Communities(title, tuple(areas), notes=(*notes, *counted, *sheet.notes))


def _is_districtr(sheet: Sheet) -> bool:
    """Whether it is Districtr's JSON, CSV or shapes, which number communities from 0 and let them overlap."""
    return sheet.format.startswith("Districtr") or bool(headed(r"^id\W.+\W\d+\W|^districtr$", sheet.named))


def _is_numbered_from_one(sheet: Sheet) -> bool:
    """Whether it is a table of Representable's or DistrictBuilder's, in which DISTRICT tells communities apart."""
    is_bare = len(sheet.named) == 2 and headed("^block.?(group)?.?id$", sheet.named)
    return bool(headed("^district$", sheet.named) and (is_bare or headed("entry.?name", sheet.named)))


def _named_rows(
    sheet: Sheet, layout: Layout, usable: np.ndarray, title: str, notes: list[str]
) -> tuple[list[str], sparse.csr_array]:
    """The communities' names, and a matrix of the `usable` rows that each holds.

    Without names, a table is one community, and so is each shape.
    """
    columns = [sheet.named[name] for name in layout.names]
    if layout.has_ticks:
        ticks = [ticks_in(cells) for cells in columns]
        if any(each is None for each in ticks):
            raise LocalFairError(f"For {sheet.where}, choose columns of names or columns of ticks, and not both.")
        return [canonical(name) or name for name in layout.names], sparse.csr_array(np.array(ticks) & usable)
    if not columns:
        rows = np.flatnonzero(usable)
        if layout.ids or len(rows) == 1:
            return [title], sparse.csr_array(usable[None])
        return [f"{title} {row + 1}" for row in rows], sparse.eye_array(sheet.size, format="csr")[rows]
    spelling: dict[str, str] = {}
    rows_of: dict[tuple[str, str], list[int]] = {}
    for cells in columns:
        written = _written_names(sheet, layout, cells, notes)
        keys, labels = _keys(sheet, layout, written), _labels_in(sheet, set(written))
        for row in np.flatnonzero(usable).tolist():
            for label in labels[written[row]]:
                name = canonical(sheet.community_names.get(label, label))
                key = label if sheet.community_names else keys[row]
                rows_of.setdefault((spelling.setdefault(name.casefold(), name), key), []).append(row)
    if not rows_of:
        raise LocalFairError(f"{quoted(layout.names)} of {sheet.where} names no community. Choose another column.")
    _require_few(sheet.where, len(rows_of))
    order = sorted(rows_of, key=lambda pair: (text.natural(pair[0]), text.natural(pair[1])))
    namesakes, seen, names = Counter(name for name, _ in order), Counter[str](), []
    for number, (name, key) in enumerate(order, 1):
        seen[name] += 1
        shown = name if namesakes[name] == 1 else f"{name} ({key if len(key) > 4 else seen[name]})"
        names.append(f"{title} {number}" if re.search(homes.ADDRESS, name) else shown)
    if hidden := sum(bool(re.search(homes.ADDRESS, name)) for name, _ in order):
        notes.append(f"{text.count(hidden, 'name')} in {sheet.where} could be an address, and so became a number.")
    if twice := [name for name in namesakes if namesakes[name] > 1 and not re.search(homes.ADDRESS, name)]:
        notes.append(f"{sheet.where} has more than one community called {text.listing(twice)}. Each is counted apart.")
    owners = np.repeat(np.arange(len(order)), [len(rows_of[pair]) for pair in order])
    cells = (owners, np.concatenate([rows_of[pair] for pair in order]))
    return names, sparse.csr_array((np.ones(len(owners)), cells), shape=(len(order), sheet.size))


def _labels_in(sheet: Sheet, cells: set[str]) -> dict[str, list[str]]:
    """The communities that each cell lists: Districtr's 0_2, or names that other cells show to be several."""
    labels, is_districtr = {}, _is_districtr(sheet)
    for cell in cells:
        parts = [part.strip() for part in re.split("[;|,]", cell)]
        if is_districtr and re.fullmatch(r"\[?\d+([_, ]+\d+)*\]?", cell):
            labels[cell] = re.findall(r"\d+", cell)
        elif sheet.shapes is None and (set(parts) <= cells or ("," not in cell and not cells.isdisjoint(parts))):
            labels[cell] = list(filter(None, parts))
        else:
            labels[cell] = [cell] if cell else []
    return labels


def _written_names(sheet: Sheet, layout: Layout, cells: pa.Array, notes: list[str]) -> list[str]:
    """Each row's name, or "" for none. A table may write each name only once, in the first of its rows."""
    written = ["" if (name := canonical(cell)) in ("-1", "undefined") else name for cell in cells.to_pylist()]
    given, is_blank = list(filter(None, written)), ~ids.filled(cells)
    is_once_each = sheet.shapes is None and len(layout.names) == 1 and is_blank.any() and len(set(given)) == len(given)
    if is_once_each and written[min(found.rows.min() for found in layout.ids.values())]:
        notes.append(f"In {sheet.where}, a row with no name belongs to the community that is named above it.")
        return [written[row] for row in np.maximum.accumulate(np.arange(sheet.size) * ~is_blank)]
    return written


def _keys(sheet: Sheet, layout: Layout, written: Sequence[str]) -> list[str]:
    """For each row, what tells its community from another of the same name; "" if nothing does.

    That is the community's own id, where the file has one. In a layer with about a shape for each name, it is
    otherwise the shape, together with those of its name that it touches.
    """
    others = [title for title in layout.unused if not layout.unused[title]]
    numbers = headed(r"^(community|coi|cluster|entry)[ _]?(id|no|number)$", others)
    numbers += headed("^DISTRICT$", others) * _is_numbered_from_one(sheet)
    has_a_shape_each = not layout.ids and 2 * len(set(written)) >= len(written)
    if numbers := numbers + headed(_CENSUS_ID if has_a_shape_each else "^(placefp|cousubfp)", others):
        return [canonical(cell) for cell in sheet.named[numbers[0]].to_pylist()]
    if sheet.shapes is not None and headed("entry.?name", layout.names):  # Representable has a shape for each author.
        return [str(row) for row in range(sheet.size)]
    if not has_a_shape_each or sheet.shapes is None:
        return [""] * sheet.size
    pairs, names = shapely.STRtree(sheet.shapes).query(sheet.shapes, "intersects"), np.char.lower(written)
    pairs = pairs[:, names[pairs[0]] == names[pairs[1]]]
    touching = sparse.csr_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(sheet.size, sheet.size))
    return [str(group) for group in sparse.csgraph.connected_components(touching)[1]]


def _require_few(where: str, communities: int) -> None:
    if communities > MOST_COMMUNITIES:
        raise LocalFairError(f"{where} has more than the limit of {MOST_COMMUNITIES:,} communities. Keep those needed.")
