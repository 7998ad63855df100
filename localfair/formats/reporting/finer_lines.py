"""Keep what a file knows below the level of precincts: its census blocks, or its shapes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from localfair.formats.matching import ids
from localfair.formats.matching.district_column import Choice
from localfair.geography import tracing
from localfair.model import Plan
from localfair.model.pieces import Blocks, Splits
from localfair.sources.blocks import lettered
from localfair.sources.blocks.block_tables import BLOCKS_A_STATE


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


def with_blocks(choice: Choice, plan: Plan, used: np.ndarray, provisional_notes: Sequence[str]) -> Plan:
    """The plan with its file's blocks, which can be counted later, and the precincts that they split."""
    state, hosts = choice.state, choice.row_matches.hosts
    numbers, precincts, codes = _listed_blocks(choice)
    inside = precincts >= 0
    cells = (precincts[inside], codes[inside])
    holds = sparse.csr_array((np.ones(inside.sum(), bool), cells), shape=(state.size, len(choice.column.labels)))[hosts]
    split = np.diff(holds.indptr) > 1
    pairs = holds.tocoo()
    splits = Splits(pairs.row[split[pairs.row]], pairs.col[split[pairs.row]]).among(used)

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
