"""The command line. Each command is a module with `add_arguments` and `run`, imported only when used."""

import argparse
import importlib
import io
import json
import sys
from collections.abc import Sequence
from typing import NoReturn

from localfair.errors import LocalFairError
from localfair.version import __version__

COMMANDS = {
    "serve": "start the dashboard (the default)",
    "states": "list the states, or one state's elections and plans",
    "fetch": "download and prepare states, for use without a network",
    "doctor": "check the install, the folders and the sources, and say what to do",
    "compile": "compile the fast code now, so that the first run need not wait",
    "import-state": "make a state from your own precinct shapes or graph",
    "inspect": "show how a plan file is read",
    "export": "write a plan as CSV or GeoJSON, or a state as a GerryChain graph",
    "generate": "draw an ensemble of neutral plans",
    "audit": "find a plan's deviating groups among an ensemble's districts",
    "compare": "audit many plans against the same neutral plans, in one table",
    "survey": "audit the enacted plan of every state",
    "rank": "audit and rank every plan of an ensemble",
    "diagnose": "check whether an ensemble is large and mixed enough",
    "stress": "search on purpose for a plan's strongest complaint",
    "draw": "draw locally fair plans",
    "repair": "remove a plan's deviating groups, moving few people",
}
COMPILE_WHILE_LOADING = (
    "serve",
    "fetch",
    "generate",
    "audit",
    "compare",
    "survey",
    "rank",
    "diagnose",
    "stress",
    "draw",
    "repair",
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise LocalFairError(f"{message[:1].upper()}{message[1:]}. See `{self.prog} --help`.")


def command_parser(name: str) -> argparse.ArgumentParser:
    module = importlib.import_module(f"localfair.cli.{name.replace('-', '_')}")
    # Without abbreviations, a flag added later cannot break a script.
    parser = _Parser(prog=f"localfair {name}", description=COMMANDS[name].capitalize(), allow_abbrev=False)
    module.add_arguments(parser)
    if name != "serve":
        parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=module.run, json=False, loaded=None, elections_used=[])
    return parser


def _overview() -> str:
    rows = "\n".join(f"  {name:<14}{summary}" for name, summary in COMMANDS.items())
    return (
        "usage: localfair [--version] [COMMAND] ...\n\nAudit redistricting plans for local fairness.\n\n"
        f"commands:\n{rows}\n\n`localfair COMMAND --help` lists a command's options."
    )


def _run(words: list[str]) -> str:
    if words[:1] in (["-h"], ["--help"]):
        return _overview()
    if words[:1] == ["--version"]:
        return f"localfair {__version__}"
    name = words.pop(0) if words and not words[0].startswith("-") else "serve"
    if name not in COMMANDS:
        raise LocalFairError(f"There is no command “{name}”. Choose from: {', '.join(COMMANDS)}.")
    arguments = command_parser(name).parse_args(words)
    if name in COMPILE_WHILE_LOADING:
        from localfair.cli.compile import start_in_background

        start_in_background(everything=name == "serve")
    data, lines = arguments.run(arguments)
    if arguments.loaded:
        from localfair.cli import inputs

        data, lines = inputs.with_sources(arguments, (data, lines))
    return json.dumps(data, allow_nan=False) if arguments.json else "\n".join(lines)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A Windows console may lack our quotation marks.
    try:
        print(_run(list(sys.argv[1:] if argv is None else argv)), flush=True)
    except LocalFairError as error:
        print(f"localfair: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("localfair: stopped.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        sys.stdout = None  # The reader has what it wanted, as with `| head`.
    return 0
