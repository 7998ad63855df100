"""Read one plan from whatever a user has."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from localfair import storage, text
from localfair.errors import LocalFairError
from localfair.formats.matching.by_node import match_plans
from localfair.formats.matching.district_column import choose
from localfair.formats.matching.district_files import joined_plans
from localfair.formats.matching.ground import OtherGround, area_covered
from localfair.formats.matching.header import require_rows
from localfair.formats.matching.long_table import plan_key
from localfair.formats.matching.matches import BLOCKS, SHAPES, NotAPlan
from localfair.formats.matching.sheets import match_sheet
from localfair.formats.matching.which_state import state_named_by, state_stated_by, state_under
from localfair.formats.opening.uploads import Upload, title_of
from localfair.formats.readers.dispatch import Content, Readable, decode
from localfair.formats.readers.jsonfiles import assignment_sheet
from localfair.formats.readers.plan_lists import PlanList
from localfair.formats.readers.sheet import Sheet
from localfair.formats.reporting.reading import Reading
from localfair.formats.reporting.several_files import SeveralPlans, agreement, most_exact_first, most_telling, same_plan
from localfair.formats.reporting.splits import split_precincts
from localfair.formats.reporting.verify import verify
from localfair.geography.areas import cut_out
from localfair.model import Plan, State, plan_parts
from localfair.progress import Progress, silent
from localfair.sources import catalogue, states
from localfair.sources.blocks import block_sources, block_tables, lettered

_TRIED_ALONE = 3


def read_plan(
    state: State,
    source: Readable,
    *,
    district_column: str | None = None,
    exact_counts: bool | None = None,
    progress: Progress = silent,
) -> Plan:
    """Read a plan of a state, working out the format, the id column and the district column.

    Args:
        state: The state that the plan divides.
        source: A path, or a list of paths that belong together. It may be a table by precinct, census block, tract
            or county, shapes, or a Districtr file, and may be zipped. docs/formats.md lists every format.
            A DataFrame, Series or GeoDataFrame with the same content will do, as will a GerryChain Partition.
        district_column: The column that holds the district, where several could.
        exact_counts: Whether to count the people of a block file's split precincts. By default that is done if the
            state's block populations are already here. True downloads them, and False keeps to whole precincts.
        progress: Called with the share of that download that is done, and a description.

    Returns:
        The plan, with the file's own district labels. Its `notes` say what was filled in or approximated.

    Raises:
        LocalFairError: If the file cannot be read, is of another state, leaves people out (for a local plan, see
            `read_area`), or holds several plans; or if exact counts are asked for and cannot be had.

    Example:
        >>> import localfair as lf
        >>> state = lf.load_state("DEMO")
        >>> plan = lf.enacted_plan(state, "cracked")
        >>> lf.write_plan(state, plan, "proposal.csv")
        >>> lf.read_plan(state, "proposal.csv").precinct_labels == plan.precinct_labels
        True
    """
    reading = inspect_plan(state, source, district_column=district_column, exact_counts=False)
    return block_sources.counted(state, reading.plan, exact_counts, progress)


def read_area(
    state: State,
    source: Readable,
    *,
    district_column: str | None = None,
    exact_counts: bool | None = None,
    progress: Progress = silent,
) -> State:
    """Take the ground that a local plan covers, such as a city, as a smaller state. Use it wherever a state goes.

    Args:
        state: The state that the plan lies in.
        source: The plan, as for `read_plan`.
        district_column: The column that holds the district, where several could.
        exact_counts: Whether to count the people inside the limits by census block, as for `read_plan`. Otherwise a
            precinct that the limits cut is wholly in or wholly out.
        progress: Called with the share of any download that is done, and a description.

    Returns:
        The area, whose `notes` say how its limits were settled. For a statewide plan, the whole state.

    Raises:
        LocalFairError: If the file cannot be read, or is of another state.

    Example:
        >>> import localfair as lf
        >>> state = lf.load_state("DEMO")
        >>> county = lf.load_state("DEMO", area=state.counties[0])
        >>> lf.write_plan(county, lf.generate_ensemble(county, plans=1, districts=3).plan(0), "board.csv")
        >>> lf.read_area(state, "board.csv").name == county.name
        True
    """
    whole = cut_out(state, None)
    try:
        inspect_plan(whole, source, district_column=district_column, exact_counts=False)
    except OtherGround as error:
        return cut_out(whole, area_covered(error.choice, exact_counts, progress))
    return whole


def inspect_plan(
    state: State, source: Readable, *, district_column: str | None = None, exact_counts: bool | None = None
) -> Reading:
    """Read a plan as `read_plan` does, with the account of how. Of several files of one plan, use the most exact."""
    readings: list[Reading] = []
    failures: list[LocalFairError] = []
    for outcome in _outcomes(state, decode(source), district_column):
        if isinstance(outcome, LocalFairError):
            failures.append(outcome)
            continue
        if different := [other for other in readings if not same_plan(other, outcome)]:
            raise SeveralPlans(
                f"There is more than one plan here: {_where(different[0])} and {_where(outcome)} differ. "
                "Give one of them on its own, or use them all as an ensemble."
            )
        readings.append(outcome)
    if not readings or any(isinstance(error, SeveralPlans) for error in failures):
        raise most_telling(failures)
    best, *others = most_exact_first(readings)
    notes = [
        f"{_where(other)} was not used. It gives {text.percent(agreement(best, other))} of people the same district."
        for other in others
    ]
    notes += [f"Not used: {error}" for error in failures[:3]]
    if best.member:
        notes.insert(0, f"The plan was read from {best.member}.")
    plan = replace(best.plan, notes=(*notes, *best.plan.notes))
    return best.with_plan(block_sources.counted(state, plan, exact_counts))


def _outcomes(state: State, found: Iterable[Content], column: str | None) -> Iterator[Reading | LocalFairError]:
    """Each file's plan, or why it has none. If no file divides the state, they may do so together.

    Once a few files of a format have failed alone, the rest are first tried together, which is far quicker.
    """
    leftovers: list[tuple[Content, Reading | LocalFairError]] = []
    waiting: list[Sheet] = []
    divided = False

    def alone(content: Content) -> Iterator[Reading]:
        nonlocal divided
        outcome = _attempt(state, content, column)
        if isinstance(outcome, Reading) and outcome.plan.districts > 1:
            divided = True
            yield outcome
        else:
            leftovers.append((content, outcome))

    def failed() -> list[Sheet]:
        return [content for content, _ in leftovers if isinstance(content, Sheet)]

    for content in found:
        if isinstance(content, Sheet) and [sheet.format for sheet in failed()].count(content.format) >= _TRIED_ALONE:
            waiting.append(content)
        else:
            yield from alone(content)
    joined = list(joined_plans(state, failed() + waiting)) if waiting or not divided else []
    for sheet in waiting:
        if sheet.format not in {whole.format for whole in joined}:
            yield from alone(sheet)
    if joined and not divided:
        yield from (_attempt(state, sheet, None) for sheet in joined)
        leftovers = [(content, outcome) for content, outcome in leftovers if not isinstance(content, Sheet)]
    yield from (outcome for _, outcome in leftovers)


def _attempt(state: State, content: Content, column: str | None) -> Reading | LocalFairError:
    try:
        if isinstance(content, PlanList) and content.is_one_plan:
            _, choice = next(match_plans(state, content, None, []))
            return verify(choice, content.file)
        return _read_sheet(state, _as_sheet(content), column)
    except LocalFairError as error:
        return error


def _read_sheet(state: State, sheet: Sheet, column: str | None) -> Reading:
    try:
        row_matches = match_sheet(state, sheet)
    except LocalFairError as error:
        if sheet.stand_in is None or not isinstance(error.__cause__, LocalFairError):
            raise
        note = "The list of each block's precinct could not be had, so the package's shapes were read instead."
        return _read_sheet(state, replace(sheet.stand_in, notes=[note]), column)
    try:
        if not sheet.cautions:
            return verify(choose(row_matches, column), title_of(sheet.file))
        reading = verify(choose(row_matches, column), title_of(sheet.file.rpartition("/")[0] or sheet.file))
        return reading.with_plan(plan_parts.with_cautions(state, reading.plan, sheet.cautions))
    except LocalFairError:
        if key := plan_key(row_matches):
            raise SeveralPlans(
                f"{sheet.where} lists several plans, told apart by “{key[0]}”. Use it as an ensemble, or keep the "
                "rows of one plan."
            ) from None
        raise


def _as_sheet(content: Content) -> Sheet:
    if isinstance(content, Sheet):
        return content
    if isinstance(content, PlanList):
        raise SeveralPlans(f"{content.file} is a list of plans, not one plan. Use it as an ensemble.")
    if isinstance(content, Upload):
        raise SeveralPlans(f"{content.name} is a localfair ensemble or state, not one plan. Use it as that.")
    raise content


def _where(reading: Reading) -> str:
    return reading.member or reading.file


def detect_state(source: Readable) -> str | None:
    """The code of the state that a file's ids or shapes belong to, if they leave no doubt."""
    failures: list[LocalFairError] = []
    found = list(dict.fromkeys(_states_in(decode(source), failures)))
    if failures and not found:
        raise most_telling(failures)
    codes = [code for code in found if code]
    return codes[0] if len(codes) == 1 else None


def _states_in(found: Iterable[Content], failures: list[LocalFairError]) -> Iterator[str | None]:
    for content in found:
        if isinstance(content, LocalFairError):
            failures.append(content)
        elif isinstance(content, Upload):
            header, _ = storage.unpack("ensemble", content.data, content.name)
            with storage.decoding(content.name, "a localfair ensemble"):
                code = header["state"]["code"]
            yield code if code in catalogue.names() else None
        elif isinstance(content, PlanList) and content.graph:
            yield state_named_by(content.graph)
        elif isinstance(content, PlanList):
            _, first = next(content.plans(), ("", None))
            yield state_named_by(assignment_sheet("", "", first)) if isinstance(first, dict) else None
        else:
            try:
                yield _state_of(content)
            except NotAPlan as error:
                failures.append(error)


def _state_of(sheet: Sheet) -> str | None:
    require_rows(sheet)
    with storage.decoding(sheet.where, "shapes"):
        code = None if sheet.shapes is None else state_under(sheet)
    return code or state_named_by(sheet) or state_stated_by(sheet)


def inspect_enacted(
    state: State, key: str, *, exact_counts: bool | None = None, progress: Progress = silent
) -> Reading:
    """The reading of a plan that comes with the state, such as `congress-2024`."""
    plan = states.enacted_plan(state, key, exact_counts=exact_counts, progress=progress)
    listing = states.listing_of(state)
    if listing is None or plan.districts == 1:
        return Reading(state=state, plan=plan, format="part of the state's own data", matched=state.size)
    if plan.blocks:
        reached = state.graph.mask(plan.blocks.precincts[plan.blocks.precincts >= 0])[lettered.hosts(state)]
        return Reading(
            state=state,
            plan=plan,
            format="Census Bureau block equivalency file",
            file=listing.equivalency(key).name,
            unit=BLOCKS,
            matched=int(reached.sum()),
            split=plan.split_precincts,
        )
    source, column = listing.source(key), listing.plans[key]["column"]

    def measure(path: Path) -> storage.Arrays:
        choice = choose(match_sheet(state, _as_sheet(next(decode(path)))), column)
        return {"split": split_precincts(choice), "matched": np.array((choice.tally.assignment >= 0).sum())}

    depends_on = ("reading", state.fingerprint, state.shapes and state.shapes.fingerprint)
    facts = block_tables.prepared_arrays(source, depends_on, measure, progress)
    return Reading(
        state=state,
        plan=plan,
        format="Census Bureau shapefile",
        file=source.name,
        unit=SHAPES,
        district_column=column,
        matched=int(facts["matched"]),
        split=facts["split"],
    )
