"""ReCom steps that can be taken back, and the chain that takes back those which break the criteria."""

import numpy as np

from localfair.compiled import as_int64, inline, kernel, lean_kernel, random_below, random_unit
from localfair.sampling.ledger import PEOPLE, Ledger, PrecinctTable, Rules, faults, move
from localfair.sampling.recom import random_pair
from localfair.sampling.trees import Region, TreeGraph, draw_tree, list_members, mark_subtree, merge, split

TREES_BEFORE_PASSING = 200
"""A pair with no balanced cut in this many trees is passed over. Whole counties make such pairs common."""
WORK_OF_LOCKED_PAIR = 8
"""In tree nodes. It is above 0, so that a budget runs out even if no pair is free."""
SIZE_WEIGHT = 10
"""How much more a fault of population counts than one of the criteria."""


@lean_kernel
def propose(
    graph: TreeGraph, region: Region, ledger: Ledger, rules: Rules, home: np.ndarray, trees: int, rng: np.ndarray
) -> tuple[int, int, int, int]:
    """Mark a new cut of two free districts, and change nothing yet.

    Returns the district for the marked nodes, the other one, the nodes (0 without a cut), and the work done.
    The two are named so that as many people as possible are in their `home` district.
    """
    pair = random_pair(graph, ledger.assignment, rng)
    one, other = as_int64(pair[0]), as_int64(pair[1])
    if not (rules.free[one] and rules.free[other]):
        return one, other, 0, WORK_OF_LOCKED_PAIR
    nodes, edges, people = merge(graph, region, one, other)
    least = max(rules.lower, people - rules.upper)
    smaller = as_int64(min(ledger.totals[one, PEOPLE], ledger.totals[other, PEOPLE]))
    if smaller < least:  # The pair is out of balance, and any cut that halves its gap is progress.
        least = min(least, (smaller + people // 2) // 2)
    for tree in range(trees):
        cuts = draw_tree(region, nodes, edges, least, people - least, rng)
        if cuts:
            mark_subtree(region, nodes, as_int64(region.cuts[random_below(rng, cuts)]))
            staying = 0
            for node in range(nodes):
                district = home[region.precinct[node]]
                lean = as_int64(district == one) - as_int64(district == other)
                staying += lean * region.people[node] * (2 * as_int64(region.inside[node]) - 1)
            if staying < 0:
                one, other = other, one
            return one, other, nodes, nodes * (tree + 2)
    return one, other, 0, nodes * (trees + 1)


@inline
def list_movers(region: Region, nodes: int, assignment: np.ndarray, one: int, movers: np.ndarray) -> int:
    """Write out the precincts that the marked cut sends to the pair's other district. Returns how many."""
    count = 0
    for node in range(nodes):
        movers[count] = region.precinct[node]
        count += (assignment[region.precinct[node]] == one) != (region.inside[node] == 1)
    return count


@lean_kernel
def exchange(table: PrecinctTable, ledger: Ledger, movers: np.ndarray, count: int, one: int, other: int) -> None:
    """Send each mover to the pair's other district. Doing it again takes it back."""
    for index in range(count):
        move(table, ledger, movers[index], one + other - ledger.assignment[movers[index]])


@inline
def _shortfall(ledger: Ledger, rules: Rules) -> float:
    size, shape, splits, minority = faults(ledger, rules)
    return SIZE_WEIGHT * size + shape + splits + minority


@kernel
def walk_within(
    graph: TreeGraph,
    region: Region,
    table: PrecinctTable,
    ledger: Ledger,
    rules: Rules,
    steps: int,
    budget: int,
    temperature: float,
    rng: np.ndarray,
) -> tuple[int, int, float]:
    """ReCom steps in place: simulated annealing towards the rules, then rejection of each step that breaks one.

    Stops after `steps` steps within the rules, or once trees have covered `budget` nodes.
    Returns those steps, the cuts proposed, and the shortfall that is left.
    """
    list_members(region, ledger.assignment)
    movers = np.empty(len(ledger.assignment) + 1, np.uint32)
    shortfall = _shortfall(ledger, rules)
    taken = proposed = 0
    while taken < steps and budget > 0:
        one, other, nodes, work = propose(
            graph, region, ledger, rules, ledger.assignment, as_int64(TREES_BEFORE_PASSING), rng
        )
        budget -= work
        if nodes:
            proposed += 1
            count = as_int64(list_movers(region, nodes, ledger.assignment, one, movers))
            exchange(table, ledger, movers, count, one, other)
            reached = _shortfall(ledger, rules)
            # Metropolis's rule. The random number is drawn even when no rise is allowed, which seeds depend on.
            allowed_rise = -temperature * np.log(1 - random_unit(rng))
            if reached <= (shortfall + allowed_rise if shortfall > 0 else 0.0):
                split(region, nodes, ledger.assignment, one, other)
                shortfall = reached
                taken += reached == 0
            else:
                exchange(table, ledger, movers, count, one, other)
    return taken, proposed, shortfall
