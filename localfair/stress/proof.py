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
"""PenaltyWeights are whole numbers of billionths of a voter."""

STEPS = 1000
"""The bound is a whole number of thousandths."""

PRICES = np.geomspace(0.01, 0.8, 8)
"""The prices of a person that each sweep tries, as shares of the state's voters per person."""

PRICE_RATIO, GOLDEN_SECTION = 1.87, 0.618
"""The ratio of neighbouring PRICES. Each sweep shifts them by a golden section of it, into the widest gaps left."""

ABOVE_CRITICAL = 1.2
"""Connectedness favours a price a little above that of the fractional bound, so that is tried too."""

MOST_SWEEPS, STALLED = 6, 0.99
"""Sweeps over the prices stop when one leaves more than this share of the precincts standing."""

LARGEST_PRICED_TOTAL = 2**61
"""Counts add up to less than 2³¹, so while price × people stays below this, no sum passes 2⁶³."""


@inline
def _push(keys: np.ndarray, nodes: np.ndarray, size: int, key: int, node: int) -> None:
    """Add to a binary heap that holds `size` entries."""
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
def _components(starts: np.ndarray, neighbours: np.ndarray, within: np.ndarray, values: np.ndarray) -> tuple:
    """The connected components of the nodes `within`, by depth-first search.

    Returns each node's root, which is its component's first node (-1 if it is not within), and at each root the
    component's sum of `values`.
    """
    root, sums = np.full(len(within), -1, np.int64), np.zeros(len(within), np.int64)
    stack = np.zeros(len(within), np.int64)
    for first in range(len(within)):
        if within[first] and root[first] < 0:
            root[first], stack[0], top = first, first, 1
            while top:
                top -= 1
                node = stack[top]
                sums[first] += values[node]
                for slot in range(starts[node], starts[node + 1]):
                    if within[neighbours[slot]] and root[neighbours[slot]] < 0:
                        root[neighbours[slot]], stack[top] = first, neighbours[slot]
                        top += 1
    return root, sums


@kernel
def _ascend(
    starts: np.ndarray,
    neighbours: np.ndarray,
    alive: np.ndarray,
    cost: np.ndarray,
    root: np.ndarray,
    prize: np.ndarray,
) -> np.ndarray:
    """Dual ascent, as for the prize-collecting Steiner tree: prizes pay for the costly nodes around them.

    `root` names the components of positive weight, and `prize` holds each one's weight at its root. `cost` is what
    each negative node takes away. Smallest first, a component grows outward through the `alive` nodes by Dijkstra's
    algorithm, as far as its prize reaches, and pays down the cost of the nodes that it meets. If it meets a
    component that has yet to grow, it stops, and hands over what is left.

    Returns, for each node, the total paid by regions that already held it: the sum of the dual variables of the
    sets around it. `prize` is used up, and `cost` is left holding the reduced costs.
    """
    size = len(alive)
    around, seen = np.zeros(size, np.int64), np.full(size, -1, np.int64)
    keys, nodes, met = np.zeros(size + 1, np.int64), np.zeros(size + 1, np.int64), np.zeros(size, np.int64)
    distance, waiting = np.zeros(size, np.int64), np.flatnonzero(prize)
    for left in range(len(waiting), 0, -1):
        smallest = 0
        for at in range(left):
            if prize[waiting[at]] + around[waiting[at]] < prize[waiting[smallest]] + around[waiting[smallest]]:
                smallest = at
        source, waiting[smallest] = waiting[smallest], waiting[left - 1]
        radius, prize[source] = prize[source], 0
        keys[0], nodes[0], queued = 0, source, 1
        met[0], seen[source], distance[source], count = source, source, 0, 1
        while queued and keys[0] < radius:
            reach, node = keys[0], nodes[0]
            queued -= 1
            _pop(keys, nodes, queued)
            if root[node] >= 0 and prize[root[node]]:
                prize[root[node]] += radius - reach
                radius = reach
                break
            for slot in range(starts[node], starts[node + 1]):
                other = neighbours[slot]
                if alive[other] and seen[other] != source:
                    seen[other], distance[other], met[count] = source, reach + cost[other], other
                    _push(keys, nodes, queued, distance[other], other)
                    queued, count = queued + 1, count + 1
        for at in range(count):
            node = met[at]
            around[node] += max(radius - distance[node], 0)
            cost[node] = min(cost[node], max(distance[node] - radius, 0))
    return around


def heaviest_through(starts: np.ndarray, neighbours: np.ndarray, alive: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each living node, no less than the weight of any connected set of living nodes that holds it.

    This is the dual bound of the maximum-weight connected subgraph problem. `_ascend` shares all the positive
    weight out among regions. A connected set collects a region's share only if it holds a node inside. Then
    either it leaves the region, through a node whose cost takes that share back, or it lies wholly inside, and
    so does the given node. So it weighs at most the shares around that node, less the node's own reduced cost.
    """
    root, prize = _components(starts, neighbours, alive & (weights > 0), weights)
    cost = np.maximum(-weights, 0)
    return _ascend(starts, neighbours, alive, cost, root, prize) - cost


def _fractional_price(gain: np.ndarray, people: np.ndarray, lower: int) -> float:
    """The gain per person at the margin of the fractional knapsack. At this price our bound is no worse than its."""
    gain, people = gain[people > 0], people[people > 0]
    order = np.argsort(-gain / people)
    last = order[np.searchsorted(np.cumsum(people[order]), lower)]
    return max(-gain[last] / people[last], 0)


def _survivors(outcome: Outcome, side: int, balance: Balance, bar: Fraction, alive: np.ndarray) -> np.ndarray:
    """Those of the `alive` precincts that cannot be struck out of every group of `side` stronger than `bar`."""
    people, voters = np.array(outcome.state.population), outcome.election.voters
    starts, neighbours, _ = outcome.state.graph.lists
    gain = outcome.unhappy[side] * SCALE - voters * int(bar * SCALE)
    turnout, highest_price = voters.sum() / balance.total, LARGEST_PRICED_TOTAL // balance.total
    for sweep in range(MOST_SWEEPS):
        root, sums = _components(starts, neighbours, alive, people)
        alive = alive & (sums[root] >= balance.lower)
        before = alive.sum()
        if not before:
            break
        critical = _fractional_price(gain[alive], people[alive], balance.lower)
        shift = PRICE_RATIO ** (sweep * GOLDEN_SECTION % 1)
        for price in (critical, ABOVE_CRITICAL * critical, *(PRICES * SCALE * turnout * shift)):
            whole = min(int(price), highest_price)
            alive = alive & (heaviest_through(starts, neighbours, alive, gain + whole * people) > whole * balance.lower)
            if not alive.any():
                return alive
        if alive.sum() > STALLED * before:
            break
    return alive


def proves_fair(outcome: Outcome, balance: Balance, c: float = 0.5) -> bool:
    """True only if no feasible group is stronger than c. False proves nothing."""
    everywhere = outcome.state.population <= balance.upper
    return not any(_survivors(outcome, side, balance, threshold(c), everywhere).any() for side in (BLUE, RED))


def upper_bound(outcome: Outcome, balance: Balance, progress: Progress = silent) -> float:
    """A strength, in thousandths, that no feasible group of either side exceeds. It is found by bisection."""
    bound = 0
    for side in (BLUE, RED):
        alive, unproved, proved = outcome.state.population <= balance.upper, bound - 1, STEPS
        while proved - unproved > 1:
            to_do = np.log2(proved - unproved) / np.log2(STEPS + 1)
            progress((side + 1 - to_do) / 2, "Working out how strong a complaint could be")
            trial = (unproved + proved + 1) // 2
            left = _survivors(outcome, side, balance, Fraction(trial, STEPS), alive)
            if left.any():
                # A precinct in no group above this strength is in none above a higher one.
                alive, unproved = left, trial
            else:
                proved = trial
        bound = proved
    return bound / STEPS
