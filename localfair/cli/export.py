"""`localfair export`: a plan as CSV, GeoJSON or a package, an ensemble in another format, or a state as a graph."""

import gzip
import warnings
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from localfair import text
from localfair.cli import options
from localfair.errors import LocalFairError
from localfair.notes import remarks_among, warning, warnings_among

if TYPE_CHECKING:
    from localfair.audit.answer import Answer
    from localfair.model import Plan, State


def add_arguments(parser: ArgumentParser) -> None:
    options.add_plan(parser, required=False)
    options.add_state(parser)
    parser.add_argument(
        "--out",
        required=True,
        type=Path,
        metavar="FILE",
        help=".csv or .geojson for a plan, or .zip for its package to file; .csv, .csv.gz or .lfens for an ensemble; "
        ".json for the state's graph",
    )
    parser.add_argument("--by", choices=("block", "precinct"), help="a plan's rows; by default, those it was read from")
    parser.add_argument("--plans", type=int, default=1000, help="neutral plans for a package's answer (default 1000)")
    parser.add_argument("--seed", type=int, help="of those plans; by default the first that the plan was not tuned to")
    parser.add_argument(
        "--ensemble", metavar="FILE", help="convert this ensemble, or with PLAN, the plan so named in it"
    )
    parser.add_argument("--graph", metavar="FILE", help="the GerryChain graph of a JSONL ensemble")
    parser.add_argument("--epsilon", type=float, help="the ensemble's population tolerance")


def run(arguments: Namespace) -> options.Output:
    from localfair import storage
    from localfair.cli import inputs
    from localfair.formats import ensembles, export

    state, out = inputs.state_of(arguments), arguments.out
    ensemble = inputs.ensemble_of(state, arguments) if arguments.ensemble else None
    if arguments.by and not arguments.plan:
        raise LocalFairError("--by is for one plan. Name the plan to export, or leave it out.")
    if arguments.plan:
        plan = inputs.plan_of(state, arguments) if ensemble is None else ensemble.plan(arguments.plan)
        cautions = (
            _write_package(state, plan, arguments)
            if out.suffix.lower() == ".zip"
            else _write_bare(state, plan, arguments)
        )
        kind, what = "plan", f"{plan.name} ({text.count(plan.districts, 'district')})"
        notes = (*remarks_among(plan.notes), *cautions)
    elif ensemble is not None:
        ensembles.write_ensemble(state, ensemble, out)
        kind, what, notes = "ensemble", text.count(len(ensemble), "plan"), ensemble.notes
    elif out.name.lower().endswith((".json", ".json.gz")):
        data = export.state_graph(state)
        storage.write_bytes(out, gzip.compress(data, mtime=0) if out.suffix.lower() == ".gz" else data)
        kind, what, notes = "graph", f"the GerryChain graph of {state.name}", state.notes
    else:
        raise LocalFairError("Name the plan to export, or end --out with .json to write the state's GerryChain graph.")
    result = {"kind": kind, "state": state.code, "out": str(out), "notes": list(notes)}
    return result, [f"Wrote {what} to {out}.", *inputs.note_lines(notes)]


def _write_bare(state: "State", plan: "Plan", arguments: Namespace) -> list[str]:
    """Write the districts alone. Returns the plan's warnings, and notes on what the file leaves out."""
    from localfair.cli import inputs
    from localfair.formats.export import write_plan
    from localfair.wording.editing import lost_in_a_bare_file

    with warnings.catch_warnings(record=True) as caught, inputs.progress_bar() as progress:
        warnings.simplefilter("always", UserWarning)
        write_plan(state, plan, arguments.out, by=arguments.by, progress=progress)
    cautions = [warning(str(each.message)) for each in caught if each.category is UserWarning]
    return [*warnings_among(plan.notes), *cautions, *filter(None, [lost_in_a_bare_file(plan)])]


def _write_package(state: "State", plan: "Plan", arguments: Namespace) -> list[str]:
    """Write the zip, with the answer against neutral plans that are drawn for it. Returns its cautions."""
    from localfair import storage
    from localfair.audit.answer import Yardstick
    from localfair.cli import inputs
    from localfair.figures.documents.package import package
    from localfair.model.tuning import fresh_seed
    from localfair.sampling.runner import generate_ensemble

    if arguments.plans < 1:
        raise LocalFairError(f"--plans is {arguments.plans}. Give 1 or more.")
    seed = fresh_seed(1, plan.tuned_to) if arguments.seed is None else arguments.seed

    def answer() -> "Answer":
        settings = {"plans": arguments.plans, "districts": plan.districts, "epsilon": arguments.epsilon, "seed": seed}
        ensemble = generate_ensemble(state, **settings, progress=progress)
        return Yardstick.of(state, ensemble, progress=progress).answer(plan)

    with inputs.progress_bar() as progress:
        data, cautions = package(state, plan, answer, by=arguments.by, fetch=True, progress=progress)
    storage.write_bytes(arguments.out, data)
    return list(map(warning, cautions))
