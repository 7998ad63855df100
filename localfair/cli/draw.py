"""`localfair draw`, and what it shares with `localfair repair`."""

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from localfair.cli import options
from localfair.cli.criteria import add_criteria, criteria_of
from localfair.errors import LocalFairError

if TYPE_CHECKING:
    from localfair.drawing.result import Drawing
    from localfair.model import Plan, State


def add_shared(parser: ArgumentParser) -> None:
    options.add_state(parser)
    parser.add_argument("--out", required=True, metavar="FILE", help="the best plan, as .csv or .geojson")
    parser.add_argument("--election", action="append", help="default 2020-president; repeat it to be fair in several")
    options.add_basis(parser)
    options.add_threshold(parser)
    parser.add_argument("--ensemble", metavar="FILE", help="more neutral plans to train on; they never grade")
    parser.add_argument("--graph", metavar="FILE", help="the GerryChain graph of a JSONL ensemble")
    parser.add_argument("--plans", type=int, default=1000, help="fresh neutral plans to grade against (default 1000)")
    parser.add_argument("--epsilon", type=float, help="population tolerance (0.02 for Congress, else 0.05)")
    parser.add_argument(
        "--max-range", type=int, metavar="PEOPLE", help="the most by which the largest district may exceed the smallest"
    )
    parser.add_argument("--effort", type=float, default=1.0, help="scales the moves tried (default 1)")
    parser.add_argument("--seed", type=int, default=1, help="default 1")
    parser.add_argument("--no-grade", action="store_true", help="skip the audit and the stress test of the result")


def add_arguments(parser: ArgumentParser) -> None:
    add_shared(parser)
    parser.add_argument("--districts", type=int, metavar="K", help="default: the state's seats in Congress")
    parser.add_argument("--count", type=int, default=3, help="different plans to draw (default 3): FILE, FILE-2…")
    parser.add_argument(
        "--blind", action="store_true", help="read no votes: draw for equality, shape, and whole counties and towns"
    )
    add_criteria(parser)


def _require_writable(state: "State", out: Path) -> None:
    endings = (".csv", ".geojson", ".json") if state.shapes else (".csv",)
    if not out.name.lower().removesuffix(".gz").endswith(endings):
        raise LocalFairError(f"Cannot write a plan to “{out}”. End the name with {' or '.join(endings[:2])}.")
    folder = next((parent for parent in out.absolute().parents if os.path.exists(parent)), out)  # noqa: PTH110
    if os.path.isdir(out) or not folder.is_dir() or not os.access(folder, os.W_OK):  # noqa: PTH112
        raise LocalFairError(f"Cannot write {out}. Give the name of a file in a folder that you can write to.")


def settings_of(state: "State", arguments: Namespace, plan: "Plan | None" = None) -> dict[str, Any]:
    """The keywords that drawing and repairing share. What would fail after the long work fails now."""
    from localfair import limits
    from localfair.cli import inputs

    _require_writable(state, Path(arguments.out))
    limits.require_plans(arguments.plans)
    limits.require_memory(state.size, arguments.plans)
    keys = [key.strip() for given in arguments.election or [""] for key in given.split(",")]
    return {
        "elections": [inputs.election_of(state, arguments, key) for key in keys],
        "ensemble": inputs.ensemble_of(state, arguments) if arguments.ensemble else None,
        "criteria": criteria_of(state, arguments, plan),
        "grade": False,
        **{name: getattr(arguments, name) for name in ("epsilon", "c", "effort", "seed", "max_range")},
    }


def beside(out: str, tag: object) -> str:
    """plan.csv.gz becomes plan-2.csv.gz."""
    path = Path(out)
    ending = "".join(path.suffixes[-2 if path.suffix.lower() == ".gz" else -1 :])
    return str(path.with_name(f"{path.name.removesuffix(ending)}-{tag}{ending}"))


def deliver(drawing: "Drawing", files: dict[str, "Plan"], arguments: Namespace) -> tuple["Drawing", options.Output]:
    """Write the plans before grading them, so that stopping the grade loses nothing."""
    from localfair.cli import inputs
    from localfair.drawing.grading import grade_drawing
    from localfair.formats.export import write_plan

    for path, plan in files.items():
        write_plan(drawing.task.state, plan, path)
    if not (arguments.no_grade or drawing.task.blind):
        with inputs.progress_bar() as progress:
            drawing = grade_drawing(drawing, plans=arguments.plans, progress=progress)
    data = drawing.to_dict() | {"out": arguments.out, "files": {plan.name: path for path, plan in files.items()}}
    written = [f"Wrote {plan.name} to {path}." for path, plan in files.items()]
    return drawing, (data, [*drawing.sentences(), *written])


def run(arguments: Namespace) -> options.Output:
    from localfair.cli import inputs
    from localfair.drawing.draw import draw_plans

    state = inputs.state_of(arguments)
    settings = settings_of(state, arguments) | {"blind": arguments.blind}
    with inputs.progress_bar() as progress:
        drawing = draw_plans(state, districts=arguments.districts, count=arguments.count, progress=progress, **settings)
    files = {
        beside(arguments.out, number) if number > 1 else arguments.out: proposal.plan
        for number, proposal in enumerate(drawing.proposals, 1)
    }
    drawing, (data, lines) = deliver(drawing, files, arguments)
    if arguments.blind:
        lines.append("No votes are shown here. To check the plan, run `localfair audit` on its file.")
    return data, lines + inputs.note_lines(drawing.notes)
