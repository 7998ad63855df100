"""`localfair inspect`: how a plan or an ensemble file is read."""

import os
import re
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from localfair import text
from localfair.cli import options
from localfair.errors import AmbiguousColumn, LocalFairError
from localfair.notes import warning

if TYPE_CHECKING:
    from localfair.model import Ensemble, State

_MANY_COLUMNS = 10


def add_arguments(parser: ArgumentParser) -> None:
    options.add_plan(parser)
    parser.add_argument("--state", help="a postal code, DEMO, or a file from import-state; by default, from the file")
    parser.add_argument("--population", help="2020 (the default), 2010 or adjusted")
    parser.add_argument("--graph", metavar="FILE", help="the GerryChain graph of a JSONL ensemble")
    parser.add_argument("--epsilon", type=float, help="the population tolerance of an ensemble")


def run(arguments: Namespace) -> options.Output:
    from localfair.cli import inputs
    from localfair.formats import ensembles, plans

    arguments.state = arguments.state or _detected(arguments)
    state = inputs.state_of(arguments)
    if inputs.is_enacted(state, arguments.plan):
        with inputs.progress_bar() as progress:
            reading = plans.inspect_enacted(state, arguments.plan, progress=progress)
    else:
        try:
            reading = plans.inspect_plan(state, arguments.plan, district_column=arguments.district_column)
        except (plans.SeveralPlans, AmbiguousColumn) as error:
            if isinstance(error, AmbiguousColumn) and not _is_wide(error.choices):
                raise
            ensemble = ensembles.read_ensemble(state, arguments.plan, graph=arguments.graph, epsilon=arguments.epsilon)
            return _describe(state, ensemble)
    spots = [(kind, text.listing(map(state.describe, precincts), 3)) for kind, precincts in reading.trouble.items()]
    return reading.to_dict(), [*_aligned(reading.summary() + spots), *inputs.note_lines(reading.notes)]


def _is_wide(columns: list[str]) -> bool:
    """Whether the columns are an ensemble's, rather than a few to choose a plan from."""
    return len(columns) >= _MANY_COLUMNS or all(re.fullmatch(r"plan_\d{4,}", name) for name in columns)


def _detected(arguments: Namespace) -> str:
    from localfair.formats.plans import detect_state

    if not os.path.exists(arguments.plan):  # noqa: PTH110 (Path.exists raises on a long name)
        raise LocalFairError(f"There is no file “{arguments.plan}”. For an enacted plan, give its state (--state).")
    if code := detect_state(arguments.graph or arguments.plan):
        return code
    raise LocalFairError(
        f"{arguments.plan} does not show which state it is of. Give --state, and for a JSONL ensemble, --graph."
    )


def _aligned(rows: list[tuple[str, str]]) -> list[str]:
    width = max(len(label) for label, _ in rows)
    return [f"{label:<{width}}  {value}" for label, value in rows]


def _describe(state: "State", ensemble: "Ensemble") -> options.Output:
    from localfair.audit.candidates import candidates_of
    from localfair.audit.ensemble import feasibility_notes
    from localfair.cli.inputs import note_lines

    candidates = candidates_of(state, ensemble)
    feasible = int((candidates.of_plans >= 0).all(axis=1).sum())
    notes = list(ensemble.notes)
    try:
        notes += feasibility_notes(state, ensemble)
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
