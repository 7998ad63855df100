"""Severity, the rank and its range, and the ways in which an audit could give false comfort."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from grids import drawn_plan, grid_state
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from planfiles import reference_plan

import localfair as lf
from localfair.audit.ensemble import resampling
from localfair.audit.ensemble.candidates import candidates_of
from localfair.audit.ensemble.ranking_kernels import EXCESS_SCALE
from localfair.model import Ensemble, Plan
from localfair.notes import warnings_among
from localfair.wording import words
from localfair.wording.subject import Subject


@pytest.fixture(scope="module")
def cracked(demo):
    return lf.enacted_plan(demo, "cracked")


@pytest.fixture(scope="module")
def audit(demo, cracked):
    return lf.audit_plan(demo, cracked, lf.generate_ensemble(demo, plans=250))


@pytest.mark.parametrize(
    ("name", "severity", "lower", "finding"),
    [("nc_2022", 0.00231697, 416, "typical"), ("nc_2024", 0.00901817, 914, "worse-than-most")],
)
def test_the_reference_severities_are_reproduced(shared, nc, nc_ensemble, name, severity, lower, finding):
    result = lf.audit_plan(nc, reference_plan(shared, nc, name), nc_ensemble).to_dict()
    assert result["severity"] == pytest.approx(severity, abs=5e-9)
    assert (result["severity_rank"], result["finding"]) == (lower / 1000, finding)
    assert result["severity_rank_range"][0] < lower / 1000 < result["severity_rank_range"][1]
    assert sum(result["severity_by_party"].values()) == result["severity"]


def plain_severity(audit, groups):
    """The definition, in fractions, by side."""
    best = {}
    for group in groups:
        for precinct in group.members.tolist():
            key = group.side, precinct
            best[key] = max(best.get(key, 0), Fraction(group.unhappy, group.voters) - Fraction(1, 2))
    sums = [sum(int(audit.outcome.unhappy[key]) * gain for key, gain in best.items() if key[0] == s) for s in (0, 1)]
    return [float(total / audit.ranking.voters) for total in sums]


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_severity_follows_its_definition_in_every_resample(seed):
    rng, cells = np.random.default_rng(seed), np.argwhere(np.ones((4, 4)))
    state = grid_state(4, 4, None, rng.integers(1, 9, 16), rng.integers(0, 9, 16))
    rows = [np.abs(cells[:, None] - cells[rng.choice(16, 4, False)]).sum(axis=2).argmin(axis=1) for _ in range(20)]
    ensemble = Ensemble(np.array(rows), 4, 0.5, origin={"chains": 20})
    assume(len(candidates_of(state, ensemble)))
    ranking, kept, reached = lf.rank_plans(state, ensemble), resampling.plans_kept(ensemble), 0
    for row in range(len(ensemble)):
        audit = lf.audit_plan(state, ensemble.plan(row), ensemble)
        assert list(audit.severity_by_party.values()) == pytest.approx(plain_severity(audit, audit.groups), abs=1e-9)
        assert audit.severity == pytest.approx(ranking.severity()[row]) and audit.findings.standing.tied >= 1
        reached = reached + audit.precinct_counts.any(axis=0)
        for resample in (1, 16):
            drawn = ensemble.assignments[kept[:, resample]]
            districts = {tuple(np.flatnonzero(plan == district)) for plan in drawn for district in range(4)}
            wanted = sum(plain_severity(audit, [g for g in audit.groups if tuple(g.members) in districts]))
            found = ranking.scores.resampled_severity[row, resample] / (ranking.voters * EXCESS_SCALE)
            assert found == pytest.approx(wanted, abs=1e-9)
    assert np.array_equal(ranking.complaint_shares(), reached / len(ensemble))


def test_severity_is_the_area_under_the_unfairness_curve(audit):
    heights = list(audit.curve.values())
    assert 0 < 0.01 * sum(heights[1:]) <= audit.severity <= 0.01 * sum(heights)


def test_a_hand_worked_audit():
    # Blue's 12 voters in the middle lose both districts, and are 60% of the middle district's 20.
    state = grid_state(2, 2, blue=[6, 6, 0, 0], red=[4, 4, 10, 10])
    across, down = [0, 0, 1, 1], [0, 1, 0, 1]
    audit = lf.audit_plan(state, drawn_plan("12 12"), Ensemble([across, across, across, down], 2, 0.02))
    assert audit.severity_by_party == {"D": pytest.approx(12 * 0.1 / 40), "R": 0}
    assert (audit.severity_rank, audit.finding, audit.avoidable) == (0.75, "worse-than-most", (0.75,))
    assert audit.to_dict()["seats"].items() >= {"plan": 0, "neutral_range": [0, 1], "unusual": False}.items()
    assert words.complaints(audit)[0].endswith("Most of these voters win in about 75 in 100 comparison plans.")
    assert "this one, and about 25 in 100 comparison plans. Its unfairness" in audit.paper_verdict()
    assert audit.paper_verdict().endswith("is 30.0%.")
    assert words.effort(audit).startswith("We tried 4 possible districts, taken from 4 comparison plans, and 1 of")


def test_the_range_widens_when_the_chains_disagree():
    ensemble = Ensemble(np.tile([0, 1], (1600, 1)), 2, 0.02, origin={"chains": 16})
    rows = np.arange(1600)[:, None].repeat(resampling.RESAMPLES, axis=1)
    alike, apart = (resampling.share_of(ensemble, counted) for counted in (rows // 16 % 2 == 0, rows % 2 == 0))
    assert alike.share == apart.share == 0.5
    assert alike.high - alike.low == pytest.approx(2 * 1.753 * 2**0.5 * 0.5 / 40, rel=0.01)
    assert apart.high - apart.low == pytest.approx(np.sin(2 * 1.753 * 2**0.5 * 0.5 / 15**0.5), rel=0.01)


def test_a_rank_is_as_uncertain_as_those_of_the_plans_around_it():
    ensemble = Ensemble(np.tile([0, 1], (1600, 1)), 2, 0.02, origin={"chains": 16})
    steady = np.arange(1600)[:, None].repeat(resampling.RESAMPLES, axis=1)
    own, shaken = steady[800], steady.copy()
    shaken[700:900:2, 1] -= 400  # Without the first chain's districts, these plans do much better.
    shaken[701:900:2, 1] += 400
    calm, uneasy = (resampling.rank_of(ensemble, own, others) for others in (steady, shaken))
    assert calm.share == uneasy.share == 0.5 and calm.high - calm.low < 0.07 and uneasy.high - uneasy.low > 0.7


def test_no_threshold_clears_a_plan(demo, cracked, audit):
    for high in (audit.at(0.99), lf.audit_plan(demo, cracked, audit.ensemble, c=0.99)):
        assert (high.verdict, high.finding, high.severity) == ("none-found", audit.finding, audit.severity)
        assert "only those above 99% are listed" in high.sentences()[0]


def test_any_threshold_gives_what_a_new_audit_does(demo, cracked, audit):
    assert audit.at(0.555).to_dict() == lf.audit_plan(demo, cracked, audit.ensemble, c=0.555).to_dict()


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"steps": 40}, "40 steps between plans (usually 120)"),
        ({"burn_in": 600}, "600 warm-up steps (usually 1,600)"),
        ({"chains": 1}, "1 separate run (usually 16)"),
        ({"epsilon": 0.01}, "a population tolerance of 1% (usually 2%)"),
        ({"criteria": lf.Criteria(county_aware=True)}, "county-aware neutral plans"),
        ({"criteria": lf.Criteria(min_compactness=0.05)}, "a Polsby-Popper score of at least 0.05"),
    ],
)
def test_whatever_narrows_the_comparison_is_named(demo, cracked, settings, named):
    ensemble = lf.generate_ensemble(demo, plans=4, **settings)
    assert named in lf.audit_plan(demo, cracked, ensemble).to_dict()["headline"]
    assert named in Subject("", demo, neutral=ensemble).source


def test_locks_are_a_warning_and_their_plans_are_not_called_neutral(demo, cracked):
    locks = lf.Criteria(locked=("1", "2", "3"), locked_plan=cracked)
    ensemble = lf.generate_ensemble(demo, plans=8, steps=10, burn_in=10, chains=2, criteria=locks)
    audit = lf.audit_plan(demo, cracked, ensemble)
    _, lead, *_ = audit.sentences()[0].split(". ")
    assert "restricted plans" in lead and "districts 1, 2 and 3 locked" in audit.sentences()[0]
    for notes in (audit.notes, lf.rank_plans(demo, ensemble).notes):
        assert any("keeps districts 1, 2 and 3 unchanged" in note for note in warnings_among(notes))


def through_csv(state, ensemble, folder):
    lf.write_ensemble(state, ensemble, folder / "plans.csv")
    return lf.read_ensemble(state, folder / "plans.csv")


@pytest.mark.slow
def test_a_file_is_never_called_well_mixed(demo, audit, tmp_path):
    checks = lf.diagnose(demo, through_csv(demo, lf.generate_ensemble(demo), tmp_path), growth=False)
    assert not checks.chains_known and "cannot tell" in checks.sentences()[0]
    sluggish = through_csv(demo, lf.generate_ensemble(demo, plans=400, steps=2), tmp_path)
    assert "not well mixed" in lf.diagnose(demo, sluggish, growth=False).warning()


def test_one_plan_repeated_is_worth_one(demo, cracked, audit):
    # Numbering its districts another way does not make it another plan.
    copies = Ensemble([(audit.ensemble.assignments[0] + turn) % 8 for turn in range(50)], 8, 0.02)
    checks = lf.diagnose(demo, copies)
    assert set(checks.effective_size.values()) == {1} and not checks.r_hat and checks.unmixed
    assert "one plan repeated" in lf.audit_plan(demo, cracked, copies).sentences()[0]
    assert any("one plan repeated" in note for note in warnings_among(lf.rank_plans(demo, copies).notes))


def test_ranking_checks_its_ensemble(demo, audit):
    with pytest.raises(lf.LocalFairError, match="nothing to try"):
        lf.rank_plans(demo, Ensemble([np.arange(demo.size) % 8], 8, 0.02))
    older = replace(demo, populations={"2010": demo.population + np.arange(demo.size) // 10}, population_key="2010")
    notes = " ".join(warnings_among(lf.rank_plans(older, audit.ensemble).notes))
    assert "drawn on the 2020 population" in notes and "never count as complaints" in notes


def test_a_plan_far_from_equal_or_unfinished_gets_no_finding(demo, cracked, audit):
    lopsided = Plan.numbered("lopsided", np.minimum(np.arange(demo.size) // 20, 7))
    for plan in (lopsided, replace(cracked, unfinished=True)):
        result = lf.audit_plan(demo, plan, audit.ensemble).to_dict()
        assert (result["finding"], result["severity_rank"], result["severity_rank_range"]) == (
            "not-comparable",
            None,
            None,
        )
        assert result["headline"].startswith("No finding")


@pytest.mark.slow
def test_a_report_refuses_another_subjects_stress_test(demo, cracked, audit, tmp_path):
    quick = {"effort": 2000, "neutral_plans": 0}
    others = {
        "plan": lf.stress_test(demo, lf.enacted_plan(demo, "fair"), audit.ensemble, **quick),
        "election": lf.stress_test(demo, cracked, audit.ensemble, "2016-president", **quick),
    }
    for what, test in others.items():
        with pytest.raises(lf.LocalFairError, match=f"of another {what}"):
            lf.write_report(audit, tmp_path / "report.html", stress=test)
    assert not list(tmp_path.iterdir())
