"""Many plans in, and everything that is written out."""

import csv
import io
import json
from dataclasses import replace

import geopandas
import numpy as np
import pandas as pd
import planfiles as files
import pytest
import shapely
from grids import grid_state

from localfair.audit.plan.plan_audit import audit_plan
from localfair.errors import LocalFairError
from localfair.formats import export
from localfair.formats.ensembles import ensemble_bytes, ensemble_of_plans, read_ensemble, write_ensemble
from localfair.formats.opening.uploads import Upload
from localfair.formats.own_state.importing import import_state
from localfair.formats.plans import read_plan
from localfair.model import Plan, Shapes

STATE = files.county_state(6, 6)
ROWS = files.stripes(STATE)
COLUMNS = [str(precinct % 6 // 2 + 1) for precinct in range(STATE.size)]


def labels_of(ensemble):
    return [ensemble.plan(row).precinct_labels for row in range(len(ensemble))]


def lines(records):
    return Upload("run.jsonl", "\n".join(map(json.dumps, records)).encode())


def test_a_zip_of_plans_in_any_formats_is_an_ensemble():
    shapes = files.saved(files.districts(STATE, COLUMNS), "b.shp")
    source = files.zipped(files.table(STATE, ROWS, "a.csv"), *shapes, Upload("README.txt", b"Two plans."))
    ensemble = read_ensemble(STATE, source)
    assert (ensemble.names, labels_of(ensemble)) == (("a", "b"), [ROWS, COLUMNS])


def test_a_plan_given_as_shapes_and_as_a_table_counts_once():
    source = [*files.saved(files.districts(STATE, ROWS), "a.shp"), files.table(STATE, ROWS, "a.csv")]
    assert labels_of(read_ensemble(STATE, source)) == [ROWS]


def test_two_downloads_of_the_same_name_keep_their_own_parts():
    frames = files.districts(STATE, ROWS), files.districts(STATE, COLUMNS)[::-1]
    source = [files.zipped(*files.saved(frame, "shapes.shp")) for frame in frames]
    assert labels_of(read_ensemble(STATE, source)) == [ROWS, COLUMNS]


def test_a_bad_plan_stops_an_ensemble_and_is_named():
    good = files.table(STATE, ROWS, "a.csv")
    with pytest.raises(LocalFairError, match=r"b\.csv gives no district to 1 precinct"):
        read_ensemble(STATE, [good, files.table(STATE, ROWS[:-1], "b.csv")])
    with pytest.raises(LocalFairError, match="b has 2 districts, but a has 3"):
        read_ensemble(STATE, [good, files.table(STATE, files.stripes(STATE, "12"), "b.csv")])


def test_a_wide_table_leaves_out_columns_that_describe_precincts():
    rows = zip(["x"] * 30 + ["y"] * 6, ROWS, STATE.ids, range(STATE.size), COLUMNS)
    data = files.delimited([("County", "first", "id", "TOTPOP", "second"), *rows], ";", "utf-16")
    ensemble = read_ensemble(STATE, Upload("plans.csv", data), epsilon=0.1)
    assert (ensemble.names, labels_of(ensemble), ensemble.epsilon) == (("first", "second"), [ROWS, COLUMNS], 0.1)
    assert "County and TOTPOP" in ensemble.notes[0]


@pytest.mark.parametrize("by_number", [False, True])
def test_a_chain_follows_a_graph_whose_nodes_are_shuffled(by_number):
    graph, order = json.loads(export.state_graph(STATE)), np.random.default_rng(2).permutation(STATE.size)
    graph |= {key: [graph[key][node] for node in order] for key in ("nodes", "adjacency")}
    chain = lines(
        {"assignment": [int(plan[n]) for n in (sorted(order) if by_number else order)]} for plan in (ROWS, COLUMNS)
    )
    assert labels_of(read_ensemble(STATE, [chain, files.as_json(graph, "g.json")])) == [ROWS, COLUMNS]


def test_a_chain_with_ids_needs_no_graph():
    records = [{"_tag_": "metadata"}, {"_tag_": "plan", "name": "x", "plan": dict(zip(STATE.ids, COLUMNS))}]
    assert read_ensemble(STATE, lines(records)).plan("x").precinct_labels == COLUMNS


def test_a_chain_of_another_graph_is_refused():
    with pytest.raises(LocalFairError, match=r"35 entries in run\.jsonl \(plan 2\).* 36 nodes"):
        read_ensemble(STATE, lines([ROWS, ROWS[1:]]), graph=Upload("g.json", export.state_graph(STATE)))


def test_an_infeasible_district_of_an_upload_is_never_a_deviating_group():
    state = grid_state(1, 6, blue=[3, 0, 3, 3, 0, 3], red=[0, 7, 0, 0, 7, 0])
    plan = Plan.from_labels("all red", "111222")
    # Precincts 0, 2 and 3 are all unhappy, but are not connected.
    ensemble = read_ensemble(state, [files.table(state, "121122", "a.csv"), files.table(state, "111222", "b.csv")])
    audit = audit_plan(state, plan, ensemble)
    assert audit.group_count == 0
    assert "2 of the ensemble's 4 districts" in " ".join(audit.notes)


def test_no_exported_cell_can_run_as_a_formula():
    state = replace(grid_state(1, 4), ids=("=a", "+b", "-c", "@d"), names=())
    plan = Plan.from_labels("=name", ["=1+1", "-3", "@x", "+y"])
    frame = pd.DataFrame({"=head": ["=1+1", " =2", "\t3"], "number": [-1.5, 2, None]})
    wide = ensemble_bytes(state, ensemble_of_plans(state, [plan]), ".csv")
    tables = [
        list(csv.reader(io.StringIO(d.decode()))) for d in (export.plan_csv(state, plan), wide, export.table_csv(frame))
    ]
    risky = [cell for table in tables for row in table for cell in row if cell.lstrip(" ")[:1] in tuple("=+-@\t")]
    assert risky == ["-1.5"]
    assert read_plan(state, Upload("p.csv", export.plan_csv(state, plan))).fingerprint == plan.fingerprint


def test_a_plan_is_written_as_daves_redistricting_writes_it(shared, nc):
    path = shared / "reference/plans/nc_2022.csv"
    assert sorted(export.plan_csv(nc, read_plan(nc, path)).decode().split()) == sorted(path.read_text().split())


def test_exported_areas_have_the_precincts_own_outline():
    data = export.areas_geojson(STATE, [(np.array([0, 1, 6]), {"people": np.int64(3)})])
    frame = geopandas.read_file(io.BytesIO(data)).to_crs(STATE.shapes.crs)
    assert frame["people"].tolist() == [3]
    assert frame.geometry[0].hausdorff_distance(shapely.union_all(STATE.shapes.full[[0, 1, 6]])) < 0.02


def test_a_precinct_without_a_shape_survives_geojson():
    shapes = STATE.shapes.full.copy()
    shapes[3] = shapely.Polygon()
    state = replace(STATE, shapes=Shapes.of(STATE.shapes.crs, shapes, shapes))
    plan = Plan.from_labels("p", [*ROWS[:3], "3", *ROWS[4:]])
    assert read_plan(state, Upload("p.geojson", export.plan_geojson(state, plan))).fingerprint == plan.fingerprint


def test_an_exported_graph_opens_in_gerrychain_and_imports_as_the_same_state(demo, tmp_path, cli):
    from gerrychain import GeographicPartition, Graph

    cli("export", "--state", "DEMO", "--out", tmp_path / "g.json")
    partition = GeographicPartition(Graph.from_json(str(tmp_path / "g.json")), "fair")
    first = shapely.union_all(demo.shapes.full[np.array(demo.plans["fair"]) == "1"])
    assert (partition["area"]["1"], partition["perimeter"]["1"]) == pytest.approx((first.area, first.length))
    votes = [("2020-president_D", "2020-president_R")]
    again = import_state(tmp_path / "g.json", population="TOTPOP", votes=votes, plans=["fair"])
    assert (again.fingerprint, again.election().fingerprint) == (demo.fingerprint, demo.election().fingerprint)
    assert again.plans["fair"] == demo.plans["fair"]
    assert again.measures.perimeter == pytest.approx(demo.measures.perimeter)


@pytest.mark.parametrize("name", ["p.csv", "p.geojson", "p.csv.gz"])
def test_the_command_line_exports_a_plan_that_it_reads_back(cli, demo, tmp_path, name):
    cli("export", "cracked", "--state", "DEMO", "--out", tmp_path / name)
    assert tuple(cli("inspect", tmp_path / name, "--state", "DEMO")["assignment"].values()) == demo.plans["cracked"]


def test_the_command_line_describes_converts_and_takes_apart_an_ensemble(cli, demo, tmp_path):
    broken = [demo.plans["fair"][(precinct + 500) % demo.size] for precinct in range(demo.size)]
    plans = [Plan.from_labels(f"plan_{n:04d}", demo.plans["fair"] if n else broken) for n in range(12)]
    write_ensemble(demo, ensemble_of_plans(demo, plans, 0.05), tmp_path / "e.lfens")
    cli("export", "--state", "DEMO", "--ensemble", tmp_path / "e.lfens", "--out", tmp_path / "e.csv")
    for name in ("e.lfens", "e.csv"):
        result = cli("inspect", tmp_path / name, "--epsilon", 0.05)
        assert (result["plans"], result["districts"], result["feasible_plans"]) == (12, 8, 11)
    cli("export", "plan_0000", "--state", "DEMO", "--ensemble", tmp_path / "e.csv", "--out", tmp_path / "p.csv")
    assert read_plan(demo, tmp_path / "p.csv").precinct_labels == broken
