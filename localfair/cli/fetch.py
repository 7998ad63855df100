"""`localfair fetch`"""

from argparse import ArgumentParser, Namespace

from localfair.cli import options
from localfair.errors import LocalFairError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("states", nargs="+", metavar="ST", help="postal codes")
    parser.add_argument("--ensemble", action="store_true", help="also draw the default neutral plans for Congress")


def run(arguments: Namespace) -> options.Output:
    from localfair.cli import inputs
    from localfair.sampling.runner import generate_ensemble
    from localfair.sources import download, states

    rows, lines = [], []
    for code in arguments.states:
        plans, missing = [], []
        with inputs.progress_bar() as progress:
            state = states.load_state(code, progress=progress)
            for key in states.enacted_plans(state):
                try:
                    states.enacted_plan(state, key, progress=progress)
                    plans.append(key)
                except LocalFairError as error:
                    missing.append(str(error))
            listing = states.listing_of(state)
            # Only for reading block files, which a state of block groups does without.
            for kind in ("shoreline", "blocks") if listing else ():
                try:
                    if listing and (kind != "blocks" or len(state.ids[0]) != 12):
                        download.fetch(listing.source(kind), progress)
                except LocalFairError as error:
                    missing.append(str(error))
            state = states.load_state(code, progress=progress)
            if arguments.ensemble and state.seats.get("congress", 1) > 1:
                generate_ensemble(state, progress=progress)
        rows.append({"code": state.code, "precincts": state.size, "plans": plans, "notes": missing})
        lines.append(f"{state.name} is ready: {state.size:,} precincts. Plans: {', '.join(plans) or 'none'}.")
        lines += inputs.note_lines(missing)
    return {"states": rows}, lines
