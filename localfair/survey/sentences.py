"""A survey of many states, in plain English. Each state is judged against its own neutral plans."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from localfair import text
from localfair.audit.summary import AUDITED, SINGLE_SEAT, STATUSES, AuditSummary, by_answer
from localfair.model.election import US_SIDES
from localfair.model.findings import LEAST_GAP, NONE_FOUND, TILTED, Findings
from localfair.survey.survey_row import SurveyRow
from localfair.wording import finding, seats

BY_RANK_ONLY = (
    "Each plan is judged against its own state's neutral plans, in that state's recent elections. So states can be "
    "grouped by their answer, but not put in order."
)
COURTS = "Plans are as the Census Bureau lists them, and a court may have set one aside."
OTHER_PLAN = {True: "earlier", False: "later", None: "other"}
"""What the plan that a state is set against is called, by whether it came first."""
_ALL = 50


def _status(result: AuditSummary) -> str:
    return finding.label(result.findings) if result.findings else STATUSES[result.status]


def _findings(findings: Findings) -> tuple[str, str]:
    return finding.LABELS[findings.finding], seats.name(findings.expected)


def _worsening(row: SurveyRow) -> float:
    """The rise in the rank on complaints from the earlier plan to the later, if it is clear. Otherwise 0."""
    if row.same_lines or row.versus_is_earlier is None or row.change is None or not row.change_is_clear:
        return 0
    return row.change if row.versus_is_earlier else -row.change


def change(row: SurveyRow) -> str:
    """What the redraw did in the one election. A change within the two ranges is never called better or worse."""
    if row.versus is None:
        return ""
    own, other = row.result.ranked, row.versus.ranked
    if own is None or other is None:
        return "Same lines" if row.same_lines else "" if other else f"Other plan: {_status(row.versus).lower()}"
    if row.same_lines and _findings(own) == _findings(other):
        return "Same lines"
    theirs = finding.LABELS[other.finding].lower()
    if other.finding != NONE_FOUND:
        theirs += f", {text.in_hundred(1 - other.rank.share)} as bad"
    which = OTHER_PLAN[row.versus_is_earlier]
    theirs = f"({which} plan: {theirs}; seats: {seats.name(other.expected)}, {seats.amount(other.expected.own)})"
    if row.same_lines:
        return f"Nearly the same lines, but another finding {theirs}"
    if worsening := _worsening(row):
        return f"Complaints {'worse' if worsening > 0 else 'better'} after the redraw {theirs}"
    return f"{'Complaints differ' if row.change_is_clear else 'No clear change in complaints'} {theirs}"


def summary(rows: Sequence[SurveyRow]) -> finding.Headline:
    """The states by their answer, the worst first; chance's part; the redraws; and the states without an answer."""
    answers = {row.name: row.result.answered for row in rows if row.result.answered}
    if not answers:
        return finding.Headline(f"None of the {text.count(len(rows), 'state')} has an answer.", (), (), "plain")
    chance = ["By chance, up to 1 in 10 maps drawn by computer would be called tilted too."]
    is_tilted = any(answer.finding == TILTED for answer in answers.values())
    return by_answer(
        answers, _ALL, [*chance * is_tilted, *_redraws(rows), *filter(None, [" ".join(_without_answer(rows))])]
    )


def _without_answer(rows: Sequence[SurveyRow]) -> list[str]:
    sentences = []
    for status, count in Counter(row.result.status for row in rows if not row.result.answered).items():
        if status == SINGLE_SEAT:
            sentences.append(f"{text.count(count, 'state has', 'states have')} one seat, so no plan to audit.")
        elif status == AUDITED:
            sentences.append(f"{text.count(count, 'state')} could not be compared with neutral plans.")
        else:
            sentences.append(f"{text.count(count, 'state')} could not be audited ({STATUSES[status].lower()}).")
    return sentences


def _redraws(rows: Sequence[SurveyRow]) -> list[str]:
    """What each redraw did over all recent elections. Milder complaints are never reported without the seats."""
    sentences, names = [], defaultdict(list)
    for row in rows:
        if (own := row.result.answered) is None or row.versus is None:
            continue
        if (other := row.versus.answered) is None:
            cause = _status(row.versus).lower()
            names[f"The {OTHER_PLAN[row.versus_is_earlier]} plan could not be audited ({cause}) in"].append(row.name)
        elif row.same_lines and own.lean != other.lean:
            sentences.append(f"{row.name}'s two plans have nearly the same lines, but not the same answer.")
        elif row.same_lines:
            names["The lines are the same in"].append(row.name)
        elif (shift := row.seat_shift) is not None:
            effects = [f"gives {seats.party(US_SIDES, int(shift < 0))} {seats.amount(abs(shift))} more expected seats"]
            if abs(shift) < LEAST_GAP:
                effects = ["hardly changes the expected seats"]
            if own.complaints and other.complaints:
                ranks = (other.complaints.rank, own.complaints.rank)
                before, after = ranks if row.versus_is_earlier else ranks[::-1]
                effects += ["has clearly worse complaints"] * (before.high < after.low)
                effects += ["has clearly milder complaints"] * (after.high < before.low)
            sentences.append(f"{row.name}'s redraw {', and '.join(effects)}.")
    return sentences + [f"{lead} {text.listing(states, _ALL)}." for lead, states in names.items()]
