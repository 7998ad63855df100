"""The library side of the editor: edits, their flaws, evening out, and the fix for one complaint."""

from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import pytest
from grids import drawn_plan, grid_state, network
from hypothesis import given
from hypothesis import strategies as st
from plain_measures import districts_of, is_feasible

from localfair import audit_plan, enacted_plan, generate_ensemble
from localfair.drawing import fix as fixing
from localfair.drawing.edit import UNTOUCHED, Edit, people_moved, transfers
from localfair.drawing.fix import fix_complaint
from localfair.drawing.flaws import flaws_of
from localfair.drawing.rebalance import even_out
from localfair.model import Balance, Ensemble, Plan
from localfair.model.pieces import CENSUS, Pieces
from localfair.model.tuning import fresh_seed, marks_of, seed_mark, tuned, tuning_notes
from localfair.notes import warnings_among

STRIPES = drawn_plan("aabbcc aabbcc aabbcc aabbcc")
"""On a grid of 4 rows and 6 columns, precinct 6 × row + column."""


@pytest.fixture(scope="module")
def grid():
    state = grid_state(4, 6)
    return replace(state, populations={CENSUS: np.full(24, 100)}, population_key=CENSUS)


@pytest.fixture(scope="module")
def split():
    """The stripes, but 30 of precinct 1's people are in b, and 30 of precinct 20's are in a."""
    return replace(STRIPES, splits=Pieces([1, 1, 20, 20], [0, 1, 1, 0], {CENSUS: [70, 30, 70, 30]}))


@pytest.fixture(scope="module")
def cracked(demo):
    return enacted_plan(demo, "cracked")


@pytest.fixture(scope="module")
def ensemble(demo):
    return generate_ensemble(demo, plans=100)


def test_untouched_precincts_keep_their_pieces_and_undoing_gives_them_back(grid, split):
    edit = Edit.of(split).moving([1], 1)
    assert edit.plan.populations(grid).tolist() == [730, 870, 800] and edit.plan.split_precincts.tolist() == [20]
    assert people_moved(grid, edit) == 70
    assert people_moved(grid, Edit.of(split).moving([1], 0)) == 30
    assert transfers(grid, edit, edit.moving([1, 20], 2)).tolist() == [[0, 0, 30], [0, 0, 170], [0, 0, 0]]
    undone = edit.moving([1], UNTOUCHED)
    assert undone.plan.fingerprint == split.fingerprint and not undone.pinned.any()


def test_a_district_keeps_its_last_precinct():
    assert np.bincount(Edit.of(STRIPES).moving(np.arange(24), 1).plan.assignment).tolist() == [1, 22, 1]


@given(st.dictionaries(st.integers(0, 23), st.integers(0, 2), max_size=7))
def test_flaws_agree_with_a_plain_count(grid, moves):
    edit = Edit.of(STRIPES).moving(list(moves) or slice(0), list(moves.values()))
    flaws, districts = flaws_of(grid, edit, Balance.of(grid, 3, 0.15)), districts_of(edit.plan.assignment)
    parts = [sorted(map(len, nx.connected_components(network(grid).subgraph(each.tolist())))) for each in districts]
    assert flaws.too_large.tolist() == [d for d in range(3) if len(districts[d]) > 9]
    assert flaws.too_small.tolist() == [d for d in range(3) if len(districts[d]) < 7]
    assert flaws.in_pieces.tolist() == [d for d in range(3) if len(parts[d]) > 1]
    assert len(flaws.cut_off) == sum(sum(sizes[:-1]) for sizes in parts)


def test_what_was_wrong_at_the_start_is_no_flaw_unless_the_start_is_unfinished(grid):
    start, balance = drawn_plan("aaabca aabbcc aabbcc aabbcc"), Balance.of(grid, 3, 0.01)
    assert not flaws_of(grid, Edit.of(start), balance)
    assert not flaws_of(grid, Edit.of(start).moving([2], 1), balance)
    assert flaws_of(grid, Edit.of(start).moving([8], 0), balance).too_large.tolist() == [0]
    assert flaws_of(grid, Edit.of(replace(start, unfinished=True)), balance).cut_off.tolist() == [5]


def test_a_stranded_piece_is_a_flaw_that_evening_out_mends(grid, split):
    edit, balance = Edit.of(split).moving([19], 1).moving([8], 0), Balance.of(grid, 3, 0.05)
    assert flaws_of(grid, edit, balance).cut_off.tolist() == [20]
    even = even_out(grid, edit, balance)
    assert not flaws_of(grid, even, balance)
    assert even.plan.split_precincts.tolist() == [1] and transfers(grid, edit, even).sum() == 30


@pytest.mark.parametrize(("precincts", "district"), [([2], 0), ([2, 8], 0), ([1, 4], 1), ([3], 2)])
def test_evening_out_moves_as_few_as_a_search_of_every_small_change(grid, precincts, district):
    edit, balance = Edit.of(STRIPES).moving(precincts, district), Balance.of(grid, 3, 0.0)
    now, free = edit.plan.assignment, np.flatnonzero(~edit.pinned)

    def can_balance_with(moves):
        for chosen in product(product(free, range(3)), repeat=moves):
            trial = np.array(now)
            for precinct, target in chosen:
                trial[precinct] = target
            if np.bincount(trial).tolist() == [8, 8, 8] and is_feasible(grid, trial, 0):
                return True
        return False

    even = even_out(grid, edit, balance).plan.assignment
    assert is_feasible(grid, even, 0) and (even[precincts] == district).all()
    assert (even != now).sum() == next(moves for moves in (1, 2) if can_balance_with(moves))


def test_evening_out_passes_people_through_a_district_between(grid):
    start = Edit.of(replace(drawn_plan("aaabbc aaabbc aabbcc aabbcc"), unfinished=True))
    even = even_out(grid, start, Balance.of(grid, 3, 0.0))
    assert transfers(grid, start, even).tolist() == [[0, 200, 0], [0, 0, 200], [0, 0, 0]]


def test_evening_out_gives_up_rather_than_undo_the_users_moves(grid):
    edit, balance = Edit.of(STRIPES).moving(np.flatnonzero(np.arange(24) % 6 < 3), 0), Balance.of(grid, 3, 0.0)
    even = even_out(grid, edit, balance)
    assert (even.plan.assignment[edit.pinned] == 0).all() and flaws_of(grid, even, balance).too_large.tolist() == [0]


def test_any_border_county_that_fits_in_a_district_can_be_moved_and_evened_out(demo, cracked):
    balance, ends = Balance.of(demo, 8), demo.graph.edges
    for precinct, beside in ends[np.ptp(cracked.assignment[ends], axis=1) > 0][::25]:
        county = np.flatnonzero(demo.county == demo.county[precinct])
        edit = Edit.of(cracked).moving(county, cracked.assignment[beside])
        even = even_out(demo, edit, balance).plan.assignment
        if demo.population[county].sum() > balance.upper:
            assert np.array_equal(even, edit.plan.assignment)
        else:
            assert is_feasible(demo, even) and (even[county] == cracked.assignment[beside]).all()


@pytest.mark.slow
def test_a_fix_removes_the_complaint_among_its_districts_and_spares_pins_and_pieces(demo, cracked, ensemble):
    ends, key = demo.graph.edges, demo.population_key
    cut, beside = ends[np.ptp(cracked.assignment[ends], axis=1) > 0][::12].T
    cut, first = np.unique(cut, return_index=True)
    slivers = demo.population[cut] // 10
    people = np.append(demo.population[cut] - slivers, slivers)
    districts = cracked.assignment[np.append(cut, beside[first])]
    start = replace(cracked, splits=Pieces(np.tile(cut, 2), districts, {CENSUS: people, key: people}))
    (complaint,) = audit_plan(demo, start, ensemble).complaints
    pins = np.setdiff1d(complaint.members, cut)[::15]
    edit = Edit.of(start).moving(pins, start.assignment[pins])

    fix = fix_complaint(edit, complaint, ensemble)
    plan, involved = fix.edit.plan, np.unique(start.assignment[complaint.members])
    assert not audit_plan(demo, plan, ensemble).groups and fix.new_strength == 0
    assert not flaws_of(demo, fix.edit, Balance.of(demo, 8)) and (plan.assignment[pins] == start.assignment[pins]).all()
    assert set(np.flatnonzero(plan.populations(demo) != start.populations(demo))) <= set(involved)
    assert plan.split_precincts.tolist() == np.setdiff1d(cut, fix.precincts).tolist() != []
    assert fix.people == people_moved(demo, fix.edit) < 0.5 * demo.population.sum() / 8


@pytest.mark.slow
def test_no_fix_is_offered_when_everything_is_pinned(demo, cracked, ensemble):
    edit = Edit.of(cracked).moving(np.arange(demo.size), cracked.assignment)
    assert fix_complaint(edit, audit_plan(demo, cracked, ensemble).complaints[0], ensemble) is None


def test_an_audit_knows_the_plans_that_a_plan_was_tuned_to(demo, cracked, ensemble):
    plan = tuned(cracked, marks_of(ensemble))
    longer, from_a_file = generate_ensemble(demo, plans=101), Ensemble(ensemble.assignments, 8, 0.02)
    for same in (ensemble, longer, from_a_file):
        assert any("flatter" in note for note in warnings_among(audit_plan(demo, plan, same).notes))
    assert (fresh_seed(1, plan.tuned_to), fresh_seed(5, plan.tuned_to)) == (2, 5)
    said = audit_plan(demo, plan, generate_ensemble(demo, plans=20, seed=2)).sentences()[0]
    assert "fresh plans (seed 2)" in said and "flatter" not in said
    assert Edit.of(plan).moving([0], 3).plan.tuned_to == plan.tuned_to != Plan.numbered("", plan.assignment).tuned_to


def test_plans_are_called_fresh_only_if_every_seed_is_known(cracked, ensemble):
    same_from_a_file, rest_from_a_file = (Ensemble(ensemble.assignments[first:], 8, 0.02) for first in (0, 1))
    for from_a_file in (same_from_a_file, rest_from_a_file):
        (note,) = warnings_among(tuning_notes(tuned(cracked, [seed_mark(1)]), from_a_file))
        assert "If they are the same plans" in note
    for marks in (marks_of(rest_from_a_file), marks_of(rest_from_a_file)[1:]):  # As stored now, and at first.
        (note,) = tuning_notes(tuned(cracked, marks), ensemble)
        assert "gives no seed" in note and "fresh" not in note


@pytest.mark.slow
def test_a_draft_that_removes_the_complaint_but_breaks_the_plan_is_not_offered(demo, cracked, ensemble, monkeypatch):
    (complaint,) = audit_plan(demo, cracked, ensemble).complaints

    def gather_the_complaint(run):
        assignment = np.array(run.problem.home)
        assignment[complaint.members] = run.problem.winnable[0]
        run.fixes.append(replace(run.problem.evaluate(assignment), strength=0.0))
        assert flaws_of(demo, run.fixes[-1].edit, Balance.of(demo, 8))

    monkeypatch.setattr(fixing, "in_parallel", lambda _, runs: map(gather_the_complaint, runs[:1]))
    assert fix_complaint(Edit.of(cracked), complaint, ensemble) is None
