"""Communities and members' homes: reading them, how plans divide them, and the privacy of homes."""

import json
import pickle
from collections import Counter
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from blockfiles import block_files, block_plan, block_state
from conftest import ROOT
from grids import drawn_plan, grid_state
from planfiles import delimited

import localfair as lf
from localfair.audit.plan.communities import CommunityCounts
from localfair.figures.documents.embed import embed_html
from localfair.figures.documents.report import report_html
from localfair.formats.opening.uploads import Upload
from localfair.geography.projection import LONLAT, project_xy
from localfair.metrics.communities import CommunityGrid
from localfair.metrics.homes import residents
from localfair.model.community_file import decode_communities, encode_communities
from localfair.model.pieces import Splits
from localfair.wording import communities as wording

GRID = grid_state(4, 4, population=np.full(16, 100), counties=("Ash County",) * 8 + ("Elm County",) * 8)
QUARTERS = drawn_plan("AABB AABB CCDD CCDD")
SPOTS = {"Ada": (500, -500), "Ben": (1900, -1500), "Cy": (3500, -3500)}
LONLATS = dict(zip(SPOTS, project_xy(np.array([*SPOTS.values()]), GRID.shapes.crs, LONLAT).round(6).tolist()))


def table(*rows, name="areas.csv"):
    return Upload(name, delimited(rows))


def boxes(**kilometres):
    shapes = [shapely.box(*np.multiply(box, (1000, -1000, 1000, -1000))) for box in kilometres.values()]
    return gpd.GeoDataFrame(
        {"OBJECTID": range(len(shapes)), "NAME": list(kilometres)}, geometry=shapes, crs=GRID.shapes.crs
    )


def divided(source, plan=QUARTERS, state=GRID):
    return {each.name: each for each in CommunityGrid(state, lf.read_communities(state, source)).divisions(plan)}


def test_shapes_may_overlap_and_slivers_do_not_split_them():
    found = divided(
        boxes(traced=(0, 0, 2.06, 2.03), across=(0, 0, 3, 1), large=(0, 0, 4, 2.5), tiny=(1.9, 0.1, 2.1, 0.2))
    )
    assert (found["traced"].districts, found["traced"].largest_share) == (("A",), 1)
    assert (found["across"].population, found["across"].shares) == (300, pytest.approx((2 / 3, 1 / 3)))
    assert (found["large"].population, found["large"].fewest_districts) == (1000, 3)
    assert [name for name, each in found.items() if each.too_small] == ["tiny"]
    assert wording.split_count([*found.values()]) == [
        "This plan splits 2 of 3 communities.",
        "1 of those is larger than a district, and so must be split.",
        "1 more is too small to judge on whole precincts.",
    ]


@pytest.mark.parametrize(
    ("rows", "people"),
    [
        (
            [("GEOID", "Precinct name", "Community"), ("r0c0", "p", "X"), ("r0c0", "p", "Y"), ("r0c2", "q", "X")],
            {"X": 200, "Y": 100},
        ),
        ([("X", "r0c0"), ("X", "r0c0"), ("X", "r0c2")], {"X": 200}),
        ([("id",), ("r0c0",), ("r3c3",)], {"areas": 200}),
        ([("id", "X", "Y"), ("r0c0", 1, 1), ("r0c1", 0, 1), ("r0c2", "", 1)], {"X": 100, "Y": 300}),
        ([("Region", "County"), ("X", "Ahs"), ("X", "Ash"), ("X", "elm county"), ("Y", "Elm")], {"X": 1600, "Y": 800}),
    ],
)
def test_tables_of_ids(rows, people):
    assert {name: each.population for name, each in divided(table(*rows)).items()} == people


def test_what_cannot_be_used_is_named():
    partly = lf.read_communities(GRID, table(("id", "name"), ("r0c0", "X"), ("r0c1", "X"), ("r9c9", "X")))
    assert any(note.startswith("Warning") and "r9c9" in note for note in partly.notes)
    assert (
        "Left out, with nobody in Grid: far."
        in lf.read_communities(GRID, boxes(near=(0, 0, 2, 2), far=(9, 9, 10, 10))).notes
    )
    with pytest.raises(lf.LocalFairError, match="addresses are not looked up") as refusal:
        lf.read_communities(GRID, table(("name", "address"), ("Ada", "12 Main St")))
    assert "Main" not in str(refusal.value)


def test_every_unused_file_is_counted(tmp_path):
    (tmp_path / "good.csv").write_text("id,name\nr0c0,X\nr0c1,X\n")
    for number in range(5):
        (tmp_path / f"streets-{number}.csv").write_text("name,address\nAda,12 Main St\n")
    notes = lf.read_communities(GRID, sorted(tmp_path.iterdir())).notes
    assert any("5 files were not used" in note for note in notes)


def test_blocks_are_counted_exactly_on_both_sides_of_a_split_precinct(empty_home, tmp_path, monkeypatch):
    precincts = [[(100, "1")], [(30, "1"), (70, "2")], [(10, "2"), (20, "2")]]
    state, blocks = block_state("RI", "44", precincts)
    for name, data in block_files(state, blocks).items():
        (tmp_path / name).write_bytes(data)
    monkeypatch.setenv("LOCALFAIR_MIRROR", str(tmp_path))
    members = {"along the line": (0, 1), "across it": (0, 1, 2), "beyond it": (2, 3, 4)}
    rows = [(blocks[block].id, name) for name, own in members.items() for block in own]
    found = divided(table(("GEOID20", "town"), *rows), lf.read_plan(state, block_plan(blocks)), state)
    assert {name: (each.population, each.districts, each.largest_share) for name, each in found.items()} == {
        "along the line": (130, ("1",), 1),
        "across it": (200, ("1", "2"), 0.65),
        "beyond it": (100, ("2",), 1),
    }


def test_counties_match_a_plain_count_in_the_plan_and_in_neutral_plans(demo):
    plan, ensemble = lf.enacted_plan(demo, "cracked"), lf.generate_ensemble(demo, plans=30)
    counties = lf.read_communities(demo, pd.DataFrame({"id": demo.ids, "county": demo.counties}))

    def plainly(county, labels):
        people = Counter()
        for name, label, population in zip(demo.counties, labels, demo.population.tolist()):
            people[label] += population * (name == county)
        return +people

    rows = CommunityCounts(demo, plan, ensemble, pickle.loads(pickle.dumps(counties))).rows()
    assert {row["name"] for row in rows} == set(demo.counties)
    for row in rows:
        people = plainly(row["name"], plan.precinct_labels)
        neutral = [max(plainly(row["name"], labels).values()) / people.total() for labels in ensemble.assignments]
        assert (row["population"], row["districts"]) == (people.total(), [label for label, _ in people.most_common()])
        assert row["largest_share"] == pytest.approx(max(people.values()) / people.total())
        assert row["neutral_largest_share"] == pytest.approx(np.median(neutral))


def test_a_county_counts_only_its_own_part_of_each_community(demo):
    county = lf.load_state("DEMO", area=demo.counties[0])
    rows = [("id", "name"), *((precinct, "All") for precinct in demo.ids), *zip(demo.ids, demo.counties)]
    communities, plan = (
        lf.read_communities(county, table(*rows)),
        lf.Plan.numbered("halves", np.arange(county.size) % 2),
    )
    grid = CommunityGrid(county, communities)
    people = {each.name: each.population for each in grid.divisions(plan)}
    assert people == dict.fromkeys(["All", demo.counties[0]], county.population.sum())
    assert f"Warning: only people in {county.name} are counted, which leaves out part of All." in wording.notes(
        communities, grid, plan
    )
    part, inside, everyone = grid.divisions(plan)[0], county.population.sum(), demo.population.sum()
    assert wording.community(part).startswith(f"The part of All in this area ({inside:,} of its {everyone:,} people)")
    assert [wording.status(each).startswith("Only part") for each in grid.divisions(plan)] == [True, False]


def points_as(kind):
    if kind == "geojson":
        features = [
            {"properties": {"address": "1 Elm St", "member": name}, "geometry": {"type": "Point", "coordinates": spot}}
            for name, spot in LONLATS.items()
        ]
        return Upload("homes.geojson", json.dumps({"type": "FeatureCollection", "features": features}).encode())
    if kind == "kml":
        mark = "<Placemark><name>{}</name><Point><coordinates>{},{},0</coordinates></Point></Placemark>"
        return Upload(
            "homes.kml", f"<kml>{''.join(mark.format(n, *spot) for n, spot in LONLATS.items())}</kml>".encode()
        )
    if kind == "projected":
        return gpd.GeoDataFrame({"name": list(SPOTS)}, geometry=shapely.points([*SPOTS.values()]), crs=GRID.shapes.crs)
    if kind == "one cell":
        return table(("Incumbent", "where"), *((name, f"{y}, {x}") for name, (x, y) in LONLATS.items()))
    header = [("Name", "County", "Latitude", "Longitude")] * (kind == "table")
    return table(*header, *((name, "Ash", y, x) for name, (x, y) in LONLATS.items()))


@pytest.mark.parametrize("kind", ["geojson", "kml", "projected", "one cell", "table", "no header"])
def test_points_are_members_homes(kind):
    assert wording.homes(residents(GRID, QUARTERS, lf.read_communities(GRID, points_as(kind)).homes)) == [
        "District A has 2 members' homes: Ada and Ben.",
        "No listed member lives in districts B and C.",
    ]


def test_a_home_in_a_split_precinct_goes_by_the_real_line_or_is_doubted():
    homes = lf.read_communities(GRID, points_as("table")).homes
    districts = boxes(A=(0, 0, 1.7, 2), B=(1.7, 0, 4, 2), C=(0, 2, 2, 4), D=(2, 2, 4, 4))
    plan = lf.read_plan(GRID, districts, district_column="NAME")
    by_lines = residents(GRID, plan, homes)
    assert residents(GRID, plan.reassigned([12], 3), homes, plan) == by_lines
    assert residents(GRID, plan.reassigned([5], 0), homes, plan).paired == {"A": ("Ada", "Ben")}
    assert (by_lines.members["B"], by_lines.unsure) == (("Ben",), ())
    assert residents(GRID, replace(QUARTERS, splits=Splits([5, 5], [0, 1])), homes).unsure == ("Ben",)


def test_no_output_says_where_a_member_lives(demo, cli, tmp_path):
    spots = shapely.get_coordinates(shapely.point_on_surface(demo.shapes.full[[416, 416, 733]]))
    lonlat = project_xy(spots, demo.shapes.crs, LONLAT)
    rows = [(name, f"{x:.6f}", f"{y:.6f}") for name, (x, y) in zip(["<b>Ada", "12 Main St", "Cy"], lonlat)]
    homes, areas = tmp_path / "homes.csv", tmp_path / "areas.csv"
    homes.write_bytes(delimited([("name", "lon", "lat"), *rows, ("Di", "", "")]))
    areas.write_bytes(delimited([("id", "name"), *zip(demo.ids, demo.counties)]))
    flags = ("--state", "DEMO", "--plans", 30, "--communities", homes, "--communities", areas)
    data = cli("audit", "cracked", *flags)
    plan, communities = lf.enacted_plan(demo, "cracked"), lf.read_communities(demo, [homes, areas])
    assert data["homes"]["paired"][0]["district"] == plan.precinct_labels[416]
    assert data["homes"]["paired"][0]["members"][:2] == ["<b>Ada", "Home 2"]
    assert len(data["communities"]) == len(set(demo.counties))
    assert any(note.startswith("Warning") and "for Di" in note for note in data["notes"])
    audit = lf.audit_plan(demo, plan, lf.generate_ensemble(demo, plans=30), communities=communities)
    page, embed = report_html(audit), embed_html(audit)
    assert "&lt;b&gt;Ada" in page and demo.counties[0] in page and "for Di" not in embed
    private = ["Main St", *(cell[:-2] for row in rows for cell in row[1:])]
    for shown in (json.dumps(data), page, embed, repr(communities.homes), communities._repr_html_()):
        assert [secret for secret in private if secret in shown] == []


def test_michigans_clusters_agree_with_an_overlay_by_geopandas(shared):
    state, path = lf.load_state("MI"), shared / "uploads/mi_community_clusters.zip"
    plan, clusters = lf.enacted_plan(state, "congress-2024"), gpd.read_file(path).to_crs(state.shapes.crs)
    found = divided(path, plan, state)
    assert len(found) == 49
    land = gpd.GeoSeries(state.shapes.display)
    for name, shape in zip(clusters["cluster"][::8], clusters.make_valid()[::8]):
        near = land.iloc[land.sindex.query(shape)]
        people = state.population[near.index] * near.intersection(shape).area / near.area
        assert found[name].population == pytest.approx(people.sum(), rel=0.02)
        largest = np.bincount(plan.assignment[near.index], people).max() / people.sum()
        assert found[name].largest_share == pytest.approx(largest, abs=0.02)


def test_version_1_of_saved_communities_opens_whole():
    stored = lf.read_communities(GRID, ROOT / "tests/stored/communities-1.lfcom")
    assert [(area.name, area.shares.sum(), area.cut.sum()) for area in stored.areas] == [
        ("large", 10, 4),
        ("one", 1, 0),
    ]
    assert residents(GRID, QUARTERS, stored.homes).paired == {"A": ("Ada", "Ben")}
    assert decode_communities(encode_communities(stored), "again").fingerprint == stored.fingerprint
    with pytest.raises(lf.LocalFairError, match="other precincts"):
        lf.read_communities(grid_state(2, 2), ROOT / "tests/stored/communities-1.lfcom")


def test_communities_suit_a_release_that_lists_the_precincts_in_another_order():
    communities = lf.read_communities(GRID, table(("id", "name"), ("r0c0", "X"), ("r0c1", "X")))
    (division,) = CommunityGrid(replace(GRID, ids=GRID.ids[::-1]), communities).divisions(QUARTERS)
    assert division.districts == ("D",)
