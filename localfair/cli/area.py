"""What --area asks for."""

import os
from argparse import Namespace
from pathlib import Path

from localfair import storage
from localfair.errors import LocalFairError
from localfair.geography.areas import cut_out
from localfair.model import State, native
from localfair.model.area import PLAN
from localfair.progress import Progress
from localfair.sources.blocks.town_areas import named_area


def area_of(state: State, arguments: Namespace, progress: Progress) -> State:
    """A town or counties by name, or the ground of a file: the one named, or for `plan`, the command's own."""
    asked: list[str] = arguments.area
    if PLAN in asked and len(asked) > 1:
        raise LocalFairError("Give either a place's name or --area plan, not both.")
    if asked == [PLAN]:
        given = [getattr(arguments, name, None) for name in ("plan", "lock_plan", "ensemble")]
        files = [file for each in given for file in (each if isinstance(each, list) else [each]) if _is_file(file)]
        if not files:
            raise LocalFairError(
                "--area plan needs the file of a local plan, and none was found. Check its name, or where the command "
                "takes no PLAN, give the file itself (--area FILE)."
            )
        return _ground_of(state, str(files[0]), arguments, progress)
    if len(asked) == 1 and _is_file(asked[0]):
        return _ground_of(state, asked[0], arguments, progress)
    return cut_out(state, named_area(state, asked, getattr(arguments, "exact_counts", None), progress))


def _is_file(name: str | None) -> bool:
    return bool(name and os.path.isfile(name))  # noqa: PTH113 (Path.is_file raises on a name that is too long)


def _ground_of(state: State, file: str, arguments: Namespace, progress: Progress) -> State:
    from localfair.formats.plans import read_area

    if file.endswith(native.ENSEMBLE_SUFFIX):
        with storage.decoding(file, "a localfair ensemble"):
            area = native.area_in(storage.unpack("ensemble", Path(file).read_bytes(), file)[0])
        return cut_out(state, area)
    column, exact_counts = (getattr(arguments, name, None) for name in ("district_column", "exact_counts"))
    return read_area(state, file, district_column=column, exact_counts=exact_counts, progress=progress)
