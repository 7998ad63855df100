"""The first screen and the views of the neutral plans."""

import csv
import io
import re
from html import unescape

from browser import app_test

import localfair as lf

DEMO = "state=DEMO&plan=cracked&election=2020-president&plans=250"
PARTS = (".answer", "iframe[title*=folium]", ".seat-chart", "h2.beside")


def boxes(page, selectors=PARTS):
    return [page.locator(selector).first.bounding_box() for selector in selectors]


def text_of(run):
    assert not run.exception and not run.error
    return unescape(" ".join(element.proto.body for element in run.get("html")))


def test_the_answer_fits_a_laptop_outlasts_the_election_menu_and_has_its_detail_one_press_away(demo, visit):
    audit = lf.audit_plan(demo, lf.enacted_plan(demo, "cracked"), lf.generate_ensemble(demo, plans=250))
    visitor = visit(f"?{DEMO}", width=1280, height=720).see("We tried")
    visitor.map(ready='[data-outlines="1"]')
    page, said = visitor.settle().page, audit.answer.words
    assert all(box["y"] + box["height"] <= 720 for box in boxes(page, (*PARTS, ".st-key-complaints")))
    answer = page.locator(".answer").inner_text()
    assert answer.startswith(said.headline.removesuffix(".")) and said.reason in answer and said.limits in answer
    assert f"{audit.complaints[0].unhappy:,} Democratic voters lose" in visitor.text()
    assert re.search(r"Holds in (all \d+|both) elections", visitor.text())
    assert not re.search("Severity|deviating", visitor.text().partition("Districts\n")[0])

    visitor.press("Around Port Ember").see("Complaint A close up").map(ready='[data-chosen="A"]')
    page.get_by_role("radio", name="Seats").click()
    visitor.see("of a seat to Republicans").map(ready='[data-outlines="0"]')
    assert (visitor.param("map"), visitor.param("group")) == ("seats", None)
    visitor.choose("Election", "2016 president").see("shift, on the 2016 president").settle()
    assert page.locator(".answer").inner_text() == answer
    page.get_by_text("vote alone").click()
    visitor.see("The paper's verdict.").see("Districts in order of their vote")
    rows = list(csv.reader(io.StringIO(download_data(visitor.press("Seat chart")))))
    assert sum(int(row[3]) for row in rows[1:]) == 1 + 250 + 250

    page.set_viewport_size({"width": 390, "height": 800})
    pickers, headline = boxes(visitor.settle().page, (".st-key-pickers", ".answer"))
    assert pickers["y"] < headline["y"] and headline["y"] + headline["height"] < 800


def download_data(visitor):
    with visitor.page.expect_download() as event:
        visitor.page.get_by_test_id("stPopoverBody").get_by_role("button", name="Its data").click()
    return event.value.path().read_text("utf-8-sig")


def test_a_provisional_answer_stands_where_the_whole_one_will(visit):
    whole = visit(f"?{DEMO}", width=1366, height=768).see("We tried").settle()
    whole.map()
    visitor = visit(f"?{DEMO.replace('250', '50000')}&seed=1717&group=A", width=1366, height=768)
    try:
        visitor.see("Provisional").see("looks tilted").see("Around Port Ember")
        visitor.map(ready='[data-outlines]:not([data-outlines="0"])')
        assert [round(box["y"]) for box in boxes(visitor.page)] == [round(box["y"]) for box in boxes(whole.page)]
        assert not visitor.page.get_by_test_id("stDownloadButton").count()
    finally:
        visitor.press("Cancel")
    visitor.see("Cancelled.").see("Is this map tilted?")
    assert "Provisional" not in visitor.settle().text()


def shown(page, **parameters):
    """The text of a page, once its jobs have ended."""
    test = app_test(page, state="DEMO", plan="cracked", election="2020-president", plans="250", **parameters)
    while test.run().get("progress"):
        pass
    return text_of(test)


def test_a_threshold_that_hides_every_complaint_is_named_and_leaves_the_answer_alone():
    said = shown("check", c="0.95")
    assert (
        "No complaint above 95% found" in said
        and "1 with a smaller majority is not shown" in said
        and "is tilted" in said
    )


def test_the_heat_map_gives_the_audits_share_of_voters_and_keeps_its_released_choices(demo):
    audit = lf.audit_plan(demo, lf.enacted_plan(demo, "cracked"), lf.generate_ensemble(demo, plans=250))
    assert f"{audit.unfairness:.1%} of the two sides' voters have a complaint." in shown(
        "hot_spots", scope="plan-voters"
    )
    assert f"Averaged over 250 neutral plans, {audit.ranking.unfairness().mean():.1%} of" in shown("hot_spots")
    assert "comes up most often around" in shown("hot_spots", scope="share")
    counted = shown("hot_spots", scope="plan", party="blue", c="0.6")
    assert "ways to draw a Democratic complaint above 60% are thickest around" in counted
