import itertools
import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import shapely
from grids import drawn_plan, feasible_districts, grid_state
from plain_measures import districts_of, is_feasible, score_of_outline, split_counties

from localfair.compiled import stream
from localfair.errors import LocalFairError
from localfair.formats.ensembles import read_ensemble
from localfair.model import Balance, Plan
from localfair.sampling import ledger
from localfair.sampling.criteria import Criteria
from localfair.sampling.locks import start_around
from localfair.sampling.runner import generate_ensemble
from localfair.sampling.steps import exchange
from localfair.sources.states import enacted_plan

QUICK = {"plans": 12, "chains": 2, "burn_in": 50, "steps": 20}


@pytest.fixture(scope="module")
def cracked(demo):
    return enacted_plan(demo, "cracked")


def test_running_totals_match_a_plain_count_after_many_moves(demo, cracked):
    table = ledger.precinct_table(demo)
    books = ledger.ledger_of(table, cracked.assignment, 8)
    for one, other in itertools.combinations(range(8), 2):
        movers = np.flatnonzero(np.isin(books.assignment, (one, other)))[one + other :: 9].astype(np.uint32)
        exchange(table, books, movers, len(movers), one, other)
    plan = books.assignment
    assert (plan != cracked.assignment).sum() > 300
    for district, members in enumerate(districts_of(plan)):
        outline = shapely.union_all(demo.shapes.full[members])
        people = [column[members].sum() for column in (demo.population, demo.voting_age, demo.minority_voting_age)]
        assert books.totals[district] == pytest.approx([people[0], outline.area, outline.length, *people[1:]])
    sizes, held = Counter(demo.counties), Counter(zip(demo.counties, plan.tolist()))
    scatter = sum((count / sizes[county]) ** 0.5 for (county, _), count in held.items()) - len(sizes)
    cut = sum(plan[one] != plan[other] for one, other in demo.graph.edges)
    assert books.counts == pytest.approx([cut, split_counties(demo, plan), scatter])


def test_every_neutral_plan_meets_all_the_criteria_at_once(demo):
    criteria = Criteria(min_compactness=0.22, max_county_splits=9, min_majority_minority=2)
    ensemble = generate_ensemble(demo, criteria=criteria, **QUICK)
    assert len(np.unique(ensemble.assignments, axis=0)) == 12
    for plan in ensemble.assignments:
        districts = districts_of(plan)
        assert is_feasible(demo, plan)
        assert split_counties(demo, plan) <= 9
        assert min(score_of_outline(demo, members) for members in districts) >= 0.22
        assert sum(2 * demo.minority_voting_age[d].sum() > demo.voting_age[d].sum() for d in districts) >= 2


def test_county_aware_trees_split_fewer_counties(demo):
    plain, aware = (
        [split_counties(demo, plan) for plan in generate_ensemble(demo, criteria=criteria, **QUICK).assignments]
        for criteria in (None, Criteria(county_aware=True))
    )
    assert max(aware) < min(plain)


def test_the_chain_visits_exactly_the_plans_that_brute_force_allows():
    state = grid_state(3, 4)
    districts = [frozenset(nodes) for nodes in feasible_districts(state, Balance.of(state, 3, 0))]
    plans = {frozenset(three) for three in itertools.combinations(districts, 3) if len(frozenset().union(*three)) == 12}

    allowed = {plan for plan in plans if {0, 1, 4, 5} in plan}
    locked = Criteria(locked=("a",), locked_plan=drawn_plan("aabb aabb cccc"))
    ensemble = generate_ensemble(
        state, districts=3, epsilon=0, plans=200, steps=2, burn_in=0, chains=2, criteria=locked
    )
    visited = {frozenset(frozenset(d.tolist()) for d in districts_of(plan)) for plan in ensemble.assignments}
    assert 1 < len(allowed) < len(plans)
    assert visited == allowed


def test_locked_districts_keep_their_precincts_and_labels(demo, cracked):
    lettered = Plan("lettered", cracked.assignment, tuple("ABCDEFGH"))
    ensemble = generate_ensemble(demo, criteria=Criteria(locked=("C", "D"), locked_plan=lettered), **QUICK)
    assert len(np.unique(ensemble.assignments, axis=0)) == 12
    for plan in map(ensemble.plan, range(12)):
        assert is_feasible(demo, plan.assignment)
        for old, new in zip(lettered.precinct_labels, plan.precinct_labels):
            assert old == new or not {old, new} & {"C", "D"}


def test_areas_that_locks_separate_get_their_share_of_districts():
    plan = drawn_plan("012345 " * 4)
    state, criteria = grid_state(4, 6), Criteria(locked=("2",), locked_plan=plan)
    start = start_around(state, Balance.of(state, 6, 0), criteria.fixed(24), stream(1)).reshape(4, 6)
    assert (len(np.unique(start[:, :2])), len(np.unique(start[:, 3:]))) == (2, 3)
    assert is_feasible(state, start.ravel(), 0)


@pytest.mark.parametrize(
    ("criteria", "message"),
    [
        # Two by two is the most compact shape of four squares, and scores π/4.
        (Criteria(min_compactness=0.9), "compactness floor of 0.9 is not met: the least compact district scores 0.785"),
        # One county has 12 of the 16 people, so it must be split, and the other need not be.
        (Criteria(max_county_splits=0), "cap on county splits, 0, is not met: the plan splits 1"),
        # Three districts would need nine of the six minority precincts.
        (Criteria(min_majority_minority=3), "3 majority-minority districts is not met: the plan has 2"),
    ],
)
def test_impossible_criteria_are_named_with_the_nearest_value(criteria, message):
    minority = np.array([1, 1, 1, 1, 1, 0, 0, 1] + [0] * 8)
    state = grid_state(4, 4, counties=("A",) * 12 + ("B",) * 4, voting_age=np.ones(16), minority_voting_age=minority)
    with pytest.raises(LocalFairError, match=message):
        generate_ensemble(state, districts=4, epsilon=0, plans=2, criteria=criteria)


def test_locks_that_leave_nothing_to_move_are_refused():
    criteria = Criteria(locked=("b",), locked_plan=drawn_plan("abc abc"))
    with pytest.raises(LocalFairError, match="cannot move"):
        generate_ensemble(grid_state(2, 3), epsilon=0, plans=2, criteria=criteria)


def test_criteria_are_recorded_and_are_part_of_the_cache_key(demo):
    caps = [generate_ensemble(demo, criteria=Criteria(max_county_splits=cap), **QUICK) for cap in (7, 12)]
    assert caps[0].fingerprint != caps[1].fingerprint
    assert json.loads(json.dumps(dict(caps[0].origin)))["criteria"]["max_county_splits"] == 7
    assert "at most 7 split counties" in caps[0].notes[0]
    recoded = replace(demo, counties=tuple("West" if name < "H" else "East" for name in demo.counties))
    assert (
        generate_ensemble(recoded, criteria=Criteria(max_county_splits=7), **QUICK).fingerprint != caps[0].fingerprint
    )
    empty = generate_ensemble(demo, criteria=Criteria(), **QUICK)
    assert empty.fingerprint == generate_ensemble(demo, **QUICK).fingerprint
    assert "criteria" not in empty.origin


def test_the_number_of_workers_does_not_change_the_plans(demo, tmp_path, monkeypatch):
    drawn = []
    for workers in (1, 3):
        monkeypatch.setenv("LOCALFAIR_HOME", str(tmp_path / str(workers)))
        drawn.append(generate_ensemble(demo, criteria=Criteria(max_county_splits=9), workers=workers, **QUICK))
    assert drawn[0].fingerprint == drawn[1].fingerprint


def test_equal_criteria_lock_the_same_precincts():
    one, same, other = (drawn_plan(picture) for picture in ("aabb aacc", "aabc aabc", "abbb aaac"))
    locks = [Criteria(locked=["a"], locked_plan=plan) for plan in (one, same, other)]
    assert locks[0] == locks[1] != locks[2]
    assert len(set(locks)) == 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--min-compactness 20", "from 0 to 1"),
        ("--min-compactness nan", "from 0 to 1"),
        ("--max-county-splits -1", "0 or more"),
        ("--lock 1", "--lock-plan"),
        ("--lock-plan cracked", "--lock 1,4"),
        ("--lock-plan cracked --lock 1,", "empty label"),
        ("--lock-plan cracked --lock 9", "no district 9"),
        ("--lock-plan cracked --lock 1 --districts 5", "8 districts, not 5"),
        ("--lock-plan cracked --lock 1,2,3,4,5,6,7", "no line can move"),
        ("--county-aware --engine gerrychain", "--engine fast"),
    ],
)
def test_bad_criteria_are_refused_with_the_fix(cli, tmp_path, flags, message):
    assert message in cli("generate", "--state", "DEMO", "--out", tmp_path / "plans.csv", *flags.split(), refused=True)


@pytest.mark.parametrize("criteria", [Criteria(county_aware=True), Criteria(min_majority_minority=1)])
def test_criteria_that_the_data_cannot_measure_are_refused(criteria):
    with pytest.raises(LocalFairError, match="Grid has no"):
        generate_ensemble(grid_state(4, 4), districts=2, criteria=criteria)


def test_generate_takes_criteria(cli, demo, cracked, tmp_path):
    flags = "--plans 4 --chains 2 --burn-in 20 --max-county-splits 11 --lock-plan cracked --lock 5"
    cli("generate", "--state", "DEMO", "--out", tmp_path / "plans.csv", *flags.split())
    for plan in read_ensemble(demo, tmp_path / "plans.csv").assignments:
        assert split_counties(demo, plan) <= 11
        assert np.array_equal(plan == 4, cracked.assignment == 4)
