"""Whether a plan is enough like the equal, finished plans of an ensemble to be ranked among them."""

import numpy as np

from localfair import text
from localfair.metrics.soundness import deviations
from localfair.model import Plan, State

FAR_FROM_EQUAL = 0.25


def why_not_comparable(state: State, plan: Plan) -> str | None:
    """A sentence that gives the cause, or None for a plan that can be compared."""
    if plan.unfinished:
        return "The plan is unfinished: some of its districts are out of balance or in pieces."
    if (off := float(np.abs(deviations(state, plan)).max())) > FAR_FROM_EQUAL:
        return f"Its districts are up to {text.percent(off, 0)} from equal size, and local fairness assumes equal ones."
    return None
