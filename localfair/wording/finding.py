"""The finding, which heads every front: the comparison, then the place, then whatever qualifies them."""

from collections.abc import Sequence
from dataclasses import dataclass

from localfair import text
from localfair.model import Election, Outcome
from localfair.model.placing import (
    BETTER_THAN_MOST,
    NONE_FOUND,
    NOT_COMPARABLE,
    TYPICAL,
    WORSE_THAN_MOST,
    WORSE_THAN_NEARLY_ALL,
    Estimate,
    Placing,
    Seats,
)
from localfair.model.tuning import tuning_notes
from localfair.notes import Note, remarks_among
from localfair.wording import baseline, words
from localfair.wording.facts import Complaint, Found

LABELS = {
    NONE_FOUND: "No complaint found",
    BETTER_THAN_MOST: "Better than most",
    TYPICAL: "Typical",
    WORSE_THAN_MOST: "Worse than most",
    WORSE_THAN_NEARLY_ALL: "Worse than nearly all",
    NOT_COMPARABLE: "No finding",
}
TONES = {
    NONE_FOUND: "good",
    BETTER_THAN_MOST: "good",
    TYPICAL: "plain",
    WORSE_THAN_MOST: "bad",
    WORSE_THAN_NEARLY_ALL: "worst",
    NOT_COMPARABLE: "plain",
}
BLIND_SPOT = (
    "Local fairness sees cracking, where a community is split and outvoted. It does not see packing, where one "
    "side's voters are crowded into a few districts, or the Voting Rights Act."
)


@dataclass(frozen=True)
class Headline:
    """What a reader may print. `cautions` must be shown with the rest, never folded away."""

    lead: str
    details: tuple[str, ...]
    cautions: tuple[str, ...]
    tone: str
    """One of good, plain, bad and worst. It is never good while there is a caution."""

    @property
    def sentences(self) -> list[str]:
        return [self.lead, *self.details, *self.cautions]

    def __str__(self) -> str:
        return " ".join(self.sentences)


def headline(audit: Found) -> Headline:
    placing, election, plans = audit.placing, audit.outcome.election, baseline.name(audit.ensemble)
    if placing.obstacle:
        return Headline(lead(placing, plans), (placing.obstacle,), (), TONES[NOT_COMPARABLE])
    details = [*_place(audit), spread(placing), close_call(placing)]
    tone, cautions = TONES[placing.finding], []
    if placing.seats.is_unusual and tone in ("good", "plain"):
        cautions.append(
            f"But it gives the {election.sides[0].name} side {_unusual_seats(placing.seats, plans)}. "
            "This finding sees cracking, not packing."
        )
    if narrowed := baseline.caution(audit.outcome.state, audit.ensemble):
        cautions.append(narrowed)
    cautions += audit.doubts
    details += remarks_among(tuning_notes(audit.outcome.plan, audit.ensemble))
    if audit.c > 0.5 and audit.all_complaints:
        details.append(f"This counts every group above 50%; only those above {text.setting(audit.c)} are listed.")
    tone = "plain" if cautions and tone == "good" else tone
    return Headline(lead(placing, plans), tuple(filter(None, details)), tuple(cautions), tone)


def notes_beside(audit: Found) -> list[str]:
    """The audit's notes, without those that its headline already gives."""
    said = {sentence.casefold() for sentence in headline(audit).sentences}
    return [note for note in audit.notes if Note.of(note).body.casefold() not in said]


def lead(placing: Placing, plans: str = baseline.NEUTRAL) -> str:
    """The comparison, in one sentence."""
    standing, finding = placing.standing, placing.finding
    if finding == NOT_COMPARABLE:
        return f"No finding: this plan cannot be compared with {plans}."
    if finding == NONE_FOUND:
        if standing.tied in (0, standing.plans):
            return f"No complaint found, as in {'all' if standing.tied else 'none of the'} {standing.plans:,} {plans}."
        return f"No complaint found, as in {text.in_hundred(placing.clear.share)} {plans}."
    if not standing.fairer:
        figure = f"all {standing.plans:,} do as badly or worse"
    elif standing.fairer == standing.plans:
        figure = f"none of the {standing.plans:,} does as badly"
    else:
        figure = f"{text.in_hundred(1 - placing.rank.share)} do as badly"
        figure += " or worse" if finding in (BETTER_THAN_MOST, TYPICAL) else ""
    return f"{LABELS[finding]}{' of' if finding == TYPICAL else ''} {plans}: {figure}."


def quoted_share(placing: Placing) -> Estimate:
    """The share that the lead gives: of plans with no complaint if this has none, and else of those as bad."""
    return placing.clear if placing.finding == NONE_FOUND else placing.rank.complement()


def spread(placing: Placing) -> str:
    return spread_of(quoted_share(placing))


def spread_of(share: Estimate) -> str:
    return f"Another random set of plans could give {text.hundredths_range(share.low, share.high)} in 100."


def close_call(placing: Placing) -> str | None:
    best, *others = placing.findings_in_range
    if not others:
        return None
    return f"That spans “{LABELS[best].lower()}” to “{LABELS[others[-1]].lower()}”; more plans may settle it."


def rank_cell(placing: Placing) -> str:
    """For a table, under the heading "Do as badly, in 100": such as "about 7 (3 to 13)"."""
    if placing.finding == NOT_COMPARABLE:
        return "–"
    if placing.finding == NONE_FOUND:
        return f"all ({_short(placing.clear)} also have none)"
    share = placing.rank.complement()
    return f"{_short(share)} ({text.hundredths_range(share.low, share.high)})"


def _short(estimate: Estimate) -> str:
    if estimate.share in (0, 1):
        return f"{100 * estimate.share:.0f}"
    return text.in_hundred(estimate.share).removesuffix(" in 100")


def complaint_cell(complaints: Sequence[Complaint]) -> str:
    """The strongest of the complaints, for a table."""
    if not complaints:
        return ""
    first = complaints[0]
    return f"{first.place} ({first.outcome.election.sides[first.side].name}, {text.percent(first.strength)})"


def seats_cell(seats: Seats) -> str:
    """Such as "4 (usually 4 to 7)"."""
    return f"{seats.own}{', unusual' if seats.is_unusual else ''} (usually {usual_seats(seats)})"


def label(placing: Placing) -> str:
    """The finding in a few words, for a table."""
    return LABELS[placing.finding] + (" (close call)" if close_call(placing) else "")


def _place(audit: Found) -> list[str]:
    if not (complaints := audit.all_complaints):
        return ["That is not a proof of fairness: the stress test looks harder."]
    first = complaints[0]
    who = words.supporters(first.outcome.election, first.side)
    if len(complaints) == 1:
        return [f"The strongest complaint is from {who} around {first.place}.", "It is the only one found."]
    sentences = [f"The strongest complaint is from {who} around {first.place}."]
    if all(other.side == first.side for other in complaints):
        sentences.append(f"{'Both' if len(complaints) == 2 else f'All {len(complaints)}'} complaints are on one side.")
    return sentences


def _unusual_seats(seats: Seats, plans: str) -> str:
    """Such as "13 seats, fewer than all 1,000 neutral plans (usually 16 to 20)"."""
    direction, level = ("fewer", seats.as_few) if seats.as_few < seats.as_many else ("more", seats.as_many)
    how_many = text.in_hundred(1 - level / seats.plans) if level else f"all {seats.plans:,}"
    return f"{text.count(seats.own, 'seat')}, {direction} than {how_many} {plans} (usually {usual_seats(seats)})"


def usual_seats(seats: Seats) -> str:
    low, high = seats.usual_range
    return str(low) if low == high else f"{low} to {high}"


def seats_beside_neutral(seats: Seats, election: Election, plans: str = baseline.NEUTRAL) -> str:
    side, districts = election.sides[0].name, len(seats.neutral) - 1
    if seats.is_unusual:
        return f"Of {districts} districts, the {side} side wins {_unusual_seats(seats, plans)}."
    return (
        f"Of {districts} districts, the {side} side wins {text.count(seats.own, 'seat')}. "
        f"At least 9 in 10 {plans} give it {usual_seats(seats)}."
    )


def holds_under_both(own: Placing, other: Placing) -> str:
    if own.finding == other.finding:
        return "The finding holds under both comparisons."
    second = f"The other comparison gives “{LABELS[other.finding].lower()}”"
    if set(own.findings_in_range) & set(other.findings_in_range):
        return f"{second}, though the two ranges reach the same finding."
    return f"{second}, so the finding does not hold under both."


def under_both(audit: Found, other: Found) -> str:
    """Whether the finding holds against a second set of plans, and what that set gives."""
    result = lead(other.placing, baseline.name(other.ensemble))
    return f"{holds_under_both(audit.placing, other.placing)} {result} {spread(other.placing)}"


def split_counties(own: int, medians: dict[str, int]) -> str:
    """`medians` are by the name of each set of plans."""
    others = text.listing(f"{median:,} for {plans}" for plans, median in medians.items())
    return f"This plan splits {text.count(own, 'county', 'counties')}; the median is {others}."


def subject(outcome: Outcome) -> str:
    """What a finding is about, for wherever it stands apart from the controls."""
    votes = "votes" if outcome.election.basis == "votes" else f"votes, scaled to {outcome.election.noun}"
    plan = f"{outcome.plan.name}, exact counts" if outcome.plan.exact_counts else outcome.plan.name
    return f"{outcome.state.name} · {plan} · {outcome.election.title} {votes}"
