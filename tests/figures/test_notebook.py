"""Results in a notebook: frames, figures, summaries and pickles."""

import copy
import dataclasses
import pickle
from collections.abc import Mapping
from html import escape
from types import MappingProxyType

import numpy as np
import pytest
import shapely

import localfair as lf
from localfair.model.pieces import CENSUS, Pieces

HOSTILE = "<img src=x onerror=alert(1)>"
KINDS = ["State", "Election", "Plan", "Ensemble", "Audit", "Group", "Ranking", "Diagnostics", "StressTest", "Drawing"]


@pytest.fixture(scope="module")
def audit(demo):
    return lf.audit_plan(demo, lf.enacted_plan(demo, "cracked"), lf.generate_ensemble(demo, plans=30))


@pytest.fixture(scope="module")
def results(demo, audit):
    """One of each kind, with markup wherever a user's words can go."""
    vote = dataclasses.replace(demo.election(), title=HOSTILE, notes=(HOSTILE,))
    state = dataclasses.replace(demo, name=HOSTILE, elections={vote.key: vote})
    plan = dataclasses.replace(audit.outcome.plan, name=HOSTILE)
    ensemble = dataclasses.replace(audit.ensemble, names=tuple(f"{HOSTILE}{n}" for n in range(30)))
    own = lf.audit_plan(state, plan, ensemble)
    found = [state, vote, plan, ensemble, own, own.groups[0], own.ranking, lf.diagnose(state, ensemble)]
    found.append(lf.stress_test(state, plan, ensemble, effort=20_000, neutral_plans=0))
    found.append(lf.repair_plan(state, plan, effort=0.02, grade=False))
    return {type(result).__name__: result for result in found}


def contents(value, path=""):
    """Every array, read-only mapping and plain value inside a result, by its path."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, MappingProxyType):
        yield path, "read-only"
    if isinstance(value, Mapping | tuple | list):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from contents(item, f"{path}.{key}")
    else:
        yield path, value


def assert_same_and_frozen(original, twin):
    for (path, before), (_, after) in zip(contents(original), contents(twin), strict=True):
        if isinstance(before, np.ndarray):
            assert before.tobytes() == after.tobytes() and not after.flags.writeable, path
        else:
            assert type(before) is type(after) and (before == after or before != before), path


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_result_is_the_same_and_immutable_after_pickling(results, kind):
    result = results[kind]
    page = result._repr_html_()
    for twin in (pickle.loads(pickle.dumps(result)), pickle.loads(pickle.dumps(result, 5)), copy.deepcopy(result)):
        assert vars(twin).keys() == {field.name for field in dataclasses.fields(twin)}
        assert (repr(twin), twin._repr_html_()) == (repr(result), page)
        with pytest.raises(dataclasses.FrozenInstanceError):
            twin.notes = ()
    if kind != "Audit":  # It holds the state once for each of its groups.
        assert_same_and_frozen(result, pickle.loads(pickle.dumps(result)))


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_result_describes_itself_briefly_and_users_text_stays_text(results, kind):
    assert repr(results[kind]).startswith(f"<{kind}") and len(repr(results[kind])) < 160
    page = results[kind]._repr_html_()
    assert "<img" not in page and (escape(HOSTILE) in page or kind == "Diagnostics")


def test_an_unpickled_audit_still_works(audit):
    twin = pickle.loads(pickle.dumps(audit))
    assert twin.at(0.555).to_dict() == audit.at(0.555).to_dict()
    assert twin.groups[0].outcome is twin.outcome
    assert_same_and_frozen((audit.findings, audit.groups[0]), (twin.findings, twin.groups[0]))


def test_a_plan_keeps_its_pieces_through_pickling(audit):
    pieces = Pieces(np.array([0, 0]), np.array([0, 1]), {CENSUS: np.array([3, 1])})
    plan = dataclasses.replace(audit.outcome.plan, splits=pieces)
    assert_same_and_frozen(plan, pickle.loads(pickle.dumps(plan)))


def test_an_audits_summary_leads_with_the_answer_and_folds_no_caution_away(audit):
    said, unfolded = audit.answer.words, audit._repr_html_().partition("<details>")[0]
    assert unfolded.split(">")[2].startswith(escape(said.headline))
    assert said.cautions and all(escape(caution) in unfolded for caution in said.cautions)


def test_the_frames_agree_with_each_other(demo, audit):
    precincts, districts, complaints = demo.to_frame(), audit.districts_frame(), audit.complaints_frame()
    key = audit.outcome.election.key
    grouped = precincts.groupby(np.array(audit.outcome.plan.precinct_labels))[["population", f"{key}_D", f"{key}_R"]]
    assert districts[["population", "votes_D", "votes_R"]].to_numpy().tolist() == grouped.sum().to_numpy().tolist()
    assert list(districts["winner"] == "D") == list(districts["votes_D"] > districts["votes_R"])
    assert districts["voters_with_complaint"].sum() == audit.aggrieved
    assert lf.read_plan(demo, districts).precinct_labels == audit.outcome.plan.precinct_labels
    first, expected = complaints.iloc[0], audit.to_dict()["complaints"][0]
    inside = precincts[shapely.within(shapely.point_on_surface(precincts.geometry.array), first.geometry)]
    assert list(inside["GEOID20"]) == expected.pop("precincts")
    assert first[list(expected)].to_dict() == expected and first["letter"] == "A"
    assert precincts.crs == districts.crs == complaints.crs == "EPSG:4326"


def test_a_frame_is_the_callers_to_change(demo):
    frame = demo.to_frame()
    frame.loc[0, "population"] += 1
    assert frame["population"].sum() == demo.population.sum() + 1


def test_a_frame_without_complaints_keeps_its_columns(audit):
    empty = audit.at(1).complaints_frame()
    assert empty.empty and list(empty) == list(audit.complaints_frame())


def test_a_rankings_frame_has_its_json_and_joins_the_metrics(demo, audit):
    frame = audit.ranking.to_frame()
    rows = frame.astype(object).where(frame.notna(), None).reset_index(names="name").to_dict("records")
    assert rows == audit.ranking.to_dict()["plans"]
    assert frame.join(lf.plan_metrics(demo, audit.ensemble))["seats"].notna().all()
    assert audit.ranking.to_frame(0.6)["group_count"].sum() < frame["group_count"].sum()


def test_a_state_without_shapes_has_frames_but_no_maps(demo, audit):
    bare = lf.audit_plan(dataclasses.replace(demo, shapes=None, measures=None), audit.outcome.plan, audit.ensemble)
    for frame in (bare.outcome.state.to_frame(), bare.districts_frame(), bare.complaints_frame()):
        assert len(frame) and frame.geometry.isna().all()
    for draw in (bare.plot, bare.explore):
        with pytest.raises(lf.LocalFairError, match="no shapes"):
            draw()


def test_the_plot_is_a_figure_that_shows_without_pyplot(audit):
    figure = audit.plot()
    assert audit.outcome.plan.name in figure.texts[0].get_text() and figure._repr_png_().startswith(b"\x89PNG")
