"""Starting plans: cut the state along random spanning trees, then even out the districts, with bounded effort."""

import heapq
import math
from dataclasses import replace

import numpy as np

from localfair import text
from localfair.compiled import as_int64, lean_kernel, random_below, stream
from localfair.errors import LocalFairError
from localfair.model import Balance, State
from localfair.sampling.recom import random_pair
from localfair.sampling.trees import (
    Region,
    TreeGraph,
    draw_tree,
    list_members,
    mark_subtree,
    merge,
    region_for,
    split,
    tree_graph,
)
from localfair.sources.states import listing_of

_FEW_NEIGHBOURS = 3
"""A map's precincts have five or six neighbours on average, and those of a tree or a chain have two."""

LOOSE = 0.2
"""A tolerance this wide is no real remedy."""

ATTEMPTS = 4
TREES_PER_CUT = 6
NODES_PER_PRECINCT, FEWEST_NODES = 300, 6_000_000
"""The tree nodes that one attempt may spend on evening out."""
MERGE_WORK = 30
"""What a merge costs besides its trees, in tree nodes."""
ODDS_OF_BALANCED_PAIR, ODDS_OF_WORSE_CUT = 8, 64
"""One balanced pair in this many is cut again, and one worse cut in this many is kept, to get out of dead ends."""
TRIALS, TRIAL_EFFORT = 3, 0.25
"""A tolerance is suggested only if this many attempts in a row succeed, with this share of the usual effort."""
TOLERANCES = (0.001, 0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75, 0.95)


class NoStart(Exception):
    """No balanced plan was found within the effort allowed."""


@lean_kernel
def _best_cut(region: Region, nodes: int, edges: int, people: int, seats: int, rng: np.ndarray) -> tuple[int, int]:
    """Mark the subtree, of a few trees, nearest to a whole number of seats. Returns its seats and people."""
    best, best_seats, best_people = np.inf, 0, 0
    for _ in range(TREES_PER_CUT):
        cut = as_int64(-1)
        for index in range(draw_tree(region, nodes, edges, as_int64(0), people, rng)):
            below = region.below[region.cuts[index]]
            due = below * seats / max(people, 1)
            share = min(max(round(due), 1), seats - 1)
            error = abs(due - share) / min(share, seats - share)
            if error < best:
                best, best_seats, best_people, cut = error, share, below, as_int64(region.cuts[index])
        if cut >= 0:
            mark_subtree(region, nodes, cut)
    return best_seats, best_people


@lean_kernel
def _even_out(
    graph: TreeGraph,
    region: Region,
    assignment: np.ndarray,
    sizes: np.ndarray,
    lower: int,
    upper: int,
    budget: int,
    rng: np.ndarray,
) -> bool:
    """Recombine pairs, mostly those out of balance, as evenly as a few trees allow.

    Changes `assignment` and `sizes` in place. Returns whether all districts came within bounds on the `budget`.
    """
    unbalanced = True
    while budget > 0 and unbalanced:
        one, other = random_pair(graph, assignment, rng)
        small, large = min(sizes[one], sizes[other]), max(sizes[one], sizes[other])
        budget -= 1
        # Pairs in balance move now and then too, which passes a surplus on and frees stuck shapes.
        if lower <= small and large <= upper and random_below(rng, ODDS_OF_BALANCED_PAIR):
            continue
        nodes, edges, people = merge(graph, region, as_int64(one), as_int64(other))
        budget -= TREES_PER_CUT * nodes + MERGE_WORK
        below = _best_cut(region, nodes, edges, people, as_int64(2), rng)[1]
        lesser = min(below, people - below)
        if lesser >= min(small, max(lower, people - upper)) or not random_below(rng, ODDS_OF_WORSE_CUT):
            split(region, nodes, assignment, as_int64(one), as_int64(other))
            sizes[one], sizes[other] = below, people - below
            unbalanced = False
            for size in sizes:
                unbalanced |= size < lower or size > upper
    return not unbalanced


def _attempt(graph: TreeGraph, balance: Balance, effort: float, rng: np.ndarray) -> np.ndarray | None:
    """Recursive bisection: split the part with the most seats until each has one. None if evening out then fails."""
    region = region_for(graph, balance.districts)
    assignment = np.zeros(len(graph.population), np.uint16)
    seats = [balance.districts]
    list_members(region, assignment)
    while len(seats) < balance.districts:
        largest = int(np.argmax(seats))
        nodes, edges, people = merge(graph, region, largest, largest)
        if nodes == 1:
            # One precinct cannot be several districts: the part with the most precincts for each seat takes one.
            seats[largest] -= 1
            seats[int(np.argmax(np.bincount(assignment) / seats))] += 1
            continue
        share, _ = _best_cut(region, nodes, edges, people, seats[largest], rng)
        split(region, nodes, assignment, len(seats), largest)
        seats[largest] -= share
        seats.append(share)
    sizes = np.bincount(assignment, graph.population).astype(np.int64)
    if balance.lower <= sizes.min() and sizes.max() <= balance.upper:
        return assignment
    budget = int(effort * max(FEWEST_NODES, NODES_PER_PRECINCT * len(assignment)))
    found = _even_out(graph, region, assignment, sizes, balance.lower, balance.upper, budget, rng)
    return assignment if found else None


def starting_plan(graph: TreeGraph, balance: Balance, rng: np.ndarray) -> np.ndarray:
    """A random assignment to connected districts within `balance`. Raises NoStart if none is found."""
    if _could_fit(graph.population, balance):
        for _ in range(ATTEMPTS):
            if (assignment := _attempt(graph, balance, 1, rng)) is not None:
                return assignment
    raise NoStart


def _could_fit(population: np.ndarray, balance: Balance) -> bool:
    return (
        balance.districts <= len(population)
        and population.max() <= balance.upper
        and balance.lower * balance.districts <= balance.total <= balance.upper * balance.districts
    )


class TooTight(LocalFairError):
    """No balanced plan was found. `suggestion` is a tolerance that worked in trials, if any did."""

    def __init__(self, message: str, suggestion: float | None) -> None:
        super().__init__(message)
        self.suggestion = suggestion


def _is_easy(graph: TreeGraph, balance: Balance) -> bool:
    """Whether a plan is found in every one of a few quick trials."""
    return _could_fit(graph.population, balance) and all(
        _attempt(graph, balance, TRIAL_EFFORT, stream(trial)) is not None for trial in range(TRIALS)
    )


def _fewer_districts(graph: TreeGraph, balance: Balance) -> int | None:
    """A smaller number of districts that works at the same tolerance, if trials in steps of a fifth find one."""
    districts = min(balance.districts - 1, balance.total // int(graph.population.max()))
    while districts >= 2 and not _is_easy(graph, replace(balance, districts=districts)):
        districts = math.floor(0.8 * districts)
    return districts if districts >= 2 else None


def too_tight(state: State, balance: Balance) -> TooTight:
    """Explain why no plan was found, and find by trial a tolerance, or a number of districts, with room to spare."""
    graph, largest = tree_graph(state), int(state.population.argmax())
    looser = (epsilon for epsilon in TOLERANCES if epsilon > balance.epsilon)
    suggestion = next((epsilon for epsilon in looser if _is_easy(graph, replace(balance, epsilon=epsilon))), None)
    fixes = [f"A tolerance of {text.setting(suggestion)} works (--epsilon {suggestion:g})." if suggestion else ""]
    if (suggestion is None or suggestion >= LOOSE) and (fewer := _fewer_districts(graph, balance)):
        lead = "Or use" if suggestion else "No tolerance helps. Use"
        fixes.append(f"{lead} fewer districts: {fewer:,} can be drawn.")
    failure = (
        f"No plan of {balance.districts:,} districts within {text.setting(balance.epsilon)} of equal size was found "
        f"for {state.name}"
    )
    if obstacle := adjacency_obstacle(state, balance, suggestion):
        is_own = listing_of(state) is None  # Nobody can change the adjacency of a state that we supply.
        check = " Check that every pair of precincts that touch is joined." * is_own
        cause = f", because of {'its adjacency (which precincts touch)' if is_own else 'how its precincts lie'}. "
        cause += obstacle + check
    else:
        cause = (
            f": its {state.size:,} precincts are too big for that. A district should have "
            f"{text.people(balance.ideal)}, and {state.describe(largest)} alone has {state.population[largest]:,}."
        )
        fixes = fixes if any(fixes) else ["No tolerance helps. Use smaller precincts."]
    return TooTight(" ".join(filter(None, [failure + cause, *fixes])), suggestion)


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
