"""Which plans are too far from equal to be compared, and why."""

from dataclasses import replace

import numpy as np
import pytest
from grids import drawn_plan, grid_state

from localfair import LocalFairError, generate_ensemble
from localfair.metrics.comparable import blaming_the_plan, why_not_comparable
from localfair.metrics.equality import members_of
from localfair.metrics.soundness import detached
from localfair.model import Plan
from localfair.model.pieces import Pieces, Splits
from localfair.sampling.starts import TooTight


def reason(precincts_in_each, **changes):
    """For districts made of so many equal precincts."""
    assignment = np.repeat(np.arange(len(precincts_in_each)), precincts_in_each)
    state = grid_state(1, len(assignment), population=np.full(len(assignment), 100))
    return why_not_comparable(state, replace(Plan.numbered("plan", assignment), **changes))


@pytest.mark.parametrize("seed", range(20))
def test_members_are_recovered_from_populations_within_the_legal_tolerance(seed):
    members = np.repeat([1, 2, 3, 4, 5], [47, 11, 6, 2, 1])  # West Virginia's house until 2022.
    people = members * 18_000 * np.random.default_rng(seed).uniform(0.92, 1.08, len(members))
    assert members_of(people).tolist() == members.tolist()


def test_districts_of_random_sizes_are_seldom_taken_for_multi_member_ones():
    sizes = np.random.default_rng(1).uniform(1, 3, (100, 14))
    assert sum(members_of(people) is not None for people in sizes) <= 5


def test_the_cause_is_named():
    assert "fits 7 members elected 1 to 3" in reason([20, 21, 39, 60])
    assert "district 1 is 60% from equal" in reason([16, 48, 48, 48])
    assert "different numbers of members" in reason([20, 20, 22], multi_member=True)
    assert "unfinished" in reason([20, 20], unfinished=True)
    assert reason([18, 22, 20]) is None


def test_a_few_districts_that_whole_precincts_put_off_are_excused_unless_counts_are_exact():
    few = [4, 8] + [6] * 28
    assert reason(few) is None
    assert "far from equal" in reason(few, splits=Pieces([], [], {"2020": []}))
    assert "too coarse" in reason([4, 5, 8, 7, 6] * 6)


def test_a_district_may_run_through_a_split_precinct():
    state, plan = grid_state(2, 4), drawn_plan("aaba bbbb")
    assert detached(state, plan).tolist() == [3]
    assert detached(state, replace(plan, splits=Splits([2, 2], [0, 1]))).tolist() == []
    assert detached(state, replace(plan, splits=Splits([4, 4], [0, 1]))).tolist() == [3]


def test_the_cause_is_named_even_where_no_neutral_plans_can_be_drawn():
    state, plan = grid_state(1, 4, population=[100, 100, 200, 300]), drawn_plan("abcd")
    with pytest.raises(LocalFairError, match=r"No finding.*multi-member"), blaming_the_plan(state, plan, TooTight):
        generate_ensemble(state, districts=4)
