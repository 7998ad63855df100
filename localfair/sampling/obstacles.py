"""Tell when it is a state's adjacency, and not the size of its precincts, that rules out a balanced plan."""

import heapq

import numpy as np

from localfair import text
from localfair.model import Balance, State

_FEW_NEIGHBOURS = 3
"""A map's precincts have five or six neighbours on average, and those of a tree or a chain have two."""

LOOSE = 0.2
"""A tolerance this wide is no real remedy."""


def adjacency_obstacle(state: State, balance: Balance, tolerance_that_works: float | None) -> str | None:
    """A sentence on how the adjacency stands in the way, or None if the precincts' size explains the failure."""
    if state.population.max() > balance.upper or balance.districts > state.size:
        return None
    if found := _bottleneck(state, balance):
        precinct, behind = found
        people = state.population[precinct] + state.population[behind].sum()
        return (
            f"The only way to {text.count(len(behind), 'precinct')} is through {state.describe(precinct)}, so all must "
            f"share its district. That makes {text.people(people)}, where a district should have {balance.ideal:,.0f}."
        )
    neighbours = 2 * len(state.graph.edges) / state.size
    hopeless = tolerance_that_works is None or tolerance_that_works >= LOOSE
    if (hopeless or neighbours < _FEW_NEIGHBOURS) and _balances_without_adjacency(state.population, balance):
        return "Its precincts are small enough, but no way was found to share them out in connected districts."
    return None


def _bottleneck(state: State, balance: Balance) -> tuple[int, np.ndarray] | None:
    """An articulation point, and the precincts behind it, that together overfill a district.

    A part that hangs on one precinct, and has too few people for a district, must join that precinct's.
    """
    import networkx

    for precinct in networkx.articulation_points(networkx.Graph(state.graph.edges.tolist())):
        parts = state.graph.components(np.arange(state.size) == precinct)
        too_small = np.bincount(parts, state.population) < balance.lower
        behind = np.setdiff1d(np.flatnonzero(too_small[parts]), [precinct])
        if state.population[precinct] + state.population[behind].sum() > balance.upper:
            return precinct, behind
    return None


def _balances_without_adjacency(population: np.ndarray, balance: Balance) -> bool:
    """By the longest-processing-time rule: each precinct, largest first, joins the smallest district."""
    sizes = [0] * balance.districts
    for people in sorted(population.tolist(), reverse=True):
        heapq.heapreplace(sizes, sizes[0] + people)
    return balance.lower <= min(sizes) and max(sizes) <= balance.upper
