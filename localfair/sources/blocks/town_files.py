"""Read a state's blocks and towns from the Census Bureau's block assignment file and its table of names.

Nothing here downloads unless it is told to `fetch`, so a page can ask at any time and gets None until the files arrive.
"""

import re
import zipfile
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from localfair import cache, storage
from localfair.errors import LocalFairError
from localfair.geography.areas import positions_in_area
from localfair.geography.places import find_places
from localfair.geography.towns import BlockList, Towns
from localfair.memo import remembered
from localfair.model import State
from localfair.model.pieces import CENSUS
from localfair.progress import Progress, part, silent
from localfair.sources import catalogue
from localfair.sources.blocks import lettered
from localfair.sources.blocks.block_groups import uses_block_groups
from localfair.sources.catalogue import Listing, Source
from localfair.sources.downloading import download

Value = TypeVar("Value")

_LEGAL_STYLE = re.compile(r"( city| (metro|metropolitan|unified|consolidated) government)? \(balance\)$")
"""How the Census Bureau ends the name of a city that has merged with its county, such as Nashville or Indianapolis."""


def town_sources(state: State) -> list[Source]:
    """The two files that give a state's towns. The demo and users' own states have none."""
    listing = catalogue.listings().get(state.code)
    return [listing.source("blocks"), listing.source("town-names")] if listing else []


def towns_are_at_hand(state: State) -> bool:
    """Whether `load_towns` needs no download. It reads no file."""
    sources = town_sources(state)
    return bool(sources) and all(map(download.available, sources))


def load_blocks(state: State, *, fetch: bool = False, progress: Progress = silent) -> BlockList | None:
    """The census blocks of a state or area, with their people if the block populations are here.

    None if the list is not here or cannot be read. With `fetch` it is downloaded, or LocalFairError says why not.
    """
    return _loaded(state, "blocks", town_sources(state)[:1], _block_list, fetch, progress)


def load_towns(state: State, *, fetch: bool = False, progress: Progress = silent) -> Towns | None:
    """The towns in which a state or area has residents.

    None if their files are not here or cannot be read. With `fetch` they are downloaded, or LocalFairError says why
    not. The demo and users' own states always give None.
    """
    return _loaded(state, "towns", town_sources(state), _towns, fetch, progress)


def town_centres(state: State) -> dict[str, int]:
    """The precinct at the centre of each town that GeoNames knows, largest first. It needs no Census file.

    A US state's list goes down to the smallest villages, and is cached because the gazetteer is slow to read.
    """
    centres, shapes = {place.name: place.precinct for place in state.places}, state.shapes
    if shapes is None or not state.release:  # Only a US state is sure to lie where it says.
        return centres
    if state.whole is not None:
        position = positions_in_area(state).tolist()
        inside = {name: position[precinct] for name, precinct in town_centres(state.whole).items()}
        return centres | {name: precinct for name, precinct in inside.items() if precinct >= 0}

    def find() -> storage.Arrays:
        found = find_places(shapes.crs, shapes.full, smallest=500, us_state=state.code)
        return {
            "names": np.array([each.name for each in found], str),
            "at": np.array([each.precinct for each in found]),
        }

    arrays = cache.cached_arrays(cache.entry("centres", state.ids, shapes.fingerprint), find)
    return centres | dict(zip(arrays["names"].tolist(), arrays["at"].tolist()))


def _loaded(
    state: State,
    kind: str,
    sources: list[Source],
    make: Callable[[State, Progress], Value],
    fetch: bool,
    progress: Progress,
) -> Value | None:
    """What `make` gives once `sources` are here, kept in memory until one of the state's block files changes."""
    if fetch:
        for number, source in enumerate(sources):
            if not download.available(source):
                download.fetch(source, part(progress, number / len(sources), (number + 1) / len(sources)))
    if not sources or not all(map(download.available, sources)):
        return None

    def attempt() -> Value | str:
        try:
            return make(state, part(progress, 1, 1))
        except LocalFairError as error:
            return str(error)

    found = remembered(state, kind, _copies(state), attempt)
    if isinstance(found, str) and fetch:
        raise LocalFairError(found)
    return None if isinstance(found, str) else found


def _copies(state: State) -> tuple[object, ...]:
    """Changes whenever one of the state's block files does."""
    sources = [*town_sources(state), catalogue.listings()[state.code].source("block-people")]
    return tuple(download.signature(source) or download.last_used(source) for source in sources)


def _block_list(state: State, progress: Progress) -> BlockList:
    if state.whole is not None:
        return _blocks_of_area(state, progress)
    entry = cache.entry("blocks", state.fingerprint, state.population_key, _copies(state))
    arrays = cache.cached_arrays(entry, lambda: _read_blocks(state, progress), progress)
    ids, precincts, hosts = arrays["ids"], arrays["precincts"], lettered.hosts(state)
    if "people" in arrays:
        return BlockList(ids, precincts, arrays["people"], True, hosts)
    people = np.bincount(hosts, state.population, state.size)[precincts] / np.bincount(precincts)[precincts]
    return BlockList(ids, precincts, people, False, hosts)


def _read_blocks(state: State, progress: Progress) -> storage.Arrays:
    """The blocks that lie in a precinct, and their people if a table that fits the precincts is here."""
    from localfair.sources.blocks import block_precincts, block_tables, piece_counts

    listing = catalogue.listings()[state.code]
    crosswalk = block_precincts.crosswalk(state, listing, progress)
    ids = _places_of_blocks(listing, progress)["ids"] if uses_block_groups(state) else crosswalk.keys
    precincts = crosswalk.locate(ids)
    arrays = {"ids": ids[precincts >= 0], "precincts": precincts[precincts >= 0]}
    if not download.available(listing.source("block-people")):
        return arrays
    try:
        table = block_tables.block_people(listing, progress)
        piece_counts.require_same_people(state, crosswalk.locate(table.ids), table.people[CENSUS])
    except LocalFairError:
        return arrays
    rows = block_precincts.positions_in(table.ids, arrays["ids"])
    people = table.people.get(state.population_key, table.people[CENSUS])
    return arrays | {"people": np.where(rows >= 0, people[rows], 0)}


def _blocks_of_area(state: State, progress: Progress) -> BlockList:
    """The blocks of the area's precincts. Where its limits are a town's, only the town's own.

    An area does not list its blocks. So if other limits pass through precincts, its blocks are not `counted`.
    """
    area, whole = state.area, state.whole
    assert area is not None
    assert whole is not None
    blocks, towns = _block_list(whole, progress), load_towns(whole)
    precincts = positions_in_area(state)[blocks.precincts]
    kept, counted = precincts >= 0, blocks.counted and not area.people_inside
    if towns and (area.town or area.people_inside):
        largest = np.bincount(towns.of_block[kept] + 1, blocks.people[kept], 2)[1:].argmax()
        own = towns.of_block == (towns.names.index(area.name) if area.town and area.name in towns.names else largest)
        people = np.bincount(precincts[kept & own], blocks.people[kept & own], state.size)
        fits = blocks.counted and np.array_equal(people, state.population)
        if fits or area.town:
            kept, counted = kept & own, fits
    return BlockList(blocks.ids[kept], precincts[kept], blocks.people[kept], counted, lettered.hosts(state))


def _towns(state: State, progress: Progress) -> Towns:
    blocks = load_blocks(state, fetch=True, progress=progress)
    assert blocks is not None
    if state.whole is not None:
        whole = load_towns(state.whole, fetch=True, progress=progress)
        assert whole is not None
        return _with_residents(
            replace(whole, blocks=blocks, of_block=_at(whole.blocks.ids, whole.of_block, blocks.ids))
        )
    entry = cache.entry("towns", state.fingerprint, _copies(state))
    arrays = cache.cached_arrays(entry, lambda: _read_towns(state, blocks, progress), progress)
    return _with_residents(Towns(tuple(arrays["names"].tolist()), arrays["incorporated"], blocks, arrays["of_block"]))


def _at(keys: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The value of each wanted key among the sorted `keys`, or -1."""
    rows = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[rows] == wanted, values[rows], -1).astype(np.int32)


def _with_residents(towns: Towns) -> Towns:
    """The towns in which somebody lives, largest first."""
    people = np.bincount(towns.of_block + 1, towns.blocks.people, len(towns.names) + 1)[1:]
    order = np.argsort(-people, kind="stable")[: np.count_nonzero(people > 0)]
    position = np.full(len(people) + 1, -1, np.int32)
    position[order] = np.arange(len(order))
    names = tuple(towns.names[town] for town in order)
    return Towns(names, towns.incorporated[order], towns.blocks, position[towns.of_block])


def _read_towns(state: State, blocks: BlockList, progress: Progress) -> storage.Arrays:
    from localfair.sources.blocks.block_tables import prepared_arrays

    listing = catalogue.listings()[state.code]
    places = _places_of_blocks(listing, progress)
    table = prepared_arrays(listing.source("town-names"), "names", _read_names, progress)
    codes = _at(places["ids"], places["codes"], blocks.ids)
    of_block = _at(table["codes"], np.arange(len(table["codes"])), codes)
    if (of_block >= 0).sum() <= (codes >= 0).sum() / 2:
        files = " and ".join(source.name for source in town_sources(state))
        raise LocalFairError(f"{files} do not give the towns of {state.name}. Download them again.")
    names = _distinct_names(state, table, of_block, blocks.precincts)
    return {"names": np.array(names, str), "incorporated": table["incorporated"], "of_block": of_block}


def _distinct_names(state: State, table: storage.Arrays, of_block: np.ndarray, precincts: np.ndarray) -> list[str]:
    """Each town's name. Namesakes get their legal style ("Pewaukee village"), or failing that their county.

    An incorporated town keeps its plain name if its namesakes are only census-designated places.
    """
    plain = [_LEGAL_STYLE.sub("", name) for name in table["names"].tolist()]
    styled, incorporated = table["styled"].tolist(), table["incorporated"].tolist()
    uses, uses_styled = Counter(plain), Counter(styled)
    uses_incorporated = Counter(name for name, counts in zip(plain, incorporated) if counts)
    names: list[str] = []
    for town, name in enumerate(plain):
        if (uses_incorporated if incorporated[town] else uses)[name] > 1:
            if incorporated[town] and uses_styled[styled[town]] == 1:
                name = styled[town]
            elif len(own := precincts[of_block == town]):
                name = f"{name} ({Counter(state.counties[precinct] for precinct in own).most_common(1)[0][0]})"
        names.append(f"{name} ({table['codes'][town]:05})" if name in names else name)
    return names


def _places_of_blocks(listing: Listing, progress: Progress) -> storage.Arrays:
    """Block `ids[i]`, in order, lies in the place whose FIPS code is `codes[i]`, or in none if that is -1."""
    import pyarrow as pa
    from pyarrow import csv

    from localfair.sources.blocks.block_tables import prepared_arrays

    def read(path: Path) -> storage.Arrays:
        with storage.decoding(str(path), "a Census block assignment file with towns"):
            [member] = _members(path, "_INCPLACE_CDP.txt")
            table = csv.read_csv(
                pa.BufferReader(member),
                parse_options=csv.ParseOptions(delimiter="|"),
                convert_options=csv.ConvertOptions(column_types={"BLOCKID": pa.int64(), "PLACEFP": pa.int32()}),
            ).sort_by("BLOCKID")
            return {"ids": table["BLOCKID"].to_numpy(), "codes": table["PLACEFP"].fill_null(-1).to_numpy()}

    return prepared_arrays(listing.source("blocks"), "places", read, progress)


def _read_names(path: Path) -> storage.Arrays:
    """Each place's FIPS code, in order, with its name, its name in legal style, and whether it is incorporated."""
    rows = []
    with storage.decoding(str(path), "the Census Bureau's table of names"):
        for suffix, incorporated in (("_INCPLACE.txt", True), ("_CDP.txt", False)):
            for member in _members(path, suffix):
                try:
                    content = member.decode("utf-8-sig")
                except UnicodeDecodeError:
                    content = member.decode("latin-1")
                header, *lines = ([cell.strip() for cell in line.split("|")] for line in content.strip().splitlines())
                code, name, styled = map(header.index, ("PLACEFP", "NAME", "NAMELSAD"))
                rows += [(int(cells[code]), cells[name], cells[styled], incorporated) for cells in lines]
        columns = zip(("codes", "names", "styled", "incorporated"), zip(*sorted(rows)), strict=True)
        return {key: np.array(values) for key, values in columns}


def _members(path: Path, suffix: str) -> list[bytes]:
    with zipfile.ZipFile(path) as archive:
        return [archive.read(name) for name in archive.namelist() if name.endswith(suffix) and "__MACOSX" not in name]
