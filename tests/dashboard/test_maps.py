"""Close-ups, hot spots, charts' files and the embed button, in Chromium."""

import re

import pytest
from defusedxml import ElementTree

DEMO = "state=DEMO&plans=250&election=2020-president"


def zoom(box):
    return box.evaluate("() => map.getZoom()")


def test_choosing_a_complaint_zooms_to_it_and_there_are_two_ways_back(visit):
    visitor = visit(f"?{DEMO}").see("Around Port Ember")
    whole = zoom(visitor.map(ready='[data-outlines="1"][data-chosen=""]'))
    assert visitor.param("group") is None
    in_the_list = visitor.page.get_by_test_id("stRadio").get_by_text("Whole state")
    for way_back in (visitor.map().get_by_role("button", name="Whole map"), in_the_list):
        visitor.settle().page.get_by_test_id("stRadio").get_by_text("Around Port Ember").click()
        close_up = visitor.map(ready='[data-chosen="A"]')
        assert zoom(close_up) > whole + 1 and close_up.get_by_text(re.compile(r"District \d \(R\)")).count() > 1
        assert visitor.see("Lead in the precinct").settle().param("group") == "A"
        way_back.click()
        assert zoom(visitor.map(ready='[data-chosen=""]')) == pytest.approx(whole)
        assert visitor.settle().param("group") is None
    assert b"Around Port Ember" in visitor.press("Embed the map").download("Download the page to embed")
    visitor.page.keyboard.press("Escape")
    assert ElementTree.fromstring(visitor.download("Chart (SVG)")).tag.endswith("svg")
    assert b"This plan,0.5," in visitor.download("Its data (CSV)")
