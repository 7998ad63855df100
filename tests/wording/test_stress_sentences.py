"""Every sentence of a stress test, against figures worked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from grids import drawn_plan, grid_state

from localfair.audit.groups import Group
from localfair.model import BLUE, RED, Balance, Outcome
from localfair.stress.methods import Method
from localfair.stress.result import StressTest
from localfair.wording import stress as wording

STATE = grid_state(4, 4)
OUTCOME = Outcome(STATE, drawn_plan("aabb aabb ccdd ccdd"), STATE.election())
SQUARE, ROW = [0, 1, 4, 5], [0, 1, 2, 3]
"""Their Polsby-Popper scores are π ÷ 4 = 0.7853… and 16π ÷ 100 = 0.5026…"""
SEARCH = Method("search", 0.1879, 7, effort=24_000_000)
TREES = Method("tree", 0.0, 1, trees=5, rounding=750)


def group(unhappy, voters, place="Ashby", side=BLUE, members=SQUARE):
    return Group(OUTCOME, side, np.array(members), 4, unhappy, voters, given_name=place)


def result(**changes):
    """By default, a complaint of two thirds."""
    test = StressTest(
        outcome=OUTCOME,
        balance=Balance(16, 4, 0.02),
        c=0.5,
        method=SEARCH,
        drawn=(group(20, 30),),
        audited=(),
        best_attempt=2 / 3,
        compared_with="neutral plans",
        upper_bound=0.701,
        notes=(),
    )
    return replace(test, **changes)


def test_the_whole_story_in_order():
    drawn = (group(20, 30), group(11, 20, "Brill", RED), group(5004, 10_000, "Cole"))
    test = result(drawn=drawn, neutral_strengths=(0.8, 0.55, 0.6, 0.52, 0.58))
    assert test.sentences() == [
        "Strongest complaint found: 66.7%. Neutral plans face 52.0–80.0% (5 tested the same way).",
        "A district could be drawn around Ashby in which 66.7% of the two-party voters are on the Democratic side and "
        f"live, under this plan, in districts that their side loses ({OUTCOME.election.title}).",
        "2 other complaints, from mostly different voters: Brill (Republican, 55.0%) and Cole (Democratic, 50.04%).",
        "This plan's strongest complaint is stronger than the best found in 4 of 5 neutral plans and weaker than "
        "in 1. Their median is 58.0%.",
        "Allowing any shape made of whole precincts, the strongest possible complaint is at least 66.6% and provably "
        "at most 70.1%.",
        "The search tried up to 24,000,000 moves (seed 7). Its districts had to be connected, made of whole precincts, "
        "within 2% of equal size and free of holes, with a Polsby-Popper compactness of at least 0.187.",
    ]


def test_ties_are_shown_apart_and_the_json_counts_the_neutral_plans_not_this_one():
    test = result(neutral_strengths=(0.4, 2 / 3, 2 / 3, 0.7, 0.8, 0.9))
    assert wording.comparison(test) == (
        "This plan's strongest complaint is stronger than the best found in 1 of 6 neutral plans, tied with 2 and "
        "weaker than in 3. Their median is 68.3%."
    )
    assert test.to_dict()["neutral_standing"] == {"stronger": 3, "tied": 2, "weaker": 1}


def test_a_plan_that_does_better_than_every_other():
    assert wording.comparison(result(neutral_strengths=(0.7, 0.9, 0.75))) == (
        "This plan's strongest complaint is weaker than the best found in each of the 3 neutral plans. "
        "Their median is 75.0%."
    )


def test_no_median_is_given_where_nothing_could_be_drawn_against_some_plan():
    assert wording.comparison(result(neutral_strengths=(0.0, 0.6))).endswith(
        "stronger than the best found in each of the 2 neutral plans."
    )


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({"neutral_strengths": ()}, ""),
        ({"neutral_strengths": (0.6, 0.6)}, "Neutral plans face 60.0% (2 tested the same way)."),
        ({"neutral_strengths": (0.5,)}, "The search found none in the 1 neutral plan tested."),
        (
            {"neutral_strengths": (0.8, 0.4, 0.5, 0.5004, 0.55)},
            "Of 5 neutral plans tested the same way, 3 faced 50.04–80.0%, and none was found in 2.",
        ),
        (
            {"neutral_strengths": (0.55, 0.6, 0.6002), "c": 0.6, "compared_with": "restricted plans"},
            "Of 3 restricted plans tested the same way, 1 faced 60.02%, and none was found in 2.",
        ),
        (
            {"neutral_strengths": (0.3, 0.4), "method": TREES, "compared_with": "comparison plans"},
            "The tree audit found none in the 2 comparison plans tested.",
        ),
    ],
)
def test_the_range_counts_only_strengths_above_c(changes, sentence):
    assert wording.others_range(result(**changes)) == sentence


@pytest.mark.parametrize(
    ("changes", "lead", "bracket"),
    [
        ({"upper_bound": 0.501}, "No complaint above 50% was found. That does not prove that none exists.", "50.1%"),
        ({"upper_bound": 0.57, "c": 0.6}, "Proved: no complaint above 60% can be drawn from whole precincts", "57.0%"),
        ({"upper_bound": 0.5555, "c": 0.5555}, "Proved: no complaint above 55.55% can", "55.55%"),
    ],
)
def test_without_a_group_only_the_bound_can_clear_a_plan(changes, lead, bracket):
    test = result(drawn=(), best_attempt=0.45, neutral_strengths=(0.7,), **changes)
    assert test.sentences()[0].startswith(lead) and wording.comparison(test) == ""
    assert wording.bracket(test).endswith(f"one side's losing voters more than {bracket}.")
    assert wording.headline(test).tone == ("good" if lead.startswith("Proved") else "plain")


def test_the_lower_end_of_the_bracket_is_not_lost_to_floating_point():
    assert "at least 57.0% and provably at most 58.0%" in wording.bracket(
        result(drawn=(group(57, 100),), upper_bound=0.58)
    )


@pytest.mark.parametrize(
    ("method", "why"),
    [
        (SEARCH._replace(floor=0.503), "It is less compact than the floor (Polsby-Popper 0.502)"),
        (SEARCH, "It has a hole"),
        (TREES, "The trees missed it"),
    ],
)
def test_a_stronger_audit_group_is_explained_and_raises_the_bracket(method, why):
    test = result(method=method, audited=(group(7, 10, "Dunn", members=ROW),))
    assert wording.audit_group(test) == (
        f"The audit's strongest complaint, around Dunn, is 70.0%. {why}, so it is left out of the comparison with "
        "neutral plans, but it is still real."
    )
    assert "at least 70.0%" in wording.bracket(test) and wording.lead(test).endswith("66.7%.")


def test_an_audit_group_needs_no_explanation_if_the_method_matched_it():
    assert wording.audit_group(result(audited=result().drawn)) == ""


def test_a_complaint_that_only_the_audit_found():
    test = result(method=TREES, drawn=(), audited=(group(7, 10),), best_attempt=0.0)
    assert wording.lead(test) == (
        "The audit found a complaint of 70.0%, but the tree audit found none above 50% within its rules of shape."
    )
    assert wording.what_was_tried(test) == (
        "The tree audit tried 5 random spanning trees, rounding populations to 750 people (seed 1). Its districts had "
        "to be connected, made of whole precincts and within 2% of equal size. It drew no such district with any "
        "unhappy voters in it."
    )


@pytest.mark.parametrize(("weaker", "tone"), [(0, "plain"), (14, "plain"), (15, "bad"), (20, "bad")])
def test_the_colour_follows_the_comparison(weaker, tone):
    assert wording.headline(result(neutral_strengths=(0.6,) * weaker + (0.7,) * (20 - weaker))).tone == tone


def test_a_caution_stays_with_the_headline():
    test = result(neutral_strengths=(0.6,), cautions=("Take care.",))
    assert test.sentences()[0].endswith("the same way). Take care.")
    assert (wording.headline(test).cautions, wording.headline(test).tone) == (("Take care.",), "plain")


def test_while_the_baseline_fills_in_nothing_is_compared():
    alone = wording.headline_alone(result())
    assert alone.lead == "Strongest complaint found: 66.7%." and "do not quote this alone" in str(alone)
    assert wording.so_far(result(), 12, 50) == "Provisional: 12 of 50 neutral plans tested so far."
    assert wording.repeats(3, 50) == "Of the 50 plans tested beside it, only 3 differ."
    assert wording.too_few(2, 50) == "The ensemble has only 2 plans to compare with, not 50."
