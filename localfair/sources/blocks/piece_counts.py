"""Exact counts: turn a plan's census blocks into pieces of precincts, each with its people."""

from dataclasses import dataclass, replace

import numpy as np

from localfair import text
from localfair.errors import LocalFairError
from localfair.geography.areas import positions_in_area
from localfair.metrics.soundness import fill_from_neighbours
from localfair.model import Plan, State
from localfair.model.pieces import CENSUS, Blocks, Pieces
from localfair.notes import warning
from localfair.sources.blocks import lettered
from localfair.sources.blocks.block_precincts import Crosswalk, positions_in
from localfair.sources.blocks.block_tables import BlockPeople

SMALLEST_DISTRICT = 0.1
"""A label that holds no precinct, and less than this share of the median district, is a slip and not a district."""
MOST_MISMATCH = 0.02
"""If blocks and precincts disagree about more than this share of the people, they are not the same data."""


@dataclass(frozen=True, eq=False)
class _Entries:
    """Blocks, or groups of them: entry i has `people[k, i]` on the k-th population. The first is the census."""

    precincts: np.ndarray
    districts: np.ndarray
    people: np.ndarray
    blocks: np.ndarray

    def where(self, keep: np.ndarray) -> "_Entries":
        return _Entries(self.precincts[keep], self.districts[keep], self.people[:, keep], self.blocks[keep])

    def grouped(self) -> "_Entries":
        """One entry for each precinct and district. Within a precinct, most people and then most blocks come first."""
        known = self.where((self.precincts >= 0) & (self.districts >= 0))
        width = int(known.districts.max()) + 1
        pairs, pair = np.unique(known.precincts.astype(np.int64) * width + known.districts, return_inverse=True)
        sums = np.array([np.bincount(pair, row) for row in (*known.people, known.blocks)], np.int64)
        merged = _Entries(pairs // width, pairs % width, sums[:-1], sums[-1])
        return merged.where(np.lexsort((-merged.blocks, -merged.people[0], merged.precincts)))

    def main_districts(self, size: int) -> np.ndarray:
        """Of grouped entries, each precinct's first district, or -1."""
        assignment = np.full(size, -1)
        present, first = np.unique(self.precincts, return_index=True)
        assignment[present] = self.districts[first]
        return assignment


def count_blocks(state: State, name: str, blocks: Blocks, table: BlockPeople, crosswalk: Crosswalk) -> Plan:
    """The plan that `blocks` describe, with exact counts, and notes on the blocks that it lacks.

    Each precinct's `assignment` is the district with most of its people. A block that the plan lacks counts with that
    district. Raises LocalFairError if the block populations are not those of the state's precincts.
    """
    keys = [key for key in table.people if key in state.populations]
    entries = _entries(blocks, table, crosswalk, keys)
    require_same_people(state, entries.precincts, entries.people[0])
    labels, district_of, notes = _districts(state, blocks, entries)
    entries = replace(entries, districts=np.append(district_of, -1)[entries.districts])

    assignment = fill_from_neighbours(state, entries.grouped().main_districts(state.size))
    missing = entries.districts < 0
    notes += _missing_notes(state, entries.where(missing))
    entries.districts[missing] = np.append(assignment, -1)[entries.precincts[missing]]

    pieces = entries.grouped()
    notes += lettered.notes(state, np.flatnonzero(np.bincount(pieces.precincts) > 1))
    pieces = _with_lettered_parts(state, pieces, assignment)
    assignment = fill_from_neighbours(state, pieces.main_districts(state.size))
    split = pieces.where(np.bincount(pieces.precincts)[pieces.precincts] > 1)
    counted = Pieces(split.precincts, split.districts, dict(zip(keys, np.maximum(split.people, 0))))
    plan = Plan(name, assignment, labels, tuple(notes), splits=counted, blocks=blocks)

    placed = entries.where(entries.districts >= 0)
    corrections = {
        key: np.bincount(placed.districts, people, len(labels)) - plan.totals(state.populations[key], key)
        for key, people in zip(keys, placed.people)
    }
    return replace(plan, splits=replace(counted, corrections=corrections))


def missing_people(blocks: Blocks, table: BlockPeople) -> int:
    """The people in the state's blocks that a plan does not list."""
    return int(table.people[CENSUS][positions_in(blocks.ids, table.ids) < 0].sum())


def people_in(state: State, listed: np.ndarray, table: BlockPeople, crosswalk: Crosswalk) -> dict[str, np.ndarray]:
    """By population, each precinct's people in the `listed` blocks. Lettered parts share theirs in proportion."""
    precincts, hosts = crosswalk.locate(table.ids) + 1, lettered.hosts(state)
    is_listed, counted = np.isin(table.ids, listed), {}
    for key in (key for key in table.people if key in state.populations):
        inside, everyone = (
            np.bincount(precincts, table.people[key] * kept, state.size + 1)[1:] for kept in (is_listed, 1)
        )
        share = np.clip(inside / np.maximum(everyone, 1), 0, 1)
        counted[key] = np.rint(state.populations[key] * share[hosts]).astype(np.int64)
    return counted


def blocks_of_area(
    state: State, blocks: Blocks, table: BlockPeople, crosswalk: Crosswalk
) -> tuple[BlockPeople, Crosswalk]:
    """The whole state's block files, cut down to its area `state`. Where the limits cut a precinct, `blocks` decide."""
    assert state.area is not None
    crosswalk = replace(crosswalk, precincts=positions_in_area(state)[crosswalk.precincts])
    precincts = crosswalk.locate(table.ids)
    is_cut = np.isin(precincts, [state.index[precinct] for precinct in state.area.people_inside])
    kept = (precincts >= 0) & (~is_cut | np.isin(table.ids, blocks.ids))
    return BlockPeople(table.ids[kept], {key: people[kept] for key, people in table.people.items()}), crosswalk


def _entries(blocks: Blocks, table: BlockPeople, crosswalk: Crosswalk, keys: list[str]) -> _Entries:
    """The plan's blocks with their label codes as districts, then the state's other blocks with -1."""
    row = positions_in(table.ids, blocks.ids)
    others = np.delete(np.arange(len(table.ids)), row[row >= 0])
    rows = np.append(row, others)
    return _Entries(
        np.append(blocks.precincts, crosswalk.locate(table.ids[others])),
        np.append(blocks.codes, np.full(len(others), -1, np.int16)),
        np.array([np.where(rows >= 0, table.people[key][rows], 0) for key in keys]),
        np.ones(len(rows), np.int8),
    )


def require_same_people(state: State, precincts: np.ndarray, people: np.ndarray) -> None:
    """Raise LocalFairError unless blocks with these `precincts` and `people` add up to the state's precincts."""
    ours = np.bincount(lettered.hosts(state), state.populations[CENSUS], state.size)
    theirs = np.bincount(precincts + 1, people, state.size + 1)
    mismatch = theirs[0] + np.abs(theirs[1:] - ours).sum()
    if mismatch > MOST_MISMATCH * ours.sum():
        raise LocalFairError(
            f"The block populations of {state.name} do not add up to those of its precincts: they differ by "
            f"{text.people(mismatch)}. Download the block files again."
        )


def _districts(state: State, blocks: Blocks, entries: _Entries) -> tuple[tuple[str, ...], np.ndarray, list[str]]:
    """The labels that are districts, each label code's district or -1, and notes on the rest."""
    placed = entries.grouped()
    people = np.bincount(placed.districts, placed.people[0], len(blocks.labels))
    large = people >= SMALLEST_DISTRICT * np.median(people[people > 0])
    real = (people > 0) & (large | np.isin(np.arange(len(people)), placed.main_districts(state.size)))
    notes: list[str] = []
    if len(slips := np.flatnonzero(~real & (people > 0))):
        named = text.listing((f"“{blocks.labels[code]}” ({text.people(people[code])})" for code in slips), 3)
        notes.append(warning(f"too few people for a district are labelled {named}. Check the file for a slip."))
    if len(empty := np.flatnonzero(people == 0)):
        named = text.listing(f"“{blocks.labels[code]}”" for code in empty)
        notes.append(f"Not counted as a seat, because nobody lives there: {named}.")
    labels = tuple(label for label, kept in zip(blocks.labels, real) if kept)
    return labels, np.where(real, np.cumsum(real) - 1, -1).astype(np.int16), notes


def _missing_notes(state: State, missing: _Entries) -> list[str]:
    if not len(missing.precincts):
        return []
    lead = f"The file gives no district to {text.count(len(missing.precincts), 'census block')}"
    if not (people := missing.people[0].sum()):
        return [f"{lead}, where nobody lives."]
    by_precinct = np.bincount(missing.precincts + 1, missing.people[0], state.size + 1)[1:]
    where = f", such as in {state.describe(int(by_precinct.argmax()))}" if by_precinct.any() else ""
    return [
        warning(
            f"the file gives no district to {text.people(people)} in "
            f"{text.count((missing.people[0] > 0).sum(), 'census block')}{where}. They are counted in the district "
            "that holds most of their precinct, so district populations may be out by that many."
        )
    ]


def _with_lettered_parts(state: State, pieces: _Entries, assignment: np.ndarray) -> _Entries:
    """Move each lettered part's people out of its host's pieces.

    A part takes first the piece with exactly its people, which shows that the line runs between the parts; then
    the district of most of its neighbours; then the largest.
    """
    people, kept = pieces.people.copy(), np.ones(len(pieces.precincts), bool)
    added: list[tuple[int, int, np.ndarray]] = []
    for host, *parts in lettered.families(state).values():
        own = np.flatnonzero(pieces.precincts == host)
        for part in parts:
            wanted, own = state.populations[CENSUS][part], own[kept[own]]
            nearby = lettered.neighbours_in(state, assignment, part, pieces.districts[own])
            for piece in own[np.lexsort((-people[0, own], -nearby, people[0, own] != wanted))]:
                taken = people[:, piece] * min(wanted, people[0, piece]) // max(people[0, piece], 1)
                added.append((part, pieces.districts[piece], taken))
                people[:, piece] -= taken
                kept[piece] = people[0, piece] > 0 or not taken[0]
                wanted -= taken[0]
                if not wanted:
                    break
    if not added:
        return pieces
    precincts, districts, moved = zip(*added)
    rest = replace(pieces, people=people).where(kept)
    return _Entries(
        np.append(rest.precincts, precincts),
        np.append(rest.districts, districts),
        np.column_stack([rest.people, *moved]),
        np.append(rest.blocks, np.ones(len(added), int)),
    ).grouped()
