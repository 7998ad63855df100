import csv
import json
import threading
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np
import pytest
from grids import drawn_plan, grid_state, network
from plain_measures import districts_of, is_feasible, score_of_outline, split_counties
from scipy.optimize import linear_sum_assignment

from localfair import settings
from localfair.compiled import stream
from localfair.drawing import grading
from localfair.drawing.anneal import Objective, recombine, refine, stays_connected
from localfair.drawing.complaint_pool import Family, unhappy_voters, watch
from localfair.drawing.draw import draw_plans
from localfair.drawing.grading import grade_drawing
from localfair.drawing.repair import repair_plan
from localfair.drawing.task import GRADING_SEEDS, Task
from localfair.drawing.training import Training
from localfair.errors import Cancelled, LocalFairError
from localfair.model import Ensemble, Plan
from localfair.model.tuning import is_among
from localfair.progress import silent
from localfair.sampling.criteria import Criteria
from localfair.sampling.ledger import ledger_of, precinct_table
from localfair.sampling.runner import generate_ensemble
from localfair.sampling.trees import region_for
from localfair.sources.states import enacted_plan
from localfair.wording.finding import headline

QUICK = {"effort": 0.1, "grade": False}
LIGHT = {"plans": 200, "neutral_plans": 5, "stress_effort": 1_000_000}
LIGHTEST = {"plans": 20, "neutral_plans": 0, "stress_effort": 100_000}
BOTH = ["2016-president", "2024-president"]


@pytest.fixture(scope="module")
def cracked(demo):
    return enacted_plan(demo, "cracked")


@pytest.fixture(scope="module")
def drawn(demo):
    return grade_drawing(draw_plans(demo, effort=0.3, grade=False), **LIGHT)


@pytest.fixture(scope="module")
def repaired(demo, cracked):
    return grade_drawing(repair_plan(demo, cracked, effort=0.3, grade=False), **LIGHT)


@pytest.fixture(scope="module")
def quick_drawing(demo):
    """One plan, drawn on three cores."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(settings, "cores", lambda: 3)
        return draw_plans(demo, count=1, **QUICK)


@pytest.fixture(scope="module")
def quick_repair(demo, cracked):
    """A repair, and the share and thread of each report of its progress."""
    calls = []
    drawing = repair_plan(demo, cracked, progress=lambda done, _: calls.append((done, threading.get_ident())), **QUICK)
    return drawing, calls


def plain_unhappy(election, assignment):
    blue_won = np.array([election.blue[d].sum() > election.red[d].sum() for d in districts_of(assignment)])[assignment]
    return election.blue * ~blue_won, election.red * blue_won


def plain_strengths(election, assignment, ensemble):
    """Each distinct district of the ensemble, as the share of its voters who are one side's unhappy ones."""
    unhappy = plain_unhappy(election, assignment)
    districts = {d.tobytes(): d for plan in ensemble.assignments for d in districts_of(plan)}.values()
    return np.array([max(side[d].sum() for side in unhappy) / election.voters[d].sum() for d in districts])


def assignments(drawing):
    return [proposal.plan.assignment.tolist() for proposal in drawing.proposals]


def stop_at(share):
    def progress(done, doing):
        if done >= share:
            raise Cancelled

    return progress


@pytest.mark.parametrize("moves", ["trees", "single"])
def test_the_annealer_keeps_every_strength_equal_to_a_plain_count(demo, cracked, moves):
    training = Training.of(Task.of(demo, elections=BOTH, effort=0.1), silent)
    pool = training.neutral
    families = (
        Family(pool, np.arange(0, len(pool.group), 11), 46.0),
        Family(pool, np.arange(3, len(pool.group), 17), 30.0),
    )
    complaints = watch(families, training.votes, unhappy_voters(training.votes, cracked.assignment))
    books = ledger_of(training.table, cracked.assignment, 8)
    objective = Objective(
        complaints, training.rules, training.weights, books.assignment.copy(), training.move_cost, np.ones(4)
    )
    shared = (training.table, books, objective)
    if moves == "trees":
        recombine(training.graph, region_for(training.graph, 8), *shared, 200_000, 1.0, stream(1))
    else:
        refine(training.edges, *shared, 100_000, 0.2, stream(1))
    assert (books.assignment != cracked.assignment).sum() > 100
    assert all(nx.is_connected(network(demo).subgraph(d.tolist())) for d in districts_of(books.assignment))
    sides = [(side, vote.voters) for vote in training.task.elections for side in plain_unhappy(vote, books.assignment)]
    excess = [[], []]
    for family, (_, some, bar) in enumerate(families):
        for complaint in some:
            (unhappy, voters), members = sides[pool.side[complaint]], pool.groups[pool.group[complaint]]
            excess[family].append(100 * unhappy[members].sum() / voters[members].sum() - bar)
    assert complaints.excess == pytest.approx(excess[0] + excess[1], abs=1e-6)
    assert complaints.loads == pytest.approx([sum(max(x, 0) ** 4 for x in each) for each in excess], abs=0.01)


def test_on_a_small_map_the_contiguity_check_is_exact():
    state, rng = grid_state(5, 6), np.random.default_rng(1)
    table, graph, answers = precinct_table(state), network(state), []
    for _ in range(200):
        district = max(nx.connected_components(graph.subgraph(rng.permutation(30)[:20].tolist())), key=len)
        leaver = rng.choice(sorted(district))
        assignment = np.isin(np.arange(30), list(district - {leaver})).astype(np.uint16)
        answers.append(nx.is_connected(graph.subgraph(district - {leaver})))
        scratch = (np.zeros(30, np.int64), np.zeros(30, np.uint32))
        assert stays_connected(table, assignment, leaver, 1, *scratch, 1) == answers[-1]
    assert 20 < sum(answers) < 180


@pytest.mark.slow
def test_drawn_plans_are_feasible_compact_and_free_of_groups(demo, drawn):
    assert len(drawn.proposals) == 3
    for proposal in drawn.proposals:
        plan = proposal.plan.assignment
        assert is_feasible(demo, plan) and not proposal.unmet
        assert plain_strengths(demo.election(), plan, drawn.ensemble).max() <= 0.5
        assert proposal.audits["2020-president"].verdict == "none-found"
        before, after = (each["2020-president"]["mean_polsby_popper"] for each in (proposal.before, proposal.after))
        assert after == pytest.approx(np.mean([score_of_outline(demo, d) for d in districts_of(plan)]))
        assert after >= before


@pytest.mark.slow
def test_the_best_drawn_plan_beats_the_neutral_plans_in_the_stress_test(drawn):
    test = drawn.proposals[0].stress["2020-president"]
    assert test.best_attempt < min(test.neutral_strengths)


@pytest.mark.slow
def test_drawn_plans_differ_by_more_than_their_labels(demo, drawn):
    for one, other in ((0, 1), (0, 2), (1, 2)):
        common = np.zeros((8, 8))
        np.add.at(common, tuple(drawn.proposals[index].plan.assignment for index in (one, other)), demo.population)
        assert common[linear_sum_assignment(-common)].sum() <= 0.85 * demo.population.sum()


@pytest.mark.slow
def test_a_repair_removes_the_groups_and_counts_who_moves(demo, cracked, repaired):
    (proposal,) = repaired.proposals
    assert plain_strengths(demo.election(), cracked.assignment, repaired.ensemble).max() > 0.65
    assert plain_strengths(demo.election(), proposal.plan.assignment, repaired.ensemble).max() <= 0.5
    assert is_feasible(demo, proposal.plan.assignment)
    moved = [old != new for old, new in zip(cracked.precinct_labels, proposal.plan.precinct_labels)]
    assert proposal.moved.tolist() == moved
    assert proposal.moved_people == demo.population[moved].sum() < 0.1 * demo.population.sum()
    assert f"moves {proposal.moved_people:,} people" in repaired.sentences()[1]


@pytest.mark.slow
def test_the_tradeoff_runs_from_the_original_to_the_repair(demo, cracked, repaired):
    points = repaired.tradeoff
    assert points[0].plan is cracked and points[-1].plan is repaired.proposals[0].plan and len(points) > 2
    assert (np.diff([point.moved_people for point in points]) > 0).all()
    for point in points:
        strengths = plain_strengths(demo.election(), point.plan.assignment, repaired.ensemble)
        assert (point.strength, point.group_count) == (strengths.max(), (strengths > 0.5).sum())
    assert all(is_feasible(demo, point.plan.assignment) for point in points[1:])


@pytest.mark.slow
def test_a_plan_with_no_group_is_left_alone(demo, drawn):
    result = repair_plan(demo, drawn.proposals[0].plan, **QUICK)
    assert result.proposals[0].moved_people == 0
    assert "unchanged" in result.sentences()[0]


@pytest.mark.slow
def test_a_repair_mends_pieces_and_imbalance_and_keeps_labels(demo, cracked):
    assignment = np.array(cracked.assignment)
    assignment[np.flatnonzero(assignment == 0)[::15]] = 6
    broken = Plan("broken", assignment, tuple("ABCDEFGH"))
    assert not is_feasible(demo, assignment, 0.5) and abs(broken.totals(demo.population)[6] / 200_000 - 1) > 0.04
    result = repair_plan(demo, broken, **QUICK)
    (proposal,) = result.proposals
    assert is_feasible(demo, proposal.plan.assignment) and not proposal.unmet
    assert proposal.plan.labels == broken.labels and proposal.moved_share < 0.15
    assert any("Mending that counts" in note for note in result.notes)


@pytest.mark.slow
def test_swapping_the_two_sides_changes_nothing(demo, cracked, quick_drawing, quick_repair):
    vote = demo.election()
    swapped = replace(vote, blue=vote.red, red=vote.blue)
    assert assignments(draw_plans(demo, count=1, elections=swapped, **QUICK)) == assignments(quick_drawing)
    assert assignments(repair_plan(demo, cracked, elections=swapped, **QUICK)) == assignments(quick_repair[0])


@pytest.mark.slow
def test_the_seed_decides_the_result_and_the_cores_do_not(demo, quick_drawing, monkeypatch):
    monkeypatch.setattr(settings, "cores", lambda: 1)
    same, other = (assignments(draw_plans(demo, count=1, seed=seed, **QUICK)) for seed in (1, 2))
    assert assignments(quick_drawing) == same != other


@pytest.mark.slow
def test_fairness_can_be_asked_for_in_several_elections(demo):
    vote = demo.election()
    swing = np.rint(0.15 * vote.red)
    wave = replace(vote, key="wave", title="A wave", blue=vote.blue + swing, red=vote.red - swing)
    result = grade_drawing(
        draw_plans(demo, elections=[vote, wave], count=1, effort=0.3, grade=False), **LIGHTEST | {"plans": 200}
    )
    (proposal,) = result.proposals
    assert set(proposal.audits) == set(proposal.stress) == {"2020-president", "wave"}
    assert all(plain_strengths(each, proposal.plan.assignment, result.ensemble).max() <= 0.5 for each in (vote, wave))


@pytest.mark.parametrize("repair", [False, True])
def test_results_meet_the_criteria(demo, cracked, repair):
    criteria = Criteria(
        min_compactness=0.3, max_county_splits=10, min_majority_minority=2, locked=("7",), locked_plan=cracked
    )
    more = {"criteria": criteria, **QUICK}
    proposal = (repair_plan(demo, cracked, **more) if repair else draw_plans(demo, count=1, **more)).proposals[0]
    plan, districts = proposal.plan.assignment, districts_of(proposal.plan.assignment)
    assert not proposal.unmet and is_feasible(demo, plan)
    assert np.array_equal(plan == 6, cracked.assignment == 6)
    assert split_counties(demo, plan) <= 10
    assert min(score_of_outline(demo, members) for members in districts) >= 0.3
    assert sum(2 * demo.minority_voting_age[d].sum() > demo.voting_age[d].sum() for d in districts) >= 2


def test_an_impossible_criterion_is_named_and_the_nearest_plan_offered(demo):
    result = draw_plans(demo, count=1, criteria=Criteria(min_majority_minority=7), **QUICK)
    (proposal,) = result.proposals
    plan = proposal.plan.assignment
    reached = sum(2 * demo.minority_voting_age[d].sum() > demo.voting_age[d].sum() for d in districts_of(plan))
    assert is_feasible(demo, plan) and reached >= 2
    assert proposal.unmet == (f"The minimum of 7 majority-minority districts is not met: the plan has {reached}.",)
    assert proposal.unmet[0] in result.sentences()


def test_an_impossible_tolerance_is_named_and_the_nearest_plan_offered():
    result = draw_plans(grid_state(5, 5), districts=2, epsilon=0.01, count=1, **QUICK)
    (proposal,) = result.proposals
    assert sorted(np.bincount(proposal.plan.assignment)) == [12, 13]
    assert "tolerance of 1% is not met" in proposal.unmet[0] and "4.000%" in proposal.unmet[0]
    assert any("too tight for drawing neutral plans" in note for note in result.notes)


def test_a_lock_that_strands_a_precinct_is_reported():
    plan = drawn_plan("babbcc aaabcc aabbcc")
    criteria = Criteria(locked=("a",), locked_plan=plan)
    result = repair_plan(grid_state(3, 6), plan, epsilon=0.2, criteria=criteria, **QUICK)
    assert result.proposals[0].unmet == (
        "The lock on district a is not met: precincts have moved in or out.",
        "The lock gave way at r0c0.",
    )


@pytest.mark.slow
def test_the_grade_never_uses_the_ensemble_that_was_trained_on(demo):
    own = generate_ensemble(demo, plans=20, seed=1 + GRADING_SEEDS)
    ungraded = draw_plans(demo, count=2, ensemble=Ensemble(own.assignments, 8, 0.02), **QUICK)
    graded = grade_drawing(ungraded, **LIGHTEST)
    seen = {plan.tobytes() for each in (own, graded.task.training_ensemble(silent)) for plan in each.assignments}
    assert not seen & {plan.tobytes() for plan in graded.ensemble.assignments}
    assert assignments(graded) == assignments(ungraded)
    assert is_among(own, graded.proposals[0].plan.tuned_to)
    assert is_among(graded.task.training_ensemble(silent), graded.proposals[0].plan.tuned_to)


@pytest.mark.slow
def test_stopping_keeps_the_best_so_far_to_grade_later(demo, cracked):
    for result in (
        draw_plans(demo, effort=0.1, progress=stop_at(0.08)),
        repair_plan(demo, cracked, effort=0.1, progress=stop_at(0.08)),
    ):
        assert result.stopped and not result.graded and not result.proposals[0].audits
        assert is_feasible(demo, result.proposals[0].plan.assignment)
        assert "not been graded" in " ".join(result.sentences())
        later = grade_drawing(result, **LIGHTEST)
        assert later.graded and later.proposals[0].audits and assignments(later) == assignments(result)


def test_stopping_before_there_is_a_plan_raises(demo):
    with pytest.raises(Cancelled):
        draw_plans(demo, progress=stop_at(0))


def test_progress_rises_to_the_end_on_the_calling_thread(quick_repair):
    _, calls = quick_repair
    shares, threads = zip(*calls)
    assert set(threads) == {threading.get_ident()}
    assert np.diff(shares).min() > -1e-9 and shares[-1] == pytest.approx(1)


@pytest.mark.slow
def test_the_words_admit_what_the_stress_test_found(repaired):
    test, words = repaired.proposals[0].stress["2020-president"], " ".join(repaired.sentences())
    assert test.verdict == "unfair"
    assert "an audit found no complaint" in words and "200 fresh neutral plans" in words
    assert f"drew a complaint of {test.strength:.1%}" in words and "not free of complaints" in words
    assert repaired.sentences()[0].startswith(str(headline(repaired.proposals[0].audits["2020-president"])))
    assert repaired.sentences()[0].endswith(f"stress test draws a complaint of {test.strength:.1%}.")
    assert json.loads(json.dumps(repaired.to_dict(), allow_nan=False))["original"]["audits"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--effort 0", "above 0"),
        ("--effort nan", "above 0"),
        ("--count 0", "1 or more"),
        ("--count 500", "1 to 20"),
        ("--c 0.3", "0.5 to 1"),
        ("--seed -1", "0 or more"),
        ("--plans 0", "0 plans"),
        ("--districts 1", "single district"),
        ("--election 1800-president", "no election"),
        ("--out plan.shp", ".csv or .geojson"),
    ],
)
def test_bad_settings_are_refused_with_the_fix(cli, tmp_path, flags, message):
    assert message in cli("draw", "--state", "DEMO", "--out", tmp_path / "plan.csv", *flags.split(), refused=True)


def test_a_repair_refuses_the_locks_of_another_plan(demo, cracked):
    with pytest.raises(LocalFairError, match="only districts of the plan that it repairs"):
        repair_plan(demo, cracked, criteria=Criteria(locked=("1",), locked_plan=enacted_plan(demo, "fair")))


@pytest.mark.slow
def test_draw_writes_plans_that_audit_reads(cli, tmp_path):
    out = tmp_path / "plan.csv"
    result = cli("draw", "--state", "DEMO", "--out", out, "--effort", 0.1, "--count", 2, "--no-grade")
    assert list(result["files"].values()) == [str(out), str(tmp_path / "plan-2.csv")]
    rows = list(csv.reader(out.read_text().splitlines()))
    assert len(rows) == 1001 and {len(row) for row in rows} == {2}
    assert cli("audit", out, "--state", "DEMO", "--plans", 100)["verdict"] == "none-found"


@pytest.mark.slow
def test_repair_writes_the_plan_that_it_describes(cli, demo, cracked, tmp_path, monkeypatch):
    monkeypatch.setattr(grading, "grade_drawing", partial(grade_drawing, stress_effort=100_000))
    out = tmp_path / "plan.geojson"
    flags = ("--effort", 0.1, "--lock", "5", "--plans", 3, "--partial")
    result = cli("repair", "cracked", "--state", "DEMO", "--out", out, *flags)
    labels = cli("inspect", out, "--state", "DEMO")["assignment"]
    moved = [labels[precinct] != old for precinct, old in zip(demo.ids, cracked.precinct_labels)]
    assert result["proposals"][0]["moved_people"] == demo.population[moved].sum() > 0
    assert result["grading_ensemble"]["plans"] == 3
    assert len(list(tmp_path.glob("plan*.geojson"))) == len(result["tradeoff"]) - 1
