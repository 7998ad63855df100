"""The numbers in the sentences that a reporter would quote, against cases worked by hand."""

from types import SimpleNamespace

import numpy as np
import pytest
from grids import drawn_plan, grid_state

from localfair import text
from localfair.audit.trust import Diagnostics
from localfair.model import Ensemble, Outcome
from localfair.model.placing import Estimate, Placing, Seats, Standing
from localfair.wording import finding, robustness, spread, words

STATE = grid_state(1, 2)
OUTCOME = Outcome(STATE, drawn_plan("12"), STATE.election())
USUAL_SEATS = Seats(1, (300, 400, 300))


def placing(lower, tied=0, reach=0.01, severity=0.01, seats=USUAL_SEATS):
    """Among 1,000 plans."""
    rank, clear = lower / 1000, tied / 1000
    return Placing(
        severity_by_side=(severity, 0),
        standing=Standing(1000 - lower - tied, tied, lower),
        rank=Estimate(rank, max(rank - reach, 0), min(rank + reach, 1)),
        clear=Estimate(clear, max(clear - reach, 0), min(clear + reach, 1)),
        seats=seats,
    )


def complaint(side, place, strength=0.6):
    return SimpleNamespace(outcome=OUTCOME, side=side, place=place, strength=strength, unhappy=1234)


def audit(placing, *complaints):
    ensemble = Ensemble([[0, 1]], 2, 0.02, origin={"seed": 1})
    return SimpleNamespace(
        outcome=OUTCOME, ensemble=ensemble, c=0.5, placing=placing, all_complaints=complaints, doubts=(), notes=()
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
    assert finding.lead(placing(lower, tied)) == sentence


@pytest.mark.parametrize(("tied", "how_many"), [(0, "none of the 1,000"), (80, "about 8 in 100"), (1000, "all 1,000")])
def test_no_complaint_says_how_many_neutral_plans_also_have_none(tied, how_many):
    assert finding.lead(placing(0, tied, severity=0)) == f"No complaint found, as in {how_many} neutral plans."


def test_the_headline_gives_the_comparison_the_place_the_side_and_the_range():
    headline = finding.headline(audit(placing(930, reach=0.035), complaint(0, "Greensboro"), complaint(0, "Wilson")))
    assert headline.tone == "bad"
    assert str(headline) == (
        "Worse than most neutral plans: about 7 in 100 do as badly. The strongest complaint is from Democratic voters "
        "around Greensboro. Both complaints are on one side. Another random set of plans could give 3 to 11 in 100. "
        "That spans “worse than most” to “worse than nearly all”; more plans may settle it."
    )
    mixed = str(finding.headline(audit(placing(500), complaint(1, "Cary"), complaint(0, "Wilson"))))
    assert "Republican voters around Cary" in mixed and "one side" not in mixed and "spans" not in mixed


def test_unusual_seats_qualify_a_finding_that_is_not_bad():
    few, many = Seats(0, (0, 400, 600)), Seats(2, (500, 470, 30))
    better = finding.headline(audit(placing(160, seats=few), complaint(0, "Waco")))
    assert better.tone == "plain"
    assert "Democratic side 0 seats, fewer than all 1,000 neutral plans (usually 1 to 2)." in better.cautions[0]
    clear = finding.headline(audit(placing(0, 500, severity=0, seats=many)))
    assert "2 seats, more than about 97 in 100 neutral plans (usually 0 to 1)" in clear.cautions[0]
    assert not finding.headline(audit(placing(990, seats=few), complaint(0, "Waco"))).cautions
    assert finding.headline(audit(placing(160), complaint(0, "Waco"))).tone == "good"


def test_seats_stand_beside_the_neutral_range():
    assert Seats(0, (50, 900, 50)).is_unusual and not Seats(0, (51, 899, 50)).is_unusual
    assert finding.seats_beside_neutral(Seats(2, (10, 190, 500, 260, 40)), STATE.election()) == (
        "Of 4 districts, the Democratic side wins 2 seats. At least 9 in 10 neutral plans give it 1 to 3."
    )


def test_two_baselines_agree_only_if_their_findings_do():
    assert finding.holds_under_both(placing(930), placing(860)) == "The finding holds under both comparisons."
    assert finding.holds_under_both(placing(930), placing(500)).endswith(
        "“typical”, so the finding does not hold under both."
    )
    assert "ranges reach the same" in finding.holds_under_both(placing(945), placing(960))


def test_table_cells():
    assert finding.rank_cell(placing(930, reach=0.035)) == "about 7 (3 to 11)"
    assert finding.label(placing(930, reach=0.035)) == "Worse than most (close call)"
    assert finding.complaint_cell([complaint(1, "Cary", 0.5004)]) == "Cary (Republican, 50.04%)"
    assert robustness.across_elections([placing(930), placing(500), placing(800)]) == (
        "Of 3 elections, the finding is “worse than most” in 2 and “typical” in 1."
    )


def test_complaints_and_their_changes():
    old, new = complaint(0, "Cary", 0.62), complaint(0, "Cary", 0.51)
    assert "1,234 Democratic voters who lost in their districts would be 62.0% of" in words.complaint(old)
    assert words.change(old, new) == "Remains: Democratic voters around Cary, at strength 62.0% before and 51.0% after."
    assert words.change(old, None).startswith("Vanishes") and words.change(None, new).startswith("Appears")
    assert words.lean(STATE.election(), 45, 55) == "Republican 55.0%"
    recount = SimpleNamespace(election=STATE.election(), seats=3, unfairness=0.125, complaints=[old])
    assert robustness.swing(recount, -2).startswith(
        "With a swing of -2, the Democratic side wins 3 seats, and unfairness is 12.5%."
    )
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
