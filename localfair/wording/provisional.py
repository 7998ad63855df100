"""What is said while the neutral plans are still being drawn."""

from localfair import text
from localfair.wording.finding import Headline

MAY_CHANGE = "The list and its letters may change as more plans are drawn."


def headline(complaints: int, seats: str, tried: int, plans: int) -> Headline:
    """For the `complaints` found among the districts of `tried` plans, when `plans` are being drawn.

    `seats` is the sentence from `seats.provisional`.
    """
    effort = f"We have tried the districts of {tried:,} of the {plans:,} neutral plans."
    if complaints:
        lead = f"Provisional: {text.count(complaints, 'complaint')} so far."
        meaning = "Even neutral plans often have complaints, so this does not yet show that the plan is unusual."
    else:
        lead, meaning = "Provisional: no complaint so far.", "The other plans may still reveal one."
    return Headline(lead, (effort, meaning, seats, "The findings and the downloads come at the end."), (), "plain")
