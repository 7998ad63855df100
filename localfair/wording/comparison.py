"""Sentences about two plans, or many."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence, Set

from localfair import text
from localfair.model.findings import Estimate, Findings
from localfair.wording import words
from localfair.wording.facts import Complaint

EARLIER, LATER, UNDATED = "earlier", "later", "other"
"""What the plan on the other side of a comparison is, seen from this one."""
_WITHOUT_MATCH = {LATER: "Vanishes", EARLIER: "Appears", UNDATED: "Only in this plan"}
_WITH_MATCH = {LATER: "Remains", EARLIER: "Not new", UNDATED: "In both"}


def complaint_beside(complaint: Complaint, position: int, match: int | None, other: str) -> str:
    """One of a plan's complaints, under its own letter. `match` is the position of the other plan's that covers it."""
    who = f"{words.supporters(complaint.outcome.election, complaint.side)} around {complaint.place}"
    said = f"{who}, who would be {text.percent(complaint.strength)} of a district of their own."
    if match is None:
        return f"{words.letter(position)}. {_WITHOUT_MATCH[other]}: {said}"
    there = f"In the {other} plan, they are part of complaint {words.letter(match)}."
    return f"{words.letter(position)}. {_WITH_MATCH[other]}: {said} {there}"


TUNED = (
    "It was drawn or edited against these very neutral plans, which would flatter it. Compare it with others, "
    "such as those of another seed."
)
DEVIATION = "On whole precincts, a plan's distance from equal size is not its legal deviation."
MAJORITIES = (
    "Majority districts are counted among adults, and one near half could fall either way. They are counts, not a "
    "finding, and not a Voting Rights Act analysis."
)
CHART = (
    "Each black point is a plan, and its lines are the ranges of its two ranks. Grey points are the neutral plans. "
    "Lower means milder complaints; the middle from left to right means typical seats."
)


def other_size(districts: int, wanted: int) -> str:
    return f"It has {text.count(districts, 'district')}, and the plans here have {wanted}. Compare it separately."


def tuned_plans_avoided(seed: int) -> str:
    return (
        "Some of these plans were drawn or edited against neutral plans, which would flatter them. So every row is "
        f"checked on plans from seed {seed}, which none of them is known to have used."
    )


def identical(twins: Mapping[str, str], rounded: Set[str]) -> list[str]:
    """`twins` gives, by name, the first plan with the same districts. The lines of `rounded` plans split precincts."""
    sets: dict[str, list[str]] = {}
    for name, first in twins.items():
        sets.setdefault(first, [first]).append(name)
    inside = " on whole precincts, though their lines may differ inside some"
    return [f"{text.listing(each, 8)} are identical{inside * bool(rounded & {*each})}." for each in sets.values()]


def no_order(all_findings: Sequence[Findings]) -> str:
    """How far the ranges of these plans' ranks allow them to be put in order."""
    pairs = len(all_findings) * (len(all_findings) - 1) // 2
    if not pairs:
        return ""
    on_complaints = _overlapping([findings.rank for findings in all_findings])
    on_seats = _overlapping([findings.expected.lower for findings in all_findings])
    return (
        "The rows are not a ranking, even when sorted: two plans whose ranges overlap cannot be put in order. That "
        f"holds for {on_complaints:,} of {text.count(pairs, 'pair')} of plans on complaints, and for {on_seats:,} on "
        "seats."
    )


def _overlapping(ranks: Sequence[Estimate]) -> int:
    """The number of pairs whose ranges meet."""
    highs = sorted(rank.high for rank in ranks)
    return len(ranks) * (len(ranks) - 1) // 2 - sum(bisect_left(highs, rank.low) for rank in ranks)
