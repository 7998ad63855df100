"""Kinds of file that servers and map tools really write, each with its right result."""

import json

import planfiles as files
import pytest
import shapely

from localfair.errors import LocalFairError
from localfair.formats.opening import uploads
from localfair.formats.own_state.importing import import_state
from localfair.formats.plans import read_plan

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
