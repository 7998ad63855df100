"""Plans that split precincts, in which one precinct can hold unhappy voters of both sides."""

from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from contests import hole_free, split_contest, strength_of, true_best
from grids import drawn_plan, feasible_districts, grid_state

from localfair.audit.ensemble.candidates import Candidates
from localfair.model import Ensemble, Outcome
from localfair.model.pieces import Pieces
from localfair.stress.proof import proves_fair, upper_bound
from localfair.stress.runner import stress_test
from localfair.stress.search import groups_among, search_groups
from localfair.stress.tree_audit import audit_tree, random_tree


@pytest.fixture(scope="module")
def cases():
    """Contests in which a precinct has losers on both sides, and the pieces change the strongest group."""
    found = []
    for seed in range(30):
        outcome, balance = split_contest(seed, 3, 3, 3, 0.3)
        whole = Outcome(outcome.state, outcome.plan.on_whole_precincts(), outcome.election)
        if outcome.unhappy.all(axis=0).any() and true_best(outcome, balance) != true_best(whole, balance):
            found.append((outcome, balance))
    assert len(found) >= 10
    return found


def test_the_search_finds_the_true_optimum(cases):
    for outcome, balance in cases:
        start = np.array(next(feasible_districts(outcome.state, balance)), np.uint16)
        pool = Candidates(balance, np.array([0, len(start)]), start, np.zeros((1, 1), int))
        best = search_groups(outcome, pool, floor=0, effort=300_000, workers=1)[0]
        truth = true_best(outcome, balance, lambda nodes, state=outcome.state: hole_free(state, nodes))
        assert strength_of(outcome, best.members) == truth and best.strength == float(truth)


def test_the_tree_audit_finds_the_strongest_group_of_its_tree(cases):
    with_a_group = 0
    for outcome, balance in cases:
        tree = random_tree(outcome.state.graph, 3)
        edges = nx.Graph(zip(tree.order[1:].tolist(), tree.order[tree.parent[1:]].tolist()))
        truth = true_best(outcome, balance, lambda nodes, edges=edges: nx.is_connected(edges.subgraph(nodes))) or 0
        groups = groups_among(outcome, audit_tree(outcome, balance, tree, 1), balance)
        assert [group.strength for group in groups[:1]] == ([float(truth)] if truth > 0.5 else [])
        with_a_group += bool(groups)
    assert with_a_group >= 2


def test_the_proof_never_rules_out_a_group_that_exists(cases):
    for outcome, balance in cases:
        truth = true_best(outcome, balance)
        assert truth <= Fraction(round(1000 * upper_bound(outcome, balance)), 1000)
        assert truth <= 0.5 or not proves_fair(outcome, balance)


@pytest.mark.parametrize("method", ["search", "tree"])
def test_only_the_losing_piece_of_a_precinct_counts(method):
    """Blue has 0, 8, 8 and 3 of 10 votes. On whole precincts the most losers are red's 9 of 20, in district b.

    With half of the third precinct in a, blue loses both (12 to 13, and 7 to 8), and the middle two are 16 of 20.
    With a quarter in a, it loses a (10 to 13) and wins b (9 to 8): 10 of those 20 lose, which is no majority.
    """
    blue = np.array([0, 8, 8, 3])
    state, plan = grid_state(1, 4, np.full(4, 100), blue, 10 - blue), drawn_plan("aabb")
    ensemble = Ensemble(plan.assignment[None], 2, 0)

    def test(people_in_a):
        pieces = Pieces(np.array([2, 2]), np.array([0, 1]), {"2020": np.array([people_in_a, 100 - people_in_a])})
        split = replace(plan, splits=pieces)
        return stress_test(state, split, ensemble, method=method, min_compactness=0, effort=20_000, neutral_plans=1)

    half, quarter = test(50), test(25)
    assert (half.verdict, half.strength, half.upper_bound) == ("unfair", 0.8, 0.8)
    assert (quarter.verdict, quarter.best_attempt, quarter.upper_bound) == ("proved-fair", 0.5, 0.5)
    assert half.neutral_strengths == quarter.neutral_strengths == (0.45,)
