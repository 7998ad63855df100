"""One audit in brief: the row of every table of plans, states or elections."""

from dataclasses import dataclass, field
from typing import Any

from localfair.audit.plan.plan_audit import Audit
from localfair.model.election import US_SIDES, Side
from localfair.model.findings import Findings
from localfair.wording import finding

AUDITED, NOT_AUDITED = "audited", "not-audited"


@dataclass(frozen=True)
class AuditSummary:
    """What a table shows of one audit, or why there is none.

    It holds only plain values, and no groups, so that a thousand fit in memory and one can be stored as JSON. The
    fields from `warnings` on are filled in by the tables that show them.
    """

    name: str
    """Of the plan, state or election, whichever differs from row to row."""
    status: str = AUDITED
    """`AUDITED`, or a code for the kind of failure."""
    reason: str = ""
    """Why there is no finding, in a sentence or two."""
    findings: Findings | None = None
    sides: tuple[Side, Side] = US_SIDES
    strongest: str = ""
    """The strongest complaint, in a few words."""
    unfairness: float | None = None
    warnings: tuple[str, ...] = ()
    json_keys: dict[str, Any] = field(default_factory=dict)
    """The audit's JSON keys, for a command that prints them."""
    measures: dict[str, Any] = field(default_factory=dict)
    """The plan's other figures, by the key of their column."""
    identical_to: str | None = None
    """The first plan in the table with the same districts, however they are numbered."""
    is_rounded: bool = False
    """Whether the plan's real lines may run through precincts that are counted whole."""

    @property
    def ranked(self) -> Findings | None:
        """The findings, if the plan could be compared with the neutral plans."""
        return self.findings if self.findings and not self.findings.obstacle else None


def summarize(audit: Audit, name: str, **more: Any) -> AuditSummary:
    """The audit as a row called `name`. `more` gives any of the optional fields of `AuditSummary`."""
    return AuditSummary(
        name,
        reason=audit.findings.obstacle or "",
        findings=audit.findings,
        sides=audit.outcome.election.sides,
        strongest=finding.complaint_cell(audit.all_complaints),
        unfairness=audit.unfairness,
        **more,
    )
