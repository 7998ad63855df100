"""The pages, in Chromium. Every test also fails on a script error or a request that leaves loopback."""

import csv
import io
import json
import re

import pytest
from browser import server
from playwright.sync_api import expect

from localfair import enacted_plan, write_plan
from localfair.model import Plan

DEMO = "state=DEMO&plans=250"


def test_a_reporter_picks_north_carolina_and_sees_districts_and_an_outline(shared, visit):
    visitor = visit(f"?{DEMO}").see("Around Port Ember").choose("State", "North Carolina")
    visitor.see("North Carolina's 2024 congressional map is tilted toward Republicans").see("Around Greensboro")
    visitor.see("Holds in all 16 elections").see("We tried")
    visitor.map(ready='[data-districts="14"]:not([data-outlines="0"])')
    pixels = visitor.pixels()
    assert pixels["black"] > 100 and pixels["blue"] > 1000 and pixels["red"] > 10_000
    assert (visitor.param("election"), visitor.param("plan")) == ("2020-president", "congress-2024")
    visitor.settle().page.get_by_role("radio", name="Seats").click()
    visitor.see("Guilford County")
    visitor.choose("State", "Delaware").see("nothing to audit")
    visitor.choose("State", "California").see(re.compile("Geojson_CA.v06.zip.*put it in the folder"))


def test_choices_live_in_the_url_follow_the_reader_and_keep_the_zoom(visit):
    visitor = visit(f"?{DEMO}").see("We tried")
    visitor.map(ready='[data-outlines="1"]').locator(".leaflet-control-zoom-in").click()
    visitor.page.wait_for_timeout(800)
    zoom = visitor.map().evaluate("() => map.getZoom()")
    visitor.choose("Plan", "Keeps cities whole").see("No complaint found")
    assert visitor.map(ready='[data-outlines="0"]').evaluate("() => map.getZoom()") == zoom
    assert visitor.pixels()["black"] == 0
    visitor.choose("Election", "2016 president").settle().go("Heat map").see("Averaged over").more()
    visitor.page.get_by_role("slider").press("ArrowRight")
    visitor.page.wait_for_url(re.compile("c=0.51"))
    visitor.see("have a complaint above 51%")
    assert [visitor.param(name) for name in ("plan", "election", "c")] == ["fair", "2016-president", "0.51"]


def test_a_click_or_a_search_tells_a_places_story(visit):
    visitor = visit(f"?{DEMO}").see("We tried")
    visitor.map().click()
    visitor.see(re.compile(r"Precinct .* has [\d,]+ people.*It is in district"))
    assert visitor.param("find").startswith("precinct:DEMO")
    search = visitor.settle().page.get_by_label("Find your town")
    search.fill("port-ember")
    search.press("Enter")
    visitor.see(re.compile(r"Port Ember.*district.*complaint"))


def test_a_cold_deep_link_under_a_prefix(chromium, visit):
    with server("--base-url", "/fair") as (cold, _):
        visitor = visit(f"hot_spots?{DEMO}&plan=cracked&scope=plan&party=blue&c=0.6", at=cold)
        visitor.see("a Democratic complaint above 60% are thickest around central Port Ember")
        visitor.map(ready='[data-districts="8"]')
        visitor.go("Check a plan").see("Who has a complaint above 60%")


@pytest.mark.parametrize(
    ("page", "text", "maps", "charts"),
    [
        ("trade_offs", "Every plan's measures", 0, 12),
        ("compare", "A. Only in this plan: Democratic voters around Port Ember", 1, 0),
        ("robustness", "it carries over", 0, 3),
    ],
)
def test_pages_draw_their_figures(visit, page, text, maps, charts):
    visitor = visit(f"{page}?{DEMO}").see(text).settle()
    for index in range(maps):
        visitor.map(index)
    expect(visitor.page.locator(".js-plotly-plot")).to_have_count(charts, timeout=60_000)


def test_the_stress_test_and_a_point_of_the_tree_plot(visit):
    visitor = visit("stress?state=DEMO&plans=4").see("Neutral plans").see("provably at most").see("Its compactness is")
    visitor.settle().page.locator(".scatterlayer .trace").filter(has=visitor.page.locator(".point")).last.wait_for()
    point = visitor.page.get_by_test_id("stPlotlyChart").last.locator(".point").last
    point.scroll_into_view_if_needed()
    point.click(force=True)
    visitor.page.wait_for_url(re.compile("point="))
    visitor.map(1, '[data-outlines="1"]')


def test_a_run_survives_a_reload_and_can_be_cancelled(visit):
    visitor = visit(f"explore?{DEMO}").see("No complaint was found in")
    visitor.page.get_by_role("spinbutton", name="Number of plans").fill("50000")
    visitor.press("Generate").see("Drawing 50,000 neutral plans").page.reload()
    visitor.see(re.compile(r"Drawing 50,000 neutral plans.*left"))
    other = visit(f"?{DEMO}&seed=77").see("You are number 1 in the queue")
    visitor.press("Cancel").see("Cancelled.")
    other.see("We tried")
    visitor.press("Use the standard neutral plans").see("of 1,000 plans")


def test_a_ranked_plan_opens_on_the_map_and_a_small_ensemble_can_be_extended(visit):
    visitor = visit("explore?state=DEMO&plans=30&row=7").see("· plan_0007 ·").see("too few").settle()
    visitor.page.get_by_test_id("stDataFrame").click(position={"x": 15, "y": 52})
    visitor.page.wait_for_url(lambda url: "row=7" not in url)
    row = visitor.settle().param("row")
    visitor.page.get_by_text("Check this plan in full").click()
    visitor.see("We tried").map(ready=f'[aria-label*="Neutral plan {row}"]')
    visitor.press("Extend to 1,000 plans").see("from 1,000 neutral plans")


def test_an_upload_is_read_audited_downloaded_and_private(demo, visit, tmp_path):
    attack = "=1+1<img src=http://127.0.0.1:9/x onerror=undefined_name>{{7*7}}"
    labels = [attack if label == "1" else label for label in enacted_plan(demo, "cracked").precinct_labels]
    write_plan(demo, Plan.from_labels("plan", labels), path := tmp_path / "my_~~secret~~_plan.csv")
    visitor = visit(f"?{DEMO}&plan=fair").see("No complaint found").upload(path)
    visitor.see("How your file was read").see("Around Port Ember").settle().map()
    assert not any(frame.locator("img[onerror]").count() for frame in visitor.page.frames)
    rows = list(csv.reader(io.StringIO(visitor.download("Download this table").decode("utf-8-sig"))))
    assert len(rows) == 9 and not any(row[0].startswith("=") for row in rows) and any(attack in row[0] for row in rows)
    assert visitor.download("Map (PNG)").startswith(b"\x89PNG")
    assert b"<svg" in visitor.download("Map (SVG)")
    assert b"Around Port Ember" in visitor.download("Download the report")
    features = json.loads(visitor.press("Complaints as data").download("Complaints (GeoJSON)"))["features"]
    assert features[0]["properties"]["place"] == "Port Ember"

    stranger = visit(visitor.page.url.split("/")[-1]).see("the file is needed")
    assert "secret" not in stranger.page.content() and "tilted" not in stranger.text()
    stranger.upload(path).see("Around Port Ember")


def test_a_refused_upload_says_why_and_shows_no_verdict(visit, tmp_path):
    (tmp_path / "half.csv").write_text("id,district\n" + "".join(f"DEMO{n:04d},{n % 8 + 1}\n" for n in range(1, 500)))
    visitor = visit(f"?{DEMO}").see("We tried").upload(tmp_path / "half.csv").see("Go back").settle()
    assert "half.csv" in visitor.text() and "This looks like" in visitor.text()  # It may be a local plan, or cut short.
    assert not visitor.page.locator(".answer").count()
    visitor.press("Go back").see("We tried")


def test_an_upload_with_two_district_columns_asks(demo, visit, tmp_path):
    rows = zip(demo.ids, demo.plans["cracked"], demo.plans["fair"])
    (tmp_path / "two.csv").write_text("id,old,new\n" + "".join(",".join(row) + "\n" for row in rows))
    visitor = visit(f"?{DEMO}").see("We tried").upload(tmp_path / "two.csv")
    visitor.choose("Which column of two.csv holds the district?", "new").see("No complaint found")


def test_an_upload_from_another_state_offers_to_switch(shared, demo, visit, tmp_path):
    visitor = visit("?state=DEMO&plans=20").see("We tried").upload(shared / "uploads/md_2022_dra_blocks.csv")
    visitor.press("Switch to Maryland").see("How your file was read").see("We tried")
    assert visitor.param("state") == "MD"
    write_plan(demo, enacted_plan(demo, "cracked"), tmp_path / "demo.csv")
    visitor.upload(tmp_path / "demo.csv").press("Switch to Demoland").see("Around Port Ember")


def test_an_uploaded_ensemble_is_ranked(cli, visit, tmp_path):
    cli("generate", "--state", "DEMO", "--plans", 12, "--seed", 5, "--out", tmp_path / "plans.csv")
    visitor = visit(f"explore?{DEMO}").see("No complaint was found in").settle()
    visitor.page.get_by_role("tab", name="Upload plans").click()
    visitor.upload(tmp_path / "plans.csv", button=None).see("of 12 plans").see("from 250 neutral plans")


def test_a_graph_of_ones_own_gets_everything_but_maps(shared, visit):
    visitor = (
        visit("own_state?plans=40").see("Upload a file").upload(shared / "reference/mggg/nc_graph.json.gz", button=None)
    )
    visitor.see("Check these columns").page.get_by_label("First side (blue)").fill("Tea")
    for label, column in (
        ("First side's votes", "EL16G_PR_D"),
        ("Second side's votes", "EL16G_PR_R"),
        ("Columns that hold plans", "newplan"),
    ):
        visitor.choose(label, column).page.keyboard.press("Escape")
    visitor.press("Build the state").see("is ready").settle().go("Check a plan")
    visitor.see("from 40 neutral plans").see("“Tea” voters can expect").see("no map")
    visit(visitor.page.url.split("/")[-1]).see("the file is needed")


def test_a_cancelled_repair_keeps_its_best_plan_and_opens_in_compare(visit):
    visitor = visit(f"draw?{DEMO}&effort=3").see("press Start").press("Start").see("Trying repairs")
    visitor.press("Cancel").see("best found so far").see("Who moves").map()
    assert visitor.press("Export the plan").download("Plan (CSV for").count(b"\n") == 1001
    visitor.page.keyboard.press("Escape")
    visitor.press("Open in Compare").see(re.compile("repaired")).see("What changed")
    visitor.go("My plans").see(re.compile(r"8 districts · Drawn \d"))


def test_bad_url_parameters_are_named_and_ignored(visit):
    visitor = visit("?state=DEMO&c=abc&plans=99999999&election=<b>x</b>&plan=../../README.md&seed=-4").see("We tried")
    for name in ("c", "plans", "election", "plan", "seed"):
        assert f"The link's “{name}”" in visitor.text()
    assert "(<b>x</b>)" in visitor.text()


def test_nothing_spills_over_at_phone_width(visit):
    visitor = visit(f"?{DEMO}", width=390, height=800).see("We tried").settle()
    assert visitor.page.get_by_test_id("stMain").evaluate("(main) => main.scrollWidth <= main.clientWidth")
    assert visitor.pixels()["black"] > 20
