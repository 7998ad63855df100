"""The two findings that head every front, on complaints and on seats, and whatever qualifies them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from localfair import text
from localfair.model import Outcome
from localfair.model.election import US_SIDES
from localfair.model.findings import (
    BETTER_THAN_MOST,
    NONE_FOUND,
    NOT_COMPARABLE,
    TILTED,
    TYPICAL,
    WORSE_THAN_MOST,
    WORSE_THAN_NEARLY_ALL,
    ComplaintRank,
    Estimate,
    Findings,
)
from localfair.model.tuning import tuning_notes
from localfair.notes import Note, remarks_among
from localfair.wording import baseline, seats, words
from localfair.wording.facts import AuditFacts, Complaint

LABELS = {
    NONE_FOUND: "No complaint found",
    BETTER_THAN_MOST: "Better than most",
    TYPICAL: "Typical",
    WORSE_THAN_MOST: "Worse than most",
    WORSE_THAN_NEARLY_ALL: "Worse than nearly all",
    NOT_COMPARABLE: "No finding",
}
CANNOT_TELL = "Cannot tell"
COMPLAINTS, SEATS = "Complaints", "Seats"
"""The labels of the two findings."""
TONES = ("good", "plain", "bad", "worst")
_COMPLAINT_TONES = {
    NONE_FOUND: "good",
    BETTER_THAN_MOST: "good",
    WORSE_THAN_MOST: "bad",
    WORSE_THAN_NEARLY_ALL: "worst",
}
BLIND_SPOT = (
    "Complaints show cracking, where a community is split and outvoted. Seats also show packing, where one side's "
    "voters are crowded into a few districts. Neither sees the Voting Rights Act, or a tilt that neutral plans share."
)
RANGES = "Brackets give the range that another random set of plans could give."


class Statement(NamedTuple):
    """One result: a sentence that can be quoted, and those that follow it."""

    lead: str
    details: tuple[str, ...] = ()
    label: str = ""

    def __str__(self) -> str:
        return " ".join([*([f"{self.label}."] if self.label else []), self.lead, *self.details])


@dataclass(frozen=True)
class Headline:
    """What a reader may print. `cautions` must be shown with the rest, never folded away."""

    lead: str
    details: tuple[str, ...]
    cautions: tuple[str, ...]
    tone: str
    """One of `TONES`."""
    label: str = ""
    others: tuple[Statement, ...] = ()
    """The results that follow the first."""

    @property
    def statements(self) -> list[Statement]:
        return [Statement(self.lead, self.details, self.label), *self.others]

    @property
    def sentences(self) -> list[str]:
        return [*(sentence for each in self.statements for sentence in (each.lead, *each.details)), *self.cautions]

    @property
    def lines(self) -> list[str]:
        return [*map(str, self.statements), *self.cautions]

    def __str__(self) -> str:
        return " ".join(self.lines)

    def without(self, said: Sequence[str]) -> "Headline":
        """The headline without the cautions that were already `said`, even if with other figures."""
        known = {re.sub(r"\d", "", sentence) for sentence in said}
        return replace(self, cautions=tuple(each for each in self.cautions if re.sub(r"\d", "", each) not in known))


class Finding(NamedTuple):
    """One of an election's findings, in every form that a front shows."""

    kind: str
    """`COMPLAINTS` or `SEATS`."""
    label: str
    """A few words for a table."""
    lead: str
    details: tuple[str, ...]
    tone: str
    close_call: str | None


def complaint_tone(findings: ComplaintRank) -> str:
    """The colour of the finding on complaints, as one of `TONES`."""
    return "plain" if findings.is_too_rough else _COMPLAINT_TONES.get(findings.finding, "plain")


def listed(findings: Findings, sides: seats.Sides = US_SIDES, plans: str = baseline.NEUTRAL) -> list[Finding]:
    """An election's findings, the worst first, and complaints first in a tie. None if the plan cannot be compared.

    A new kind of finding is added here, and reaches every headline, label and colour.
    """
    if findings.obstacle:
        return []
    on_complaints = Finding(
        COMPLAINTS, label(findings), lead(findings, plans), (), complaint_tone(findings), close_call(findings)
    )
    on_seats = Finding(
        SEATS,
        seats.label(findings, sides),
        seats.lead(findings.expected, sides, plans),
        (seats.vote_and_wins(findings, sides),),
        "worst" if findings.seat_finding == TILTED and not findings.expected.is_too_rough else "plain",
        seats.close_call(findings.expected),
    )
    return sorted([on_complaints, on_seats], key=lambda each: -TONES.index(each.tone))


def tone(findings: Findings) -> str:
    """The banner's colour, taken from the worst of the findings. It is never good, as seats never are."""
    return next((each.tone for each in listed(findings) if not findings.one_sided), "plain")


def statements(
    findings: Findings,
    sides: seats.Sides = US_SIDES,
    plans: str = baseline.NEUTRAL,
    more: Mapping[str, Sequence[str | None]] | None = None,
) -> list[Statement]:
    """The findings, the worst first, each with any `more` sentences of its kind. A one-sided contest is said first."""
    if findings.obstacle:
        return [Statement(lead(findings, plans), (findings.obstacle,))]
    found = [
        Statement(each.lead, (*each.details, *filter(None, (more or {}).get(each.kind, ()))), each.kind)
        for each in listed(findings, sides, plans)
    ]
    if findings.one_sided:
        return [Statement(seats.one_sided(findings, sides, plans), (seats.STILL_TO_CHECK,)), *found]
    return found


def headline(audit: AuditFacts, brief: bool = False) -> Headline:
    """The two findings and their cautions. If `brief`, it names no places."""
    findings, state, plans = audit.findings, audit.outcome.state, baseline.name(audit.ensemble)
    on_complaints, on_seats, cautions = [], [], []
    if not findings.obstacle:
        if not (brief and audit.all_complaints):
            on_complaints.append(_strongest(audit))
        if not brief:
            on_seats.append(seats.where(state, findings.expected, audit.seat_gaps))
            on_complaints += remarks_among(tuning_notes(audit.outcome.plan, audit.ensemble))
        if audit.c > 0.5 and audit.all_complaints:
            shown = f"only those above {text.setting(audit.c)} are listed"
            on_complaints.append(f"This counts every complaint above 50%; {shown}.")
        cautions = [*filter(None, [baseline.caution(state, audit.ensemble)]), *audit.doubts]
    first, *others = statements(
        findings, audit.outcome.election.sides, plans, {COMPLAINTS: on_complaints, SEATS: on_seats}
    )
    return Headline(first.lead, first.details, tuple(cautions), tone(findings), first.label, tuple(others))


def small_print(audit: AuditFacts) -> list[str]:
    """What the headline leaves for below the map: sampling error, and whose the complaints are."""
    findings, complaints, whose = audit.findings, audit.all_complaints, None
    if findings.obstacle:
        return []
    if len(complaints) == 1:
        whose = "Only one complaint was found."
    elif len({complaint.side for complaint in complaints}) == 1:
        whose = f"{'Both' if len(complaints) == 2 else f'All {len(complaints)}'} complaints are on one side."
    return [*filter(None, [whose, RANGES, *(each.close_call for each in listed(findings))])]


def more_plans_may_help(findings: Findings) -> bool:
    """Whether any finding is a close call, or too rough to tell."""
    return findings.is_too_rough or any(each.close_call for each in listed(findings))


def notes_beside(audit: AuditFacts) -> list[str]:
    """The audit's notes, without those that its headline already gives."""
    said = {sentence.casefold() for sentence in headline(audit).sentences}
    return [note for note in audit.notes if Note.of(note).body.casefold() not in said]


def lead(findings: ComplaintRank, plans: str = baseline.NEUTRAL) -> str:
    """The finding on complaints, in one sentence."""
    standing, finding = findings.standing, findings.finding
    if finding == NOT_COMPARABLE:
        return f"No finding: this plan cannot be compared with {plans}."
    if finding == NONE_FOUND:
        if standing.tied in (0, standing.plans):
            return (
                f"No complaint found, as in {baseline.how_many(standing.tied / standing.plans, standing.plans, plans)}."
            )
        if findings.share_without_complaint.is_too_wide:
            return f"No complaint found. We cannot tell how rare that is among {plans}."
        return f"No complaint found, as in {text.in_hundred_with_range(*findings.share_without_complaint)} {plans}."
    if findings.is_too_rough:
        if standing.plans == 1:
            return f"{CANNOT_TELL}: there is only {baseline.counted(1, plans)} to compare with."
        spread = text.hundredths_range(1 - findings.rank.high, 1 - findings.rank.low)
        return f"{CANNOT_TELL}: anywhere from {spread} in 100 {plans} may do as badly."
    if not standing.fairer:
        figure = f"all {standing.plans:,} do as badly or worse"
    elif standing.fairer == standing.plans:
        figure = f"none of the {standing.plans:,} does as badly"
    else:
        figure = f"{text.in_hundred_with_range(*findings.rank.complement())} do as badly"
        figure += " or worse" if finding in (BETTER_THAN_MOST, TYPICAL) else ""
    return f"{LABELS[finding]}{' of' if finding == TYPICAL else ''} {plans}: {figure}."


def spread_of(share: Estimate) -> str:
    """A sentence to follow a share of the neutral plans, which gives its range."""
    return f"Another random set of plans could give {text.hundredths_range(share.low, share.high)} in 100."


def close_call(findings: ComplaintRank) -> str | None:
    best, *others = findings.findings_in_range
    if not others or findings.is_too_rough:
        return None
    return f"Complaints are a close call: the range spans “{LABELS[best].lower()}” to “{LABELS[others[-1]].lower()}”."


def complaint_cell(complaints: Sequence[Complaint]) -> str:
    """The strongest of the complaints, for a table."""
    if not complaints:
        return ""
    first = complaints[0]
    return f"{first.place} ({first.outcome.election.sides[first.side].name}, {text.percent(first.strength)})"


def label(findings: ComplaintRank) -> str:
    """The finding on complaints in a few words, for a table."""
    if isinstance(findings, Findings) and findings.one_sided:
        return f"{LABELS[findings.finding]} (one-sided)"
    if findings.is_too_rough:
        return CANNOT_TELL
    return LABELS[findings.finding] + (" (close call)" if close_call(findings) else "")


def labels(findings: Findings, sides: seats.Sides = US_SIDES) -> dict[str, str]:
    """Each finding in a few words, by its kind, the worst first."""
    found = {each.kind: each.label for each in listed(findings, sides)}
    return found or dict.fromkeys((COMPLAINTS, SEATS), LABELS[NOT_COMPARABLE])


def _strongest(audit: AuditFacts) -> str:
    if not audit.all_complaints:
        if audit.findings.one_sided:
            return "That says nothing here about fairness."
        return "That is not a proof of fairness: the stress test looks harder."
    first = audit.all_complaints[0]
    return (
        f"The strongest complaint is from {words.supporters(first.outcome.election, first.side)} around {first.place}."
    )


def subject(outcome: Outcome) -> str:
    """What a finding is about, for wherever it stands apart from the controls."""
    votes = "votes" if outcome.election.basis == "votes" else f"votes, scaled to {outcome.election.noun}"
    plan = f"{outcome.plan.name}, exact counts" if outcome.plan.exact_counts else outcome.plan.name
    return f"{outcome.state.name} · {plan} · {outcome.election.title} {votes}"
