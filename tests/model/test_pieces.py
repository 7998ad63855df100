"""Plans that hold pieces of precincts, against sums done by hand."""

from dataclasses import fields, replace
from fractions import Fraction

import numpy as np
import pytest
import shapely
from grids import grid_state
from hypothesis import given
from hypothesis import strategies as st

from localfair import LocalFairError, plan_metrics, storage
from localfair.model import Outcome, Plan, Requirements, plan_parts
from localfair.model.pieces import Blocks, Pieces, Splits, apportion
from localfair.model.source_file import SourceFile

STATE = grid_state(1, 3, population=[100, 100, 100], blue=[40, 31, 10], red=[20, 60, 50], counties=("a", "a", "b"))
WHOLE = Plan("plan", [0, 0, 1], ("1", "2"))
BLOCKS = Blocks([10, 20, 21, 30], [0, 1, 1, 2], [0, 0, 1, 1], ("1", "2"))
SPLIT = replace(WHOLE, splits=Pieces([1, 1], [0, 1], {"2020": [51, 49], "adjusted": [20, 80]}), blocks=BLOCKS)


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 10**6)), max_size=12), st.integers(0, 10**6))
def test_shares_are_whole_add_up_and_are_within_one_of_proportion(entries, total):
    groups, weights = np.array(entries, int).reshape(-1, 2).T
    totals = total + np.arange(4)
    shares = apportion(totals, groups, weights)
    for group in set(groups):
        own, weight = groups == group, int(weights[groups == group].sum())
        assert shares[own].sum() == totals[group]
        for share, part in zip(shares[own].tolist(), weights[own].tolist()):
            assert not weight or abs(share - Fraction(int(totals[group]) * part, weight)) < 1


def test_pieces_decide_populations_winners_and_who_is_unhappy():
    whole, split = (Outcome(STATE, plan, STATE.election()) for plan in (WHOLE, SPLIT))
    assert SPLIT.populations(STATE).tolist() == [151, 149]
    assert (whole.winners.tolist(), split.winners.tolist()) == ([1, 1], [0, 1])
    assert split.district_votes.tolist() == [[56, 25], [51, 79]]
    assert split.unhappy.tolist() == [[0, 15, 10], [20, 31, 0]]
    assert split.unhappy_by_district(np.array([[True] * 3, [False, True, True]])).tolist() == [31, 25]
    assert plan_metrics(STATE, SPLIT).iloc[0][["seats", "county_splits"]].tolist() == [1, 1]
    assert plan_metrics(STATE, WHOLE).iloc[0][["seats", "county_splits"]].tolist() == [0, 0]


def test_the_adjusted_population_has_its_own_pieces():
    state = replace(STATE, populations={"2020": [100] * 3, "adjusted": [100] * 3}, population_key="adjusted")
    assert SPLIT.populations(state).tolist() == [120, 180]


def test_splits_that_were_not_counted_change_no_total():
    traced = replace(WHOLE, splits=Splits([1, 1], [0, 1]))
    assert not traced.exact_counts and traced.populations(STATE).tolist() == [200, 100]
    assert traced.fingerprint == WHOLE.fingerprint != SPLIT.fingerprint


def test_a_reassigned_precinct_goes_whole_and_the_others_keep_their_pieces():
    assert SPLIT.reassigned([0], 1).populations(STATE).tolist() == [51, 249]
    healed = SPLIT.reassigned([1], 0)
    assert healed.exact_counts and healed.populations(STATE).tolist() == [200, 100]
    assert healed.blocks.codes.tolist() == [0, 0, 0, 1]


def test_only_a_counted_district_can_be_made_of_pieces_alone():
    plan = Plan("plan", [0, 0, 2], ("1", "2", "3"), splits=Pieces([1, 1], [0, 1], {"2020": [60, 40]}))
    assert plan.populations(STATE).tolist() == [160, 40, 100]
    assert plan.on_whole_precincts().labels == ("1", "3")
    assert plan_metrics(STATE, plan)["min_polsby_popper"].iloc[0] > 0
    with pytest.raises(LocalFairError, match="at least one precinct"):
        replace(plan, splits=Splits([1, 1], [0, 1]))


def test_a_stored_plan_comes_back_whole():
    lines = shapely.GeometryCollection([shapely.box(0, 0, 1, 1), shapely.box(1, 0, 2, 1)]).wkb
    for plan in (WHOLE, SPLIT, SPLIT.reassigned([1], 0), replace(WHOLE, splits=Splits([1, 1], [0, 1]), lines=lines)):
        header, arrays = storage.unpack("result", storage.pack("result", *plan_parts.to_parts(plan)), "plan")
        back = plan_parts.from_parts(header, arrays)
        assert (back.fingerprint, back.lines, back.exact_counts) == (plan.fingerprint, plan.lines, plan.exact_counts)
        assert np.array_equal(back.split_precincts, plan.split_precincts)
    with pytest.raises(LocalFairError, match="newer localfair"):
        plan_parts.from_parts(header | {"plan_layout": plan_parts.LAYOUT + 1}, arrays)


def test_an_edit_keeps_the_corrections_of_an_adjusted_count():
    state = replace(STATE, populations={"2020": [100] * 3, "adjusted": [100] * 3}, population_key="adjusted")
    plan = replace(SPLIT, splits=replace(SPLIT.splits, corrections={"adjusted": [-7, 0]}))
    assert plan.populations(state).tolist() == [113, 180]
    assert plan.reassigned([1], 0).populations(state).tolist() == [193, 100]


def test_every_field_is_part_of_a_plans_identity_and_is_stored():
    changes = {
        "name": "other",
        "assignment": [0, 1, 1],
        "labels": ("1", "3"),
        "notes": ("A remark.",),
        "splits": Splits([1, 1], [0, 1]),
        "blocks": replace(BLOCKS, moved=[1]),
        "lines": shapely.GeometryCollection([shapely.box(0, 0, 1, 1)] * 2).wkb,
        "multi_member": True,
        "sources": (SourceFile("a.zip", "0", "2020-01-01"),),
        "tuned_to": ("seed:1",),
        "unfinished": True,
        "requirements": Requirements(epsilon=0.02, max_range=1, locked=("1",)),
    }
    assert set(changes) == {field.name for field in fields(Plan)}
    plans = [SPLIT, *(replace(SPLIT, **{name: value}) for name, value in changes.items())]
    assert len({plan.identity for plan in plans}) == len(plans)
    for plan in plans:
        stored = storage.unpack("result", storage.pack("result", *plan_parts.to_parts(plan)), "plan")
        assert plan_parts.from_parts(*stored).identity == plan.identity
