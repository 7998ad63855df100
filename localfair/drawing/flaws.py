"""What keeps an edited plan from being finished: districts that are out of balance, or in pieces.

Only what the edit did counts. An enacted plan can look a little unequal or broken on whole precincts, and nobody
should have to mend that before moving one town. A start that is itself unfinished gets no such allowance.
"""

from dataclasses import dataclass

import numpy as np

from localfair.drawing.edit import UNTOUCHED, Edit
from localfair.metrics.soundness import fill_from_neighbours
from localfair.model import Balance, Graph, Plan, State


@dataclass(frozen=True, eq=False)
class Flaws:
    """False when there are none."""

    too_large: np.ndarray
    too_small: np.ndarray
    in_pieces: np.ndarray
    """These three hold districts."""
    cut_off: np.ndarray
    """The precincts that are detached from the main part of their district."""

    def __bool__(self) -> bool:
        return bool(len(self.too_large) or len(self.too_small) or len(self.in_pieces))


def allowed_sizes(state: State, start: Plan, balance: Balance) -> tuple[np.ndarray, np.ndarray]:
    """The fewest and most people for each district: the tolerance, widened to take in its size at the start."""
    people = np.full(start.districts, balance.lower) if start.unfinished else start.populations(state)
    return np.minimum(people, balance.lower), np.maximum(people, balance.upper)


def detached_parts(state: State, plan: Plan) -> tuple[np.ndarray, np.ndarray]:
    """The precincts, and their districts, outside each district's most populous connected component.

    A split precinct belongs to every district that shares it, so it can join any of them together.
    """
    precincts, districts = np.arange(state.size), plan.assignment
    if plan.splits:
        precincts, districts = np.append(precincts, plan.splits.precincts), np.append(districts, plan.splits.districts)
    parts = np.unique(precincts * plan.districts + districts)
    precincts, districts = np.divmod(parts, plan.districts)
    # Each part is linked to the part of the same district, if there is one, in each neighbouring precinct.
    starts, neighbours, _ = state.graph.lists
    degrees = np.diff(starts)[precincts]
    part = np.repeat(np.arange(len(parts)), degrees)
    slot = starts[precincts][part] + np.arange(len(part)) - (np.cumsum(degrees) - degrees)[part]
    wanted = neighbours[slot].astype(np.int64) * plan.districts + districts[part]
    found = np.minimum(np.searchsorted(parts, wanted), len(parts) - 1)
    linked = (parts[found] == wanted) & (part < found)
    component = Graph(len(parts), np.column_stack([part[linked], found[linked]])).components()

    weight = np.bincount(component, state.population[precincts] + 1e-6)
    by_weight = np.argsort(weight[component], kind="stable")
    main = np.zeros(plan.districts, int)
    main[districts[by_weight]] = component[by_weight]  # The heaviest is written last.
    outside = component != main[districts]
    return precincts[outside], districts[outside]


def _newly_detached(state: State, edit: Edit) -> tuple[np.ndarray, np.ndarray]:
    """The `detached_parts` that were not so at the start."""
    count = edit.start.districts
    precincts, districts = detached_parts(state, edit.plan)
    if edit.start.unfinished or not len(precincts):
        return precincts, districts
    old_precincts, old_districts = detached_parts(state, edit.start)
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
