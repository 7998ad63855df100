"""Kinds of file that servers and map tools really write, each with its right result."""

import json
from dataclasses import replace

import planfiles as files
import pytest
import shapely

import localfair as lf
from localfair.errors import LocalFairError
from localfair.formats.ensembles import read_ensemble
from localfair.formats.opening import uploads
from localfair.formats.opening.uploads import Upload
from localfair.formats.own_state.importing import import_state
from localfair.formats.plans import inspect_plan, read_plan
from localfair.geography import overlay
from localfair.notes import warnings_among

CHOICES = {"population": "POP", "votes": [("YES", "NO")]}
STATE = files.county_state()
ROWS = files.stripes(STATE)


@pytest.mark.parametrize(
    "mark",
    [
        {"exceededTransferLimit": True},
        {"properties": {"exceededTransferLimit": True}},
        {"numberMatched": 4},
        {"totalFeatures": 2000},
    ],
)
def test_the_first_page_of_a_servers_answer_is_refused(mark):
    whole = json.loads(files.districts(STATE, ROWS).to_json())
    whole |= {"numberMatched": 3, "totalFeatures": "unknown", "properties": {"exceededTransferLimit": False}}
    assert read_plan(STATE, files.as_json(whole)).precinct_labels == ROWS
    for read in (import_state, lambda upload: read_plan(STATE, upload)):
        with pytest.raises(LocalFairError, match="limit of 3 features and marked it as cut short"):
            read(files.as_json(whole | mark))


@pytest.mark.parametrize(
    ("stored", "about", "shown"),
    [
        ((0, 1, 2), {"problem": {"numberOfParts": 3}}, "123"),
        ((0, 1, 2), {"placeId": "town", "parts": [{"id": 0}]}, "123"),
        ((1, 2, 3), {"problem": {"numberOfParts": 4}}, "234"),
        ((1, 2, 3), {"problem": {"numberOfParts": 3}}, "123"),
        ((0, 1, 2), {}, "012"),
    ],
)
def test_districtr_files_without_parts_get_the_numbers_that_districtr_shows(stored, about, shown):
    upload = files.as_json({"assignment": dict(zip(STATE.ids, files.stripes(STATE, stored))), **about})
    assert read_plan(STATE, upload).precinct_labels == files.stripes(STATE, shown)


@pytest.mark.parametrize(("corners", "message"), [(4, "limit of 1,000 districts"), (4000, "10,000,000 corner points")])
def test_a_topojson_past_a_limit_is_refused_before_any_overlay(corners, message, monkeypatch):
    monkeypatch.setattr("localfair.geography.overlay.area_shares", None)
    outline = files.districts(STATE, ["1"] * STATE.size).geometry[0].envelope
    arc = shapely.get_coordinates(outline.segmentize(outline.length / corners)).tolist()
    shapes = [{"type": "Polygon", "arcs": [[0]], "properties": {"CD": n}} for n in range(3 * uploads.MAX_DISTRICTS)]
    layer = {"type": "GeometryCollection", "geometries": shapes}
    with pytest.raises(LocalFairError, match=message):
        read_plan(STATE, files.as_json({"type": "Topology", "arcs": [arc], "objects": {"plan": layer}}))


def test_a_precinct_given_in_parts_goes_to_the_district_with_most_of_its_blocks():
    first, *rest = STATE.ids
    parts = [(f"B_{first}_8AA=", 2), (f"B_{first}_DgA=", 3), (f"B_{first}_AcA=", 3)]  # 4, 3 and 3 blocks
    reading = inspect_plan(STATE, Upload("plan.csv", files.delimited([*parts, *zip(rest, ROWS[1:])])))
    assert (reading.plan.precinct_labels, reading.split.tolist()) == (["3", *ROWS[1:]], [0])
    assert "splits 1 precinct" in " ".join(reading.plan.notes)


def test_a_long_table_by_county_is_an_ensemble():
    state = replace(STATE, counties=tuple(files.stripes(STATE, ("Ash", "Elm", "Fir", "Oak"))))
    plans = ("1122", "1221", "2211")
    rows = [(n, *pair) for n, plan in enumerate(plans, 1) for pair in zip(("Ash", "Elm", "Fir", "Oak"), plan)]
    upload = Upload("long.csv", files.delimited([("draw", "county", "district"), *rows]))
    ensemble = read_ensemble(state, upload)
    assert [ensemble.plan(n).precinct_labels for n in range(3)] == [files.stripes(STATE, plan) for plan in plans]
    with pytest.raises(LocalFairError, match="several plans"):
        read_plan(state, upload)


def test_a_zip_of_many_district_files_is_not_laid_over_the_state_file_by_file(monkeypatch):
    frame, overlays, area_shares = files.districts(STATE, [str(n) for n in range(1, 49)]), [], overlay.area_shares
    monkeypatch.setattr(overlay, "area_shares", lambda *shapes: overlays.append(1) or area_shares(*shapes))
    members = [Upload(f"{n}.geojson", frame[n : n + 1].to_json().encode()) for n in range(48)]
    assert read_plan(STATE, files.zipped(*members)).precinct_labels == [str(n) for n in range(1, 49)]
    assert len(overlays) < 6


@pytest.mark.parametrize("twin", [False, True])
def test_a_precinct_inside_another_does_not_spoil_plans_of_shapes(no_gazetteer, twin):
    frame = files.town(SEAT=list("AABB") * 4)
    districts = frame.dissolve("SEAT", as_index=False)[["SEAT", "geometry"]]
    frame.loc[16] = ["W16", 100, 1, 1, "B", frame.geometry[6].buffer(0 if twin else -200)]
    state = import_state(frame.set_crs(27700, allow_override=True), **CHOICES)
    plan = read_plan(state, districts)
    assert plan.precinct_labels == frame["SEAT"].tolist()
    assert any("has no shape for 1 precinct" in note for note in plan.notes) == twin
    assert twin or state.measures.area[[6, 16]] == pytest.approx([240_000, 10_000], rel=0.002)


def test_a_files_ids_are_never_matched_to_numbers_that_were_made_up(no_gazetteer):
    state = import_state(files.town().drop(columns="WARD_CODE"), **CHOICES)
    numbers, labels = tuple(map(str, range(1, 17))), list("AABB") * 4
    stored_by_an_older_release = replace(state, ids=numbers, names=())
    for own in (state, stored_by_an_older_release):
        assert read_plan(own, files.table(own, labels)).precinct_labels == labels
        with pytest.raises(LocalFairError, match="imported without a column of precinct ids"):
            read_plan(own, Upload("plan.csv", files.delimited([("ward", "district"), *zip(numbers, labels)])))


def test_a_district_with_no_votes_is_named_beside_the_finding(no_gazetteer):
    frame = files.town(SEAT=list("AAAABBBBCCCCDDDD"), YES=[0] * 7 + [9] * 9, NO=[0] * 7 + [8] * 9)
    state = import_state(frame, plans=["SEAT"], **CHOICES)
    audit = lf.audit_plan(state, lf.enacted_plan(state, "SEAT"), lf.generate_ensemble(state, plans=8, districts=4))
    for shown in (audit.doubts, warnings_among(audit.notes)):
        assert "no votes in district A, home to 25%" in " ".join(shown)
        assert "no votes for most of the people in district B," in " ".join(shown)


@pytest.mark.parametrize(
    ("name", "code", "districts", "words"),
    [
        ("il_2022_dra_split_rows.csv", "IL", 17, "splits 5 precincts"),
        ("wv_house_multi_member.zip", "WV", 67, "looks like a plan with multi-member districts"),
    ],
)
def test_real_plans_with_parts_or_several_members(shared, name, code, districts, words):
    reading = inspect_plan(lf.load_state(code), shared / "uploads" / name)
    assert reading.plan.districts == districts and words in " ".join(reading.notes)


def test_iowas_long_ensemble_is_read_and_its_oversized_files_name_their_limits(shared, cli):
    small = shared / "uploads/small"
    assert cli("inspect", small / "long_ensemble_by_county_IA.csv")["plans"] == 3
    refusal = cli("inspect", small / "limit_1200_district_files_IA.zip", "--state", "IA", refused=True)
    assert "limit of 1,000 districts" in refusal
    assert "limit of 2 GB" in cli("inspect", small / "limit_ods_far_corner.ods", "--state", "IA", refused=True)


def test_ward_numbers_are_matched_to_wards_and_not_to_rows(shared):
    small = shared / "uploads/small"
    state = import_state(small / "row_numbers_as_ids_wards.geojson", population="POP", votes=[("D", "R")])
    for name in ("row_numbers_as_ids_plan.csv", "districtr_json_without_parts.json"):
        plan = read_plan(state, small / name)
        assert plan.labels == ("1", "2")
        assert sorted(plan.totals(state.election().blue) > plan.totals(state.election().red)) == [False, True]
