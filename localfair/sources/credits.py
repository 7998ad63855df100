"""Credit the data, and those who supplied an election's votes, as their licences require."""

import re
from collections.abc import Iterable

from localfair import text
from localfair.model import Election, State

DAVES = "Dave's Redistricting"
TERMS = "CC BY-SA 4.0"
PRECINCTS_HEADING = "Precincts and people:"
"""In a state's credits, it comes between the licence of a table of votes and that of the precinct file."""

_SUPPLIER_LINE = re.compile(r"^[ \t]*(\d{4}[^:\n]*) data:[ \t]*(\S[^\n]*)", re.MULTILINE)


def _suppliers_by_year(credits: str) -> dict[int, list[str]]:
    """From lines such as "2020 data: …". The licence of a table of votes comes first, and overrules the precincts'."""
    found: dict[int, list[str]] = {}
    for licence in credits.split(PRECINCTS_HEADING):
        named: dict[int, list[str]] = {}
        for years, supplier in _SUPPLIER_LINE.findall(licence):
            for year in re.findall(r"\d{4}", years):
                named.setdefault(int(year), []).append(supplier.strip())
        found = named | found
    return found


def _years(state: State, election: Election) -> list[int]:
    """The year of a race. For an average, the years of the state's races in the span that its title gives."""
    if not election.key.endswith("-composite"):
        return [int(year) for year in re.findall(r"^\d{4}\b", election.key)]
    span = [int(year) for year in re.findall(r"\b\d{4}\b", election.title)]
    held = {int(key[:4]) for key in state.elections if re.match(r"\d{4}-\D", key)}
    known = held.union(span, _suppliers_by_year(state.credits))
    return sorted(year for year in known if span and span[0] <= year <= span[-1])


def suppliers(state: State, election: Election) -> tuple[str, ...]:
    """Who the state's licence says supplied the votes: for an average of races, those of all its years."""
    by_year = _suppliers_by_year(state.credits)
    return tuple(dict.fromkeys(name for year in _years(state, election) for name in by_year.get(year, ())))


def votes_credit(state: State, election: Election) -> str:
    """The sentence that names an election and its suppliers, and any year for which the licence names none."""
    names, by_year = suppliers(state, election), _suppliers_by_year(state.credits)
    supplied = f", from {text.listing(names, len(names))}" if names else ""
    scaled = "" if election.basis == "votes" else f", scaled to {election.noun}"
    unnamed = [year for year in _years(state, election) if year not in by_year and DAVES in state.credits]
    gap = f"; the licence names no supplier for {text.listing(unnamed)}" if unnamed else ""
    return f"Votes: {election.title}{scaled}{supplied}{gap}."


def credit(state: State, election: Election | None = None) -> str:
    """The sentences that must go with anything made from the state, and from the election if it shows one."""
    daves = f"{DAVES} {state.release}".strip()
    source = f"{daves} ({TERMS}), U.S. Census Bureau, GeoNames" if DAVES in state.credits else state.name
    return f"Data: {source}. {votes_credit(state, election)}" if election else f"Data: {source}."


def across_states(names: Iterable[str]) -> str:
    """The credit for a survey, given the suppliers of its states' votes."""
    each = sorted(set(names))
    votes = f" Votes: from {text.listing(each, len(each))}." if each else ""
    return f"Data: {DAVES} ({TERMS}), U.S. Census Bureau.{votes}"
