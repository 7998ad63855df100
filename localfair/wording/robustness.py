"""Whether a finding survives other elections, a swing, and uncertain turnout."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Protocol

from localfair import text
from localfair.model import Election
from localfair.model.election import US_SIDES
from localfair.model.findings import Findings
from localfair.wording import finding, seats, words
from localfair.wording.facts import Complaint


class Recounted(Protocol):
    @property
    def election(self) -> Election: ...
    @property
    def seats(self) -> int: ...
    @property
    def unfairness(self) -> float: ...
    @property
    def complaints(self) -> Sequence[Complaint]: ...


def across_elections(all_findings: Sequence[Findings], left_out: int = 0, sides: seats.Sides = US_SIDES) -> str:
    """How often each finding comes up, the commonest first. `left_out` counts races that would mislead."""
    if not all_findings:
        return "None of these races was a real contest between the two parties."
    on_complaints = _tally("On complaints", [finding.LABELS[findings.finding] for findings in all_findings])
    on_seats = _tally("On seats", [seats.name(each.expected, sides) for each in all_findings if not each.obstacle])
    seats_lead = 2 * sum(finding.leading(findings) == finding.SEATS for findings in all_findings) > len(all_findings)
    sentences = [on_seats, on_complaints] if seats_lead else [on_complaints, on_seats]
    if one_sided := sum(findings.one_sided for findings in all_findings):
        sentences.insert(
            0, f"In {text.count(one_sided, 'election')}, one side wins everywhere and the test cannot tell."
        )
    if left_out:
        sentences.append(f"That leaves out {text.count(left_out, 'race')} marked “caution”.")
    return " ".join(filter(None, sentences))


def _tally(subject: str, labels: Sequence[str]) -> str:
    counts = Counter(f"“{label[0].lower()}{label[1:]}”" for label in labels).most_common()
    if len(counts) > 1:
        tally = text.listing((f"{name} in {count}" for name, count in counts), 6)
        return f"{subject}, of {len(labels)} elections, the finding is {tally}."
    where = "the one election" if len(labels) == 1 else f"all {len(labels)} elections"
    return f"{subject}, the finding is {counts[0][0]} in {where}." if counts else ""


def swing(recount: Recounted, points: int) -> str:
    lead = f"With a swing of {points:+d}" if points else "With no swing"
    seats = f"{lead}, the {recount.election.sides[0].name} side wins {text.count(recount.seats, 'seat')}"
    if not recount.complaints:
        return f"{seats}, and no deviating group is found."
    return f"{seats}, and unfairness is {text.percent(recount.unfairness)}. {words.complaint(recount.complaints[0])}"


def holds(chance: float) -> str:
    how_many = {0.0: "none of the", 1.0: "all the"}.get(chance, text.in_hundred(chance))
    return f"The strongest complaint holds in {how_many} simulated elections."


def turnout_model(draws: int, spreads: Mapping[str, float], seed: int) -> str:
    state, county, precinct = (text.setting(spreads[level]) for level in ("state", "county", "precinct"))
    return (
        f"We simulate {draws} elections (seed {seed}). In each, each party's votes rise or fall at random, by "
        f"about {state} everywhere, {county} more in each county and {precinct} more in each precinct (standard "
        "deviations of log-normal factors). Winners are decided again, and a complaint holds if the same area is "
        "still a deviating group. These spreads are assumptions, not a forecast."
    )
