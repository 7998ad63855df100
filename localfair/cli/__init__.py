"""The command line. Each command is a module with `add_arguments` and `run`, imported only when used."""

import argparse
import importlib
import io
import json
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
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
    "inspect": "show how a plan file is read, and its checklist",
    "export": "write a plan as CSV, GeoJSON or a package to file, or a state as a GerryChain graph",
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
_MOST_BESIDE = 100
_OUTPUTS = ("out", "report", "embed")
"""The arguments that name a file to write. Any other that names a file or folder is taken for an input."""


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


def _inputs(arguments: argparse.Namespace) -> Iterator[Path]:
    """Every file that the arguments name: also those in a folder, and the other parts of a shapefile."""
    for name, value in vars(arguments).items():
        for each in value if isinstance(value, list) else [value]:
            if name in _OUTPUTS or not isinstance(each, str | Path) or not os.path.exists(each):  # noqa: PTH110
                continue
            yield (path := Path(each))
            if path.is_dir() and name == "plan":
                yield from (file for file in path.rglob("*") if file.suffix.lower() != ".html")
            elif path.suffix.lower() == ".shp":
                yield from (path.with_suffix(ending) for ending in (".dbf", ".prj", ".cpg", ".shx"))


def _outputs(arguments: argparse.Namespace) -> Iterator[tuple[str, Path]]:
    """Each flag that writes, with its file. Drawing also writes FILE-2, FILE-3… or FILE-partial-1… beside it."""
    for name in _OUTPUTS:
        if path := getattr(arguments, name, None):
            yield f"--{name}", Path(path)
    tags = [str(number) for number in range(2, min(getattr(arguments, "count", 1), _MOST_BESIDE) + 1)]
    if getattr(arguments, "partial", False):
        tags = [f"partial-{number}" for number in range(1, _MOST_BESIDE)]
    if tags:
        from localfair.cli.draw import beside

        yield from (("--out", Path(beside(arguments.out, tag))) for tag in tags if Path(arguments.out).name)


def _is_same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except (OSError, ValueError):
        return False


def _protect_inputs(arguments: argparse.Namespace) -> None:
    """Refuse, before any work, to write over a file that the command reads, or to write two things to one file."""
    written: dict[str, str] = {}
    for flag, path in _outputs(arguments):
        if os.path.exists(path) and any(_is_same_file(path, given) for given in _inputs(arguments)):  # noqa: PTH110
            raise LocalFairError(f"{flag} would overwrite {path}, which this command reads. Give it another name.")
        if (first := written.setdefault(os.path.abspath(path), flag)) != flag:  # noqa: PTH100
            raise LocalFairError(f"{first} and {flag} both name {path}. Give each a file of its own.")


def _run(words: list[str]) -> str:
    if words[:1] in (["-h"], ["--help"]):
        return _overview()
    if words[:1] == ["--version"]:
        return f"localfair {__version__}"
    name = words.pop(0) if words and not words[0].startswith("-") else "serve"
    if name not in COMMANDS:
        raise LocalFairError(f"There is no command “{name}”. Choose from: {', '.join(COMMANDS)}.")
    arguments = command_parser(name).parse_args(words)
    _protect_inputs(arguments)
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
