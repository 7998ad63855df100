"""Many plans in one table, from the files to the command's output; and the complaints of two."""

import csv
import io
import zipfile
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import localfair as lf
from localfair.audit.comparing.comparison import covering_complaint, moved_people
from localfair.audit.comparing.many_plans import audit_each
from localfair.figures.charts.chart_data import chart_table
from localfair.figures.charts.chart_svg import chart_svg
from localfair.figures.tables import many_plans
from localfair.formats.many_plans import Unread, plan_in, read_each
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


def names_in(state, **files):
    found = read_each(state, [Upload(name.replace("_", "."), data) for name, data in files.items()])
    return [f"unread {item.name}" if isinstance(item, Unread) else plan_in(item).name for item in found]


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
    assert found == ["a", "again", "unread half", "b", "unread cut", "unread empty"]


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
    assert names_in(demo, wide_csv=wide, both_zip=both) == ["wide: north", "wide: south", "list"]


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


def test_a_folder_of_local_plans_gives_the_area(demo, cli, tmp_path):
    county = lf.load_state("DEMO", area=demo.counties[0])
    lf.write_plan(county, lf.generate_ensemble(county, plans=1, districts=3).plan(0), tmp_path / "board.csv")
    found = cli("compare", tmp_path, "--area", "plan", *DEMO)
    assert found["area"]["precincts"] == county.size and found["plans"][0]["status"] == "audited"


def test_a_plan_gets_no_finding_from_the_plans_that_it_was_tuned_to(demo, ensemble, cracked):
    [row] = audit_each(demo, [tuned(cracked, marks_of(ensemble))], ensemble, demo.election()).rows
    assert (row.status, row.findings) == (comparison.TUNED, None)


def test_the_file_says_when_the_comparison_is_not_the_standard_one(demo, ensemble, cracked):
    table = audit_each(demo, [cracked], replace(ensemble, epsilon=0.1), demo.election())
    assert "This is not the standard comparison" in many_plans.file_table(table)["Notes"][0]


def test_the_chart_and_the_words_follow_the_ranges(demo, ensemble, cracked):
    plans = [cracked, replace(cracked, name="unfinished", unfinished=True), *map(ensemble.plan, range(6))]
    table = audit_each(demo, plans, ensemble, demo.election())
    ranked = [row.ranked for row in table.rows if row.ranked]
    meeting = sum(a.rank.low <= b.rank.high and b.rank.low <= a.rank.high for a, b in combinations(ranked, 2))
    assert 1 < meeting < 21 and f"for {meeting} of 21 pairs of plans on complaints" in comparison.no_order(ranked)
    chart = many_plans.rank_chart(table)
    points = chart_table(chart).query("Series == 'Plans'")
    assert points.iloc[:, 1:3].to_numpy().tolist() == [[each.expected.lower.share, each.rank.share] for each in ranked]
    assert "unfinished" not in set(points["Label"]) and b"<svg" in chart_svg(chart)


def test_each_complaint_is_matched_to_one_of_the_other_plans_by_letter(demo, ensemble, cracked):
    renumbered = Plan.numbered("renumbered", 7 - cracked.assignment)
    audit, same, fair = (lf.audit_plan(demo, p, ensemble) for p in (cracked, renumbered, lf.enacted_plan(demo, "fair")))
    first = audit.complaints[0]
    assert (covering_complaint(first, same), covering_complaint(first, fair)) == (0, None)
    assert comparison.complaint_beside(first, 0, None, comparison.LATER).startswith("A. Vanishes: Democratic voters")
    said = comparison.complaint_beside(first, 1, 0, comparison.UNDATED)
    assert said.startswith("B. In both") and said.endswith(
        "The other plan has a group there too, under its complaint A."
    )
