"""Sentences that read a histogram of plans."""

from collections.abc import Callable, Mapping

import numpy as np

from localfair import text
from localfair.wording import baseline

Writer = Callable[[float], str]


def median(values: np.ndarray) -> float:
    """A value that some plan has, so that a count stays whole."""
    return float(np.quantile(values, 0.5, method="inverted_cdf"))


def middle(series: Mapping[str, np.ndarray], write: Writer) -> str:
    """The median and usual range of the first set of plans, and the median of each other set."""
    (_, everything), *others = series.items()
    low, high = np.quantile(everything, (0.05, 0.95), method="inverted_cdf")
    usual = f", and at least 9 in 10 lie from {write(low)} to {write(high)}" if low < high else ""
    sentences = [f"The median of all plans is {write(median(everything))}{usual}."]
    for name, values in others:
        if len(values):
            sentences.append(f"For the {name[0].lower()}{name[1:]}, the median is {write(median(values))}.")
    return " ".join(sentences)


def position(
    name: str, value: float, among: np.ndarray, write: Writer, flattering: str = "", plans: str = "plans"
) -> str:
    """Where one plan falls: by the one comparison that holds for most of the others.

    `flattering` is "higher than" or "lower than" for a measure of shape, on which real plans beat random ones so easily
    that the sentence must say so itself.
    """
    shares = {
        "higher than": float((among < value).mean()),
        "lower than": float((among > value).mean()),
        "the same as": float((among == value).mean()),
    }
    relation = max(shares, key=shares.__getitem__)
    if shares[relation] < 0.6:
        return f"{name}: {write(value)}, near the middle{'' if plans == 'plans' else ' of the ' + plans}."
    but = ", though county-aware plans are the fairer test of that" if relation == flattering else ""
    return f"{name}: {write(value)}, {relation} {baseline.how_many(shares[relation], len(among), plans)}{but}."


def fairest_rule(chosen: int, wanted: int, plans: int, c: float, *, clear: bool) -> str:
    """Which of the `plans` count as the fairest. Ties make the `chosen` more than the `wanted` 5%.

    `clear` is whether no complaint above the threshold `c` was found in any of them.
    """
    above = f" above {text.setting(c)}" if c > 0.5 else ""
    if clear and chosen == plans:
        return f"No complaint{above} was found in any of them, so none is fairer than another."
    if chosen == plans:
        return f"None of them has milder complaints{above} than the rest, so none is marked as the fairest."
    if clear:
        return f"The fairest are the {text.count(chosen, 'plan')} in which no complaint{above} was found."
    measure = f"fewest voters in a complaint{above}" if above else "mildest complaints"
    ties = ", and all that tie with them" if chosen > wanted else ""
    return f"The fairest are the {text.count(chosen, 'plan')} with the {measure}: the best 5%{ties}."
