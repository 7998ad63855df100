"""Small pieces of English that messages share."""

import math
import re
from collections.abc import Callable, Iterable


def count(number: float, noun: str, plural: str | None = None) -> str:
    return f"{number:,.0f} {noun if number == 1 else plural or noun + 's'}"


def people(number: float) -> str:
    return count(number, "person", "people")


def listing(items: Iterable[object], most: int = 5) -> str:
    names = [str(item) for item in items]
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join(names) if len(names) < 3 else f"{', '.join(names[:-1])} and {names[-1]}"


def percent_digits(share: float, digits: int = 1) -> int:
    """The decimals that keep a percentage from rounding onto 0%, 50% or 100% unless it is exactly that."""
    while digits < 8 and round(100 * share, digits) in (0, 50, 100) and share not in (0, 0.5, 1):
        digits += 1
    return digits


def percent(share: float, digits: int = 1) -> str:
    """A percentage that never rounds onto 0%, 50% or 100% unless it is exactly that."""
    return f"{100 * share:.{percent_digits(share, digits)}f}%"


def strength(share: float, c: float) -> str:
    """With enough digits that it is never mistaken for the threshold."""
    return percent(share, next((d for d in range(1, 7) if round(100 * share, d) != round(100 * c, d)), 1))


def percent_down(share: float) -> str:
    """Rounded down, so that "at least" stays true."""
    return f"{_thousandths(share, math.floor) / 10:.1f}%"


def percent_up(share: float) -> str:
    """Rounded up, so that "at most" stays true."""
    return f"{_thousandths(share, math.ceil) / 10:.1f}%"


def median_count(number: float) -> str:
    """A count, or a median of counts, which can end in a half."""
    return f"{number:,.1f}".removesuffix(".0")


def score(value: float) -> str:
    """A compactness score, to the nearest thousandth."""
    return f"{value:.3f}"


def score_down(score: float) -> str:
    """A compactness score, rounded down, so that "at least" and "below the floor" stay true."""
    return f"{_thousandths(score, math.floor) / 1000:.3f}"


def _thousandths(value: float, rounding: Callable[[float], int]) -> int:
    return rounding(round(1000 * value, 9))  # 0.57 is 569.999… thousandths in floating point.


def setting(share: float) -> str:
    """A share that someone chose, such as a tolerance, as they would write it."""
    return f"{round(100 * share, 6):g}%"


def natural(label: str) -> list[tuple[int, int, str]]:
    """A sort key that puts district 9 before district 10."""
    pieces = re.findall(r"\d{1,18}|\D+", label)
    return [(0, int(piece), piece) if piece.isdecimal() else (1, 0, piece) for piece in pieces]


def in_hundred(share: float) -> str:
    """A share that was estimated from random plans, as a round number: "about 7 in 100".

    From 20 to 80 it goes to the nearest five. It never rounds onto none or all.
    """
    if not 0.005 <= share <= 0.995:
        return "fewer than 1 in 100" if share < 0.5 else "more than 99 in 100"
    return f"about {_round_hundredths(share)} in 100"


def in_hundred_with_range(share: float, low: float, high: float) -> str:
    """Such as "about 7 in 100 (3 to 13)"."""
    return f"{in_hundred(share)} ({hundredths_range(low, high)})"


def in_hundred_cell(share: float, low: float, high: float) -> str:
    """A share and its range, under a heading that says "in 100": "about 7 (3 to 13)"."""
    figure = f"{100 * share:.0f}" if share in (0, 1) else in_hundred(share).removesuffix(" in 100")
    return f"{figure} ({hundredths_range(low, high)})"


def hundredths(share: float) -> float:
    """A share as a round number in 100, for a column that sorts. Below 1 and above 99 it keeps a decimal."""
    return _round_hundredths(share) if 0.01 <= share <= 0.99 else round(100 * share, 1)


def hundredths_range(low: float, high: float) -> str:
    """The range of such a share, rounded outwards: "3 to 13"."""
    return f"{_round_hundredths(low, math.floor)} to {_round_hundredths(high, math.ceil)}"


def _round_hundredths(share: float, rounding: Callable[[float], int] | None = None) -> int:
    step = 5 if 0.2 < share < 0.8 else 1
    steps = round(100 * share / step, 6)
    return step * (rounding(steps) if rounding else min(math.floor(steps + 0.5), 99))


def severity(value: float) -> str:
    """Severity is tiny, so it is written in thousandths, and never as 0 unless it is."""
    return "under 0.01" if 0 < value < 0.00001 else f"{1000 * value:.2f}"


def markdown_literal(words: object) -> str:
    """Text on one line, escaped so that Markdown shows it as it is."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(words).split()))


def without_direction_marks(name: str) -> str:
    """A name without the invisible marks that override the direction of text, and so reverse the words after it.

    Names in Arabic or Hebrew need none of them.
    """
    return re.sub("[\u202a-\u202e\u2066-\u2069]", "", name)
