"""`localfair fetch`"""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from localfair.cli import options
from localfair.errors import LocalFairError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("states", nargs="+", metavar="ST", help="postal codes")
    parser.add_argument("--ensemble", action="store_true", help="also draw the default neutral plans for Congress")


def run(arguments: Namespace) -> options.Output:
    from localfair.cli import inputs
    from localfair.sampling.runner import generate_ensemble
    from localfair.sources import blocks, catalogue, download, states

    rows, lines, missing = [], [], list[str]()

    def got(step: Callable[..., object], *given: object) -> bool:
        """A state is of use without any one of its other files, so a failure is only noted."""
        try:
            step(*given, progress=progress)
        except LocalFairError as error:
            missing.append(str(error))
            return False
        return True

    for code in arguments.states:
        missing = []
        with inputs.progress_bar() as progress:
            if listing := catalogue.find(code):
                got(download.fetch, listing.source("shoreline"))
            state = states.load_state(code, progress=progress)
            plans = [key for key in states.enacted_plans(state) if got(states.enacted_plan, state, key)]
            if listing and not blocks.uses_block_groups(state):
                got(download.fetch, listing.source("blocks"))
            if arguments.ensemble and state.seats.get("congress", 1) > 1:
                generate_ensemble(state, progress=progress)
        rows.append({"code": state.code, "precincts": state.size, "plans": plans, "notes": missing})
        lines.append(f"{state.name} is ready: {state.size:,} precincts. Plans: {', '.join(plans) or 'none'}.")
        lines += inputs.note_lines(missing)
    return {"states": rows}, lines
