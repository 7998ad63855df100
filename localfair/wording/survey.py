"""A survey of many states, in plain English. States are compared by rank alone."""

from collections import Counter
from collections.abc import Sequence

from localfair import text
from localfair.model import survey_row
from localfair.model.placing import NONE_FOUND, SCALE, WORSE_THAN_MOST, WORSE_THAN_NEARLY_ALL
from localfair.model.survey_row import Result, Row
from localfair.wording import finding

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


def label(result: Result) -> str:
    return finding.label(result.placing) if result.placing else STATUSES[result.status]


def change(row: Row) -> str:
    """What the redraw did, for a table. A change within the two ranges is never called better or worse."""
    if row.earlier is None:
        return ""
    if row.same_lines:
        return "Same lines"
    before = row.earlier.ranked
    if row.change is None or before is None:
        return "" if before else f"Other plan: {label(row.earlier).lower()}"
    direction = "No clear change" if not row.change_is_clear else "Worse" if row.change > 0 else "Better"
    was = finding.LABELS[before.finding].lower()
    if before.finding != NONE_FOUND:
        was += f", {text.in_hundred(1 - before.rank.share)} as bad"
    return f"{direction} (was: {was})"


def summary(rows: Sequence[Row]) -> list[str]:
    """The count of each finding beside what chance would give, the blind spot, and the redraws."""
    ranked = [(row, row.result.ranked) for row in rows if row.result.ranked]
    if not ranked:
        return [f"None of the {text.count(len(rows), 'state')} has a finding."]
    counts = Counter(placing.finding for _, placing in ranked)
    order = (*reversed(SCALE), NONE_FOUND)
    tally = text.listing(f"“{finding.LABELS[kind].lower()}” in {counts[kind]}" for kind in order if counts[kind])
    sentences = [f"Of {text.count(len(ranked), 'state')} with a finding, it is {tally}."]
    bad = (WORSE_THAN_MOST, WORSE_THAN_NEARLY_ALL)
    if any(counts[kind] for kind in bad):
        sentences.append("Up to 1 in 4 plans drawn at random would be “worse than most” or beyond.")
    if unseen := [row.name for row, placing in ranked if placing.seats.is_unusual and placing.finding not in bad]:
        sentences.append(f"Seats are unusual, although the finding is not bad, in {text.listing(unseen, 50)}.")
    clear = [row for row in rows if row.change_is_clear and not row.same_lines]
    for word, sign in (("worse", 1), ("better", -1)):
        if names := [row.name for row in clear if sign * (row.change or 0) > 0]:
            sentences.append(f"The redraw ranks clearly {word} in {text.listing(names, 50)}.")
    if len(ranked) < len(rows):
        sentences.append(f"There is no finding for {text.count(len(rows) - len(ranked), 'other state')}.")
    return sentences
