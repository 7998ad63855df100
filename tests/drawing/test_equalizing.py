"""Equal to one person, drawing without votes, and the cautions that stay with a plan."""

from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import pytest
from conftest import ROOT
from grids import drawn_plan, grid_state, network
from hypothesis import given, settings
from hypothesis import strategies as st

import localfair as lf
from localfair import storage
from localfair.audit.plan.reversible import reversal_notes
from localfair.dashboard.panels.editor.component import _areas
from localfair.drawing.edit import Edit
from localfair.drawing.equalize import equalize, range_to_keep
from localfair.drawing.fix import fix_complaint
from localfair.drawing.flaws import as_copy_of, edit_warnings
from localfair.drawing.rebalance import even_out_to_range
from localfair.drawing.schedule import even_out_drawing
from localfair.metrics import requirements
from localfair.metrics.soundness import detached_parts
from localfair.model import Balance, Outcome, Plan, Requirements
from localfair.model.pieces import CENSUS, Pieces, Splits
from localfair.model.plan_parts import cautions_json, from_parts, with_cautions
from localfair.model.tuning import tuned
from localfair.progress import silent
from localfair.wording import drawing as wording
from localfair.wording import editing

QUICK = {"effort": 0.02, "grade": False}


def spread(state, assignment):
    return int(np.ptp(np.bincount(assignment, state.population)))


def is_connected(state, assignment):
    graph = network(state)
    return all(nx.is_connected(graph.subgraph(np.flatnonzero(assignment == d).tolist())) for d in set(assignment))


def least_range(state, districts):
    """By brute force, over every plan of connected districts."""
    plans = np.array([(0, *rest) for rest in product(range(districts), repeat=state.size - 1)])
    people = np.array([(plans == district) @ state.population for district in range(districts)])
    return next(
        spread(state, plans[row])
        for row in np.argsort(np.ptp(people, axis=0))
        if people[:, row].all() and is_connected(state, plans[row])
    )


@pytest.fixture(scope="module")
def cracked(demo):
    return lf.enacted_plan(demo, "cracked")


@pytest.fixture(scope="module")
def equal(demo, cracked):
    return equalize(demo, cracked, 1, elections=[demo.election()])


@settings(max_examples=10)
@given(st.lists(st.integers(20, 200), min_size=12, max_size=12))
def test_two_districts_get_the_least_range_that_brute_force_finds(people):
    state = grid_state(3, 4, population=np.array(people))
    least = least_range(state, 2)
    done = equalize(state, drawn_plan("aabb aabb aabb"), least)
    assert done.range == spread(state, done.plan.assignment) == least and is_connected(state, done.plan.assignment)


@pytest.mark.parametrize("seed", range(4))
def test_three_districts_get_the_least_range_that_brute_force_finds(seed):
    state = grid_state(3, 3, population=np.random.default_rng(seed).integers(5, 30, 9))
    least = least_range(state, 3)
    done = equalize(state, drawn_plan("abc abc abc"), least)
    assert spread(state, done.plan.assignment) == least and is_connected(state, done.plan.assignment)


def test_it_trades_inside_a_split_county_before_splitting_another():
    # Either of the precincts of 12 people would do, but the top one is in a whole county.
    people = np.array([30, 12, 20, 20, 20, 21, 20, 20, 30, 12, 21, 0])
    state = grid_state(3, 4, population=people, counties=tuple("WWEEMMMMMMMM"))
    done = equalize(state, drawn_plan("aabb aabb aabb"), 0)
    assert (done.range_before, done.range, done.moved.tolist(), done.split_counties) == (24, 0, [9], (1, 1))
    assert wording.cost_of_equality(done) == (
        "Evening out from a range of 24 people moved 12 people in 1 precinct. Split counties stay at 1."
    )


def test_the_cost_of_the_last_few_people_is_said():
    # The split county's precincts bring the range to 20, and only one of a whole county closes it.
    people = np.array([5000, 10, 3000, 2300, 1010, 500, 100, 100])
    # It has no shapes, since in districts of four squares a tidier one would be worth more than a county.
    state = replace(grid_state(2, 4, population=people, counties=tuple("WWEEMMMM")), measures=None)
    done = equalize(state, drawn_plan("aabb aabb"), 0)
    assert (done.range, done.split_counties, done.looser.split_counties) == (0, (1, 2), (1, 1))
    assert wording.cost_of_equality(done).endswith(
        "Split counties go from 1 to 2. Stopping at a range of 20 people would have left 1 split county."
    )


def test_demoland_reaches_one_person_and_keeps_its_winners(demo, cracked, equal):
    assert spread(demo, equal.plan.assignment) == equal.range <= 1 and is_connected(demo, equal.plan.assignment)
    moved = equal.plan.assignment != cracked.assignment
    assert equal.moved_people == demo.population[moved].sum() < 0.08 * demo.population.sum()
    winners = [Outcome(demo, plan, demo.election()).winners.tolist() for plan in (cracked, equal.plan)]
    assert winners[0] == winners[1]
    assert equalize(demo, equal.plan, 1).plan is equal.plan
    assert (range_to_keep(demo, cracked), range_to_keep(demo, equal.plan)) == (None, 1)


def test_evening_out_keeps_pins_pieces_and_locks(demo, cracked):
    ends = demo.graph.edges[np.ptp(cracked.assignment[demo.graph.edges], axis=1) > 0]
    ends = ends[(cracked.assignment[ends] != 7).all(axis=1)]
    cut, first = np.unique(ends[::25, 0], return_index=True)
    slivers = demo.population[cut] // 5
    people = np.append(demo.population[cut] - slivers, slivers)
    pieces = Pieces(np.tile(cut, 2), cracked.assignment[np.append(cut, ends[::25, 1][first])], {CENSUS: people})
    asked = lf.Criteria(locked=cracked.labels[7], locked_plan=cracked).requirements(demo, Balance.of(demo, 8))
    precinct, beside = next(pair for pair in ends[3:] if pair[0] not in cut)
    edit = Edit.of(replace(cracked, splits=pieces, requirements=asked)).moving([precinct], cracked.assignment[beside])
    even, _ = even_out_to_range(demo, edit, Balance.of(demo, 8), 1)
    assert np.ptp(even.plan.populations(demo)[:7]) <= 1 and not len(detached_parts(demo, even.plan)[0])
    assert even.plan.assignment[precinct] == cracked.assignment[beside] and even.pinned.sum() == 1
    assert even.plan.split_precincts.tolist() == cut.tolist()
    assert ((even.plan.assignment == 7) == (cracked.assignment == 7)).all()


@pytest.mark.slow
def test_a_fix_and_a_repair_keep_a_range_of_one_person_and_an_edit_says_when_it_is_lost(demo, equal):
    plan, ensemble = equal.plan, lf.generate_ensemble(demo, plans=40)
    complaint = lf.audit_plan(demo, plan, ensemble).complaints[0]
    fixed = fix_complaint(Edit.of(plan), complaint, ensemble).edit
    assert spread(demo, fixed.plan.assignment) <= 1 and not edit_warnings(demo, fixed)
    assert complaint.place not in [each.place for each in lf.audit_plan(demo, fixed.plan, ensemble).complaints]
    (repaired,) = lf.repair_plan(demo, plan, **QUICK).proposals
    assert spread(demo, repaired.plan.assignment) == repaired.population_range <= 1 and not repaired.unmet
    assert repaired.moved_people == demo.population[repaired.plan.assignment != plan.assignment].sum() > 0
    edit = Edit.of(plan).moving([demo.population.argmax()], (plan.assignment[demo.population.argmax()] + 1) % 8)
    assert edit_warnings(demo, edit)[0].endswith(
        f"has {spread(demo, edit.plan.assignment):,} people more than the smallest."
    )


def test_a_range_that_cannot_be_met_is_reported_in_people():
    drawing = lf.draw_plans(grid_state(5, 5), districts=2, epsilon=0.1, count=1, max_range=0, blind=True, effort=0.02)
    assert drawing.proposals[0].unmet == (
        "The population range of 0 people is not met: the largest district has 1 person more than the smallest.",
    )
    with pytest.raises(lf.LocalFairError, match="whole number of people"):
        lf.draw_plans(grid_state(5, 5), districts=2, max_range=-1)


def test_a_tiny_tolerance_is_given_in_people():
    state = grid_state(1, 2, population=np.array([1_000_003, 999_997]))
    assert requirements.missed(state, drawn_plan("ab"), Requirements(epsilon=0.000002)) == [
        "The population tolerance of 2 people is not met: district a is 3 people from equal size."
    ]


def test_a_blind_plan_does_not_depend_on_the_votes_and_shows_none(demo, cli, tmp_path):
    rng = np.random.default_rng(0)
    shuffled = {
        k: replace(e, blue=rng.permutation(e.red), red=rng.permutation(e.blue)) for k, e in demo.elections.items()
    }
    other = lf.draw_plans(replace(demo, elections=shuffled), count=1, effort=0.02, blind=True, max_range=100)
    flags = ["--state", "DEMO", "--count", 1, "--effort", 0.02, "--max-range", 100, "--out", tmp_path / "blind.csv"]
    found = cli("draw", "--blind", *flags)
    plan = other.proposals[0].plan
    assert lf.read_plan(demo, tmp_path / "blind.csv").precinct_labels == plan.precinct_labels
    assert found["proposals"][0]["population_range"] == spread(demo, plan.assignment) <= 100
    assert is_connected(demo, plan.assignment) and not plan.tuned_to and not other.graded
    assert not [word for word in ("seats", "Democrat", "Republican") if word in str(found)]
    neutral = lf.plan_metrics(demo, lf.generate_ensemble(demo, plans=40))
    after = found["proposals"][0]["after"][demo.default_election]
    assert after["county_splits"] < neutral["county_splits"].min()
    assert after["mean_polsby_popper"] > neutral["mean_polsby_popper"].median()


CLOSE = grid_state(2, 4, blue=np.array([5, 5, 9, 9, 5, 6, 9, 9]), red=np.array([5, 9, 1, 1, 1, 5, 1, 1]))
"""Under `ORIGINAL`, district a is blue by one vote, and its split precinct could reverse that."""
ORIGINAL = replace(
    tuned(drawn_plan("aabb aabb"), ["seed:1"]),
    splits=Splits([4, 4], [0, 1]),
    notes=("Warning: the lines are coarse.", "A remark."),
    unfinished=True,
    requirements=lf.Criteria(locked="a", locked_plan=drawn_plan("aabb aabb"), min_compactness=0.9).requirements(
        CLOSE, Balance.of(CLOSE, 2)
    ),
)


def test_a_copy_under_other_labels_keeps_every_caution():
    bare = drawn_plan("2211 2211")
    assert not editing.cautions(CLOSE, bare) and not editing.lost_in_a_bare_file(bare)
    for copy in (as_copy_of(CLOSE, bare, ORIGINAL), with_cautions(CLOSE, bare, cautions_json(CLOSE, ORIGINAL))):
        assert editing.cautions(CLOSE, copy) == editing.cautions(CLOSE, ORIGINAL) and copy.tuned_to == ("seed:1",)
        assert len(editing.cautions(CLOSE, copy)) == 5 and copy.requirements.locked == ("2",)
        assert "reverse the winner of district 2" in reversal_notes(Outcome(CLOSE, copy, CLOSE.election()), ())[0]
    other = drawn_plan("1111 2222")
    assert as_copy_of(CLOSE, other, ORIGINAL) is other


def test_an_unfinished_export_stays_so_after_its_edit_is_finished():
    start = drawn_plan("aabb aabb")
    exported = Edit.of(start).moving([2], 0)
    finished = tuned(exported.moving([5], 1).plan, ["seed:1"])
    copy = as_copy_of(CLOSE, Plan("upload", exported.plan.assignment, start.labels), finished, start)
    assert copy.unfinished and copy.tuned_to == ("seed:1",)
    assert as_copy_of(CLOSE, start, finished, start) is start


@pytest.mark.parametrize(
    ("content", "cause"), [(b"[1]", "damaged"), (b'{"version": 1}', "damaged"), (b'{"version": 9}', "newer")]
)
def test_a_record_of_cautions_that_cannot_be_read_is_refused(content, cause):
    with pytest.raises(lf.LocalFairError, match=cause):
        with_cautions(CLOSE, ORIGINAL, content)


def test_stored_criteria_and_cautions_open_and_so_does_the_layout_before_them():
    header, arrays = storage.unpack("saved", (ROOT / "tests/stored/plan-layout-3.zip").read_bytes(), "plan")
    assert from_parts(header, arrays).identity == ORIGINAL.identity
    earlier = {key: value for key, value in header.items() if key != "requirements"} | {"plan_layout": 2}
    assert from_parts(earlier, arrays).identity == replace(ORIGINAL, requirements=None).identity
    copy = with_cautions(CLOSE, drawn_plan("aabb aabb"), (ROOT / "tests/stored/cautions-1.json").read_bytes())
    assert editing.cautions(CLOSE, copy) == editing.cautions(CLOSE, ORIGINAL)


def test_a_finished_repair_can_be_evened_out_afterwards(demo, cracked):
    drawing = lf.repair_plan(demo, cracked, effort=0.02, grade=False)
    plan = even_out_drawing(drawing, 1, silent).proposals[0].plan
    assert spread(demo, drawing.proposals[0].plan.assignment) > 1 >= spread(demo, plan.assignment)
    assert is_connected(demo, plan.assignment) and plan.requirements.max_range == 1


def test_the_editor_offers_a_community_by_name(demo, tmp_path):
    rows = "".join(f"{demo.ids[precinct]},Old Town\n" for precinct in (3, 4, 9))
    (tmp_path / "areas.csv").write_text(f"GEOID20,Community\n{rows}")
    offered = _areas(demo, None, lf.read_communities(demo, tmp_path / "areas.csv"))["communities"]
    assert offered == [{"name": "Old Town", "precincts": [3, 4, 9]}]
