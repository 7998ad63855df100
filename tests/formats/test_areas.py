"""Plans by county, tract and block group, and the small sample uploads."""

import csv
import json
import zipfile

import numpy as np
import planfiles as files
import pytest

from localfair.errors import LocalFairError, WrongState
from localfair.formats.opening.uploads import Upload
from localfair.formats.plans import detect_state, inspect_plan, read_plan
from localfair.sources.states import load_state


def table(*rows):
    return Upload("plan.csv", files.delimited(rows))


@pytest.fixture(scope="module")
def small(shared):
    return shared / "uploads/small"


@pytest.fixture(scope="module")
def iowa(small):
    """The state, each county's district by its code, and each county's name."""
    state = load_state("IA")
    with (small / "ia_plan_by_county.csv").open() as file:
        districts = dict(list(csv.reader(file))[1:])
    return state, districts, {precinct[:5]: county for precinct, county in zip(state.ids, state.counties)}


@pytest.mark.parametrize(
    "spell",
    [
        lambda code, name: code,
        lambda code, name: f"0500000US{code}",
        lambda code, name: int(code[2:]),
        lambda code, name: name.removesuffix(" County").replace("'", "").upper(),
        lambda code, name: f"{name}, Iowa",
    ],
)
def test_counties_are_known_by_code_or_name(iowa, spell):
    state, districts, names = iowa
    rows = [(row + 1, spell(code, names[code]), district) for row, (code, district) in enumerate(districts.items())]
    reading = inspect_plan(state, table(("", "County", "CD"), *rows))
    assert reading.plan.precinct_labels == [districts[precinct[:5]] for precinct in state.ids]
    assert reading.unit == "county"


def test_a_county_table_shows_its_state_and_its_faults(iowa, nc):
    state, districts, _ = iowa
    rows = list(districts.items())
    assert detect_state(table(*rows)) == "IA"
    assert detect_state(table(("STATEFP", "COUNTYFP", "CD"), *((19, code[2:], d) for code, d in rows))) == "IA"
    with pytest.raises(WrongState):
        read_plan(nc, table(*rows))
    with pytest.raises(LocalFairError, match="no row for 1 county of Iowa: Adair County"):
        read_plan(state, table(*rows[1:]))
    with pytest.raises(LocalFairError, match="puts 1 county in more than one district, such as 19001 in 3 and 1"):
        read_plan(state, table(*rows, ("19001", 1)))


def test_a_table_of_other_precincts_is_not_taken_for_its_county_column(iowa):
    state, districts, _ = iowa
    rows = [
        (f"{precinct[:5]}X{row:05d}", precinct[:5], districts[precinct[:5]]) for row, precinct in enumerate(state.ids)
    ]
    with pytest.raises(LocalFairError, match="another vintage"):
        read_plan(state, table(("GEOID", "County", "District"), *rows))


def test_an_own_state_takes_a_plan_by_its_own_counties():
    counties = files.stripes(files.county_state(), ("Baltimore County", "Baltimore city", "St. Mary's County"))
    rows = [("county", "district"), ("Baltimore", 1), ("Baltimore City", 2), ("Saint Marys", 3)]
    state = files.county_state(counties=tuple(counties))
    assert read_plan(state, table(*rows)).precinct_labels == files.stripes(state)


@pytest.fixture(scope="module")
def rhode_island(shared):
    with zipfile.ZipFile(shared / "mirror/BlockAssign_ST44_RI.zip") as archive:
        lines = archive.read(archive.namelist()[0]).decode().splitlines()[1:]
    return load_state("RI"), [line.split("|")[0] for line in lines]


@pytest.mark.parametrize(("digits", "unit"), [(11, "census tract"), (12, "block group")])
def test_a_plan_by_tract_is_the_plan_of_its_blocks(rhode_island, digits, unit):
    state, blocks = rhode_island
    areas = sorted({block[:digits] for block in blocks})
    districts = {area: 1 + 2 * row // len(areas) for row, area in enumerate(areas)}
    by_block = read_plan(state, table(*((block, districts[block[:digits]]) for block in blocks)))
    reading = inspect_plan(state, table(("GEOID", "District"), *districts.items()))
    assert reading.unit == unit
    assert np.array_equal(reading.plan.assignment, by_block.assignment)
    assert np.array_equal(reading.plan.populations(state), by_block.populations(state))
    older = [(area if row % 5 else f"{area[:9]}77{area[11:]}", d) for row, (area, d) in enumerate(districts.items())]
    with pytest.raises(LocalFairError, match="another census, such as 2010"):
        read_plan(state, table(*older))


def test_tracts_need_no_download_where_precincts_are_block_groups(shared):
    state = load_state("OR")
    districts = {precinct[:11]: str(1 + int(precinct[2:5]) // 40) for precinct in state.ids}
    plan = read_plan(state, table(*districts.items()))
    assert plan.precinct_labels == [districts[precinct[:11]] for precinct in state.ids]


def test_a_districtr_file_of_other_units_says_so(small, cli, nc):
    path = small / "districtr_names_its_state.json"
    assert "“2020 Wards”, not 2020 Census precincts" in cli("inspect", path, refused=True)
    with pytest.raises(WrongState, match="Wisconsin"):
        read_plan(nc, path)
    assert detect_state(files.as_json(json.loads(path.read_text()) | {"place": 0, "placeId": "new_mexico"})) == "NM"


@pytest.mark.parametrize(
    ("precincts", "name", "expected"),
    [
        ("grid_state_with_lake", "grid_numbered_water_district.csv", {"kind": "plan", "districts": 4}),
        ("grid_state", "grid_one_file_per_district.zip", {"kind": "plan", "districts": 4}),
        ("grid_state", "grid_redist_three_plans.csv", {"kind": "ensemble", "plans": 3}),
        ("grid_state", "grid_50_identical_plans.csv", {"kind": "ensemble", "plans": 50}),
    ],
)
def test_the_small_samples_are_inspected(small, cli, tmp_path, precincts, name, expected):
    state = tmp_path / "grid.lfstate"
    cli("import-state", small / f"{precincts}.geojson", "--out", state, "--population", "POP", "--votes", "D", "R")
    assert expected.items() <= cli("inspect", small / name, "--state", state).items()


@pytest.mark.parametrize(("names", "copies"), [(["plan_1", "plan_2"], False), ([f"p{n}" for n in range(12)], True)])
def test_inspect_counts_the_plans_that_rank_does(cli, demo, tmp_path, names, copies):
    plans = [demo.plans["fair"]] * len(names) if copies else [demo.plans["fair"], demo.plans["cracked"]]
    (tmp_path / "wide.csv").write_bytes(files.delimited([("id", *names), *zip(demo.ids, *plans)]))
    result = cli("inspect", tmp_path / "wide.csv")
    assert result["plans"] == len(names)
    assert any("one plan repeated" in note for note in result["notes"]) == copies
