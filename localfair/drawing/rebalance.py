"""Even out an edited plan's populations with few moves, and leave the user's own moves alone.

A minimum-cost flow on the graph of districts says how many people should cross each border. Precincts on that border
are then transferred one at a time, the tidiest first, so long as the giving district stays connected. Precincts are
lumpy, so this is repeated on what is left, and at the end every move that proves needless is taken back.

That meets a tolerance of a few percent. A range of a few people then takes `equalize.py`.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from localfair.drawing.edit import UNTOUCHED, Edit, transfers
from localfair.drawing.equalize import Equalized, cheapest_flow, equalize, population_range
from localfair.drawing.flaws import allowed_sizes, rejoined
from localfair.geography.places import precinct_centres
from localfair.geography.towns import split_counties
from localfair.metrics.requirements import locked_districts
from localfair.model import Balance, Election, Plan, State
from localfair.sources.blocks.town_files import load_towns
from localfair.stress.connectivity import connected_without

ROUNDS = 40
PASSES = 4
"""Balancing can strand a piece of a split precinct, and rejoining that upsets the balance a little."""
MOST_CLEARANCE = 0.8
"""The flow aims inside the limits, further in each round, by up to this share of the way to their middle."""
DISTANCE_WEIGHT, MISS_WEIGHT, HOME_WEIGHT = 2, 2, 2
"""In choosing a precinct to transfer, in cut edges: see `_MutablePlan.transfer`."""


class _MutablePlan:
    """An edit that can be changed in place, a precinct at a time, with each district's people kept up to date."""

    def __init__(self, state: State, edit: Edit, balance: Balance) -> None:
        self.state, self.first = state, edit
        self.fewest, self.most = allowed_sizes(state, edit.start, balance)
        self.assignment, self.moved_to = np.array(edit.plan.assignment), np.array(edit.moved_to)
        self.people = edit.plan.populations(state)
        # Split precincts stay too, so that they keep their pieces, unless a border has nothing else to give.
        self.split = state.graph.mask(edit.plan.split_precincts)
        self.is_locked = locked_districts(state, edit.plan)
        self.movable = ~edit.pinned & ~self.split
        self.centres = precinct_centres(state)
        self.moves: list[int] = []

    def edit(self) -> Edit:
        return Edit(self.first.start, self.moved_to, self.first.pinned)

    def outside(self) -> np.ndarray:
        """The people by which each district is outside its limits."""
        return np.maximum(np.maximum(self.people - self.most, self.fewest - self.people), 0)

    def excess(self) -> int:
        return int(self.outside().sum())

    def move(self, precinct: int, target: int) -> None:
        source, self.assignment[precinct] = self.assignment[precinct], target
        is_back = target == self.first.plan.assignment[precinct]
        self.moved_to[precinct] = self.first.moved_to[precinct] if is_back else target
        if self.split[precinct]:
            self.people = self.edit().plan.populations(self.state)
        else:
            self.people[source] -= self.state.population[precinct]
            self.people[target] += self.state.population[precinct]

    def can_leave(self, precinct: int) -> bool:
        """Whether its district stays connected without it."""
        return connected_without(*self.state.graph.lists[:2], self.assignment, precinct)

    def borders(self, closed: set[tuple[int, int]]) -> list[tuple[int, int]]:
        """The pairs of districts in which the first has a movable precinct beside the second."""
        links = np.vstack([self.state.graph.edges, self.state.graph.edges[:, ::-1]])
        pairs = self.assignment[links[self.movable[links[:, 0]]]]
        pairs = pairs[(pairs[:, 0] != pairs[:, 1]) & ~self.is_locked[pairs].any(axis=1)]
        return sorted(set(map(tuple, pairs.tolist())) - closed)

    def _distances(self, district: int) -> np.ndarray:
        """Each precinct's distance from the middle of a district, in units of its radius; 0 without shapes."""
        inside = self.assignment == district
        if self.centres is None or not inside.any():
            return np.zeros(self.state.size)
        distances = np.hypot(*(self.centres - self.centres[inside].mean(axis=0)).T)
        return distances / max(distances[inside].mean(), 1)

    def transfer(self, source: int, target: int, people: float) -> int:
        """Move at least this many people across one border, if it can be done. Returns how many moved."""
        graph, population, given = self.state.graph, self.state.population, 0
        low, high = graph.edges.T
        remoteness = self._distances(target) - self._distances(source)
        while given < people:
            inside, beyond = self.assignment == source, self.assignment == target
            to_source, to_target = (
                np.bincount(np.append(low[side[high]], high[side[low]]), minlength=graph.size)
                for side in (inside, beyond)
            )
            options = np.flatnonzero(inside & self.movable & (to_target > 0))
            # Shorter borders come first, and precincts at the far end of their district, so that no thin neck is left.
            price = (to_source - to_target)[options] + DISTANCE_WEIGHT * remoteness[options]
            # Overshooting costs, and so does each move that achieves little.
            wanted, usual = people - given, population.mean()
            miss = np.abs(population[options] - wanted) - max(wanted - usual, 0)
            price += MISS_WEIGHT * miss / usual
            # Going home to the district that it started in leaves fewer people moved.
            price -= HOME_WEIGHT * (self.first.start.assignment[options] == target)
            chosen = next(filter(self.can_leave, options[np.argsort(price, kind="stable")].tolist()), None)
            if chosen is None:
                break
            self.move(chosen, target)
            self.moves.append(chosen)
            given += int(population[chosen])
        return given

    def take_back_needless_moves(self) -> None:
        """Latest first, return each precinct that can go back without harming the balance or cutting a district."""
        for precinct in reversed(dict.fromkeys(self.moves)):
            here, home = int(self.assignment[precinct]), int(self.first.plan.assignment[precinct])
            touches_home = home in self.assignment[self.state.graph.neighbours(precinct)]
            if here != home and touches_home and self.can_leave(precinct):
                before = self.excess()
                self.move(precinct, home)
                if self.excess() > before:
                    self.move(precinct, here)


def _cheapest_flow(plan: _MutablePlan, borders: list[tuple[int, int]], clearance: float) -> np.ndarray:
    """The people to send across each border, so that the fewest move in all.

    A district that is outside its limits must end `clearance` of the way from them to their middle.
    """
    inset = clearance * (plan.most - plan.fewest) / 2
    is_inside = (plan.fewest <= plan.people) & (plan.people <= plan.most)
    limits = np.array([plan.most - inset - plan.people, plan.people - plan.fewest - inset])
    return cheapest_flow(np.array(borders), np.ones(len(borders)), *np.where(is_inside, np.maximum(limits, 0), limits))


def _balanced(state: State, edit: Edit, balance: Balance) -> Edit:
    """The nearest to balance that the rounds of flow reach, without spoiling a district that was in balance."""
    plan = _MutablePlan(state, edit, balance)
    best, least, closed = plan.edit(), plan.excess(), set[tuple[int, int]]()
    was_in_balance = plan.outside() == 0
    for number in range(ROUNDS):
        if not least:
            break
        if number == ROUNDS // 2:
            plan.movable, closed = ~edit.pinned, set()
        if borders := plan.borders(closed):
            flow = _cheapest_flow(plan, borders, clearance=MOST_CLEARANCE * (number % 5) / 4)
            for arc in np.flatnonzero(flow >= 0.5).tolist():
                if not plan.transfer(*borders[arc], flow[arc]):
                    closed.add(borders[arc])
        if not plan.excess():
            plan.take_back_needless_moves()
        if plan.excess() < least and not plan.outside()[was_in_balance].any():
            best, least = plan.edit(), plan.excess()
    return best


def even_out(state: State, edit: Edit, balance: Balance) -> Edit:
    """The edit with every district inside its `allowed_sizes`, or as near as was found. No pinned precinct moves.

    Precincts that the user's moves cut off join a neighbouring district first. No district is cut in two.
    If the user has pinned more people in a district than it may hold, nothing would help, and nothing is moved.
    """
    pinned = np.bincount(edit.moved_to[edit.pinned], state.population[edit.pinned], balance.districts)
    if (pinned > allowed_sizes(state, edit.start, balance)[1]).any():
        return edit
    edit = rejoined(state, edit)
    for _ in range(PASSES):
        balanced = _balanced(state, edit, balance)
        edit = rejoined(state, balanced)
        if edit is balanced:
            break
    return edit


def even_out_to_range(
    state: State,
    edit: Edit,
    balance: Balance,
    max_range: int,
    elections: Sequence[Election] = (),
    complaint: Callable[[Plan], float] = lambda plan: 0,
) -> tuple[Edit, Equalized]:
    """The edit after `even_out` and then `equalize`, and the cost of the two together.

    Split precincts whose people were never counted first become whole, since otherwise no population would be exact.
    """
    before, unknown = edit, np.empty(0, int) if edit.plan.exact_counts else edit.plan.split_precincts
    edit = even_out(state, edit.moving(unknown, edit.plan.assignment[unknown], pinned=False), balance)
    plan = edit.plan
    if plan.requirements and not locked_districts(state, plan).any():
        plan = replace(plan, requirements=replace(plan.requirements, locked=()))
    done = equalize(state, plan, max_range, pinned=edit.pinned, elections=elections, complaint=complaint)
    districts, start, towns = done.plan.assignment[done.moved], edit.start, load_towns(state)
    is_back = (districts == start.assignment[done.moved]) & ~np.isin(done.moved, start.split_precincts)
    edit = edit.moving(done.moved, np.where(is_back, UNTOUCHED, districts), pinned=False)
    return edit, replace(
        done,
        range_before=population_range(state, before.plan),
        moved=np.flatnonzero(edit.plan.assignment != before.plan.assignment),
        moved_people=int(transfers(state, before, edit).sum()),
        split_counties=(len(split_counties(state, before.plan)), done.split_counties[1]),
        split_towns=(len(towns.split_by(before.plan)), len(towns.split_by(done.plan))) if towns else None,
    )
