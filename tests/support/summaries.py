"""Rows of tables, made up by hand."""

from findings import expected, ranked

from localfair.audit.answer import Answer
from localfair.audit.summary import AuditSummary
from localfair.model.election import US_SIDES
from localfair.model.evidence import Contest, SeatComparison


def answer(on_seats=None, complaints=None, by_election=None):
    """From two elections and two kinds of neutral plan, which give the same unless `by_election` is given."""
    on_seats = on_seats or expected()
    singles = by_election or (on_seats, on_seats)
    return Answer(
        map_name="This map",
        sides=US_SIDES,
        elections=(Contest("2020", "2020", 0.5, False), Contest("2016", "2016", 0.5, False)),
        comparisons=tuple(
            SeatComparison(name, on_seats, singles, ()) for name in ("neutral plans", "county-aware plans")
        ),
        complaints=complaints or ranked(500),
    )


def summary(name, lower, on_seats=None):
    """A plan with more severity than `lower` in 100 neutral plans, alike in one election and over all."""
    findings = ranked(10 * lower, reach=0.04, on_seats=on_seats)
    return AuditSummary(name, findings=findings, answer=answer(on_seats, findings))
