"""Flags that commands share. Imports here stay light, so that `--help` is instant."""

from argparse import ArgumentParser, BooleanOptionalAction
from typing import Any

Output = tuple[dict[str, Any], list[str]]
"""What a command returns: its JSON object, and its lines for a person."""


def add_state(parser: ArgumentParser, required: bool = True) -> None:
    about = "a postal code, DEMO, or a file from import-state" + ("" if required else "; by default, from the file")
    parser.add_argument("--state", required=required, help=about)
    parser.add_argument("--population", help="2020 (the default), 2010 or adjusted")
    parser.add_argument(
        "--area",
        action="append",
        help='part of the state: counties, as in "Wake County, Durham County"; a town; `plan` for the ground that '
        "PLAN or the ensemble covers; or the file of another plan",
    )
    add_release(parser)


def add_release(parser: ArgumentParser) -> None:
    parser.add_argument("--release", help="of the precinct data, v08 or v06; by default the newest that is here")


def add_plan(parser: ArgumentParser, required: bool = True) -> None:
    parser.add_argument(
        "plan",
        metavar="PLAN",
        nargs=None if required else "?",
        help="a file, or an enacted plan such as congress-2024",
    )
    add_reading(parser)


def add_reading(parser: ArgumentParser) -> None:
    parser.add_argument("--district-column", metavar="NAME", help="the column of the file that holds the district")
    parser.add_argument(
        "--exact-counts",
        action=BooleanOptionalAction,
        help="count split precincts by census block, downloading what that needs (by default, only if it is here)",
    )


def add_election(parser: ArgumentParser) -> None:
    parser.add_argument("--election", help="default 2020-president; `localfair states ST` lists them")
    add_basis(parser)


def add_basis(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--basis",
        choices=("votes", "voting-age", "population"),
        default="votes",
        help="who counts as a voter",
    )


def add_threshold(parser: ArgumentParser) -> None:
    parser.add_argument("--c", type=float, default=0.5, help="a group must be stronger than this (0.5 to 1)")


def add_draw(parser: ArgumentParser) -> None:
    parser.add_argument("--plans", type=int, default=1000, help="neutral plans to draw (default 1000)")
    parser.add_argument("--epsilon", type=float, help="population tolerance (0.02 for Congress, else 0.05)")
    parser.add_argument("--seed", type=int, default=1, help="default 1")


def add_ensemble(parser: ArgumentParser) -> None:
    parser.add_argument("--ensemble", metavar="FILE", help="the neutral plans; by default drawn and cached")
    parser.add_argument("--graph", metavar="FILE", help="the GerryChain graph of a JSONL ensemble")
    add_draw(parser)


def add_scheduler(parser: ArgumentParser) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
