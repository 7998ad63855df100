"""Read and write many plans at once."""

import gzip
import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from localfair import limits, storage, text
from localfair.errors import LocalFairError
from localfair.formats.export import ID_COLUMN, csv_line
from localfair.formats.matching import by_node, long_table
from localfair.formats.matching.district_column import EXACT, Choice, choose, name_rank, plan_columns
from localfair.formats.matching.district_files import joined_plans
from localfair.formats.matching.labels import guard, written
from localfair.formats.matching.matches import SHAPES, NotAPlan
from localfair.formats.matching.sheets import match_sheet
from localfair.formats.opening.uploads import Upload, title_of
from localfair.formats.readers.dispatch import Content, Readable, decode
from localfair.formats.readers.plan_lists import PlanList
from localfair.formats.readers.sheet import Sheet, unique_names
from localfair.formats.reporting.reading import Reading
from localfair.formats.reporting.several_files import most_exact_first, most_telling, same_plan
from localfair.formats.reporting.verify import verify
from localfair.model import Balance, Ensemble, Plan, State, native
from localfair.model.plan import assignment_type
from localfair.notes import Note, remarks_among, warnings_among

_NOTES_SHOWN = 8


def read_ensemble(
    state: State, source: Readable, *, graph: Readable | None = None, epsilon: float | None = None
) -> Ensemble:
    """Read many plans of a state, all with the same number of districts.

    Args:
        state: The state that the plans divide.
        source: A path, or a list of paths: a file that `write_ensemble` made, a wide or long table, a BEN file,
            GerryChain JSON Lines, or a plan in each file. docs/formats.md lists every format. A DataFrame with
            such a table will do, as will a list or chain of GerryChain Partitions.
        graph: The GerryChain graph, or its file, that gives the node order of JSON Lines or BEN.
            It may be part of `source` instead.
        epsilon: How far a district may be from equal population, as a share. By default, the file's own
            if it has one, and otherwise the usual one for that many districts.

    Returns:
        The ensemble. Only localfair's own format records how its plans were drawn.

    Raises:
        LocalFairError: If a plan cannot be read, or the plans differ in their number of districts.

    Example:
        >>> import localfair as lf
        >>> state = lf.load_state("DEMO")
        >>> for name in ("cracked", "fair"):
        ...     lf.write_plan(state, lf.enacted_plan(state, name), f"{name}.csv")
        >>> lf.read_ensemble(state, ["cracked.csv", "fair.csv"]).names
        ('cracked', 'fair')
    """
    found = list(decode(source))
    if (ensemble := _stored(state, found)) is not None:
        return ensemble if epsilon is None else _checked(state, replace(ensemble, epsilon=epsilon))
    notes: list[str] = []
    ensemble = ensemble_of_plans(state, _plans_in(state, found, graph, notes), epsilon)
    if epsilon is None:
        notes.append(
            f"The file does not say what population tolerance its plans were drawn with, so "
            f"{text.setting(ensemble.epsilon)} is used."
        )
    return replace(ensemble, notes=(*dict.fromkeys(notes), *ensemble.notes))


def read_separate_plans(state: State, source: Readable) -> list[Plan]:
    """The plans that `read_ensemble` would find, each with its own notes and its own number of districts."""
    found = list(decode(source))
    notes: list[str] = []
    if (ensemble := _stored(state, found)) is not None:
        plans, notes = [ensemble.plan(row) for row in range(len(ensemble))], list(ensemble.notes)
    else:
        plans = []
        for plan in _plans_in(state, found, None, notes):
            limits.require_plans(len(plans) + 1)
            limits.require_memory(state.size, len(plans) + 1)
            plans.append(plan)
    of_the_file = warnings_among(dict.fromkeys(notes))
    names = unique_names([plan.name for plan in plans])
    return [replace(plan, name=name, notes=(*of_the_file, *plan.notes)) for name, plan in zip(names, plans)]


def _stored(state: State, found: list[Content]) -> Ensemble | None:
    """The ensemble, if it is in localfair's own format."""
    saved = [content for content in found if isinstance(content, Upload)]
    if saved and len(found) > 1:
        raise LocalFairError(f"{saved[0].name} is a whole ensemble or state already. Give it on its own.")
    return native.decode_ensemble(state, saved[0].data, saved[0].name) if saved else None


def _plans_in(state: State, found: list[Content], graph: Readable | None, notes: list[str]) -> Iterator[Plan]:
    """Every plan in the files. One that looks like a plan must be readable; only prose and spare sheets are skipped."""
    order = None
    if any(isinstance(content, PlanList) for content in found):
        order = by_node.find_graph(found if graph is None else list(decode(graph)), graph is not None)
        found = [content for content in found if content is not order]
    singles: dict[str, list[Reading]] = {}
    skipped: list[LocalFairError] = []
    has_lists = False
    for content in _with_districts_joined(state, found):
        if isinstance(content, LocalFairError):
            raise content
        if isinstance(content, PlanList):
            plans = by_node.match_plans(state, content, order, notes)
        else:
            assert isinstance(content, Sheet)
            try:
                row_matches = match_sheet(state, content)
            except NotAPlan as error:
                skipped.append(error)
                continue
            if key := long_table.plan_key(row_matches):
                plans = long_table.split_plans(row_matches, key)
            else:
                choices = (
                    [choose(row_matches, None)] if row_matches.unit == SHAPES else plan_columns(row_matches, notes)
                )
                if len(choices) == 1:
                    title = title_of(content.file) + (f" ({content.part})" if content.part else "")
                    reading = verify(choices[0], title if len(found) > 1 else _own_name(choices[0]) or title)
                    singles.setdefault(f"{_folder(content)}/{title}", []).append(reading)
                    continue
                plans = ((choice.name, choice) for choice in choices)
        has_lists = True
        yield from (verify(choice, name).plan for name, choice in plans)
    if not singles and not has_lists:
        raise most_telling(skipped)
    notes += [f"Not used: {error}" for error in skipped[:3]]
    if skipped[3:]:
        notes.append(f"Not used: {text.count(len(skipped) - 3, 'more file or sheet', 'more files or sheets')}.")
    for readings in singles.values():
        # Shapes and a block file of the same name are one plan, which must not count twice.
        best, *rest = most_exact_first(readings)
        yield best.plan
        yield from (other.plan for other in rest if other.unit == best.unit or not same_plan(best, other))


def _own_name(choice: Choice) -> str:
    """The name of a table's column, if it is a plan's name and not just "District"."""
    generic = name_rank(choice.name) == EXACT or choice.name.startswith("column ")
    return "" if generic or choice.row_matches.unit == SHAPES else choice.name


def _folder(sheet: Sheet) -> str:
    return sheet.file.rpartition("/")[0]


def _with_districts_joined(state: State, found: list[Content]) -> Iterator[Content]:
    """Where a zip or folder holds a file for each district, one sheet in place of those files."""
    for folder, group in groupby(found, lambda content: _folder(content) if isinstance(content, Sheet) else ""):
        contents = list(group)
        sheets = [content for content in contents if isinstance(content, Sheet)]
        joined = list(joined_plans(state, sheets)) if folder and len(sheets) > 1 else []
        yield from (replace(sheet, file=folder) for sheet in joined)
        used = {sheet.format for sheet in joined}
        yield from (content for content in contents if not (isinstance(content, Sheet) and content.format in used))


def ensemble_of_plans(state: State, plans: Iterable[Plan], epsilon: float | None = None) -> Ensemble:
    """Plans with equal numbers of districts, keeping their names, labels and notes."""
    rows: list[np.ndarray] = []
    names: list[str] = []
    labels: list[tuple[str, ...]] = []
    noted: dict[str, list[str]] = {}
    for plan in plans:
        plan.require_state(state)
        if labels and plan.districts != len(labels[0]):
            raise LocalFairError(
                f"{plan.name} has {plan.districts} districts, but {names[0]} has {len(labels[0])}. "
                "Plans can be compared only if they have equally many."
            )
        limits.require_plans(len(rows) + 1)
        limits.require_memory(state.size, len(rows) + 1)
        rows.append(plan.assignment.astype(assignment_type(plan.districts)))
        names.append(plan.name)
        labels.append(plan.labels)
        for note in plan.notes:
            noted.setdefault(note, []).append(plan.name)
    if not rows:
        raise LocalFairError("No plans were given. An ensemble needs at least one.")
    districts = len(labels[0])
    numbered = set(labels) == {tuple(str(number + 1) for number in range(districts))}
    ensemble = Ensemble(
        np.array(rows),
        districts,
        state.default_epsilon(districts) if epsilon is None else epsilon,
        tuple(unique_names(names)),
        notes=_merged(noted, len(rows)),
        labels=() if numbered else tuple(labels),
    )
    return _checked(state, ensemble)


def _checked(state: State, ensemble: Ensemble) -> Ensemble:
    """The ensemble, unless `Balance` refuses its population tolerance."""
    Balance.of(state, ensemble.districts, ensemble.epsilon)
    return ensemble


def _merged(noted: dict[str, list[str]], plans: int) -> tuple[str, ...]:
    """Each note once, warnings first, with the plans that it is about."""
    located = []
    for note, names in zip(map(Note.of, noted), noted.values()):
        where = "" if len(names) == plans else f" (In {text.listing(names, 3)}.)"
        located.append(Note(note.body + where, note.is_warning))
    notes: list[str] = [*warnings_among(located), *remarks_among(located)]
    if len(notes) > _NOTES_SHOWN:
        notes[_NOTES_SHOWN:] = [f"{len(notes) - _NOTES_SHOWN:,} more notes are not shown. Inspect a plan for its own."]
    return tuple(notes)


def ensemble_bytes(state: State, ensemble: Ensemble, suffix: str) -> bytes:
    """A wide table for `.csv` or `.csv.gz`, and the native format for any other ending."""
    if not suffix.lower().endswith((".csv", ".csv.gz")):
        return native.encode_ensemble(state, ensemble)
    ensemble.require_state(state)
    labels = ensemble.labels or (tuple(str(number + 1) for number in range(ensemble.districts)),)
    spelled = {label: csv_line([written(label)]).rstrip("\n") for label in set().union(*labels)}
    cells = np.array([[spelled[label] for label in own] for own in labels], object)
    plans = np.arange(len(ensemble)) % len(labels)
    lines = [csv_line([ID_COLUMN, *map(guard, ensemble.names)]).encode()]
    for precinct, districts in zip(state.ids, ensemble.assignments.T):
        lines.append(f"{csv_line([guard(precinct)])[:-1]},{','.join(cells[plans, districts])}\n".encode())
    data = b"".join(lines)
    return gzip.compress(data, 6, mtime=0) if suffix.lower().endswith(".gz") else data


def write_ensemble(state: State, ensemble: Ensemble, path: str | os.PathLike[str]) -> None:
    """Write an ensemble to a file, replacing any that is there.

    Args:
        state: The state that the plans divide.
        ensemble: The plans.
        path: A name ending in `.csv` or `.csv.gz` gives a `GEOID20` column, then a column for each plan. Any
            other (by custom, `.lfens`) gives localfair's own format, which also keeps how the plans were drawn.

    Returns:
        None.

    Raises:
        LocalFairError: If the ensemble is of another state, or the file cannot be written.

    Example:
        >>> import localfair as lf
        >>> state = lf.load_state("DEMO")
        >>> lf.write_ensemble(state, lf.generate_ensemble(state, plans=4), "neutral.csv.gz")
        >>> len(lf.read_ensemble(state, "neutral.csv.gz"))
        4
    """
    storage.write_bytes(Path(path), ensemble_bytes(state, ensemble, Path(path).name))
