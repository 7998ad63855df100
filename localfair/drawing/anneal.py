"""Simulated annealing of a whole plan: by ReCom steps to find a layout, and by single precincts to refine it."""

from typing import NamedTuple

import numpy as np

from localfair.compiled import as_int64, inline, kernel, random_below, random_unit
from localfair.drawing.complaints import NEUTRAL, SEARCHED, Complaints, recount, recount_pair
from localfair.sampling.ledger import (
    CUT_EDGES,
    PEOPLE,
    SCATTER,
    Ledger,
    PrecinctTable,
    Rules,
    compactness,
    faults,
    move,
)
from localfair.sampling.steps import exchange, list_movers, propose
from localfair.sampling.trees import Region, TreeGraph, list_members, split

TREES_PER_PROPOSAL = 6
STRETCH = 256
"""Single moves between changes of the temperature and the fines."""
REACH = 48
"""A move is refused if this many precincts around it do not show that its district stays connected."""
LEAST_FINE = 0.02
MOST_FINES = (1e5, 30.0, 30.0, 30.0)
"""Equal population comes before the other criteria."""


class Weights(NamedTuple):
    """What the annealer pays, in percentage points of strength."""

    neutral: float  # For each point by which neutral districts pass their bar.
    searched: float  # The same for searched groups.
    moved: float  # For each person outside their home district.
    cut_edge: float  # For each cut edge beyond `cut_aim`.
    scatter: float
    shape: float  # For each point of Polsby-Popper score below the two aims.
    cut_aim: float
    mean_aim: float
    least_aim: float


@inline
def cost(ledger: Ledger, loads: np.ndarray, moved: float, weights: Weights) -> float:
    """The objective: complaints, people moved and untidy shapes."""
    mean = short = 0.0
    for district in range(len(ledger.totals)):
        score = compactness(ledger.totals, district)
        mean += score
        short += max(weights.least_aim - score, 0.0)
    short += max(weights.mean_aim - mean / len(ledger.totals), 0.0) * np.sqrt(len(ledger.totals))
    # The 1 under each root keeps rounding in a load near zero from mattering.
    return (
        weights.neutral * np.sqrt(np.sqrt(loads[NEUTRAL] + 1))
        + weights.searched * np.sqrt(np.sqrt(loads[SEARCHED] + 1))
        + weights.moved * moved
        + weights.cut_edge * max(ledger.counts[CUT_EDGES] - weights.cut_aim, 0.0)
        + weights.scatter * ledger.counts[SCATTER]
        + weights.shape * 100 * short
    )


@inline
def _fined(broken: tuple[float, float, float, float], fines: np.ndarray) -> float:
    return broken[0] * fines[0] + broken[1] * fines[1] + broken[2] * fines[2] + broken[3] * fines[3]


@inline
def _adjust(fines: np.ndarray, broken: tuple[float, float, float, float]) -> None:
    """A fine rises while its rule is broken, and falls more slowly while it is kept."""
    for rule in range(4):
        fines[rule] = min(max(fines[rule] * (1.02 if broken[rule] else 0.98), LEAST_FINE), MOST_FINES[rule])


@kernel
def _people_moved(table: PrecinctTable, assignment: np.ndarray, home: np.ndarray) -> float:
    """Plus one for each precinct, so that empty ones do not wander."""
    moved = 0.0
    for precinct in range(len(home)):
        moved += (table.values[precinct, PEOPLE] + 1) * (assignment[precinct] != home[precinct])
    return moved


@kernel
def recombine(
    graph: TreeGraph,
    region: Region,
    table: PrecinctTable,
    ledger: Ledger,
    complaints: Complaints,
    rules: Rules,
    weights: Weights,
    home: np.ndarray,
    fines: np.ndarray,
    budget: int,
    temperature: float,
    rng: np.ndarray,
) -> None:
    """Take ReCom steps in place, until trees have covered `budget` nodes."""
    assignment = ledger.assignment
    list_members(region, assignment)
    movers = np.empty(len(assignment) + 1, np.uint32)
    broken = faults(ledger, rules)
    price = cost(ledger, complaints.loads, _people_moved(table, assignment, home), weights)
    while budget > 0:
        names = home if weights.moved else assignment
        one, other, nodes, work = propose(graph, region, ledger, rules, names, as_int64(TREES_PER_PROPOSAL), rng)
        budget -= work
        if not nodes:
            continue
        if not random_below(rng, 16):
            _adjust(fines, broken)
        count = as_int64(list_movers(region, nodes, assignment, one, movers))
        exchange(table, ledger, movers, count, one, other)
        recount_pair(complaints, ledger, one, other)
        moved = _people_moved(table, assignment, home) if weights.moved else 0.0
        new_broken, new_price = faults(ledger, rules), cost(ledger, complaints.loads, moved, weights)
        rise = new_price - price + _fined(new_broken, fines) - _fined(broken, fines)
        if rise <= -temperature * np.log(1 - random_unit(rng)):
            split(region, nodes, assignment, one, other)
            broken, price = new_broken, new_price
        else:
            exchange(table, ledger, movers, count, one, other)
            recount_pair(complaints, ledger, one, other)


@inline
def stays_whole(
    table: PrecinctTable,
    assignment: np.ndarray,
    precinct: int,
    district: int,
    seen: np.ndarray,
    queue: np.ndarray,
    stamp: int,
) -> bool:
    """Whether a district is seen to be connected, now that the precinct has left it. True is always safe.

    `seen` is scratch space, and `stamp` is higher than in any earlier call.
    """
    wanted = 0
    for link in range(table.starts[precinct], table.starts[precinct + 1]):
        if table.adjacent[link] and assignment[table.neighbours[link]] == district:
            seen[table.neighbours[link]], queue[0] = -stamp, table.neighbours[link]
            wanted += 1
    if not wanted:
        return False
    seen[queue[0]], head, tail = stamp, 0, 1
    while wanted > 1 and head < min(tail, REACH):
        for link in range(table.starts[queue[head]], table.starts[queue[head] + 1]):
            near = table.neighbours[link]
            if assignment[near] == district and seen[near] != stamp and table.adjacent[link]:
                wanted -= seen[near] == -stamp
                seen[near], queue[tail] = stamp, near
                tail += 1
        head += 1
    return wanted == 1


@inline
def _overturns(
    complaints: Complaints, ledger: Ledger, table: PrecinctTable, precinct: int, source: int, target: int
) -> bool:
    """Whether the move just made changed the result in either district."""
    changed = False
    for column in range(ledger.totals.shape[1] - len(complaints.votes) // 2, ledger.totals.shape[1]):
        lead, left, joined = (
            table.values[precinct, column],
            ledger.totals[source, column],
            ledger.totals[target, column],
        )
        changed |= (left * (left + lead) <= 0) | (joined * (joined - lead) <= 0)
    return changed


@kernel
def refine(
    edges: np.ndarray,
    table: PrecinctTable,
    ledger: Ledger,
    complaints: Complaints,
    rules: Rules,
    weights: Weights,
    home: np.ndarray,
    fines: np.ndarray,
    moves: int,
    temperature: float,
    rng: np.ndarray,
) -> np.ndarray:
    """Move single precincts across `edges`, cooling to half the temperature. Returns the best assignment met.

    The rules may be broken for a fine, but the best is the nearest to them, and only then the cheapest.
    At a temperature of 0 the fines stay as they are.
    """
    assignment, loads = ledger.assignment, complaints.loads
    seen, queue = np.zeros(len(assignment), np.int64), np.empty(len(assignment), np.uint32)
    moved = _people_moved(table, assignment, home)
    broken, price = faults(ledger, rules), cost(ledger, loads, moved, weights)
    best, best_key = assignment.copy(), (np.inf, np.inf, np.inf)
    for step in range(moves + 1):
        if step % STRETCH == 0 and temperature:
            temperature *= 0.5 ** (STRETCH / moves)
            _adjust(fines, broken)
        if step % 32 == 0:
            key = (broken[0], np.floor(1e6 * (broken[1] + broken[2] + broken[3]) + 0.999999), price)
            if key < best_key:
                best_key = (key[0], key[1], price - 1e-5)
                for precinct in range(len(best)):
                    best[precinct] = assignment[precinct]
        for _ in range(64):
            end = random_below(rng, 2 * len(edges))
            precinct = as_int64(edges[end >> 1, end & 1])
            source, target = as_int64(assignment[precinct]), as_int64(assignment[edges[end >> 1, ~end & 1]])
            if source != target:
                break
        if source == target or not (rules.free[source] and rules.free[target]):
            continue
        move(table, ledger, precinct, target)
        overturns = _overturns(complaints, ledger, table, precinct, source, target)
        # A changed result costs as much to count as a hundred moves, so few such moves are tried.
        if overturns and random_below(rng, 128):
            move(table, ledger, precinct, source)
            continue
        if overturns:
            recount_pair(complaints, ledger, source, target)
        recount(complaints, ledger, precinct)
        away = as_int64(home[precinct] == source) - as_int64(home[precinct] == target)
        new_moved = moved + away * (table.values[precinct, PEOPLE] + 1)
        new_broken, new_price = faults(ledger, rules), cost(ledger, loads, new_moved, weights)
        rise = new_price - price + _fined(new_broken, fines) - _fined(broken, fines)
        lucky = rise <= -temperature * np.log(1 - random_unit(rng))
        if lucky and stays_whole(table, assignment, precinct, source, seen, queue, step + 1):
            broken, price, moved = new_broken, new_price, new_moved
            continue
        move(table, ledger, precinct, source)
        if overturns:
            recount_pair(complaints, ledger, source, target)
        recount(complaints, ledger, precinct)
    return best
