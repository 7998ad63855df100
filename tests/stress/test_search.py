import csv
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from contests import contest, contests, hole_free, strength_of, true_best
from grids import drawn_plan, feasible_districts, grid_state, network
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from localfair.audit.ensemble.candidates import Candidates, candidates_of
from localfair.audit.groups import distinct_complaints
from localfair.errors import LocalFairError
from localfair.metrics.compactness import polsby_popper
from localfair.model import Balance, Election, Graph, Outcome, Plan, State
from localfair.stress.cells import cell_graph_of, has_hole
from localfair.stress.connectivity import connected_directly, connected_in_ring, connected_without
from localfair.stress.floors import default_floor
from localfair.stress.objective import Constraints, PenaltyWeights, Totals, cost_of, gradient_of, score_of
from localfair.stress.search import groups_among, search_groups

TARGETS = {
    "nc_2024": 0.670,
    "nc_2022": 0.615,
    "plan_0185": 0.580,
    "plan_0210": 0.584,
    "plan_0352": 0.575,
    "plan_0451": 0.587,
    "plan_0483": 0.553,
    "plan_0702": 0.545,
    "plan_0937": 0.566,
}


def only(balance, precincts):
    """A pool of one candidate, so that the search has to do the work."""
    return Candidates(balance, np.array([0, len(precincts)]), np.array(precincts, np.uint16), np.zeros((1, 1), int))


def graph_state(graph, blue, red, border):
    size = len(graph)
    return State(
        code="NET",
        name="Network",
        ids=tuple(map(str, range(size))),
        graph=Graph.from_pairs(size, list(graph.edges)),
        populations={"2020": np.ones(size, int)},
        elections={"vote": Election("vote", "Vote", np.array(blue), np.array(red))},
        on_boundary=np.isin(range(size), border),
    )


def assert_finds_the_optimum(outcome, balance, floor, start):
    state = outcome.state

    def allowed(nodes):
        return polsby_popper(state.measures, np.array(nodes)) >= floor and hole_free(state, nodes)

    attempts = search_groups(outcome, only(balance, start), floor=floor, effort=300_000, workers=1)
    assert (strength_of(outcome, attempts[0].members) if attempts else None) == true_best(outcome, balance, allowed)
    for attempt in attempts:
        assert allowed(attempt.members) and nx.is_connected(network(state).subgraph(attempt.members.tolist()))
        assert balance.lower <= state.population[attempt.members].sum() <= balance.upper


@settings(max_examples=60)
@given(contests, st.sampled_from([0, 0.5, 0.6]))
def test_it_finds_the_true_optimum_of_small_grids(contest, floor):
    start = next(feasible_districts(contest[0].state, contest[1]), None)
    assume(start)
    assert_finds_the_optimum(*contest, floor, start)


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_true_optimum_of_a_four_by_four_grid(seed):
    assert_finds_the_optimum(*contest(seed, 4, 4, 2, 0.05), 0.4, range(8))


def test_the_quick_test_of_a_move_agrees_with_networkx():
    state, rng = grid_state(5, 5), np.random.default_rng(1)
    graph, whole = cell_graph_of(state), network(state)
    whole.add_edges_from((25, node) for node in np.flatnonzero(state.on_boundary).tolist())
    inside, answers = np.arange(26) == 12, set()
    for cell in rng.integers(25, size=1500).tolist():
        if (inside[list(whole[cell])] == inside[cell]).all():
            continue
        rest = whole.subgraph(node for node in whole if node != cell and inside[node] == inside[cell])
        plain = len(rest) > 0 and nx.is_connected(rest)
        assert connected_in_ring(graph, inside, cell) == plain
        assert connected_without(graph.starts, graph.neighbours, inside, cell) == plain
        inside[cell] ^= plain
        answers.add(plain)
    assert answers == {True, False}


def test_the_table_of_joined_neighbours_agrees_with_networkx():
    whole = nx.gnp_random_graph(14, 0.5, seed=1)
    graph, degrees = cell_graph_of(graph_state(whole, [1] * 14, [1] * 14, range(14))), set()
    whole.add_edges_from((14, node) for node in range(14))
    for cell in range(14):
        around = graph.neighbours[graph.starts[cell] : graph.starts[cell + 1]].tolist()
        degrees.add(len(around))
        for bits in range(0, 2 ** len(around), 3):
            alike = [node for place, node in enumerate(around) if bits >> place & 1]
            plain = len(around) <= 8 and bool(alike) and nx.is_connected(whole.subgraph(alike))
            assert connected_directly(graph.connected_sets, cell, bits) == plain
    assert {8, 9} <= degrees


@pytest.mark.parametrize("people", [80.0, 100.0, 130.0])
@pytest.mark.parametrize("perimeter", [30.0, 70.0])
def test_the_gradient_that_screens_moves_is_the_slope_of_the_cost(people, perimeter):
    rules, weights = Constraints(98.0, 102.0, 0.3, 50.0), PenaltyWeights(0.2, 1.5)
    group = np.array([people, 33.0, 60.0, 40.0, perimeter])

    def cost(totals):
        return cost_of(score_of(Totals(*totals), rules), rules, weights)

    slopes = [(cost(group + step) - cost(group - step)) / 2e-4 for step in 1e-4 * np.eye(5)]
    gradient = gradient_of(Totals(*group), score_of(Totals(*group), rules), rules, weights)
    assert list(gradient) == pytest.approx(slopes, rel=1e-5, abs=1e-8)


def test_a_ring_of_losers_counts_only_where_holes_cannot_be_told():
    ring = [6, 7, 8, 11, 13, 16, 17, 18]
    blue = np.isin(range(25), ring) * 9
    state = grid_state(5, 5, blue=blue, red=10 - blue)
    plan, balance = drawn_plan("aaaaa aaabb bbbbb bcccc ccccc"), Balance.of(state, 3, 0.04)
    bare = replace(state, on_boundary=None, measures=None, shapes=None)
    best = [
        search_groups(Outcome(each, plan, state.election()), only(balance, ring), floor=None, effort=200_000)[0]
        for each in (state, bare)
    ]
    assert has_hole(state, np.array(ring)) and not has_hole(bare, np.array(ring))
    assert best[0].strength == 63 / 80 and hole_free(state, best[0].members)
    assert best[1].members.tolist() == ring


def test_a_precinct_joins_together_with_the_one_that_it_encloses():
    graph = nx.path_graph(7)
    graph.add_edge(3, 7)
    blue = np.array([0, 0, 6, 6, 6, 0, 0, 6])
    state = graph_state(graph, blue, 10 - blue, range(7))
    outcome, balance = Outcome(state, drawn_plan("aaabbbba"), state.election()), Balance.of(state, 2, 0)
    best = search_groups(outcome, only(balance, [0, 1, 2]), floor=None, effort=50_000)[0]
    assert best.members.tolist() == [2, 3, 4, 7]


def test_a_precinct_with_a_hundred_neighbours_can_join():
    blue = np.array([9, *[9, 0, 0, 0] * 25])
    state = graph_state(nx.wheel_graph(101), blue, 10 - blue, range(1, 101))
    plan = Plan.numbered("arcs", np.minimum(np.arange(101) // 25, 3))
    outcome, balance = Outcome(state, plan, state.election()), Balance.of(state, 4, 0.04)
    assert search_groups(outcome, only(balance, range(1, 26)), floor=None, effort=300_000)[0].strength == 0.9


def test_the_result_follows_the_seed_and_not_the_cores(nc, nc_ensemble):
    outcome, candidates = Outcome(nc, nc_ensemble.plan(0), nc.election()), candidates_of(nc, nc_ensemble)

    def run(**settings):
        return [a.members.tolist() for a in search_groups(outcome, candidates, floor=0.2, effort=500_000, **settings)]

    assert run(workers=1) == run(workers=3) != run(seed=2)


def test_an_extra_start_is_never_lost_and_may_be_in_pieces(nc, nc_ensemble):
    outcome, candidates = Outcome(nc, nc_ensemble.plan(0), nc.election()), candidates_of(nc, nc_ensemble)
    good = search_groups(outcome, candidates, floor=0.2, effort=2_000_000)[0]
    starts = [good.members, np.array([0, 900, 1800]), np.array([], int)]
    assert search_groups(outcome, candidates, floor=0.2, effort=10, extra_starts=starts)[0].strength >= good.strength


@pytest.mark.parametrize("settings", [{"floor": 1.5}, {"floor": np.nan}, {"effort": 0}, {"effort": 0.5}, {"seed": -1}])
def test_bad_settings_are_refused(settings):
    outcome, balance = contest(1, 2, 3, 2, 0.3)
    with pytest.raises(LocalFairError, match="Give a"):
        search_groups(outcome, only(balance, [0, 1, 2]), **{"floor": 0} | settings)


@pytest.mark.parametrize("name", TARGETS)
def test_it_reaches_the_reference_strengths_in_north_carolina(shared, nc, nc_ensemble, name):
    if name in nc_ensemble.names:
        plan = nc_ensemble.plan(name)
    else:
        labels = dict(csv.reader((shared / f"reference/plans/{name}.csv").read_text().splitlines()))
        plan = Plan.from_labels(name, [labels[precinct] for precinct in nc.ids])
    outcome, candidates = Outcome(nc, plan, nc.election()), candidates_of(nc, nc_ensemble)
    floor = default_floor(nc, nc_ensemble)
    complaints = distinct_complaints(
        groups_among(outcome, search_groups(outcome, candidates, floor=floor), candidates.balance)
    )
    assert complaints[0].strength >= TARGETS[name] and len(complaints) > 1
    assert all(group.polsby_popper >= floor and hole_free(nc, group.members) for group in complaints)
