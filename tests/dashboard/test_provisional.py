"""Complaints are shown while the neutral plans are drawn, and the finding is held back."""

import re

from localfair.wording import provisional

LONG_RUN = "?state=DEMO&plan=cracked&election=2020-president&seed=1717&plans=50000&group=A&c=0.6"


def test_a_provisional_headline_claims_no_finding():
    some, none = provisional.headline(2, "Seats.", 100, 1000), provisional.headline(0, "Seats.", 10, 1000)
    assert str(some).startswith("Provisional: 2 complaints so far. We have tried the districts of 100 of the 1,000")
    assert "does not yet show that the plan is unusual" in str(some) and "may still reveal one" in str(none)
    assert some.tone == none.tone == "plain"


def test_complaints_are_listed_and_outlined_while_the_plans_are_drawn(visit):
    visitor = visit(LONG_RUN)
    try:
        visitor.see("Complaints so far").see("Around Port Ember").see("of the 50,000 neutral plans")
        visitor.map(ready='[data-outlines]:not([data-outlines="0"])')
        assert re.search(r"Democrats can expect [\d.]+ of 8 seats, against an average of [\d.]+ so far", visitor.text())
        strengths = [float(found) for found in re.findall(r"would be ([\d.]+)%", visitor.text())]
        assert min(strengths) >= 60
        assert "Take it away" not in visitor.text() and "How it compares" not in visitor.text()
        assert not visitor.page.get_by_test_id("stDownloadButton").count()
    finally:
        visitor.press("Cancel")
    visitor.see("Cancelled.").see("These are the plan's districts")
    assert "Provisional" not in visitor.settle().text()
