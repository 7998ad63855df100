"""A survey of many states, in plain English. States are compared by rank alone."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from localfair import text
from localfair.model.election import US_SIDES
from localfair.model.findings import (
    LEAST_GAP,
    NONE_FOUND,
    SCALE,
    TILTED,
    WORSE_THAN_MOST,
    WORSE_THAN_NEARLY_ALL,
    Findings,
)
from localfair.survey import survey_row
from localfair.survey.survey_row import PlanResult, SurveyRow
from localfair.wording import finding, seats

STATUSES = {
    survey_row.SINGLE_SEAT: "One seat",
    survey_row.NO_SUCH_PLAN: "No such chamber",
    survey_row.NO_SUCH_ELECTION: "No such election",
    survey_row.MISSING_FILE: "File missing",
    survey_row.IMPOSSIBLE: "No neutral plans",
    survey_row.FAILED: "Failed",
}
BY_RANK_ONLY = (
    "Each plan is ranked among its own state's neutral plans. Compare states by that rank alone, and only where "
    "their ranges lie apart."
)


def label(result: PlanResult) -> str:
    return finding.label(result.findings) if result.findings else STATUSES[result.status]


def seat_label(result: PlanResult) -> str:
    return seats.label(result.ranked) if result.ranked else ""


def _findings(findings: Findings) -> tuple[str, str]:
    return finding.LABELS[findings.finding], seats.name(findings.expected)


def _worsening(row: SurveyRow) -> float:
    """The rise in the rank on complaints from the earlier plan to the later, if it is clear. Otherwise 0."""
    if row.same_lines or row.versus_is_earlier is None or row.change is None or not row.change_is_clear:
        return 0
    return row.change if row.versus_is_earlier else -row.change


def change(row: SurveyRow) -> str:
    """What the redraw did, for a table. A change within the two ranges is never called better or worse."""
    if row.versus is None:
        return ""
    own, other = row.result.ranked, row.versus.ranked
    if own is None or other is None:
        return "Same lines" if row.same_lines else "" if other else f"Other plan: {label(row.versus).lower()}"
    if row.same_lines and _findings(own) == _findings(other):
        return "Same lines"
    theirs = finding.LABELS[other.finding].lower()
    if other.finding != NONE_FOUND:
        theirs += f", {text.in_hundred(1 - other.rank.share)} as bad"
    which = {True: "earlier", False: "later", None: "other"}[row.versus_is_earlier]
    theirs = f"({which} plan: {theirs}; seats: {seats.name(other.expected)}, {seats.amount(other.expected.own)})"
    if row.same_lines:
        return f"Nearly the same lines, but another finding {theirs}"
    if worsening := _worsening(row):
        return f"Complaints {'worse' if worsening > 0 else 'better'} after the redraw {theirs}"
    return f"{'Complaints differ' if row.change_is_clear else 'No clear change in complaints'} {theirs}"


def summary(rows: Sequence[SurveyRow]) -> list[str]:
    """The states whose seats stand out, the count of each finding on complaints, chance's part, and the redraws."""
    ranked = [(row, row.result.ranked) for row in rows if row.result.ranked]
    if not ranked:
        return [f"None of the {text.count(len(rows), 'state')} has a finding."]
    on_seats, on_complaints = _on_seats(ranked), _on_complaints(ranked)
    is_tilted = any(findings.seat_finding == TILTED for _, findings in ranked)
    sentences = [*on_seats, *on_complaints] if is_tilted else [*on_complaints, *on_seats]
    if names := [row.name for row, findings in ranked if findings.one_sided]:
        sentences.append(f"The test cannot tell in {text.listing(names, 50)}, where one side wins every district.")
    sentences += _redraws(rows)
    if len(ranked) < len(rows):
        sentences.append(f"There is no finding for {text.count(len(rows) - len(ranked), 'other state')}.")
    return sentences


def _on_seats(ranked: Sequence[tuple[SurveyRow, Findings]]) -> list[str]:
    outliers = defaultdict(list)
    for row, findings in sorted(ranked, key=lambda pair: pair[1].seat_finding != TILTED):
        if findings.expected.is_outlier:
            outliers[seats.name(findings.expected)].append(row.name)
    if not outliers:
        return ["Seats are typical of neutral plans wherever there is a finding."]
    lists = (f"{name}: {text.listing(states, 50)}." for name, states in outliers.items())
    return [" ".join(["Seats.", *lists, "Up to 1 in 10 plans drawn at random would stand out too."])]


def _on_complaints(ranked: Sequence[tuple[SurveyRow, Findings]]) -> list[str]:
    counts = Counter(findings.finding for _, findings in ranked)
    order = (*reversed(SCALE), NONE_FOUND)
    tally = text.listing(f"“{finding.LABELS[kind].lower()}” in {counts[kind]}" for kind in order if counts[kind])
    sentence = f"Complaints. Of {text.count(len(ranked), 'state')} with a finding, it is {tally}."
    if counts[WORSE_THAN_MOST] or counts[WORSE_THAN_NEARLY_ALL]:
        sentence += " Up to 1 in 4 plans drawn at random would be “worse than most” or beyond."
    return [sentence]


def _redraws(rows: Sequence[SurveyRow]) -> list[str]:
    """A better rank on complaints is never reported without what the same redraw did to seats."""
    sentences = []
    for row in rows:
        own, other = row.result.ranked, row.versus and row.versus.ranked
        if not own or not other or row.versus_is_earlier is None:
            continue
        before, after = (other, own) if row.versus_is_earlier else (own, other)
        if row.same_lines and _findings(before) != _findings(after):
            sentences.append(f"{row.name}'s two plans have nearly the same lines, but not the same findings.")
        elif abs(shift := after.expected.own - before.expected.own) >= LEAST_GAP:
            gainer = seats.party(US_SIDES, int(shift < 0))
            sentences.append(f"{row.name}'s redraw gives {gainer} {seats.amount(abs(shift))} more expected seats.")
    for word, sign in (("worse", 1), ("better", -1)):
        if names := [row.name for row in rows if sign * _worsening(row) > 0]:
            sentences.append(f"The redraw ranks clearly {word} in {text.listing(names, 50)}, on complaints.")
    return sentences
