"""Turn a chosen column into a plan: refuse what leaves people out, and say what was approximated."""

import re

import numpy as np
import shapely

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.matching.columns import Choice
from localfair.formats.matching.placement import BLOCKS, PRECINCTS, SHAPES
from localfair.formats.reporting.reading import FILLED, OVERLAPPED, PARTLY_LISTED, UNCOVERED, Reading
from localfair.metrics.soundness import fill_from_neighbours
from localfair.model import Plan, State
from localfair.notes import Note, warning
from localfair.sources import states

SLIVER = 0.05
"""Less of a precinct's area than this is taken for a mismatch between two tracings of one line."""

_PLACEHOLDER = re.compile(r"0|-1|9{2,}|water", re.I)
_MANY_SPLIT = 0.15
_FEW_VERTICES = 100


def assign(choice: Choice, name: str) -> Reading:
    placement, tally = choice.placement, choice.tally
    state = placement.state
    placement.require_agreement(choice.column)
    assignment, labels = tally.assignment.copy(), choice.column.labels
    notes: list[str] = []
    assignment[np.isin(assignment, _placeholders(choice))] = -1
    trouble = {}
    if placement.unit == SHAPES:
        trouble = {OVERLAPPED: _judge_overlaps(choice, notes), UNCOVERED: _judge_shapes(choice, assignment, notes)}
    elif state.population[assignment < 0].any():
        raise _left_out(choice, np.flatnonzero((assignment < 0) & (state.population > 0)))
    if placement.unit == BLOCKS:
        trouble[PARTLY_LISTED] = _judge_blocks(choice, notes)
    matched = int((assignment >= 0).sum())
    if len(empty := np.flatnonzero((assignment < 0) & (state.population == 0))):
        trouble[FILLED] = empty
        notes.append(
            f"The file gives no district to {text.count(len(empty), 'precinct')} where nobody lives "
            f"({_named(state, empty)}). Each was filled in from its neighbours."
        )
    used, assignment = np.unique(fill_from_neighbours(state, assignment), return_inverse=True)
    split = None if placement.unit == PRECINCTS else split_precincts(choice)
    if split is not None:
        notes += _split_notes(choice, split) + _lost_notes(choice, used)
    if repeats := len(placement.twins(choice.column.codes[placement.rows])[1]):
        notes.append(f"Counted once: {text.count(repeats, 'row')} that only repeated another.")
    if not choice.name:
        notes.append(
            "No column of the file labels its districts, so they are numbered in the file's order. "
            "These may not be the official numbers."
        )
    plan = Plan(name, assignment, tuple(labels[code] for code in used))
    notes = [*placement.sheet.notes, *placement.notes, *notes, *_label_notes(choice, plan)]
    return Reading(
        state=state,
        plan=Plan(name, plan.assignment, plan.labels, tuple(notes)),
        file=placement.sheet.file,
        part=placement.sheet.part,
        format=placement.sheet.format,
        unit=placement.unit,
        id_column=placement.id_column,
        district_column=choice.name,
        matched=matched,
        split=split,
        spots=trouble,
    )


def split_precincts(choice: Choice) -> np.ndarray:
    tally = choice.tally
    least = SLIVER * np.maximum(tally.covered, SLIVER) if choice.placement.unit == SHAPES else 0
    return np.flatnonzero(tally.covered - tally.main > least)


def _placeholders(choice: Choice) -> list[int]:
    """Labels such as 0 and 99 that map tools use for "unassigned", told from real districts by their size."""
    state, labels = choice.placement.state, choice.column.labels
    suspects = [code for code in choice.used if _PLACEHOLDER.fullmatch(labels[code])]
    if not suspects:
        return []
    people = np.bincount(choice.tally.assignment + 1, state.population)[1:]
    seats = state.seats.values()
    one_over = len(choice.used) - 1 in seats and len(choice.used) not in seats
    return [code for code in suspects if people[code] <= one_over * np.median(people[choice.used]) / 2]


def _left_out(choice: Choice, precincts: np.ndarray) -> LocalFairError:
    placement = choice.placement
    state = placement.state
    people, districts = state.population[precincts].sum(), len(choice.used)
    share = people / state.population.sum()
    column = f" (column “{choice.name}”)" if placement.unit != SHAPES and len(placement.columns) > 1 else ""
    lead = f"{placement.sheet.where}{column}"
    if share > 0.5 and districts == 1:
        lead += " covers one district, not the whole state: it"
    elif share > 0.5 and districts:
        lead += " is not a plan of the whole state: it"
    return LocalFairError(
        f"{lead} gives no district to {text.count(len(precincts), 'precinct')} with {text.people(people)} "
        f"({text.percent(share)} of {state.name}): {_named(state, precincts)}."
        f"{placement.unknown} Give a plan that puts everyone in a district."
    )


def _judge_overlaps(choice: Choice, notes: list[str]) -> np.ndarray:
    """The populated precincts that lie in two districts at once."""
    state = choice.placement.state
    twice = np.flatnonzero((choice.tally.covered > 1.5) & (state.population > 0))
    people = state.population[twice].sum()
    finding = f"{text.count(len(twice), 'precinct')} with {text.people(people)} in two districts at once"
    if people > 0.8 * state.population.sum():
        raise LocalFairError(
            f"The shapes of {choice.placement.sheet.where} overlap, putting {finding}. "
            "Give a file with only one plan, and no outline of the state."
        )
    if len(twice):
        notes.append(
            warning(
                f"the shapes overlap, putting {finding} ({_named(state, twice)}). Each went to the district "
                "that covers more of it, or else to the smaller one."
            )
        )
    return twice


def _named(state: State, precincts: np.ndarray) -> str:
    """The most populous of some precincts, by name."""
    largest = precincts[np.argsort(-state.population[precincts], kind="stable")]
    return text.listing(map(state.describe, largest.tolist()), 3)


def _judge_shapes(choice: Choice, assignment: np.ndarray, notes: list[str]) -> np.ndarray:
    """The populated precincts that the lines miss. A few on a simplified border are forgiven."""
    state, tally = choice.placement.state, choice.tally
    people, total = state.population, state.population.sum()
    missed = np.flatnonzero(((assignment < 0) | (tally.covered < SLIVER / 5)) & (people > 0))
    if people[missed].sum() > total * min(0.003, 0.1 / max(len(choice.used), 1)):
        raise _left_out(choice, missed)
    if len(holes := _holes(choice, missed)):
        raise _left_out(choice, holes)
    if len(missed):
        notes.append(
            warning(
                f"the shapes miss {text.count(len(missed), 'precinct')} with {text.people(people[missed].sum())} "
                f"({_named(state, missed)}). Each went to a district beside it."
            )
        )
    return missed


def _holes(choice: Choice, missed: np.ndarray) -> np.ndarray:
    """Missed precincts amid wholly covered ones were left out on purpose, not by a rough tracing."""
    state, covered = choice.placement.state, choice.tally.covered
    clean = (covered > 1 - SLIVER / 5) | state.graph.mask(missed)
    inland = missed if state.on_boundary is None else missed[~state.on_boundary[missed]]
    return np.array([precinct for precinct in inland if clean[state.graph.neighbours(precinct)].all()], np.intp)


def _judge_blocks(choice: Choice, notes: list[str]) -> np.ndarray:
    """The populated precincts that lack some blocks. Which blocks have people is not known here."""
    placement = choice.placement
    if placement.expected is None:
        return np.empty(0, np.intp)
    lacking = np.where(placement.state.population > 0, placement.expected - choice.tally.covered, 0)
    partly, share = np.flatnonzero(lacking > 0), lacking.sum() / placement.expected.sum()
    if len(partly):
        grave = bool(share > 0.01 or (lacking > placement.expected / 2).any())
        notes.append(
            Note(
                f"{text.count(lacking.sum(), 'census block')} in "
                f"{text.count(len(partly), 'precinct')} had no district in the file, such as in "
                f"{placement.state.describe(int(lacking.argmax()))}. "
                "localfair cannot tell whether anyone lives in them; each precinct follows the blocks that are listed.",
                is_warning=grave,
            )
        )
    return partly


def _split_notes(choice: Choice, split: np.ndarray) -> list[str]:
    placement = choice.placement
    population, notes = placement.state.population, []
    share = population[split].sum() / population.sum()
    if len(split):
        notes.append(
            f"The plan splits {text.count(len(split), 'precinct')}, home to {text.people(population[split].sum())} "
            f"({text.percent(share)}). Each went whole to the district with most of its "
            f"{'area' if placement.unit == SHAPES else 'blocks'}."
        )
    corners = np.inf
    if placement.unit == SHAPES and placement.sheet.shapes is not None:
        corners = shapely.get_num_coordinates(placement.sheet.shapes[np.unique(placement.rows)]).sum() / len(
            choice.used
        )
    if corners < _FEW_VERTICES and share > 0.03:
        notes.append(
            warning(
                f"these lines are too coarse to trust. A district has only {corners:.0f} corner points on "
                "average, so many precincts may be in the wrong one. Use a block assignment file or detailed shapes."
            )
        )
    elif share > _MANY_SPLIT:
        notes.append(
            warning(
                f"{text.percent(share)} of people live in split precincts, so the plan on whole precincts is "
                "only a rough copy of the real one. Treat the findings with caution."
            )
        )
    return notes


def _lost_notes(choice: Choice, used: np.ndarray) -> list[str]:
    codes = choice.column.codes[choice.placement.rows]
    given = np.flatnonzero(np.bincount(codes[codes >= 0]))
    lost = [choice.column.labels[code] for code in np.setdiff1d(given, used)]
    if not (lost := [label for label in lost if not _PLACEHOLDER.fullmatch(label)]):
        return []
    return [
        warning(
            f"{text.count(len(lost), 'district')} of the file ({text.listing(lost)}) did not hold most of any "
            "precinct and dropped out. Either that is a slip in the file, or precincts are too coarse for this plan."
        )
    ]


def _label_notes(choice: Choice, plan: Plan) -> list[str]:
    """A mistyped label makes a district of its own, which would change the ideal size of all the others."""
    state, where = choice.placement.state, choice.placement.sheet.where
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
    if states.listing_of(state) is None or plan.districts in state.seats.values():
        return []
    chambers = [
        f"{seats} for {'Congress' if key == 'congress' else f'the {key}'}" for key, seats in state.seats.items()
    ]
    return [f"The plan has {text.count(plan.districts, 'district')}. {state.name} now has {text.listing(chambers)}."]
