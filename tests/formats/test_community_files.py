"""Files of communities and homes: each is read one way, or asked about, or refused, and no address is ever quoted."""

import json

import geopandas as gpd
import numpy as np
import pytest
import shapely
from blockfiles import block_files, block_plan, block_state
from grids import drawn_plan, grid_state
from upstream import zipped

import localfair as lf
from localfair.errors import without_flags
from localfair.formats.matching.community_columns import Unclear
from localfair.formats.opening.uploads import Upload
from localfair.geography.projection import LONLAT, project_xy
from localfair.metrics.communities import CommunityGrid
from localfair.metrics.homes import residents
from localfair.model.communities import Communities
from localfair.model.community_file import decode_communities, encode_communities
from localfair.notes import warnings_among

GRID = grid_state(4, 4, population=np.full(16, 100), counties=("Ash County",) * 8 + ("Elm County",) * 8)
CORNERS = project_xy(np.array([(500, -500), (3500, -500), (3500, -3500)]), GRID.shapes.crs, LONLAT)
SPOTS = {name: f"{y:.5f},{x:.5f}" for name, (x, y) in zip(("nw", "ne", "se"), CORNERS)}
"""Latitude and longitude in r0c0, r0c3 and r3c3."""
EVERYWHERE = "/".join(f"{precinct},{int(row < 3)}" for row, precinct in enumerate(GRID.ids))


def table(rows, name="file.csv"):
    return Upload(name, rows.format(**SPOTS).replace("/", "\n").encode())


def contents(found, state=GRID):
    """Each community's people, or else each member's precinct."""
    grid = CommunityGrid(state, found)
    return dict(zip(grid.names, grid.population.round())) | {home.member: home.precinct for home in found.homes}


@pytest.mark.parametrize(
    ("rows", "expected", "warned"),
    [
        ("id,Community/r0c0,Fox Point/r0c1,FOX POINT/r0c2,Hill", {"Fox Point": 200, "Hill": 100}, ""),
        ("Towns of 2024//Town,id/Fox,r0c0/,r0c1/Hill,r0c2/,r0c3/,r1c0", {"Fox": 200, "Hill": 300}, ""),
        ("id,Community/r0c0,/r0c1,Fox/r0c2,Fox", {"Fox": 200}, "1 row in no community"),
        ("id,Community/r0c0,Fox/,Fox/r0c2,Fox", {"Fox": 200}, "1 row with no id"),
        ("Name,Precinct 1,Precinct 2/Fox,r0c0,r0c1/Hill,r0c2,", {"Fox": 200, "Hill": 100}, ""),
        ("Fox,r0c0,r0c1,r1c1/Hill,r0c2", {"Fox": 300, "Hill": 100}, ""),
        ("Fox,r0c0,Ash/Fox,r0c1,Ash", {"Fox": 200}, ""),
        ("Fox,Hill/r0c0,r0c2/r0c1,", {"Fox": 200, "Hill": 100}, ""),
        ("id,County,Population,Fox,Hill/r0c0,Ash,90,x,/r0c1,Ash,80,x,x/r0c2,Ash,70,,", {"Fox": 200, "Hill": 100}, ""),
        ("id,Communities/r0c0,Fox; Hill/r0c1,Fox", {"Fox": 200, "Hill": 100}, ""),
        ("id,Community 1,Community 2/r0c0,Fox,Hill/r0c1,Fox,/r0c2,Hill,", {"Fox": 200, "Hill": 200}, ""),
        ("1,1 Main St,Match,Exact,{nw},L/2,2 Main St,Match,Non_Exact,{se},R", {"Home 1": "r0c0", "Home 2": "r3c3"}, ""),
        ("id,Fox Point/r0c0,1/r0c1,1/r0c2,0", {"Fox Point": 200}, ""),
        ("id,Fox,Hill/r0c0,x,/r0c1,x,x/r0c2,,part", {"Fox": 200}, "“Hill” (ticks)"),
        ("id,Community,Hill/r0c0,Fox,x/r0c1,Fox,", {"Fox": 200}, "“Hill” (ticks)"),
        ("id,Community,District/r0c0,Fox,1/r0c1,Fox,2", {"Fox": 200}, ""),
        ("id,Community id,Community/r0c0,1,Fox/r0c1,1,Fox/r3c3,2,Fox", {"Fox (1)": 200, "Fox (2)": 100}, ""),
        ("id,Town/r0c0,Ash/r0c1,Ash/r0c2,Elm", {"Ash": 200, "Elm": 100}, ""),
        ("id,Town,lat,lon/r0c0,Fox,{nw}/r0c3,Hill,{ne}", {"Fox": 100, "Hill": 100}, ""),
        ("id,Town,Senator/r0c0,Fox,Ada/r0c1,Fox,Ada/r0c2,Hill,Ada", {"Fox": 200, "Hill": 100}, ""),
        ("id,Community/r0c0,0/r0c1,0/r0c2,1", {"0": 200, "1": 100}, "called 0"),
        ("id-grid-vtds-50-Community,assignment/r0c0,0/r0c1,0_1/r0c2,undefined", {"0": 200, "1": 100}, "no community"),
        (f"id,District/{EVERYWHERE}", {"file": 300}, ""),
        ("BLOCKID,DISTRICT/r0c0,0/r0c1,1/r0c2,2", {"1": 100, "2": 100}, ""),
        ("Incumbent,id/Ada,r0c0/Ben,r0c0/Cy,r9c9", {"Ada": "r0c0", "Ben": "r0c0"}, "for Cy"),
        ("Name,Neighborhood,lat,lon/Ada,Fox,{nw}/Ben,Fox,{ne}", {"Ada": "r0c0", "Ben": "r0c3"}, ""),
        ("Member,Community,id/Ada,Fox,r0c0/Ben,Fox,r0c3", {"Ada": "r0c0", "Ben": "r0c3"}, ""),
        ("Name,Address,id/Ada,1 Main St,r0c0/Ben,2 Main St,r0c3", {"Ada": "r0c0", "Ben": "r0c3"}, ""),
        ("Name,id/1 Main St,r0c0/2 Main St,r0c3", {"Home 1": "r0c0", "Home 2": "r0c3"}, ""),
        ("First,Last,Work Lat,Work Lon,Lat,Lon/Ada,Oak,{se},{nw}", {"Ada Oak": "r0c0"}, ""),
        (
            "Cy,3 Main St,No_Match/Ada,1 Main St,Match,{nw}/Ben,2 Main St,Match,{ne}",
            {"Ada": "r0c0", "Ben": "r0c3"},
            "Cy",
        ),
        (
            "Member,lat,lon/District 12 Ada,{nw}/HD 3 Ben,{ne}/Cy (9 Main St),{se}",
            {"District 12 Ada": "r0c0", "HD 3 Ben": "r0c3", "Home 3": "r3c3"},
            "",
        ),
        ("Latisha,12 Main,,/Ada,1 Main,{nw}/Ben,2 Main,{ne}", {"Ada": "r0c0", "Ben": "r0c3"}, "Latisha"),
        ("Member,lat,lon/Ada,{nw}/Ada,{ne}", {"Ada": "r0c3"}, "more than one home for Ada"),
    ],
)
def test_a_file_with_one_reading_is_read(rows, expected, warned):
    found = lf.read_communities(GRID, table(rows))
    warnings = " ".join(warnings_among(found.notes))
    assert contents(found) == expected and warned in warnings and bool(warned) == bool(warnings)
    assert "Main" not in " ".join(found.notes)


@pytest.mark.parametrize(
    ("rows", "answers", "expected"),
    [
        ("Name,id/Ada,r0c0/Ben,r0c1", {"kind": "homes"}, {"Ada": "r0c0", "Ben": "r0c1"}),
        ("Name,id/Fox,r0c0/Hill,r0c1", {"kind": "areas"}, {"Fox": 100, "Hill": 100}),
        ("Name,Neighborhood,id/Ada,Fox,r0c0/Ben,Fox,r0c1", {"name_column": "neighborhood"}, {"Fox": 200}),
        ("Who,Neighborhood,id/Ada,Fox,r0c0/Ben,Fox,r0c1", {"name_column": "Neighborhood"}, {"Fox": 200}),
        ("id,Town,School/r0c0,Fox,A/r0c1,Fox,B/r0c2,Hill,B", {"name_column": "School"}, {"A": 100, "B": 200}),
        ("id,Town,District/r0c0,Fox,1/r0c1,Fox,2/r0c2,Hill,2", {"name_column": "Town"}, {"Fox": 200, "Hill": 100}),
        ("id,Town,A,B/r0c0,Fox,x,/r0c1,Fox,x,x", {"name_column": ["A", "B"]}, {"A": 200, "B": 100}),
        ("Town,Old id,New id/Fox,r0c0,r0c1/Fox,r0c0,r0c2", {"location_column": "New id"}, {"Fox": 200}),
        ("Community,County/Fox,Ash/Hill,Elm", {"location_column": "County"}, {"Fox": 800, "Hill": 800}),
        ("Name,lat1,lon1,lat2,lon2/Ada,{nw},{se}", {"location_column": ["lon2", "lat2"]}, {"Ada": "r3c3"}),
        ("Name,Office lat,Office lon/Ada,{nw}", {"location_column": ["Office lat", "Office lon"]}, {"Ada": "r0c0"}),
        ("Who,lat,lon/Ada,{nw}/Ben,{se}", {"kind": "homes", "name_column": "Who"}, {"Ada": "r0c0", "Ben": "r3c3"}),
        ("Town,lat,lon/Fox,{nw}/Hill,{se}", {"kind": "homes"}, {"Home 1": "r0c0", "Home 2": "r3c3"}),
    ],
)
def test_a_file_with_two_readings_is_asked_about(rows, answers, expected):
    with pytest.raises(Unclear, match="--community") as question:
        lf.read_communities(GRID, table(rows))
    assert "--" not in without_flags(question.value) and "Ada" not in str(question.value)
    assert list(question.value.preview) == rows.partition("/")[0].split(",")
    assert contents(lf.read_communities(GRID, table(rows), **answers)) == expected


@pytest.mark.parametrize(
    ("rows", "answers", "cause"),
    [
        ("Member,Where,County/Ada,1 Main St,Ash/Ben,2 Main St,Elm", {}, "addresses are not looked up"),
        ("Ada,1 Main St,Ash/Ben,2 Main St,Elm", {}, "addresses are not looked up"),
        ("Where,County/1 Main St,Ash/2 Main St,Elm", {"kind": "areas", "name_column": "Where"}, "holds addresses"),
        ("Ada,1 Main St,r0c0/Ben,2 Main St,r0c1", {"kind": "homes", "name_column": "Who"}, "has no column"),
        ("Name,Seat/Ada,1/Ben,2", {}, "has no areas or homes"),
        ("id,Town/r0c0,Fox", {"kind": "towns"}, "not “towns”"),
    ],
)
def test_a_refusal_quotes_no_address(rows, answers, cause):
    with pytest.raises(lf.LocalFairError, match=cause) as refusal:
        lf.read_communities(GRID, table(rows), **answers)
    assert "Main" not in str(refusal.value)


def layer(*features):
    """Each feature is its box in kilometres, and its properties."""
    shapes = [shapely.box(*np.multiply(box, (1000, -1000, 1000, -1000))) for box, _ in features]
    return gpd.GeoDataFrame([properties for _, properties in features], geometry=shapes, crs=GRID.shapes.crs)


NORTH, BESIDE, SOUTH, REST = (0, 0, 2, 1), (2, 0, 3, 1), (0, 3, 1, 4), (0, 1, 4, 3)


@pytest.mark.parametrize(
    ("features", "expected"),
    [
        ([(NORTH, {"name": "Fox"}), (SOUTH, {"name": "Fox"})], {"Fox (1)": 200, "Fox (2)": 100}),
        ([(NORTH, {"name": "Fox"}), (BESIDE, {"name": "Fox"})], {"Fox": 300}),
        ([(box, {"NAME": "Fox", "GEOID": "77001"}) for box in (NORTH, SOUTH)], {"Fox": 300}),
        ([(NORTH, {"Town": "Fox", "id": "r0c0"}), (REST, {"Town": "Hill", "id": "r1c0"})], {"Fox": 200, "Hill": 800}),
        (  # Representable
            [(box, {"entry_name": "Fox", "author_name": "Ada", "address": "1 Main St"}) for box in (NORTH, BESIDE)],
            {"Fox (1)": 200, "Fox (2)": 100},
        ),
        (  # DistrictBuilder
            [(box, {"id": n, "contiguity": "contiguous", "white": 9}) for n, box in enumerate((REST, NORTH, SOUTH))],
            {"1": 200, "2": 100},
        ),
        (  # Dave's Redistricting
            [
                (box, {"id": n, "NAME": f"C{n}", "color": "#aa0000", "TotalPop": 9})
                for n, box in enumerate((NORTH, SOUTH))
            ],
            {"C0": 200, "C1": 100},
        ),
        (  # Districtr
            [((n, 0, n + 1, 1), {"GEOID20": f"r0c{n}", "NAME20": f"W{n}", "districtr": n // 2}) for n in range(3)],
            {"0": 200, "1": 100},
        ),
    ],
)
def test_layers_of_shapes(features, expected):
    assert contents(lf.read_communities(GRID, layer(*features))) == expected


def test_a_corrected_file_replaces_a_members_home_and_says_so():
    old, new = (
        lf.read_communities(GRID, table(f"Member,id/Ada,{home}/Ben,r3c3", name))
        for home, name in (("r0c0", "old.csv"), ("r0c1", "new.csv"))
    )
    both = Communities.joined([old, new])
    assert [(home.member, home.precinct) for home in both.homes] == [("Ada", "r0c1"), ("Ben", "r3c3")]
    assert ["new also lists Ada, and replaces" in note for note in warnings_among(both.notes)] == [True]
    assert residents(GRID, drawn_plan("AABB AABB CCDD CCDD"), both.homes).paired == {}
    assert decode_communities(encode_communities(both), "again").homes == both.homes


def test_a_community_in_two_files_is_counted_once_if_it_is_the_same_and_else_warned_of():
    files = [table(f"id,Town/r0c0,Fox/r0c1,Fox/r3c3,Hill/{last},Hill", f"{last}.csv") for last in ("r3c2", "r2c3")]
    both = lf.read_communities(GRID, files)
    assert list(contents(both)) == ["Fox", "Hill", "Hill (r2c3)"] and "called Hill" in warnings_among(both.notes)[0]


def test_each_flag_describes_the_file_before_it(demo, cli, tmp_path):
    for name in ("areas", "homes"):
        (tmp_path / name).write_text(f"Name,id\n{name} one,{demo.ids[0]}\n{name} two,{demo.ids[0]}\n")
    audit = ("audit", "cracked", "--state", "DEMO", "--plans", 30, "--communities", tmp_path / "areas")
    assert "--community-kind" in cli(*audit, refused=True)
    data = cli(*audit, "--community-kind", "areas", "--communities", tmp_path / "homes", "--community-kind", "homes")
    assert [row["name"] for row in data["communities"]] == ["areas one", "areas two"]
    assert data["homes"]["paired"][0]["members"] == ["homes one", "homes two"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("districtr_0_and_1.csv", {"0": 14_394, "1": 15_881}),
        ("districtr_overlap.csv", {"0": 10_098, "1": 10_942, "2": 7_229}),
        ("districtr_named.json", {"Mill Quarter": 10_098, "Harbour Side": 10_942, "College Hill": 7_229}),
        ("same_name_twice.csv", {"Downtown (1)": 10_098, "Downtown (2)": 10_942, "South Shore": 5_410}),
        ("blocks_and_block_groups.zip", {"1": 10_098, "2": 10_942, "3": 5_410}),
        ("Mill_Quarter.zip", {"Mill_Quarter": 10_098}),
    ],
)
def test_other_tools_exports_are_read_without_a_warning(shared, name, expected):
    state = lf.load_state("RI")
    found = lf.read_communities(state, shared / "uploads/small/communities" / name)
    assert contents(found, state) == expected and not warnings_among(found.notes)


def test_ids_of_2010_are_refused_and_small_numbers_are_no_counties(shared):
    with pytest.raises(lf.LocalFairError, match="not those of 2020"):
        lf.read_communities(lf.load_state("RI"), shared / "uploads/small/communities/ids_of_2010.csv")


def test_a_home_given_by_block_follows_its_block_across_a_split_precinct(empty_home, tmp_path, monkeypatch):
    state, blocks = block_state("RI", "44", [[(100, "1")], [(30, "1"), (70, "2")], [(10, "2"), (20, "2")]])
    for name, data in block_files(state, blocks).items():
        (tmp_path / name).write_bytes(data)
    monkeypatch.setenv("LOCALFAIR_MIRROR", str(tmp_path))
    homes = table(f"Member,GEOID/Ada,{blocks[1].id}/Ben,{blocks[2].id}/Cy,{state.ids[1]}")
    found = residents(state, lf.read_plan(state, block_plan(blocks)), lf.read_communities(state, homes).homes)
    assert (found.members, found.unsure) == ({"1": ("Ada",), "2": ("Ben", "Cy")}, ("Cy",))
    listed = json.dumps([{"entry_name": "Fox", "census_block_ids": [blocks[1].id, blocks[3].id]}])
    archive = Upload("a.zip", zipped({"a.json": listed, "README.txt": "Thanks"}))
    assert contents(lf.read_communities(state, archive), state) == {"Fox": 40}
