"""The table of many plans on Compare, in Chromium."""

import csv

import localfair as lf


def tick(visitor, row):
    grid = visitor.settle().page.get_by_test_id("stDataFrame").first
    spot = {"x": 18, "y": 52 + 35 * row}
    grid.hover(position=spot)
    grid.click(position=spot, delay=100)


def test_every_dropped_file_keeps_a_row_and_a_countys_plan_offers_its_county(demo, visit, tmp_path):
    county = lf.load_state("DEMO", area=demo.counties[0])
    lf.write_plan(county, lf.generate_ensemble(county, plans=1, districts=3).plan(0), tmp_path / "board.csv")
    lf.write_plan(demo, lf.enacted_plan(demo, "cracked"), tmp_path / "copy.csv")
    (scans := [tmp_path / "scan.pdf", tmp_path / "scan.png"])[0].write_bytes(b"%PDF-1.4")
    scans[1].write_bytes(b"\x89PNG")
    visitor = visit("compare?state=DEMO&plans=60&compare=many&plan=cracked").see("Each answer rests on")
    visitor.upload(tmp_path / "copy.csv", *scans, button="Add proposals").see("and copy are identical").settle()
    visitor.reload().see("scan.pdf was not audited").see("Its data (CSV)")
    rows = list(csv.DictReader(visitor.settle().download("Download the table").decode().splitlines()))
    assert [(row["Plan"], row["Answer"], row["People moved"]) for row in rows[2:]] == [
        ("copy", rows[0]["Answer"], "0"),
        ("scan.pdf", "Not audited", ""),
        ("scan.png", "Not audited", ""),
    ]
    tick(visitor, 0)
    visitor.see("Open its full audit")
    tick(visitor, 1)
    visitor.see("Compare them in full")
    visitor.upload(tmp_path / "board.csv", button="Add proposals").see("board was not audited")
    assert "--" not in visitor.text()
    visitor.press(f"Audit {demo.counties[0]}").see(": board")
    assert visitor.param("area") == demo.counties[0]
