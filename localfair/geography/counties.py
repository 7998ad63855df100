"""Recognise a county's name, however it is spelt."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence

from localfair import text
from localfair.errors import LocalFairError
from localfair.model import State

_COUNTY_WORDS = r" (county|co|parish|city and borough|borough|census area|municipality)$"


def plain_name(name: str) -> str:
    """Without case, accents, spaces, punctuation or leading zeros: "St. Mary's" and "SAINT MARYS" are alike."""
    letters = re.sub(r"[^a-z0-9 ]", "", unicodedata.normalize("NFKD", name).casefold().replace("-", " "))
    return re.sub(r"^saint", "st", "".join(letters.split())).lstrip("0")


def county_spellings(names: Sequence[str], state_name: str) -> dict[str, int]:
    """Each county's number, by its full and short names. "Baltimore" is the county, and not Baltimore city."""
    spellings: dict[str, int] = {}
    for optional in (r" city$", _COUNTY_WORDS, r"^county "):  # A later spelling replaces an earlier one.
        for county, name in enumerate(name.casefold() for name in names):
            if re.search(optional, name):
                spellings[plain_name(re.sub(optional, "", name))] = county
    for county, name in enumerate(names):
        spellings[plain_name(name)] = spellings[plain_name(f"{name} {state_name}")] = county
    spellings.pop("", None)
    return spellings


def counties_named(state: State, asked: Iterable[str]) -> list[str]:
    """The state's own names for some counties. One string may list several, between commas, semicolons or bars.

    Raises LocalFairError for a name that is unknown, or is short for a county but is also a town's.
    """
    if not state.counties:
        raise LocalFairError(f"The data of {state.name} names no counties. Use the area of a plan (--area plan).")
    names = sorted(set(state.counties))
    spellings, found = county_spellings(names, state.name), []
    towns = {plain_name(place.name) for place in state.places}
    for words in asked:
        for name in [words] if plain_name(words) in spellings else re.split(r"[,;|]", words):
            if (key := plain_name(name)) not in spellings:
                close = [names[spellings[each]] for each in difflib.get_close_matches(key, spellings, 1, 0.75)]
                hint = f"Did you mean {close[0]}?" if close else f"It has {text.listing(names)}."
                raise LocalFairError(
                    f"{state.name} has no county “{name.strip()[:60]}”. {hint} For a city, give its plan (--area plan)."
                )
            county = names[spellings[key]]
            if key in towns and key != plain_name(county) and not county.endswith(" city"):
                raise LocalFairError(
                    f"“{name.strip()}” is both a town and a county of {state.name}. For the county, write “{county}”. "
                    "For the town, give its plan (--area plan)."
                )
            found.append(county)
    return sorted(set(found))
