"""The table of many plans on Compare, in Chromium."""

import csv

import localfair as lf


def tick(visitor, row):
    grid = visitor.settle().page.get_by_test_id("stDataFrame").first
    spot = {"x": 18, "y": 52 + 35 * row}
    grid.hover(position=spot)
    grid.click(position=spot, delay=100)


def test_dropped_files_join_the_table_and_ticks_open_an_audit_or_a_comparison(demo, visit, tmp_path):
    lf.write_plan(demo, lf.enacted_plan(demo, "cracked"), tmp_path / "copy.csv")
    (tmp_path / "scan.pdf").write_bytes(b"%PDF-1.4")
    visitor = visit("compare?state=DEMO&plans=250&compare=many&plan=cracked").see("not a ranking")
    visitor.upload(tmp_path / "copy.csv", tmp_path / "scan.pdf", button=None)
    visitor.see("scan was not audited").see("and copy are identical").see("Its data (CSV)")
    rows = list(csv.DictReader(visitor.settle().download("Download the table").decode().splitlines()))
    assert [(row["Plan"], row["People moved"]) for row in rows[2:]] == [("copy", "0"), ("scan", "")]
    tick(visitor, 0)
    visitor.see("Open its full audit")
    tick(visitor, 1)
    visitor.see("A. Only in this plan: Democratic voters around Port Ember").map()
    assert "Before" not in visitor.text()
