"""Bring your own state."""

import gzip
import json

import networkx as nx
import planfiles as files
import pytest
import shapely
from planfiles import town

from localfair.errors import LocalFairError
from localfair.formats import export
from localfair.formats.opening.uploads import Upload
from localfair.formats.own_state.importing import import_state
from localfair.formats.own_state.preview import preview
from localfair.formats.plans import read_plan
from localfair.model import native
from localfair.sources import catalogue

pytestmark = pytest.mark.usefixtures("no_gazetteer")
CHOICES = {"population": "POP", "votes": [("YES", "NO")]}
ROOK = {(a, b) for a, b in nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4)).edges}


def edges_of(state):
    return set(map(tuple, state.graph.edges.tolist()))


@pytest.mark.parametrize(("name", "without"), [("t.shp", ()), ("t.shp", [".prj"]), ("t.gpkg", ()), ("t.geojson", ())])
def test_shapes_give_rook_adjacency_true_areas_and_plans(name, without):
    state = import_state(files.saved(town(), name, without), name="NC", sides=("Yes", "No"), plans=["seat"], **CHOICES)
    assert edges_of(state) == ROOK
    assert state.measures.area == pytest.approx(250_000, rel=0.002)
    assert state.on_boundary.sum() == 12
    assert (state.ids[3], state.plans["SEAT"][3], state.election().blue[3]) == ("W03", "B", 3)
    assert [side.name for side in state.election().sides] == ["Yes", "No"]
    assert catalogue.find(state.code) is None and state.code != catalogue.DEMO
    districts = files.saved(town().dissolve("SEAT", as_index=False)[["SEAT", "geometry"]], name, without)
    assert tuple(read_plan(state, districts).precinct_labels) == state.plans["SEAT"]


def test_an_island_is_bridged_to_the_nearest_precinct_and_repairs_are_reported():
    frame = town()
    frame.loc[15, "geometry"] = shapely.box(529000, 180600, 529500, 180900)
    frame.loc[5, "geometry"] = frame.geometry[5].buffer(30, join_style="mitre")
    frame.loc[0, "geometry"] = shapely.Polygon([*frame.geometry[0].exterior.coords, (530600, 179000)])
    state = import_state(files.saved(frame, "t.gpkg"), **CHOICES)
    assert state.graph.neighbours(15).tolist() == [4]
    assert shapely.union_all(state.shapes.full).area == pytest.approx(state.measures.area.sum())
    assert all(words in " ".join(state.notes) for words in ("W15 to W04", "Removing overlaps"))


def test_hairline_gaps_do_not_hide_neighbours():
    frame = town()
    frame.geometry = frame.buffer(-0.5)
    assert edges_of(import_state(files.saved(frame, "t.gpkg"), **CHOICES)) == ROOK


def test_counts_may_be_text_fractions_or_blank():
    frame = town(POP=["1,200", " 30 ", "7.6", None] * 4)
    state = import_state(files.saved(frame, "t.geojson"), **CHOICES)
    assert state.population.tolist() == [1200, 30, 8, 0] * 4
    assert all(words in " ".join(state.notes) for words in ("blank for 4 precincts", "fractions in 4 precincts"))


def test_a_masked_count_is_a_blank_and_whole_numbers_up_to_100_are_doubted():
    frame = town(POP=900, YES=["***", 400] * 8, NO=300, VAP=800, B=[12, 85] * 8)
    state = import_state(files.saved(frame, "t.geojson"), voting_age="VAP", adults={"black": "B"}, **CHOICES)
    assert state.election().blue.tolist() == [0, 400] * 8
    assert state.election().notes == ("Warning: “YES” is masked for 8 precincts, counted here as 0.",)
    assert any(note.startswith("Warning: “B” never passes 100") for note in state.notes)


@pytest.mark.parametrize(
    ("columns", "choices", "message"),
    [
        ({"POP": ["1.200", "950"] * 8}, {}, "could be a fraction, or 1,200"),
        ({"POP": ["1.18", "950"] * 8}, {}, "or 1,180 with a point"),
        ({"POP": 900, "YES": [56, 61] * 8, "NO": [44, 39] * 8}, {}, "look like percentages"),
        ({"POP": 900, "VAP": 800, "B": [12.5, 14.4] * 8}, {"voting_age": "VAP", "adults": {"black": "B"}}, "percent"),
        ({"PRECINCT": [*"abcdefghijklmno", ""]}, {"id_column": "PRECINCT"}, r"1 precinct: shape 16 \(after “o”, near"),
        ({"POP": ["12", "many"] * 8}, {}, "“many” in row 2"),
        ({"POP": -1}, {}, "cannot be a count"),
        ({"YES": 0.4}, {}, "holds shares"),
        ({}, {"id_column": "SEAT"}, "it has repeats"),
        ({}, {"population": "PEOPLE"}, "no column “PEOPLE”"),
        ({}, {"votes": [("NO", "no")]}, "Both sides"),
        ({}, {"sides": ("Yes", "yes")}, "two different names"),
        ({"SEAT": ["A", "B", "A", None] * 4}, {"plans": ["SEAT"]}, "no district to 4 precincts"),
    ],
)
def test_bad_columns_are_refused(columns, choices, message):
    with pytest.raises(LocalFairError, match=message):
        import_state(files.saved(town(**columns), "t.geojson"), **CHOICES | choices)


def test_people_without_a_shape_are_not_dropped():
    frame = town()
    frame.loc[2, "geometry"] = None
    with pytest.raises(LocalFairError, match=r"1 row with no shape \(row 3\)"):
        import_state(files.saved(frame, "t.geojson"), **CHOICES)


def test_a_bare_graph_gets_everything_but_maps():
    graph = nx.path_graph(5)
    graph.add_node(5)
    for name, value in (("POP", 10), ("YES", 3), ("NO", 4)):
        nx.set_node_attributes(graph, value, name)
    state = import_state(files.as_json(nx.node_link_data(graph)), **CHOICES)
    assert (state.shapes, state.measures, state.graph.neighbours(5).tolist()) == (None, None, [4])
    assert any(note.startswith("Warning: 1 island") for note in state.notes)
    plan = read_plan(state, files.table(state, "111222"))
    with pytest.raises(LocalFairError, match="has no shapes"):
        export.plan_geojson(state, plan)
    assert import_state(Upload("x.lfstate", native.encode_state(state))).fingerprint == state.fingerprint


@pytest.mark.parametrize(
    ("name", "blue", "red", "plan", "districts"),
    [
        ("nc", "EL16G_PR_D", "EL16G_PR_R", "newplan", 13),
        ("ma", "PRES16D", "PRES16R", "CD", 9),
        ("tx", "PRES16D", "PRES16R", "USCD", 36),
    ],
)
def test_the_papers_graphs_import_with_their_own_totals(shared, name, blue, red, plan, districts):
    path = shared / f"reference/mggg/{name}_graph.json.gz"
    graph = nx.adjacency_graph(json.loads(gzip.decompress(path.read_bytes())))
    assert (blue, red) in preview(path).votes
    state = import_state(path, population="TOTPOP", votes=[(blue, red)], plans=[plan])
    assert state.population.tolist() == [round(people) for _, people in graph.nodes("TOTPOP")]
    assert state.election().blue.tolist() == [round(float(str(v).replace(",", ""))) for _, v in graph.nodes(blue)]
    assert (len(state.graph.edges), len(set(state.plans[plan]))) == (graph.number_of_edges(), districts)


def test_adjacency_from_the_papers_shapefile_is_that_of_its_graph(shared, cli, tmp_path):
    source, out = shared / "reference/mggg/nc_precincts.zip", tmp_path / "nc.lfstate"
    found = cli("import-state", source)
    assert (found["id_column"], found["population"], found["county"]) == ("VTD", "TOTPOP", "County")
    cli("import-state", source, "--out", out, "--population", "TOTPOP", "--votes", "EL16G_PR_D", "EL16G_PR_R")
    state = import_state(out)
    assert state.places[0].name == "Charlotte"
    graph = nx.adjacency_graph(json.loads(gzip.decompress((shared / "reference/mggg/nc_graph.json.gz").read_bytes())))
    theirs = {frozenset(graph.nodes[node]["VTD"] for node in edge) for edge in graph.edges}
    assert {frozenset(state.ids[node] for node in edge) for edge in edges_of(state)} == theirs
    assert cli("inspect", shared / "uploads/nc_districtr_2010_precincts.json", "--state", out)["districts"] == 13
