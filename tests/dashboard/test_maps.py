"""Close-ups, captions and the embed button, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

DEMO = "state=DEMO&plans=250&election=2020-president"


def zoom(box):
    return box.evaluate("() => map.getZoom()")


def test_choosing_a_complaint_zooms_to_it_and_a_tapped_caption_goes_with_its_plan(visit):
    visitor = visit(f"?{DEMO}").see("We tried")
    whole = zoom(visitor.map(ready='[data-outlines="1"][data-chosen=""]'))
    assert visitor.param("group") is None
    in_the_list = visitor.page.get_by_role("button", name="Around Port Ember")
    for way_back in (visitor.map().get_by_role("button", name="Whole map"), in_the_list):
        visitor.settle().press("Around Port Ember")
        close_up = visitor.map(ready='[data-chosen="A"]')
        assert zoom(close_up) > whole + 1 and close_up.get_by_text(re.compile(r"District \d \(R\)")).count() > 1
        assert visitor.see("Lead in the precinct").settle().param("group") == "A"
        way_back.click()
        assert zoom(visitor.map(ready='[data-chosen=""]')) == pytest.approx(whole)
        assert visitor.settle().param("group") is None
    assert b"Around Port Ember" in visitor.press("Embed the map").download("Download the page to embed")
    visitor.page.keyboard.press("Escape")

    # A finger, unlike a mouse, never leaves the map.
    tap = "() => void map.fire('mousemove', { latlng: map.getCenter(), originalEvent: { target: document.body } })"
    visitor.map().evaluate(tap)
    expect(visitor.map().locator(".tip")).to_contain_text("District")
    visitor.choose("Plan", "Keeps cities whole")
    expect(visitor.map(ready='[aria-label*="Keeps cities whole"]').locator(".tip")).to_be_empty()
