"""Counts of districts by race and ethnicity, in words. None of these sentences judges a plan."""

from localfair import text
from localfair.metrics.demographics import Counts, DistrictCount, Key, district_shares
from localfair.model import Plan, State
from localfair.model.demographics import DEMOGRAPHICS, UNIVERSES

TITLE = "Districts by race and ethnicity"
LEVELS = {"majority": "over half", "over_40": "over 40%"}
NEAR_HALF = 0.01
"""Where precincts are split, a share this close to a half could really be on its other side."""


def who(key: Key) -> str:
    """Such as "Black adult citizens"."""
    return f"{DEMOGRAPHICS[key[1]]} {UNIVERSES[key[0]]}"


def usual(count: DistrictCount) -> str:
    low, high = count.neutral_range
    return str(low) if low == high else f"{low} to {high}"


def _subject(key: Key, level: str) -> str:
    estimated = " (estimated)" if key[0] == "citizens" else ""
    return f"{DEMOGRAPHICS[key[1]]} people are {LEVELS[level]} of {UNIVERSES[key[0]]}{estimated}"


def sentences(counts: Counts, plans: str) -> list[str]:
    """One for each demographic that is over 40% somewhere, in the plan or usually in the `plans`."""
    lines = []
    for key, by_level in counts.items():
        majority, over_40 = by_level["majority"], by_level["over_40"]
        if over_40.own or over_40.neutral_range[1]:
            lines.append(
                f"{_subject(key, 'majority')} in {text.count(majority.own, 'district')} (usually {usual(majority)} in "
                f"{plans}), and over 40% in {over_40.own} (usually {usual(over_40)})."
            )
    return [_none_over_40(counts)] if counts and not lines else lines


def _none_over_40(counts: Counts) -> str:
    """It speaks only of those who were counted: a user's own state may have a column for just one demographic."""
    universe = next(each for each in UNIVERSES if any(of == each for of, _ in counts))
    names = text.listing(name for key, name in DEMOGRAPHICS.items() if (universe, key) in counts)
    return f"In no district are {names.replace(' and ', ' or ')} people over 40% of {UNIVERSES[universe]}."


def close_to_half(state: State, plan: Plan) -> list[str]:
    """The districts whose count could turn on the people in split precincts."""
    near = [
        f"district {plan.labels[district]} ({who(key)}, {text.percent(share)})"
        for key, shares in district_shares(state, plan).items()
        for district, share in enumerate(shares)
        if key[0] == "adults" and abs(share - 0.5) < NEAR_HALF
    ]
    return [f"Within a point of half in {plan.name}: {text.listing(near)}."] if near else []


def cautions(state: State, *plans: Plan) -> list[str]:
    """What must stand beside the counts of these plans."""
    lines = [
        "These are counts, not a finding, and not a Voting Rights Act analysis.",
        "Neutral plans that ignore race seldom draw such districts, so their range is no target.",
    ]
    if "citizens.total" in state.demographics:
        year = state.citizen_survey_year
        survey = f"the American Community Survey of {year - 4} to {year}" if year else "a survey"
        lines.append(f"Citizens are estimates from {survey}.")
    lines.append("A person can be in more than one of these groups.")
    if any(plan.exact_counts for plan in plans):
        lines.append("The pieces of a split precinct are taken to have the same mix of people, which they may not.")
    if not all(plan.exact_counts for plan in plans):
        lines.append("On whole precincts, shares can differ from official ones where the real lines split precincts.")
    return lines + [line for plan in plans for line in close_to_half(state, plan)]
