"""County and city plans: the area is a smaller state, checked against sums over the whole state's own rows."""

import csv
import io
import pickle
import zipfile
from collections import Counter
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely
from grids import grid_state
from planfiles import delimited, districts, saved, table

import localfair as lf
from localfair.formats.opening.uploads import Upload
from localfair.geography import areas, coverage
from localfair.model.area import Area
from localfair.model.shapes import Shapes
from localfair.notes import warnings_among

COUNTY, CITY = (f"uploads/local/milwaukee_{body}.geojson" for body in ("county_board", "city_council"))


@pytest.fixture(scope="module")
def largest(demo):
    return Counter(demo.counties).most_common(1)[0][0]


@pytest.fixture(scope="module")
def county(largest):
    return lf.load_state("DEMO", area=largest)


@pytest.fixture(scope="module")
def board(county):
    return lf.generate_ensemble(county, plans=20, districts=4)


def rows_of(mirror_zip, delimiter=","):
    with zipfile.ZipFile(mirror_zip) as archive:
        return list(csv.DictReader(io.StringIO(archive.read(archive.namelist()[0]).decode()), delimiter=delimiter))


def test_a_county_keeps_its_own_rows_of_every_count(demo, county, largest):
    rows = np.flatnonzero(np.array(demo.counties) == largest)
    assert county.ids == tuple(demo.ids[row] for row in rows) and county.name.startswith(largest)
    assert np.array_equal(county.population, demo.population[rows])
    assert np.array_equal(county.election().votes, demo.election().votes[:, rows])
    assert all(np.array_equal(county.demographics[key], counts[rows]) for key, counts in demo.demographics.items())
    measured = coverage.measure(county.shapes.full)
    assert np.array_equal(county.measures.borders.edges, measured.borders.edges)
    assert np.allclose(county.measures.shared, measured.shared)
    assert all(county.ids[town.precinct] in demo.ids for town in county.places) and county.places
    assert county.default_epsilon(4) == 0.05 and not county.plans
    assert pickle.loads(pickle.dumps(county)).identity == county.identity


def test_counties_are_named_loosely_and_a_slip_gets_a_suggestion(demo):
    assert lf.load_state("DEMO", area="alder; BRAMBLE county").area.counties == ("Alder County", "Bramble County")
    assert lf.load_state("DEMO", area=sorted(set(demo.counties))).area is None
    with pytest.raises(lf.LocalFairError, match="Did you mean Juniper County"):
        lf.load_state("DEMO", area="Junipper")


def test_the_pieces_of_an_area_are_bridged_with_a_note():
    state = grid_state(2, 7)
    area = areas.cut_out(state, Area("Twin", precincts=tuple(state.ids[p] for p in (0, 1, 7, 8, 4, 5))))
    assert not area.graph.components().any() and len(area.graph.edges) == len(area.measures.borders.edges) + 1
    assert any("2 separate pieces" in note for note in area.notes)


@pytest.mark.parametrize("form", ["rows", "blanks", "zeros", "shapes"])
def test_a_county_plan_is_never_assumed_and_is_read_once_asked_for(demo, county, board, largest, form):
    labels = board.plan(0).precinct_labels
    rest = [(precinct, "0" * (form == "zeros")) for precinct in demo.ids if precinct not in county.index]
    file = table(county, labels, extra=() if form == "rows" else rest)
    file = saved(districts(county, labels), "plan.geojson") if form == "shapes" else file
    with pytest.raises(lf.LocalFairError, match=f'plan of {largest}: 4 districts.*--area "{largest}"'):
        lf.read_plan(demo, file)
    assert lf.read_area(demo, file).identity == county.identity
    assert lf.read_plan(county, file).precinct_labels == labels


def test_a_plan_of_other_ground_is_refused_with_the_right_area(demo, county, board, largest):
    with pytest.raises(lf.LocalFairError, match=r"outside .* all of Demoland.*leave out --area"):
        lf.read_plan(county, table(demo, lf.enacted_plan(demo, "cracked").precinct_labels))
    other = lf.load_state("DEMO", area=next(name for name in demo.counties if name != largest))
    with pytest.raises(lf.LocalFairError, match=f'--area "{largest}"'):
        lf.read_plan(other, table(county, board.plan(0).precinct_labels))


def test_a_statewide_plan_with_a_hole_is_not_called_local(demo):
    rows = [("GEOID20", "District"), *zip(demo.ids, lf.enacted_plan(demo, "fair").precinct_labels)]
    with pytest.raises(lf.LocalFairError, match=r"Give a plan that puts everyone in a district\.$"):
        lf.read_plan(demo, Upload("plan.csv", delimited(rows[:-5])))


def test_an_ensemble_remembers_its_area(cli, demo, county, board, largest, tmp_path):
    lf.write_ensemble(county, board, path := tmp_path / "board.lfens")
    assert f'--area "{largest}"' in cli("rank", "--state", "DEMO", "--ensemble", path, refused=True)
    assert cli("rank", "--state", "DEMO", "--ensemble", path, "--area", "plan")["area"]["precincts"] == county.size
    lf.write_ensemble(demo, lf.generate_ensemble(demo, plans=2), path)
    with pytest.raises(lf.LocalFairError, match="Choose the whole state"):
        lf.read_ensemble(county, path)


def test_precincts_too_coarse_for_the_districts_give_no_finding():
    state = replace(grid_state(4, 6), counties=("A",) * 12 + ("B",) * 12)
    area = areas.cut_out(state, areas.county_area(state, "A"))
    neutral = lf.generate_ensemble(area, plans=10, districts=6)
    audit = lf.audit_plan(area, neutral.plan(0), neutral)
    assert audit.finding == "not-comparable" and "too coarse" in audit.sentences()[0]


def test_milwaukee_county_and_city(cli, shared):
    assert '--area "Milwaukee County"' in cli("audit", shared / COUNTY, "--state", "WI", refused=True)
    audit = cli("audit", shared / COUNTY, "--state", "WI", "--area", "plan", "--plans", 20)
    assert audit["area"] == {"name": "Milwaukee County", "population": 939_489, "precincts": audit["area"]["precincts"]}
    assert audit["ensemble"]["epsilon"] == 0.05 and audit["finding"] != "not-comparable"
    assert "--area plan" in cli("inspect", shared / CITY, "--state", "WI", "--area", "Milwaukee County", refused=True)
    city = cli("inspect", shared / CITY, "--state", "WI", "--area", "plan")
    assert (city["districts"], city["area"]["name"]) == (15, "Milwaukee")
    assert city["area"]["population"] == pytest.approx(577_222, rel=0.01)
    assert [note for note in city["notes"] if note.startswith("The area's limits cut through")]


@pytest.mark.parametrize(
    ("file", "name", "people"),
    [
        ("county_plan_by_precinct_IA.csv", "Polk County", 492_401),
        ("county_plan_shapes_IA.geojson", "Polk County", 492_401),
        ("city_plan_by_2020_tract_OR.csv", "Multnomah County", 815_428),
    ],
)
def test_county_plans_of_iowa_and_oregon(cli, shared, file, name, people):
    path, code = shared / "uploads/small" / file, file.partition(".")[0][-2:]
    assert f'--area "{name}"' in cli("inspect", path, "--state", code, refused=True)
    reading = cli("inspect", path, "--state", code, "--area", name)
    assert reading["area"]["population"] == sum(reading["district_populations"].values()) == people


def test_a_city_by_block_has_exactly_the_people_of_its_blocks(shared):
    """Tracts 1 to 37 of Providence County are the city. Every other block of the last few stands for a ragged limit."""
    people = {
        next(iter(row.values())): int(row["T_20_CENS_Total"])
        for row in rows_of(shared / "mirror/Demographic_Data_Block_RI.v06.zip")
    }
    tracts = {block: int(block[5:9]) for block in people if block.startswith("44007")}
    plan = {block: str(1 + tract // 10) for block, tract in tracts.items() if tract < (38 if int(block) % 2 else 22)}
    file = Upload("wards.csv", delimited([("GEOID20", "District"), *plan.items()]))
    totals = Counter()
    for block, label in plan.items():
        totals[label] += people[block]

    state = lf.load_state("RI")
    city = lf.read_area(state, file)
    wards = lf.read_plan(city, file)
    assert wards.exact_counts and dict(zip(wards.labels, wards.populations(city))) == totals
    assert city.population.sum() == totals.total()
    members = [state.index[precinct] for precinct in city.ids]
    expected = (state.election().blue[members] * city.population / np.maximum(state.population[members], 1)).sum()
    assert city.election().blue.sum() == pytest.approx(expected, abs=20)
    assert "limits cut through" in warnings_among(city.notes)[0]

    rounded = lf.read_area(state, file, exact_counts=False)
    assert rounded.area.is_rounded and not lf.read_plan(rounded, file).exact_counts


def kilometre_boxes(state, *boxes):
    shapes = [shapely.box(*np.multiply(box, (1000, -1000, 1000, -1000))) for box in boxes]
    return gpd.GeoDataFrame({"WARD": range(1, len(boxes) + 1)}, geometry=shapes, crs=state.shapes.crs)


@pytest.mark.parametrize("last_ward", [(2, 0, 2.4, 1), (2, 0, 3.4, 1)])
def test_a_ward_that_stops_at_a_lake_keeps_its_precinct_only_if_it_needs_the_people(last_ward):
    state = grid_state(4, 4, population=np.full(16, 100))
    wards = kilometre_boxes(state, (0, 0, 1, 1), (1, 0, 2, 1), last_ward)
    city = lf.read_area(state, wards)
    assert (city.population.sum(), lf.read_plan(city, wards).districts) == (300, 3)


def test_a_precinct_that_is_mostly_water_goes_to_the_district_with_its_land():
    state = grid_state(2, 2, population=np.full(4, 100))
    land = state.shapes.full.copy()
    land[1] = shapely.box(1000, -1000, 1200, 0)
    state = replace(state, shapes=Shapes.of(state.shapes.crs, state.shapes.full, land))
    plan = lf.read_plan(state, kilometre_boxes(state, (0, 0, 1.2, 2), (1.2, 0, 2, 2)))
    assert tuple(plan.precinct_labels) == ("1", "1", "1", "2") and plan.split_precincts.tolist() == [3]
