"""The ground that a file's districts cover: name it as an area, or check it against the area that was chosen."""

from dataclasses import replace

import numpy as np
import shapely

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.matching.district_column import Choice
from localfair.formats.matching.labels import Labelled
from localfair.formats.matching.matches import BLOCKS, SHAPES
from localfair.geography import areas
from localfair.geography.tracing import SLIVER
from localfair.model import State
from localfair.model.area import Area
from localfair.model.pieces import CENSUS
from localfair.notes import warning
from localfair.progress import Progress, silent
from localfair.sources.blocks import block_sources
from localfair.sources.blocks.block_groups import BLOCKS_A_GROUP

_MOST_STRAY = 0.02
"""A plan is of another area if it differs from the chosen one by more than this share of the people."""
_MOST_MISSED = 0.003
"""A plan is of whole counties even if its tracing misses this share of their people."""
_LEAST_COVERED = 0.95
"""The share of those counties' land or blocks, weighted by people, that it must cover."""
_MOST_SHORT = 0.15
"""A district with this much fewer people than usual, going by area, is taken to be missing some."""


class OtherGround(LocalFairError):
    """A plan does not cover the state or area that it was read for. `choice` is its column, laid over the state.

    Unless the plan seems only to have holes, `name` is what it covers instead, and `looks_like` says so in a sentence.
    """

    def __init__(self, problem: str, advice: str, choice: Choice, name: str = "", looks_like: str = "") -> None:
        super().__init__(" ".join(filter(None, [problem, looks_like, advice])))
        self.problem, self.choice, self.name, self.looks_like = problem, choice, name, looks_like


def other_ground(choice: Choice, problem: str) -> OtherGround:
    """The error that states a `problem`, then says what the plan does cover and how to audit that."""
    area, state = area_covered(choice, exact_counts=None), choice.state
    name = area.name.replace("Part of ", "part of ") if area else f"all of {state.name}"
    districts = text.count(len(choice.used), "district")
    if choice.is_even:
        looks_like = f"This looks like a plan of {name}: {districts}."
    else:
        looks_like = f"This covers {name}, in {districts} of very unequal size, so the file may have been cut short."
    advice = f"To audit it, choose {f'that area ({area.flag})' if area else 'the whole state (leave out --area)'}."
    return OtherGround(problem, advice, choice, name, looks_like)


def area_covered(choice: Choice, exact_counts: bool | None, progress: Progress = silent) -> Area | None:
    """The area that a column's districts cover, or None for the whole state.

    A precinct is in it if most of its land or blocks are. Where blocks are counted (`block_sources`), it is in if any
    of its people are, and brings only those.
    """
    state, share = choice.state, share_inside(choice)
    people, counted = state.population, None
    if choice.row_matches.unit == BLOCKS and choice.row_matches.keys is not None:
        listed = choice.row_matches.keys[choice.codes >= 0]
        counted = block_sources.people_in_blocks(state, listed, exact_counts, progress)
    if counted:
        census = state.populations[CENSUS]
        share = np.where(census > 0, counted[CENSUS] / np.maximum(census, 1), share)
        inside, people = np.where(census > 0, share > 0, share > 0.5), counted[CENSUS]
        cut = (census > 0) & inside & (share < 1)
    else:
        inside = share > 0.5
        margin = SLIVER if choice.row_matches.unit == SHAPES else 0
        cut = (people > 0) & (share > margin) & (share < 1 - margin)
    if not people[inside].any():
        raise LocalFairError(
            f"{choice.row_matches.sheet.where} covers most of no precinct of {state.name}, so precincts are too coarse "
            "for it. Bring the area's own, smaller precincts (`localfair import-state`)."
        )
    if counties := _whole_counties(choice, inside, share, bool(counted)):
        return None if len(counties) == len(set(state.counties)) else areas.area_of_counties(counties)
    if inside[state.population > 0].all() and not counted:
        return None
    ids = np.array(state.ids, object)
    people_inside = {
        ids[precinct]: {key: int(values[precinct]) for key, values in counted.items()}
        for precinct in np.flatnonzero(cut)
        if counted
    }
    return Area(areas.name_for(state, inside, people), (), tuple(ids[inside]), tuple(ids[cut]), people_inside)


def share_inside(choice: Choice) -> np.ndarray:
    """The share of each precinct that has a district: by land for shapes (see `_by_people`), or else by blocks."""
    row_matches, covered = choice.row_matches, choice.tally.covered.astype(float)
    state = row_matches.state
    if row_matches.unit == SHAPES and state.shapes:
        # Local shapes often stop at the shore, where precincts run on into the water.
        land = shapely.area(state.shapes.display) / np.maximum(shapely.area(state.shapes.full), 1e-12)
        covered = _by_people(choice, np.minimum(covered / np.where((land > 0) & (land < 1 - SLIVER), land, 1), 1))
    elif row_matches.unit == BLOCKS and row_matches.keys is not None:
        expected = row_matches.expected
        if expected is None:  # The blocks of a block group are numbered from 0, so it has at least this many.
            expected = np.zeros(state.size, np.int64)
            np.maximum.at(expected, row_matches.precincts, row_matches.keys % BLOCKS_A_GROUP + 1)
        covered /= np.maximum(expected[row_matches.hosts], 1)
        # Many block files leave out empty blocks. A precinct that lacks some, amid others in the plan, is not cut.
        ends = state.graph.edges
        on_edge = state.graph.mask(ends[(covered[ends] == 0).any(axis=1)].ravel())
        covered[(covered > 0.5) & ~on_edge] = 1
    return np.minimum(covered, 1)


def _by_people(choice: Choice, covered: np.ndarray) -> np.ndarray:
    """The covered share of each precinct's area, raised where its district must hold more of its people than that.

    The shoreline leaves out inland lakes, so a ward that stops at one seems to cover only part of a precinct. But
    districts are about equal. One that seems far too small takes the people it lacks from its partly covered precincts.
    """
    row_matches, people, codes = choice.row_matches, choice.state.population, choice.codes
    partly = (covered > SLIVER) & (covered < 1 - SLIVER) & (people > 0)
    if not partly.any() or row_matches.weights is None:
        return covered
    size, owner = len(choice.column.labels), choice.tally.assignment[partly]
    in_entry = (people * covered / np.maximum(choice.tally.covered, 1e-12))[row_matches.precincts] * row_matches.weights
    held = np.bincount(codes[codes >= 0], in_entry[codes >= 0], size)
    beyond = np.bincount(owner, (people * (1 - covered))[partly], size)
    is_sure = (held > 0) & (beyond < _MOST_SHORT * held)
    usual = np.median(held[is_sure if is_sure.any() else held > 0])
    lacking = np.where(held < (1 - _MOST_SHORT) * usual, usual - held, 0)
    raised = covered.copy()
    raised[partly] += (1 - covered[partly]) * np.minimum(lacking / np.maximum(beyond, 1), 1)[owner]
    return raised


def _whole_counties(choice: Choice, inside: np.ndarray, share: np.ndarray, counted: bool) -> list[str]:
    """The counties that the plan covers, if it covers each whole. Otherwise none."""
    state, unit = choice.state, choice.row_matches.unit
    if not state.counties:
        return []
    ours = np.isin(state.county, state.county[inside & (state.population > 0)])
    people, share = state.population[ours], share[ours]
    missed, covered = people[share < SLIVER / 5].sum() / people.sum(), np.average(share, weights=people)
    if missed > (_MOST_MISSED if unit == SHAPES else 0) or covered < (1 - _MOST_MISSED if counted else _LEAST_COVERED):
        return []
    return sorted(set(np.array(state.counties, object)[ours]))


def within_area(choice: Choice) -> Choice:
    """The column laid over the chosen area alone, if there is one. Districts wholly outside it are left out.

    Raises OtherGround if the districts leave out much of the area, or reach well beyond it.
    """
    row_matches = choice.row_matches
    if (state := row_matches.chosen_area) is None:
        return choice
    assert state.area is not None
    whole, position, where = row_matches.state, areas.positions_in_area(state)[:-1], row_matches.sheet.where
    share, assignment, total = share_inside(choice), choice.tally.assignment, state.population.sum()
    uncut = ~np.isin(whole.ids, state.area.cut)
    missing = state.population[position[(position >= 0) & uncut & (share < SLIVER / 5)]].sum()
    if missing > _MOST_STRAY * total and len(choice.used) > 1:
        raise other_ground(choice, f"{where} gives no district to {text.percent(missing / total)} of {state.name}.")
    outside = (position < 0) & uncut & (share > 0.5) & (whole.population > 0)
    foreign = np.setdiff1d(assignment[outside], assignment[(position >= 0) & (whole.population > 0)])
    beyond = whole.population[outside & ~np.isin(assignment, foreign)].sum()
    problem = f"districts of {where} reach {text.people(beyond)} outside {state.name}"
    if beyond > _MOST_STRAY * total:
        raise other_ground(choice, f"The {problem}.")
    notes: list[str] = [warning(f"the {problem}, who are left out.")] if beyond else []
    if len(foreign):
        notes.append(f"Left out: {text.count(len(foreign), 'district')} outside {state.name}.")
    codes = np.where(np.isin(choice.column.codes, foreign), -1, choice.column.codes).astype(np.int16)
    return _restricted(replace(choice, column=Labelled(codes, choice.column.labels)), state, position, notes)


def _restricted(choice: Choice, state: State, position: np.ndarray, notes: list[str]) -> Choice:
    """The column matched to the area `state`, in which precinct p of the whole state is `position[p]`, or -1."""
    assert state.area is not None
    inside = choice.row_matches.only(position[choice.row_matches.precincts] >= 0)
    if (expected := inside.expected) is not None:  # The blocks beyond the limits are not missing.
        is_cut = np.isin(choice.state.ids, state.area.cut)
        expected = np.where(is_cut, choice.tally.covered, expected)[position >= 0]
    precincts, notes = position[inside.precincts], [*inside.notes, *notes]
    smaller = replace(inside, state=state, chosen_area=None, precincts=precincts, expected=expected, notes=notes)
    return replace(choice, row_matches=smaller)
