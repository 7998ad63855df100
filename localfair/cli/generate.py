"""`localfair generate`"""

from argparse import ArgumentParser, Namespace

from localfair.cli import options
from localfair.cli.criteria import add_criteria, criteria_of


def add_arguments(parser: ArgumentParser) -> None:
    options.add_state(parser)
    parser.add_argument("--out", required=True, metavar="FILE", help=".csv, .csv.gz, or the native .lfens")
    parser.add_argument("--districts", type=int, metavar="K", help="default: the state's seats in Congress")
    options.add_draw(parser)
    parser.add_argument("--steps", type=int, metavar="N", help="accepted steps between saved plans")
    parser.add_argument("--burn-in", type=int, metavar="N", help="steps that each chain takes first")
    parser.add_argument("--chains", type=int, metavar="N", help="independent chains (default 16)")
    parser.add_argument("--workers", type=int, metavar="N", help="threads (default: all cores)")
    parser.add_argument("--engine", choices=("fast", "gerrychain"), default="fast")
    options.add_scheduler(parser)
    add_criteria(parser)


def run(arguments: Namespace) -> options.Output:
    from localfair import text
    from localfair.cli import inputs
    from localfair.formats.ensembles import write_ensemble
    from localfair.sampling.runner import generate_ensemble

    state = inputs.state_of(arguments)
    names = ("plans", "districts", "epsilon", "seed", "steps", "burn_in", "chains", "engine", "workers", "scheduler")
    settings, criteria = {name: getattr(arguments, name) for name in names}, criteria_of(state, arguments)
    with inputs.progress_bar() as progress:
        ensemble = generate_ensemble(state, **settings, criteria=criteria, progress=progress)
    write_ensemble(state, ensemble, arguments.out)
    return {"state": state.code, "plans": len(ensemble), "out": arguments.out, **ensemble.origin}, [
        f"Wrote {text.count(len(ensemble), 'plan')} of {state.name} to {arguments.out}: {ensemble.districts} "
        f"districts, each within {text.setting(ensemble.epsilon)} of equal size.",
        *inputs.note_lines(ensemble.notes),
    ]
