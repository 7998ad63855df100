"""`--communities`, for the commands that audit."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from localfair.model import State
    from localfair.model.communities import Communities


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--communities",
        metavar="FILE",
        action="append",
        help="named areas (shapes or a table of ids), or members' homes (points); may be given more than once",
    )
    parser.add_argument("--community-column", metavar="NAME", help="the column that names the areas")


def read(state: "State", arguments: Namespace) -> "Communities | None":
    """Each file is read on its own, so that one which cannot be read stops the command."""
    from localfair.formats.communities import read_communities
    from localfair.model.communities import Communities

    files = [
        read_communities(state, path, name_column=arguments.community_column) for path in arguments.communities or ()
    ]
    return Communities.joined(files) if files else None
