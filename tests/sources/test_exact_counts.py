"""Plans counted by census block, against sums over the blocks themselves."""

import csv
import io
import zipfile
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import shapely
from blockfiles import block_files, block_plan, block_state
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from planfiles import delimited
from upstream import zipped

from localfair import LocalFairError, enacted_plan, load_state, read_plan
from localfair.formats.export import plan_csv
from localfair.formats.opening.uploads import Upload
from localfair.formats.plans import inspect_plan
from localfair.metrics.soundness import soundness_notes
from localfair.notes import warnings_among
from localfair.sources import catalogue
from localfair.sources.blocks import block_sources, block_tables
from localfair.sources.enacted import COURT_NOTE

# Most blocks of the second precinct are in district 1, but most of its people are in district 2.
ROW = [[(50, "1"), (30, "1")], [(10, "1"), (10, "1"), (40, "2")], [(60, "2"), (0, "2")]]


@pytest.fixture
def mirror(empty_home, tmp_path, monkeypatch):
    monkeypatch.setenv("LOCALFAIR_MIRROR", str(tmp_path))

    def put(files):
        for name, data in files.items():
            (tmp_path / name).write_bytes(data)

    return put


@pytest.fixture
def made(mirror):
    def make(precincts, code="AL", fips="01", **extra):
        state, blocks = block_state(code, fips, precincts, **extra)
        mirror(block_files(state, blocks))
        return state, blocks

    return make


def people_of(state, plan):
    return dict(zip(plan.labels, plan.populations(state).tolist()))


def test_a_block_file_is_counted_by_its_people(made):
    state, blocks = made(ROW)
    reading = inspect_plan(state, block_plan(blocks))
    assert reading.to_dict()["district_populations"] == {"1": 100, "2": 100} and reading.to_dict()["exact_counts"]
    assert reading.plan.precinct_labels == ["1", "2", "2"]
    notes = " ".join(reading.notes)
    assert "every district has exactly 100 people" in notes and "whole" not in notes and "Warning" not in notes

    rough = inspect_plan(state, block_plan(blocks), exact_counts=False)
    assert rough.to_dict()["district_populations"] == {"1": 140, "2": 60}
    assert "Each went whole to the district with most of its blocks" in " ".join(rough.notes)
    later = block_sources.counted(state, rough.plan)
    assert (later.fingerprint, later.notes) == (reading.plan.fingerprint, reading.plan.notes)


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.lists(st.tuples(st.integers(0, 50), st.sampled_from("12"), st.integers(-9, 50)), min_size=1, max_size=4),
        max_size=4,
    )
)
def test_district_populations_are_the_sums_of_their_blocks(made, precincts):
    state, blocks = made([[(90, "1")], *precincts, [(90, "2")]])
    plan = read_plan(state, block_plan(blocks))
    for key, field in (("2020", "people"), ("adjusted", "adjusted")):
        expected = [sum(getattr(block, field) for block in blocks if block.district == label) for label in "12"]
        assert plan.populations(state, key).tolist() == expected


def test_the_deviation_is_given_first_on_the_adjusted_population(made):
    state, blocks = made([[(100, "1", 60)], [(20, "1", 30), (120, "2", 110)]])
    reading = inspect_plan(state, block_plan(blocks))
    assert reading.to_dict()["exact_deviations"] == pytest.approx({"adjusted": 0.1, "2020": 0})
    assert dict(reading.summary())["Population deviation"].startswith(
        "On the population adjusted for people in prison, districts have from 90 to 110 people, up to 10.0%"
    )


def test_a_district_that_holds_no_precinct_is_kept(made):
    state, blocks = made([[(60, "1"), (30, "2")], [(30, "2"), (60, "3")]], seats={"house": 3})
    plan = read_plan(state, block_plan(blocks))
    assert people_of(state, plan) == {"1": 60, "2": 60, "3": 60} and plan.precinct_labels == ["1", "3"]
    assert not plan.notes and not warnings_among(soundness_notes(state, plan))


def test_missing_blocks_are_reported_by_their_people(made):
    state, blocks = made(ROW)
    assert read_plan(state, block_plan(blocks[:-1])).notes == (
        "The file gives no district to 1 census block, where nobody lives.",
    )
    plan = read_plan(state, block_plan(blocks[1:-1]))
    assert "no district to 50 people in 1 census block" in warnings_among(plan.notes)[0]
    assert people_of(state, plan) == {"1": 100, "2": 100}


def test_a_slip_in_one_block_is_no_district(made):
    state, blocks = made([[(70, "1"), (8, "1"), (2, "11")], *ROW[1:]])
    plan = read_plan(state, block_plan(blocks))
    assert plan.labels == ("1", "2") and "“11” (2 people)" in warnings_among(plan.notes)[0]


@pytest.mark.parametrize("exact_counts", [None, False])
def test_a_plan_read_from_blocks_exports_as_the_same_blocks(made, exact_counts):
    state, blocks = made(ROW)
    upload = block_plan(blocks[::-1])
    plan = read_plan(state, upload, exact_counts=exact_counts)
    assert plan_csv(state, plan) == upload.data
    edited = read_plan(state, Upload("edited.csv", plan_csv(state, plan.reassigned([1], 0))))
    assert people_of(state, edited) == {"1": 140, "2": 60}


def test_without_the_block_populations_precincts_stay_whole_unless_counts_are_asked_for(made, tmp_path, mirror):
    state, blocks = made(ROW)
    (tmp_path / "Demographic_Data_Block_AL.v06.zip").unlink()
    plan = read_plan(state, block_plan(blocks))
    assert not plan.exact_counts and "not the plan's legal deviation" in soundness_notes(state, plan)[0]
    with pytest.raises(LocalFairError, match=r"Could not get Demographic_Data_Block_AL\.v06\.zip"):
        read_plan(state, block_plan(blocks), exact_counts=True)

    mirror(block_files(state, [replace(block, people=1) for block in blocks]))
    assert "do not add up to those of its precincts" in read_plan(state, block_plan(blocks)).notes[-1]


def test_lettered_parts_of_a_voting_district_are_placed_by_their_people_or_neighbours(made):
    """As in Florida. Part B lies apart from part A, amid district 2."""
    ids = ("12001000001A", "12001000002", "12001000003", "12001000001B", "12001000004A")
    row = [[(40, "1"), (30, "1")], [(30, "1")], [(50, "2")], [(20, "2")], [(30, "2")]]
    state, blocks = made(row, "FL", "12", ids=ids)
    for exact_counts in (None, False):
        plan = read_plan(state, block_plan(blocks), exact_counts=exact_counts)
        assert plan.precinct_labels == ["1", "1", "2", "2", "2"] and people_of(state, plan) == {"1": 100, "2": 100}
        (note,) = [note for note in plan.notes if "lettered" in note]
        assert "3 precincts with 120 people" in note and "2 of them, with 90 people" in note
        assert plan_csv(state, plan) == block_plan(blocks).data

    blocks[1].district = "2"  # Now the line runs through part A too.
    plan = read_plan(state, block_plan(blocks))
    assert people_of(state, plan) == {"1": 70, "2": 130} and plan.split_precincts.tolist() == [0]


def test_floridas_real_ids_are_all_reached(shared, made):
    with zipfile.ZipFile(shared / "reference/Election_Data_FL.v06.zip") as archive:
        ids = tuple(
            sorted(line.split(",")[0] for line in archive.read("election_data_FL.v06.csv").decode().splitlines()[1:])
        )
    state, blocks = made([[(10, "1" if code < "12060" else "2")] for code in ids], "FL", "12", ids=ids)
    for exact_counts in (None, False):
        plan = read_plan(state, block_plan(blocks), exact_counts=exact_counts)
        assert plan.precinct_labels == [block.district for block in blocks]
        assert any(note.startswith("81 precincts with 810 people") for note in plan.notes)


@pytest.mark.parametrize(
    ("members", "header"),
    [
        (["National_CD118.txt"], "GEOID, CDFP\r\n"),
        (["NationalSLDU24.txt", "24_MD_SLDU24.txt"], "GEOID,SLDUST\n"),
        (["01_AL_SLDL24.txt", "NationalSLDL24.txt"], "\ufeffGEOID,SLDLST\n"),
        (["CD120_01.txt", "NationalCD120.txt", "CD120_48.txt"], "GEOID,STATEFP,COUNTYFP,TRACTCE,BLOCKCE,CDFP\n"),
    ],
)
def test_equivalency_files_are_read_in_each_layout(made, mirror, monkeypatch, members, header):
    """The first member is the one to use. The others put everyone in one district."""
    monkeypatch.setattr(block_tables, "_BYTES_AT_ONCE", 60)
    state, blocks = made(ROW)
    blocks[-1].district = "ZZ"
    between, end = ",01,001,000100,1000," if "STATEFP" in header else ",", header[len(header.rstrip()) :]
    rows = [("020130001001000", "00"), *((b.id, b.district.zfill(2)) for b in blocks), ("560019627001000", "00")]
    right = header + "".join(f"{block}{between}{district}{end}" for block, district in rows)
    wrong = right.replace(f",02{end}", f",01{end}") + 100 * "\n"
    mirror({"cd119.zip": zipped(dict.fromkeys(members, wrong) | {members[0]: right})})
    assert people_of(state, enacted_plan(state, "congress-2024")) == {"1": 100, "2": 100}


def test_exact_counts_are_downloaded_only_when_asked_for(upstream):
    state, blocks = block_state("AL", "01", ROW)
    national = delimited([("GEOID", "CDFP"), *((b.id, b.district) for b in blocks)])
    upstream.files = block_files(state, blocks) | {"cd119.zip": zipped({"NationalCD119.txt": national})}
    assert not read_plan(state, block_plan(blocks)).exact_counts
    assert upstream.asked == ["BlockAssign_ST01_AL.zip"]
    plan = enacted_plan(state, "congress-2024", exact_counts=True)
    assert sorted(upstream.asked) == sorted(upstream.files) == sorted(source.name for source in plan.sources)
    assert enacted_plan(state, "congress-2024").fingerprint == plan.fingerprint and len(upstream.asked) == 3


def test_an_uneven_chamber_is_marked(made, mirror):
    state, blocks = made(ROW, "MD", "24")
    table = zipped({"N.txt": delimited([("GEOID", "SLDLST"), *((b.id, b.district) for b in blocks)])})
    mirror({"sldl24.zip": table, "sldu24.zip": table})
    assert not enacted_plan(state, "senate-2024").multi_member
    assert (
        "different numbers of members" in warnings_among(soundness_notes(state, enacted_plan(state, "house-2024")))[0]
    )


@pytest.mark.parametrize(("code", "people"), [("UT", [817_904] * 4), ("NH", [688_764, 688_765])])
def test_enacted_plans_have_their_legal_populations(shared, cli, code, people):
    answer = cli("inspect", "congress-2024", "--state", code)
    assert answer["exact_counts"] and list(answer["district_populations"].values()) == people
    assert not cli("inspect", "congress-2024", "--state", code, "--no-exact-counts")["exact_counts"]


def test_rhode_islands_pieces_agree_with_its_blocks(shared):
    def rows(name, separator=","):
        with zipfile.ZipFile(shared / "mirror" / name) as archive:
            return list(csv.reader(io.StringIO(archive.read(archive.namelist()[0]).decode()), delimiter=separator))[1:]

    people, district = dict(rows("Demographic_Data_Block_RI.v06.zip")), dict(rows("cd119.zip"))
    expected = Counter()
    for block, county, precinct in rows("BlockAssign_ST44_RI.zip", "|"):
        expected[f"44{county}{precinct}", district[block].lstrip("0")] += int(people[block])
    state = load_state("RI")
    plan = enacted_plan(state, "congress-2024")
    parts = zip(*plan.parts, plan.share(state.population))
    assert +Counter({(state.ids[p], plan.labels[d]): int(count) for p, d, count in parts}) == +expected
    assert shapely.area(plan.outlines).sum() == pytest.approx(shapely.area(state.shapes.full).sum(), rel=0.01)


def test_shapes_are_the_fallback_and_cannot_be_counted(shared, mirror, tmp_path):
    for name in ("Geojson_RI.v06.zip", "BlockAssign_ST44_RI.zip", "Demographic_Data_Block_RI.v06.zip"):
        (tmp_path / name).symlink_to(shared / "mirror" / name)
    shapes = tmp_path / catalogue.listings()["RI"].source("congress-2024").name
    shapes.symlink_to(shared / "mirror" / shapes.name)
    state = load_state("RI")
    mirror({"cd119.zip": zipped({"NationalCD119.txt": "GEOID,CDFP\n330019651001000,02\n"})})
    plan = enacted_plan(state, "congress-2024")
    assert not plan.exact_counts and plan.notes[1:] == (COURT_NOTE,) and len(plan.outlines) == 2
    with pytest.raises(LocalFairError, match="has no blocks of Rhode Island"):
        enacted_plan(state, "congress-2024", exact_counts=True)

    uploaded = read_plan(state, shapes)
    assert np.array_equal(uploaded.split_precincts, plan.split_precincts) and len(uploaded.outlines) == 2
    with pytest.raises(LocalFairError, match="give its block assignment file"):
        read_plan(state, shapes, exact_counts=True)

    with zipfile.ZipFile(shared / "mirror/cd119.zip") as archive:
        swapped = archive.read("NationalCD119.txt").replace(b",01", b",03")
    mirror({"cd119.zip": zipped({"NationalCD119.txt": swapped.replace(b",02", b",01").replace(b",03", b",02")})})
    plan = enacted_plan(state, "congress-2024")
    assert plan.outlines is None and "show different plans" in warnings_among(plan.notes)[0]
