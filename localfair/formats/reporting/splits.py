"""The precincts that a plan cuts through: report them, and keep the blocks or shapes that say how they are cut."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy import sparse

from localfair import text
from localfair.formats.matching import ids
from localfair.formats.matching.district_column import Choice
from localfair.formats.matching.matches import SHAPES
from localfair.geography import tracing
from localfair.geography.tracing import SLIVER
from localfair.model import Plan
from localfair.model.pieces import Blocks, Splits
from localfair.notes import warning
from localfair.sources.blocks import lettered
from localfair.sources.blocks.block_tables import BLOCKS_A_STATE

_MANY_SPLIT = 0.15
"""With more than this share of people in split precincts, whole precincts are only a rough copy of the plan."""
_FEW_VERTICES, _SOME_SPLIT = 100, 0.03
"""Lines are too coarse if a district has fewer corners than this, and they split over this share of people."""


def split_precincts(choice: Choice) -> np.ndarray:
    """The precincts with a block, or more than a sliver of area, outside their main district."""
    tally = choice.tally
    least = SLIVER * np.maximum(tally.covered, SLIVER) if choice.row_matches.unit == SHAPES else 0
    return np.flatnonzero(tally.covered - tally.main > least)


def split_notes(choice: Choice, split: np.ndarray) -> list[str]:
    """How many people live in split precincts, with a warning if whole precincts are a poor copy of the plan."""
    row_matches = choice.row_matches
    population, notes = row_matches.state.population, []
    share = population[split].sum() / population.sum()
    if len(split):
        notes.append(
            f"The plan splits {text.count(len(split), 'precinct')}, home to {text.people(population[split].sum())} "
            f"({text.percent(share)}). Each went whole to the district with most of its "
            f"{'area' if row_matches.unit == SHAPES else 'blocks'}."
        )
    corners = np.inf
    if row_matches.unit == SHAPES and row_matches.sheet.shapes is not None:
        shapes = row_matches.sheet.shapes[np.unique(row_matches.rows)]
        corners = shapely.get_num_coordinates(shapes).sum() / len(choice.used)
    if corners < _FEW_VERTICES and share > _SOME_SPLIT:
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


def with_shapes(choice: Choice, plan: Plan, used: np.ndarray) -> Plan:
    """The plan with the precincts that its shapes split, and their lines. `used` has each district's label code."""
    row_matches = choice.row_matches
    assert row_matches.state.shapes is not None and row_matches.weights is not None
    codes = choice.codes
    given = codes >= 0
    size = (row_matches.state.size, len(choice.column.labels))
    shares = sparse.csr_array((row_matches.weights[given], (row_matches.precincts[given], codes[given])), shape=size)
    shares.data = np.minimum(shares.data, 1)
    splits = tracing.split_by_area(shares).among(used)
    if not len(splits.precincts):
        return replace(plan, splits=splits)  # The precincts' own borders are the real lines.
    rows = [np.unique(row_matches.rows[codes == code]).tolist() for code in used]
    shapes = [np.array([row_matches.planar[row] for row in own if row in row_matches.planar], object) for own in rows]
    return replace(plan, splits=splits, lines=tracing.lines_of(row_matches.state.shapes, shapes))


def with_parts(choice: Choice, plan: Plan, used: np.ndarray) -> Plan:
    """The plan with the precincts that its table divides, by giving rows to their parts."""
    return replace(plan, splits=_shared_precincts(choice, choice.row_matches.precincts, choice.codes, used)[1])


def _shared_precincts(
    choice: Choice, precincts: np.ndarray, codes: np.ndarray, used: np.ndarray
) -> tuple[np.ndarray, Splits]:
    """Given each part's precinct and label code: whether each precinct is in several districts, and in which."""
    known, shape = (precincts >= 0) & (codes >= 0), (choice.state.size, len(choice.column.labels))
    holds = sparse.csr_array((np.ones(known.sum(), bool), (precincts[known], codes[known])), shape=shape)
    holds = holds[choice.row_matches.hosts]
    split, pairs = np.diff(holds.indptr) > 1, holds.tocoo()
    return split, Splits(pairs.row[split[pairs.row]], pairs.col[split[pairs.row]]).among(used)


def with_blocks(choice: Choice, plan: Plan, used: np.ndarray, provisional_notes: Sequence[str]) -> Plan:
    """The plan with its file's blocks, which can be counted later, and the precincts that they split."""
    state, hosts = choice.state, choice.row_matches.hosts
    numbers, precincts, codes = _listed_blocks(choice)
    split, splits = _shared_precincts(choice, precincts, codes, used)

    # Florida's lettered parts have no blocks of their own. Where their host is split, each takes whichever of the
    # host's districts most of its neighbours are in, and keeps its present one on a tie.
    assignment = np.array(plan.assignment)
    for part in np.flatnonzero(split & (hosts != np.arange(state.size))).tolist():
        districts = np.append(assignment[part], splits.districts[splits.precincts == part])
        assignment[part] = districts[lettered.neighbours_in(state, plan.assignment, part, districts).argmax()]

    present = np.flatnonzero(np.bincount(codes))
    labels = tuple(choice.column.labels[code] for code in present)
    notes = lettered.notes(state, np.flatnonzero(split))
    blocks = Blocks(numbers, precincts, np.searchsorted(present, codes), labels, (*provisional_notes, *notes))
    return replace(plan, assignment=assignment, notes=(*plan.notes, *notes), splits=splits, blocks=blocks)


def _listed_blocks(choice: Choice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The number, precinct and label code of each of the state's blocks that has a district, once each.

    Blocks in no known precinct come last, with -1, so that the plan is exported with all that it came with.
    """
    row_matches = choice.row_matches
    assert row_matches.keys is not None and row_matches.ids is not None
    codes = choice.codes
    codes[row_matches.twins(codes)[1]] = -1
    other_rows = np.delete(np.arange(len(row_matches.ids)), row_matches.rows)
    others, first = np.unique(ids.blocks_of(row_matches.ids.take(other_rows)), return_index=True)
    ours = others // BLOCKS_A_STATE == row_matches.keys[0] // BLOCKS_A_STATE
    numbers = np.append(row_matches.keys, others[ours])
    precincts = np.append(row_matches.precincts, np.full(ours.sum(), -1, np.int32))
    codes = np.append(codes, choice.column.codes[other_rows[first[ours]]])
    return numbers[codes >= 0], precincts[codes >= 0], codes[codes >= 0]
