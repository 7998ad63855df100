"""A user's columns of adults and adult citizens, by demographic."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.own_state import counts
from localfair.formats.own_state.id_column import first_named
from localfair.formats.own_state.tables import Columns
from localfair.model.demographics import DEMOGRAPHICS, UNIVERSES
from localfair.notes import warning

ADULT_COLUMNS = {**DEMOGRAPHICS, "white": "Non-Hispanic white", "minority": "Minority"}
"""The demographics of adults that can be given. Either of the last two gives `State.minority_voting_age`."""
CITIZEN_COLUMNS = {"total": "All", **DEMOGRAPHICS}

_SPELLINGS = {
    "total": "|tot|total",
    "black": "b|blk|black",
    "hispanic": "h|hsp|hisp|hispanic|latino",
    "asian": "a|asn|asian",
    "native": "amin|aian|native",
    "white": "w|wht|white",
    "minority": "minority",
}
_MOST_EXCESS = 0.01


def likely_columns(numeric: Sequence[str], stem: str, demographics: Mapping[str, str]) -> dict[str, str]:
    """The columns named as is usual, such as BVAP or vap_black for the stem "vap", by demographic."""
    patterns = {
        key: rf"^(nh_?)?(({_SPELLINGS[key]})_?{stem}|{stem}_?({_SPELLINGS[key]}))_?\d*$" for key in demographics
    }
    return {key: name for key, pattern in patterns.items() if (name := first_named([pattern], numeric))}


def state_fields(
    columns: Columns,
    people: np.ndarray,
    voting_age: str | None,
    adults: Mapping[str, str],
    citizens: Mapping[str, str],
    notes: list[str],
) -> dict[str, Any]:
    """The State's `voting_age`, `minority_voting_age` and `demographics`, from the chosen columns."""
    for chosen, known in ((adults, ADULT_COLUMNS), (citizens, CITIZEN_COLUMNS)):
        if unknown := [f"“{key}”" for key in chosen if key not in known]:
            raise LocalFairError(f"localfair does not count {text.listing(unknown)}. Choose from: {', '.join(known)}.")
    if adults and not voting_age:
        raise LocalFairError("Groups of adults are shares of all adults. Choose that column too (--voting-age).")
    if citizens and "total" not in citizens:
        raise LocalFairError("Choose the column of all adult citizens too (--citizens total COLUMN).")
    found = {
        "adults": _read(columns, {"total": voting_age, **adults}, UNIVERSES["adults"], notes) if voting_age else {},
        "citizens": _read(columns, citizens, UNIVERSES["citizens"], notes) if citizens else {},
    }
    for universe, chosen in (("adults", {"total": voting_age or "", **adults}), ("citizens", citizens)):
        for key in found[universe]:
            everyone = np.nan_to_num(counts.numbers_in(columns[chosen["total"]]))
            totals, whom = (people, "people") if key == "total" else (everyone, UNIVERSES[universe])
            counts.refuse_percentages([columns[chosen[key]]], totals, whom, notes)
    if voting_age and found["adults"]["total"].sum() > (1 + _MOST_EXCESS) * people.sum():
        notes.append(warning(f"“{voting_age}” counts more adults than there are people. Check the columns."))
    total, white, minority = (found["adults"].get(key) for key in ("total", "white", "minority"))
    if minority is None and white is not None and total is not None:
        minority = np.maximum(total - white, 0)
    demographics = {
        f"{universe}.{key}": counted[key]
        for universe, counted in found.items()
        for key in CITIZEN_COLUMNS
        if key in counted and counted.keys() & DEMOGRAPHICS
    }
    return {"voting_age": total, "minority_voting_age": minority, "demographics": demographics}


def _read(columns: Columns, chosen: Mapping[str, str], whom: str, notes: list[str]) -> dict[str, np.ndarray]:
    """Each column's counts. A demographic may pass the total only by the little that estimates do."""
    people = {key: counts.counts_in(columns[name], notes) for key, name in chosen.items()}
    for key, values in people.items():
        excess = np.maximum(values - people["total"] - 1, 0)
        found = f"“{chosen[key]}” is larger than “{chosen['total']}” in {text.count((excess > 0).sum(), 'precinct')}."
        if excess.sum() > _MOST_EXCESS * values.sum():
            raise LocalFairError(f"{found} Choose a column that counts only {whom}.")
        if excess.any():
            notes.append(warning(f"{found} Check that it counts only {whom}."))
    return people
