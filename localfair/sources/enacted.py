"""Enacted plans: from the Census Bureau's block equivalency files where they can be had, or else from its shapes."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from localfair import cache, text
from localfair.errors import LocalFairError
from localfair.model import Plan, State, native
from localfair.progress import Progress, part
from localfair.sources.blocks import block_sources
from localfair.sources.catalogue import Listing
from localfair.sources.downloading import download

COURT_NOTE = "This is the Census Bureau's copy of the plan, which a court may since have set aside."


class NotInFile(LocalFairError):
    """A block equivalency file has no rows for the state."""


def read_enacted(state: State, listing: Listing, key: str, exact_counts: bool | None, progress: Progress) -> Plan:
    """The plan `key` of a chamber with several seats. `exact_counts` is as in `block_sources`."""
    if exact_counts:
        plan = _from_blocks(state, listing, key, progress)
    elif exact_counts is None and block_sources.is_at_hand(state, key):
        try:
            plan = _from_blocks(state, listing, key, progress)
        except NotInFile:
            plan = _from_shapes(state, listing, key, progress)
        except LocalFairError as error:
            plan = block_sources.with_failure_note(_from_shapes(state, listing, key, progress), error)
    else:
        plan = _from_shapes(state, listing, key, progress)
    is_uneven = listing.plans[key]["chamber"] in listing.uneven
    return replace(plan, notes=(*plan.notes, COURT_NOTE), multi_member=is_uneven)


def _from_shapes(state: State, listing: Listing, key: str, progress: Progress) -> Plan:
    def make(path: Path) -> Plan:
        from localfair.sources import census

        progress(0.5, "Matching precincts to districts")
        return replace(census.plan_from_shapes(state, listing, key, path), sources=(download.describe(path),))

    depends_on = ("traced", key, state.fingerprint, state.shapes and state.shapes.fingerprint)
    return download.prepared(listing.source(key), depends_on, make, native.encode_plan, native.decode_plan, progress)


def _from_blocks(state: State, listing: Listing, key: str, progress: Progress) -> Plan:
    """The plan with exact counts. It is cached by the files' sizes and times, to spare reading a national file."""
    sources, shapes = block_sources.sources_for(state, key), listing.source(key)
    for number, source in enumerate(sources):
        if not download.available(source):
            download.fetch(source, part(progress, 0.7 * number / len(sources), 0.7 * (number + 1) / len(sources)))

    def make() -> Plan:
        from localfair.sources import census

        plan = replace(_count(state, listing, key, part(progress, 0.7, 1)), sources=block_sources.copies_used(sources))
        if path := download.at_hand(shapes):
            with suppress(LocalFairError):  # The shapes are only for the map.
                plan = census.with_lines(state, plan, listing.plans[key]["column"], path)
        return plan

    copies = [download.signature(source) or download.last_used(source) for source in (*sources, shapes)]
    entry = cache.entry("counted", key, state.identity, copies)
    return cache.cached(entry, make, native.encode_plan, native.decode_plan, progress)


def _count(state: State, listing: Listing, key: str, progress: Progress) -> Plan:
    from localfair.sources import census
    from localfair.sources.blocks import block_precincts, block_tables, piece_counts

    name = listing.equivalency(key).name
    progress(0, f"Reading the blocks of {state.name}")
    rows = block_tables.equivalency(listing, key, part(progress, 0, 0.6))
    if not len(rows["ids"]):
        raise NotInFile(f"{name} has no blocks of {state.name}. Download it again, or do without exact counts.")
    progress(0.6, "Counting the people in split precincts")
    crosswalk = block_precincts.crosswalk(state, listing, part(progress, 0.6, 0.7))
    table = block_tables.block_people(listing, part(progress, 0.7, 0.9))
    labels = [census.label_of(code) for code in rows["labels"].tolist()]
    listed = block_precincts.labelled_blocks(crosswalk, rows["ids"], rows["codes"], labels)
    if piece_counts.missing_people(listed, table) > census.MOST_LEFT_OUT * state.population.sum():
        raise LocalFairError(f"The districts in {name} do not cover {state.name}. Download the file again.")
    plan = piece_counts.count_blocks(state, listing.plans[key]["title"], listed, table, crosswalk)
    origin = f"The districts are from the Census Bureau's block equivalency file {name}."
    return replace(plan, notes=(origin, *plan.notes))


def court_note(*plans: Plan) -> str:
    """The sentence to show beside plans from the Census Bureau's files. Empty if none is, and an edited one is not."""
    noted = [plan.name for plan in plans if COURT_NOTE in plan.notes]
    if len(plans) == 1 or not noted:
        return COURT_NOTE if noted else ""
    names = "both plans" if len(noted) == len(plans) == 2 else text.listing(noted)
    return f"The lines of {names} are the Census Bureau's, and a court may since have set them aside."
