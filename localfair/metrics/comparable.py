"""Whether a plan is enough like the equal, finished plans of an ensemble to be ranked among them."""

from collections.abc import Iterator
from contextlib import contextmanager

from localfair.errors import LocalFairError
from localfair.metrics.equality import why_far_from_equal
from localfair.model import Plan, State


def why_not_comparable(state: State, plan: Plan) -> str | None:
    """A sentence or two that give the cause, or None for a plan that can be compared."""
    if plan.unfinished:
        return "The plan is unfinished: some of its districts are out of balance or in pieces."
    return why_far_from_equal(state, plan)


@contextmanager
def blaming_the_plan(state: State, plan: Plan, failure: type[LocalFairError]) -> Iterator[None]:
    """Where no neutral plans can be drawn for a plan that is far from equal anyway, give that as the cause.

    The advice that comes with a `failure`, such as a larger tolerance, would not lead to a finding.
    """
    try:
        yield
    except failure as error:
        if reason := why_far_from_equal(state, plan):
            raise LocalFairError(f"No finding: {plan.name} cannot be compared with neutral plans. {reason}") from error
        raise
