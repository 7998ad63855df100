import itertools
from fractions import Fraction

import networkx as nx
import numpy as np
from contests import contests, true_best
from grids import drawn_plan, grid_state, network
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from localfair.model import Balance, Outcome
from localfair.stress.proof import heaviest_through, proves_fair, upper_bound


def fractional_bound(outcome, balance):
    """The best ratio over fractions of precincts, as a linear program (Charnes and Cooper)."""
    people, size = outcome.state.population, outcome.state.size
    limits = np.vstack([np.column_stack([np.eye(size), -np.ones(size)]), [*-people, balance.lower]])
    scale = [[*outcome.election.voters, 0]]
    return max(-linprog([*-side, 0], limits, np.zeros(size + 1), scale, [1]).fun for side in outcome.unhappy)


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_no_connected_set_outweighs_the_bound_of_any_of_its_nodes(seed):
    rng, state = np.random.default_rng(seed), grid_state(*[(1, 9), (2, 5), (3, 3)][seed % 3])
    weights, alive = rng.integers(-9, 8, state.size), rng.random(state.size) > 0.1
    bounds, graph = heaviest_through(*state.graph.lists[:2], alive, weights), network(state)
    for size in range(1, alive.sum() + 1):
        for nodes in map(list, itertools.combinations(np.flatnonzero(alive).tolist(), size)):
            if weights[nodes].sum() > bounds[nodes].min():
                assert not nx.is_connected(graph.subgraph(nodes))


def test_the_richer_patch_pays_the_whole_way_to_the_poorer():
    starts, neighbours, _ = grid_state(1, 4).graph.lists
    bounds = heaviest_through(starts, neighbours, np.ones(4, bool), np.array([10, -3, -2, 7]))
    assert bounds[0] == 12


@settings(max_examples=100)
@given(contests)
def test_the_bound_lies_between_the_truth_and_the_fractional_bound(contest):
    outcome, balance = contest
    truth, bound = true_best(outcome, balance) or 0, upper_bound(outcome, balance)
    assert truth <= Fraction(round(1000 * bound), 1000)
    assert bound <= fractional_bound(outcome, balance) + 0.001 + 1e-6
    if truth > 0.5:
        assert not proves_fair(outcome, balance, max(float(truth) - 2e-9, 0.5))


def test_losers_too_far_apart_to_join_are_proved_to_have_no_complaint():
    blue = np.array([9, 0, 0, 0, 0, 0, 0, 9])
    state = grid_state(1, 8, blue=blue, red=10 - blue)
    outcome, balance = Outcome(state, drawn_plan("aabbccdd"), state.election()), Balance.of(state, 4, 0)
    assert fractional_bound(outcome, balance) > 0.89
    assert proves_fair(outcome, balance)


def test_a_group_of_exactly_c_does_not_spoil_the_proof_even_with_a_billion_voters():
    blue = np.array([0, 6, 6, 0]) * 50_000_000
    state = grid_state(1, 4, np.full(4, 500_000_000), blue, 500_000_000 - blue)
    outcome, balance = Outcome(state, drawn_plan("aabb"), state.election()), Balance.of(state, 2, 0)
    assert upper_bound(outcome, balance) == 0.6
    assert proves_fair(outcome, balance, 0.6)
    assert not proves_fair(outcome, balance, 0.599999999)
