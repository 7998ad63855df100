"""Turn the shared flags into model objects, with progress on standard error."""

import os
import sys
import time
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from localfair import storage
from localfair.cli.options import Output
from localfair.errors import LocalFairError
from localfair.geography.areas import cut_out
from localfair.model import Election, Ensemble, Plan, State, native
from localfair.model.area import PLAN
from localfair.notes import Note
from localfair.progress import Clock, Progress
from localfair.sources import credits, states
from localfair.sources.blocks.town_areas import named_area
from localfair.sources.precincts import releases

QUIET_SECONDS = 1.0


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal, and a line now and then in a log. Quick work shows nothing."""
    clock, next_line = Clock(), time.monotonic() + 5 * QUIET_SECONDS
    shape = "{percentage:3.0f}% |{bar:24}| {desc}"
    with tqdm(total=1, bar_format=shape, delay=QUIET_SECONDS, leave=False, disable=None, miniters=0) as bar:

        def show(done: float, doing: str) -> None:
            nonlocal next_line
            clock.mark(done)
            if not bar.disable:
                bar.set_description_str(f"{doing}, {clock.time_left()}", refresh=False)
                bar.update(min(done, 1) - bar.n)
            elif time.monotonic() > next_line:
                next_line = time.monotonic() + 5 * QUIET_SECONDS
                print(f"{done:4.0%} {doing}, {clock.time_left()}", file=sys.stderr)

        yield show


def state_of(arguments: Namespace) -> State:
    """The state or its --area.

    It is also kept in `arguments.loaded`, from which every command's output gets its sources.
    """
    with progress_bar() as progress:
        population = getattr(arguments, "population", None)
        state = states.load_state(arguments.state, population=population, release=arguments.release, progress=progress)
        if getattr(arguments, "area", None):
            state = _area_of(state, arguments, progress)
    arguments.loaded = state
    return state


def _area_of(state: State, arguments: Namespace, progress: Progress) -> State:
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


def with_sources(arguments: Namespace, output: Output) -> Output:
    """A command's output, with the credit for the data and votes that it used, and word of a newer release."""
    state, (data, lines) = arguments.loaded, output
    credit = " ".join(
        [credits.credit(state), *(credits.votes_credit(state, each) for each in arguments.elections_used)]
    )
    if state.release:
        lines = [*lines, " ".join(filter(None, [credit, releases.advice(state)]))]
    return data | {"release": state.release or None, "area": state.area_summary(), "credits": credit}, lines


def election_of(state: State, arguments: Namespace, key: str | None = None) -> Election:
    """The election of --election, or of one `key` among several. The output credits each one asked for."""
    election = state.election(arguments.election if key is None else key, basis=arguments.basis)
    arguments.elections_used.append(election)
    return election


def is_enacted(state: State, name: str) -> bool:
    """Whether PLAN names a plan of the state. Raises if it is neither that nor a file."""
    known = states.enacted_plans(state)
    if name not in known and not os.path.exists(name):  # noqa: PTH110 (Path.exists raises on a long name)
        choices = f", or one of: {', '.join(known)}" if known else ""
        raise LocalFairError(f"There is no file or plan “{name}”. Give the path of a plan file{choices}.")
    return name in known


def plan_of(state: State, arguments: Namespace) -> Plan:
    if is_enacted(state, arguments.plan):
        with progress_bar() as progress:
            return states.enacted_plan(state, arguments.plan, exact_counts=arguments.exact_counts, progress=progress)
    from localfair.formats.plans import read_plan

    column, exact_counts = arguments.district_column, arguments.exact_counts
    with progress_bar() as progress:
        return read_plan(state, arguments.plan, district_column=column, exact_counts=exact_counts, progress=progress)


def ensemble_of(
    state: State, arguments: Namespace, districts: int | None = None, *, county_aware: bool = False
) -> Ensemble:
    if arguments.ensemble and county_aware:
        raise LocalFairError("--county-aware draws its own neutral plans. Leave out either it or --ensemble.")
    if arguments.ensemble:
        from localfair.formats.ensembles import read_ensemble

        return read_ensemble(state, arguments.ensemble, graph=arguments.graph, epsilon=arguments.epsilon)
    from localfair.sampling.criteria import Criteria
    from localfair.sampling.runner import generate_ensemble

    with progress_bar() as progress:
        return generate_ensemble(
            state,
            plans=arguments.plans,
            districts=districts,
            epsilon=arguments.epsilon,
            seed=arguments.seed,
            criteria=Criteria(county_aware=county_aware),
            scheduler=getattr(arguments, "scheduler", None),
            progress=progress,
        )


def note_lines(notes: Iterable[str]) -> list[str]:
    return [note if Note.of(note).is_warning else f"Note: {note}" for note in notes]
