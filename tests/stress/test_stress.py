import json
import threading
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from contests import hole_free
from grids import drawn_plan, grid_state

from localfair import settings
from localfair.audit.groups import deviating_group
from localfair.audit.plan.plan_audit import audit_plan
from localfair.errors import Cancelled, LocalFairError
from localfair.metrics.compactness import polsby_popper
from localfair.model import Ensemble
from localfair.notes import warnings_among
from localfair.sampling.runner import generate_ensemble
from localfair.sources.states import enacted_plan
from localfair.stress import runner as stress
from localfair.stress import search
from localfair.stress.baseline import StressBaseline
from localfair.stress.floors import ensemble_compactness
from localfair.stress.runner import strength_by_floor, stress_test

QUICK = {"effort": 300_000, "neutral_plans": 4, "trees": 2}


@pytest.fixture(scope="module")
def neutral(demo):
    return generate_ensemble(demo, plans=40)


@pytest.fixture(scope="module")
def cracked(demo):
    return enacted_plan(demo, "cracked")


@pytest.fixture
def strip():
    """The top row is a 70% group against the plan of squares. No square is one."""
    blue = np.array([7] * 4 + [0] * 12)
    state = grid_state(4, 4, blue=blue, red=10 - blue)
    squares, rows = drawn_plan("aabb aabb ccdd ccdd"), drawn_plan("aaaa bbbb cccc dddd")
    return state, squares, Ensemble(np.array([squares.assignment, rows.assignment]), 4, 0)


@pytest.mark.parametrize("method", ["search", "tree"])
def test_a_cracked_city_has_a_complaint_stronger_than_neutral_plans_face(demo, cracked, neutral, method):
    test = stress_test(demo, cracked, neutral, method=method, **QUICK)
    assert test.verdict == "unfair" and test.groups[0].place == "Port Ember" and not test.from_audit
    assert max(test.neutral_strengths) < test.strength <= test.upper_bound < test.strength + 0.05
    assert test.standing.fairer == 4
    for group in test.groups:
        assert deviating_group(test.outcome, group.members, test.balance).strength == group.strength
        assert group.polsby_popper >= test.min_compactness
        assert method == "tree" or hole_free(demo, group.members)
    scores = ensemble_compactness(demo, neutral)
    assert test.min_compactness == pytest.approx(scores.median if method == "search" else scores.minimum, abs=2e-6)
    assert test.sentences()[0].startswith(f"Strongest complaint found: {test.strength:.1%}.")


def test_the_ensembles_compactness_is_that_of_its_districts(demo, neutral):
    scores = [polsby_popper(demo.measures, np.flatnonzero(row == d)) for row in neutral.assignments for d in range(8)]
    assert ensemble_compactness(demo, neutral) == pytest.approx((min(scores), np.mean(scores), np.median(scores)))


def test_a_plan_that_keeps_cities_whole_is_proved_fair(demo, neutral):
    test = stress_test(demo, enacted_plan(demo, "fair"), neutral, **QUICK)
    assert (test.verdict, test.strength, test.groups) == ("proved-fair", None, ())
    assert 0 < test.best_attempt <= test.upper_bound <= 0.5
    assert test.sentences()[0].startswith("Proved")


@pytest.mark.parametrize("method", ["search", "tree"])
def test_a_neutral_plan_gets_the_same_figure_when_it_is_the_one_tested(demo, neutral, method):
    test = stress_test(demo, neutral.plan(39), neutral, method=method, **QUICK)
    assert test.best_attempt == test.neutral_strengths[-1] and test.standing.tied >= 1


def test_the_baseline_is_cached_for_any_plan_and_c_but_not_for_other_settings(demo, cracked, neutral, empty_home):
    def entries():
        return len(list((settings.cache_folder() / "stress").glob("[!.]*")))

    first = stress_test(demo, cracked, neutral, **QUICK)
    assert stress_test(demo, neutral.plan(3), neutral, c=0.6, **QUICK).neutral_strengths == first.neutral_strengths
    assert entries() == 1
    for count, change in enumerate([{"seed": 2}, {"min_compactness": 0.4}, {"election": "2016-president"}], 2):
        stress_test(demo, cracked, neutral, **QUICK | change)
        assert entries() == count


def test_the_result_does_not_depend_on_the_cores(demo, cracked, neutral, tmp_path, monkeypatch):
    def run(cores):
        monkeypatch.setenv("LOCALFAIR_HOME", str(tmp_path / str(cores)))
        monkeypatch.setattr(settings, "cores", lambda: cores)
        return stress_test(demo, cracked, neutral, **QUICK).to_dict()

    assert run(1) == run(4)


def test_even_a_feeble_search_is_no_weaker_than_the_audit(demo, cracked, neutral):
    audit = audit_plan(demo, cracked, neutral)
    test = stress_test(demo, cracked, neutral, effort=1, neutral_plans=0)
    compact = [g for g in audit.groups if g.polsby_popper >= test.min_compactness and hole_free(demo, g.members)]
    assert test.strength >= compact[0].strength and test.neutral_strengths == ()


def test_an_audit_group_below_the_floor_still_makes_the_plan_unfair(strip):
    test = stress_test(*strip, min_compactness=0.7, **QUICK)
    assert (test.verdict, test.strength, test.from_audit, test.best_attempt) == ("unfair", 0.7, True, 0.35)
    assert "less compact than the floor" in " ".join(test.sentences())
    assert any("only 2 plans" in note for note in test.notes)


def test_a_group_that_nobody_found_leaves_the_question_open(strip):
    state, squares, _ = strip
    test = stress_test(state, squares, Ensemble(squares.assignment[None], 4, 0), **QUICK)
    assert (test.verdict, test.upper_bound) == ("none-found", 0.7)
    assert "does not prove" in test.sentences()[0]


def test_a_group_of_exactly_c_is_no_complaint(strip):
    assert stress_test(*strip, c=0.7, min_compactness=0, **QUICK).verdict == "proved-fair"
    assert stress_test(*strip, c=0.6999, min_compactness=0, **QUICK).strength == 0.7


def test_the_baseline_comes_in_plan_by_plan_and_each_gets_the_tested_plans_effort(
    demo, cracked, neutral, empty_home, monkeypatch
):
    efforts, seen, anneal = Counter(), [], search.anneal

    def counted(graph, blank, rules, start, cooling, rng):
        with counting:
            efforts[cooling] += 1
        return anneal(graph, blank, rules, start, cooling, rng)

    counting = threading.Lock()
    monkeypatch.setattr(search, "anneal", counted)
    own = stress_test(demo, cracked, neutral, **QUICK | {"neutral_plans": 0})
    alone = efforts.copy()
    assert 0.99 * 300_000 < sum(cooling.moves * runs for cooling, runs in alone.items()) <= 300_000
    efforts.clear()
    baseline = StressBaseline(demo, neutral, own.outcome.election, own.method, 4)
    strengths = baseline.strengths(so_far=seen.append)
    assert efforts == {cooling: 4 * runs for cooling, runs in alone.items()}
    assert seen == [strengths[:done] for done in (1, 2, 3, 4)]
    assert baseline.added_to(own, strengths).to_dict() == stress_test(demo, cracked, neutral, **QUICK).to_dict()


def test_long_searches_that_take_turns_give_the_same_baseline(demo, cracked, neutral, tmp_path, monkeypatch):
    side_by_side = stress_test(demo, cracked, neutral, **QUICK).neutral_strengths
    monkeypatch.setenv("LOCALFAIR_HOME", str(tmp_path))
    monkeypatch.setattr("localfair.stress.baseline.MOST_MOVES_ON_ONE_THREAD", 0)
    assert stress_test(demo, cracked, neutral, **QUICK).neutral_strengths == side_by_side


@pytest.mark.parametrize(
    ("criteria", "name", "why"),
    [
        (None, "comparison plans", "came from a file"),
        ({"locked": ["1", "2"]}, "restricted plans", "districts 1 and 2 locked"),
        ({"max_county_splits": 9}, "restricted plans", "not the standard comparison"),
    ],
)
def test_narrowed_plans_are_not_called_neutral(demo, cracked, neutral, criteria, name, why):
    narrowed = replace(neutral, origin={**neutral.origin, "criteria": criteria} if criteria else {})
    doing = set()
    test = stress_test(demo, cracked, narrowed, progress=lambda _, words: doing.add(words), **QUICK)
    assert name in test.sentences()[0].lower() and why in test.sentences()[0]
    assert "neutral plan" not in " ".join([*test.sentences(), *doing]).lower()
    assert any("locked" in note for note in warnings_among(test.notes)) == ("locked" in why)


def test_one_plan_under_other_numbers_is_no_baseline(demo, cracked, neutral):
    copies = Ensemble(np.array([(neutral.assignments[0] + shift) % 8 for shift in range(4)]), 8, neutral.epsilon)
    assert "The 4 plans tested beside it are one plan repeated." in stress_test(demo, cracked, copies, **QUICK).cautions


def test_an_unfinished_plan_is_not_put_forward_as_comparable(demo, cracked, neutral):
    assert stress_test(demo, cracked, neutral, **QUICK).cautions == ()
    first = stress_test(demo, replace(cracked, unfinished=True), neutral, **QUICK).sentences()[0]
    assert "cannot fairly be compared" in first and "unfinished" in first


@pytest.mark.parametrize("method", ["search", "tree"])
def test_a_bare_graph_has_no_floor_and_says_so(demo, cracked, neutral, method):
    bare = replace(demo, measures=None, shapes=None, on_boundary=None, places=())
    test = stress_test(bare, cracked, neutral, method=method, **QUICK)
    assert test.verdict == "unfair" and test.min_compactness is None
    assert any("no compactness floor" in note for note in test.notes)
    assert json.dumps(test.to_dict(), allow_nan=False) and "free of holes" not in test.sentences()[-1]
    assert [floor for floor, group in strength_by_floor(test, neutral, effort=50_000) if group] == [0]
    with pytest.raises(LocalFairError, match="no shapes"):
        stress_test(bare, cracked, neutral, min_compactness=0.2)


def test_strength_never_rises_with_the_floor(demo, cracked, neutral, monkeypatch):
    test = stress_test(demo, cracked, neutral, **QUICK)
    monkeypatch.setattr(stress, "FLOORS", (1, *stress.FLOORS))
    floors = (*stress.FLOORS, test.min_compactness)
    curve = strength_by_floor(test, neutral, effort=50_000)
    strengths = [group.strength if group else 0 for _, group in curve]
    assert [floor for floor, _ in curve] == sorted(floors) and strengths == sorted(strengths, reverse=True)
    assert all(group.polsby_popper >= floor for floor, group in curve if group)
    assert dict(curve)[test.min_compactness].strength >= test.strength and curve[-1][1] is None


def test_progress_only_rises_and_can_stop_the_work(demo, cracked, neutral, empty_home):
    def stop(done, doing):
        if done > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        stress_test(demo, cracked, neutral, progress=stop, **QUICK)
    shares = []
    stress_test(demo, cracked, neutral, progress=lambda done, _: shares.append(round(done, 9)), **QUICK)
    assert shares == sorted(shares) and 0.99 < shares[-1] <= 1


def test_the_command_gives_the_documented_keys(cli):
    result = cli("stress", "cracked", "--state", "DEMO", "--plans", 40, "--effort", 300_000, "--neutral-plans", 4)
    assert result["verdict"] == "unfair" and result["strength"] == result["groups"][0]["strength"]
    assert len(result["neutral_strengths"]) == 4
    assert result["groups"][0]["polsby_popper"] >= result["min_compactness"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--c 0.4", "threshold"),
        ("--min-compactness 20", "from 0 to 1"),
        ("--neutral-plans -1", "0 or more"),
        ("--effort 0", "1 or more"),
        ("--trees 3", "--method tree"),
        ("--method tree --trees 0", "1 or more"),
    ],
)
def test_the_command_refuses_bad_settings(cli, flags, words):
    assert words in cli("stress", "cracked", "--state", "DEMO", "--plans", 40, *flags.split(), refused=True)
