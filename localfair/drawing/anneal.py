"""Simulated annealing of a whole plan: by ReCom steps to find a layout, and by single precincts to refine it."""

from typing import NamedTuple

import numpy as np

from localfair.compiled import as_int64, inline, kernel, random_below, random_unit
from localfair.drawing.watched import NEUTRAL, SEARCHED, WatchedComplaints, recount, recount_pair
from localfair.sampling.ledger import (
    CUT_EDGES,
    EXTRA,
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
MOVES_PER_TEMPERATURE = 256
"""Single moves between changes of the temperature and the penalties."""
SEARCH_REACH = 48
"""A move is refused if this many precincts around it do not show that its district stays connected."""
LEAST_PENALTY = 0.02
MOST_PENALTIES = (1e5, 30.0, 30.0, 30.0)
"""By rule, in the order of `faults`. Equal population comes before the other criteria."""
PENALTY_RISE, PENALTY_FALL = 1.02, 0.98
STEPS_PER_PENALTY_CHANGE = 16
MOVES_PER_BEST_CHECK = 32
TRIES_FOR_A_BORDER = 64
"""Random edges drawn in search of one that lies between two districts."""
WINNER_CHANGE_ODDS = 128
"""A move that changes a winner costs as much to count as a hundred others, so only one in this many is tried."""


class Weights(NamedTuple):
    """The weights of the terms in `cost`, in percentage points of strength, and the aims that shapes are held to."""

    neutral: float  # For each point by which neutral districts pass their bar.
    searched: float  # The same for searched groups.
    moved: float  # For each person outside their home district.
    cut_edge: float  # For each cut edge beyond `cut_aim`.
    scatter: float  # For the ledger's measure of how finely counties are split.
    shape: float  # For each point of Polsby-Popper score below the two aims.
    cut_aim: float
    mean_aim: float  # The mean Polsby-Popper score that costs nothing.
    least_aim: float  # The same for each district's own score.
    # Only the fix for one complaint uses the last two, to carry its voters' side to a win in one district.
    pull: float = 0.0  # For each vote by which that side trails there: above 0 for blue, and below 0 for red.
    pulled: int = 0  # The district.


class Objective(NamedTuple):
    """Every input to a plan's cost, apart from the plan. The kernels update `complaints` and `penalties` in place."""

    complaints: WatchedComplaints
    rules: Rules
    weights: Weights
    home: np.ndarray  # By precinct: the district that it started in.
    move_cost: np.ndarray  # By precinct: the people that it counts as while it is away from home.
    penalties: np.ndarray  # By rule: the price of breaking it.


@inline
def cost(ledger: Ledger, loads: np.ndarray, moved: float, weights: Weights) -> float:
    """The price of the complaints, the people moved and untidy shapes. Broken rules are priced apart."""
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
        + max(abs(weights.pull) - weights.pull * ledger.totals[weights.pulled, EXTRA], 0.0)
    )


@inline
def _penalty(broken: tuple[float, float, float, float], penalties: np.ndarray) -> float:
    return broken[0] * penalties[0] + broken[1] * penalties[1] + broken[2] * penalties[2] + broken[3] * penalties[3]


@inline
def _adjust(penalties: np.ndarray, broken: tuple[float, float, float, float]) -> None:
    """The adaptive penalty method: a penalty rises while its rule is broken, and falls while it is kept."""
    for rule in range(4):
        changed = penalties[rule] * (PENALTY_RISE if broken[rule] else PENALTY_FALL)
        penalties[rule] = min(max(changed, LEAST_PENALTY), MOST_PENALTIES[rule])


@kernel
def _people_moved(move_cost: np.ndarray, assignment: np.ndarray, home: np.ndarray) -> float:
    moved = 0.0
    for precinct in range(len(home)):
        moved += move_cost[precinct] * (assignment[precinct] != home[precinct])
    return moved


@kernel
def recombine(
    graph: TreeGraph,
    region: Region,
    table: PrecinctTable,
    ledger: Ledger,
    objective: Objective,
    budget: int,
    temperature: float,
    rng: np.ndarray,
) -> None:
    """Anneal the ledger's plan in place by ReCom steps, until spanning trees have covered `budget` nodes.

    Each step redraws two districts, and is kept or taken back by the Metropolis rule.
    """
    complaints, rules, weights, home, move_cost, penalties = objective
    assignment = ledger.assignment
    list_members(region, assignment)
    movers = np.empty(len(assignment) + 1, np.uint32)
    broken = faults(ledger, rules)
    price = cost(ledger, complaints.loads, _people_moved(move_cost, assignment, home), weights)
    while budget > 0:
        names = home if weights.moved else assignment
        one, other, nodes, work = propose(graph, region, ledger, rules, names, as_int64(TREES_PER_PROPOSAL), rng)
        budget -= work
        if not nodes:
            continue
        if not random_below(rng, STEPS_PER_PENALTY_CHANGE):
            _adjust(penalties, broken)
        count = as_int64(list_movers(region, nodes, assignment, one, movers))
        exchange(table, ledger, movers, count, one, other)
        recount_pair(complaints, ledger, one, other)
        moved = _people_moved(move_cost, assignment, home) if weights.moved else 0.0
        new_broken, new_price = faults(ledger, rules), cost(ledger, complaints.loads, moved, weights)
        rise = new_price - price + _penalty(new_broken, penalties) - _penalty(broken, penalties)
        if rise <= -temperature * np.log(1 - random_unit(rng)):
            split(region, nodes, assignment, one, other)
            broken, price = new_broken, new_price
        else:
            exchange(table, ledger, movers, count, one, other)
            recount_pair(complaints, ledger, one, other)


@inline
def stays_connected(
    table: PrecinctTable,
    assignment: np.ndarray,
    precinct: int,
    district: int,
    seen: np.ndarray,
    queue: np.ndarray,
    stamp: int,
) -> bool:
    """Whether a short breadth-first search shows that a district is connected, now that the precinct has left it.

    True is always right, and False may not be. `seen` and `queue` are scratch space, and `stamp` is higher than in any
    earlier call.
    """
    wanted = 0
    for link in range(table.starts[precinct], table.starts[precinct + 1]):
        if table.adjacent[link] and assignment[table.neighbours[link]] == district:
            seen[table.neighbours[link]], queue[0] = -stamp, table.neighbours[link]
            wanted += 1
    if not wanted:
        return False
    seen[queue[0]], head, tail = stamp, 0, 1
    while wanted > 1 and head < min(tail, SEARCH_REACH):
        for link in range(table.starts[queue[head]], table.starts[queue[head] + 1]):
            near = table.neighbours[link]
            if assignment[near] == district and seen[near] != stamp and table.adjacent[link]:
                wanted -= seen[near] == -stamp
                seen[near], queue[tail] = stamp, near
                tail += 1
        head += 1
    return wanted == 1


@inline
def _changes_winner(
    complaints: WatchedComplaints, ledger: Ledger, table: PrecinctTable, precinct: int, source: int, target: int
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
    objective: Objective,
    moves: int,
    temperature: float,
    rng: np.ndarray,
) -> np.ndarray:
    """Anneal by moving single precincts across `edges`, cooling to half the temperature on the way.

    Returns the best assignment met. The rules may be broken for a penalty, but the best is the nearest to them, and
    only then the cheapest. At a temperature of 0 the penalties stay as they are.
    """
    complaints, rules, weights, home, move_cost, penalties = objective
    assignment, loads = ledger.assignment, complaints.loads
    seen, queue = np.zeros(len(assignment), np.int64), np.empty(len(assignment), np.uint32)
    moved = _people_moved(move_cost, assignment, home)
    broken, price = faults(ledger, rules), cost(ledger, loads, moved, weights)
    best, best_key = assignment.copy(), (np.inf, np.inf, np.inf)
    for step in range(moves + 1):
        if step % MOVES_PER_TEMPERATURE == 0 and temperature:
            temperature *= 0.5 ** (MOVES_PER_TEMPERATURE / moves)
            _adjust(penalties, broken)
        if step % MOVES_PER_BEST_CHECK == 0:
            # Faults are rounded up to millionths, so that drift in the running sums does not decide.
            key = (broken[0], np.floor(1e6 * (broken[1] + broken[2] + broken[3]) + 0.999999), price)
            if key < best_key:
                best_key = (key[0], key[1], price - 1e-5)
                for precinct in range(len(best)):
                    best[precinct] = assignment[precinct]
        for _ in range(TRIES_FOR_A_BORDER):
            end = random_below(rng, 2 * len(edges))
            precinct = as_int64(edges[end >> 1, end & 1])
            source, target = as_int64(assignment[precinct]), as_int64(assignment[edges[end >> 1, ~end & 1]])
            if source != target:
                break
        if source == target or not (rules.free[source] and rules.free[target]):
            continue
        move(table, ledger, precinct, target)
        changes_winner = _changes_winner(complaints, ledger, table, precinct, source, target)
        if changes_winner and random_below(rng, WINNER_CHANGE_ODDS):
            move(table, ledger, precinct, source)
            continue
        if changes_winner:
            recount_pair(complaints, ledger, source, target)
        recount(complaints, ledger, precinct)
        away = as_int64(home[precinct] == source) - as_int64(home[precinct] == target)
        new_moved = moved + away * move_cost[precinct]
        new_broken, new_price = faults(ledger, rules), cost(ledger, loads, new_moved, weights)
        rise = new_price - price + _penalty(new_broken, penalties) - _penalty(broken, penalties)
        is_accepted = rise <= -temperature * np.log(1 - random_unit(rng))
        if is_accepted and stays_connected(table, assignment, precinct, source, seen, queue, step + 1):
            broken, price, moved = new_broken, new_price, new_moved
            continue
        move(table, ledger, precinct, source)
        if changes_winner:
            recount_pair(complaints, ledger, source, target)
        recount(complaints, ledger, precinct)
    return best
