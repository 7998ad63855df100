"""`localfair export`: a plan as CSV or GeoJSON, an ensemble in another format, or a state as a graph."""

import gzip
from argparse import ArgumentParser, Namespace
from pathlib import Path

from localfair import text
from localfair.cli import options
from localfair.errors import LocalFairError


def add_arguments(parser: ArgumentParser) -> None:
    options.add_plan(parser, required=False)
    options.add_state(parser)
    parser.add_argument(
        "--out",
        required=True,
        type=Path,
        metavar="FILE",
        help=".csv or .geojson for a plan; .csv, .csv.gz or .lfens for an ensemble; .json for the state's graph",
    )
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
    if arguments.plan:
        plan = inputs.plan_of(state, arguments) if ensemble is None else ensemble.plan(arguments.plan)
        export.write_plan(state, plan, out)
        kind, what, notes = "plan", f"{plan.name} ({text.count(plan.districts, 'district')})", plan.notes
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
