"""Precincts as a city publishes them: shapes in one file, and people, votes and a plan in tables."""

import geopandas
import pandas as pd
import planfiles as files
import pytest
from planfiles import town

from localfair.errors import LocalFairError
from localfair.formats.opening.uploads import Upload
from localfair.formats.own_state.importing import import_state
from localfair.formats.own_state.preview import preview
from localfair.notes import warnings_among

pytestmark = pytest.mark.usefixtures("no_gazetteer")
CHOICES = {"population": "POP", "votes": [("YES", "NO")]}
WARDS = [7, 3, 12, 1, 16, 9, 5, 14, 2, 11, 8, 15, 4, 13, 6, 10]
SHAPES = town(ward=[f"{ward:04d}" for ward in WARDS])[["ward", "geometry"]]
HEADER = ("WARD", "POP", "YES", "NO")
ROWS = [(ward, 100 + ward, ward, 5) for ward in range(1, 17)]
MILWAUKEE = (
    "CityofMilwaukeeWards2021.geojson",
    "MilwaukeeWards2021_Demographics.csv",
    "LTSB_2012-20-election-data-with-2021-wards.csv",
    "2021_Wards_to_Districts.csv",
)


def joined(rows, header=HEADER, above=(), **choices):
    return import_state([SHAPES, Upload("t.csv", files.delimited([*above, header, *rows]))], **CHOICES | choices)


@pytest.mark.parametrize("name", ["ward_2021", "PCT", "Ward No", "Bezirk"])
@pytest.mark.parametrize("rival", ["OBJECTID", "id", "ogc_fid", "row_id"])
def test_a_numeric_id_column_is_found_and_row_numbers_are_not_taken_for_it(name, rival):
    frame = town(**{rival: range(1, 17), name: WARDS}).drop(columns="WARD_CODE")
    assert preview(frame).id_column == name


def test_a_table_is_joined_by_id_whatever_its_order_padding_and_titles():
    state = joined([(n, *row) for n, row in enumerate(ROWS[::-1], 1)], ("", *HEADER), above=[["Wards, 2020"], []])
    assert state.population.tolist() == [100 + ward for ward in WARDS]
    assert "16 of its 16 rows match" in " ".join(state.notes) and not warnings_among(state.notes)


@pytest.mark.parametrize(
    ("rows", "words", "warns"),
    [
        (
            [("W99", 40, 3, 0), *ROWS],
            "1 row of t.csv that matched no precinct (“W99”), with 40 in “POP” and 3 in",
            True,
        ),
        ([*ROWS, ("Total", 1736, 136, 80), ("Source: clerk",)], "(“Total” and “Source: clerk”).", False),
        (ROWS[1:], "t.csv has no row for 1 precinct (“0001”)", True),
    ],
)
def test_every_row_without_a_partner_is_accounted_for(rows, words, warns):
    notes = joined(rows).notes
    assert words in " ".join(notes) and bool(warnings_among(notes)) == warns


@pytest.mark.parametrize(
    ("rows", "header", "message"),
    [
        ([*ROWS, ROWS[2]], HEADER, r"more than one row for 1 precinct \(“0003”\)"),
        ([("1A", 9, 1, 1), *ROWS[1:]], HEADER, r"no row for 1 precinct \(“0001”\).*“1A”.*Correct the ids"),
        (ROWS[:12], HEADER, "no row for 4 precincts"),
        ([(1, "many", 1, 1), *ROWS[1:]], HEADER, "“many” in the row of 0001"),
        ([(r[0], f"W{r[0]}", *r[1:]) for r in ROWS], ("OBJECTID", *HEADER), "No column of t.csv clearly holds the ids"),
        ([(17 - r[0], *r) for r in ROWS], ("ward_2011", "ward_2021", *HEADER[1:]), "in different ways"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(rows, header, message):
    with pytest.raises(LocalFairError, match=message):
        joined(rows, header)


def test_a_column_name_that_two_tables_use_must_be_told_apart():
    tables = [Upload(name, files.delimited([HEADER, *ROWS])) for name in ("a.csv", "b.csv")]
    with pytest.raises(LocalFairError, match=r"no column “POP”.*POP \(a.csv\)"):
        import_state([SHAPES, *tables], **CHOICES)
    state = import_state([SHAPES, *tables], population="POP (b.csv)", votes=[("YES (b.csv)", "NO (b.csv)")])
    assert "Not used: no column of a.csv was chosen." in state.notes


def test_groups_of_adults_and_citizens_fill_the_states_counts():
    frame = town(VAP=80, BVAP=30, WVAP=45, CVAP=70, HCVAP=5)
    found = preview(frame)
    state = import_state(frame, voting_age="VAP", adults=found.adults, citizens=found.citizens, **CHOICES)
    first = {key: values[0] for key, values in state.demographics.items()}
    assert first == {"adults.total": 80, "adults.black": 30, "citizens.total": 70, "citizens.hispanic": 5}
    assert state.minority_voting_age.tolist() == [35] * 16


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"adults": {"black": "NO"}}, "--voting-age"),
        ({"citizens": {"black": "NO"}}, "--citizens total"),
        ({"adults": {"green": "NO"}}, "Choose from: black"),
        ({"voting_age": "NO", "adults": {"black": "POP"}}, "counts only adults"),
    ],
)
def test_groups_that_cannot_be_shares_of_adults_are_refused(choices, message):
    with pytest.raises(LocalFairError, match=message):
        import_state(town(), **CHOICES, **choices)


def test_milwaukees_four_files_give_what_pandas_joins(shared, cli, tmp_path):
    shapes, *tables = (shared / "uploads/local" / name for name in MILWAUKEE)
    words = ["import-state", shapes, *(word for table in tables for word in ("--table", table))]
    found = cli(*words)
    assert (found["id_column"], found["population"], found["adults"]["native"]) == ("ward_2021", "pop", "vap_aian")
    words += ["--population", "pop", "--votes", "PREDEM20", "PREREP20", "--plan", "aldermanic_2022"]
    words += ["--voting-age", "vap", "--adults", "black", "vap_black", "--adults", "white", "vap_white"]
    cli(*words, "--out", tmp_path / "city.lfstate")
    state = import_state(tmp_path / "city.lfstate")
    wards = geopandas.read_file(shapes)["ward_2021"].astype(int).drop_duplicates()
    keys = ("ward_2021", "ward2021", "ward")
    theirs = pd.concat([pd.read_csv(table, index_col=key) for table, key in zip(tables, keys)], axis=1).loc[wards]
    assert "“0001” has 3" in " ".join(state.notes)
    assert state.population.tolist() == theirs["pop"].tolist()
    assert state.election().red.tolist() == theirs["PREREP20"].round().tolist()
    assert state.demographics["adults.black"].tolist() == theirs["vap_black"].tolist()
    assert state.minority_voting_age.tolist() == (theirs["vap"] - theirs["vap_white"]).tolist()
    assert list(state.plans["aldermanic_2022"]) == theirs["aldermanic_2022"].astype(str).tolist()


def test_milwaukees_four_files_are_joined_on_the_page(shared, visit):
    paths = [shared / "uploads/local" / name for name in MILWAUKEE]
    visitor = visit("own_state").see("Upload a file").upload(*paths, button=None).see("315 of its 315 rows match")
    for label, column in (("First side's votes", "PREDEM20"), ("Second side's votes", "PREREP20")):
        visitor.choose(label, column).page.keyboard.press("Escape")
    visitor.press("Build the state").see("315 precincts and 577,222 people")
