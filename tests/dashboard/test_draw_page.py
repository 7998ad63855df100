"""The Draw page, in Chromium."""

from playwright.sync_api import expect

BLIND = "draw?state=DEMO&plans=8&plan=cracked&task=blind&effort=0.25"


def test_a_blind_plan_is_saved_under_the_name_shown_and_another_plan_waits_for_start(visit):
    visitor = visit(f"{BLIND}&draw_min_minority=8").see("Drawn without votes").see("is not met: the plan has")
    visitor.open(f"{BLIND}&draw_lock=cracked|2").see("No change to district 2").see("Drawn plan 1 (2) divides")
    assert "Democrat" not in visitor.text()
    visitor.settle().choose("Plan", "Drawn plan 1 (2)").see("press Start")
    assert (visitor.param("task"), visitor.param("draw_lock")) == (None, None)
    expect(visitor.page.get_by_role("radio", name="Repair the chosen plan")).to_be_checked()
    visitor.go("My plans").see("The minimum of 8 majority-minority districts is not met").see("No change to district 2")
