"""What keeps an edited plan from being finished: districts that are out of balance, or in pieces.

Only what the edit did counts. An enacted plan can look a little unequal or broken on whole precincts, and nobody
should have to mend that before moving one town. A start that is itself unfinished gets no such allowance.
"""

from dataclasses import dataclass

import numpy as np

from localfair.drawing.edit import UNTOUCHED, Edit
from localfair.metrics.soundness import detached_parts, fill_from_neighbours
from localfair.model import Balance, Plan, State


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
