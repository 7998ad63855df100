"""Read one plan from whatever a user has."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from localfair import storage, text
from localfair.errors import AmbiguousColumn, LocalFairError, WrongState
from localfair.formats.matching import columns, ids, outlines
from localfair.formats.matching.placement import BLOCKS, PRECINCTS, SHAPES, NotAPlan
from localfair.formats.opening.uploads import Source, Upload, title_of
from localfair.formats.readers.dispatch import Content, contents, files_of
from localfair.formats.readers.jsonfiles import Chain, assignment_sheet
from localfair.formats.readers.sheet import Sheet
from localfair.formats.reporting.checks import assign, split_precincts
from localfair.formats.reporting.reading import Reading
from localfair.model import Plan, State
from localfair.progress import Progress, silent
from localfair.sources import catalogue, download, states

_MOST_EXACT_FIRST = (PRECINCTS, BLOCKS, SHAPES)
_SAME_PLAN = 0.95


class SeveralPlans(LocalFairError):
    """One plan was wanted, and the file is in a format that only `read_ensemble` reads."""


def read_plan(state: State, source: Source, *, district_column: str | None = None) -> Plan:
    return inspect_plan(state, source, district_column=district_column).plan


def inspect_plan(state: State, source: Source, *, district_column: str | None = None) -> Reading:
    """Of several files that hold the same plan, the most exact is used."""
    readings: list[Reading] = []
    failures: list[LocalFairError] = []
    for content in contents(files_of(source)):
        try:
            reading = read_sheet(state, _as_sheet(content), district_column)
        except LocalFairError as error:
            failures.append(error)
            continue
        if different := [other for other in readings if not same_plan(other, reading)]:
            raise LocalFairError(
                f"There is more than one plan here: {_where(different[0])} and {_where(reading)} differ. "
                "Give one of them on its own, or use them all as an ensemble."
            )
        readings.append(reading)
    if not readings or any(isinstance(error, SeveralPlans) for error in failures):
        raise most_telling(failures)
    best, *others = most_exact_first(readings)
    notes = [
        f"{_where(other)} was not used. It gives {text.percent(_agreement(best, other))} of people the same district."
        for other in others
    ]
    notes += [f"Not used: {error}" for error in failures[:3]]
    if best.member:
        notes.insert(0, f"The plan was read from {best.member}.")
    return replace(best, plan=replace(best.plan, notes=(*notes, *best.plan.notes)))


def read_sheet(state: State, sheet: Sheet, district_column: str | None) -> Reading:
    return assign(columns.choose(outlines.place(state, sheet), district_column), title_of(sheet.file))


def _as_sheet(content: Content) -> Sheet:
    if isinstance(content, Sheet):
        return content
    if isinstance(content, Chain):
        raise SeveralPlans(f"{content.file} is a list of plans, not one plan. Use it as an ensemble, with its graph.")
    if isinstance(content, Upload):
        raise SeveralPlans(f"{content.name} is a localfair ensemble or state, not one plan. Use it as that.")
    raise content


def _where(reading: Reading) -> str:
    return reading.member or reading.file


def most_exact_first(readings: Iterable[Reading]) -> list[Reading]:
    return sorted(readings, key=lambda reading: _MOST_EXACT_FIRST.index(reading.unit))


def _moved(one: Reading, other: Reading) -> np.ndarray:
    """Whether two plans put each precinct in districts that do not match, whatever the labels."""
    table = np.zeros((one.plan.districts, other.plan.districts))
    np.add.at(table, (one.plan.assignment, other.plan.assignment), one.state.population + 1e-6)
    return table.argmax(axis=1)[one.plan.assignment] != other.plan.assignment


def _agreement(one: Reading, other: Reading) -> float:
    return float(1 - one.state.population[_moved(one, other)].sum() / one.state.population.sum())


def same_plan(one: Reading, other: Reading) -> bool:
    """Shapes and blocks of one plan can settle split precincts differently. Little else may differ."""
    if one.plan.districts != other.plan.districts:
        return False
    if _agreement(one, other) == 1:
        return True
    if one.unit == other.unit or _agreement(one, other) < _SAME_PLAN:
        return False
    moved = _moved(one, other)
    for reading in (one, other):
        moved[reading.split if reading.split is not None else []] = False
    return bool(one.state.population[moved].sum() <= one.state.population.sum() / 500)


def most_telling(failures: list[LocalFairError]) -> LocalFairError:
    """Of the reasons why each file failed, the one to show: a question, or else one about a likely plan."""
    if not failures:
        return LocalFairError("The archive holds no file that localfair reads. Give a table or shapes.")
    for kind in (SeveralPlans, AmbiguousColumn, WrongState):
        if asked := [error for error in failures if isinstance(error, kind)]:
            return asked[0]
    likely = [error for error in failures if not isinstance(error, NotAPlan)] or failures
    if len(likely) == 1:
        return likely[0]
    reasons = " ".join(map(str, likely[:3]))
    return LocalFairError(f"None of the {len(failures):,} files or sheets could be used. {reasons}")


def detect_state(source: Source) -> str | None:
    """The code of the state that a file's ids or shapes belong to, if they leave no doubt."""
    failures: list[LocalFairError] = []
    found = list(dict.fromkeys(_states_in(contents(files_of(source)), failures)))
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
        elif isinstance(content, Chain):
            _, first = next(content.plans(), ("", None))
            yield ids.state_named_by(assignment_sheet("", "", first)) if isinstance(first, dict) else None
        elif content.shapes is not None:
            with storage.decoding(content.where, "shapes"):
                code = outlines.state_under(content)
            yield code or ids.state_named_by(content)
        else:
            yield ids.state_named_by(content)


def inspect_enacted(state: State, key: str, *, progress: Progress = silent) -> Reading:
    """The reading of a plan that comes with the state, such as `congress-2024`."""
    plan = states.enacted_plan(state, key, progress=progress)
    listing = states.listing_of(state)
    if listing is None or plan.districts == 1:
        return Reading(state=state, plan=plan, format="part of the state's own data", matched=state.size)
    source, column = listing.source(key), listing.plans[key]["column"]

    def measure(path: Path) -> storage.Arrays:
        choice = columns.choose(outlines.place(state, _as_sheet(next(contents(files_of(path))))), column)
        return {"split": split_precincts(choice), "matched": np.array((choice.tally.assignment >= 0).sum())}

    facts = download.prepared(
        source,
        ("reading", state.fingerprint, state.shapes and state.shapes.fingerprint),
        measure,
        lambda arrays: storage.pack("result", {}, arrays),
        lambda data: storage.unpack("result", data, "A cached reading")[1],
        progress,
    )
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
