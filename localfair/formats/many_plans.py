"""Read every plan in a pile of files, so that each submission gets a row and no file's fault stops the rest."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np

from localfair import text
from localfair.errors import AmbiguousColumn, LocalFairError
from localfair.formats.ensembles import read_separate_plans
from localfair.formats.matching.district_files import joined_plans
from localfair.formats.matching.ground import OtherGround, share_inside
from localfair.formats.matching.matches import NotAPlan
from localfair.formats.opening import archives, uploads
from localfair.formats.opening.uploads import Upload, split_uploads, title_of
from localfair.formats.plans import inspect_plan
from localfair.formats.readers.dispatch import decode
from localfair.formats.readers.sheet import Sheet
from localfair.formats.reporting.reading import Reading
from localfair.formats.reporting.several_files import SeveralPlans, most_exact_first, same_plan
from localfair.model import Plan, State
from localfair.progress import Progress, part, silent

_PROSE = ("", ".txt")
"""The endings of files that may be either a table or a letter."""
_ABOUT_THE_REST = re.compile(r"read[ _-]?me|licen[cs]e", re.IGNORECASE)
_SAME_GROUND = 0.02
"""Two plans cover the same ground if no more than this share of its people are in only one of them."""


class Unread(NamedTuple):
    """A file that gave no plan."""

    name: str
    error: LocalFairError

    @property
    def reason(self) -> str:
        """The error in words. Among the plans of one county or city, it does not advise choosing another."""
        if isinstance(self.error, OtherGround) and self.error.choice.row_matches.chosen_area:
            return f"{self.error.problem} It may be unfinished, or of another area."
        return str(self.error)


Found = Reading | Plan | Unread
"""A plan that shares its file with others has no reading of its own."""
Place = tuple[str, ...]
"""The folders and archives that lead to a file, and then its name."""


class Submission(NamedTuple):
    """What one file gave, and where it lies. The first `outside` parts of its place are above what was dropped."""

    found: Found
    place: Place
    outside: int = 0


def plan_in(item: Reading | Plan) -> Plan:
    return item.plan if isinstance(item, Reading) else item


def read_each(
    state: State, files: Sequence[Upload], *, district_column: str | None = None, progress: Progress = silent
) -> list[Found]:
    """The plans on whole precincts, in the order of the files. An archive or a wide table can give many."""
    groups, found = split_uploads(files), []
    for position, group in enumerate(groups):
        own = part(progress, position / len(groups), (position + 1) / len(groups))
        found += _in_upload(state, group, district_column, own)
    return named(found)


def read_path(
    state: State, path: str, *, district_column: str | None = None, progress: Progress = silent
) -> list[Submission]:
    """The plans in a file on disk, or in a folder, which is read just as its zip would be. Give them to `named`."""
    whole = Path(os.path.abspath(path))  # noqa: PTH100 (Path.resolve would rename a link)
    try:
        if os.path.isdir(whole):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
            found = _in_members(state, whole.name, *_open_folder(whole), district_column, progress)
        else:
            found = _in_upload(state, uploads.gather(path), district_column, progress)
    except LocalFairError as error:
        found = [_unread(whole.name, error)]
    return [Submission(each.found, whole.parent.parts + each.place, len(whole.parent.parts)) for each in found]


def _place(name: str) -> Place:
    return tuple(name.split("/"))


def _unread(name: str, error: LocalFairError) -> Submission:
    return Submission(Unread(title_of(name), error), _place(name))


def _open_folder(folder: Path) -> tuple[list[Upload], archives.LeftOut]:
    """The files at every depth of a folder, as `archives.unpack` gives those of an archive."""
    members: list[Upload] = []
    left_out = archives.LeftOut()

    def name_of(path: Path) -> str:
        return f"{folder.name}/{path.relative_to(folder).as_posix()}"

    def refuse(error: OSError) -> None:
        message = f"Could not open {error.filename}: {error.strerror}. Check its permissions."
        left_out.refused[name_of(Path(error.filename))] = LocalFairError(message)

    paths = []
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        above = {os.path.realpath(each) for each in (Path(parent), *Path(parent).parents)}  # A link may lead back up.
        folders[:] = [each for each in folders if each[0] != "." and os.path.realpath(Path(parent, each)) not in above]
        paths += [Path(parent, name) for name in names]
        if len(paths) > uploads.MAX_MEMBERS:
            raise LocalFairError(
                f"{folder.name} holds more than the limit of {uploads.MAX_MEMBERS:,} files. Give only the plans."
            )
    for path in sorted(paths):
        if archives.is_hidden(path.relative_to(folder)):
            continue
        if not archives.may_hold_data(path):
            left_out.skipped.append(name_of(path))
            continue
        try:
            members += archives.unpack([Upload(name_of(path), uploads.gather(path)[0].data)], left_out)
        except LocalFairError as error:
            left_out.refused[name_of(path)] = error
        if sum(len(member.data) for member in members) > uploads.MAX_UNPACKED:
            raise LocalFairError(
                f"{folder.name} holds more than the limit of {uploads.MAX_UNPACKED / 1e9:g} GB. Give fewer at a time."
            )
    return members, left_out


def _in_upload(state: State, files: Sequence[Upload], column: str | None, progress: Progress) -> list[Submission]:
    left_out = archives.LeftOut()
    try:
        members = archives.unpack(files, left_out)
    except LocalFairError as error:
        return [_unread(files[0].name, error)]
    return _in_members(state, files[0].name, members, left_out, column, progress)


def _in_members(
    state: State, name: str, members: list[Upload], left_out: archives.LeftOut, column: str | None, progress: Progress
) -> list[Submission]:
    """The submissions in the unpacked file or folder called `name`, in natural order. There is always one at least."""
    folders: dict[str, list[list[Upload]]] = defaultdict(list)
    for group in (groups := split_uploads(members)):
        folders[group[0].name.rpartition("/")[0]].append(group)
    turns = iter(range(len(groups)))

    def read(group: list[Upload]) -> list[Submission]:
        progress(next(turns) / len(groups), f"Reading {title_of(group[0].name)}")
        return [Submission(item, _place(group[0].name)) for item in _in_file(state, group, column)]

    found: list[Submission] = []
    for folder, (first, *others) in folders.items():
        leading = read(first)
        if others and not _has_plan(leading) and (whole := _joined(state, folder or name, [first, *others])):
            found.append(whole)
        else:
            found += _each_plan_once(leading + [item for group in others for item in read(group)])
    if len(folders) > 1 and not _has_plan(found) and (whole := _joined(state, name, groups)):
        found = [whole]  # A folder for each district.
    found += [_unread(path, error) for path, error in left_out.refused.items()]
    papers = [each for each in found if _is_prose(each)] + [_unread(path, _no_plan(path)) for path in left_out.skipped]
    found = [each for each in found if not _is_prose(each)]
    found += [paper for paper in papers if not _is_attached(paper.place, found)]
    found = found or [_unread(name, LocalFairError("It holds no file that localfair reads."))]
    return sorted(found, key=lambda each: [text.natural(step) for step in each.place])


def _in_file(state: State, files: list[Upload], column: str | None) -> list[Found]:
    title = title_of(files[0].name)
    try:
        try:
            return [inspect_plan(state, files, district_column=column, exact_counts=False)]
        except (SeveralPlans, AmbiguousColumn):
            return [replace(plan, name=f"{title}: {plan.name}") for plan in read_separate_plans(state, files)]
    except LocalFairError as error:
        return [Unread(title, error)]


def _has_plan(found: list[Submission]) -> bool:
    return any(not isinstance(item, Unread) and plan_in(item).districts > 1 for item, _, _ in found)


def _is_prose(each: Submission) -> bool:
    is_text = PurePosixPath(each.place[-1]).suffix.lower() in _PROSE
    return is_text and isinstance(each.found, Unread) and isinstance(each.found.error, NotAPlan)


def _no_plan(path: str) -> LocalFairError:
    return LocalFairError(
        f"{path} is not a kind of file that holds a plan. Ask for a block assignment file or a shapefile."
    )


def _is_attached(paper: Place, found: list[Submission]) -> bool:
    """Whether a letter or picture comes with a submission, and so needs no row of its own.

    It does if it is a README, shares a submission's name, or lies in a folder that holds just one submission.
    """
    if found and _ABOUT_THE_REST.match(paper[-1]):
        return True
    stem = paper[-1].partition(".")[0].casefold()
    if any(each.place[:-1] == paper[:-1] and each.place[-1].partition(".")[0].casefold() == stem for each in found):
        return True
    folders = [paper[:depth] for depth in range(min(2, len(paper) - 1), len(paper)) if depth]
    return any(sum(each.place[: len(folder)] == folder for each in found) == 1 for folder in folders)


def _joined(state: State, folder: str, groups: list[list[Upload]]) -> Submission | None:
    """The one plan that the files in this folder make, if each holds some of its districts."""
    files, place = [file for group in groups for file in group], (*_place(folder), "")
    try:
        sheets = list(joined_plans(state, [content for content in decode(files) if isinstance(content, Sheet)]))
        return Submission(inspect_plan(state, sheets, exact_counts=False), place) if sheets else None
    except LocalFairError as error:
        if isinstance(error, OtherGround) and error.choice.is_even:
            return Submission(Unread(title_of(folder), error), place)
        return None  # Each file is then read alone, and has its own fault named.


def _each_plan_once(found: list[Submission]) -> Iterator[Submission]:
    """Shapes and a table of one plan count once, if they share a name or are all that their folder holds."""
    readings = [item for item, _, _ in found if isinstance(item, Reading)]
    is_one_of_each = len({reading.unit for reading in readings}) == len(readings)
    best: dict[str, Reading] = {}
    for reading in most_exact_first(readings):
        best.setdefault("" if is_one_of_each else reading.plan.name, reading)
    for each in found:
        if isinstance(item := each.found, Reading):
            other = best["" if is_one_of_each else item.plan.name]
            if other.unit != item.unit and same_plan(other, item):
                continue
        yield each


def named(submissions: Sequence[Submission]) -> list[Found]:
    """What each submission gave, under a name that the person who dropped the files will know it by.

    An archive, or a dropped folder, that holds one plan gives that plan its name. Files that still share a name are
    told apart by their folders.
    """
    everything = _folders(submissions)
    plans = _folders(each for each in submissions if not isinstance(each.found, Unread))

    def is_alone(each: Submission, depth: int) -> bool:
        return (everything if isinstance(each.found, Unread) else plans)[each.place[: depth + 1]] == 1

    def own_name(each: Submission) -> str:
        for depth in range(each.outside, len(each.place) - 1):
            if (depth == each.outside or each.place[depth].lower().endswith(".zip")) and is_alone(each, depth):
                return _title(each.place[depth])
        return each.found.plan.name if isinstance(each.found, Reading) else each.found.name

    names = [own_name(each) for each in submissions]
    twins = defaultdict(list)
    for name, each in zip(names, submissions):
        twins[name].append(each)
    shared = {name: _folders(each) for name, each in twins.items() if len(each) > 1}

    def distinct_name(each: Submission, name: str) -> str:
        for depth, step in enumerate(each.place if name in shared else ()):
            if shared[name][each.place[: depth + 1]] == 1:
                if _title(step) == name or depth == len(each.place) - 1:
                    is_beside_twins = all(twin.place[:-1] == each.place[:-1] for twin in twins[name])
                    return step if is_beside_twins and step else name
                return _title(step) if is_alone(each, depth) else f"{_title(step)}: {name}"
        return name

    return [_renamed(each.found, distinct_name(each, name)) for each, name in zip(submissions, names)]


def _folders(submissions: Iterable[Submission]) -> Counter[Place]:
    """How many of the submissions lie in or under each place."""
    return Counter(each.place[:depth] for each in submissions for depth in range(len(each.place) + 1))


def _title(step: str) -> str:
    """The name of an archive without its ending, or that of a folder whole, as in "J. Smith"."""
    return title_of(step) if step.lower().endswith((".zip", ".kmz")) else step


def _renamed(item: Found, name: str) -> Found:
    if isinstance(item, Unread):
        return item._replace(name=name)
    plan = plan_in(item) if plan_in(item).name == name else replace(plan_in(item), name=name)
    return item.with_plan(plan) if isinstance(item, Reading) else plan


def commonest_ground(state: State, found: Iterable[Found]) -> OtherGround | None:
    """The refusal that names the ground which most of the plans cover. None if that is the state they were read for.

    Of grounds with as many plans, it is the one that most cover exactly, and then the largest, so that an unfinished
    plan never decides.
    """
    whole = state.whole or state
    errors: list[OtherGround | None] = []
    for item in found:
        if not isinstance(item, Unread):
            errors.append(None)
        elif isinstance(item.error, OtherGround):
            errors.append(item.error)
    if not any(errors):
        return None
    here = np.isin(whole.ids, state.ids)
    covered = np.array([share_inside(error.choice) > 0.5 if error else here for error in errors])
    grounds, first, plans = np.unique(covered & (whole.population > 0), axis=0, return_index=True, return_counts=True)
    in_both = (grounds * whole.population.astype(float)) @ grounds.T
    people = in_both.diagonal()
    agreeing = (people[:, None] + people - 2 * in_both <= _SAME_GROUND * people[:, None]) @ plans
    return errors[first[np.lexsort((people, plans, agreeing))[-1]]]
