"""`--communities`, for the commands that audit, and the flags that answer questions about its files."""

from argparse import Action, ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from localfair.model import State
    from localfair.model.communities import Communities


class _Answer(Action):
    """Keeps each value with the position of the `--communities` before it, which is -1 if there is none."""

    def __call__(self, parser: ArgumentParser, namespace: Namespace, values: Any, flag: str | None = None) -> None:
        given = getattr(namespace, self.dest) or []
        setattr(namespace, self.dest, [*given, (len(namespace.communities or ()) - 1, values)])


def add_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("communities and homes", "The last three describe the file before them.")
    group.add_argument(
        "--communities",
        metavar="FILE",
        action="append",
        help="named areas (shapes or a table of ids), or members' homes; may be given more than once",
    )
    group.add_argument("--community-kind", action=_Answer, choices=("areas", "homes"), help="what its rows are")
    for flag, meaning in (
        ("--community-column", "its column of names; repeat it for columns of ticks, or first and last names"),
        ("--community-location", "its column of ids; repeat it for several, or for longitude and latitude"),
    ):
        group.add_argument(flag, action=_Answer, metavar="NAME", help=meaning)


def read(state: "State", arguments: Namespace) -> "Communities | None":
    """Each file is read on its own, so that one which cannot be read stops the command."""
    from localfair.formats.communities import read_communities
    from localfair.model.communities import Communities

    def answers(given: list[tuple[int, str]] | None, position: int) -> list[str] | None:
        return [value for at, value in given or () if at in (position, -1)] or None

    # Given once and with no other answer, --community-column names the areas of every file.
    names = arguments.community_column
    if names and len(names) == 1 and not (arguments.community_kind or arguments.community_location):
        names = [(-1, names[0][1])]
    files = [
        read_communities(
            state,
            path,
            name_column=answers(names, position),
            kind=next(reversed(answers(arguments.community_kind, position) or []), None),
            location_column=answers(arguments.community_location, position),
        )
        for position, path in enumerate(arguments.communities or ())
    ]
    return Communities.joined(files) if files else None
