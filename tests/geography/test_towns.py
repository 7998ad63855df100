"""Towns from the Census Bureau's block files: their people by district, search, and a town as an area."""

import zipfile
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pytest
from blockfiles import block_files, block_plan, block_state
from planfiles import delimited
from upstream import serving, zipped

import localfair as lf
from localfair.audit.plan import search
from localfair.geography.areas import cut_out
from localfair.geography.towns import split_counties
from localfair.model import Ensemble, Place, Plan
from localfair.model.area import Area
from localfair.model.pieces import Splits
from localfair.sources.blocks.town_files import load_blocks, load_towns
from localfair.wording.stories import as_county

# Each block's people and district, by precinct. Below them is each block's town.
ROW = [[(60, "1"), (40, "1")], [(30, "1"), (70, "2")], [(0, "1"), (100, "2")], [(50, "2"), (50, "2")]]
TOWN_OF = ["1", "2", "2", "3", "3", "3", "4", ""]
NAMES = {"INCPLACE": [("1", "Elm", "Elm city"), ("2", "St. Ann's", "St. Ann's town"), ("3", "Elm", "Elm village")]}
NAMES["CDP"] = [("4", "Cañon", "Cañon CDP")]
PEOPLE = "Demographic_Data_Block_AL.v06.zip"


def town_files(state, blocks):
    files = block_files(state, blocks)
    precincts = [("BLOCKID", "COUNTYFP", "DISTRICT"), *((b.id, "001", state.ids[b.precinct][5:]) for b in blocks)]
    places = [("BLOCKID", "PLACEFP"), *((block.id, town and town.zfill(5)) for block, town in zip(blocks, TOWN_OF))]
    members = {"B_VTD.txt": delimited(precincts, "|"), "B_INCPLACE_CDP.txt": delimited(places, "|")}
    tables = {
        f"N_{kind}.txt": "\r\n".join(["STATEFP|PLACEFP|NAME|NAMELSAD", *("01|0000" + "|".join(r) for r in rows)])
        for kind, rows in NAMES.items()
    }
    names = zipped({member: table.encode("latin-1") for member, table in tables.items()})
    return files | {"BlockAssign_ST01_AL.zip": zipped(members), "NAMES_ST01_AL.zip": names}


@pytest.fixture
def row(tmp_path, monkeypatch, empty_home):
    """The made-up state, its blocks, and the mirror folder that holds its files."""
    state, blocks = block_state("AL", "01", ROW, blue=[60, 60, 20, 20], red=[40, 40, 80, 80])
    (mirror := tmp_path / "mirror").mkdir()
    for name, content in town_files(state, blocks).items():
        (mirror / name).write_bytes(content)
    monkeypatch.setenv("LOCALFAIR_MIRROR", str(mirror))
    return state, blocks, mirror


def people(divisions):
    return {each.name: each.people for each in divisions}


def test_a_town_is_its_blocks_and_is_split_only_by_its_residents(row):
    state, blocks, _ = row
    towns, by_block = load_towns(state), lf.read_plan(state, block_plan(blocks))
    assert people(towns.divisions(by_block)) == {
        "Elm village": {"2": 170},
        "St. Ann's": {"1": 70},
        "Elm city": {"1": 60},
        "Cañon": {"2": 50},
    }
    assert towns.incorporated.tolist() == [True, True, True, False]
    assert towns.of_precinct.tolist() == [2, 0, 0, -1] and towns.precincts(1) == [0]

    by_precinct = Plan.numbered("by precinct", np.array([0, 1, 1, 1]))
    assert [each.to_dict() for each in towns.split_by(by_precinct)] == [
        {"name": "St. Ann's", "districts": {"1": 40, "2": 30}, "exact": True}
    ]
    # The same lines as shapes: the second precinct is cut somewhere, and the cut may well be the town's limit.
    traced = replace(by_precinct, splits=Splits([1, 1], [0, 1]))
    assert not towns.split_by(traced) and [each.exact for each in towns.divisions(traced)] == [0, 0, 1, 1]


def test_without_block_populations_a_part_may_be_empty(row):
    state, blocks, mirror = row
    (mirror / PEOPLE).unlink()
    plan = lf.read_plan(state, block_plan(blocks))
    [split] = load_towns(state).split_by(plan)
    assert (split.name, split.exact) == ("Elm village", False)
    assert "a part may be empty" in replies(state, plan)["Elm village"]


def test_towns_are_downloaded_only_when_asked_for_and_a_damaged_file_is_named(row, monkeypatch):
    state, blocks, mirror = row
    (mirror / "NAMES_ST01_AL.zip").write_bytes(zipped({"N_INCPLACE.txt": b"nonsense"}))
    assert load_towns(state) is None and len(load_blocks(state).ids) == 8
    with pytest.raises(lf.LocalFairError, match=r"NAMES_ST01_AL\.zip cannot be read"):
        load_towns(state, fetch=True)
    monkeypatch.setenv("LOCALFAIR_HOME", str(mirror.parent / "another"))
    with serving(monkeypatch) as upstream:
        upstream.files = town_files(state, blocks)
        assert load_towns(state) is None and not upstream.asked
        assert len(load_towns(state, fetch=True).names) == 4
        assert upstream.asked == ["BlockAssign_ST01_AL.zip", "NAMES_ST01_AL.zip"]


def replies(state, plan, c=0.5):
    others = Ensemble(np.array([[0, 0, 1, 1], [0, 0, 1, 1], [1, 0, 0, 1]]), 2, 0.02, origin={})
    return {name: reply for name, _, reply in search.searchable(lf.audit_plan(state, plan, others, c=c))}


def test_a_resident_is_told_the_districts_the_neutral_plans_and_the_complaint(row):
    state = replace(row[0], places=(Place("Oak", 900, 3, 0, 0), Place("Saint Ann's", 900, 0, 0, 0)))
    state = replace(
        state, elections={"vote": lf.Election("vote", "2020 president", [60, 60, 20, 30], [40, 40, 80, 70])}
    )
    plan = Plan.numbered("cracked", np.array([0, 1, 1, 0]))
    said = replies(state, plan)
    assert list(said) == ["Elm village", "St. Ann's", "Elm city", "Cañon", "Oak"]
    assert said["St. Ann's"] == (
        "St. Ann's has 70 people, and is split, with 40 in district 1 (55% Republican) and 30 in district 2 (60% "
        "Republican), on the 2020 presidential vote. Comparison plans usually keep it whole: about 65 in 100 do. Its "
        "Democratic voters have a complaint: they lose, but could be part of the majority in a district drawn "
        "otherwise. See A on the map."
    )
    assert "Most of its Democratic voters have a complaint" in said["Elm village"]
    assert said["Oak"] == (
        "The centre of Oak is in district 1, which is 55% Republican on the 2020 presidential vote. We found no "
        "complaint for the voters there in this election. Its limits are not known here, so this is about its centre "
        "only."
    )
    assert replies(state, plan, c=0.7)["Elm city"].endswith("Some of its voters have a complaint, but none above 70%.")


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("Winston Salem", "Winston-Salem"),
        ("SAINT LOUIS", "St. Louis"),
        ("lake st louis", "Lake Saint Louis"),
        ("lees summit", "Lee's Summit"),
        ("canon", "Cañon City"),
        ("mt airy, NC", "Mount Airy"),
        ("wake", "Wake County"),
        ("salem", "Salem"),
        ("City of Salem", "Salem"),
        ("Winstn-Salem", "Winston-Salem"),
        ("...", None),
        ("Zurich", None),
    ],
)
def test_search_forgives_spelling(query, found):
    names = ["Winston-Salem", "Lake Saint Louis", "St. Louis", "Lee's Summit", "Cañon City", "Mount Airy", "Salem"]
    names += ["Wake Forest", "St. Louis County", "Wake County"]
    assert next((names[each] for each in search.matches(query, names, "North Carolina")), None) == found


def test_a_citys_part_of_a_county_is_not_called_the_county(demo):
    county = demo.counties[0]
    precincts = tuple(precinct for precinct, name in zip(demo.ids, demo.counties) if name == county)
    city, whole = cut_out(demo, Area("City", precincts=precincts[:-5])), cut_out(demo, Area(county, (county,)))
    assert as_county(city, county) == f"The part of {county} in this area"
    assert as_county(whole, county) == as_county(demo, county) == county


def rows(shared, name, suffix, separator="|"):
    with zipfile.ZipFile(shared / "mirror" / name) as archive:
        [member] = [each for each in archive.namelist() if each.endswith(suffix)]
        return [line.split(separator) for line in archive.read(member).decode().splitlines()[1:]]


def test_utahs_towns_agree_with_a_plain_count_of_its_blocks(shared):
    state = lf.load_state("UT")
    plan, towns = lf.enacted_plan(state, "congress-2024"), load_towns(state)
    residents = {row[0]: int(row[-1]) for row in rows(shared, "Demographic_Data_Block_UT.v06.zip", ".csv", ",")}
    district = dict(rows(shared, "cd119.zip", "NationalCD119.txt", ","))
    name = {code: town for _, code, town, _ in rows(shared, "NAMES_ST49_UT.zip", "_INCPLACE.txt")}
    plain = defaultdict(Counter)
    for block, code in rows(shared, "BlockAssign_ST49_UT.zip", "_INCPLACE_CDP.txt"):
        if code in name and residents[block]:
            plain[name[code]][district[block].lstrip("0")] += residents[block]
    split = people(towns.split_by(plan))
    assert split == {town: parts for town, parts in plain.items() if len(parts) > 1}
    assert len(split) == 14 and split["Salt Lake City"] == {"1": 70_023, "2": 129_717}
    assert len(split_counties(state, plan)) == 5

    county = lf.load_state("UT", area="Salt Lake County")
    audit = lf.audit_plan(county, (few := lf.generate_ensemble(county, districts=3, plans=2)).plan(0), few)
    said = {name: reply for name, _, reply in search.searchable(audit)}
    assert said["Draper"].startswith("The part of Draper in this area has") and "Provo" not in said


def test_a_town_is_an_area_by_name(shared, cli, tmp_path):
    city = lf.load_state("UT", area="salt lake city")
    assert (city.name, city.population.sum()) == ("Salt Lake City, Utah", 199_740)
    assert Area.from_json(city.area.to_json()) == city.area and load_blocks(city).people.sum() == 199_740
    sandy = lf.load_state("UT", area="Sandy")
    assert sandy.area.people_inside and load_towns(sandy).names == ("Sandy",)
    assert sandy.population.sum() == load_blocks(sandy).people.sum()

    by_its_plan = load_blocks(cut_out(sandy, replace(sandy.area, name="Council", town="")))
    assert by_its_plan.counted and np.array_equal(by_its_plan.ids, load_blocks(sandy).ids)

    words = ("generate", "--state", "UT", "--districts", 3, "--plans", 2, "--out", tmp_path / "plans.csv", "--area")
    assert cli(*words, "Salt Lake City")["area"]["population"] == 199_740
    assert "Did you mean “Salt Lake City”" in cli(*words, "Salt Lak City", refused=True)
    assert "“Washington County” or “Washington city”" in cli(*words, "Washington", refused=True)
    assert cli(*words, "Washington city")["area"]["name"] == "Washington"


def test_wisconsins_towns_agree_with_a_plain_count_of_its_real_tables(shared):
    state, upload = lf.load_state("WI"), shared / "uploads/BlockAssign_ST55_WI_CD.txt"
    plan, towns = lf.read_plan(state, upload), load_towns(state)
    district = dict(line.split("|") for line in upload.read_text().splitlines()[1:])
    peopled = {precinct for precinct, count in zip(state.ids, state.population) if count}
    lived_in = {
        block
        for block, *where in rows(shared, "BlockAssign_ST55_WI.zip", "_VTD.txt")
        if "55" + "".join(where) in peopled
    }
    styled = {code: names for _, code, *names in rows(shared, "NAMES_ST55_WI.zip", "_INCPLACE.txt")}
    plain = defaultdict(set)
    for block, code in rows(shared, "BlockAssign_ST55_WI.zip", "_INCPLACE_CDP.txt"):
        if code in styled and block in lived_in:
            plain[styled[code][styled[code][0] in ("Pewaukee", "Superior")]].add(district[block].lstrip("0"))
    ours = {each.name: set(each.people) for each, kept in zip(towns.divisions(plan), towns.incorporated) if kept}
    assert ours == plain and len(ours) > 590
    assert {each.name for each in towns.split_by(plan)} == {name for name in plain if len(plain[name]) > 1}
