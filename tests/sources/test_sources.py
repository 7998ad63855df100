import json
import re
import zipfile

import numpy as np
import pytest
import shapely
from planfiles import reference_plan

from localfair import LocalFairError, enacted_plan, generate_ensemble, load_state
from localfair.metrics.soundness import detached, deviations, soundness_notes
from localfair.notes import warnings_among
from localfair.sources import catalogue, states
from localfair.sources.precincts import precinct_file

MIRRORED = "AK AL AZ CO DE HI IA LA MA MD ME MI MN MO NC NH OR PA RI TX UT VA WI"
NATION_2020, DISTRICT_OF_COLUMBIA_2020 = 331_449_281, 689_545


def test_the_catalogue_has_fifty_states_and_435_seats():
    listings = catalogue.listings()
    assert (len(listings), sum(listing.seats["congress"] for listing in listings.values())) == (50, 435)
    assert sum(listing.population for listing in listings.values()) == NATION_2020 - DISTRICT_OF_COLUMBIA_2020
    assert "house-2024" not in listings["NE"].plans
    assert listings["MD"].source("blocks").name == "BlockAssign_ST24_MD.zip"


@pytest.mark.parametrize("code", MIRRORED.split())
def test_every_mirrored_state_loads_with_its_2024_plan(shared, code):
    state = load_state(code)
    plan = enacted_plan(state, "congress-2024")
    assert plan.districts == state.seats["congress"]
    assert np.abs(deviations(state, plan)).max() < 0.08
    assert state.population.sum() == catalogue.listings()[code].population
    assert not any(re.search("[A-Z]{2}|“", election.title) for election in state.elections.values())  # No raw codes.
    assert state.election().title == "2020 president"
    assert state.places and state.on_boundary.any() and shapely.is_valid(state.shapes.display).all()
    assert state.population[shapely.is_empty(state.shapes.display)].sum() < state.population.sum() / 2000
    assert np.ptp(shapely.total_bounds(state.shapes.display)[::2]) < 4e6  # Alaska does not wrap round the globe.


def test_maines_2018_and_alaskas_2022_senate_races_warn(shared):
    marked = [election.marked_title for election in load_state("ME").elections.values() if election.caution]
    assert marked == ["2018 U.S. Senate (caution: 54% voted for others)"]
    (note,) = warnings_among(load_state("AK").election("2022-senate", basis="population").notes)
    assert "Democratic side has only 10% of the two parties' votes" in note


@pytest.mark.parametrize("code", ["AK", "HI", "ME"])
def test_real_files_pass_the_checks_that_a_release_without_a_checksum_must(shared, code):
    path = shared / f"mirror/Geojson_{code}.v06.zip"
    assert precinct_file.is_usable(path, catalogue.listings()[code].population)


def test_areas_are_true_and_the_display_is_clipped_to_the_shore(shared):
    michigan = load_state("MI")
    assert michigan.measures.area.sum() / 1e6 == pytest.approx(250_487, rel=0.005)
    assert shapely.area(michigan.shapes.display).sum() / 1e6 == pytest.approx(151_000, rel=0.02)


@pytest.mark.parametrize("code", ["MA", "MD", "MI", "NC", "PA", "TX", "WI"])
def test_the_overlay_agrees_with_daves_redistricting(shared, code):
    state = load_state(code)
    ours, theirs = enacted_plan(state, "congress-2022"), reference_plan(shared, state, f"{code.lower()}_2022")
    same = np.array(ours.precinct_labels) == np.array(theirs.precinct_labels)
    assert state.population[same].sum() / state.population.sum() >= 0.996


@pytest.mark.parametrize(
    ("code", "key", "districts"),
    [("NC", "senate-2024", 50), ("MI", "house-2024", 110), ("TX", "congress-2026", 38), ("MO", "congress-2026", 8)],
)
def test_other_enacted_plans_load(shared, code, key, districts):
    assert enacted_plan(load_state(code), key).labels == tuple(str(n + 1) for n in range(districts))


def test_imbalance_and_detached_pieces_are_notes(nc):
    plan = enacted_plan(nc, "congress-2024")
    assert "detached" not in " ".join(soundness_notes(nc, plan))  # District 12 runs through a split precinct.
    assert "not the plan's legal deviation" in soundness_notes(nc, plan)[0]
    notes = " ".join(soundness_notes(nc, plan.on_whole_precincts()))
    assert "If it stands for lines that split precincts, their own counts will differ" in notes
    assert "detached from the rest of district 12" in notes


def test_the_demo_is_fictional_and_sound(demo):
    assert "fictional" in demo.name and all("fictional" in e.title for e in demo.elections.values())
    assert (demo.size, len(demo.elections)) == (1000, 3)
    for key in demo.plans:
        plan = enacted_plan(demo, key)
        assert np.abs(deviations(demo, plan)).max() < 0.02 and not len(detached(demo, plan))


def test_the_default_state_is_nc_then_any_real_one_then_the_demo(shared, empty_home, tmp_path, monkeypatch):
    assert states.default_state() == "NC"
    monkeypatch.setenv("LOCALFAIR_MIRROR", str(tmp_path))
    assert states.default_state() == "DEMO"
    for code in ("DE", "RI"):
        (tmp_path / f"Geojson_{code}.v06.zip").write_bytes((shared / f"mirror/Geojson_{code}.v06.zip").read_bytes())
    assert states.default_state() == "RI"


def test_a_prepared_state_outlives_its_mirror(shared, empty_home, monkeypatch):
    state = load_state("RI")
    plan = enacted_plan(state, "congress-2024")
    monkeypatch.delenv("LOCALFAIR_MIRROR")
    assert load_state("Rhode Island").identity == state.identity
    assert enacted_plan(state, "congress-2024").fingerprint == plan.fingerprint


@pytest.mark.slow
def test_a_state_the_size_of_california_with_an_unlinked_island_loads(empty_home, tmp_path, monkeypatch):
    side, features, graph = 160, [], {"OUT_OF_STATE": ["060010000000"]}
    for number in range(side * side + 7):
        row, column = divmod(number, side)
        x, y = -121 + column / 50, 35 + row / 50 + 0.1 * (row == side)
        near = [number - 1] * (column > 0) + [number - side] * (0 < row < side)
        graph[precinct := f"06001{number:07d}"] = [f"06001{other:07d}" for other in near]
        datasets = {"T_20_CENS": {"Total": 1500.4}, "E_20_PRES": {"Dem": column, "Rep": row}}
        shape = shapely.geometry.mapping(shapely.set_precision(shapely.box(x, y, x + 0.02, y + 0.02), 1e-6))
        features.append({"properties": {"id": precinct, "datasets": datasets}, "geometry": shape})
    with zipfile.ZipFile(tmp_path / "Geojson_CA.v06.zip", "w") as archive:
        archive.writestr("CA/units.geojson", json.dumps({"features": features}))
        archive.writestr("CA/CA_2020_graph.json", json.dumps(graph))
    monkeypatch.setenv("LOCALFAIR_MIRROR", str(tmp_path))
    state = load_state("CA")
    assert (state.size, state.population.sum(), state.counties[0]) == (25_607, 25_607 * 1500, "Alameda County")
    assert "1 island" in state.notes[0]
    assert generate_ensemble(state, plans=1, steps=50, burn_in=0).districts == 52


def test_unknown_names_list_the_choices(nc):
    with pytest.raises(LocalFairError, match="localfair states"):
        load_state("Narnia")
    with pytest.raises(LocalFairError, match="2020 and 2010"):
        nc.with_population("adjusted")
    with pytest.raises(LocalFairError, match="2020-president"):
        nc.election("1860-president")
    with pytest.raises(LocalFairError, match="congress-2024"):
        enacted_plan(nc, "congress-1812")
