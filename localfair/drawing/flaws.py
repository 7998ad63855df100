"""What keeps an edited plan from being finished: districts that are out of balance, or in pieces.

Only what the edit did counts. An enacted plan can look a little unequal or broken on whole precincts, and nobody
should have to mend that before moving one town. A start that is itself unfinished gets no such allowance.

A copy that is exported and read again has the same flaws, so copies are recognised here too.
"""

from dataclasses import dataclass, replace

import numpy as np

from localfair.drawing.edit import UNTOUCHED, Edit
from localfair.drawing.equalize import population_range, range_to_keep
from localfair.metrics.soundness import detached_parts, fill_from_neighbours
from localfair.model import Balance, Plan, State
from localfair.model.plan_parts import cautions_json, with_cautions
from localfair.notes import warnings_among
from localfair.wording import editing


@dataclass(frozen=True, eq=False)
class Flaws:
    """The districts that keep a plan from being finished. It is false when there are none."""

    too_large: np.ndarray
    too_small: np.ndarray
    in_pieces: np.ndarray
    cut_off: np.ndarray
    """The precincts that are detached from the main part of their district."""

    def __bool__(self) -> bool:
        return bool(len(self.too_large) or len(self.too_small) or len(self.in_pieces))


def allowed_sizes(state: State, start: Plan, balance: Balance) -> tuple[np.ndarray, np.ndarray]:
    """The fewest and most people for each district: the tolerance, widened to take in its size at the start."""
    people = np.full(start.districts, balance.lower) if start.unfinished else start.populations(state)
    return np.minimum(people, balance.lower), np.maximum(people, balance.upper)


def _newly_detached(state: State, edit: Edit) -> tuple[np.ndarray, np.ndarray]:
    """The `detached_parts` that were not so at the start."""
    count = edit.start.districts
    precincts, districts = detached_parts(state, edit.plan, weigh_pieces=True)
    if edit.start.unfinished or not len(precincts):
        return precincts, districts
    old_precincts, old_districts = detached_parts(state, edit.start, weigh_pieces=True)
    new = ~np.isin(precincts * count + districts, old_precincts * count + old_districts)
    if not edit.plan.exact_counts:  # A piece whose people were not counted belongs to its precinct's main district.
        new &= districts == edit.plan.assignment[precincts]
    return precincts[new], districts[new]


def flaws_of(state: State, edit: Edit, balance: Balance) -> Flaws:
    """The districts outside their `allowed_sizes`, and the parts that are detached but were not at the start."""
    people = edit.plan.populations(state)
    fewest, most = allowed_sizes(state, edit.start, balance)
    precincts, districts = _newly_detached(state, edit)
    return Flaws(
        too_large=np.flatnonzero(people > most),
        too_small=np.flatnonzero(people < fewest),
        in_pieces=np.unique(districts),
        cut_off=np.unique(precincts),
    )


def edit_warnings(state: State, edit: Edit) -> list[str]:
    """The warnings that an edit carries: its start's, and one if it has lost a range that its start was equal to.

    A range that the start was drawn to is among its requirements, which give their own warning.
    """
    start, found = edit.start, list[str](warnings_among(edit.start.notes))
    kept, is_required = range_to_keep(state, start), start.requirements and start.requirements.max_range is not None
    if kept is not None and not is_required and (now := population_range(state, edit.plan)) > kept:
        found.append(editing.range_lost(population_range(state, start), now))
    return found


def rejoined(state: State, edit: Edit, only_pieces: bool = False) -> Edit:
    """The edit after what it cut off joins another district, unless the user put it where it is.

    A split precinct with a stranded piece becomes whole, in the district that has most of it. A precinct that is
    itself cut off joins the district most common around it, unless `only_pieces`.
    """
    if only_pieces and not edit.plan.exact_counts:
        return edit
    precincts, districts = _newly_detached(state, edit)
    assignment = np.array(edit.plan.assignment)
    is_loose = ~edit.pinned[precincts]
    if not only_pieces:
        assignment[precincts[is_loose & (districts == assignment[precincts])]] = UNTOUCHED
    loose = precincts[is_loose & (districts != assignment[precincts])]
    return edit.moving(loose, fill_from_neighbours(state, assignment)[loose], pinned=False) if len(loose) else edit


def _same_districts(one: Plan, other: Plan) -> bool:
    pairs = np.unique(one.assignment.astype(np.int64) * other.districts + other.assignment)
    return len(pairs) == len(np.unique(one.assignment)) == len(np.unique(other.assignment))


def as_copy_of(state: State, plan: Plan, original: Plan, start: Plan | None = None) -> Plan:
    """The plan with all the cautions of `original`, if it has the same districts under any labels. Otherwise as it is.

    An original that is an edit of `start` may have gone on since it was exported, so it is then enough that most of
    the plan's departures from the start are the edit's own. The start itself is no copy.
    """
    if start is not None and _same_districts(plan, start):
        is_copy = plan.fingerprint == original.fingerprint != start.fingerprint
    else:
        is_copy = _same_districts(plan, original)
        if not is_copy and start is not None and plan.labels == start.labels:
            moved = np.flatnonzero(plan.assignment != start.assignment)
            if is_copy := (plan.assignment == original.assignment)[moved].mean() > 0.5:
                earlier = Edit.of(start).moving(moved, plan.assignment[moved])
                is_flawed = bool(flaws_of(state, earlier, Balance.of(state, plan.districts)))
                plan = replace(plan, unfinished=is_flawed)
    return with_cautions(state, plan, cautions_json(state, original)) if is_copy else plan
