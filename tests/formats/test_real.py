"""Files as people really have them, each with its known result."""

import csv
import io
import json
import os
import subprocess
import sys
import zipfile
from collections import Counter, defaultdict
from functools import cache

import geopandas
import numpy as np
import pytest
from planfiles import agreement, delimited, reference, saved, workbook, zipped

from localfair.errors import LocalFairError, WrongState
from localfair.formats.ensembles import read_ensemble
from localfair.formats.opening.uploads import Upload, gather
from localfair.formats.plans import detect_state, inspect_enacted, inspect_plan, read_plan
from localfair.formats.reporting.reading import FILLED, PARTLY_LISTED, SPLIT, UNCOVERED
from localfair.sources.states import load_state

state_of = cache(load_state)


@pytest.fixture(scope="module")
def read(shared):
    @cache
    def read(name, code):
        return inspect_plan(state_of(code), shared / "uploads" / name)

    return read


@pytest.fixture(scope="module")
def md_blocks(shared):
    with (shared / "uploads/md_2022_dra_blocks.csv").open() as file:
        return list(csv.reader(file))


def warnings_of(reading):
    return " ".join(note for note in reading.notes if note.startswith("Warning:"))


@pytest.mark.parametrize(
    ("name", "code", "districts"),
    [
        ("pa_senate_dra_precincts.csv", "PA", 50),
        ("pa_senate_without_lake.csv", "PA", 50),
        ("pa_2022_newsroom.geojson", "PA", 17),
        ("pa_dra_with_label_points.geojson", "PA", 50),
        ("md_2022_dra_blocks.csv", "MD", 8),
        ("md_draft_blocks_no_header.zip", "MD", 8),
        ("mn_maptitude_blocks.zip", "MN", 8),
        ("co_state_plane_nested.zip", "CO", 8),
        ("or_shapes_blocks_and_pdf.zip", "OR", 6),
        ("mi Final Chestnut.csv", "MI", 13),
        ("wi_districtr.json", "WI", 8),
        ("BlockAssign_ST55_WI_CD.txt", "WI", 8),
    ],
)
def test_a_real_file_gives_its_state_and_its_districts(shared, read, name, code, districts):
    assert detect_state(shared / "uploads" / name) == code
    assert read(name, code).plan.districts == districts
    assert bool(warnings_of(read(name, code))) == ("label_points" in name)


def test_labels_such_as_r38_are_kept(shared, read):
    reading = read("pa_senate_dra_precincts.csv", "PA")
    expected = reference(shared / "uploads/pa_senate_dra_precincts.csv", reading.state)
    assert "R38" in reading.plan.labels
    assert reading.plan.precinct_labels == expected.tolist()


def test_an_empty_precinct_that_is_left_out_is_filled_in_with_a_note(read):
    reading = read("pa_senate_without_lake.csv", "PA")
    assert [reading.state.ids[precinct] for precinct in reading.trouble[FILLED]] == ["42049999999"]
    assert "LAKE ERIE" in " ".join(reading.plan.notes)
    assert reading.matched == reading.state.size - 1


@pytest.mark.parametrize(
    ("name", "code", "least"), [("pa_2022_newsroom.geojson", "PA", 0.999), ("md_2022_dra_blocks.csv", "MD", 0.998)]
)
def test_shapes_and_blocks_agree_with_the_published_precinct_plan(shared, read, name, code, least):
    reading = read(name, code)
    expected = reference(shared / f"reference/plans/{code.lower()}_2022.csv", reading.state)
    assert agreement(reading.state, reading.plan.precinct_labels, expected) >= least
    assert UNCOVERED not in reading.trouble


def test_label_points_are_ignored_and_coarse_lines_get_a_strong_warning(read):
    reading = read("pa_dra_with_label_points.geojson", "PA")
    assert "50 features with no area" in " ".join(reading.notes)
    assert "too coarse to trust" in warnings_of(reading)


def test_the_first_row_of_a_file_without_a_header_is_data(read):
    reading = read("md_draft_blocks_no_header.zip", "MD")
    assert reading.id_column == "column 1"
    assert PARTLY_LISTED not in reading.trouble


def test_an_archive_says_which_member_was_used(read):
    reading = read("or_shapes_blocks_and_pdf.zip", "OR")
    assert reading.member.endswith("Plan_A.txt")
    assert reading.member in reading.plan.notes[0]


def test_districtr_plans_get_the_numbers_that_districtr_shows(shared, read):
    reading = read("wi_districtr.json", "WI")
    stored = json.loads((shared / "uploads/wi_districtr.json").read_text())["assignment"]
    assert reading.to_dict()["assignment"] == {precinct: str(part + 1) for precinct, part in stored.items()}


def test_an_old_plan_says_how_unequal_it_has_become(read):
    assert "up to 7.2% from equal size" in " ".join(read("BlockAssign_ST55_WI_CD.txt", "WI").notes)


@pytest.mark.parametrize(
    ("name", "code", "message"),
    [
        ("nc_districtr_2010_precincts.json", "NC", "Only 64 of the 2,666 .* another vintage"),
        ("nc_one_district.kml", "NC", "covers one district, not the whole state"),
        ("lowell_districtr_blocks.csv", "MA", "not a plan of the whole state"),
    ],
)
def test_a_file_that_is_no_plan_of_the_state_is_refused_with_the_reason(shared, read, name, code, message):
    assert detect_state(shared / "uploads" / name) == code
    with pytest.raises(LocalFairError, match=message):
        read(name, code)


def test_a_chain_follows_its_graph_and_asks_for_it(shared, nc):
    chain, graph = shared / "uploads/nc_canonical_ensemble.jsonl", shared / "uploads/nc_canonical_graph.json"
    nodes = [node["GEOID"] for node in json.loads(graph.read_text())["nodes"]]
    expected = np.array([json.loads(line)["assignment"] for line in chain.read_text().splitlines()])
    ensemble = read_ensemble(nc, chain, graph=graph)
    assert len(ensemble) == 101
    assert np.array_equal(ensemble.assignments[:, [nc.index[node] for node in nodes]] + 1, expected)
    with pytest.raises(LocalFairError, match=r"Give the GerryChain graph"):
        read_ensemble(nc, chain)


def test_the_reference_ensemble_reads_as_plain_csv_does(shared, nc, nc_ensemble):
    assert read_ensemble(nc, shared / "reference/nc_ensemble.csv.gz").fingerprint == nc_ensemble.fingerprint


@pytest.mark.parametrize(
    ("name", "code"),
    [("md_2022_dra_blocks.csv", "MD"), ("mi Final Chestnut.csv", "MI"), ("co_state_plane_nested.zip", "CO")],
)
def test_a_file_of_another_state_offers_to_switch(shared, nc, name, code):
    with pytest.raises(WrongState) as caught:
        read_plan(nc, shared / "uploads" / name)
    assert caught.value.detected == code


def test_split_precincts_are_those_whose_blocks_disagree(shared, read, md_blocks):
    reading, district = read("md_2022_dra_blocks.csv", "MD"), dict(md_blocks)
    with zipfile.ZipFile(shared / "mirror/BlockAssign_ST24_MD.zip") as archive:
        crosswalk = [line.split("|") for line in archive.read(archive.namelist()[0]).decode().split()[1:]]
    seen = defaultdict(Counter)
    for block, county, precinct in crosswalk:
        seen[f"24{county}{precinct}"][district[block]] += 1
    assert {reading.state.ids[p] for p in reading.trouble[SPLIT]} == {p for p in seen if len(seen[p]) > 1}
    assert all(seen[p][label] == max(seen[p].values()) for p, label in reading.to_dict()["assignment"].items())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: [(f"{int(block):.2E}", d) for block, d in rows], r"scientific notation, such as 2\.40E\+14"),
        (lambda rows: [(f"{int(block):.5E}", d) for block, d in rows], "scientific notation"),
        (lambda rows: [(round(int(block), -9), d) for block, d in rows], "rounded numbers"),
        (lambda rows: [*rows, (rows[0][0], "7")], "1 census block in more than one district"),
        (lambda rows: [row for row in rows if row[1] != "3"], "gives no district to .* people"),
        (lambda rows: [(b if n % 3 else f"{b[:11]}9{b[12:]}", d) for n, (b, d) in enumerate(rows)], "another vintage"),
    ],
)
def test_a_spoiled_block_file_is_refused(md_blocks, change, message):
    upload = Upload("blocks.csv", delimited([md_blocks[0], *change(md_blocks[1:])]))
    assert detect_state(upload) == "MD"
    with pytest.raises(LocalFairError, match=message):
        read_plan(state_of("MD"), upload)


def test_block_ids_survive_any_spelling_that_keeps_their_digits(read, md_blocks):
    spellings = ("{}.0", "1000000US{}", '="{}"', " {} ", "'{}", "{:,}")
    rows = [
        (spellings[n % 6].format(int(b)) if n % 7 else f"{int(b):.14E}", d) for n, (b, d) in enumerate(md_blocks[1:])
    ]
    plan = read_plan(state_of("MD"), Upload("blocks.txt", delimited([*rows, ("510010901001000", "11")], "\t")))
    assert plan.fingerprint == read("md_2022_dra_blocks.csv", "MD").plan.fingerprint
    assert "1 row with ids of other states" in " ".join(plan.notes)


def test_block_ids_may_be_spread_over_columns(read, md_blocks):
    rows = [(int(b[:2]), int(b[2:5]), int(b[5:11]), b[11:], d) for b, d in md_blocks[1:]]
    upload = Upload("blocks.csv", delimited([("STATEFP20", "COUNTYFP20", "TRACTCE20", "BLOCKCE20", "CD"), *rows]))
    assert detect_state(upload) == "MD"
    assert read_plan(state_of("MD"), upload).fingerprint == read("md_2022_dra_blocks.csv", "MD").plan.fingerprint


def test_missing_blocks_are_reported(md_blocks):
    reading = inspect_plan(
        state_of("MD"), Upload("b.csv", delimited(row for row in md_blocks if not row[0].endswith("07")))
    )
    assert "had no district in the file" in warnings_of(reading)


def test_colorado_ids_that_lost_their_zero_in_a_workbook_still_match(read):
    reading = read("co_state_plane_nested.zip", "CO")
    rows = [(int(precinct), int(label)) for precinct, label in reading.to_dict()["assignment"].items()]
    upload = Upload("plan.xlsx", workbook(Plan=rows))
    assert detect_state(upload) == "CO"
    assert read_plan(reading.state, upload).fingerprint == reading.plan.fingerprint


def test_a_state_plane_file_without_its_projection_is_recognised_by_its_extent(shared, read):
    reading = read("co_state_plane_nested.zip", "CO")
    with zipfile.ZipFile(shared / "uploads/co_state_plane_nested.zip") as archive:
        parts = [Upload(name, archive.read(name)) for name in archive.namelist() if name.endswith(("shp", "dbf"))]
    plan = read_plan(reading.state, parts)
    assert plan.fingerprint == reading.plan.fingerprint
    assert "Colorado Central (ftUS)" in " ".join(plan.notes)


def test_census_files_lose_their_water_and_other_states(shared):
    frames = [geopandas.read_file(shared / f"mirror/tl_2022_{fips}_cd118.zip") for fips in (42, 24)]
    both = geopandas.pd.concat(frames)
    both.geometry = both.simplify(0.0001)
    maryland = state_of("MD")
    plan = read_plan(maryland, zipped(*saved(both, "us.shp")))
    assert plan.districts == 8
    assert (
        agreement(maryland, plan.precinct_labels, reference(shared / "reference/plans/md_2022.csv", maryland)) > 0.996
    )


def test_maine_uses_county_subdivisions_where_it_has_no_precincts(shared, tmp_path, monkeypatch):
    maine = state_of("ME")
    blocks = {precinct: f"{precinct[:5]}{number:010d}" for number, precinct in enumerate(maine.ids)}
    vtd = [(block, p[2:5], p[5:] if len(p) == 11 else "") for p, block in blocks.items()]
    mcd = [(block, p[2:5], p[5:10]) for p, block in blocks.items()]
    crosswalk = zipped(
        Upload("BlockAssign_ST23_ME_VTD.txt", delimited([("BLOCKID", "COUNTYFP", "DISTRICT"), *vtd], "|")),
        Upload("BlockAssign_ST23_ME_MCD.txt", delimited([("BLOCKID", "COUNTYFP", "COUSUBFP"), *mcd], "|")),
    )
    labels = ["1" if precinct < "23013" else "2" for precinct in maine.ids]
    upload = Upload("blocks.csv", delimited(zip(blocks.values(), labels)))
    monkeypatch.setenv("LOCALFAIR_MIRROR", str(tmp_path))
    with pytest.raises(LocalFairError, match=r"by census block needs .* BlockAssign_ST23_ME\.zip"):
        read_plan(maine, upload)
    (tmp_path / "BlockAssign_ST23_ME.zip").write_bytes(crosswalk.data)
    assert read_plan(maine, upload).precinct_labels == labels


def test_an_enacted_plan_is_inspected_as_its_file_is(shared, nc):
    enacted = inspect_enacted(nc, "congress-2024")
    uploaded = inspect_plan(nc, gather(shared / "mirror/tl_2024_37_cd119.zip"))
    assert enacted.plan.fingerprint == uploaded.plan.fingerprint
    assert dict(enacted.summary())["Precincts split"] == dict(uploaded.summary())["Precincts split"]


def test_a_state_is_detected_where_the_locale_is_not_utf8(shared):
    script = "import sys; from localfair.formats.plans import detect_state; print(*map(detect_state, sys.argv[1:]))"
    paths = [shared / "uploads" / name for name in ("wi_districtr.json", "nc_one_district.kml")]
    environment = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert subprocess.check_output([sys.executable, "-c", script, *paths], env=environment).split() == [b"WI", b"NC"]


def test_inspect_needs_no_state_for_a_file_that_shows_it(shared, cli):
    result = cli("inspect", shared / "uploads/mi Final Chestnut.csv")
    rows = list(csv.reader(io.StringIO((shared / "uploads/mi Final Chestnut.csv").read_text())))[1:]
    assert (result["state"], result["districts"], result["assignment"]) == ("MI", 13, dict(rows))
