"""`localfair import-state`: make a state from a user's own precincts."""

import shlex
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

from localfair import text
from localfair.cli import options
from localfair.errors import LocalFairError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a shapefile, GeoPackage, GeoJSON or GerryChain graph")
    parser.add_argument(
        "--table", action="append", default=[], metavar="FILE", help="people, votes or plans to join by id; repeatable"
    )
    parser.add_argument("--out", type=Path, metavar="FILE.lfstate", help="without it, the file's columns are listed")
    parser.add_argument("--name", default="", help="what to call the state; by default the file's name")
    parser.add_argument("--population", default="", metavar="COLUMN", help="the population that districts balance")
    parser.add_argument(
        "--votes",
        nargs=2,
        action="append",
        default=[],
        metavar=("BLUE", "RED"),
        help="the two sides' columns; repeat for more elections (the second side wins a tie)",
    )
    parser.add_argument("--sides", nargs=2, metavar=("BLUE", "RED"), help="their names; default Democratic Republican")
    parser.add_argument("--id-column", metavar="COLUMN", help="the ids that plan files use; by default guessed")
    parser.add_argument("--county", metavar="COLUMN", help="for counting split counties")
    parser.add_argument("--voting-age", metavar="COLUMN", help="for the voting-age basis")
    for flag, about in (
        ("--adults", "adults who are black, hispanic, asian, native, white (not Hispanic) or minority"),
        ("--citizens", "adult citizens: total, black, hispanic, asian or native"),
    ):
        parser.add_argument(
            flag, nargs=2, action="append", default=[], metavar=("GROUP", "COLUMN"), help=f"{about}; repeatable"
        )
    parser.add_argument("--plan", action="append", default=[], metavar="COLUMN", help="a plan in the file; repeatable")


def run(arguments: Namespace) -> options.Output:
    from localfair import storage
    from localfair.cli import inputs
    from localfair.formats.own_state import importing
    from localfair.model import native

    if arguments.out is None:
        if arguments.population or arguments.votes:
            raise LocalFairError("Say where to save the state, as in --out city.lfstate.")
        return _suggest_columns(arguments.file, arguments.table)
    with inputs.progress_bar() as progress:
        state = importing.import_state(
            [arguments.file, *arguments.table],
            name=arguments.name,
            population=arguments.population,
            votes=arguments.votes,
            sides=arguments.sides or importing.US_NAMES,
            id_column=arguments.id_column,
            county=arguments.county,
            plans=arguments.plan,
            voting_age=arguments.voting_age,
            adults={group.lower(): column for group, column in arguments.adults},
            citizens={group.lower(): column for group, column in arguments.citizens},
            progress=progress,
        )
    storage.write_bytes(arguments.out, native.encode_state(state))
    notes = list(dict.fromkeys([*state.notes, *(note for e in state.elections.values() for note in e.notes)]))
    data = {
        "state": state.code,
        "name": state.name,
        "out": str(arguments.out),
        "precincts": state.size,
        "population": int(state.population.sum()),
        "edges": len(state.graph.edges),
        "elections": list(state.elections),
        "plans": list(state.plans),
        "has_shapes": state.shapes is not None,
        "notes": notes,
    }
    return data, [
        f"Saved {state.name}: {text.count(state.size, 'precinct')} with {text.people(state.population.sum())}.",
        f"Elections: {', '.join(state.elections)}",
        f"Plans: {', '.join(state.plans) or 'none'}",
        *inputs.note_lines(notes),
        f"Use it in any command with --state {shlex.quote(str(arguments.out))}",
    ]


def _suggest_columns(file: str, tables: list[str]) -> options.Output:
    from localfair.formats.own_state.preview import preview

    found = preview([file, *tables])
    lines = [f"{file}: {found.format}, {text.count(found.precincts, 'precinct')}.", *found.tables]
    if found.ready:
        return asdict(found), [*lines, f"Use it in any command with --state {shlex.quote(file)}"]
    words = ["localfair", "import-state", file, *(word for table in tables for word in ("--table", table))]
    words += ["--out", f"{found.name}.lfstate"]
    words += ["--population", found.population or "COLUMN", "--votes", *(found.votes or [("BLUE", "RED")])[0]]
    for flag, name in (
        ("--id-column", found.id_column),
        ("--county", found.county),
        ("--voting-age", found.voting_age),
    ):
        words += [flag, name] if name else []
    for flag, chosen in (("--adults", found.adults), ("--citizens", found.citizens)):
        words += [word for pair in chosen.items() for word in (flag, *pair)]
    return asdict(found), [
        *lines,
        f"Columns of numbers: {', '.join(found.numeric) or 'none'}",
        f"Other columns: {', '.join(name for name in found.columns if name not in found.numeric) or 'none'}",
        f"Check the columns, then run: {shlex.join(words)}",
    ]
