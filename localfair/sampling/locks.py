"""Starting plans around locked districts, which can cut the rest of a state into separate areas."""

from contextlib import suppress

import numpy as np

from localfair.errors import LocalFairError
from localfair.model import Balance, Election, Graph, State
from localfair.sampling.starts import NoStart, starting_plan
from localfair.sampling.trees import tree_graph


def grow(state: State, assignment: np.ndarray, districts: np.ndarray) -> np.ndarray:
    """Spread the districts marked in `districts` over the precincts marked -1, as far as they can reach."""
    assignment = np.array(assignment, np.int32)
    near, far = np.vstack([state.graph.edges, state.graph.edges[:, ::-1]]).T
    while (reach := (assignment[near] >= 0) & districts[assignment[near]] & (assignment[far] < 0)).any():
        assignment[far[reach]] = assignment[near[reach]]
    return assignment


def _divide(state: State, precincts: np.ndarray, seats: int, epsilon: float, rng: np.ndarray) -> np.ndarray:
    """One connected area in `seats` districts, as equal as is quickly found."""
    if seats == 1:
        return np.zeros(len(precincts), np.uint16)
    edges = state.graph.edges[state.graph.mask(precincts)[state.graph.edges].all(axis=1)]
    ones = np.ones(len(precincts), int)
    area = State(
        code=state.code,
        name=state.name,
        ids=tuple(map(str, precincts)),
        graph=Graph.from_pairs(len(precincts), np.searchsorted(precincts, edges)),
        populations={"people": state.population[precincts]},
        elections={"none": Election("none", "None", ones, ones)},
    )
    for tolerance in (max(epsilon, 0.01), 0.2, 0.95):
        with suppress(NoStart):
            return starting_plan(tree_graph(area), Balance.of(area, seats, tolerance), rng)
    raise LocalFairError(
        f"The unlocked area around {state.describe(precincts[0])} has too few precincts for {seats} districts. "
        "Lock fewer districts."
    )


def start_around(state: State, balance: Balance, fixed: np.ndarray, rng: np.ndarray) -> np.ndarray:
    """Connected districts, about equal in size, on the precincts that `fixed` marks -1.

    An area that the locks cut off, and that is too small for a district, joins a locked district.
    """
    unused = np.setdiff1d(np.arange(balance.districts), fixed)
    area = np.where(fixed < 0, state.graph.components(fixed < 0), -1)
    people = np.bincount(area[fixed < 0], state.population[fixed < 0])
    seats = np.zeros(len(people), int)
    for _ in unused:
        seats[np.argmax(people / balance.ideal - seats)] += 1
    assignment = np.array(fixed)
    for number in np.flatnonzero(seats):
        precincts = np.flatnonzero(area == number)
        districts, unused = np.split(unused, [seats[number]])
        assignment[precincts] = districts[_divide(state, precincts, len(districts), balance.epsilon, rng)]
    return grow(state, assignment, np.ones(balance.districts, bool)).astype(np.uint16)
