"""One audit in brief: the row of every table of plans, states or elections."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from localfair import text
from localfair.audit.answer import Answer
from localfair.audit.plan.plan_audit import Audit
from localfair.model.election import US_SIDES, Side
from localfair.model.evidence import MIXED, ONE_SIDED
from localfair.model.findings import TILTED, TOWARD_PROPORTIONAL, TYPICAL, WORSE_THAN_NEARLY_ALL, Findings
from localfair.wording import finding

AUDITED, NOT_AUDITED, FAILED = "audited", "not-audited", "failed"
SINGLE_SEAT, NO_SUCH_PLAN, NO_SUCH_ELECTION = "single-seat", "no-such-plan", "no-such-election"
MISSING_FILE, IMPOSSIBLE = "missing-file", "impossible"
STATUSES = {
    AUDITED: "Audited",
    NOT_AUDITED: "Not audited",
    SINGLE_SEAT: "One seat",
    NO_SUCH_PLAN: "No such chamber",
    NO_SUCH_ELECTION: "No such election",
    MISSING_FILE: "File missing",
    IMPOSSIBLE: "No neutral plans",
    FAILED: "Failed",
}
"""What a table calls each status."""
_CLOSE_CALL = " (close call)"


@dataclass(frozen=True)
class AuditSummary:
    """What a table shows of one audit, or why there is none.

    It holds only plain values, and no groups, so that a thousand fit in memory and one can be stored as JSON. The
    fields from `answer` on are filled in by the tables that show them.
    """

    name: str
    """Of the plan, state or election, whichever differs from row to row."""
    status: str = AUDITED
    """One of `STATUSES`."""
    reason: str = ""
    """Why there is no finding, in a sentence or two."""
    findings: Findings | None = None
    sides: tuple[Side, Side] = US_SIDES
    strongest: str = ""
    """The strongest complaint, in a few words."""
    unfairness: float | None = None
    answer: Answer | None = None
    """From all recent elections. The fields above are for one."""
    warnings: tuple[str, ...] = ()
    json_keys: dict[str, Any] = field(default_factory=dict)
    """The audit's JSON keys, for a command that prints them."""
    measures: dict[str, Any] = field(default_factory=dict)
    """The plan's other figures, by the key of their column."""
    changes: tuple[str, ...] = ()
    """Sentences on what the plan changes from the current one."""
    identical_to: str | None = None
    """The first plan in the table with the same districts, however they are numbered."""
    is_rounded: bool = False
    """Whether the plan's real lines may run through precincts that are counted whole."""

    @property
    def ranked(self) -> Findings | None:
        """The findings, if the plan could be compared with the neutral plans."""
        return self.findings if self.findings and not self.findings.obstacle else None

    @property
    def answered(self) -> Answer | None:
        """The answer, if the plan could be compared with the neutral plans."""
        return self.answer if self.answer and self.answer.finding else None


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


def worst_first(answer: Answer) -> tuple[int, int]:
    """A sort key that puts the strongest evidence of a tilt first, and treats the two sides alike."""
    order = (TILTED, MIXED, TOWARD_PROPORTIONAL, TYPICAL, ONE_SIDED, None)
    return -finding.TONES.index(answer.tone), order.index(answer.finding)


def by_answer(answers: Mapping[str, Answer], most: int, after: Iterable[str] = ()) -> finding.Headline:
    """A line for each answer, the worst first, that names up to `most` of the plans or states which have it.

    The sentences `after` follow those lines.
    """
    names, grave = defaultdict(list), []
    for name, answer in sorted(answers.items(), key=lambda pair: worst_first(pair[1])):
        label, mark, _ = answer.label.partition(_CLOSE_CALL)
        names[label.replace(": ", ", as it is ")].append(name + mark)
        if (found := answer.complaints) and found.finding == WORSE_THAN_NEARLY_ALL and not found.is_too_rough:
            grave.append(name + _CLOSE_CALL * (len(found.findings_in_range) > 1))
    if grave:
        names["Complaints worse than in nearly all neutral plans"] = grave
    first, *others = (
        finding.Statement(f"{label}:", (f"{text.listing(each, most)}.",)) for label, each in names.items()
    )
    others += [finding.Statement("", (sentence,)) for sentence in after]
    tone = min(answers.values(), key=worst_first).tone
    return finding.Headline(first.lead, first.details, (), tone, others=tuple(others))
