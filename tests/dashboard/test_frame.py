"""The menu, the row of pickers and the browser's history."""

import json
import secrets
from dataclasses import replace

import pytest
from browser import app_test
from conftest import ROOT
from playwright.sync_api import expect

from localfair import enacted_plan
from localfair.dashboard import frame
from localfair.dashboard.saved import shelves
from localfair.dashboard.saved.folder import Folder
from localfair.dashboard.saved.work import Work
from localfair.dashboard.web import COOKIE

CLIPPED = "(boxes) => boxes.filter((box) => box.scrollWidth > box.clientWidth).map((box) => box.value)"


def test_seven_entries_hold_every_page_and_every_released_address():
    released = json.loads((ROOT / "tests/promises.json").read_text())["pages"]
    assert len(frame.MENU) == 7
    assert set(released) <= set(frame.VIEWS) == {path.stem for path in (ROOT / "pages").glob("*.py")}


def test_one_choice_is_one_step_back_and_choices_follow_the_reader(visit, demo):
    visitor, token = visit("_stcore/health", width=390), secrets.token_hex(32)
    visitor.context.add_cookies([{"name": COOKIE, "value": token, "url": visitor.address}])
    plan = replace(enacted_plan(demo, "fair"), name="The commission's second draft, as amended on 3 March, edited")
    key = shelves.add_plan(Work(Folder.of_token(token)), demo, plan, "picked")
    visitor.open(f"draw?state=DEMO&plans=8&election=2016-president&plan={key}")
    visitor.page.wait_for_url("**c=0.5**")
    start, entries = visitor.settle().page.url, visitor.page.evaluate("history.length")
    assert visitor.page.locator(".st-key-pickers input").evaluate_all(CLIPPED) == []

    visitor.go("own_state").see("A city council").go("draw").see("what could be adopted")
    assert (visitor.settle().param("election"), visitor.param("plan")) == ("2016-president", key)
    visitor.page.evaluate(f"history.go({entries} - history.length)")
    visitor.page.wait_for_url(start)

    visitor.settle().choose("County or city", "Alder County").see("How many districts")
    assert visitor.settle().page.evaluate("history.length") == entries + 1
    visitor.page.go_back()
    expect(visitor.page.get_by_role("combobox", name="Plan", exact=True)).to_have_value(
        "The commission's seco…ed on 3 March, edited", timeout=120_000
    )


def test_a_county_can_be_edited_from_a_neutral_plan_and_its_number_of_districts_changed(visit):
    visitor = visit("edit?state=DEMO&plans=8&area=Alder+County&districts=2").press("Use a neutral plan")
    expect(visitor.page.get_by_role("combobox", name="Plan", exact=True)).to_have_value(
        "Neutral plan 1", timeout=120_000
    )
    box = visitor.settle().page.get_by_role("spinbutton", name="Districts")
    box.fill("900")
    box.press("Enter")
    assert visitor.see("Use fewer districts").param("districts") == "900" and box.is_visible()


@pytest.mark.parametrize(("query", "is_offered"), [({"plans": "1000", "seed": "1"}, False), ({"seed": "2"}, True)])
def test_the_standard_neutral_plans_are_offered_only_when_others_are_in_use(query, is_offered):
    page = app_test("compare", state="DEMO", area="Alder County", **query)
    while not any("How many districts" in box.label for box in page.run().number_input):
        assert not page.exception and not page.error
    assert ("Use the standard neutral plans" in [button.label for button in page.button]) == is_offered
