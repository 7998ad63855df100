"""Judge a plan's labels: which are real districts, which are slips, and whether their number fits a chamber."""

import re
from dataclasses import replace

import numpy as np

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.matching.district_column import Choice
from localfair.formats.matching.labels import Labelled
from localfair.geography.tracing import SLIVER
from localfair.model import Plan, State
from localfair.notes import warning
from localfair.sources import states

_PLACEHOLDER = re.compile(r"0|-1|9{2,}|water", re.I)
_REST_OF_STATE = 3
"""A placeholder with this many times the people of any district is no district."""


def placeholders(choice: Choice) -> list[int]:
    """Labels such as 0 and 99 that map tools use for "unassigned", told from real districts by their size."""
    suspects = [code for code in choice.used if _PLACEHOLDER.fullmatch(choice.column.labels[code])]
    if not suspects:
        return []
    people, seats = choice.people, choice.state.seats.values()
    one_over = len(choice.used) - 1 in seats and len(choice.used) not in seats
    most_people = np.median(people[choice.used]) / 2 if one_over else 0
    return [code for code in suspects if people[code] <= most_people]


def without_rest_of_state(choice: Choice) -> Choice:
    """The column without a label such as 0 that a local plan, drawn on a map of the state, gives to all the rest."""
    labels, codes = choice.column.labels, choice.column.codes
    if len(choice.used) < 3:
        return choice
    people = choice.people
    second, largest = np.argsort(people)[-2:]
    if not _PLACEHOLDER.fullmatch(labels[largest]) or people[largest] < _REST_OF_STATE * people[second]:
        return choice
    return replace(choice, column=Labelled(np.where(codes == largest, -1, codes).astype(codes.dtype), labels))


def lost_notes(choice: Choice, used: np.ndarray) -> list[str]:
    """A warning about the file's districts that are not among the `used` codes, because they won no precinct."""
    codes = choice.codes
    given = np.flatnonzero(np.bincount(codes[codes >= 0]))
    lost = [choice.column.labels[code] for code in np.setdiff1d(given, [*used, *unpeopled(choice)])]
    if not (lost := [label for label in lost if not _PLACEHOLDER.fullmatch(label)]):
        return []
    return [
        warning(
            f"{text.count(len(lost), 'district')} of the file ({text.listing(lost)}) did not hold most of any "
            "precinct and dropped out. Either that is a slip in the file, or precincts are too coarse for this plan."
        )
    ]


def label_notes(choice: Choice, plan: Plan) -> list[str]:
    """Warn of, or refuse, a mistyped label: it makes a district of its own, and so changes the ideal size of all."""
    state, where = choice.state, choice.row_matches.sheet.where
    people, sizes = plan.totals(state.population), np.bincount(plan.assignment)
    tiny = np.flatnonzero((people < np.median(people) / 10) & (sizes <= np.median(sizes) / 10))
    words = [district for district, label in enumerate(plan.labels) if not label.isdecimal()]
    if len(words) == 1 and words[0] in tiny and sizes[words[0]] == 1 and plan.districts > 2:
        raise LocalFairError(
            f"In {where}, every district is a number except “{plan.labels[words[0]]}”, which is given only to "
            f"{state.describe(int(np.argmax(plan.assignment == words[0])))}. Correct that cell."
        )
    notes = []
    if len(tiny):
        examples = [f"“{plan.labels[district]}” ({text.people(people[district])})" for district in tiny]
        notes.append(
            warning(
                f"{text.listing(examples, 3)} {'is' if len(tiny) == 1 else 'are'} far smaller than the other "
                "districts. Check the file for a mistyped label."
            )
        )
    return notes + _chamber_notes(state, plan)


def _chamber_notes(state: State, plan: Plan) -> list[str]:
    if states.listing_of(state) is None or state.area or plan.districts in state.seats.values():
        return []
    chambers = [
        f"{seats} for {'Congress' if key == 'congress' else f'the {key}'}" for key, seats in state.seats.items()
    ]
    return [f"The plan has {text.count(plan.districts, 'district')}. {state.name} now has {text.listing(chambers)}."]


def unpeopled(choice: Choice) -> list[int]:
    """The districts in which nobody lives, such as a lake with a number of its own. They elect no one.

    These hold most of some precincts, all of them empty.
    """
    return choice.used[choice.people[choice.used] == 0].tolist()


def unpeopled_notes(choice: Choice) -> list[str]:
    """A note on each empty district. It is a warning if the district reaches into a precinct that has people."""
    row_matches = choice.row_matches
    notes: list[str] = []
    for code in unpeopled(choice):
        if _PLACEHOLDER.fullmatch(label := choice.column.labels[code]):
            continue
        own = choice.codes == code
        if row_matches.weights is not None:
            own &= row_matches.weights > SLIVER
        if row_matches.state.population[row_matches.precincts[own]].any():
            found = "holds only precincts where nobody lives, and lesser parts of others"
            advice = "Check whether people live in it."
            notes.append(warning(f"District “{label}” {found}, so it is not counted as a seat. {advice}"))
        else:
            notes.append(f"District “{label}” is empty: nobody lives in it, so it is not counted as a seat.")
    return notes
