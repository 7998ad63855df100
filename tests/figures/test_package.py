"""A plan leaves by census block or as a package, and comes back as the same plan."""

import csv
import io
import zipfile
from dataclasses import replace

import geopandas
import numpy as np
import pytest
from blockfiles import block_state

import localfair as lf
from localfair.errors import LocalFairError
from localfair.figures.documents.package import package
from localfair.formats import export
from localfair.formats.opening.uploads import Upload
from localfair.model import Plan, Requirements
from localfair.model.pieces import Splits


def no_answer():
    raise LocalFairError("No neutral plans were drawn.")


def rows(data):
    return list(csv.reader(io.StringIO(data.decode())))[1:]


def test_a_plan_of_whole_precincts_is_filed_by_block_and_read_back(shared, cli, tmp_path):
    state = lf.load_state("RI")
    plan = lf.generate_ensemble(state, plans=8).plan(3)
    lf.write_plan(state, plan, tmp_path / "plan.csv")
    cli("export", tmp_path / "plan.csv", "--state", "RI", "--out", tmp_path / "plan.zip", "--plans", 8)
    archive = zipfile.ZipFile(tmp_path / "plan.zip")

    with zipfile.ZipFile(shared / "mirror/Demographic_Data_Block_RI.v06.zip") as source:
        table = source.read(next(name for name in source.namelist() if name.endswith(".csv")))
    people = {block: int(count) for block, count, *_ in rows(table)}
    counted = dict.fromkeys(plan.labels, 0)
    for block, district in rows(archive.read("blocks.csv")):
        counted[district] += people.pop(block)
    expected = dict(zip(plan.labels, plan.populations(state).tolist()))
    assert counted == expected and not any(people.values())

    shapes = geopandas.read_file(f"zip://{tmp_path / 'plan.zip'}!districts.shp")
    assert dict(zip(shapes["DISTRICT"], shapes["POPULATION"])) == expected and shapes.is_valid.all()
    again = cli("inspect", tmp_path / "plan.zip", "--state", "RI")
    assert again["assignment"] == dict(zip(state.ids, plan.precinct_labels))
    assert again["district_populations"] == expected and not any("ot used" in note for note in again["notes"])
    report = archive.read("report.html").decode()
    assert report.count("among its neighbours") == 2 and "only part of the report that uses votes" in report


def test_a_plan_of_blocks_keeps_them(shared):
    state = lf.load_state("UT")
    plan = lf.enacted_plan(state, "congress-2024")
    data, cautions = package(state, plan, no_answer)
    again = lf.read_plan(state, Upload("utah.zip", data))
    assert again.fingerprint == plan.fingerprint and again.populations(state).tolist() == [817_904] * 4
    assert not cautions


def test_the_package_carries_cautions_and_keeps_text_as_text(demo):
    plan = lf.enacted_plan(demo, "cracked")
    edge = next(pair for pair in demo.graph.edges if len(set(plan.assignment[pair])) == 2)
    plan = replace(
        plan,
        name="<i>Ours",
        labels=("=<b>1", *plan.labels[1:]),
        tuned_to=("seed:1",),
        unfinished=True,
        splits=Splits([edge[0]] * 2, plan.assignment[edge]),
        requirements=Requirements(epsilon=0.02, max_range=0),
    )
    data, cautions = package(demo, plan, no_answer)
    report = zipfile.ZipFile(io.BytesIO(data)).read("report.html").decode()
    assert "<i>" not in report and "<b>1" not in report and "No neutral plans were drawn." in report
    assert all(word in " ".join(cautions) for word in ("unfinished", "flatter", "split 1 precinct", "range"))
    again = lf.read_plan(demo, Upload("ours.zip", data))
    assert again.precinct_labels == plan.precinct_labels and again.split_precincts.tolist() == [edge[0]]
    assert (again.tuned_to, again.unfinished, again.requirements) == (plan.tuned_to, True, plan.requirements)


def test_rows_can_be_asked_for_by_precinct_or_by_block(shared, cli, tmp_path):
    out = tmp_path / "plan.csv"
    notes = cli("export", "congress-2024", "--state", "UT", "--out", out, "--by", "precinct")["notes"]
    assert len(rows(out.read_bytes())) == lf.load_state("UT").size and "not quite the same plan" in " ".join(notes)
    assert "no list of census blocks" in cli(
        "export", "fair", "--state", "DEMO", "--out", out, "--by", "block", refused=True
    )


def test_blocks_cannot_show_a_line_between_lettered_parts():
    ids = ("12001000001A", "12001000001B", "12001000002")
    state, _ = block_state("FL", "12", [[(9, "1")], [(5, "1")], [(4, "2")]], ids)
    assert not export.why_not_by_block(state, Plan.numbered("whole", np.array([0, 0, 1])))
    with pytest.raises(LocalFairError, match="puts 12001000001B in another district"):
        export.block_csv(state, Plan.numbered("apart", np.array([0, 1, 1])))
