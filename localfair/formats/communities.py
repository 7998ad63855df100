"""Read communities, or members' homes, from whatever a user has."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from localfair import storage, text
from localfair.errors import LocalFairError
from localfair.formats.matching import community_members, community_names, ids
from localfair.formats.matching.community_members import IdColumn
from localfair.formats.matching.community_names import COMMUNITY, MOST_COMMUNITIES
from localfair.formats.matching.homes import homes_in
from localfair.formats.matching.labels import labelled
from localfair.formats.matching.matches import COUNTIES
from localfair.formats.matching.which_state import refuse_other_state, state_named_by, state_under
from localfair.formats.opening.uploads import Upload, title_of
from localfair.formats.readers.dispatch import Content, Readable, decode
from localfair.formats.readers.sheet import Sheet, find_column, has_area
from localfair.geography.tracing import SLIVER
from localfair.model import State
from localfair.model.communities import Communities, Community
from localfair.model.community_file import decode_communities
from localfair.notes import warning
from localfair.sources import states


class _Naming(NamedTuple):
    """Row `rows[i]` belongs to the community `names[owners[i]]`."""

    names: tuple[str, ...]
    rows: np.ndarray
    owners: np.ndarray
    notes: list[str]


def read_communities(state: State, source: Readable, *, name_column: str | None = None) -> Communities:
    """Read named areas, such as communities of interest, towns or tribal lands, or else members' homes.

    Args:
        state: The state, county or city that they are in.
        source: A path or several, perhaps zipped, or a DataFrame or GeoDataFrame. Areas are shapes, or a table with a
            row for each precinct, census block, tract or county of each. They may overlap, and need not cover the
            state. Points, or a table with longitude and latitude, are homes.
        name_column: The column that names the areas. By default it is worked out, and a note says which was used.

    Returns:
        The areas and homes, to give to `audit_plan`. No result gives a home's location, beyond its district.

    Raises:
        LocalFairError: If no file can be read, or nothing in them lies in the state.

    Example:
        >>> import localfair as lf
        >>> state = lf.load_state("DEMO")
        >>> counties = lf.read_communities(state, state.to_frame()[["GEOID20", "county"]])
        >>> plan, neutral = lf.enacted_plan(state, "cracked"), lf.generate_ensemble(state, plans=30)
        >>> rows = lf.audit_plan(state, plan, neutral, communities=counties).to_dict()["communities"]
        >>> sum(row["population"] for row in rows) == int(state.population.sum())
        True
    """
    read: list[Communities] = []
    failures: list[LocalFairError] = []
    for content in decode(source):
        try:
            read.append(_read(state.whole or state, content, name_column))
        except LocalFairError as error:
            failures.append(error)
    if not read:
        raise failures[0]
    communities = Communities.joined(read)
    if len(communities.areas) > MOST_COMMUNITIES:
        raise _too_many(communities.name)
    unused = [warning(f"a file was not used. {error}") for error in failures[:3]]
    if failures[3:]:
        unused.append(warning(f"{len(failures):,} files were not used in all. Read each alone to see why."))
    return replace(communities, notes=(*communities.notes, *unused))


def _read(state: State, content: Content, name_column: str | None) -> Communities:
    if isinstance(content, LocalFairError):
        raise content
    if isinstance(content, Upload):
        return _stored(state, content)
    if not isinstance(content, Sheet):
        raise LocalFairError(f"{content.file} is a list of plans. Give communities as shapes, or as a table of ids.")
    if not content.size:
        raise LocalFairError(f"{content.where} is empty. Export it again, with a row for each community.")
    with storage.decoding(content.where, "communities"):
        title = content.part.removeprefix("layer ") if content.part.startswith("layer ") else title_of(content.file)
        headings = content.names or [cells[0].as_py() for cells in content.columns]
        # A table of a community's precincts may also give their centres.
        lists_areas = content.shapes is None and any(COMMUNITY.search(heading) for heading in headings)
        if not lists_areas and (homes := homes_in(state, content, title)):
            return homes
        sheet = ids.joined(ids.joined(content), ids.AREA_PARTS)
        found = _usable_ids(state, sheet)
        if lists_areas and not (found and found.unit != COUNTIES) and (homes := homes_in(state, content, title)):
            return homes
        return _areas(state, sheet, found, title, name_column)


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


def _usable_ids(state: State, sheet: Sheet) -> IdColumn | None:
    """The id column to match by. Shapes go by ids only if nearly all are the state's and could not be row numbers."""
    found = community_members.id_column(state, sheet)
    if found and sheet.shapes is not None and state.shapes:
        small = ids.are_small_numbers(sheet.columns[found.position])
        return None if small or len(found.matched) < 0.98 * sheet.size else found
    return found


def _areas(state: State, sheet: Sheet, found: IdColumn | None, title: str, name_column: str | None) -> Communities:
    if found:
        sheet, found = community_members.below_header(sheet, found)
        columns = sheet.named
        id_title = list(columns)[found.position]
        if name_column is None:
            del columns[id_title]
        naming = _naming(sheet, columns, np.isin(np.arange(sheet.size), found.rows), found, title, name_column)
        shares, notes = community_members.shares_by_id(state, found, naming.rows, naming.owners, len(naming.names))
        notes = [f"{sheet.where} was matched by {found.unit}, in its column “{id_title}”.", *notes]
        notes += community_members.stray_notes(state, sheet, found)
    elif sheet.shapes is not None and has_area(sheet.shapes).any():
        naming = _naming(sheet, sheet.named, has_area(sheet.shapes), None, title, name_column)
        shares, notes = community_members.shares_by_shape(state, sheet, naming.rows, naming.owners, len(naming.names))
        if flat := int((~has_area(sheet.shapes)).sum()):
            notes.append(f"Ignored: {text.count(flat, 'feature')} with no area. Give homes in a file of their own.")
    else:
        raise _nothing_here(state, sheet)
    areas, outside = [], []
    for name, start, end in zip(naming.names, shares.indptr, shares.indptr[1:]):
        own = shares.data[start:end]
        # Two tracings of one line differ by slivers, so a shape that holds nearly all of a precinct holds it all.
        rounded = own if found else np.where(own > 1 - SLIVER, 1, own)
        if start < end:
            areas.append(Community(name, tuple(state.ids[row] for row in shares.indices[start:end]), rounded, own < 1))
        else:
            outside.append(name)
    if not areas:
        raise _nothing_here(state, sheet)
    if outside:
        notes.append(f"Left out, with nobody in {state.name}: {text.listing(outside)}.")
    return Communities(title, tuple(areas), notes=(*naming.notes, *notes, *sheet.notes))


def _naming(
    sheet: Sheet,
    columns: dict[str, pa.Array],
    usable: np.ndarray,
    found: IdColumn | None,
    title: str,
    asked: str | None,
) -> _Naming:
    """Each `usable` row's community. Without names, a table is one community, and so is each shape."""
    if found and asked is None and (ticks := community_names.tick_columns(columns)):
        owners, rows = np.nonzero(np.array(list(ticks.values())))
        return _Naming(tuple(ticks), rows, owners, [f"Each column of ticks in {sheet.where} is a community."])
    chosen = find_column(sheet.where, columns, asked) if asked else community_names.community_column(columns, not found)
    if chosen is None:
        rows = np.flatnonzero(usable)
        if found or len(rows) == 1:
            note = f"{sheet.where} has no names, so it is one community."
            return _Naming((title,), rows, np.zeros_like(rows), [note])
        names = tuple(f"{title} {row + 1}" for row in rows)
        return _Naming(names, rows, np.arange(len(rows)), [f"{sheet.where} has no names, so its shapes are numbered."])
    named = labelled(columns[chosen], MOST_COMMUNITIES) if found else community_names.shape_names(columns, chosen)
    if named is None:
        raise _too_many(sheet.where)
    rows = np.flatnonzero(usable & (named.codes >= 0))
    if not len(rows):
        raise LocalFairError(
            f"The column “{chosen}” of {sheet.where} names no community. Fill it in, or choose another."
        )
    notes = [f"The communities of {sheet.where} are named by its column “{chosen}”."]
    if nameless := int(usable.sum()) - len(rows):
        notes.append(f"Left out: {text.count(nameless, 'row')} with no name.")
    return _Naming(named.labels, rows, named.codes[rows].astype(np.intp), notes)


def _too_many(where: str) -> LocalFairError:
    return LocalFairError(f"{where} has more than the limit of {MOST_COMMUNITIES:,} communities. Keep those needed.")


def _nothing_here(state: State, sheet: Sheet) -> LocalFairError:
    """Why a sheet gives no community of the state. It quotes no cell, as the file may be one of homes.

    Raises WrongState itself, if that is the reason.
    """
    refuse_other_state(sheet.where, state, state_under(sheet) if sheet.has_polygons else state_named_by(sheet))
    if sheet.has_polygons:
        return LocalFairError(f"The shapes of {sheet.where} lie outside {state.name}. Check the state and projection.")
    if any(ids.matches(ids.sample(cells), ids.SCIENTIFIC).mean() > 0.5 for cells in sheet.columns):
        return LocalFairError(
            f"In {sheet.where}, a spreadsheet has rounded the ids into scientific notation. Use the original file, or "
            "import its id column as text."
        )
    units = ", 2020 census blocks, tracts or counties" if states.listing_of(state) else ""
    return LocalFairError(
        f"{sheet.where} has no areas or homes of {state.name}. Give communities as shapes, or as a table of names "
        f"beside precincts (ids such as {state.ids[0]}){units}. Give homes as points, or with columns of longitude "
        "and latitude: addresses are not looked up."
    )
