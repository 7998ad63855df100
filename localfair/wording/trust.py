"""How far an ensemble can be leaned on, in plain English."""

from collections.abc import Mapping
from typing import Protocol

from localfair import text
from localfair.notes import Note, warning

STILL_REAL = "Any complaint that is found is still real."


class Checked(Protocol):
    """An ensemble's diagnostics."""

    @property
    def plans(self) -> int: ...
    @property
    def distinct_plans(self) -> int: ...
    @property
    def chains_known(self) -> bool: ...
    @property
    def r_hat(self) -> Mapping[str, float]: ...
    @property
    def worth(self) -> float: ...
    @property
    def distinct_share(self) -> float: ...
    @property
    def fair_share_by_size(self) -> Mapping[int, float]: ...
    @property
    def too_few(self) -> bool: ...
    @property
    def repeats(self) -> bool: ...
    @property
    def unmixed(self) -> bool: ...
    @property
    def too_small(self) -> bool: ...


def doubt(checks: Checked) -> str | None:
    """The gravest thing that is wrong with the ensemble, if anything is."""
    if checks.distinct_plans == 1 < checks.plans:
        problem = f"The {checks.plans:,} plans are one plan repeated, so a rank among them means nothing."
    elif checks.repeats:
        problem = f"The {checks.plans:,} plans repeat: only {checks.distinct_plans:,} differ, so ranks are rough."
    elif checks.too_few:
        few = "One plan is" if checks.plans == 1 else f"{checks.plans:,} plans are"
        problem = f"{few} too few to rank a plan reliably, and will miss many complaints."
    elif checks.unmixed:
        problem = "The plans compared with are not well mixed: they repeat themselves or drift, so ranks are rough."
    elif checks.too_small:
        problem = (
            f"The {checks.plans:,} plans resemble each other, and are worth only about {checks.worth:,.0f} "
            "independent ones, so ranks are rough."
        )
    else:
        return None
    return f"{problem} {STILL_REAL}"


def sentences(checks: Checked) -> list[str]:
    lines: list[str]
    if problem := doubt(checks):
        lines = [warning(problem)]
    elif not checks.chains_known:
        lines = [
            "The file does not say which run of a sampler drew each plan, so we cannot tell whether the plans are "
            "well mixed, or how many independent ones they are worth."
        ]
    elif checks.r_hat:
        lines = [
            f"The checks show no sign of poor mixing: the {checks.plans:,} plans are worth about "
            f"{checks.worth:,.0f} independent ones."
        ]
    else:
        lines = ["Each run of the sampler gave too few plans to check how well they are mixed."]
    lines.append(f"{text.percent(checks.distinct_share)} of their districts are distinct and feasible.")
    if len(checks.fair_share_by_size) > 1:
        (few, early), *_, (many, late) = checks.fair_share_by_size.items()
        lines.append(
            f"No complaint is found in {text.percent(early)} of the first {few:,} plans when only their districts "
            f"are tried, and in {text.percent(late)} of all {many:,}."
        )
    return lines


def tolerance(epsilon: float, population: str) -> str:
    return f"{text.setting(epsilon)} of equal size on the {population} population"


def left_out(districts: int, of: int, within: str, plans: list[str], is_warning: bool) -> Note:
    return Note(
        f"{districts:,} of the ensemble's {of:,} districts are in pieces or not within {within}, and never count as "
        f"complaints (in {text.listing(plans, 3)}).",
        is_warning,
    )
