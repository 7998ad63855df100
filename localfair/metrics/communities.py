"""How a plan divides each community, and how the plans of an ensemble do."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from localfair.errors import LocalFairError
from localfair.geography.tracing import SLIVER
from localfair.model import Balance, Ensemble, Plan, State
from localfair.model.communities import Communities

FEW_PRECINCTS = 5
"""A community of less than this many precincts cannot be judged if most of its people are in ones that it cuts."""


@dataclass(frozen=True)
class Division:
    """One community under one plan: `shares[i]` of its people are in the district `districts[i]`, largest first."""

    name: str
    population: int
    districts: tuple[str, ...]
    shares: tuple[float, ...]
    fewest_districts: int
    """How many districts it takes to hold its people."""
    too_small: bool
    """Whether precincts are too coarse to tell if it is split. If so, it never counts as split."""
    population_outside: int = 0
    """Its people beyond the county or city that is audited. No other figure counts them."""

    @property
    def largest_share(self) -> float | None:
        return self.shares[0] if self.shares else None

    @property
    def is_split(self) -> bool:
        return len(self.districts) > 1 and not self.too_small

    @property
    def must_split(self) -> bool:
        return self.fewest_districts > 1


@dataclass(frozen=True, eq=False)
class NeutralDivisions:
    """By plan, then by community: how many districts it lies in, and its share in the largest."""

    districts: np.ndarray
    largest_shares: np.ndarray


class CommunityGrid:
    """The communities that reach into a state, laid over its precincts.

    Entry i says that community `owners[i]` has `people[i]` of the people of precinct `precincts[i]`.
    """

    def __init__(self, state: State, communities: Communities) -> None:
        located = [(area, area.positions(state)) for area in communities.areas]
        if not state.whole and any((positions < 0).any() for _, positions in located):
            raise LocalFairError(f"{communities.name} was read for other precincts. Read it again with {state.name}.")
        located = [(area, positions) for area, positions in located if (positions >= 0).any()]
        self.state, self.names = state, tuple(area.name for area, _ in located)
        precincts = np.concatenate([np.empty(0, np.intp), *(positions for _, positions in located)])
        inside = precincts >= 0
        self.precincts = precincts[inside]
        self.owners = np.repeat(np.arange(len(located)), [len(positions) for _, positions in located])[inside]
        self.shares = np.concatenate([np.empty(0), *(area.shares for area, _ in located)])[inside]
        self.cut = np.concatenate([np.empty(0, bool), *(area.cut for area, _ in located)])[inside]
        self.people = self.shares * state.population[self.precincts]
        self.population = self._by_community(self.people)
        self.population_outside = np.zeros(len(located), int)
        if whole := state.whole:
            totals = np.array([area.shares @ whole.population[area.positions(whole)] for area, _ in located])
            self.population_outside = np.rint(totals - self.population).astype(int)

    def _by_community(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.owners, values, len(self.names))

    @cached_property
    def too_small(self) -> np.ndarray:
        """Whether each community lies in one precinct, or mostly in parts of a few."""
        in_parts = self._by_community(self.people * (self.shares < 1)) > self.population / 2
        few = self._by_community(self.shares * (self.people > 0)) < FEW_PRECINCTS
        return (self._by_community(self.people > 0) < 2) | (in_parts & few)

    def outline(self, name: str) -> np.ndarray:
        """The precincts that stand for a community on a map: those mostly in it, or else all that it reaches."""
        own = self.owners == self.names.index(name)
        mostly = own & (self.shares >= 0.5)
        return self.precincts[mostly if mostly.any() else own]

    def divisions(self, plan: Plan, balance: Balance | None = None) -> tuple[Division, ...]:
        """Each community under the plan. `balance` says how large a district may be; by default, the usual."""
        plan.require_state(self.state)
        largest = (balance or Balance.of(self.state, plan.districts)).upper
        whole = ~np.isin(self.precincts, plan.split_precincts)
        people, firm = self._tally(plan.assignment, plan.districts, whole)
        if not whole.all():
            main = self._tally(plan.assignment, plan.districts)[0].argmax(axis=1)
            self._add_split_precincts(plan, np.flatnonzero(~whole), main, people, firm)
        found = []
        for name, population, shares, too_small, outside in zip(
            self.names,
            self.population,
            _without_slivers(people, firm),
            self.too_small,
            self.population_outside.tolist(),
        ):
            order = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
            labels, fewest = tuple(plan.labels[d] for d in order), max(1, math.ceil(round(population) / largest))
            in_order = tuple(shares[order].tolist())
            found.append(Division(name, round(population), labels, in_order, fewest, bool(too_small), outside))
        return tuple(found)

    def _tally(
        self, assignment: np.ndarray, districts: int, chosen: np.ndarray | bool = True
    ) -> tuple[np.ndarray, np.ndarray]:
        """By community and district, over the chosen entries: its people, and whether any is most of a precinct's."""
        cells, shape = self.owners * districts + assignment[self.precincts], (len(self.names), districts)
        people = np.bincount(cells, self.people * chosen, math.prod(shape)).astype(float)
        firm = np.bincount(cells, self.people * (chosen & (self.shares >= 0.5)), math.prod(shape)) > 0
        return people.reshape(shape), firm.reshape(shape)

    def _add_split_precincts(
        self, plan: Plan, entries: np.ndarray, main: np.ndarray, people: np.ndarray, firm: np.ndarray
    ) -> None:
        """Add these entries, whose precincts the plan splits, to the two results of `_tally`.

        Where the community's edge crosses the precinct too, the two lines are most likely the same line. So its people
        go first to its `main` district, as far as that has room for them there. A piece that was not counted has room
        for half the precinct, and is otherwise taken as empty, as in all other figures on whole precincts.
        """
        assert plan.splits is not None
        population = self.state.population
        counted = plan.pieces.share(population, self.state.population_key) if plan.pieces else None
        for entry in entries:
            owner, precinct = self.owners[entry], self.precincts[entry]
            pieces = plan.splits.precincts == precinct
            districts = plan.splits.districts[pieces]
            if counted is None:
                districts = np.union1d(districts, [plan.assignment[precinct]])
                sizes = population[precinct] * (districts == plan.assignment[precinct])
                room = np.maximum(sizes, population[precinct] / 2)
            else:
                sizes = room = counted[pieces]
            first = np.minimum(room, self.people[entry]) * (districts == main[owner]) * self.cut[entry]
            left = np.maximum(sizes - first, 0)
            held = first + left * (self.people[entry] - first.sum()) / max(left.sum(), 1)
            people[owner, districts] += held
            firm[owner, districts] |= (held > 0) & ((2 * held >= population[precinct]) | ~self.cut[entry])

    def among(self, ensemble: Ensemble) -> NeutralDivisions:
        """Each community in each plan of the ensemble, by the same rule."""
        ensemble.require_state(self.state)
        shape = (len(ensemble), len(self.names))
        districts, largest = np.empty(shape, np.int16), np.empty(shape)
        for row, assignment in enumerate(ensemble.assignments):
            shares = _without_slivers(*self._tally(assignment, ensemble.districts))
            districts[row], largest[row] = np.count_nonzero(shares, axis=1), shares.max(axis=1)
        return NeutralDivisions(districts, largest)


def _without_slivers(people: np.ndarray, firm: np.ndarray) -> np.ndarray:
    """Each community's (row's) shares by district.

    A district is left out if it holds only the edges of precincts, and in them under `SLIVER` of the community.
    """
    kept = people * (firm | (people >= SLIVER * people.sum(axis=1, keepdims=True)))
    totals = kept.sum(axis=1, keepdims=True)
    return kept / np.where(totals > 0, totals, 1)


@lru_cache(4)
def grid_of(state: State, communities: Communities) -> CommunityGrid:
    """The grid, made once for a table of many plans or a run of edits."""
    return CommunityGrid(state, communities)
