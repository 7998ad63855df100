"""Simulated annealing of one group, a cell at a time.

A *move* adds or drops one cell on the group's edge, and the Metropolis rule accepts or refuses it. About six
in seven are refused, so the edge is swept in batches with delayed acceptance: a loop without branches screens each
move by the cost's gradient, and only those that pass are costed exactly and tested for connectivity.
"""

from typing import NamedTuple

import numpy as np

from localfair.compiled import as_int64, inline, kernel
from localfair.stress.cells import CONTACT_BLOCK, CellGraph
from localfair.stress.connectivity import connected_directly, connected_in_ring, connected_without
from localfair.stress.objective import (
    FIRST_WEIGHT,
    Constraints,
    PenaltyWeights,
    Totals,
    adapted,
    cost_of,
    feasible_strength,
    gradient_of,
    score_of,
)

BATCH = 32
"""Moves screened with one gradient."""

MOVES_PER_TEMPERATURE = 128
"""Moves between changes of the temperature and of the penalties' weights."""

QUANTILE_BITS = 10
EXPONENTIAL = -np.log((np.arange(2**QUANTILE_BITS) + 0.5) / 2**QUANTILE_BITS)
"""Quantiles of the exponential distribution: a table is quicker than a logarithm for each move."""

MULTIPLIER, INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
"""Knuth's 64-bit linear congruential generator, whose top bits choose from EXPONENTIAL."""

CELL = np.dtype([(name, "f8") for name in Totals._fields] + [("sign", "f8"), ("unlike", "i8"), ("listed", "i8")])
"""All that a run knows of one cell, in 64 bytes.

Moving the cell adds `sign` times each of its totals to the group's: `sign` is 1 outside the group and -1 inside.
`unlike` is `sign` times the bits of its neighbours on the other side, so it is 0 unless the cell is on the edge.
`listed` is 1 while it is in the list of the edge.
"""


class Cooling(NamedTuple):
    """A run of `moves` moves, in which the temperature falls geometrically from `hot` to `cold`."""

    moves: int
    hot: float
    cold: float


def cell_table(graph: CellGraph, people: np.ndarray, unhappy: np.ndarray, voters: np.ndarray) -> np.ndarray:
    """A `CELL` for each node while the group is empty, from each precinct's counts. `unhappy` is of one side."""
    table = np.zeros(len(graph.area), CELL)
    table["people"], table["unhappy"], table["voters"] = map(graph.totals, (people, unhappy, voters))
    table["area"], table["perimeter"], table["sign"] = graph.area, graph.perimeter, 1
    return table


@inline
def _after_move(group: Totals, cell: np.void) -> Totals:
    sign = cell["sign"]
    return Totals(
        group.people + sign * cell["people"],
        group.unhappy + sign * cell["unhappy"],
        group.voters + sign * cell["voters"],
        group.area + sign * cell["area"],
        group.perimeter + sign * cell["perimeter"],
    )


@inline
def _estimated_loss(gradient: Totals, cell: np.void) -> float:
    votes = gradient.unhappy * cell["unhappy"] + gradient.voters * cell["voters"]
    shape = gradient.area * cell["area"] + gradient.perimeter * cell["perimeter"]
    return cell["sign"] * (votes + shape + gradient.people * cell["people"])


@inline
def _append(cell: np.void, node: int, edge: np.ndarray, length: int) -> int:
    """Append the node to `edge[:length]` unless it is listed, without a branch. Returns the new length."""
    edge[np.uint64(length)] = node
    length += 1 - cell["listed"]
    cell["listed"] = 1
    return length


@inline
def _move(graph: CellGraph, table: np.ndarray, node: int, edge: np.ndarray, length: int) -> int:
    """Add or drop a cell in `table`, and append the cells that it touches to `edge`. Returns the new length."""
    cell = table[node]
    sign, twice = np.int64(cell["sign"]), 2 * cell["sign"]
    cell["sign"] = -cell["sign"]
    cell["unlike"] -= sign * graph.all_bits[node]
    block, end = graph.contact_starts[node], graph.contact_starts[node + 1]
    while block < end:
        for slot in range(CONTACT_BLOCK):
            contact = graph.contacts[np.uint64(block + slot)]
            other = table[contact["node"]]
            other["unlike"] += sign * contact["bit"]
            other["perimeter"] -= twice * contact["length"]
            length = _append(other, contact["node"], edge, length)
        block += CONTACT_BLOCK
    return length


@kernel
def anneal(
    graph: CellGraph, empty: np.ndarray, rules: Constraints, start: np.ndarray, cooling: Cooling, rng: np.uint64
) -> tuple[np.ndarray, float]:
    """Anneal the group that `start` marks, which must be connected and free of holes, as it then stays.

    `empty` is from `cell_table`, and `rng` seeds the run. Returns the marks of the strongest group met that
    keeps the rules, and its strength; or, if none did, the marks of the last group, and -1.
    """
    table, inside, best = empty.copy(), start.copy(), start.copy()
    # In one sweep each cell moves at most once, so it appends no more cells than there are contacts.
    edge, length = np.empty(len(start) + len(graph.contacts) + 1, np.uint32), 0
    passed, allowances = np.empty(BATCH, np.uint32), np.empty(BATCH)
    group = Totals(0.0, 0.0, 0.0, 0.0, 0.0)
    for first in range(len(start)):
        if start[first]:
            group = _after_move(group, table[first])
            length = _move(graph, table, first, edge, _append(table[first], first, edge, length))
    score, weights = score_of(group, rules), PenaltyWeights(FIRST_WEIGHT, FIRST_WEIGHT)
    best_strength = feasible_strength(score)
    temperature = cooling.hot
    cooling_rate = (cooling.cold / cooling.hot) ** (MOVES_PER_TEMPERATURE / max(cooling.moves, MOVES_PER_TEMPERATURE))
    # A sweep reads the list at `read`, and packs the cells that are still on the edge at `kept`.
    read = kept = tried = next_cooling = 0
    while tried < cooling.moves and length:
        if tried >= next_cooling:
            temperature, weights = temperature * cooling_rate, adapted(weights, score)
            next_cooling += MOVES_PER_TEMPERATURE
        gradient, cost, passes = gradient_of(group, score, rules, weights), cost_of(score, rules, weights), 0
        batch_end = min(read + min(BATCH, cooling.moves - tried), length)
        while read < batch_end:
            node = edge[np.uint64(read)]
            cell = table[node]
            on_edge = cell["unlike"] != 0
            edge[np.uint64(kept)], cell["listed"] = node, on_edge
            read, kept, tried = read + 1, kept + on_edge, tried + on_edge
            rng = rng * MULTIPLIER + INCREMENT
            allowance = temperature * EXPONENTIAL[rng >> np.uint64(64 - QUANTILE_BITS)]
            passed[np.uint64(passes)], allowances[np.uint64(passes)] = node, allowance
            passes += on_edge & (_estimated_loss(gradient, cell) <= allowance)
        for turn in range(passes):
            node = passed[turn]
            cell = table[node]
            new_group = _after_move(group, cell)
            new_score = score_of(new_group, rules)
            new_cost = cost_of(new_score, rules, weights)
            if new_cost > cost + allowances[turn] or cell["unlike"] == 0:
                continue
            if not connected_directly(graph.connected_sets, node, graph.all_bits[node] - abs(cell["unlike"])):
                if graph.ring_starts[node] == graph.ring_starts[node + 1]:
                    if not connected_without(graph.starts, graph.neighbours, inside, as_int64(node)):
                        continue
                elif not connected_in_ring(graph, inside, node):
                    continue
            inside[node] = not inside[node]
            group, score, cost = new_group, new_score, new_cost
            length = _move(graph, table, node, edge, length)
            if feasible_strength(score) > best_strength:
                best_strength = score.strength
                for each in range(len(inside)):
                    best[each] = inside[each]
        if read == length:
            read, length, kept = 0, kept, 0
    return (best if best_strength >= 0 else inside), best_strength
