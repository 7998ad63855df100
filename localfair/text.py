"""Small pieces of English that messages share."""

import re
from collections.abc import Iterable


def count(number: float, noun: str, plural: str | None = None) -> str:
    return f"{number:,.0f} {noun if number == 1 else plural or noun + 's'}"


def people(number: float) -> str:
    return count(number, "person", "people")


def listing(items: Iterable[object], most: int = 5) -> str:
    names = [str(item) for item in items]
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join(names) if len(names) < 3 else f"{', '.join(names[:-1])} and {names[-1]}"


def percent(share: float, digits: int = 1) -> str:
    """A percentage that never rounds onto 0%, 50% or 100% unless it is exactly that."""
    while digits < 6 and round(100 * share, digits) in (0, 50, 100) and share not in (0, 0.5, 1):
        digits += 1
    return f"{100 * share:.{digits}f}%"


def strength(share: float, c: float) -> str:
    """With enough digits that it is never mistaken for the threshold."""
    return percent(share, next((d for d in range(1, 7) if round(100 * share, d) != round(100 * c, d)), 1))


def setting(share: float) -> str:
    """A share that someone chose, such as a tolerance, as they would write it."""
    return f"{round(100 * share, 6):g}%"


def natural(label: str) -> list[tuple[int, int, str]]:
    """A sort key that puts district 9 before district 10."""
    pieces = re.findall(r"\d{1,18}|\D+", label)
    return [(0, int(piece), piece) if piece.isdecimal() else (1, 0, piece) for piece in pieces]
