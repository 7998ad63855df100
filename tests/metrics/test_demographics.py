"""Counts of districts by race and ethnicity."""

from dataclasses import replace

import numpy as np
from conftest import ROOT
from grids import grid_state

import localfair as lf
from localfair.audit.comparing.changes import redraw_summary
from localfair.audit.plan.demographics import count_districts
from localfair.metrics.demographics import district_shares, districts_above
from localfair.model import Outcome, Plan, native
from localfair.model.pieces import Pieces
from localfair.wording import changes
from localfair.wording import demographics as wording

BLACK = ("adults", "black")


def counted(black, total):
    return grid_state(len(black), 1, demographics={"adults.total": total, "adults.black": black})


def test_a_share_must_be_strictly_over_its_level_and_an_empty_district_has_none():
    state, plan = counted([50, 51, 40, 41, 3], [100, 100, 100, 100, 0]), Plan.numbered("five", np.arange(5))
    assert districts_above(state, plan) == {BLACK: {"majority": 1, "over_40": 3}}
    assert np.array_equal(district_shares(state, plan)[BLACK], [0.5, 0.51, 0.4, 0.41, np.nan], equal_nan=True)
    assert wording.close_to_half(state, plan) == ["Within a point of half in five: district 1 (Black adults, 50.0%)."]


def test_only_those_who_were_counted_are_said_to_be_nowhere_over_40():
    state, plan = counted([10, 20], [100, 100]), Plan.numbered("two", np.arange(2))
    counts = count_districts(Outcome(state, plan, state.election()), lf.Ensemble(np.array([[0, 1]]), 2, 0.05))
    assert wording.sentences(counts, "plans") == ["In no district are Black people over 40% of adults."]


def test_pieces_share_their_precincts_people():
    state, whole = counted([30, 100, 40], [100, 100, 100]), Plan.numbered("split", np.array([0, 0, 1]))
    split = replace(whole, splits=Pieces(np.array([1, 1]), np.array([0, 1]), {"2020": np.array([70, 30])}))
    assert district_shares(state, split)[BLACK].tolist() == [100 / 170, 70 / 130]
    assert [districts_above(state, plan)[BLACK]["majority"] for plan in (whole, split)] == [1, 2]


def test_the_neutral_range_is_the_middle_of_the_ensemble(demo):
    ensemble = lf.generate_ensemble(demo, plans=30)
    black, total = (demo.demographics[f"adults.{name}"] for name in ("black", "total"))
    counts = sorted(
        sum(black[row == d].sum() > 0.4 * total[row == d].sum() for d in range(8)) for row in ensemble.assignments
    )
    found = lf.audit_plan(demo, lf.enacted_plan(demo, "fair"), ensemble).to_dict()["demographics"]
    assert found["adults"]["black"]["over_40_neutral_range"] == [counts[1], counts[-2]]
    assert found["citizens"] is None


def test_the_counts_are_stored_and_a_state_without_them_keeps_its_identity(demo):
    assert native.decode_state(native.encode_state(demo)).identity == demo.identity
    assert replace(demo, demographics={}).identity != demo.identity
    old = lf.load_state(ROOT / "tests/stored/state-1.lfstate")
    assert not old.demographics and old.identity == "3fba0bff978871c1aa1940db6ee627ee"


def test_louisiana_loses_a_black_majority_district(shared):
    state = lf.load_state("LA")
    plans = lf.enacted_plan(state, "congress-2024"), lf.read_plan(state, shared / "uploads/la_2026_congress.zip")
    ensemble = lf.generate_ensemble(state, plans=4, steps=10, burn_in=10)
    counts = [count_districts(Outcome(state, plan, state.election()), ensemble) for plan in plans]
    assert [each[BLACK]["majority"].own for each in counts] == [2, 1]
    said = changes.race(*(districts_above(state, plan) for plan in plans))
    assert said[0] == (
        "Black people are over half of adults and of adult citizens (estimated) in 1 district, down from 2."
    )
    assert redraw_summary(state, plans[1]) == (
        "Counting adults, it has 1 Black-majority district, down from 2 in Congress 2024."
    )
    assert redraw_summary(state, plans[0]) == (
        "The redraw from Congress 2022 moved 33% of people, and took Democrats from 1 seat to 2 on the 2020 "
        "presidential vote. Counting adults, it has 2 Black-majority districts, up from 1."
    )
    cautions = " ".join(wording.cautions(state, *plans))
    assert "Survey of 2018 to 2022" in cautions and "not a Voting Rights Act analysis" in cautions
