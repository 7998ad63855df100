"""Many plans in one table, from the files to the command's output; and the complaints of two."""

import csv
import io
import zipfile
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from markupsafe import escape

import localfair as lf
from localfair.audit.comparing.comparison import covering_complaint, moved_people
from localfair.audit.comparing.many_plans import audit_each
from localfair.cli import main
from localfair.figures.charts.chart_data import chart_table
from localfair.figures.charts.chart_svg import chart_svg
from localfair.figures.tables import many_plans
from localfair.formats.many_plans import Unread, commonest_ground, named, plan_in, read_each, read_path
from localfair.formats.opening.uploads import Upload
from localfair.model import Plan
from localfair.model.tuning import marks_of, tuned
from localfair.notes import warnings_among
from localfair.wording import comparison

DEMO = ("--state", "DEMO", "--plans", 30)


@pytest.fixture(scope="module")
def ensemble(demo):
    return lf.generate_ensemble(demo, plans=30)


@pytest.fixture(scope="module")
def cracked(demo):
    return lf.enacted_plan(demo, "cracked")


def as_csv(state, *assignments, header="District"):
    rows = (",".join(map(str, row)) for row in zip(state.ids, *(each + 1 for each in assignments)))
    return "\n".join([f"GEOID20,{header}", *rows]).encode()


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def names_of(found):
    return [f"unread {item.name}" if isinstance(item, Unread) else plan_in(item).name for item in found]


def names_in(state, **files):
    return names_of(read_each(state, [Upload(name.replace("_", "."), data) for name, data in files.items()]))


def test_a_zip_gives_each_plan_and_each_fault_a_row(demo, ensemble, cracked):
    one, other = as_csv(demo, cracked.assignment), as_csv(demo, ensemble.assignments[0])
    members = {
        "a.csv": one,
        "again.csv": one,
        "b.zip": zipped({"b.csv": other}),
        "cut.zip": zipped({"c.csv": one})[:-30],
    }
    members |= {"half.csv": other[: len(other) // 2], "README.txt": "These are the proposals of the commission."}
    found = names_in(demo, all_zip=zipped(members), empty_csv=b"")
    assert found == ["a", "again", "b", "unread cut", "unread half", "unread empty"]


@pytest.mark.parametrize("path", ["district {}.csv", "{}/precincts.csv"])
def test_a_file_for_each_district_is_one_plan(demo, cracked, path):
    ids = np.array(demo.ids)
    members = {path.format(d + 1): "\n".join(["GEOID20", *ids[cracked.assignment == d]]) for d in range(8)}
    [reading] = read_each(demo, [Upload("plan.zip", zipped(members))])
    assert np.array_equal(reading.plan.assignment, cracked.assignment)


def test_a_wide_table_is_many_plans_and_shapes_beside_their_table_are_one(demo, ensemble, cracked, tmp_path):
    wide = as_csv(demo, *ensemble.assignments[:2], header="north,south")
    lf.write_plan(demo, cracked, tmp_path / "map.geojson")
    both = zipped(
        {"map.geojson": (tmp_path / "map.geojson").read_bytes(), "list.csv": as_csv(demo, cracked.assignment)}
    )
    assert names_in(demo, wide_csv=wide, both_zip=both) == ["wide: north", "wide: south", "both"]


def test_each_column_of_a_wide_table_has_its_own_districts_and_warnings(demo, cracked):
    broken = cracked.assignment.copy()
    broken[broken == 0], broken[-1] = 1, 0
    wide = as_csv(demo, cracked.assignment, cracked.assignment // 2, broken, header="sound,four,broken")
    sound, four, broken = read_each(demo, [Upload("wide.csv", wide)])
    assert (sound.districts, four.districts, broken.districts) == (8, 4, 8)
    assert warnings_among(broken.notes) and not warnings_among(sound.notes)


def test_the_command_agrees_with_audit_and_never_stops_at_a_bad_file(demo, cracked, cli, tmp_path):
    folder, out = tmp_path / "plans", tmp_path / "table.csv"
    folder.mkdir()
    (folder / "=renumbered.csv").write_bytes(as_csv(demo, 7 - cracked.assignment))
    (folder / "four.csv").write_bytes(as_csv(demo, cracked.assignment // 2))
    (folder / "picture.png").write_bytes(b"\x89PNG")
    rows = cli("compare", "cracked", folder, "fair", *DEMO, "--current", "fair", "--out", out)["plans"]
    first, renumbered, four, picture, fair = rows
    audit = cli("audit", "cracked", *DEMO)
    assert "groups" not in first and all(first[key] == audit[key] for key in audit.keys() - {"groups", "credits"})
    assert [row["identical_to"] for row in rows] == [None, cracked.name, None, None, None]
    assert renumbered["status"] == "audited" and "4 districts" in four["status"] and "picture" in picture["status"]
    assert four.keys() == first.keys() and four["finding"] is None
    assert (first["moved_people"], fair["moved_people"]) == (
        moved_people(demo, lf.enacted_plan(demo, "fair"), cracked),
        0,
    )
    table = list(csv.DictReader(out.read_text("utf-8").splitlines()))
    assert [row["Democratic wins"] for row in table] == ["1", "1", "", "", str(fair["seats"]["plan"])]
    assert not table[1]["Plan"].startswith("=") and "too few" in table[0]["Notes"]
    assert "No plan could be compared" in cli("compare", folder / "picture.png", *DEMO, refused=True)


def test_the_report_and_the_json_say_what_each_plan_changes(demo, ensemble, cli, tmp_path, capsys):
    lf.write_plan(demo, ensemble.plan(0), other := tmp_path / "<b>bold.csv")
    found = cli("compare", "cracked", other, "fair", *DEMO, "--current", "fair", "--report", tmp_path / "many.html")
    cracked, _, fair = (row["changes"] for row in found["plans"])
    assert sum(people for each in cracked["districts"] for people in each["from"].values()) == demo.population.sum()
    assert all(each["before"] == each["after"] for each in fair["districts"])
    page = (tmp_path / "many.html").read_text("utf-8")
    assert page.count('<figure class="before-after"') == 2 and "<b>bold" not in page
    assert escape(cracked["text"]) in page and page.index("Each answer rests on") < page.index("<figure")
    words = ("compare", "cracked", "fair", *DEMO, "--current", "fair", "--report", tmp_path / "one.html")
    assert main([*map(str, words)]) == 0
    said = capsys.readouterr().out
    assert said.splitlines()[1].startswith("Tilted toward Republicans: ") and cracked["text"] in said
    assert "<h2>What changed</h2>" in (tmp_path / "one.html").read_text("utf-8")


def pile(demo, cracked):
    """Proposals as a clerk gets them, by their paths."""
    plan, scan = as_csv(demo, cracked.assignment), b"%PDF-1.4"
    return {
        "README.md": b"These are the proposals.",
        "alice.zip": zipped({"export/districts.csv": plan, "letter.pdf": scan}),
        "bob.zip": zipped({"districts.csv": plan}),
        "carol/plan.csv": plan,
        "carol/docs/why.pdf": scan,
        "J. Dean/plan.csv": plan,
        "eve/plan.csv": b"",
        "fay/plan.csv": b"",
        "gus/scan.pdf": scan,
        "hal.zip": zipped({"scan.pdf": scan}),
        "ivy/plan.csv": plan,
        "ivy/other.csv": plan,
        "ivy/other.pdf": scan,
        "nested.zip": zipped({"in.zip": zipped({"deep.zip": zipped({"plan.csv": plan})})}),
    }


def test_every_submission_is_named_for_its_zip_or_folder_and_a_folder_reads_as_its_zip(demo, cracked, tmp_path):
    for path, data in pile(demo, cracked).items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_bytes(data)
    in_folder = named(read_path(demo, str(tmp_path)))
    assert names_in(demo, all_zip=zipped(pile(demo, cracked))) == names_of(in_folder)
    assert names_of(in_folder) == [
        *("J. Dean", "alice", "bob", "carol", "unread eve", "unread fay", "unread scan", "unread hal"),
        *("other", "ivy: plan", "unread nested"),
    ]
    one_by_one = [each for name in ("carol", "J. Dean") for each in read_path(demo, str(tmp_path / name / "plan.csv"))]
    assert names_of(named(one_by_one)) == ["carol", "J. Dean"]


def test_the_area_is_the_ground_that_most_plans_cover(shared, cli, tmp_path):
    (readme := tmp_path / "README.txt").write_text("Four proposals for the county board.")
    proposals = shared / "uploads/small/proposals"
    found = cli(
        "compare", readme, proposals / "kent_first_unfinished.zip", "--area", "plan", "--state", "RI", *DEMO[2:]
    )
    assert (found["area"]["name"], found["area"]["population"]) == ("Kent County", 170_363)
    assert [row["status"] == "audited" for row in found["plans"]] == [False, False, True, True, True]
    assert "may be unfinished" in found["plans"][1]["status"] and not any(row["identical_to"] for row in found["plans"])
    with zipfile.ZipFile(proposals / "kent_first_unfinished.zip") as archive:
        pair = [Upload(name, archive.read(name)) for name in ("a_unfinished.csv", "b.csv")]
    state = lf.load_state("RI")
    assert commonest_ground(state, read_each(state, pair)).name == "Kent County"


@pytest.mark.parametrize(
    "words",
    [
        ("compare", "plans/a.csv", "--out", "plans/../plans/a.csv"),
        ("compare", "plans", "--out", "plans/a.csv"),
        ("compare", "fair", "--current", "plans/a.csv", "--report", "link.csv"),
        ("audit", "fair", "--communities", "plans/a.csv", "--embed", "plans/a.csv"),
        ("export", "plans/a.shp", "--out", "plans/a.dbf"),
        ("generate", "--lock-plan", "plans/a.csv", "--out", "plans/a.csv"),
        ("draw", "--ensemble", "plans/a-2.csv", "--out", "plans/a.csv"),
        ("repair", "plans/a-partial-1.csv", "--partial", "--out", "plans/a.csv"),
    ],
)
def test_no_output_overwrites_an_input(cli, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plans").mkdir()
    for name in ("a.csv", "a.shp", "a.dbf", "a-2.csv", "a-partial-1.csv"):
        (tmp_path / "plans" / name).write_text("kept")
    (tmp_path / "link.csv").symlink_to("plans/a.csv")
    assert "would overwrite" in cli(*words, "--state", "DEMO", refused=True)
    assert {path.read_text() for path in (tmp_path / "plans").iterdir()} == {"kept"}


def test_a_folder_of_local_plans_gives_the_area(demo, cli, tmp_path):
    county = lf.load_state("DEMO", area=demo.counties[0])
    lf.write_plan(county, lf.generate_ensemble(county, plans=1, districts=3).plan(0), tmp_path / "board.csv")
    found = cli("compare", tmp_path, "--area", "plan", *DEMO)
    assert found["area"]["precincts"] == county.size and found["plans"][0]["status"] == "audited"


def test_a_plan_gets_no_finding_from_the_plans_that_it_was_tuned_to(demo, ensemble, cracked):
    [row] = audit_each(demo, [tuned(cracked, marks_of(ensemble))], ensemble, demo.election()).rows
    assert (row.reason, row.findings) == (comparison.TUNED, None)


def test_the_file_says_when_the_comparison_is_not_the_standard_one(demo, ensemble, cracked):
    table = audit_each(demo, [cracked], replace(ensemble, epsilon=0.1), demo.election())
    assert "This is not the standard comparison" in many_plans.file_table(table)["notes"][0]


def test_the_chart_and_the_words_follow_the_ranges(demo, ensemble, cracked):
    plans = [cracked, replace(cracked, name="unfinished", unfinished=True), *map(ensemble.plan, range(6))]
    table = audit_each(demo, plans, ensemble, demo.election())
    ranked = [row.ranked for row in table.rows if row.ranked]
    meeting = sum(a.rank.low <= b.rank.high and b.rank.low <= a.rank.high for a, b in combinations(ranked, 2))
    assert 1 < meeting < 21 and f"for {meeting} of 21 pairs of plans on complaints" in comparison.no_order(ranked)
    chart = many_plans.rank_chart(table)
    points = chart_table(chart).query("Series == 'Plans'")
    ranks = np.array([[each.expected.lower.share, each.rank.share] for each in ranked])
    assert points.iloc[:, 1:3].to_numpy() == pytest.approx(100 * ranks, abs=0.01)
    assert "unfinished" not in set(points["Label"]) and b"<svg" in chart_svg(chart)


def test_each_complaint_is_matched_to_one_of_the_other_plans_by_letter(demo, ensemble, cracked):
    renumbered = Plan.numbered("renumbered", 7 - cracked.assignment)
    audit, same, fair = (lf.audit_plan(demo, p, ensemble) for p in (cracked, renumbered, lf.enacted_plan(demo, "fair")))
    first = audit.complaints[0]
    assert (covering_complaint(first, same), covering_complaint(first, fair)) == (0, None)
    assert comparison.complaint_beside(first, 0, None, comparison.LATER).startswith("A. Vanishes: Democratic voters")
    said = comparison.complaint_beside(first, 1, 0, comparison.UNDATED)
    assert said.startswith("B. In both") and said.endswith("In the other plan, they are part of complaint A.")
