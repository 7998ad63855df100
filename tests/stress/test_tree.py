import itertools

import networkx as nx
import numpy as np
import pytest
from contests import contests, strength_of, true_best
from grids import grid_state, network
from hypothesis import given, settings
from hypothesis import strategies as st

from localfair import audit_plan
from localfair.audit.ensemble.ranking import rank_plans
from localfair.errors import LocalFairError
from localfair.model import Balance, Outcome
from localfair.stress.knapsack import fill_tables, table_starts
from localfair.stress.search import groups_among
from localfair.stress.tree_audit import audit_tree, compare_tree_audits, default_rounding, random_tree, tree_groups


def as_network(tree):
    return nx.Graph(zip(tree.order[1:].tolist(), tree.order[tree.parent[1:]].tolist()))


def test_a_random_tree_spans_the_graph_and_follows_its_seed():
    state = grid_state(5, 6)
    tree = as_network(random_tree(state.graph, 1))
    assert nx.is_tree(tree) and len(tree) == state.size
    assert all(network(state).has_edge(*edge) for edge in tree.edges)
    assert tree.edges == as_network(random_tree(state.graph, 1)).edges
    assert tree.edges != as_network(random_tree(state.graph, 1, 1)).edges


@given(st.integers(0, 10**6))
def test_the_tables_hold_the_heaviest_subtree_of_each_top_and_size(seed):
    rng, count, most = np.random.default_rng(seed), 8, 9
    parent = np.array([rng.integers(max(node, 1)) for node in range(count)])
    sizes, weights = rng.choice([0, 1, 2, 3, 11], count), rng.integers(-9, 9, count).astype(float)
    plain = {}
    for length in range(1, count + 1):
        for nodes in map(list, itertools.combinations(range(count), length)):
            if all(parent[node] in nodes for node in nodes[1:]) and sizes[nodes].sum() <= most:
                key = nodes[0], sizes[nodes].sum()
                plain[key] = max(plain.get(key, -np.inf), weights[nodes].sum())
    starts = table_starts(parent, sizes, most)
    tables, _, last, _ = fill_tables(parent, sizes, weights, starts)
    rows = (tables[starts[table] : starts[table + 1]] for table in last)
    assert plain == {(top, size): w for top, row in enumerate(rows) for size, w in enumerate(row) if w > -np.inf}


@settings(max_examples=80)
@given(contests, st.sampled_from([0.5, 0.55, 0.7]))
def test_without_rounding_it_finds_the_strongest_group_of_the_tree(contest, c):
    outcome, balance = contest
    tree = random_tree(outcome.state.graph, 3)
    edges = as_network(tree)
    truth = true_best(outcome, balance, lambda nodes: nx.is_connected(edges.subgraph(nodes)))
    groups = groups_among(outcome, audit_tree(outcome, balance, tree, 1, c), balance, c)
    if truth is not None and float(truth) > c:
        assert strength_of(outcome, groups[0].members) == truth
    else:
        assert not groups


@given(contests, st.integers(2, 5))
def test_rounding_never_gives_a_district_of_the_wrong_size(contest, rounding):
    outcome, balance = contest
    tree = random_tree(outcome.state.graph, 3)
    for attempt in audit_tree(outcome, balance, tree, rounding):
        assert balance.lower <= outcome.state.population[attempt.members].sum() <= balance.upper
        assert nx.is_connected(as_network(tree).subgraph(attempt.members.tolist()))


def test_the_default_rounding_is_the_papers_for_congress_and_finer_for_small_districts():
    assert [default_rounding(Balance(10_439_388, seats, 0.02)) for seats in (14, 120)] == [750, 87]
    assert default_rounding(Balance(16, 4, 0)) == 1


@pytest.mark.parametrize(("rounding", "word"), [(1, "too fine"), (10**6, "too coarse"), (0, "whole number")])
def test_a_useless_rounding_is_refused(nc, nc_ensemble, rounding, word):
    with pytest.raises(LocalFairError, match=word):
        tree_groups(Outcome(nc, nc_ensemble.plan(0), nc.election()), nc_ensemble.balance(nc), rounding=rounding)


def test_the_comparison_gives_checkable_groups_for_fair_and_unfair_plans(nc, nc_ensemble, monkeypatch):
    monkeypatch.setattr("localfair.stress.tree_audit.COMPARED_PLANS", 2)
    plan, done = nc_ensemble.plan(0), []
    found = compare_tree_audits(audit_plan(nc, plan, nc_ensemble), 750, 1, lambda share, _: done.append(share))
    ranking = rank_plans(nc, nc_ensemble)
    unfairness = dict(zip(ranking.names, ranking.unfairness()))
    assert [unfairness[name] for name in found.fair_plans] == [0, 0]
    assert unfairness[found.unfair_plans[0]] == max(unfairness.values())
    assert {group.outcome.plan.name for group in found.unfair} == set(found.unfair_plans)
    assert max(g.strength for g in found.unfair) > max(g.strength for g in found.fair)
    assert len(found.plan) > 20 and done == sorted(done)
    outcome = Outcome(nc, plan, nc.election())
    assert all(group.strength == float(strength_of(outcome, group.members)) > 0.5 for group in found.plan)
