"""What is asked, noted and refused when a plan is read."""

import json
from dataclasses import replace

import geopandas
import numpy as np
import pandas as pd
import planfiles as files
import pytest
import shapely
from grids import grid_state

from localfair.errors import AmbiguousColumn, LocalFairError
from localfair.formats.opening.uploads import Upload, split_uploads
from localfair.formats.plans import inspect_plan, read_plan
from localfair.formats.reporting.reading import DETACHED, FILLED, SPLIT

STATE = files.county_state(12, 12, population=[0] + [10] * 143)
ROWS = files.stripes(STATE)
COLUMNS = [str(precinct % 12 // 4 + 1) for precinct in range(STATE.size)]


def wide(**columns):
    return Upload("plan.csv", files.delimited([("id", *columns), *zip(STATE.ids, *columns.values())]))


def changed(precinct, label):
    return [label if position == precinct else own for position, own in enumerate(ROWS)]


def test_two_columns_that_could_be_the_district_are_asked_about():
    upload = wide(before=ROWS, after=COLUMNS)
    with pytest.raises(AmbiguousColumn) as caught:
        read_plan(STATE, upload)
    assert caught.value.choices == ["before", "after"]
    assert read_plan(STATE, upload, district_column="AFTER").precinct_labels == COLUMNS
    with pytest.raises(LocalFairError, match=r"no column “x”.*before and after"):
        read_plan(STATE, upload, district_column="x")


def test_the_same_districts_under_two_numberings_are_asked_about():
    with pytest.raises(AmbiguousColumn):
        read_plan(STATE, wide(old_district=files.stripes(STATE, "321"), new_district=ROWS))


def test_the_district_is_told_from_other_columns_by_its_content():
    uneven, noise = ["a"] * 120 + ["b"] * 24, np.random.default_rng(1).integers(0, 3, STATE.size)
    upload = wide(a=uneven, b=range(STATE.size), c=noise, d=[f"Area {label}" for label in ROWS], e=ROWS)
    assert read_plan(STATE, upload).precinct_labels == ROWS


@pytest.mark.parametrize("blank", ["", "NaN", "n/a", "#REF!", "ZZ", "inf", "Unassigned"])
def test_a_populated_precinct_without_a_district_is_refused_by_name(blank):
    with pytest.raises(LocalFairError, match=f"1 precinct with 10 people .*{STATE.ids[50]}"):
        read_plan(STATE, files.table(STATE, changed(50, blank)))


@pytest.mark.parametrize("blank", ["", "ZZ", "0", "-1", "999"])
def test_an_empty_precinct_without_a_district_is_filled_in(blank):
    reading = inspect_plan(STATE, files.table(STATE, changed(0, blank)))
    assert reading.plan.precinct_labels == ROWS
    assert reading.trouble[FILLED].tolist() == [0]


def test_district_zero_is_unassigned_where_it_is_a_small_extra_one():
    with pytest.raises(LocalFairError, match="no district to 1 precinct"):
        read_plan(replace(STATE, seats={"congress": 3}), files.table(STATE, changed(50, "0")))


def test_an_empty_district_column_does_not_pass_to_another_column():
    with pytest.raises(LocalFairError, match="no district to 143 precincts"):
        read_plan(STATE, wide(District=[""] * STATE.size, region=["a"] * 120 + ["b"] * 24))


def test_a_table_of_counties_is_not_a_plan():
    with pytest.raises(LocalFairError, match="looks like a district"):
        read_plan(STATE, wide(County=ROWS))


def test_repeated_rows_count_once_unless_they_conflict():
    assert (
        "1 row that only repeated" in read_plan(STATE, files.table(STATE, ROWS, extra=[(STATE.ids[5], "01")])).notes[0]
    )
    with pytest.raises(
        LocalFairError, match=f"1 precinct in more than one district, such as {STATE.ids[5]} in 1 and 2"
    ):
        read_plan(STATE, files.table(STATE, ROWS, extra=[(STATE.ids[5], ""), (STATE.ids[5], "2")]))


def test_a_key_given_twice_in_json_is_a_conflict():
    text = json.dumps({"assignment": dict(zip(STATE.ids, ROWS))})[:-2] + f', "{STATE.ids[5]}": 3}}}}'
    with pytest.raises(LocalFairError, match="more than one district"):
        read_plan(STATE, Upload("plan.json", text.encode()))


def test_a_mistyped_label_is_never_a_district_in_silence():
    with pytest.raises(LocalFairError, match="every district is a number except “about 2”"):
        read_plan(STATE, files.table(STATE, changed(50, "about 2")))
    assert "Warning: “22” (10 people)" in read_plan(STATE, files.table(STATE, changed(50, "22"))).notes[0]


def test_an_unknown_id_is_named_beside_the_precinct_that_it_left_out():
    upload = Upload("plan.csv", files.table(STATE, ROWS).data.replace(STATE.ids[9].encode(), b"01001999999"))
    with pytest.raises(LocalFairError, match=f"{STATE.ids[9]}.*1 unknown id: “01001999999”"):
        read_plan(STATE, upload)


def test_ids_that_differ_only_in_zeros_or_case_stay_apart():
    state = replace(grid_state(2, 3), ids=("1", "01", "001", "a", "A", "=b"), names=())
    assert read_plan(state, files.table(state, "121212")).precinct_labels == list("121212")


def test_row_numbers_are_not_taken_for_ids():
    state = replace(grid_state(2, 3), ids=tuple("012345"), names=())
    frame = pd.DataFrame({"precinct": list("543210"), "district": list("111222")})
    assert read_plan(state, Upload("plan.csv", frame.to_csv().encode())).precinct_labels == list("222111")


def test_a_header_that_is_one_cell_short_names_the_last_columns():
    rows = [("GEOID", "old", "new"), *zip(range(STATE.size), STATE.ids, ROWS, COLUMNS)]
    assert (
        read_plan(STATE, Upload("r.txt", files.delimited(rows, " ")), district_column="new").precinct_labels == COLUMNS
    )


@pytest.mark.parametrize(("encoding", "words"), [("cp1251", "Северный Южный Центральный"), ("cp1252", "Côte Peña Öl")])
def test_a_legacy_code_page_is_read_with_a_note(encoding, words):
    labels = files.stripes(STATE, words.split())
    plan = read_plan(STATE, Upload("plan.csv", files.delimited(zip(STATE.ids, labels), encoding=encoding)))
    assert plan.precinct_labels == labels
    assert encoding in plan.notes[0]


def test_the_summary_counts_detached_precincts():
    reading = inspect_plan(STATE, files.table(STATE, changed(143, "1")))
    assert reading.trouble[DETACHED].tolist() == [143]
    assert reading.to_dict()["deviation"] == pytest.approx(1 - 470 / (1430 / 3))
    assert "1 precinct with 10 people" in dict(reading.summary())["Contiguity"]


def boxes(*rows, **columns):
    """Shapes from (left, top, right, bottom) in cells of the grid."""
    shapes = [shapely.box(1000 * a, -1000 * d, 1000 * c, -1000 * b) for a, b, c, d in rows]
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=STATE.shapes.crs).to_crs(4326)


def test_a_split_precinct_goes_to_the_district_with_most_of_it():
    frame = boxes((0, 0, 12, 4.3), (0, 4.3, 12, 8), (0, 8, 12, 12), DISTRICT=[1, 2, 3])
    reading = inspect_plan(STATE, files.saved(frame, "plan.geojson"))
    assert reading.plan.precinct_labels == ROWS
    assert sorted(reading.trouble[SPLIT]) == list(range(48, 60))
    assert reading.to_dict()["people_in_split_precincts"] == 120


def test_water_bad_rings_and_a_district_in_several_rows_are_all_handled():
    rows = (0, 0, 1, 1), (1, 0, 12, 1), (0, 1, 12, 4), (0, 4, 12, 8), (0, 8, 12, 12)
    frame = boxes(*rows, ID=range(5), CD118FP=["ZZ", "01", "01", "02", "03"], POP=[0, 110, 360, 480, 481])
    ring = list(frame.geometry[4].exterior.coords)
    frame.loc[4, "geometry"] = shapely.Polygon([*ring, (ring[0][0] + 1, ring[0][1] - 1), ring[0]])
    parts = [Upload(f"a/b/{part.name.upper()}", part.data) for part in files.saved(frame, "plan.shp")]
    plan = read_plan(STATE, files.zipped(*parts, Upload("__MACOSX/a/b/._plan.shp", b"junk")))
    assert plan.precinct_labels == ROWS
    assert "1 shape with invalid rings" in " ".join(plan.notes)


def test_shapes_without_labels_are_numbered_with_a_note_not_by_their_populations():
    frame = boxes((0, 0, 12, 4), (0, 4, 12, 8), (0, 8, 12, 12), WHITE=[310, 220, 120])
    plan = read_plan(STATE, files.saved(frame, "plan.gpkg"))
    assert plan.precinct_labels == ROWS
    assert "numbered in the file's order" in " ".join(plan.notes)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(0, 0, 12, 4), (0, 4, 12, 8)], "no district to 48 precincts with 480 people"),
        ([(0, 0, 12, 6), (0, 6, 12, 12), (0, 0, 12, 12)], "overlap"),
        ([(100, 0, 112, 6), (100, 6, 112, 12)], "lie outside Grid"),
    ],
)
def test_shapes_that_do_not_divide_the_state_are_refused(rows, message):
    with pytest.raises(LocalFairError, match=message):
        read_plan(STATE, files.saved(boxes(*rows, DISTRICT=range(1, len(rows) + 1)), "plan.geojson"))


def test_projected_shapes_with_no_projection_are_refused_where_there_is_doubt():
    frame = files.districts(STATE, ROWS, "+proj=tmerc +lon_0=-41.3 +x_0=123456")
    with pytest.raises(LocalFairError, match=r"Include its \.prj"):
        read_plan(STATE, files.saved(frame, "plan.shp", without=[".prj"]))


def test_the_path_of_a_shapefile_brings_its_parts(tmp_path):
    files.districts(STATE, files.stripes(STATE, "ABC"), "EPSG:3857").to_file(tmp_path / "my plan.v2.shp")
    assert read_plan(STATE, tmp_path / "my plan.v2.shp").labels == ("A", "B", "C")


def test_an_archive_of_two_plans_is_not_read_as_one_of_them():
    with pytest.raises(LocalFairError, match=r"more than one plan here: a\.csv and b\.csv"):
        read_plan(STATE, files.zipped(files.table(STATE, ROWS, "a.csv"), files.table(STATE, changed(47, "2"), "b.csv")))


def test_a_drop_of_many_files_is_grouped_by_plan():
    names = ["a.shp", "x.csv", "A.DBF", "b.shp", "b.prj", "a.shp.xml", "run.jsonl", "c.dbf", "d.json"]
    uploads = [Upload(name, b"{}") for name in names] + [Upload("g.json", b'{"nodes": []}')]
    assert [[upload.name for upload in group] for group in split_uploads(uploads)] == [
        ["a.shp", "A.DBF", "a.shp.xml"],
        ["x.csv"],
        ["b.shp", "b.prj"],
        ["run.jsonl", "g.json"],
        ["c.dbf"],
        ["d.json"],
    ]


def test_the_command_line_asks_for_the_column_and_takes_it(cli, demo, tmp_path):
    rows = zip(demo.ids, demo.plans["fair"], demo.plans["cracked"])
    (tmp_path / "two.csv").write_bytes(files.delimited([("id", "x", "y"), *rows]))
    assert "--district-column" in cli("inspect", tmp_path / "two.csv", refused=True)
    result = cli("inspect", tmp_path / "two.csv", "--district-column", "y")
    assert result["assignment"] == cli("inspect", "cracked", "--state", "DEMO")["assignment"]
