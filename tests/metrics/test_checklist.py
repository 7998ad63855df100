"""The checklist, against figures worked by hand and plain counts of Utah's blocks."""

import math
from dataclasses import replace

import numpy as np
import pytest
from grids import drawn_plan, grid_state

import localfair as lf
from localfair.figures.documents.checklist import checklist_html, district_table, split_table
from localfair.metrics.soundness import soundness_notes
from localfair.model import Requirements
from localfair.model.pieces import Splits
from localfair.wording import checklist as wording

PEOPLE = np.array([100, 100, 100, 0, 100, 100, 110, 101])
STATE = grid_state(2, 4, PEOPLE, counties=("Ash", "Ash", "Elm", "<b>Oak", "Ash", "Ash", "Elm", "<b>Oak"))
PLAN = drawn_plan("AABA ABBB")
"""A has 300 people, and an empty corner that does not touch the rest. B has 411."""


def test_every_item_of_a_plan_worked_by_hand():
    checklist = lf.plan_checklist(STATE, PLAN)
    found = checklist.to_dict()
    assert (found["population_range"], found["exact"], found["in_pieces"]) == (111, True, ["A"])
    assert found["polsby_popper"] == pytest.approx({"A": 4 * math.pi * 4 / 12**2, "B": 4 * math.pi * 4 / 10**2})
    assert found["reock"] == pytest.approx({"A": 4 / (math.pi * 5), "B": 4 / (math.pi * 2.5)})
    # Oak's part in A is empty, so Oak is not split.
    assert found["split_counties"] == [{"name": "Ash", "districts": {"A": 300, "B": 100}, "exact": True}]
    assert found["split_towns"] is None and found["not_nested"] is None
    assert district_table(checklist).cells() == [
        ["A", "300", "−55.5", "−15.6%", "No", "0.349", "0.255"],
        ["B", "411", "55.5", "15.6%", "Yes", "0.503", "0.509"],
    ]
    assert split_table(checklist).cells() == [["Ash", "County", "300 in district A and 100 in district B"]]
    assert dict(wording.rows(checklist))["Population range"] == (
        "111 people, or 31.22% of an equal district: from 300 in district A to 411 in district B. "
        "This is exact, for the plan as given, which keeps every precinct whole."
    )
    assert wording.summary(checklist) == "population range 111 people, 1 district in pieces, 1 split county"
    assert "legal deviation" not in " ".join(soundness_notes(STATE, PLAN))


def test_a_plan_whose_split_precincts_were_not_counted_is_never_called_exact():
    plan = replace(PLAN, splits=Splits([7, 7], [0, 1]))
    checklist = lf.plan_checklist(STATE, plan)
    rows = dict(wording.rows(checklist))
    assert not checklist.exact and rows["Population range"].startswith(
        "Not known exactly, because the real lines cut 1"
    )
    assert "also cut a precinct in <b>Oak, but the part that they cut off may be empty" in rows["Split counties"]
    assert "<b>" not in checklist_html(checklist) and "legal deviation" in soundness_notes(STATE, plan)[0]


def test_nesting_counts_residents_and_leaves_out_what_is_not_known():
    def not_nested(inner, outer):
        return lf.plan_checklist(STATE, inner, within=outer).not_nested

    halves = drawn_plan("AABB AABB")
    assert not_nested(drawn_plan("1231 1244"), halves) == []  # District 1 crosses only into the empty corner.
    assert not_nested(drawn_plan("1223 1444"), halves) == ["2", "4"]
    unsure = replace(halves, splits=Splits([2, 2], [0, 1]))
    checklist = lf.plan_checklist(STATE, drawn_plan("1223 1444"), within=unsure)
    assert checklist.not_nested == ["4"] and "leaves out 100 people" in dict(wording.rows(checklist))["Nesting"]


def test_criteria_stand_beside_the_checklist_as_met_or_missed():
    plan = replace(PLAN, requirements=Requirements(epsilon=0.2, max_range=1, max_county_splits=3))
    checklist = lf.plan_checklist(STATE, plan)
    assert [each["met"] for each in checklist.to_dict()["criteria"]] == [False, True]
    assert [label for label, _ in wording.rows(checklist)][-2:] == ["Missed", "Met"]
    assert wording.summary(checklist).endswith("1 criterion missed")


def test_no_vote_is_read():
    other = grid_state(2, 4, PEOPLE, blue=np.arange(8), counties=STATE.counties)
    assert checklist_html(lf.plan_checklist(other, PLAN)) == checklist_html(lf.plan_checklist(STATE, PLAN))


def test_utah_by_block(shared, cli):
    found = cli("inspect", "congress-2024", "--state", "UT", "--within", "congress-2024")["checklist"]
    assert (found["population_range"], found["exact"], found["not_nested"]) == (0, True, [])
    assert (len(found["split_counties"]), len(found["split_towns"])) == (5, 14)
    city = next(town for town in found["split_towns"] if town["name"] == "Salt Lake City")
    assert city["districts"] == {"2": 129_717, "1": 70_023}
