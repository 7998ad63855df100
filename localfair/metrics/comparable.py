"""Whether a plan is enough like the equal, finished plans of an ensemble to be ranked among them."""

from localfair.metrics.equality import why_far_from_equal
from localfair.model import Plan, State


def why_not_comparable(state: State, plan: Plan) -> str | None:
    """A sentence or two that give the cause, or None for a plan that can be compared."""
    if plan.unfinished:
        return "The plan is unfinished: some of its districts are out of balance or in pieces."
    return why_far_from_equal(state, plan)
