"""The first screen, in Chromium."""

import re

DEMO = "state=DEMO&election=2020-president&plans=250"


def bottom(locator):
    box = locator.bounding_box()
    return box["y"] + box["height"]


def test_the_finding_its_chart_and_the_map_fit_a_laptop_and_a_second_baseline_is_one_click_away(visit):
    visitor = visit(f"?{DEMO}", width=1366, height=768).see("We tried")
    visitor.map()
    page = visitor.settle().page
    assert max(bottom(page.locator(each).first) for each in (".verdict", ".rank-strip", "iframe[title*=folium]")) <= 768
    assert re.search(r"Worse than .* neutral plans: .* as badly\.\s+The strongest complaint is from", visitor.text())
    assert page.locator(".verdict.worst").count() == 1
    page.get_by_text("County-aware", exact=True).click()
    visitor.see(re.compile("Worse than .* county-aware neutral plans:")).see("Both findings hold under both")
    assert visitor.param("county_aware") == "1"
    report = visitor.see("from 250 county-aware").settle().download("Download the report").decode()
    assert "A second comparison" in report and "--county-aware" in report and "Seats also show packing" in report


def test_on_a_phone_the_finding_comes_before_the_settings(visit):
    page = visit(f"?{DEMO}", width=390, height=800).see("We tried").settle().page
    assert bottom(page.locator("h1")) < bottom(page.locator(".verdict")) < bottom(page.get_by_label("State").last)
    assert bottom(page.locator(".verdict")) < 800
    gap = page.locator("iframe[title*=folium]").bounding_box()["y"] - bottom(page.locator(".verdict"))
    assert 0 < gap < 250  # Room for a warning.


def test_the_map_switches_to_seats_and_grows_with_the_window(visit):
    visitor = visit(f"?{DEMO}", width=1800, height=1100).see("We tried")
    visitor.map(ready='[data-outlines]:not([data-outlines="0"])')
    visitor.settle().page.get_by_role("radio", name="Seats").click()
    visitor.see("Where seats shift").see("of a seat to Republicans").see("Likelier to get a Republican member")
    assert visitor.map(ready='[data-outlines="0"]').bounding_box()["height"] > 600 and visitor.param("map") == "seats"
    visitor.see("Districts in order of their vote")
