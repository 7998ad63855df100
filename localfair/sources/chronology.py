"""Which of two plans came first."""

from localfair.sources import catalogue


def year_of(plan_key: str | None) -> int | None:
    """The year in which an enacted plan is dated. None for any other plan, such as an upload."""
    if plan_key is None or plan_key not in catalogue.recipe("sources")["plans"]:
        return None
    return int(plan_key.rpartition("-")[2])


def is_earlier(one: str | None, other: str | None) -> bool | None:
    """Whether plan `one` is dated before plan `other`. None unless both are dated, in different years."""
    first, second = year_of(one), year_of(other)
    return None if first is None or second is None or first == second else first < second
