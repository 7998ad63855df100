"""Bring one district to an exact population, by trading a few precincts with its neighbours.

This is a subset-sum problem in which the subset must also leave every district connected. A random walk (Metropolis's)
moves precincts back and forth across the district's border, and prefers tidy plans. Few of its plans have the exact
population, but many are one move from it, so at each plan it also looks for a border precinct of just the size needed.
"""

from typing import NamedTuple

import numpy as np

from localfair.compiled import as_int64, kernel, lean_kernel, random_below, random_unit
from localfair.drawing.anneal import stays_connected
from localfair.sampling.ledger import AREA, EXTRA, PEOPLE, PERIMETER, Ledger, PrecinctTable, Rules, faults, move

# Prices share the unit of a walk's temperature. Those for people are for a usual precinct's worth.
MOVED_PRICE, CUT_EDGE_PRICE = 1.5, 0.4
FURTHER_PIECE = 0.4
"""The share of a split's price for bringing one more district into a county or town that is split already."""
NEIGHBOUR_PRICE = 2.0
"""For leaving a neighbour further from its planned population, which later districts must make up for."""
HARM_WEIGHT = 0.5
GAP_PRICE = 3.0
"""For the district's own distance from its population, beyond one usual precinct. It only steers the walk."""
WINNER_PRICE = 60.0
FAULT_PRICE = 80.0
"""For each unit of the ledger's `faults` of shape, split counties and minority districts."""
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


@lean_kernel
def _moved_if_connected(
    table: PrecinctTable, ledger: Ledger, precinct: int, target: int, seen: np.ndarray, queue: np.ndarray, stamp: int
) -> bool:
    """Make a move, unless a short search fails to show that the district which it leaves stays connected."""
    source = as_int64(ledger.assignment[precinct])
    ledger.assignment[precinct] = target
    is_connected = stays_connected(table, ledger.assignment, precinct, source, seen, queue, stamp)
    ledger.assignment[precinct] = source
    if is_connected:
        _move(table, ledger, precinct, target)
    return is_connected


@lean_kernel
def _move(table: PrecinctTable, ledger: Ledger, precinct: int, target: int) -> None:
    move(table, ledger, precinct, target)


@lean_kernel
def _price_of_faults(ledger: Ledger, rules: Rules) -> float:
    _, shape, splits, minority = faults(ledger, rules)
    return FAULT_PRICE * (shape + splits + minority + (shape > 0))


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
    assignment, own, size = ledger.assignment, trade.district, len(ledger.assignment)
    seen, queue, stamp = np.zeros(size, np.int64), np.empty(size, np.uint32), as_int64(0)
    near, is_near, count = np.empty(size, np.int64), np.zeros(size, np.bool_), len(border)
    for index in range(count):
        near[index], is_near[border[index]] = border[index], True
    untidiness = harm = 0.0
    best, best_price = assignment.copy(), _price_of_faults(ledger, rules)
    best_gap, is_new = _outside(trade, own, ledger.totals[own, PEOPLE]), True
    for step in range(steps):
        has = ledger.totals[own, PEOPLE]
        for index in range(count if is_new else 0):  # Would one more move give a better plan than the best?
            precinct = near[index]
            source = as_int64(assignment[precinct])
            gap = _outside(trade, own, has + table.values[precinct, PEOPLE] * (1 - 2 * (source == own)))
            if gap > best_gap:
                continue
            tried = source
            for link in range(table.starts[precinct], table.starts[precinct + 1]):
                target = as_int64(assignment[table.neighbours[link]])
                if target == tried or (source == own) == (target == own):
                    continue
                if not (table.adjacent[link] and trade.is_open[source] and trade.is_open[target]):
                    continue
                more, more_harm = _prices(table, ledger, trade, precinct, target)
                price, tried, stamp = untidiness + more + harm + more_harm, target, stamp + 1
                if (gap, price + 1e-6) < (best_gap, best_price) and _moved_if_connected(
                    table, ledger, precinct, target, seen, queue, stamp
                ):
                    price += _price_of_faults(ledger, rules)
                    if (gap, price) < (best_gap, best_price):
                        best_gap, best_price = gap, price
                        for other in range(count):
                            best[near[other]] = assignment[near[other]]
                    _move(table, ledger, precinct, source)
        is_new, precinct = False, near[random_below(rng, count)]
        link = table.starts[precinct] + random_below(rng, table.starts[precinct + 1] - table.starts[precinct])
        source, target = as_int64(assignment[precinct]), as_int64(assignment[table.neighbours[link]])
        if (source == own) == (target == own):
            continue
        if not (table.adjacent[link] and trade.is_open[source] and trade.is_open[target]):
            continue
        more, more_harm = _prices(table, ledger, trade, precinct, target)
        will_have = has + table.values[precinct, PEOPLE] * (1 - 2 * (source == own))
        further = max(_outside(trade, own, will_have), trade.usual) - max(_outside(trade, own, has), trade.usual)
        # Heat loosens only the tidiness, so that a hot walk explores the counties that it is allowed, and no others.
        heat, stamp = temperature * (1 - 0.7 * (step * COOLINGS % steps) / steps), stamp + 1
        rise = more / heat + HARM_WEIGHT * (max(harm + more_harm, allowance) - max(harm, allowance))
        rise += GAP_PRICE * further / trade.usual
        if rise > 0 and rise > -np.log(1 - random_unit(rng)):
            continue
        if _moved_if_connected(table, ledger, precinct, target, seen, queue, stamp):
            untidiness, harm, is_new = untidiness + more, harm + more_harm, True
            for place in (trade.places[precinct, 0], trade.places[precinct, 1]):
                trade.pieces[place] += as_int64(trade.held[place, target] == 0)
                trade.pieces[place] -= as_int64(trade.held[place, source] == 1)
                trade.held[place, source] -= 1
                trade.held[place, target] += 1
            for link in range(table.starts[precinct], table.starts[precinct + 1]):
                beside = table.neighbours[link]
                if trade.is_movable[beside] and not is_near[beside]:
                    near[count], is_near[beside] = beside, True
                    count += 1
    return best_gap, best_price, best
