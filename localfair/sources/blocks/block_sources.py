"""When a plan is counted exactly, and the files that this takes.

Every front passes `exact_counts`: None counts by block if the files are here, True downloads them or raises
LocalFairError, and False keeps to whole precincts.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from localfair.errors import LocalFairError
from localfair.model import Plan, State
from localfair.model.source_file import SourceFile
from localfair.notes import warning
from localfair.progress import Progress, part, silent
from localfair.sources import catalogue
from localfair.sources.blocks.block_groups import uses_block_groups
from localfair.sources.catalogue import Source
from localfair.sources.downloading import download

if TYPE_CHECKING:
    from localfair.sources.blocks.block_precincts import Crosswalk
    from localfair.sources.blocks.block_tables import BlockPeople


def sources_for(state: State, key: str | None = None) -> list[Source]:
    """The files that exact counts need, for an uploaded block file or for the enacted plan `key`."""
    listing = catalogue.listings().get(state.code)
    if state.area and state.area.is_rounded:
        return []
    if listing is None or (key and listing.seats[listing.plans[key]["chamber"]] == 1):
        return []
    kinds = ["block-people"] if uses_block_groups(state) else ["blocks", "block-people"]
    return [*([listing.equivalency(key)] if key else []), *map(listing.source, kinds)]


def is_at_hand(state: State, key: str | None = None) -> bool:
    sources = sources_for(state, key)
    return bool(sources) and all(map(download.available, sources))


def copies_used(sources: list[Source]) -> tuple[SourceFile, ...]:
    return tuple(filter(None, map(download.last_used, sources)))


def with_failure_note(plan: Plan, error: LocalFairError) -> Plan:
    """The plan on whole precincts, saying why files that are here did not give exact counts."""
    return replace(plan, notes=(*plan.notes, warning(f"exact counts could not be used. {error}")))


def _block_files(state: State, progress: Progress) -> tuple["BlockPeople", "Crosswalk"]:
    from localfair.sources.blocks import block_precincts, block_tables

    listing = catalogue.listings()[state.code]
    crosswalk = block_precincts.crosswalk(state, listing, part(progress, 0, 0.2))
    return block_tables.block_people(listing, part(progress, 0.2, 1)), crosswalk


def people_in_blocks(
    state: State, listed: np.ndarray, exact_counts: bool | None, progress: Progress = silent
) -> dict[str, np.ndarray] | None:
    """By population, each precinct's people in the `listed` blocks. None without exact counts."""
    if not (is_at_hand(state) if exact_counts is None else exact_counts):
        return None
    from localfair.sources.blocks import piece_counts

    try:
        return piece_counts.people_in(state, listed, *_block_files(state, progress))
    except LocalFairError:
        if exact_counts:
            raise
        return None


def counted(state: State, plan: Plan, exact_counts: bool | None = None, progress: Progress = silent) -> Plan:
    """A user's plan with exact counts, if it was read from blocks. A plan by precinct has nothing more to count."""
    if exact_counts and plan.splits and not plan.blocks and not plan.exact_counts:
        raise LocalFairError(
            f"{plan.name} is given as shapes, which do not say who lives on each side of a line. "
            "For exact counts, give its block assignment file."
        )
    if exact_counts and plan.blocks and state.area and state.area.is_rounded:
        raise LocalFairError(
            f"The limits of {state.name} were taken on whole precincts, so its plans cannot be counted exactly. "
            "Take the area from the plan again, with exact counts."
        )
    wanted = is_at_hand(state) if exact_counts is None else exact_counts
    if plan.blocks is None or plan.exact_counts or not wanted:
        return plan
    from localfair.sources.blocks import piece_counts

    try:
        table, crosswalk = _block_files(state.whole or state, progress)
        if state.area:
            table, crosswalk = piece_counts.blocks_of_area(state, plan.blocks, table, crosswalk)
        exact = piece_counts.count_blocks(state, plan.name, plan.blocks, table, crosswalk)
    except LocalFairError as error:
        if exact_counts:
            raise
        return with_failure_note(plan, error)
    notes = [note for note in plan.notes if note not in plan.blocks.provisional_notes]
    return replace(
        exact,
        notes=tuple(dict.fromkeys([*notes, *exact.notes])),
        sources=copies_used(sources_for(state)),
        tuned_to=plan.tuned_to,
        unfinished=plan.unfinished,
    )
