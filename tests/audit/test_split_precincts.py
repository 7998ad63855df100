"""What an audit, a comparison and a look-up make of split precincts."""

import itertools
from dataclasses import replace

import numpy as np
from grids import grid_state
from hypothesis import given
from hypothesis import strategies as st

import localfair as lf
from localfair.audit.comparing import comparison
from localfair.audit.comparing.moves import Moves
from localfair.audit.plan.reversible import reversible_districts
from localfair.figures.tables.audit_tables import districts
from localfair.model import Ensemble, Outcome, Plan
from localfair.model.pieces import Pieces, Splits
from localfair.wording.stories import precinct_facts

# Red wins each pair narrowly. The middle four could be two other districts, and blue would win precincts 1 and 2.
STATE = grid_state(1, 6, population=[100] * 6, blue=[30, 68, 60, 20, 30, 30], red=[70, 32, 40, 80, 70, 70])
PLAN = Plan("plan", [0, 0, 1, 1, 2, 2], ("1", "2", "3"))
OTHERS = Ensemble(np.array([[0, 1, 1, 2, 2, 0]]), 3, 0.02)


def counted(first_people):
    """Precinct 1 is divided between the first two districts."""
    return replace(PLAN, splits=Pieces([1, 1], [0, 1], {"2020": [first_people, 100 - first_people]}))


@given(st.lists(st.integers(0, 9), min_size=12, max_size=12))
def test_reversible_districts_are_those_that_some_division_would_flip(votes):
    state = grid_state(1, 6, blue=[votes[0] + 1, *votes[1:6]], red=votes[6:])
    plan = replace(PLAN, splits=Splits([1, 1, 3, 3, 3], [0, 1, 0, 1, 2]))
    winners, flipped = Outcome(state, plan, state.election()).winners, set()
    for one, three in itertools.product((0, 1), (0, 1, 2)):
        margin = np.bincount([0, one, 1, three, 2, 2], state.election().blue - state.election().red)
        flipped |= set(np.flatnonzero((margin > 0) != (winners == 0)))
    assert set(reversible_districts(Outcome(state, plan, state.election()))) == flipped


def test_shapes_name_the_reversible_district_and_the_complaint_that_rests_on_it():
    audit = lf.audit_plan(STATE, replace(PLAN, splits=Splits([0, 0], [0, 2])), OTHERS)
    (note,) = [note for note in audit.notes if "reverse" in note]
    assert "district 1 (Republican by 4)" in note and f"around {audit.complaints[0].place} rests on that" in note
    for plan in (PLAN, counted(90), replace(PLAN, splits=Splits([4, 4], [1, 2]))):
        assert "reverse" not in " ".join(lf.audit_plan(STATE, plan, OTHERS).notes)


def test_the_table_the_json_and_the_look_up_use_the_pieces():
    audit = lf.audit_plan(STATE, counted(75), OTHERS)
    table = districts(audit)
    assert table["people"] == [175, 225, 200] and audit.to_dict()["exact_counts"]
    assert np.allclose(table["aggrieved"], [51 / 175, (17 + 60) / 225, 0])
    assert "75 people in district 1" in precinct_facts(audit.outcome, 1)[1]
    traced = lf.audit_plan(STATE, replace(PLAN, splits=Splits([1, 1], [0, 1])), OTHERS)
    assert "some of it in district 2" in precinct_facts(traced.outcome, 1)[1]
    assert not traced.to_dict()["exact_counts"]


def test_only_the_people_of_a_moved_piece_move():
    assert comparison.moved_people(STATE, counted(75), counted(75)) == 0
    moves = Moves.between(STATE, counted(75), counted(60))
    assert (moves.people, moves.is_floor) == (15, True)
    assert moves.flows.tolist() == [[160, 15, 0], [0, 225, 0], [0, 0, 200]]
    assert comparison.moved_people(STATE, counted(75), counted(75).reassigned([1], 1)) == 75
    assert not comparison.moved(STATE, PLAN, counted(75)).any() and Moves.between(STATE, PLAN, counted(75)).rounded
    assert not comparison.moved(STATE, PLAN, Plan("renumbered", 2 - PLAN.assignment, PLAN.labels)).any()
