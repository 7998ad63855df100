"""Small random elections under random plans, and the true strongest group of each by brute force."""

from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
from grids import feasible_districts, grid_state, network
from hypothesis import strategies as st

from localfair.model import Balance, Outcome, Plan
from localfair.model.pieces import Pieces


def contest(seed, rows, columns, districts, epsilon):
    """Some precincts have no people or no votes. The plan need not be balanced or connected."""
    rng, size = np.random.default_rng(seed), rows * columns
    population = rng.integers(0, 9, size) + (np.arange(size) == 0)
    blue, red = rng.integers(0, 12, (2, size)) * (rng.random((2, size)) > 0.15) + (np.arange(size) == 0)
    state = grid_state(rows, columns, population, blue, red)
    plan = Plan.numbered("random", rng.permutation(size) % districts)
    return Outcome(state, plan, state.election()), Balance.of(state, districts, epsilon)


contests = st.builds(
    contest,
    seed=st.integers(0, 10**6),
    rows=st.integers(2, 3),
    columns=st.integers(3, 4),
    districts=st.integers(2, 4),
    epsilon=st.sampled_from([0, 0.1, 0.3]),
)


def split_contest(seed, rows, columns, districts, epsilon):
    """The same, with half of the precincts cut in two between districts."""
    whole, balance = contest(seed, rows, columns, districts, epsilon)
    state, plan, rng = whole.state, whole.plan, np.random.default_rng(seed + 1)
    cut = np.sort(rng.permutation(state.size)[: state.size // 2])
    others = (plan.assignment[cut] + rng.integers(1, districts, len(cut))) % districts
    moved = rng.integers(0, state.population[cut] + 1)
    people = np.column_stack([state.population[cut] - moved, moved]).ravel()
    pieces = Pieces(cut.repeat(2), np.column_stack([plan.assignment[cut], others]).ravel(), {"2020": people})
    return Outcome(state, replace(plan, splits=pieces), whole.election), balance


def strength_of(outcome, precincts):
    precincts = list(precincts)
    unhappy = max(int(side[precincts].sum()) for side in outcome.unhappy)
    return Fraction(unhappy, max(int(outcome.election.voters[precincts].sum()), 1))


def true_best(outcome, balance, allowed=lambda precincts: True):
    """None if no district is feasible and allowed."""
    districts = filter(allowed, feasible_districts(outcome.state, balance))
    return max((strength_of(outcome, precincts) for precincts in districts), default=None)


def hole_free(state, precincts):
    rest = network(state).subgraph(set(range(state.size)) - set(map(int, precincts)))
    return all(state.on_boundary[list(piece)].any() for piece in nx.connected_components(rest))
