"""An upper bound on the strength of every feasible group, whatever its shape, in whole-number arithmetic.

A group W stronger than t has Σ (unhappy − t × voters) > 0 and at least `lower` people. So for any
price ≥ 0, the weights `unhappy − t × voters + price × people` add up over W to more than price × lower.
`heaviest_through` bounds the weight of every connected set that holds a given precinct. A precinct whose
bound falls short is in no such group, and is struck out, which lengthens the ways between those that
remain. When none remains, no group is stronger than t. Floats only choose the prices.
"""

from fractions import Fraction

import numpy as np

from localfair.audit.groups import threshold
from localfair.compiled import inline, kernel
from localfair.model import BLUE, RED, Balance, Outcome
from localfair.progress import Progress, silent

SCALE = 10**9
STEPS = 1000
PASSES = 6
PRICES = np.geomspace(0.01, 0.8, 8)
"""In voters for each voter's worth of people."""


@inline
def _push(keys: np.ndarray, nodes: np.ndarray, size: int, key: int, node: int) -> None:
    while size and keys[(size - 1) // 2] > key:
        keys[size], nodes[size] = keys[(size - 1) // 2], nodes[(size - 1) // 2]
        size = (size - 1) // 2
    keys[size], nodes[size] = key, node


@inline
def _pop(keys: np.ndarray, nodes: np.ndarray, size: int) -> None:
    """Drop the least key of a heap, which leaves `size`."""
    at, child = 0, 1
    while child < size:
        child += child + 1 < size and keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        keys[at], nodes[at] = keys[child], nodes[child]
        at, child = child, 2 * child + 1
    keys[at], nodes[at] = keys[size], nodes[size]


@kernel
def _patches(starts: np.ndarray, neighbours: np.ndarray, within: np.ndarray, values: np.ndarray) -> tuple:
    """For each node `within`, the first node of its connected patch; and at that node, the patch's sum."""
    patch, sums = np.full(len(within), -1, np.int64), np.zeros(len(within), np.int64)
    stack = np.zeros(len(within), np.int64)
    for first in range(len(within)):
        if within[first] and patch[first] < 0:
            patch[first], stack[0], top = first, first, 1
            while top:
                top -= 1
                node = stack[top]
                sums[first] += values[node]
                for slot in range(starts[node], starts[node + 1]):
                    if within[neighbours[slot]] and patch[neighbours[slot]] < 0:
                        patch[neighbours[slot]], stack[top] = first, neighbours[slot]
                        top += 1
    return patch, sums


@kernel
def _spend(
    starts: np.ndarray,
    neighbours: np.ndarray,
    alive: np.ndarray,
    cost: np.ndarray,
    patch: np.ndarray,
    purse: np.ndarray,
) -> np.ndarray:
    """Each patch, poorest first, spends its purse on moats. Gives the moats' total width around each node.

    A moat is a set of paid-off nodes around the patch. Its width is taken off the `cost` of every node
    beside it. On meeting a patch that has yet to spend, what is left goes to that one.
    """
    size = len(alive)
    around, seen = np.zeros(size, np.int64), np.full(size, -1, np.int64)
    keys, nodes, met = np.zeros(size + 1, np.int64), np.zeros(size + 1, np.int64), np.zeros(size, np.int64)
    distance, waiting = np.zeros(size, np.int64), np.flatnonzero(purse)
    for left in range(len(waiting), 0, -1):
        poorest = 0
        for at in range(left):
            if purse[waiting[at]] + around[waiting[at]] < purse[waiting[poorest]] + around[waiting[poorest]]:
                poorest = at
        source, waiting[poorest] = waiting[poorest], waiting[left - 1]
        width, purse[source] = purse[source], 0
        keys[0], nodes[0], met[0], seen[source], distance[source], queued, count = 0, source, source, source, 0, 1, 1
        while queued and keys[0] < width:
            reach, node = keys[0], nodes[0]
            queued -= 1
            _pop(keys, nodes, queued)
            if patch[node] >= 0 and purse[patch[node]]:
                purse[patch[node]] += width - reach
                width = reach
                break
            for slot in range(starts[node], starts[node + 1]):
                other = neighbours[slot]
                if alive[other] and seen[other] != source:
                    seen[other], distance[other], met[count] = source, reach + cost[other], other
                    _push(keys, nodes, queued, distance[other], other)
                    queued, count = queued + 1, count + 1
        for at in range(count):
            node = met[at]
            around[node] += max(width - distance[node], 0)
            cost[node] = min(cost[node], max(distance[node] - width, 0))
    return around


def heaviest_through(starts: np.ndarray, neighbours: np.ndarray, alive: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each living node, no less than the weight of any connected set of living nodes that holds it.

    This is dual ascent. All positive weight is spent on moats. A set gains a moat's width only if it
    holds a node inside, and then it either pays the width back at a node beside the moat, or lies
    wholly inside, and so does the given node.
    """
    patch, purse = _patches(starts, neighbours, alive & (weights > 0), weights)
    cost = np.maximum(-weights, 0)
    return _spend(starts, neighbours, alive, cost, patch, purse) - cost


def _fractional_price(gain: np.ndarray, people: np.ndarray, lower: int) -> float:
    """The price at which the bound is no worse than the best fractional choice of precincts."""
    gain, people = gain[people > 0], people[people > 0]
    order = np.argsort(-gain / people)
    last = order[np.searchsorted(np.cumsum(people[order]), lower)]
    return max(-gain[last] / people[last], 0)


def _survivors(outcome: Outcome, side: int, balance: Balance, bar: Fraction, alive: np.ndarray) -> np.ndarray:
    """Those of the `alive` precincts that cannot be struck out of every group of `side` stronger than `bar`."""
    people, voters = np.array(outcome.state.population), outcome.election.voters
    starts, neighbours, _ = outcome.state.graph.lists
    gain = outcome.unhappy[side] * SCALE - voters * int(bar * SCALE)
    # Counts add up to less than 2³¹, so with this cap no sum passes 2⁶³.
    turnout, dearest = voters.sum() / balance.total, 2**61 // balance.total
    for sweep in range(PASSES):
        patch, sums = _patches(starts, neighbours, alive, people)
        alive = alive & (sums[patch] >= balance.lower)
        before = alive.sum()
        if not before:
            break
        critical = _fractional_price(gain[alive], people[alive], balance.lower)
        for price in (critical, 1.2 * critical, *(PRICES * SCALE * turnout * 1.87 ** (sweep * 0.618 % 1))):
            whole = min(int(price), dearest)
            alive = alive & (heaviest_through(starts, neighbours, alive, gain + whole * people) > whole * balance.lower)
            if not alive.any():
                return alive
        if alive.sum() > 0.99 * before:
            break
    return alive


def proves_fair(outcome: Outcome, balance: Balance, c: float = 0.5) -> bool:
    """True only if no feasible group is stronger than c. False proves nothing."""
    everywhere = outcome.state.population <= balance.upper
    return not any(_survivors(outcome, side, balance, threshold(c), everywhere).any() for side in (BLUE, RED))


def upper_bound(outcome: Outcome, balance: Balance, progress: Progress = silent) -> float:
    """A strength, in thousandths, that no feasible group of either side exceeds."""
    bound = 0
    for side in (BLUE, RED):
        alive, unproved, proved = outcome.state.population <= balance.upper, bound - 1, STEPS
        while proved - unproved > 1:
            progress((side + 1 - np.log2(proved - unproved) / 10) / 2, "Working out how strong a complaint could be")
            trial = (unproved + proved + 1) // 2
            left = _survivors(outcome, side, balance, Fraction(trial, STEPS), alive)
            if left.any():
                # A precinct in no group above this strength is in none above a higher one.
                alive, unproved = left, trial
            else:
                proved = trial
        bound = proved
    return bound / STEPS
