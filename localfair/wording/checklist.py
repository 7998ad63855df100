"""A plan's checklist in plain English. It gives measurements, and never calls a plan legal."""

from collections.abc import Mapping, Sequence

import numpy as np

from localfair import text
from localfair.geography.towns import PlaceDivision
from localfair.metrics import requirements, soundness
from localfair.metrics.checklist import Checklist

NOT_LAW = "These are measurements. localfair holds no state's law, so it cannot say whether a plan is legal."
MOST_NAMED = 6


def rows(checklist: Checklist) -> list[tuple[str, str]]:
    """A label and a few sentences for each item that applies to the plan."""
    found = [
        ("Population range", _population(checklist)),
        ("Districts in pieces", _pieces(checklist)),
        ("Compactness", _compactness(checklist)),
        ("Split counties", _counties(checklist)),
        ("Split towns", _towns(checklist)),
        ("Nesting", _nesting(checklist)),
        *(("Met" if each.met else "Missed", f"{each.asked}: {each.reached}.") for each in checklist.criteria),
        ("How it was drawn", requirements.preferences(checklist.plan)),
    ]
    return [(label, words) for label, words in found if words]


def summary(checklist: Checklist) -> str:
    """The checklist in one line, for the heading of a box that holds the rest."""
    spread = text.people(checklist.population_range)
    parts = [f"population range {spread if checklist.exact else 'not known exactly'}"]
    if checklist.in_pieces:
        parts.append(f"{text.count(len(checklist.in_pieces), 'district')} in pieces")
    if checklist.state.counties:
        parts.append(text.count(len(checklist.split_counties), "split county", "split counties"))
    if checklist.split_towns is not None:
        parts.append(text.count(len(checklist.split_towns), "split town"))
    if missed := sum(not each.met for each in checklist.criteria):
        parts.append(f"{text.count(missed, 'criterion', 'criteria')} missed")
    return ", ".join(parts)


def people_by_district(place: PlaceDivision) -> str:
    """Such as "129,717 in district 2 and 70,023 in district 1"."""
    parts = [f"{people:,} in district {label}" for label, people in place.people.items()]
    return ("" if place.exact else "about ") + text.listing(parts, len(parts))


def _population(checklist: Checklist) -> str:
    state, plan, people = checklist.state, checklist.plan, checklist.populations
    smallest, largest = min(people, key=people.__getitem__), max(people, key=people.__getitem__)
    spread = checklist.population_range
    figure = (
        f"{text.people(spread)}, or {text.percent(spread / checklist.ideal, 2)} of an equal district: from "
        f"{people[smallest]:,} in district {smallest} to {people[largest]:,} in district {largest}."
        if spread
        else f"0 people: every district has {text.people(people[smallest])}."
    )
    if reason := soundness.why_inexact(state, plan):
        return f"Not known exactly, because {reason}. As counted here: {figure[0].lower()}{figure[1:]}"
    how = "by census block" if plan.exact_counts else "for the plan as given, which keeps every precinct whole"
    name = soundness.POPULATION_NAMES.get(state.population_key) if state.release else None
    return f"{figure} This is exact, {how}{f', on {name}' if name else ''}."


def _pieces(checklist: Checklist) -> str:
    broken, is_rough = checklist.in_pieces, bool(len(checklist.plan.split_precincts))
    found = f"{len(broken)}: {requirements.name_districts(broken)}." if broken else "None."
    found += " This is judged by which precincts touch, with islands joined across the water."
    if is_rough:
        found += " The real lines may well be connected." if broken else " Parts of precincts are not checked."
    return found


def _compactness(checklist: Checklist) -> str:
    def describe(name: str, by_label: Mapping[str, float | None] | None) -> str:
        if not (scores := {label: score for label, score in (by_label or {}).items() if score}):
            return ""
        least = min(scores, key=scores.__getitem__)
        mean = text.score(float(np.mean(list(scores.values()))))
        return f"{name} scores average {mean}, and the lowest is {text.score(scores[least])}, in district {least}. "

    found = describe("Polsby-Popper", checklist.polsby_popper) + describe("Reock", checklist.reock)
    rough = " They are measured on whole precincts." if len(checklist.plan.split_precincts) else ""
    return found and f"{found}A circle scores 1 on both.{rough}"


def _named(places: Sequence[PlaceDivision]) -> str:
    return f"{len(places):,}: {text.listing((place.name for place in places), MOST_NAMED)}." if places else "None."


def _counties(checklist: Checklist) -> str:
    state, plan = checklist.state, checklist.plan
    if not state.counties:
        return ""
    cut = set() if plan.exact_counts else {state.counties[precinct] for precinct in plan.split_precincts}
    if unsure := sorted(cut - {county.name for county in checklist.split_counties}):
        return (
            f"{_named(checklist.split_counties)} The real lines also cut a precinct in "
            f"{text.listing(unsure, MOST_NAMED)}, but the part that they cut off may be empty."
        )
    return _named(checklist.split_counties)


def _towns(checklist: Checklist) -> str:
    if checklist.towns is None or checklist.split_towns is None:
        missing = "Not counted, because the Census Bureau's files of towns have not been downloaded."
        return missing if checklist.state.release else ""
    if not checklist.towns.blocks.counted:
        doubt = " The people in each block are not known here, so these are estimates, and a part may be empty."
    elif not checklist.plan.blocks and len(checklist.plan.split_precincts):
        doubt = " Where the real lines cut a precinct, a town's people are estimates."
    else:
        doubt = ""
    return f"{_named(checklist.split_towns)} Only incorporated towns count.{doubt}"


def _nesting(checklist: Checklist) -> str:
    if checklist.within is None:
        return ""
    name, crossing = checklist.within.name, checklist.not_nested
    if crossing:
        which = f"{requirements.name_districts(crossing)} {'has' if len(crossing) == 1 else 'each have'}"
        found = f"It does not nest in {name}: {which} residents in more than one district of that plan."
        if checklist.nests_by_block and checklist.blocks and not checklist.blocks.counted:
            found += " The people in each block are not known here, so a part may be empty."
    else:
        found = f"Each district lies within one district of {name}."
    if left_out := checklist.unchecked_for_nesting:
        found += f" This leaves out {text.people(left_out)} in precincts that the real lines cut."
    return found
