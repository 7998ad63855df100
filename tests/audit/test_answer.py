"""The answer: the reference values, a plain twin made of single audits, the rule by hand, and its words."""

from dataclasses import replace

import msgspec
import numpy as np
import pytest
from findings import expected, ranked
from grids import drawn_plan, grid_state

import localfair as lf
from localfair.audit.answer import Answer, Yardstick, provisional_answer
from localfair.audit.comparing import robustness
from localfair.audit.groups import deviating_group
from localfair.cli import main
from localfair.dashboard.panels.robustness import election_table
from localfair.model import Ensemble
from localfair.model.election import US_SIDES, Side
from localfair.model.evidence import Contest, SeatComparison, weighted_elections
from localfair.model.findings import Estimate
from localfair.model.pieces import Pieces
from localfair.wording import baseline
from localfair.wording import robustness as harder

RED, BLUE = expected(3, 5, lower=0), expected(7, 5, lower=1)
NEARER, PLAIN = expected(5, 4, lower=1), expected()
JUST_RED = expected(3, 5, lower=0.045)


def made_up(first, second, singles=(PLAIN,) * 10, other_singles=None, one_sided=False, **more):
    """An answer from each comparison's averaged seats, and its seats in equally weighted elections."""
    named = [(baseline.NEUTRAL, first, singles), (baseline.COUNTY_AWARE, second, other_singles or singles)]
    return Answer(
        map_name="This map",
        elections=tuple(Contest(f"e{n}", f"Race {n}", 1 / len(singles), one_sided) for n in range(len(singles))),
        comparisons=tuple(SeatComparison(name, seats, tuple(each), ()) for name, seats, each in named if seats),
        **{"sides": US_SIDES, "complaints": ranked(500)} | more,
    )


@pytest.fixture(scope="module")
def audit(demo):
    return lf.audit_plan(demo, lf.enacted_plan(demo, "cracked"), lf.generate_ensemble(demo, plans=60))


def test_the_reference_values(shared, nc, nc_ensemble):
    state = replace(nc, counties=())  # No second comparison is drawn.
    yardstick = Yardstick.of(state, nc_ensemble)
    for name, seats, lower, severity in (("2024", 3.980706, 0, 0.00834945), ("2022", 6.430458, 904, 0.00287725)):
        found = yardstick.answer(lf.read_plan(nc, shared / f"reference/plans/nc_{name}.csv")).to_dict()
        [first] = found["comparisons"]
        figures = [found["expected"], found["proportional"], first["neutral_mean"]]
        assert figures == pytest.approx([seats, 6.821932, 5.846698], abs=1e-6)
        assert found["severity"] == pytest.approx(severity, abs=1e-8)
        assert (len(found["elections"]), first["rank"]) == (16, lower / 1000)


def test_each_year_weighs_the_same_and_averages_are_not_elections(demo):
    keys = ["2022-senate", "2022-congress", "2020-president", "2020-governor", "2016-president", "2012-president"]
    races = {key: replace(demo.election(), key=key) for key in [*keys, "2016-2022-composite"]}
    races["2016-president"] = replace(races["2016-president"], caution="27% voted for others")
    state = replace(demo, elections=races, release="v06")
    assert weighted_elections(state) == {"2022-senate": 0.5, "2020-president": 0.25, "2020-governor": 0.25}
    assert robustness.second_election(state, "2020-president") == "2012-president"
    assert weighted_elections(replace(state, release="")) == dict.fromkeys(races.keys() - {"2016-president"}, 1 / 6)
    for only in ("2012-president", "2016-president"):
        assert weighted_elections(replace(state, elections={only: races[only]})) == {only: 1}


@pytest.mark.parametrize("is_split", [False, True])
def test_the_answer_equals_the_average_of_single_audits(demo, audit, is_split):
    plan, ensemble = audit.outcome.plan, audit.ensemble
    if is_split:
        precinct = int(audit.complaints[0].members[0])
        people = {"2020": np.array([100, demo.population[precinct] - 100])}
        plan = replace(plan, splits=Pieces(np.array([precinct] * 2), np.array([plan.assignment[precinct], 4]), people))
    singles = [lf.audit_plan(demo, plan, ensemble, key) for key in demo.elections]
    answer = singles[0].answer
    assert answer.text and answer.label  # What these cache must not reach the JSON.
    assert answer == singles[2].at(0.6).answer == msgspec.json.decode(msgspec.json.encode(answer), type=Answer)
    assert answer.comparisons[0].by_election == tuple(each.findings.expected for each in singles)
    assert answer.expected == pytest.approx(np.mean([each.seats["expected"] for each in singles]))
    assert answer.complaints.severity == pytest.approx(np.mean([each.severity for each in singles]))
    others = np.mean([each.ranking.severity() for each in singles], axis=0)
    assert answer.complaints.standing.fairer == (others < answer.complaints.severity).sum()
    for group, held in zip(singles[0].complaints, singles[0].elections_held, strict=True):
        again = [deviating_group(each.outcome, group.members, ensemble.balance(demo)) for each in singles]
        assert held == (sum(bool(each and each.side == group.side) for each in again), 3)
    early = provisional_answer(demo, plan, ensemble)
    assert early.comparisons == answer.comparisons[:1] and early.words.confidence == "Provisional"


def test_a_neutral_plan_ties_with_itself(demo, audit):
    row = int(audit.ranking.severity().argmax())
    answer = Yardstick.of(demo, audit.ensemble).answer(lf.Plan.numbered("Twin", 7 - audit.ensemble.assignments[row]))
    assert answer.complaints.standing.tied == 1
    assert answer.seats.lower.share + answer.seats.higher.share == pytest.approx(59 / 60)


@pytest.mark.parametrize(
    ("answer", "found", "sure"),
    [
        (made_up(RED, RED), ("tilted", "R"), "Strong evidence"),
        (made_up(BLUE, None), ("tilted", "D"), "Limited evidence"),
        (made_up(RED, RED, [RED]), ("tilted", "R"), "Limited evidence"),
        (made_up(RED, JUST_RED), ("tilted", "R"), "A close call"),
        (made_up(PLAIN, RED), ("mixed", "R"), "Some evidence"),
        (made_up(NEARER, NEARER, [BLUE] * 3 + [PLAIN] * 7), ("mixed", "D"), "Some evidence"),
        (made_up(PLAIN, PLAIN, [RED] * 6 + [PLAIN] * 4, [PLAIN] * 10), ("mixed", "R"), "Some evidence"),
        (made_up(PLAIN, PLAIN, [RED] * 5 + [PLAIN] * 5, [PLAIN] * 10), ("typical", None), "Fairly consistent evidence"),
        (made_up(PLAIN, PLAIN, [RED] * 2 + [JUST_RED] + [PLAIN] * 7), ("mixed", "R"), "A close call"),
        (made_up(PLAIN, RED, [BLUE] * 3 + [PLAIN] * 7), ("typical", None), "Conflicting evidence"),
        (made_up(NEARER, NEARER), ("toward-proportional", "D"), "Consistent evidence"),
        (made_up(NEARER, PLAIN), ("typical", None), "Consistent evidence"),
        (made_up(RED, RED, one_sided=True), ("one-sided", None), ""),
        (made_up(RED, RED, not_comparable_reason="It is unfinished."), (None, None), ""),
    ],
)
def test_the_rule(answer, found, sure):
    assert (answer.finding, answer.favours) == found and answer.words.confidence == sure
    assert not {"(", "neutral", "complaint"} & {*answer.words.headline, *answer.words.headline.split()}


def test_the_words_of_a_tilt():
    answer = made_up(RED, RED, [RED] * 9 + [PLAIN] * 2, [RED] * 10 + [PLAIN], complaints=ranked(900))
    assert answer.words.lines == [
        "This map is tilted toward Republicans.",
        "Strong evidence: the tilt shows in 9 of 11 elections against maps drawn by computer, and in 10 against "
        "computer maps that try to keep counties whole.",
        "On average, Democrats can expect 3.0 of 10 seats with 50% of the two-party vote. In 1,000 maps drawn by "
        "computer without party data, they usually get 4.0 to 6.0.",
        "Its complaints are worse than in most of those maps: about 10 in 100 do as badly.",
        "Numbers can show the pattern that a gerrymander leaves, but not intent or illegality.",
    ]
    assert (answer.label, answer.tone) == ("Tilted toward Republicans", "worst")
    mirrored = made_up(BLUE, BLUE, [BLUE] * 9 + [PLAIN] * 2, [BLUE] * 10 + [PLAIN], complaints=ranked(900)).text
    assert mirrored == answer.text.replace("Democrats", "_").replace("Republicans", "Democrats").replace(
        "_", "Republicans"
    )


def test_the_words_of_other_answers():
    grave = made_up(PLAIN, PLAIN, complaints=ranked(990))
    assert "no sign of a tilt, but it outvotes local majorities more than nearly all" in grave.words.headline
    rough = replace(grave, complaints=replace(ranked(960), rank=Estimate(0.96, 0.35, 1)))
    assert "outvotes" not in rough.text and "cannot tell whether its complaints" in rough.text and rough.tone == "plain"
    assert "does not hold on average against maps drawn by computer" in made_up(PLAIN, RED).words.reason
    assert made_up(PLAIN, PLAIN, [RED] * 4 + [BLUE] * 3 + [PLAIN] * 3).words.reason == (
        "It leans each way in some elections: toward Democrats in 3 and toward Republicans in 4 of 10."
    )
    measure = made_up(BLUE, BLUE, sides=(Side("Y", "Yes"), Side("N", "No")))
    assert "“No” voters can expect 3.0" in measure.text and "toward “Yes” voters." in measure.text


def test_one_neutral_plan_tells_nothing():
    state = grid_state(2, 2, blue=[9, 9, 4, 4], red=[1, 1, 6, 6])
    audit = lf.audit_plan(state, drawn_plan("12 12"), Ensemble([[0, 0, 1, 1]], 2, 0.02))
    assert audit.answer.words.headline == "This test cannot tell whether this map is tilted."
    assert "1 comparison plans" not in " ".join([audit.answer.text, *audit.sentences()])


def test_the_demos_fair_plan_passes(demo):
    answer = lf.audit_plan(demo, lf.enacted_plan(demo, "fair"), lf.generate_ensemble(demo, plans=250)).answer
    assert (answer.finding, answer.complaints.finding, answer.is_close_call) == ("typical", "none-found", False)


def test_the_answer_heads_the_command_line_and_the_notebook(audit, cli, capsys):
    words = ["audit", "cracked", "--state", "DEMO", "--plans", "60", "--election", "2016-president"]
    printed = cli(*words)
    assert printed["answer"] == audit.answer.to_dict() and printed["complaints"][0]["elections"] == 3
    assert [each["name"] for each in printed["answer"]["comparisons"]] == [baseline.NEUTRAL, baseline.COUNTY_AWARE]
    assert main(words) == 0 and capsys.readouterr().out.startswith(audit.answer.words.headline)
    assert audit._repr_html_().index(audit.answer.words.headline) < audit._repr_html_().index("alone")


def test_the_table_of_elections_and_the_defence():
    answer = made_up(RED, JUST_RED, [expected(2.6, 4, lower=0, vote=0.48), PLAIN], [BLUE, NEARER])
    assert election_table(answer, {}).cells() == [
        ["Average of 2 elections", "50.0%", "3.0", "Tilted, R\xa0+2.0", "Tilted, R\xa0+2.0*", "Typical"],
        ["Race 0", "48.0%", "2.6", "Tilted, R\xa0+1.4", "Tilted, D\xa0+2.0", "–"],
        ["Race 1", "50.0%", "5.0", "Typical", "Nearer the vote, D\xa0+1.0", "–"],
    ]
    splits = harder.Measured.among(7, np.arange(21))
    assert splits == (7, 10, 1, 19)
    assert harder.defence(answer, {"county_splits": splits}, baseline.COUNTY_AWARE) == [
        "It shows no tilt in 1 of 2 elections: Race 1.",
        "Its complaints are typical of maps drawn by computer without party data.",
        "It splits 7 counties, fewer than most computer maps that try to keep counties whole. Their median is 10.",
    ]
    worst = made_up(RED, RED, [RED], complaints=ranked(990))
    measures = {"county_splits": splits._replace(own=20), "mean_polsby_popper": harder.Measured(0.1, 0.3, 0.2, 0.4)}
    assert harder.defence(worst, measures, baseline.COUNTY_AWARE) == []


def test_a_swing_moves_every_district_alike(demo, audit):
    assert robustness.seats_under_swing(audit, 0) == audit.findings.expected
    swung = lf.audit_plan(demo, audit.outcome.plan, audit.ensemble, robustness.swung(audit.outcome.election, 5))
    moved, recounted = robustness.seats_under_swing(audit, 5), swung.findings.expected
    assert (moved.own, moved.neutral_mean, moved.vote_share) == pytest.approx(
        (recounted.own, recounted.neutral_mean, recounted.vote_share), abs=0.01
    )
