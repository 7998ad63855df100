import itertools
import random
import threading
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from grids import feasible_districts, grid_state, network
from scipy import stats

from localfair import Cancelled, LocalFairError, generate_ensemble, load_state
from localfair.compiled import stream
from localfair.model import Balance
from localfair.sampling.engines import ENGINES, FastEngine
from localfair.sampling.starts import TooTight


def assert_feasible(state, ensemble):
    graph, ideal = network(state), state.population.sum() / ensemble.districts
    for row in ensemble.assignments:
        for district in range(ensemble.districts):
            members = np.flatnonzero(row == district)
            assert abs(state.population[members].sum() / ideal - 1) <= ensemble.epsilon + 1e-12
            assert nx.is_connected(graph.subgraph(members.tolist()))


def partition(assignment):
    return frozenset(frozenset(np.flatnonzero(assignment == d).tolist()) for d in set(assignment.tolist()))


def plain_step(graph, population, assignment, balance, rng):
    """ReCom as the paper describes it."""
    u, v = rng.choice([(u, v) for u, v in graph.edges if assignment[u] != assignment[v]])
    pair = assignment[u], assignment[v]
    merged = graph.subgraph(node for node in graph if assignment[node] in pair).copy()
    while True:
        nx.set_edge_attributes(merged, {edge: rng.random() for edge in merged.edges}, "weight")
        tree, cuts = nx.minimum_spanning_tree(merged), []
        for edge in list(tree.edges):
            tree.remove_edge(*edge)
            side = nx.node_connected_component(tree, edge[0])
            tree.add_edge(*edge)
            if all(balance.lower <= sum(population[n] for n in s) <= balance.upper for s in (side, set(merged) - side)):
                cuts.append(side)
        if cuts:
            side = rng.choice(cuts)
            for node in merged:
                assignment[node] = pair[node in side]
            return


def chi_square(ours, theirs):
    """The p-value that two samples of plans share a distribution, with rare plans pooled."""
    table = np.array([[sample[plan] for plan in {*ours, *theirs}] for sample in (ours, theirs)])
    rare = table.sum(axis=0) * min(table.sum(axis=1)) / table.sum() < 5
    table = np.column_stack([table[:, ~rare], table[:, rare].sum(axis=1)]) if rare.any() else table
    return stats.chi2_contingency(table).pvalue


def test_every_plan_is_connected_and_balanced(nc):
    ensemble = generate_ensemble(nc, plans=32)
    assert (ensemble.districts, ensemble.epsilon) == (14, 0.02)
    assert len({partition(row) for row in ensemble.assignments}) == 32
    assert_feasible(nc, ensemble)


def test_more_than_255_districts(shared):
    state = load_state("PA")
    ensemble = generate_ensemble(state, plans=2, districts=300, steps=300, burn_in=0)
    assert (ensemble.epsilon, ensemble.assignments.max()) == (0.05, 299)
    assert_feasible(state, ensemble)


def test_legislatures_default_to_five_percent(nc):
    assert [nc.default_epsilon(k) for k in (13, 14, 50, 120)] == [0.02, 0.02, 0.05, 0.05]


@pytest.mark.slow
def test_long_run_distribution_matches_a_plain_implementation():
    state = grid_state(3, 4)
    balance, graph, rng = Balance.of(state, 3, 0), network(state), random.Random(1)
    districts = map(frozenset, feasible_districts(state, balance))
    every_plan = {frozenset(plan) for plan in itertools.combinations(districts, 3) if len(frozenset.union(*plan)) == 12}
    assignment, theirs = [0] * 4 + [1] * 4 + [2] * 4, Counter()
    for _ in range(1000):
        for _ in range(15):
            plain_step(graph, [1] * 12, assignment, balance, rng)
        theirs[partition(np.array(assignment))] += 1
    ours = Counter(map(partition, generate_ensemble(state, plans=15_000, districts=3, epsilon=0, steps=30).assignments))
    assert len(every_plan) == 23
    assert set(ours) == set(theirs) == every_plan
    assert chi_square(ours, theirs) > 0.001
    assert chi_square(Counter(dict.fromkeys(every_plan, 1500)), theirs) < 0.001  # The test can tell.


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["fast", "gerrychain"])
def test_one_step_matches_a_plain_implementation_when_trees_have_several_cuts(engine):
    population = [1, 2, 1, 1, 2, 0, 1, 2, 1, 1, 2, 1]
    state = grid_state(3, 4, population)
    balance, graph, rng = Balance.of(state, 3, 0.4), network(state), random.Random(2)
    start = [0, 0, 1, 1, 0, 2, 1, 1, 0, 2, 2, 2]
    sampler, ours, theirs = ENGINES[engine](state, balance), Counter(), Counter()
    for draw in range(30_000 if engine == "fast" else 800):
        assignment = np.array(start, np.uint16)
        sampler.advance(assignment, 1, stream(draw), threading.Event())
        ours[partition(assignment)] += 1
    for _ in range(4000):
        assignment = list(start)
        plain_step(graph, population, assignment, balance, rng)
        theirs[partition(np.array(assignment))] += 1
    assert len(ours) > 20
    assert chi_square(ours, theirs) > 0.001


def test_one_seed_gives_one_ensemble_on_any_number_of_workers(demo, tmp_path, monkeypatch):
    runs = []
    for workers, seed in ((1, 5), (3, 5), (2, 6)):
        monkeypatch.setenv("LOCALFAIR_HOME", str(tmp_path / str(workers)))
        runs.append(generate_ensemble(demo, plans=70, burn_in=50, seed=seed, workers=workers).assignments)
    assert np.array_equal(runs[0], runs[1])
    assert not np.array_equal(runs[0], runs[2])


@pytest.mark.slow
def test_a_cancelled_or_shorter_run_is_extended_to_the_same_result(demo, tmp_path, monkeypatch):
    whole = generate_ensemble(demo, plans=200, steps=200, chains=2, seed=9)
    monkeypatch.setenv("LOCALFAIR_HOME", str(tmp_path))

    def stop_midway(done, doing):
        if done > 0.5:
            raise Cancelled

    generate_ensemble(demo, plans=33, steps=200, chains=2, seed=9)
    with pytest.raises(Cancelled):
        generate_ensemble(demo, plans=200, steps=200, chains=2, seed=9, progress=stop_midway)
    seen = []
    resumed = generate_ensemble(demo, plans=200, steps=200, chains=2, seed=9, progress=lambda d, _: seen.append(d))
    assert seen[0] > 0.5
    assert np.array_equal(resumed.assignments, whole.assignments)


def test_gerrychain_runs_the_same_job(demo):
    ensemble = generate_ensemble(demo, plans=4, steps=5, burn_in=5, chains=2, engine="gerrychain")
    assert len({partition(row) for row in ensemble.assignments}) == 4
    assert_feasible(demo, ensemble)


@pytest.mark.parametrize(("districts", "epsilon"), [(250, 0.02), (14, 0.0)])
def test_too_tight_a_tolerance_is_refused_with_one_that_works(nc, districts, epsilon):
    with pytest.raises(TooTight, match="precincts are too big") as caught:
        generate_ensemble(nc, plans=16, districts=districts, epsilon=epsilon)
    looser = generate_ensemble(nc, plans=16, districts=districts, epsilon=caught.value.suggestion, steps=20, burn_in=0)
    assert_feasible(nc, looser)


@pytest.mark.slow
def test_a_balance_that_only_geography_forbids_is_refused():
    with pytest.raises(TooTight):
        generate_ensemble(grid_state(1, 3, [1, 2, 1]), districts=2, epsilon=0.1)


def test_the_engine_stops_when_told(demo):
    engine, stop = FastEngine(demo, Balance.of(demo, 8)), threading.Event()
    stop.set()
    with pytest.raises(Cancelled):
        engine.advance(engine.start(stream(1)), 10**9, stream(2), stop)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"districts": 1}, "nothing to audit"),
        ({"districts": 5000}, "Use fewer districts"),
        ({"plans": 0}, "Ask for 1 to"),
        ({"plans": 10**7}, "LOCALFAIR_MAX_PLANS"),
        ({"epsilon": 2}, "0.02 is 2%"),
        ({"epsilon": float("nan")}, "0.02 is 2%"),
        ({"steps": 0}, "steps"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"engine": "steam"}, "no engine"),
    ],
)
def test_bad_settings_are_named(demo, settings, message):
    with pytest.raises(LocalFairError, match=message):
        generate_ensemble(demo, **settings)
