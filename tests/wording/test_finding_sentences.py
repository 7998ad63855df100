"""The numbers in the sentences that a reporter would quote, against cases worked by hand."""

import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from findings import expected, ranked, wins
from grids import drawn_plan, grid_state

from localfair import text
from localfair.audit.ensemble.trust import Diagnostics
from localfair.model import Ensemble, Outcome
from localfair.model.findings import Estimate, Seats
from localfair.wording import finding, robustness, seats, spread, words

STATE = grid_state(1, 2)
OUTCOME = Outcome(STATE, drawn_plan("12"), STATE.election())


def complaint(side, place, strength=0.6):
    return SimpleNamespace(outcome=OUTCOME, side=side, place=place, strength=strength, unhappy=1234)


def audit(ranked, *complaints):
    ensemble = Ensemble([[0, 1]], 2, 0.02, origin={"seed": 1})
    return SimpleNamespace(
        outcome=OUTCOME,
        ensemble=ensemble,
        c=0.5,
        findings=ranked,
        all_complaints=complaints,
        doubts=(),
        notes=(),
        seat_gaps={},
    )


@pytest.mark.parametrize(
    ("lower", "tied", "sentence"),
    [
        (1000, 0, "Worse than nearly all neutral plans: none of the 1,000 does as badly."),
        (998, 0, "Worse than nearly all neutral plans: fewer than 1 in 100 do as badly."),
        (950, 0, "Worse than nearly all neutral plans: about 5 in 100 do as badly."),
        (949, 0, "Worse than most neutral plans: about 5 in 100 do as badly."),
        (930, 0, "Worse than most neutral plans: about 7 in 100 do as badly."),
        (820, 180, "Worse than most neutral plans: about 18 in 100 do as badly."),
        (750, 0, "Worse than most neutral plans: about 25 in 100 do as badly."),
        (749, 0, "Typical of neutral plans: about 25 in 100 do as badly or worse."),
        (416, 0, "Typical of neutral plans: about 60 in 100 do as badly or worse."),
        (250, 1, "Typical of neutral plans: about 75 in 100 do as badly or worse."),
        (250, 0, "Better than most neutral plans: about 75 in 100 do as badly or worse."),
        (2, 0, "Better than most neutral plans: more than 99 in 100 do as badly or worse."),
        (0, 0, "Better than most neutral plans: all 1,000 do as badly or worse."),
    ],
)
def test_the_lead_counts_the_plans_that_do_as_badly(lower, tied, sentence):
    assert re.sub(r" \(\d+ to \d+\)", "", finding.lead(ranked(lower, tied))) == sentence


@pytest.mark.parametrize(
    ("tied", "how_many"), [(0, "none of the 1,000"), (80, "about 8 in 100 (7 to 9)"), (1000, "all 1,000")]
)
def test_no_complaint_says_how_many_neutral_plans_also_have_none(tied, how_many):
    assert finding.lead(ranked(0, tied, severity=0)) == f"No complaint found, as in {how_many} neutral plans."


def test_the_headline_gives_both_findings_and_leaves_sampling_error_for_the_small_print():
    found = audit(ranked(930, reach=0.035), complaint(0, "Greensboro"), complaint(0, "Wilson"))
    assert finding.headline(found).tone == "bad"
    assert finding.headline(found).lines == [
        "Complaints. Worse than most neutral plans: about 7 in 100 (3 to 11) do as badly. The strongest complaint is "
        "from Democratic voters around Greensboro.",
        "Seats. Typical of neutral plans: Democrats can expect 5.0 seats, against an average of 5.0. With 50.0% of the "
        "two-party vote, they win 5 of 10.",
    ]
    whose, _, close = finding.small_print(found)
    assert whose == "Both complaints are on one side." and "“worse than most” to “worse than nearly all”" in close
    assert finding.small_print(audit(ranked(500), complaint(1, "Cary"), complaint(0, "Wilson"))) == [finding.RANGES]


@pytest.mark.parametrize(
    ("figures", "sentence"),
    [
        (
            expected(1.7, 6, lower=0),
            "Tilted toward Republicans: Democrats can expect about 4 fewer seats than in neutral plans, and fewer than "
            "in any of the 1,000.",
        ),
        (
            expected(7, 6, lower=0.98),
            "Tilted toward Democrats: Republicans can expect about 1 fewer seat than in neutral plans, and fewer than "
            "in about 98 in 100 (97 to 99).",
        ),
        (
            expected(5.1, 4.5, lower=0.97),
            "Closer to the vote than neutral plans are on average: Democrats can expect about 0.6 more seats, and more "
            "than in about 97 in 100 (96 to 98).",
        ),
        (
            expected(3.5, 4, lower=0.12),
            "Typical of neutral plans: Democrats can expect 3.5 seats, against an average of 4.0; about 12 in 100 "
            "(11 to 13) give them as few.",
        ),
    ],
)
def test_the_seat_finding_in_a_sentence(figures, sentence):
    assert seats.lead(figures) == sentence


@pytest.mark.parametrize(
    ("lower", "on_seats", "first", "tone"),
    [
        (160, expected(3, 5, lower=0), "Seats", "worst"),
        (800, expected(7, 5, lower=1), "Seats", "worst"),
        (990, expected(3, 5, lower=0), "Complaints", "worst"),
        (800, expected(5, 4, lower=1), "Complaints", "bad"),
        (500, expected(5, 4, lower=1), "Complaints", "plain"),
        (160, expected(), "Seats", "plain"),
    ],
)
def test_the_worse_finding_comes_first_and_sets_the_colour(lower, on_seats, first, tone):
    headline = finding.headline(audit(ranked(lower, on_seats=on_seats), complaint(0, "Waco")))
    assert (headline.label, headline.tone, len(headline.statements)) == (first, tone, 2)


def test_only_places_that_add_to_the_tilt_are_named():
    state = SimpleNamespace(counties=("A", "B"))
    gaps = {"Elm County": -0.4, "Oak County": -0.9, "Ash County": 2.0, "Yew County": -0.01}
    assert seats.where(state, expected(3, 5, lower=0), gaps) == "The largest losses are in Oak and Elm counties."
    assert seats.where(state, expected(5, 4, lower=1), gaps) == "The largest gain is in Ash County."
    assert seats.where(state, expected(), gaps) is None
    assert seats.largest_gaps(gaps, STATE.election().sides, 2) == [
        ("Ash County", "2.0 seats to Democrats"),
        ("Oak County", "0.9 of a seat to Republicans"),
    ]


def test_wins_stand_beside_the_neutral_range():
    assert Seats(0, (50, 900, 50)).is_unusual and not Seats(0, (51, 899, 50)).is_unusual
    assert seats.in_full(ranked(500, seats=wins(8), on_seats=expected(7.5, 5.5, lower=1, vote=0.6))) == (
        "Of 10 seats, Republicans can expect 2.5. The neutral plans give them 4.5 on average (usually 3.5 to 5.5), and "
        "their share of the vote is worth 4.0. Counting only winners, they get 2 (usually 4 to 6)."
    )


def test_a_range_of_half_the_scale_cannot_tell():
    rough = replace(ranked(960), rank=Estimate(0.96, 0.35, 1.0))
    assert finding.lead(rough) == "Cannot tell: anywhere from 0 to 65 in 100 neutral plans may do as badly."
    assert (finding.label(rough), finding.tone(rough)) == ("Cannot tell", "plain")
    assert rough.finding == "worse-than-nearly-all" and finding.more_plans_may_help(rough)


def test_the_findings_are_a_list_that_is_empty_for_a_plan_that_cannot_be_compared():
    found = ranked(500, on_seats=expected(3, 5, lower=0))
    assert [each[:2] for each in finding.listed(found)] == [
        ("Seats", "Tilted toward Republicans"),
        ("Complaints", "Typical"),
    ]
    assert finding.listed(replace(found, obstacle="It is unfinished.")) == []


def test_table_cells():
    assert finding.label(ranked(930, reach=0.035)) == "Worse than most (close call)"
    assert finding.complaint_cell([complaint(1, "Cary", 0.5004)]) == "Cary (Republican, 50.04%)"


def test_complaints_and_votes():
    old = complaint(0, "Cary", 0.62)
    assert "1,234 Democratic voters who lost in their districts would be 62.0% of" in words.complaint(old)
    assert words.lean(STATE.election(), 45, 55) == "Republican 55.0%"
    assert robustness.swing([], 0.65) == "No complaint above 65% is found at this swing."
    assert robustness.holds(0.874) == "The strongest complaint holds in about 87 in 100 simulated elections."


def test_a_histogram_is_read_by_one_comparison():
    values = np.repeat([3, 4, 5, 6, 7], [3, 64, 433, 400, 100])
    assert spread.position("Plan", 4, values, str) == "Plan: 4, lower than about 93 in 100 plans."
    assert spread.position("Plan", 7, values, str) == "Plan: 7, higher than about 90 in 100 plans."
    assert spread.position("Plan", 8, values, str) == "Plan: 8, higher than all 1,000 plans."
    assert spread.position("Plan", 5, values, str) == "Plan: 5, near the middle."
    assert spread.middle({"All": values, "Best": values[:9]}, "{:g}".format) == (
        "The median of all plans is 5, and at least 9 in 10 lie from 4 to 7. For the best, the median is 4."
    )


def test_diagnostics_quote_their_worst_statistic():
    checks = Diagnostics(1000, 16, {"a": 1.0}, {"a": 900, "b": 640}, 0.98, {62: 0.25, 1000: 0.01}, True, 1000)
    first, distinct, growth = checks.sentences()
    assert "1,000 plans are worth about 640 independent" in first and distinct.startswith("98.0% of")
    assert "25.0% of the first 62 plans" in growth and "1.0% of all 1,000" in growth


def test_ranges_round_outwards_and_shares_never_onto_none_or_all():
    assert text.hundredths_range(0.29, 0.52) == "25 to 55" and text.hundredths_range(0.07, 0.8) == "7 to 80"
    assert [text.in_hundred(share) for share in (0.005, 0.995)] == ["about 1 in 100", "about 99 in 100"]
