"""Running totals of a plan as its precincts move, and how far they are from the criteria."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from localfair.compiled import as_int64, inline
from localfair.metrics.compactness import outer_lengths
from localfair.metrics.tallies import tally, tally_cut
from localfair.model import Balance, Graph, State
from localfair.sampling.criteria import Criteria

PEOPLE, AREA, PERIMETER, ADULTS, MINORITY, EXTRA = range(6)
"""The columns of a district's totals. A caller's own columns start at EXTRA."""
CUT_EDGES, SPLITS, SCATTER = range(3)
"""A plan's counts. Scatter sums the square roots of each county's shares, so it falls as a split shrinks."""


class PrecinctTable(NamedTuple):
    """A state as the ledger reads it. Precinct v's links are starts[v]:starts[v + 1]."""

    values: np.ndarray  # By precinct and column. PERIMETER holds the part that no other precinct shares.
    starts: np.ndarray
    neighbours: np.ndarray
    lengths: np.ndarray  # By link: the shared border, which is 0 across water.
    adjacent: np.ndarray  # By link: whether it joins a district together.
    county: np.ndarray
    county_weight: np.ndarray  # By county: one over the square root of its precincts.


class Ledger(NamedTuple):
    """A plan with its running totals, which `move` keeps up to date."""

    assignment: np.ndarray
    totals: np.ndarray  # By district and column.
    held: np.ndarray  # By county and district: precincts.
    pieces: np.ndarray  # By county: the districts that it lies in.
    counts: np.ndarray  # CUT_EDGES, SPLITS and SCATTER.


class Rules(NamedTuple):
    """The criteria as numbers. Only `free` districts may change, or can break a rule of size or shape."""

    lower: int
    upper: int
    floor: float  # The least Polsby-Popper score.
    most_splits: int
    least_minority: int
    free: np.ndarray


def rules_of(state: State, balance: Balance, criteria: Criteria) -> Rules:
    """The criteria in the form that kernels read, with a value that always passes for each one not set."""
    free = ~np.isin(np.arange(balance.districts), criteria.fixed(state.size))
    cap = criteria.max_county_splits
    # A hair above the floor, so that rounding in the running sums cannot let a district through.
    floor = (criteria.min_compactness or 0) * (1 + 1e-7)
    most = state.size if cap is None else min(cap, state.size)
    least = min(criteria.min_majority_minority or 0, balance.districts)
    return Rules(balance.lower, balance.upper, floor, most, least, free)


def precinct_table(state: State, extra: Sequence[np.ndarray] = ()) -> PrecinctTable:
    """Each precinct's values, then the `extra` columns, and its links to those that it adjoins or borders."""
    nothing, measures = np.zeros(state.size), state.measures
    borders = measures.borders.edges if measures else np.zeros((0, 2), np.int32)
    links = Graph.from_pairs(state.size, np.vstack([state.graph.edges, borders]))
    keys = np.array([state.size, 1])
    lengths, adjacent = np.zeros(len(links.edges)), np.isin(links.edges @ keys, state.graph.edges @ keys)
    if measures:
        lengths[np.searchsorted(links.edges @ keys, borders @ keys)] = measures.shared
    shapes = (measures.area, outer_lengths(measures)) if measures else (nothing, nothing)
    adults = [nothing if column is None else column for column in (state.voting_age, state.minority_voting_age)]
    values = np.column_stack([state.population, *shapes, *adults, *extra]).astype(np.float64)
    starts, neighbours, link = links.lists
    return PrecinctTable(
        values,
        starts.astype(np.uint32),
        neighbours.astype(np.uint32),
        lengths[link],
        adjacent[link],
        state.county.astype(np.uint32),
        np.bincount(state.county) ** -0.5,
    )


def ledger_of(table: PrecinctTable, assignment: np.ndarray, districts: int) -> Ledger:
    """Totals counted afresh, for a copy of the assignment."""
    plan = assignment.astype(np.uint16)
    totals = np.column_stack([tally(plan[None], districts, column)[0] for column in table.values.T])
    ends = np.column_stack([np.repeat(np.arange(len(plan)), np.diff(table.starts)), table.neighbours]).astype(np.int32)
    totals[:, PERIMETER] += tally_cut(plan[None], districts, ends, table.lengths)[0] / 2
    held = np.zeros((len(table.county_weight), districts), np.int32)
    np.add.at(held, (table.county, plan), 1)
    pieces = np.count_nonzero(held, axis=1)
    cut = ((plan[ends[:, 0]] != plan[ends[:, 1]]) & table.adjacent).sum() / 2
    scatter = np.sqrt(held).sum(axis=1) @ table.county_weight - len(held)
    return Ledger(plan, totals, held, pieces, np.array([cut, (pieces > 1).sum(), scatter]))


@inline
def move(table: PrecinctTable, ledger: Ledger, precinct: int, target: int) -> None:
    """Put a precinct in another district."""
    assignment, totals, held, pieces, counts = ledger
    source = assignment[precinct]
    assignment[precinct] = target
    for column in range(totals.shape[1]):
        totals[source, column] -= table.values[precinct, column]
        totals[target, column] += table.values[precinct, column]
    left = joined = 0.0
    cut = 0
    for link in range(table.starts[precinct], table.starts[precinct + 1]):
        district = assignment[table.neighbours[link]]
        left += table.lengths[link] * (2 * (district == source) - 1)
        joined += table.lengths[link] * (1 - 2 * (district == target))
        cut += table.adjacent[link] * (as_int64(district == source) - as_int64(district == target))
    totals[source, PERIMETER] += left
    totals[target, PERIMETER] += joined
    counts[CUT_EDGES] += cut
    county = table.county[precinct]
    had, has, was_split = held[county, source], held[county, target], pieces[county] > 1
    held[county, source], held[county, target] = had - 1, has + 1
    pieces[county] += as_int64(has == 0) - as_int64(had == 1)
    counts[SPLITS] += as_int64(pieces[county] > 1) - as_int64(was_split)
    counts[SCATTER] += (np.sqrt(had - 1) - np.sqrt(had) + np.sqrt(has + 1) - np.sqrt(has)) * table.county_weight[county]


@inline
def compactness(totals: np.ndarray, district: int) -> float:
    """The district's Polsby-Popper score."""
    return 4 * np.pi * totals[district, AREA] / max(totals[district, PERIMETER] ** 2, 1e-300)


@inline
def faults(ledger: Ledger, rules: Rules) -> tuple[float, float, float, float]:
    """How far the plan is from the rules of size, shape, splits and minority districts. 0 where it keeps one.

    Each shrinks as the plan gets nearer, even while a count stays the same, so that a search can follow it.
    Size is in percent of a district and shape in tenths of the floor, both steeper when far off. A missing minority
    district costs 51, less the percentage in the nearest miss, so that the fault is at least 1 until it is won.
    """
    totals, counts = ledger.totals, ledger.counts
    size = shape = splits = minority = 0.0
    for district in range(len(totals)):
        outside = max(rules.lower - totals[district, PEOPLE], totals[district, PEOPLE] - rules.upper)
        if outside > 0 and rules.free[district]:
            size += 100 * outside / rules.upper * (1 + 100 * outside / rules.upper)
    if rules.floor:
        for district in range(len(totals)):
            short = 10 * max(1 - compactness(totals, district) / rules.floor, 0.0) * rules.free[district]
            shape += short * (1 + short * short)
    if counts[SPLITS] > rules.most_splits:
        splits = 2 * (counts[SPLITS] - rules.most_splits) + counts[SCATTER]
    if rules.least_minority:
        # Only the nearest miss is drawn upward: raising several at once would leave all of them short.
        missing, nearest = rules.least_minority, 0.0
        for district in range(len(totals)):
            if 2 * totals[district, MINORITY] > totals[district, ADULTS]:
                missing -= 1
            elif rules.free[district]:
                nearest = max(nearest, totals[district, MINORITY] / max(totals[district, ADULTS], 1.0))
        if missing > 0:
            minority = 51.0 * missing - 100 * nearest
    return size, shape, splits, minority
