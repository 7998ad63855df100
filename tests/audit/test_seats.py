"""The seat finding, against the reference values, a plain twin, and the same election with its sides swapped."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from findings import expected
from grids import drawn_plan, grid_state

import localfair as lf
from localfair.audit.plan.seats import gaps_by_town, rank_seats
from localfair.figures.charts import chart_data, plots
from localfair.figures.maps import scenes
from localfair.model import Ensemble
from localfair.model.pieces import Pieces
from localfair.wording import finding


@pytest.fixture(scope="module")
def audit(demo):
    return lf.audit_plan(demo, lf.enacted_plan(demo, "cracked"), lf.generate_ensemble(demo, plans=60))


@pytest.mark.parametrize(
    ("name", "seats", "lower", "county", "gap", "found"),
    [
        ("nc_2024", 3.911419, 0, "Guilford County", -0.447672, ("tilted", "R")),
        ("nc_2022", 6.641035, 886, "Mecklenburg County", 0.357742, ("typical", None)),
    ],
)
def test_the_reference_values(shared, nc, nc_ensemble, name, seats, lower, county, gap, found):
    plan = lf.read_plan(nc, shared / f"reference/plans/{name}.csv")
    result = lf.audit_plan(nc, plan, nc_ensemble).to_dict()["seats"]
    figures = [result[key] for key in ("expected", "neutral_mean", "proportional")] + [result["by_county"][county]]
    assert figures == pytest.approx([seats, 6.077813, 6.904015, gap], abs=1e-6)
    assert (result["rank"], result["finding"], result["favours"]) == (lower / 1000, *found)
    assert sum(result["by_county"].values()) == pytest.approx(seats - 6.077813, abs=2e-6)
    assert result["rank_range"][0] <= result["rank"] < result["rank_range"][1]


def test_illinois_is_led_by_its_tilt_toward_democrats(shared):
    state = lf.load_state("IL")
    plan = lf.read_plan(state, shared / "reference/plans/il_2022.csv")
    headline = finding.headline(lf.audit_plan(state, plan, lf.generate_ensemble(state, plans=32, chains=4)))
    assert (
        headline.lead.startswith("Tilted toward Democrats: Republicans can expect about 2") and headline.tone == "worst"
    )
    assert "they win 3 of 17" in headline.details[0] and "Madison" in headline.details[1]


def plain_seats_by_precinct(state, election, assignment):
    held = np.zeros(state.size)
    for district in set(assignment.tolist()):
        inside = assignment == district
        chance = NormalDist(0.5, 0.04).cdf(election.blue[inside].sum() / election.voters[inside].sum())
        held[inside] = chance * state.population[inside] / state.population[inside].sum()
    return held


def test_gaps_equal_a_plain_twin(demo, audit):
    election = audit.outcome.election
    neutral = [plain_seats_by_precinct(demo, election, row) for row in audit.ensemble.assignments]
    own = plain_seats_by_precinct(demo, election, audit.outcome.plan.assignment)
    assert audit.gaps_per_resident * demo.population == pytest.approx(own - np.mean(neutral, axis=0), abs=1e-9)
    assert audit.seats["rank"] == np.mean([each.sum() < own.sum() for each in neutral])
    assert lf.plan_metrics(demo, audit.ensemble)["expected_seats"].tolist() == pytest.approx(np.sum(neutral, axis=1))


def test_usually_is_the_middle_nine_in_ten(audit):
    found = rank_seats(audit.ensemble, 1.0, np.arange(60) / 59 * 8, 0.5)
    assert found.usual_range == pytest.approx((0.4, 7.6)) and found.neutral_mean == pytest.approx(4)
    # Never less than for independent plans: t(15) × √2 × sd / √60.
    assert found.mean_margin >= 1.753 * 2**0.5 * np.std(np.arange(60) / 59 * 8) / 60**0.5


def test_town_gaps_have_the_sign_of_the_seats_gained(demo, audit):
    gaps = gaps_by_town(demo, audit.gaps_per_resident)
    assert min(gaps, key=gaps.get) == "Port Ember" and gaps["Port Ember"] < -0.1


@pytest.mark.parametrize(
    ("seats", "reached"),
    [
        (expected(4, 5, lower=0.045), {"tilted", "typical"}),
        (replace(expected(4.73, 5, lower=0), mean_margin=0.03), {"tilted", "typical"}),
        (replace(expected(4.77, 5, lower=0), mean_margin=0.03), {"tilted", "typical"}),
        (replace(expected(5.5, 4.49, lower=1), mean_margin=0.03), {"tilted", "toward-proportional"}),
        (replace(expected(4, 5, lower=0), mean_margin=0.03), {"tilted"}),
    ],
)
def test_a_close_call_is_a_range_across_any_line_of_the_rule(seats, reached):
    assert {lean.finding for lean in seats.leans_in_range} == reached and seats.is_close_call is (len(reached) > 1)


def test_a_renumbered_neutral_plan_ties_with_itself(demo, audit):
    renumbered = lf.Plan.numbered("Twin", 7 - audit.ensemble.assignments[3])
    found = lf.audit_plan(demo, renumbered, audit.ensemble).findings.expected
    assert found.lower.share + found.higher.share == pytest.approx(59 / 60)


def test_the_sides_are_treated_alike(demo, audit):
    vote = audit.outcome.election
    swapped = lf.audit_plan(demo, audit.outcome.plan, audit.ensemble, replace(vote, blue=vote.red, red=vote.blue))
    assert (audit.seats["favours"], swapped.seats["favours"]) == ("R", "D")
    assert swapped.seats["expected"] == pytest.approx(8 - audit.seats["expected"])
    mirrored = str(finding.headline(swapped)).replace("Democrats", "_").replace("Republicans", "Democrats")
    assert mirrored.replace("_", "Republicans").replace("Republican v", "Democratic v") == str(finding.headline(audit))


@pytest.mark.parametrize(
    ("seats", "found"),
    [
        (expected(4.75, 5, lower=0.05), ("tilted", 1)),
        (expected(4.75, 5, lower=0.051), ("typical", None)),
        (expected(4.76, 5, lower=0), ("typical", None)),
        (expected(5.25, 5, lower=0.95), ("tilted", 0)),
        (expected(5, 4, lower=0.99), ("toward-proportional", 0)),
        (expected(6, 4, lower=1), ("tilted", 0)),
    ],
)
def test_the_rule_at_its_edges(seats, found):
    assert (seats.finding, seats.favours) == found


def test_pieces_and_empty_precincts_keep_the_gaps_adding_up():
    state = grid_state(
        2, 3, population=[100, 0, 50, 50, 100, 100], blue=[60, 0, 20, 30, 45, 40], red=[40, 0, 30, 20, 55, 60]
    )
    pieces = Pieces(np.array([4, 4]), np.array([0, 1]), {"2020": np.array([50, 50])})
    plan = replace(drawn_plan("112 122"), splits=pieces)
    audit = lf.audit_plan(state, plan, Ensemble([[0, 0, 1, 0, 1, 1], [0, 0, 0, 1, 1, 1]], 2, 0.3))
    assert audit.gaps_per_resident @ state.population == pytest.approx(audit.findings.expected.gap)
    assert np.isfinite(audit.gaps_per_resident).all()


@pytest.mark.parametrize(("mixed", "is_one_sided"), [(1, True), (2, False)])
def test_one_side_must_win_everywhere_in_95_in_100(mixed, is_one_sided):
    state = grid_state(2, 2, blue=[9, 9, 4, 4], red=[1, 1, 6, 6])
    ensemble = Ensemble([[0, 0, 1, 1]] * mixed + [[0, 1, 0, 1]] * (20 - mixed), 2, 0.02)
    result = lf.audit_plan(state, drawn_plan("12 12"), ensemble).to_dict()
    assert (result["one_sided"], result["finding"]) == (is_one_sided, "typical")
    assert result["headline"].startswith("The test cannot tell here: Democrats win every district") is is_one_sided
    assert not lf.audit_plan(state, drawn_plan("11 22"), ensemble).one_sided


def test_the_chart_sorts_the_districts_and_gives_each_rank_its_range(audit):
    table = chart_data.chart_table(plots.districts_by_rank(audit))
    own, lowest = (table[table["Series"].str.contains(name)] for name in ("This plan", "lower edge"))
    votes, labels = audit.outcome.district_votes, audit.outcome.plan.labels
    shares, order = zip(*sorted(zip(100 * votes[0] / votes.sum(axis=0), labels)))
    assert own.iloc[:, 2].tolist() == pytest.approx(shares, abs=0.01) and tuple(own["Label"]) == order
    least = audit.ranking.scores.blue_share.min(axis=1)
    assert lowest.iloc[0, 2] == pytest.approx(100 * np.quantile(least, 0.05), abs=0.01)


def test_the_map_shades_losses_in_the_gainers_colour(audit):
    scene = scenes.seats_scene(audit)
    assert "A Republican member is" in scene.captions[scene.zones[audit.gaps_per_resident.argmin()]]
    assert scene.captions[scene.zones[np.abs(audit.gaps_per_resident).argmin()]] == "About as in neutral plans"
