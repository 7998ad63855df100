"""What changed from one plan to another: the figures, the paragraph and the table."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from browser import app_test
from grids import drawn_plan, grid_state

import localfair as lf
from localfair.audit.comparing.changes import Changes, redraw_summary
from localfair.audit.comparing.moves import Moves
from localfair.audit.plan import search
from localfair.dashboard.jobs import waiting
from localfair.figures.tables import change_tables
from localfair.metrics.seats import blue_shares, expected_seats
from localfair.model import Outcome, Plan
from localfair.sources.blocks import block_sources
from localfair.sources.blocks.town_files import load_blocks
from localfair.sources.enacted import COURT_NOTE, court_note
from localfair.wording import changes as wording

BLUE, RED = [30, 60, 70, 40, 20, 30], [70, 40, 30, 60, 80, 70]
COUNTIES = ("Ash County", "Birch County", "Birch County", "Cedar County", "Cedar County", "Cedar County")
STATE = grid_state(1, 6, [100, 110, 90, 100, 100, 100], BLUE, RED, counties=COUNTIES, seats={"congress": 3})
OLD = replace(drawn_plan("211 233"), name="Old")


def changes(before, after, state=STATE):
    election = replace(state.election(), title="2020 president")
    return Changes(Outcome(state, before, election), Outcome(state, after, election))


def test_the_paragraph_and_table_of_a_redraw_worked_by_hand():
    found = changes(OLD, Plan("New", [0, 0, 1, 1, 2, 2], ("1", "2", "3")))
    assert found.sentences() == [
        "From Old to New, the count stays the same: Republicans win 2 seats and Democrats 1, on the 2020 presidential "
        "vote.",
        "District 1 changes hands, from 65% Democratic to 55% Republican.",
        "Of its people, 90 go to district 2.",
        "District 2 changes hands, from 65% Republican to 55% Democratic.",
        "Of its people, 100 go to district 1.",
        "In all, 190 people (32%) change district.",
        "The chances of winning shift most in Birch County (0.52 of a seat to Republicans), Cedar County (0.47 of a "
        "seat to Democrats) and Ash County (0.05).",
        "Split counties go from 1 to 2. Newly split: Birch County.",
    ]
    assert change_tables.districts(found).cells()[0] == ["1", "65.0%", "45.0%", "To Republicans", "110", "100 from 2"]
    assert change_tables.counties(found).cells()[0] == ["Birch County", "−0.52"]
    assert found.to_dict()["districts"][1] == {
        "name": "2",
        "was": "2",
        "before": 0.35,
        "after": 0.55,
        "from": {"2": 100, "1": 90},
    }
    old, new = (expected_seats(blue_shares(*each.district_votes)) for each in (found.before, found.after))
    assert sum(found.by_county.values()) == pytest.approx(new - old)


def test_the_two_sides_are_told_alike():
    people, extra = [100] * 6, {"counties": COUNTIES, "seats": {"congress": 3}}
    states = grid_state(1, 6, people, BLUE, RED, **extra), grid_state(1, 6, people, RED, BLUE, **extra)
    after = Plan("New", [1, 0, 2, 1, 2, 0], ("1", "2", "3"))
    both = [changes(OLD, after, state) for state in states]
    ours, theirs = (" ".join([each.title(), *each.sentences()]) for each in both)
    assert ours.startswith("Republicans go from 2 to 3 of Grid's 3 seats")
    for one, other in (("Democrats", "Republicans"), ("Democratic ", "Republican "), ("Democratic.", "Republican.")):
        theirs = theirs.replace(one, "*").replace(other, one).replace("*", other)
    assert ours == theirs


def test_renumbering_changes_nothing():
    found = changes(OLD, Plan("New", OLD.assignment, ("c", "a", "b")))
    assert found.sentences() == ["Nobody changes district from Old to New, as counted here."]
    assert [(each.name, each.was) for each in found.districts] == [("c", "1"), ("a", "2"), ("b", "3")]
    assert "Formerly" in change_tables.districts(found).headings


@pytest.mark.parametrize(
    ("won", "said"),
    [
        (15, "neither side a majority"),
        (17, "Democrats a majority short of three fifths"),
        (18, "Democrats a majority that reaches three fifths but not two thirds"),
        (19, "Democrats a majority that reaches three fifths but not two thirds"),
        (10, "Republicans a majority that reaches two thirds"),
    ],
)
def test_a_chambers_majority_is_measured_at_its_exact_lines(won, said):
    blue = np.where(np.arange(30) < won, 2, 1)
    state = grid_state(1, 30, None, blue, 3 - blue)
    outcome = Outcome(state, Plan.numbered("plan", np.arange(30)), state.election())
    assert wording.majorities(outcome, outcome) == f"Both plans give {said}."


def test_only_a_legislature_is_told_of_majorities():
    after = Plan("New", [1, 0, 2, 1, 2, 0], ("1", "2", "3"))
    senate = replace(STATE, seats={"congress": 2, "senate": 3})
    assert (
        changes(OLD, after, senate).sentences()[1] == "Both plans give Republicans a majority that reaches two thirds."
    )
    assert "majority" not in " ".join(changes(OLD, after).sentences())


def test_a_majority_that_hangs_on_a_point_is_called_close():
    after = Plan("New", [0, 0, 1, 1, 2, 2], ("1", "2", "3"))
    for black, doubt in ((45, ""), (49, ", though a district is within a point of half")):
        people = {"adults.total": [100] * 6, "adults.black": [black, 50, 70, 0, 0, 0]}
        assert wording.majority_districts(replace(STATE, demographics=people), OLD, after) == (
            f"Counting adults, it has 0 Black-majority districts, down from 1{doubt}."
        )


def test_missouris_redraw(shared):
    state = lf.load_state("MO")
    old, new = (lf.enacted_plan(state, key) for key in ("congress-2024", "congress-2026"))
    found = changes(old, new, state)
    assert found.sentences()[1:3] == [
        "District 5 changes hands, from 63% Democratic to 57% Republican.",
        "Of its people, 281,115 go to district 4 and 159,202 to district 6.",
    ]
    assert [round(found.by_county[f"{name} County"], 2) for name in ("Jackson", "Clay")] == [-0.79, -0.18]
    assert "took Republicans from 6 seats to 7" in redraw_summary(state, new) and redraw_summary(state, old) == ""
    assert court_note(new) == COURT_NOTE and court_note(new.reassigned([0], 1)) == ""

    replies = search.Replies(lf.audit_plan(state, new, lf.generate_ensemble(state, plans=2, steps=5, burn_in=5)))
    said = {each.key: " ".join(replies.about(each)) for each in search.entries(state)}
    assert said["city:St. Louis"].startswith("St. Louis has 301,578 people, and is all in district 1")
    assert "Under Congress 2024 it was in district 5 (63% Democratic)." in said["city:Kansas City"]
    assert len(said) > 600 and not any("split" in reply for reply in said.values() if reply.startswith("The centre"))


def test_plans_are_compared_like_with_like(shared):
    state = lf.load_state("UT")
    exact, traced = (lf.enacted_plan(state, "congress-2024", exact_counts=each) for each in (True, False))
    for same_lines in (exact.on_whole_precincts(), traced, traced.on_whole_precincts()):
        assert Moves.between(state, exact, same_lines).people == Moves.between(state, same_lines, exact).people == 0
    precinct = np.setdiff1d(np.flatnonzero(state.population), exact.split_precincts)[0]
    edited = exact.on_whole_precincts().reassigned([precinct], (exact.assignment[precinct] + 1) % 4)
    assert Moves.between(state, exact, edited).people == state.population[precinct]

    story = changes(exact, lf.generate_ensemble(state, plans=1, steps=5, burn_in=5).plan(0), state)
    assert (story.split_counties.before, story.split_towns.before) == (5, 14)
    assert changes(traced, exact, state).split_towns.newly_split == []

    # Two plans by block, which split the same precincts in different places.
    listed, blocks = exact.blocks, load_blocks(state)
    shifted = np.isin(listed.precincts, exact.split_precincts) & (listed.ids % 3 == 0)
    codes = np.where(shifted, (listed.codes + 1) % 4, listed.codes)
    other = block_sources.counted(state, replace(exact, splits=None, blocks=replace(listed, codes=codes)))
    residents, plain = dict(zip(blocks.ids.tolist(), blocks.people.tolist())), Counter()
    for block, old, new in zip(listed.ids.tolist(), listed.codes.tolist(), codes.tolist()):
        plain[old, new] += residents[block]
    moves = Moves.between(state, exact, other)
    assert moves.flows.tolist() == [[plain[old, new] for new in range(4)] for old in range(4)]
    assert (moves.people, moves.is_floor) == (sum(n for (old, new), n in plain.items() if old != new), False)


def test_compare_opens_on_the_story_under_each_plans_answer(monkeypatch):
    monkeypatch.setattr(waiting, "PATIENCE_SECONDS", 120)
    page = app_test("compare", state="DEMO", plan="fair", other="cracked", plans="30").run()
    assert page.subheader[0].value == "What changed"
    for _ in range(10):
        if page.subheader[-1].value == "Measures":
            break
        assert all(job.finished.wait(120) for job in list(waiting.job_queue._active))
        page.run()
    assert not page.exception and not page.error
    shown = [each.proto.body for each in page.get("html")]
    [story] = [position for position, body in enumerate(shown) if "<b>From " in body]
    assert sum('class="verdict' in body for body in shown[:story]) == 2
    assert "Democratic voters around Port Ember no longer have a complaint." in shown[story]
