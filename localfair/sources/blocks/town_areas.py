"""The area that a name asks for: some counties, or a town within its Census limits."""

import difflib
import re
from collections.abc import Iterable

import numpy as np

from localfair import text
from localfair.errors import LocalFairError
from localfair.geography.areas import county_area
from localfair.geography.counties import county_spellings, plain_name
from localfair.geography.places import search_key
from localfair.geography.towns import Towns
from localfair.model import State
from localfair.model.area import PLAN, Area
from localfair.model.pieces import CENSUS
from localfair.progress import Progress, silent
from localfair.sources.blocks import block_sources, town_files

_STYLE = re.compile(r"^(?:city|town|village|borough) of | (?:city|town|village|borough)$", re.I)


def named_area(
    state: State, asked: str | Iterable[str], exact_counts: bool | None = None, progress: Progress = silent
) -> Area:
    """The area of one or more counties, or else of one town, whose files are downloaded if need be.

    `exact_counts` is as in `block_sources`, and decides whether a precinct that the town's limits cut brings only its
    people inside them. Raises LocalFairError for a name that is unknown, or that could mean two places.
    """
    names = [asked] if isinstance(asked, str) else list(asked)
    try:
        return county_area(state, names)
    except LocalFairError as error:
        if len(names) > 1 or names == [PLAN] or not town_files.town_sources(state):
            raise
        no_county, name = error, names[0].strip()
    counties = sorted(set(state.counties))
    spellings = county_spellings(counties, state.name)
    if plain_name(name) in spellings:
        raise LocalFairError(
            f"“{name}” is both a town and a county of {state.name}. "
            f"Write “{counties[spellings[plain_name(name)]]}” or “{name} city”."
        )
    if re.search(r"[,;|]| county$", name, re.I):
        raise no_county
    try:
        towns = town_files.load_towns(state, fetch=True, progress=progress)
    except LocalFairError as error:
        close = difflib.get_close_matches(plain_name(name), spellings, 1, 0.75)
        hint = f" Did you mean {counties[spellings[close[0]]]}?" if close else ""
        raise LocalFairError(
            f"{state.name} has no county “{name[:60]}”.{hint} For a town, give its plan (--area plan), or get the "
            f"Census Bureau's files of town limits. {error}"
        ) from error
    assert towns is not None
    return _town_area(state, towns, _town_named(state, towns, name), name, exact_counts, progress)


def _town_named(state: State, towns: Towns, name: str) -> int:
    keys = [search_key(each) for each in towns.names]
    for spelling in (name, _STYLE.sub("", name)):
        if search_key(spelling) in keys:
            return keys.index(search_key(spelling))
    known = {search_key(each): each for each in (*towns.names, *state.counties)}
    wanted = search_key(name)
    close = [key for key in known if wanted and key.startswith(wanted)] or difflib.get_close_matches(wanted, known, 1)
    choices = text.listing(f"“{known[key]}”" for key in close[:3]).replace("” and “", "” or “")
    hint = f"Did you mean {choices}?" if close else "Check its spelling, or give its plan (--area plan)."
    raise LocalFairError(f"{state.name} has no county or town “{name[:60]}”. {hint}")


def _town_area(
    state: State, towns: Towns, town: int, asked: str, exact_counts: bool | None, progress: Progress
) -> Area:
    """With exact counts, every precinct with residents of the town. Otherwise those with most of their blocks in it."""
    blocks, own, census = towns.blocks, towns.of_block == town, state.populations[CENSUS]
    in_town, in_all = (np.bincount(blocks.precincts, kept, state.size) for kept in (own, None))
    share = (in_town / np.maximum(in_all, 1))[blocks.hosts]
    counted = block_sources.people_in_blocks(state, blocks.ids[own], exact_counts, progress) or {}
    inside = share > 0.5
    if counted:
        share = np.where(census > 0, counted[CENSUS] / np.maximum(census, 1), share)
        inside = np.where(census > 0, share > 0, inside)
    if np.count_nonzero(census[inside]) < 2:
        raise LocalFairError(
            f"{towns.names[town]} has fewer than two precincts, so they are too coarse to divide it. Bring the town's "
            "own, smaller precincts (`localfair import-state`)."
        )
    cut, ids = np.flatnonzero((census > 0) & (share > 0) & (share < 1)), np.array(state.ids, object)
    people_inside = {ids[row]: {key: int(people[row]) for key, people in counted.items()} for row in cut if counted}
    return Area(towns.names[town], (), tuple(ids[inside]), tuple(ids[cut]), people_inside, town=asked)
