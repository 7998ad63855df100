"""Sentences about two plans, or many."""

from localfair import text
from localfair.wording import words
from localfair.wording.facts import Complaint

EARLIER, LATER, UNDATED = "earlier", "later", "other"
"""What the plan on the other side of a comparison is, seen from this one."""
_WITHOUT_MATCH = {LATER: "Vanishes", EARLIER: "Appears", UNDATED: "Only in this plan"}
_WITH_MATCH = {LATER: "Remains", EARLIER: "Not new", UNDATED: "In both"}


def complaint_beside(complaint: Complaint, position: int, match: int | None, other: str) -> str:
    """One of a plan's complaints, under its own letter. `match` is the position of the other plan's that covers it."""
    who = f"{words.supporters(complaint.outcome.election, complaint.side)} around {complaint.place}"
    said = f"{who}, at strength {text.percent(complaint.strength)}."
    if match is None:
        return f"{words.letter(position)}. {_WITHOUT_MATCH[other]}: {said}"
    there = f"The {other} plan has a group there too, under its complaint {words.letter(match)}."
    return f"{words.letter(position)}. {_WITH_MATCH[other]}: {said} {there}"
