"""Read every plan in a pile of files, so that one file's fault never stops the rest."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from localfair.errors import AmbiguousColumn, DamagedFile, LocalFairError
from localfair.formats.ensembles import read_separate_plans
from localfair.formats.matching.district_files import joined_plans
from localfair.formats.matching.matches import NotAPlan
from localfair.formats.opening import archives
from localfair.formats.opening.uploads import Upload, split_uploads, title_of
from localfair.formats.plans import inspect_plan
from localfair.formats.readers.dispatch import decode
from localfair.formats.readers.sheet import Sheet
from localfair.formats.reporting.reading import Reading
from localfair.formats.reporting.several_files import SeveralPlans, most_exact_first, same_plan
from localfair.model import Plan, State
from localfair.progress import Progress, part, silent

_PROSE = ("", ".txt")
"""The endings of files that an archive may hold beside its plans without being meant as one."""


class Unread(NamedTuple):
    """A file that gave no plan."""

    name: str
    error: LocalFairError


Found = Reading | Plan | Unread
"""A plan that shares its file with others has no reading of its own."""


def read_each(
    state: State, uploads: Sequence[Upload], *, district_column: str | None = None, progress: Progress = silent
) -> list[Found]:
    """The plans on whole precincts, in the order of the files. An archive or a wide table can give many."""
    groups, found = split_uploads(uploads), []
    for position, files in enumerate(groups):
        own = part(progress, position / len(groups), (position + 1) / len(groups))
        found += _in_upload(state, files, district_column, own)
    return found


def _in_upload(state: State, files: Sequence[Upload], column: str | None, progress: Progress) -> list[Found]:
    damaged: dict[str, DamagedFile] = {}
    try:
        members = archives.unpack(files, damaged)
    except LocalFairError as error:
        return [Unread(title_of(files[0].name), error)]
    folders: dict[str, list[list[Upload]]] = defaultdict(list)
    for group in (groups := split_uploads(members)):
        folders[group[0].name.rpartition("/")[0]].append(group)
    turns = iter(range(len(groups)))

    def read(group: list[Upload]) -> list[Found]:
        progress(next(turns) / len(groups), f"Reading {title_of(group[0].name)}")
        return _in_file(state, group, column)

    found: list[Found] = []
    for first, *others in folders.values():
        leading = read(first)
        if others and not _has_plan(leading) and (whole := _joined(state, [first, *others])):
            found.append(whole)
        else:
            found += _each_plan_once(leading + [item for group in others for item in read(group)])
    if len(folders) > 1 and not _has_plan(found) and (whole := _joined(state, groups)):
        found = [whole]  # A folder for each district.
    if _has_plan(found):
        prose = {title_of(member.name) for member in members if member.suffix in _PROSE}
        found = [item for item in found if not _is_prose(item, prose)]
    found += [Unread(title_of(name), error) for name, error in damaged.items()]
    return found or [Unread(title_of(files[0].name), LocalFairError("It holds no file that localfair reads."))]


def _in_file(state: State, files: list[Upload], column: str | None) -> list[Found]:
    title = title_of(files[0].name)
    try:
        try:
            return [inspect_plan(state, files, district_column=column, exact_counts=False)]
        except (SeveralPlans, AmbiguousColumn):
            return [replace(plan, name=f"{title}: {plan.name}") for plan in read_separate_plans(state, files)]
    except LocalFairError as error:
        return [Unread(title, error)]


def _has_plan(found: list[Found]) -> bool:
    return any(not isinstance(item, Unread) and plan_in(item).districts > 1 for item in found)


def _is_prose(item: Found, titles: set[str]) -> bool:
    return isinstance(item, Unread) and isinstance(item.error, NotAPlan) and item.name in titles


def plan_in(item: Reading | Plan) -> Plan:
    return item.plan if isinstance(item, Reading) else item


def _joined(state: State, groups: list[list[Upload]]) -> Found | None:
    """The one plan that these files make, if each holds some of its districts."""
    files = [file for group in groups for file in group]
    try:
        sheets = list(joined_plans(state, [content for content in decode(files) if isinstance(content, Sheet)]))
        return inspect_plan(state, sheets, exact_counts=False) if sheets else None
    except LocalFairError:
        return None  # Each file is then read alone, and has its own fault named.


def _each_plan_once(found: list[Found]) -> Iterator[Found]:
    """Shapes and a table of one plan count once, if they share a name or are all that their folder holds."""
    readings = [item for item in found if isinstance(item, Reading)]
    is_one_of_each = len({reading.unit for reading in readings}) == len(readings)
    best: dict[str, Reading] = {}
    for reading in most_exact_first(readings):
        best.setdefault("" if is_one_of_each else reading.plan.name, reading)
    for item in found:
        if isinstance(item, Reading):
            other = best["" if is_one_of_each else item.plan.name]
            if other.unit != item.unit and same_plan(other, item):
                continue
        yield item
