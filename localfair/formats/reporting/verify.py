"""The way into this stage: turn a chosen column into a plan, with the account of how it was read."""

from dataclasses import replace

import numpy as np

from localfair import text
from localfair.formats.matching.district_column import Choice
from localfair.formats.matching.ground import within_area
from localfair.formats.matching.matches import BLOCKS, SHAPES
from localfair.formats.reporting.districts import (
    label_notes,
    lost_notes,
    placeholders,
    unpeopled,
    unpeopled_notes,
    without_rest_of_state,
)
from localfair.formats.reporting.gaps import judge_blocks, judge_overlaps, judge_shapes, left_out, most_populous
from localfair.formats.reporting.reading import FILLED, OVERLAPPED, PARTLY_LISTED, UNCOVERED, Reading
from localfair.formats.reporting.splits import split_notes, split_precincts, with_blocks, with_parts, with_shapes
from localfair.metrics.soundness import fill_from_neighbours
from localfair.model import Plan
from localfair.notes import warnings_among


def verify(choice: Choice, name: str) -> Reading:
    """Make the plan that a column describes, and note whatever was filled in or approximated.

    Raises LocalFairError if the column leaves people out, or puts them in two districts.
    """
    choice = within_area(without_rest_of_state(choice))
    row_matches, tally = choice.row_matches, choice.tally
    state = row_matches.state
    row_matches.require_agreement(choice.column)
    assignment, labels = tally.assignment.copy(), choice.column.labels
    # The notes in `provisional` are those that counting the people in each block would settle.
    notes: list[str] = []
    provisional = unpeopled_notes(choice)
    assignment[np.isin(assignment, placeholders(choice) + unpeopled(choice))] = -1
    trouble = {}
    if row_matches.unit == SHAPES:
        trouble = {OVERLAPPED: judge_overlaps(choice, notes), UNCOVERED: judge_shapes(choice, assignment, notes)}
    elif state.population[assignment < 0].any():
        raise left_out(choice, np.flatnonzero((assignment < 0) & (state.population > 0)))
    if row_matches.unit == BLOCKS:
        trouble[PARTLY_LISTED] = judge_blocks(choice, provisional)
    matched = int((assignment >= 0).sum())
    if len(empty := np.flatnonzero((assignment < 0) & (state.population == 0))):
        trouble[FILLED] = empty
        notes.append(
            f"The file gives no district to {text.count(len(empty), 'precinct')} where nobody lives "
            f"({most_populous(state, empty)}). Each was filled in from its neighbours."
        )
    used, assignment = np.unique(fill_from_neighbours(state, assignment), return_inverse=True)
    lost, split = [], None
    if not row_matches.is_whole_precincts:
        lost, split = lost_notes(choice, used), split_precincts(choice)
        provisional += split_notes(choice, split) + lost
    if repeats := len(np.unique(row_matches.rows[row_matches.twins(choice.codes)[1]])):
        notes.append(f"Counted once: {text.count(repeats, 'row')} that only repeated another.")
    if not choice.name:
        notes.append(
            "No column of the file labels its districts, so they are numbered in the file's order. "
            "These may not be the official numbers."
        )
    plan = Plan(name, assignment, tuple(labels[code] for code in used))
    about_labels = label_notes(choice, plan)
    (provisional if lost or warnings_among(about_labels) else notes).extend(about_labels)
    plan = replace(plan, notes=(*row_matches.sheet.notes, *row_matches.notes, *provisional, *notes))
    if row_matches.unit == BLOCKS:
        plan = with_blocks(choice, plan, used, provisional)
    elif row_matches.unit == SHAPES:
        plan = with_shapes(choice, plan, used)
    elif not row_matches.is_whole_precincts:
        plan = with_parts(choice, plan, used)
    return Reading(
        state=state,
        plan=plan,
        file=row_matches.sheet.file,
        part=row_matches.sheet.part,
        format=row_matches.sheet.format,
        unit=row_matches.area or row_matches.unit,
        id_column=row_matches.id_column,
        district_column=choice.name,
        matched=matched,
        split=split,
        spots=trouble,
    )
