"""Precincts that are lettered parts of one Census voting district, such as Florida's 12057000101A and 12057000101B.

The Census Bureau's list of blocks knows only the whole voting district. Its blocks are filed under the most populous
part, the *host*. Where a plan divides the voting district, the other parts are placed by their people and neighbours.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from localfair import text
from localfair.model import State
from localfair.model.pieces import CENSUS

_LETTERED = re.compile(r"(\d{5}.{6})[A-Z]")


def parts_by_district(ids: Sequence[str]) -> dict[str, list[int]]:
    """The positions of each voting district's lettered parts among the precincts' ids, by its Census id."""
    parts, known = defaultdict(list), set(ids)
    for precinct, code in enumerate(ids):
        if (match := _LETTERED.fullmatch(code)) and match[1] not in known:
            parts[match[1]].append(precinct)
    return parts


def families(state: State) -> dict[str, list[int]]:
    """The precincts that are lettered parts of each voting district, by its Census id. The host comes first."""
    people, parts = state.populations[CENSUS], parts_by_district(state.ids)
    return {code: sorted(family, key=lambda precinct: -people[precinct]) for code, family in parts.items()}


def hosts(state: State) -> np.ndarray:
    """For each precinct, the one under which its blocks are filed: nearly always itself."""
    host = np.arange(state.size)
    for family in families(state).values():
        host[family] = family[0]
    return host


def neighbours_in(state: State, assignment: np.ndarray, part: int, districts: np.ndarray) -> np.ndarray:
    """How many of a part's neighbours lie in each of these districts."""
    return (assignment[state.graph.neighbours(part)] == districts[:, None]).sum(axis=1)


def notes(state: State, split_precincts: np.ndarray) -> list[str]:
    """How many people live in lettered parts, and how many of them where the plan makes that matter."""
    found = list(families(state).values())
    if not found:
        return []
    people, parts = state.populations[CENSUS], np.concatenate(found)
    lead = (
        f"{text.count(len(parts), 'precinct')} with {text.people(people[parts].sum())} are lettered parts of voting "
        f"districts, such as {state.ids[parts[0]]}, and the Census Bureau does not say which part a block is in."
    )
    unsure = [part for family in found if len(family) > 1 and family[0] in split_precincts for part in family]
    if not unsure:
        return [f"{lead} This plan divides no voting district that has several parts, so nobody's place is in doubt."]
    return [
        f"{lead} That matters for {len(unsure):,} of them, with {text.people(people[unsure].sum())}, where this plan "
        "divides the voting district. There, each part's district is a best guess."
    ]
