"""One row of each table, worked by hand, from the votes to every cell.

Six precincts have these Democratic votes out of 100, and these people:

    70 20 52      102 101 97
    60 10 52      101 101 98

The last column is a district in every plan. `ROWS` pairs the rest across, and `COLUMNS` down. A district's chance of
going Democratic is Φ((share − .5) / .04): .1056 at 45%, .0001 at 35%, .6915 at 52%, .9999 at 65% and 0 at 15%. So
Democrats can expect .7972 seats in `ROWS`, and 1.6914 in `COLUMNS`. Of 20 neutral plans, 2 are `ROWS`: just enough to
be in a range that holds nine in ten, and not in the middle half. Their mean is 1.6020.
"""

from dataclasses import replace

import numpy as np
import pytest
from findings import expected, ranked, wins
from grids import drawn_plan, grid_state
from summaries import answer

import localfair as lf
from localfair.audit.comparing.many_plans import audit_each
from localfair.audit.plan.seats import gaps_by_town
from localfair.audit.summary import AuditSummary
from localfair.figures.tables import audit_tables, demographic_tables, many_plans, survey_tables
from localfair.figures.tables.columns import SEVERITY, SHARE, Column, Table
from localfair.geography.areas import county_area, cut_out
from localfair.model import Place
from localfair.survey.survey_row import SurveyRow
from localfair.wording import spread

ROWS, COLUMNS = replace(drawn_plan("113 223"), name="rows"), replace(drawn_plan("123 123"), name="columns")
BLUE = np.array([70, 20, 52, 60, 10, 52])
NEUTRAL = lf.Ensemble(np.array([ROWS.assignment] * 2 + [COLUMNS.assignment] * 18), 3, 0.03)


@pytest.fixture(scope="module")
def state():
    centres = [(1000 * column + 500, -1000 * row - 500) for row in range(2) for column in range(3)]
    return grid_state(
        2,
        3,
        np.array([102, 101, 97, 101, 101, 98]),
        BLUE,
        100 - BLUE,
        counties=("West", "East", "East") * 2,
        places=tuple(Place(name, 100, at, *centres[at]) for at, name in enumerate("ABCDEF")),
        demographics={"adults.total": np.full(6, 80), "adults.black": np.array([60, 10, 0, 30, 0, 8])},
    )


@pytest.fixture(scope="module")
def audit(state):
    return lf.audit_plan(state, ROWS, NEUTRAL)


def row_of(table, position=0):
    return dict(zip(table.headings, table.cells()[position], strict=True))


def test_a_district(audit):
    assert row_of(audit_tables.districts(audit)) == {
        "District": "1",
        "Winner": "Republican",
        "Winner's share": "55.0%",
        "With a complaint": "35.0%",
        "Democratic voters": "90",
        "Republican voters": "110",
        "People": "203",
        "Off equal size": "1.5%",
        "Polsby-Popper": "0.698",  # 4π × 2 ÷ 6²
        "Reock": "0.509",  # 2 ÷ (π × 1.25)
    }


def test_a_group(audit):
    assert row_of(audit_tables.groups(audit.groups)) == {
        "Around": "A",
        "Party": "Democratic",
        "Strength": "65.0%",
        "Who lost": "130",
        "Voters": "200",
        "People": "203",
        "Precincts": "2",
        "Polsby-Popper": "0.698",
    }


def test_a_neutral_plan_in_the_ranking(state, audit):
    table = audit_tables.ranked_plans(audit.ranking, 0.5, lf.plan_metrics(state, NEUTRAL), state.election())
    assert table["rank"] == [1] * 18 + [19] * 2 and table.rows[-1] == 1
    assert row_of(table, -1) == {
        "Rank": "19",
        "Plan": "plan_0002",
        "Severity × 1,000": "32.50",  # 130 × (.65 − .5) ÷ 600
        "Unfairness": "21.7%",
        "Strongest": "65.0%",
        "Ways to draw a complaint": "1",
        "Democratic seats": "1",
        "Expected Democratic seats": "0.8",
        "Competitive districts": "1",
        "Average Polsby-Popper": "0.698",
        "Split counties": "2",
    }


def test_two_plans_side_by_side(state, audit):
    table = audit_tables.audits_side_by_side({"rows": audit, "columns": lf.audit_plan(state, COLUMNS, NEUTRAL)})
    assert table.headings == ["Measure", "rows", "columns"]
    assert table.cells() == [
        ["Severity × 1,000", "32.50", "0.00"],
        ["Strongest complaint", "65.0%", "–"],
        ["Unfairness", "21.7%", "0.0%"],
        ["Ways to draw a complaint", "1", "0"],
        ["Democratic seats", "1", "2"],
        ["Expected Democratic seats", "0.8", "1.7"],
        ["Competitive districts", "1", "1"],
        ["Lowest Polsby-Popper", "0.698", "0.698"],
        ["Average Polsby-Popper", "0.698", "0.698"],
        ["Average Reock score", "0.509", "0.509"],
        ["Average partisanship", "57.3%", "67.3%"],
        ["Efficiency gap", "−4.7%", "28.7%"],  # (136 − 164) ÷ 600, and (236 − 64) ÷ 600
        ["Mean-median difference", "1.0%", "8.0%"],
        ["Split counties", "2", "1"],
        ["Cut edges", "4", "4"],
    ]


def test_counts_and_shares_by_race(audit):
    assert row_of(demographic_tables.shares(audit)) == {"District": "1", "Black adults": "43.8%"}
    assert row_of(demographic_tables.counts({"rows": audit})) == {
        "Who": "Black adults",
        "Over half: rows": "0",
        "Over half: comparison plans": "0 to 1",
        "Over 40%: rows": "1",
        "Over 40%: comparison plans": "1",
    }


@pytest.fixture(scope="module")
def plans(state):
    return audit_each(state, [ROWS, COLUMNS], NEUTRAL, state.election(), current=COLUMNS)


def test_a_plan_among_many_from_its_votes(plans):
    table = many_plans.plan_table(plans)
    assert table["as_bad"] == pytest.approx([0.1, 1]) and table["give_fewer"] == [0, 0.1]
    assert table["answer_expected"] == table["expected"] == pytest.approx([0.7972, 1.6914], abs=1e-4)
    assert table["answer_neutral"] == pytest.approx([1.6020] * 2, abs=1e-4)
    assert row_of(table.select("name", "wins", "strongest", *many_plans.measure_keys(plans))) == {
        "Plan": "rows",
        "Democratic wins": "1",
        "Strongest complaint": "A (Democratic, 65.0%)",
        "Competitive districts": "1",
        "Average Polsby-Popper": "0.698",
        "Split counties": "2",
        "Off equal size": "2.5%",  # The districts are 1.5% over, 1% over and 2.5% under.
        "People moved": "202",
        "Black-majority districts": "0",
        "Lowest Polsby-Popper": "0.698",
        "Average Reock score": "0.509",
        "Average partisanship": "57.3%",
        "Efficiency gap": "−4.7%",
        "Mean-median difference": "1.0%",
        "Cut edges": "4",
    }


TILTED, USUAL = expected(3.04, 5.26, lower=0.02, vote=0.485), expected(5.0, 5.26, lower=0.4)
MADE_UP = AuditSummary(
    "Ohio",
    findings=ranked(830, reach=0.04, seats=wins(3), on_seats=TILTED),
    strongest="Akron (Democratic, 55.0%)",
    unfairness=0.123,
    answer=answer(replace(TILTED, own=3.3, neutral_mean=5.5), ranked(500), by_election=(TILTED, USUAL)),
    warnings=("Warning: rough (--plans).",),
)
"""Ranges come from resampling, so these findings are given: 83 in 100 neutral plans are milder, give or take 4."""
ITS_ANSWER = {
    "Answer": "Tilted toward Republicans",
    "Complaints, all elections": "Typical",
    "Elections with the tilt": "1 of 2",
    "Average Democratic seats": "3.3",
    "Neutral average": "5.5",
}
ITS_FINDINGS = {
    "Seats": "Tilted toward Republicans",
    "Complaints": "Worse than most",
    "Democratic wins": "3",
    "Expected Democratic seats": "3.0",
    "Do as badly, in 100": "17",
    "Range on complaints": "13 to 25",
    "Strongest complaint": "Akron (Democratic, 55.0%)",
}
NEUTRAL_SEATS = {"In neutral plans": "5.3", "Usual wins": "4 to 6"}


def test_a_plan_among_many_from_its_findings(plans):
    ranks = {"Give Democrats fewer, in 100": "2", "Range on seats": "1 to 3"}
    row = row_of(many_plans.plan_table(replace(plans, rows=(MADE_UP,))))
    assert row == {"Plan": "Ohio", **ITS_ANSWER, **ITS_FINDINGS, **ranks, "Notes": "Warning: rough."}


def test_an_election():
    row = row_of(audit_tables.elections([MADE_UP]))
    assert row == {"Election": "Ohio", **ITS_FINDINGS, **NEUTRAL_SEATS, "Unfairness": "12.3%"}


def test_a_state_beside_its_earlier_plan():
    earlier = AuditSummary("Ohio", findings=ranked(500, on_seats=USUAL), answer=answer(USUAL))
    table = survey_tables.survey_table([SurveyRow("OH", MADE_UP, earlier, versus_is_earlier=True)])
    assert row_of(table) == {
        "State": "Ohio",
        **ITS_ANSWER,
        "Earlier plan": "No sign of a tilt",
        "Change in Democratic seats": "−1.7",
        **ITS_FINDINGS,
        **NEUTRAL_SEATS,
        "Democratic vote": "48.5%",
        "Change in this election": (
            "Complaints worse after the redraw (earlier plan: typical, about 50 in 100 as bad; seats: Typical, 5.0)"
        ),
        "Notes": "Warning: rough.",
    }


def test_the_command_lines_file_keeps_its_released_columns_and_a_persons_file_has_units(plans):
    frame = many_plans.released_frame(plans)
    assert list(frame)[:18] == [
        *("Plan", "Seats", "Complaints", "Democratic wins", "Expected Democratic seats"),
        *("Give Democrats fewer, in 100", "Range on seats", "Do as badly, in 100", "Range on complaints"),
        *("Strongest complaint", "Competitive districts", "Average compactness", "Split counties", "Off equal size"),
        *("People moved", "Black-majority districts", "Notes", "Answer"),
    ]
    assert frame.iloc[0, [4, 5, 7, 11, 13]].tolist() == pytest.approx([0.8, 0, 10, 2 * np.pi / 9, 0.025])
    assert many_plans.file_table(plans).for_people()["Off equal size (%)"].tolist() == [2.5, 2.5]


def test_a_screen_writes_a_number_as_a_report_does():
    columns = [Column("share", "Share", lambda row: row, SHARE), Column("low", "Low", lambda row: row / 1e6, SEVERITY)]
    table = Table.of(columns, [0.5004, 0.25, 0])
    assert table.cells() == [["50.04%", "0.01"], ["25.00%", "0.01"], ["0.00%", "0.00"]]
    for column in columns:
        assert [table.printf(column) % value for value in table.shown()[column.key]] == table.written(column)


def test_a_towns_gap_is_its_seats_here_less_those_in_neutral_plans(state, audit):
    gaps = gaps_by_town(state, audit.gaps_per_resident)
    assert gaps["A"] == pytest.approx(0.9 * (0.1056 - 0.9999) * 102 / 203, abs=1e-4)
    assert gaps["B"] == pytest.approx(0.9 * 0.1056 * 101 / 203, abs=1e-4) and gaps["C"] == pytest.approx(0)


def test_usually_means_nine_plans_in_ten(audit):
    assert audit.findings.expected.usual_range == pytest.approx((0.7972, 1.6914), abs=1e-4)
    assert audit.findings.seats.usual_range == (1, 2)
    assert "lie from 1 to 19." in spread.middle({"All": np.arange(1, 21)}, "{:.0f}".format)


def test_a_community_is_split_in_the_neutral_plans_that_pair_across(state, tmp_path):
    (path := tmp_path / "areas.csv").write_text("id,community\nr0c0,West side\nr1c0,West side\n")
    audit = lf.audit_plan(state, ROWS, NEUTRAL, communities=lf.read_communities(state, path))
    [row] = audit.community_counts.rows()
    assert (row["population"], row["districts"], row["largest_share"]) == (203, ["1", "2"], pytest.approx(102 / 203))
    assert (row["neutral_split_share"], row["neutral_districts"], row["neutral_largest_share"]) == (0.1, 1, 1)
    assert row["neutral_largest_share_range"] == pytest.approx([102 / 203, 1])


def test_the_new_edge_of_an_area_is_boundary():
    whole = grid_state(3, 4, counties=("West", "West", "West", "East") * 3)
    west = cut_out(whole, county_area(whole, ["West"]))
    assert not whole.on_boundary[6] and west.on_boundary.tolist() == [True] * 4 + [False] + [True] * 4


def test_a_county_is_not_split_by_a_precinct_where_nobody_lives():
    state = grid_state(1, 4, np.array([2, 0, 1, 1]), counties=("West", "West", "East", "East"))
    plan = drawn_plan("1222")
    for plans in (plan, lf.Ensemble(plan.assignment[None], 2, 0.02)):
        assert lf.plan_metrics(state, plans)["county_splits"].item() == 0
