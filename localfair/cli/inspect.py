"""`localfair inspect`: how a plan or an ensemble file is read, and a plan's checklist."""

import os
import re
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from typing import TYPE_CHECKING

from localfair import text
from localfair.cli import options
from localfair.errors import AmbiguousColumn, LocalFairError
from localfair.notes import warning

if TYPE_CHECKING:
    from localfair.formats.readers.dispatch import Content
    from localfair.formats.reporting.reading import Reading
    from localfair.model import Ensemble, State

_MANY_COLUMNS = 10
_ONE_OF_THEM = "Each column was read as a plan. To inspect one of them, name it with --district-column."


def add_arguments(parser: ArgumentParser) -> None:
    options.add_plan(parser)
    options.add_state(parser, required=False)
    parser.add_argument("--within", metavar="PLAN", help="a second plan, in whose districts this one's should nest")
    parser.add_argument("--graph", metavar="FILE", help="the GerryChain graph of a JSONL or BEN ensemble")
    parser.add_argument("--epsilon", type=float, help="the population tolerance of an ensemble")


def run(arguments: Namespace) -> options.Output:
    from localfair.cli import inputs
    from localfair.formats import plans
    from localfair.formats.readers.dispatch import decode

    found = None
    if not arguments.state:
        if not os.path.exists(arguments.plan):  # noqa: PTH110 (Path.exists raises on a long name)
            raise LocalFairError(f"There is no file “{arguments.plan}”. For an enacted plan, give its state (--state).")
        found = list(decode(arguments.plan))
        arguments.state = _detected(arguments, found)
    state = inputs.state_of(arguments)
    if inputs.is_enacted(state, arguments.plan):
        with inputs.progress_bar() as progress:
            reading = plans.inspect_enacted(
                state, arguments.plan, exact_counts=arguments.exact_counts, progress=progress
            )
        return _describe_plan(reading, arguments)
    data, lines = _inspect_file(state, found or list(decode(arguments.plan)), arguments)
    if arguments.within and data["kind"] != "plan":
        raise LocalFairError(f"{arguments.plan} holds several plans, and --within checks one. Give it alone.")
    return data, lines


def _inspect_file(state: "State", found: list["Content"], arguments: Namespace) -> options.Output:
    """As one plan if it is that, and otherwise as the ensemble that `rank` would read."""
    from localfair.cli import inputs
    from localfair.formats import ensembles, plans
    from localfair.sources.blocks import block_sources

    def ensemble() -> "Ensemble":
        return ensembles.read_ensemble(state, found, graph=arguments.graph, epsilon=arguments.epsilon)

    try:
        reading = plans.inspect_plan(state, found, district_column=arguments.district_column, exact_counts=False)
    except plans.SeveralPlans:
        return _describe_ensemble(state, ensemble())
    except AmbiguousColumn as question:
        if len(question.choices) >= _MANY_COLUMNS:
            return _describe_ensemble(state, ensemble())
        if len(question.choices) > 2 or _is_series(question.choices):
            with suppress(LocalFairError):  # Plans of different chambers make no ensemble, so the question stands.
                if len(several := ensemble()) > 1:
                    return _describe_ensemble(state, several, _ONE_OF_THEM)
        raise
    # One plan repeated in many columns raises no question, yet `rank` counts every copy.
    widest = max(len(getattr(content, "columns", ())) for content in found)
    if widest > _MANY_COLUMNS and reading.id_column and not arguments.district_column:
        with suppress(LocalFairError):
            if len(several := ensemble()) >= _MANY_COLUMNS:
                return _describe_ensemble(state, several, _ONE_OF_THEM)
    with inputs.progress_bar() as progress:
        reading = reading.with_plan(block_sources.counted(state, reading.plan, arguments.exact_counts, progress))
    return _describe_plan(reading, arguments)


def _describe_plan(reading: "Reading", arguments: Namespace) -> options.Output:
    from localfair.cli import inputs
    from localfair.figures.documents.checklist import plan_checklist, split_table
    from localfair.wording import checklist as wording

    describe = reading.state.describe
    spots = [(kind, text.listing(map(describe, precincts), 3)) for kind, precincts in reading.trouble.items()]
    other = Namespace(**vars(arguments) | {"plan": arguments.within, "district_column": None})
    within = inputs.plan_of(reading.state, other) if arguments.within else None
    checklist = plan_checklist(reading.state, reading.plan, within=within)
    splits = [(f"  {place}", people) for place, _, people in split_table(checklist).cells()]
    lines = [*_aligned(reading.summary() + spots), "", "Checklist", *_aligned(wording.rows(checklist))]
    lines += ["People in split counties and towns", *_aligned(splits)] if splits else []
    lines += [wording.NOT_LAW, "", *inputs.note_lines(reading.notes)]
    return reading.to_dict() | {"checklist": checklist.to_dict()}, lines


def _is_series(columns: list[str]) -> bool:
    """Whether two columns are numbered as an ensemble's are (plan_1 and plan_2), unlike "before" and "after"."""
    stems = {re.sub(r"\d+$", "", name) for name in columns}
    return len(stems) == 1 and re.search(r"(?<!\d)0*[01]$", columns[0]) is not None


def _detected(arguments: Namespace, found: list["Content"]) -> str:
    from localfair.formats.plans import detect_state

    if code := detect_state(arguments.graph or found):
        return code
    raise LocalFairError(
        f"{arguments.plan} does not show which state it is of. Give --state, and for a JSONL or BEN ensemble, --graph."
    )


def _aligned(rows: list[tuple[str, str]]) -> list[str]:
    width = max(len(label) for label, _ in rows)
    return [f"{label:<{width}}  {value}" for label, value in rows]


def _describe_ensemble(state: "State", ensemble: "Ensemble", *remarks: str) -> options.Output:
    from localfair.audit.ensemble.candidates import candidates_of
    from localfair.audit.ensemble.trust import comparison_notes
    from localfair.cli.inputs import note_lines

    candidates = candidates_of(state, ensemble)
    feasible = int((candidates.of_plans >= 0).all(axis=1).sum())
    notes = [*ensemble.notes, *remarks]
    try:
        notes += comparison_notes(state, ensemble, state.election(), None)
    except LocalFairError as error:
        notes.append(warning(str(error)))
    data = {
        "kind": "ensemble",
        "state": state.code,
        "plans": len(ensemble),
        "districts": ensemble.districts,
        "epsilon": ensemble.epsilon,
        "feasible_plans": feasible,
        "distinct_districts": len(candidates),
        "notes": notes,
    }
    rows = [
        ("State", state.name),
        ("Ensemble", f"{text.count(len(ensemble), 'plan')} ({text.listing(ensemble.names, 3)})"),
        ("Districts", f"{ensemble.districts} in each plan"),
        ("Feasible plans", f"{feasible:,}: all districts connected and within {text.setting(ensemble.epsilon)}"),
        ("Feasible districts", f"{len(candidates):,} different ones"),
    ]
    return data, [*_aligned(rows), *note_lines(notes)]
