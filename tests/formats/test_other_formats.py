"""Workbooks, TopoJSON, Esri JSON, a file for each district, long tables and BEN."""

import io
import sys

import grids
import networkx as nx
import numpy as np
import openpyxl
import otherformats as other
import planfiles as files
import pytest

from localfair.errors import LocalFairError
from localfair.formats import export
from localfair.formats.ensembles import read_ensemble
from localfair.formats.opening.uploads import Upload, split_uploads
from localfair.formats.plans import detect_state, inspect_plan, read_plan

STATE = files.county_state()
ROWS = files.stripes(STATE)
# Three rings, one inside another, and a dot of the outer one in the middle: holes, and an island in a hole.
RINGS = list("111111111222222112313321123333211222222111111111")
PLANS = [[int(label) for label in plan] for plan in (ROWS, [str(1 + p % 8 // 3) for p in range(48)], ROWS[::-1])]
GRAPH = Upload("graph.json", export.state_graph(STATE))


def districts_of(ensemble):
    return [[int(label) for label in ensemble.plan(row).precinct_labels] for row in range(len(ensemble))]


@pytest.mark.parametrize("writer", [other.xls, other.ods])
def test_old_and_open_workbooks_are_read_even_with_ids_as_numbers(writer):
    upload = writer([("Adopted plan",), ("GEOID20", "District"), *zip(map(int, STATE.ids), PLANS[0])])
    assert read_plan(STATE, upload).precinct_labels == ROWS
    assert read_plan(STATE, files.zipped(upload)).precinct_labels == ROWS


def test_columns_of_a_workbook_keep_their_positions():
    upload = Upload("p.xlsx", files.workbook(Empty=[], Plan=[(None, *row) for row in zip(STATE.ids, ROWS, RINGS)]))
    assert read_plan(STATE, upload, district_column="4").precinct_labels == RINGS


@pytest.mark.parametrize("corner", ["XFD1048576", "CQ1048576"])
def test_a_stray_far_cell_cannot_use_up_the_memory(corner):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active[corner] = 1
    book.save(data)
    with pytest.raises(LocalFairError, match="stray cells far from the table"):
        read_plan(STATE, Upload("p.xlsx", data.getvalue()))


@pytest.mark.parametrize(
    "writer",
    [
        lambda labels: other.topojson(files.districts(STATE, labels)),
        lambda labels: other.topojson(files.districts(STATE, labels), step=1e-6),
        lambda labels: other.esri_json(files.districts(STATE, labels), 4326),
        lambda labels: other.esri_json(files.districts(STATE, labels, "EPSG:3857"), 102100),
    ],
)
@pytest.mark.filterwarnings("ignore:.*102100")
def test_topojson_and_esri_json_keep_holes_and_islands(writer, tmp_path):
    upload = writer(RINGS)
    reading = inspect_plan(STATE, files.zipped(upload))
    assert reading.plan.precinct_labels == RINGS
    assert not len(reading.split) and not any("overlap" in note for note in reading.notes)
    # GDAL reads the same file, so the writer above has not merely repeated a mistake of the reader.
    (tmp_path / upload.name).write_bytes(upload.data)
    frame = files.geopandas.read_file(tmp_path / upload.name)
    assert read_plan(STATE, frame, district_column="DISTRICT").precinct_labels == RINGS


def test_a_download_that_the_server_cut_short_is_refused():
    with pytest.raises(LocalFairError, match="server stopped at its limit of 3 features"):
        read_plan(STATE, other.esri_json(files.districts(STATE, ROWS), 4326, exceededTransferLimit=True))


def one_file_each(pattern, columns=("DISTRICT",), labels=ROWS, **constant):
    frame = files.districts(STATE, labels).assign(**constant)
    for row, label in enumerate(frame["DISTRICT"]):
        folder, _, name = pattern.format(label).rpartition("/")
        for part in files.saved(frame.iloc[[row]][[*columns, *constant, "geometry"]], name):
            yield Upload(f"{folder}/{part.name}".lstrip("/"), part.data)


def id_lists(row):
    for label in "123":
        rows = [row(precinct, label) for precinct, own in zip(STATE.ids, ROWS) if own == label]
        yield Upload(f"CD {label}.csv", files.delimited(rows))


@pytest.mark.parametrize(
    "members",
    [
        lambda: one_file_each("part{}.geojson"),
        lambda: one_file_each("map 2022 district-0{} final.geojson", ()),
        lambda: one_file_each("cd{0}/cd{0}.shp", (), District=1),
        lambda: [*one_file_each("d{}.geojson"), *one_file_each("d{}.shp"), Upload("README.txt", b"Three districts")],
        lambda: id_lists(lambda precinct, _: [precinct]),
        lambda: id_lists(lambda precinct, label: [precinct, label]),
    ],
)
def test_a_file_for_each_district_makes_one_plan(members):
    plan = read_plan(STATE, files.zipped(*members(), name="adopted.zip"))
    assert (plan.name, plan.precinct_labels) == ("adopted", ROWS)
    assert any("3 files were joined into one plan" in note for note in plan.notes)


def test_a_missing_district_file_is_refused_and_a_lone_one_says_what_to_do():
    members = list(one_file_each("d{}.geojson"))
    with pytest.raises(LocalFairError, match="gives no district to 16 precincts"):
        read_plan(STATE, files.zipped(*members[:2]))
    with pytest.raises(LocalFairError, match="zip them together"):
        read_plan(STATE, members[0])


def test_zips_of_district_files_make_an_ensemble():
    zips = [
        files.zipped(*one_file_each("{}.geojson", labels=p), name=f"{n}.zip") for n, p in (("a", ROWS), ("b", RINGS))
    ]
    ensemble = read_ensemble(STATE, zips)
    assert ensemble.names == ("a", "b") and ensemble.plan("b").precinct_labels == RINGS


@pytest.mark.parametrize("seed", [None, 1])
@pytest.mark.parametrize("header", [("draw", "GEOID20", "district"), ("plan", "precinct", "assignment"), None])
def test_a_long_table_is_an_ensemble_in_any_order_of_rows(header, seed):
    rows = [(n + 1, precinct, district) for n, plan in enumerate(PLANS) for precinct, district in zip(STATE.ids, plan)]
    rows = [rows[i] for i in np.random.default_rng(seed).permutation(len(rows))] if seed else rows
    upload = Upload("long.csv", files.delimited([header, *rows] if header else rows))
    ensemble = read_ensemble(STATE, upload)
    word = header[0] if header else "plan"
    assert dict(zip(ensemble.names, districts_of(ensemble))) == {f"{word} {n + 1}": p for n, p in enumerate(PLANS)}
    assert not ensemble.origin
    with pytest.raises(LocalFairError, match="lists several plans"):
        read_plan(STATE, upload)


def test_a_long_table_may_have_chains_and_far_more_plans_than_precincts():
    state = files.county_state(2, 2)
    rows = [(c, s, p, 1 + i // 2) for c in "AB" for s in range(100) for i, p in enumerate(state.ids)]
    ensemble = read_ensemble(state, Upload("l.csv", files.delimited([("chain", "step", "GEOID20", "district"), *rows])))
    assert (len(ensemble), ensemble.names[-1]) == (200, "B, step 99")


def test_a_gap_in_a_long_table_names_its_plan():
    rows = [(f"map {n}", *row) for n, plan in enumerate(PLANS) for row in zip(STATE.ids, plan)]
    with pytest.raises(LocalFairError, match=r"\(map 2\) gives no district to 1 precinct"):
        read_ensemble(STATE, Upload("long.csv", files.delimited([("plan", "id", "district"), *rows[:-1]])))


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("variant", ["standard", "mkv_chain", "twodelta"])
def test_ben_files_are_read_with_their_graph(variant, compressed):
    plans = [PLANS[0], *PLANS]
    (group,) = split_uploads([other.ben(plans, variant, compressed), GRAPH])
    ensemble = read_ensemble(STATE, group)
    assert districts_of(ensemble) == plans and not ensemble.origin


def test_a_bundle_brings_its_own_graph_in_its_own_order():
    graph = grids.network(STATE)
    nx.set_node_attributes(graph, dict(enumerate(STATE.ids)), "GEOID20")
    upload = other.bundle([dict(zip(STATE.ids, plan)) for plan in PLANS], graph)
    assert (
        districts_of(read_ensemble(STATE, upload)) == districts_of(read_ensemble(STATE, upload, graph=GRAPH)) == PLANS
    )
    assert detect_state(upload) == "AL"


def test_a_ben_file_says_what_it_lacks(monkeypatch):
    upload = other.ben(PLANS)
    with pytest.raises(LocalFairError, match="--graph"):
        read_ensemble(STATE, upload)
    with pytest.raises(LocalFairError, match="damaged, cut short"):
        read_ensemble(STATE, Upload("cut.ben", upload.data[:-2]), graph=GRAPH)
    monkeypatch.setenv("LOCALFAIR_MAX_PLANS", "2")
    with pytest.raises(LocalFairError, match="holds 3 plans, over the limit of 2"):
        read_ensemble(STATE, upload, graph=GRAPH)
    monkeypatch.setitem(sys.modules, "binary_ensemble", None)
    with pytest.raises(LocalFairError, match=r"pip install 'localfair\[ben\]'"):
        read_ensemble(STATE, upload, graph=GRAPH)


@pytest.mark.parametrize(
    "upload",
    [
        Upload("p.csv", b"GEOID20,District\n"),
        Upload("p.csv", b"Plan of 3 May 2021\nGEOID20,District\n,\n,\n"),
        Upload("p.csv", b"a;b;c"),
        Upload("p.xlsx", files.workbook(Plan=[("GEOID20", "District")])),
    ],
)
def test_a_file_with_only_a_header_is_told_so(upload):
    for read in (detect_state, lambda file: read_plan(STATE, file), lambda file: read_ensemble(STATE, file)):
        with pytest.raises(LocalFairError, match="only a header"):
            read(upload)


@pytest.mark.parametrize("as_shapes", [False, True])
def test_a_numbered_district_with_nobody_in_it_is_not_a_seat(as_shapes):
    state, labels = files.county_state(population=[0, 0] + [10] * 46), ["4", "4", *ROWS[2:]]
    source = files.saved(files.districts(state, labels), "p.geojson") if as_shapes else files.table(state, labels)
    plan = read_plan(state, source)
    assert plan.precinct_labels == ROWS
    assert "District “4” is empty: nobody lives in it, so it is not counted as a seat." in plan.notes
    assert not any(note.startswith("Warning") for note in plan.notes)


def test_a_district_that_only_may_be_empty_is_not_called_empty():
    state = files.county_state(population=[0] + [10] * 47)
    frame = files.districts(state, ROWS, state.shapes.crs)
    lake = files.shapely.box(0, -1000, 1300, 0)
    frame = files.geopandas.GeoDataFrame(
        {"DISTRICT": [*"1234"]}, geometry=[*frame.difference(lake), lake], crs=frame.crs
    )
    plan = read_plan(state, frame)
    assert plan.districts == 3
    assert any(note.startswith("Warning: District “4” holds only precincts where nobody lives") for note in plan.notes)
