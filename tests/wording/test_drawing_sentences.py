"""The numbers in the sentences about drawn, repaired and edited plans, against cases worked by hand."""

from dataclasses import replace
from types import SimpleNamespace as Stub

import numpy as np
import pytest
from findings import expected, ranked
from grids import drawn_plan, grid_state

from localfair import audit_plan
from localfair.drawing.result import Drawing, Proposal
from localfair.drawing.task import Task
from localfair.model import Election, Ensemble, Outcome
from localfair.model.findings import Standing
from localfair.model.pieces import Splits
from localfair.wording import drawing, editing, words
from localfair.wording import finding as findings

# Four precincts in a square, with 100 voters each, of whom these are blue:   70 60
#                                                                             10 20
# In columns, blue loses both districts, and the top row is a group of 130 in 200. In rows, each side wins one.
COLUMNS, ROWS = replace(drawn_plan("ab ab"), name="Columns"), replace(drawn_plan("aa bb"), name="Rows")
NONE = np.zeros(0, int)


@pytest.fixture(scope="module")
def square():
    blue = np.array([70, 60, 10, 20])
    return replace(
        grid_state(2, 2),
        populations={"people": np.full(4, 1500)},
        population_key="people",
        elections={"vote": Election("vote", "test", blue, 100 - blue)},
    )


@pytest.fixture(scope="module")
def audits(square):
    ensemble = Ensemble(np.array([ROWS.assignment] * 3 + [COLUMNS.assignment]), 2, 0.02)
    return [audit_plan(square, plan, ensemble) for plan in (COLUMNS, ROWS)]


def stress(strength, standing=(0, 0, 0)):
    drawn = [Stub(strength=strength, place="Elm")] if strength else []
    return Stub(c=0.5, verdict="unfair", drawn=drawn, audited=[], best_attempt=0.4, standing=Standing(*standing))


@pytest.fixture(scope="module")
def repair(square, audits):
    task = Task.of(square, districts=2)
    proposal = replace(
        Proposal.of(task, ROWS, COLUMNS), audits={"vote": audits[1]}, stress={"vote": stress(0.5004, (14, 1, 5))}
    )
    before = {"original_audits": {"vote": audits[0]}, "original_stress": {"vote": stress(0.6789)}}
    return Drawing(task, (proposal,), 0.02, original=COLUMNS, ensemble=audits[0].ensemble, **before)


def test_a_repair_is_led_by_its_finding_and_gives_the_right_numbers(repair, audits):
    finding, moves, _, equal, audit, stressed, seats, *_ = repair.sentences()
    assert finding.startswith(findings.headline(audits[1]).lines[0]) and "No complaint found" in finding
    assert equal == "Every district has exactly the same population."
    assert "came from a file" in finding and finding.endswith("The harder stress test draws a complaint of 50.04%.")
    assert moves.startswith("The repair of Columns moves 3,000 people (50.0% of all) in 2 precincts")
    assert "found no complaint. It used 4 fresh comparison plans" in audit
    assert f"original found 1 complaint (65.0%, around {audits[0].groups[0].place})" in audit
    assert "drew a complaint of 50.04% around Elm" in stressed
    assert "a stronger complaint against 14 of 20 neutral plans, and an equal one against 1." in stressed
    assert stressed.endswith("Against the original it drew a complaint of 67.9%.")
    assert seats.startswith("Of 2 districts, the Democratic side leads in 1 (before: 0) in the test vote.")


def test_the_worst_election_leads_and_a_missed_criterion_is_in_the_headline(repair, audits):
    both = replace(repair.proposals[0], audits={"good": audits[1], "bad": audits[0]}, unmet=("A rule is not met.",))
    headline = drawing.headline(both)
    assert headline.lead == findings.headline(audits[0]).lead != findings.headline(audits[1]).lead
    assert "the 2 asked for" in headline.details[0] and headline.cautions[-1] == "A rule is not met."


def test_measures_stand_beside_the_neutral_medians(repair):
    after = {"vote": {"mean_polsby_popper": 0.3216, "county_splits": 12.0}}
    before = {"vote": {"mean_polsby_popper": 0.2, "county_splits": 46.5}}
    assert drawing.shape(replace(repair, original=None), replace(repair.proposals[0], after=after, before=before)) == (
        "Mean Polsby-Popper compactness: 0.322 (neutral median: 0.200). Split counties: 12 (neutral median: 46.5). "
        + words.RAGGED
    )


def test_the_narrowest_win_is_named(square):
    vote = Election("close", "close", [5010, 5000, 2505, 2500], [4990, 5000, 2495, 2500])
    assert drawing.narrow_wins(Outcome(square, ROWS, vote)).startswith(
        "2 districts are decided by less than one point (district b has a lead of 10 among 10,000 voters)"
    )
    assert drawing.narrow_wins(Outcome(square, ROWS, square.election())) == ""


def test_the_editors_table_puts_the_start_first(audits):
    rows = editing.figures(*audits, 1500)
    assert {name for name, _, _ in rows[:2]} == {"Complaint finding", "Seat finding"}
    assert rows[2:] == [
        ("Complaints", "1", "0"),
        ("Democratic seats", "0", "1"),
        ("Expected", "0.0", "1.0"),
        ("People moved", "–", "1,500\u00a0(25.0%)"),
    ]
    assert editing.live_finding(audits[1], is_edited=True).cautions[-1].startswith("Provisional")


def test_the_editor_warns_of_a_winner_that_split_precincts_could_reverse(square, audits):
    cut = audit_plan(square, replace(COLUMNS, splits=Splits([3, 3], [0, 1])), audits[0].ensemble)
    assert any("could reverse the winner of district b" in each for each in editing.live_finding(cut, True).cautions)
    assert editing.range_row(square, cut.outcome.plan, drawn_plan("aa ab")) == ("Population range", "about 0", "3,000")


def test_an_originals_tilt_is_said_before_its_good_finding_on_complaints(audits):
    tilted = replace(audits[0], findings=ranked(100, on_seats=expected(own=3.0, lower=0.0)))
    assert drawing.audited(audits[1], tilted).endswith(
        "its findings are “tilted toward Republicans” on seats and “better than most” on complaints."
    )
    assert editing.figures(tilted, audits[1], 0)[0][:2] == ("Seat finding", "Tilted toward Republicans")


def test_a_fix_says_who_moves_and_what_it_brings(audits):
    people, (new,) = np.array([[0, 1200, 0], [3400, 0, 5], [0, 0, 0]]), audits[0].groups
    assert editing.transfers(people, "xyz").endswith(": 3,400 from y to x; 1,200 from x to y; 5 from y to z.")
    assert editing.fix_moves(new, people, 3).startswith(
        f"Moving 4,605 people in 3 precincts removes the complaint of Democratic voters around {new.place}."
    )
    assert editing.fix_range(0, 0) == "The districts stay exactly equal."
    assert "grows from 0 to 32,548 people" in editing.fix_range(0, 32_548)
    assert editing.new_and_gone([new], [Stub(outcome=new.outcome, side=1, place=new.place)]) == [
        ("New:", f"Democratic voters around {new.place}."),
        ("No longer found:", f"Republican voters around {new.place}."),
    ]
    assert editing.fix_effects(
        [(None, new), (Stub(strength=0.52), new), (Stub(strength=0.7), new), (new, None)], 0.5
    ) == [
        f"It brings a new complaint around {new.place}: Democratic voters, 65.0%.",
        f"It strengthens the complaint around {new.place}, from 52.0% to 65.0%.",
    ]


def test_evening_out_admits_what_is_left():
    left = Stub(too_large=np.array([0, 2]), too_small=NONE, in_pieces=np.array([1]))
    assert editing.evened_out(1200, 1, "xyz", left).startswith(
        "Moved 1,200 people in 1 precinct. Districts x and z have too many people. District y is in pieces."
    )
