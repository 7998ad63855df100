"""Bring one district to an exact population, by trading a few precincts with its neighbours.

This is a subset-sum problem in which the subset must also leave every district connected. A random walk (Metropolis's)
moves precincts back and forth across the district's border, and prefers tidy plans. Few of its plans have the exact
population, but many are close to one that has, so at each plan it looks for one or two moves of just the size needed.
"""

from typing import NamedTuple

import numpy as np

from localfair.compiled import as_int64, inline, kernel, lean_kernel, random_below, random_unit
from localfair.drawing.anneal import stays_connected
from localfair.sampling.ledger import AREA, EXTRA, PEOPLE, PERIMETER, Ledger, PrecinctTable, Rules, faults, move

# Prices share the unit of a walk's temperature. Those for people are for a usual precinct's worth.
MOVED_PRICE, CUT_EDGE_PRICE = 1.5, 0.4
FURTHER_PIECE = 0.4
"""The share of a split's price for bringing one more district into a county or town that is split already."""
NEIGHBOUR_PRICE = 2.0
"""For leaving a neighbour further from its planned population, which later districts must make up for."""
GAP_PRICE, HARM_WEIGHT = 3.0, 0.5
"""These only steer the walk: toward the district's population once it is a usual precinct off, and away from harm."""
WINNER_PRICE = 60.0
FAULT_PRICE = 80.0
"""For each unit of the ledger's `faults` of shape, split counties and minority districts."""
STEPS_PER_LOOK = 128
COOLINGS = 8
"""A walk cools this many times, so that it keeps coming back to plans that move few people."""


class Trade(NamedTuple):
    """One district's trade with its neighbours. The walk changes only `held` and `pieces`."""

    district: int
    lower: np.ndarray  # By district: the fewest people that it should have afterwards.
    upper: np.ndarray  # By district: the most.
    is_open: np.ndarray  # By district: whether it may change.
    is_movable: np.ndarray  # By precinct.
    home: np.ndarray  # By precinct: the district that it started in.
    places: np.ndarray  # By precinct: its county and its town, which are numbered together.
    held: np.ndarray  # By place and district: precincts.
    pieces: np.ndarray  # By place: the districts that hold some of it.
    split_price: np.ndarray  # By place.
    shape_price: np.ndarray  # By district: the price of a unit of its area, and of a unit of its perimeter.
    winners: np.ndarray  # By district and election: the sign of the lead to keep, or 0 for none.
    usual: float  # The people of a usual precinct.


@lean_kernel
def _outside(trade: Trade, district: int, people: float) -> float:
    """The people by which this population is outside the district's limits."""
    return max(trade.lower[district] - people, people - trade.upper[district], 0.0)


@lean_kernel
def _prices(table: PrecinctTable, ledger: Ledger, trade: Trade, precinct: int, target: int) -> tuple[float, float]:
    """What a move would add to a plan's untidiness, and to its harm, which is places split and winners changed."""
    source, people = as_int64(ledger.assignment[precinct]), table.values[precinct, PEOPLE]
    away = as_int64(trade.home[precinct] == source) - as_int64(trade.home[precinct] == target)
    untidiness, harm = away * MOVED_PRICE * (people / trade.usual + 0.2), 0.0
    for link in range(table.starts[precinct], table.starts[precinct + 1]):
        beside = ledger.assignment[table.neighbours[link]]
        untidiness += CUT_EDGE_PRICE * table.adjacent[link] * (as_int64(beside == source) - as_int64(beside == target))
        untidiness += table.lengths[link] * trade.shape_price[source, 1] * (2 * (beside == source) - 1)
        untidiness += table.lengths[link] * trade.shape_price[target, 1] * (1 - 2 * (beside == target))
    for place in (trade.places[precinct, 0], trade.places[precinct, 1]):
        change = as_int64(trade.held[place, target] == 0) - as_int64(trade.held[place, source] == 1)
        is_whole = trade.pieces[place] + min(change, 0) == 1
        harm += change * trade.split_price[place] * (1.0 if is_whole else FURTHER_PIECE)
    for district, sign in ((source, -1.0), (target, 1.0)):
        untidiness += sign * trade.shape_price[district, 0] * table.values[precinct, AREA]
        untidiness += sign * trade.shape_price[district, 1] * table.values[precinct, PERIMETER]
        if district != trade.district:
            has = ledger.totals[district, PEOPLE]
            further = _outside(trade, district, has + sign * people) - _outside(trade, district, has)
            untidiness += NEIGHBOUR_PRICE * further / trade.usual
        for election in range(trade.winners.shape[1]):
            lead = trade.winners[district, election] * ledger.totals[district, EXTRA + election]
            gain = trade.winners[district, election] * sign * table.values[precinct, EXTRA + election]
            harm += WINNER_PRICE * (as_int64(lead + gain <= 0) - as_int64(lead <= 0))
    return untidiness, harm


class _Walk(NamedTuple):
    """A walk's scratch space, and the best plan that it has found."""

    near: np.ndarray  # The movable precincts that have been on the border, as far as counts[NEAR].
    moves: np.ndarray  # By move on offer: its precinct, its target, and the people that the district gains.
    prices: np.ndarray  # By move on offer.
    seen: np.ndarray  # For `stays_connected`, with `queue` and counts[STAMP].
    queue: np.ndarray
    counts: np.ndarray
    best: np.ndarray  # The best assignment.
    record: np.ndarray  # Its GAP in people, its PRICE, and the price of the FAULTS that the walk started with.


NEAR, STAMP = range(2)
GAP, PRICE, FAULTS = range(3)


@lean_kernel
def _move(table: PrecinctTable, ledger: Ledger, trade: Trade, precinct: int, target: int) -> None:
    source = ledger.assignment[precinct]
    for place in (trade.places[precinct, 0], trade.places[precinct, 1]):
        trade.pieces[place] += as_int64(trade.held[place, target] == 0) - as_int64(trade.held[place, source] == 1)
        trade.held[place, source] -= 1
        trade.held[place, target] += 1
    move(table, ledger, precinct, target)


@lean_kernel
def _can_move(table: PrecinctTable, assignment: np.ndarray, walk: _Walk, precinct: int, target: int) -> bool:
    """Whether the precinct touches the target, and a short search shows that its own district stays connected."""
    touches, source = False, as_int64(assignment[precinct])
    for link in range(table.starts[precinct], table.starts[precinct + 1]):
        touches |= table.adjacent[link] and assignment[table.neighbours[link]] == target
    walk.counts[STAMP] += 1
    assignment[precinct] = target
    can = touches and stays_connected(table, assignment, precinct, source, walk.seen, walk.queue, walk.counts[STAMP])
    assignment[precinct] = source
    return can


@lean_kernel
def _price_of_faults(ledger: Ledger, rules: Rules) -> float:
    _, shape, splits, minority = faults(ledger, rules)
    return FAULT_PRICE * (shape + splits + minority + (shape > 0))


@inline
def _is_offered(table: PrecinctTable, trade: Trade, link: int, source: int, target: int) -> bool:
    """Whether a link crosses the district's border with an open neighbour."""
    crosses = (source == trade.district) != (target == trade.district)
    return crosses and table.adjacent[link] and trade.is_open[source] and trade.is_open[target]


@lean_kernel
def _try_pair(
    table: PrecinctTable, ledger: Ledger, rules: Rules, trade: Trade, walk: _Walk, price: float, one: int, other: int
) -> None:
    """Record the plan that two moves on offer lead to, if it is connected and the best yet. Move 0 is no move."""
    assignment, first, second = ledger.assignment, walk.moves[one, 0], walk.moves[other, 0]
    first_home, second_home = as_int64(assignment[first]), as_int64(assignment[second])
    if not _can_move(table, assignment, walk, first, walk.moves[one, 1]) or (other and first == second):
        return
    _move(table, ledger, trade, first, walk.moves[one, 1])
    price += walk.prices[one]
    if not other or _can_move(table, assignment, walk, second, walk.moves[other, 1]):
        if other:
            untidiness, harm = _prices(table, ledger, trade, second, walk.moves[other, 1])
            price += untidiness + harm
            _move(table, ledger, trade, second, walk.moves[other, 1])
        gap = _outside(trade, trade.district, ledger.totals[trade.district, PEOPLE])
        price += _price_of_faults(ledger, rules) - walk.record[FAULTS]
        if (gap, price) < (walk.record[GAP], walk.record[PRICE]):
            walk.record[GAP], walk.record[PRICE] = gap, price
            for index in range(walk.counts[NEAR]):
                walk.best[walk.near[index]] = assignment[walk.near[index]]
        if other:
            _move(table, ledger, trade, second, second_home)
    _move(table, ledger, trade, first, first_home)


@lean_kernel
def _look_around(table: PrecinctTable, ledger: Ledger, rules: Rules, trade: Trade, walk: _Walk, price: float) -> None:
    """Try each move, and each pair of moves, that seems to lead from a plan of this price to a new best."""
    own, count = trade.district, 1
    for index in range(walk.counts[NEAR]):
        precinct = walk.near[index]
        source = last = as_int64(ledger.assignment[precinct])
        for link in range(table.starts[precinct], table.starts[precinct + 1]):
            target = as_int64(ledger.assignment[table.neighbours[link]])
            if target != last and _is_offered(table, trade, link, source, target):
                untidiness, harm = _prices(table, ledger, trade, precinct, target)
                walk.moves[count, 0], walk.moves[count, 1], last = precinct, target, target
                walk.moves[count, 2] = table.values[precinct, PEOPLE] * (1 - 2 * (source == own))
                walk.prices[count] = untidiness + harm
                count += walk.record[GAP] > 0 or price + untidiness + harm < walk.record[PRICE]
    lower, upper = trade.lower[own] - ledger.totals[own, PEOPLE], trade.upper[own] - ledger.totals[own, PEOPLE]
    for one in range(1, count):
        for other in range(one):
            gain = walk.moves[one, 2] + walk.moves[other, 2]
            gap = max(lower - gain, gain - upper, 0.0)
            if gap <= walk.record[GAP] and (
                gap < walk.record[GAP] or price + walk.prices[one] + walk.prices[other] + 1e-6 < walk.record[PRICE]
            ):
                _try_pair(table, ledger, rules, trade, walk, price, one, other)


@kernel
def settle(
    table: PrecinctTable,
    ledger: Ledger,
    rules: Rules,
    trade: Trade,
    border: np.ndarray,
    steps: int,
    temperature: float,
    allowance: float,
    rng: np.ndarray,
) -> tuple[float, float, np.ndarray]:
    """Walk from the ledger's plan, which is changed in place, starting with the precincts on the district's `border`.

    The walk is free to do harm up to the price `allowance`, though the plans that it finds are charged in full.
    Returns the best plan's distance from the district's limits in people, its price, and its assignment. The nearest
    is best, and then the cheapest.
    """
    assignment, own, size, links = ledger.assignment, trade.district, len(ledger.assignment), len(table.neighbours)
    walk = _Walk(
        np.empty(size, np.int64), np.zeros((links + 2, 3), np.int64), np.zeros(links + 2), np.zeros(size, np.int64),
        np.empty(size, np.uint32), np.zeros(2, np.int64), assignment.copy(), np.zeros(3),
    )  # fmt: skip
    walk.record[GAP], walk.record[FAULTS] = (
        _outside(trade, own, ledger.totals[own, PEOPLE]),
        _price_of_faults(ledger, rules),
    )
    is_near, walk.counts[NEAR] = np.zeros(size, np.bool_), len(border)
    for index in range(len(border)):
        walk.near[index], is_near[border[index]] = border[index], True
    untidiness = harm = 0.0
    for step in range(steps):
        if step % STEPS_PER_LOOK == 0:
            _look_around(table, ledger, rules, trade, walk, untidiness + harm)
        precinct = walk.near[random_below(rng, walk.counts[NEAR])]
        link = table.starts[precinct] + random_below(rng, table.starts[precinct + 1] - table.starts[precinct])
        source, target = as_int64(assignment[precinct]), as_int64(assignment[table.neighbours[link]])
        if not _is_offered(table, trade, link, source, target):
            continue
        more, more_harm = _prices(table, ledger, trade, precinct, target)
        has = ledger.totals[own, PEOPLE]
        will_have = has + table.values[precinct, PEOPLE] * (1 - 2 * (source == own))
        further = max(_outside(trade, own, will_have), trade.usual) - max(_outside(trade, own, has), trade.usual)
        # Heat loosens only the tidiness, so that a hot walk explores the counties that it is allowed, and no others.
        rise = more / (temperature * (1 - 0.7 * (step * COOLINGS % steps) / steps)) + GAP_PRICE * further / trade.usual
        rise += HARM_WEIGHT * (max(harm + more_harm, allowance) - max(harm, allowance))
        if rise <= -np.log(1 - random_unit(rng)) and _can_move(table, assignment, walk, precinct, target):
            _move(table, ledger, trade, precinct, target)
            untidiness, harm = untidiness + more, harm + more_harm
            for slot in range(table.starts[precinct], table.starts[precinct + 1]):
                beside = table.neighbours[slot]
                if trade.is_movable[beside] and not is_near[beside]:
                    walk.near[walk.counts[NEAR]], is_near[beside] = beside, True
                    walk.counts[NEAR] += 1
    return walk.record[GAP], walk.record[PRICE], walk.best
