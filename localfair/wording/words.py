"""The terms, and the sentences about single complaints, votes and sources that every front shares."""

from collections.abc import Sequence

from localfair import text
from localfair.model import Election, Ensemble
from localfair.wording import baseline, seats
from localfair.wording.facts import Complaint, ListedFacts

NOT_LEGAL = "Local fairness is a mathematical test, not a legal finding, and it says nothing about intent."
RAGGED = "Standard neutral plans ignore county lines, so judge shapes and splits against county-aware ones."
TERMS = {
    "group": "The research paper calls each area that would carry a complaint a deviating group. Many overlap.",
    "complaint": "A complaint is a connected area with the people of one district, where voters who lose in their "
    "present districts would be the majority. Where several overlap, the strongest is shown.",
    "strength": "Strength is the share of a complaint's two-party voters who are of its side, and lost.",
    "unfairness": "Unfairness is the share of all two-party voters who lost in their districts and have a complaint.",
    "severity": "Severity adds up every losing voter's strongest complaint, counting only its strength beyond a bare "
    "majority. It grows with the number of voters who have a complaint, and with how lopsided their complaints are.",
    "neutral": "Neutral plans are drawn at random by a computer that sees population and geography, but no votes.",
    "county-aware": "Standard neutral plans ignore county lines, and split many counties. County-aware ones prefer to "
    "keep counties whole, as most real plans do. Neither kind sees any votes.",
    "c": "A complaint counts only if its losing voters are more than this share of its voters. 50% is a bare majority; "
    "raise it to keep only the stronger complaints. The research paper calls it c.",
    "tolerance": "How far a district's population may be from exactly equal.",
    "compactness": "The Polsby-Popper score compares a shape with a circle: 1 is a circle, and near 0 is a sprawl.",
    "basis": "Who counts as a voter: those who voted for one of the two parties, or all adults or residents, assumed "
    "to split as their precinct's voters did.",
    "seed": "The same seed and settings always give the same result.",
}


def letter(index: int) -> str:
    """Complaints are A, B, C… so that none is mistaken for a district."""
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def districts(labels: Sequence[str], most: int | None = None) -> str:
    """Such as "districts 1 and 4". All are named, unless there are more than `most`."""
    return f"{'district' if len(labels) == 1 else 'districts'} {text.listing(labels, most or len(labels))}"


def supporters(election: Election, side: int) -> str:
    name = seats.side_name(election.sides, side)
    return f"{name} voters" if election.basis == "votes" else f"{name}-leaning {election.noun}"


def complaint(group: Complaint) -> str:
    election = group.outcome.election
    about = "" if election.basis == "votes" else "an estimated "
    return (
        f"Around {group.place}, {about}{group.unhappy:,} {supporters(election, group.side)} who lost in their "
        f"districts would be {text.percent(group.strength)} of the {election.noun} of a district of their own."
    )


def _share_of(share: float, ensemble: Ensemble) -> str:
    """Such as "about 7 in 100 neutral plans"."""
    return baseline.how_many(share, len(ensemble), baseline.name(ensemble))


def avoidable(share: float, ensemble: Ensemble) -> str:
    """Follows `complaint`. `share` is of the plans in which most of that complaint's losing voters win."""
    return f"Most of these voters win in {_share_of(share, ensemble)}."


def holds_in(held: int, elections: int) -> str:
    """Such as "in 9 of 11 elections"."""
    if elections == 1:
        return "in the one election" if held else "not in the one election"
    if held == elections:
        return "in both elections" if held == 2 else f"in all {held} elections"
    return f"in {held or 'none'} of {elections} elections"


def complaints(audit: ListedFacts) -> list[str]:
    """Each complaint, with the number of elections in which it holds, and how avoidable it is."""
    return [
        " ".join(
            [
                complaint(group),
                *([f"It holds {holds_in(*held)}."] if held[1] > 1 else []),
                avoidable(share, audit.ensemble),
            ]
        )
        for group, held, share in zip(audit.complaints, audit.elections_held, audit.avoidable)
    ]


def effort(audit: ListedFacts, found: bool = True) -> str:
    """What was tried and, if `found`, how much of it deviates."""
    plans = baseline.counted(len(audit.ensemble), baseline.name(audit.ensemble))
    tried = f"We tried {text.count(audit.tried, 'possible district')}, taken from {plans}"
    if not (found and audit.groups):
        return f"{tried}."
    above = f" above {text.setting(audit.c)}" if audit.c > 0.5 else ""
    overlap = "; those that overlap count as one" if len(audit.groups) > len(audit.complaints) else ""
    return f"{tried}, and {len(audit.groups):,} of them would carry a complaint{above}{overlap}."


def paper_verdict(audit: ListedFacts, also_unfair: float) -> str:
    """The paper's verdict and unfairness, never without `also_unfair`, the share of the other plans with a group."""
    others = _share_of(also_unfair, audit.ensemble)
    above = f" above {text.setting(audit.c)}" if audit.c > 0.5 else ""
    if audit.findings.obstacle:
        return "The research paper's test assumes equal, finished districts, so it gives no verdict here."
    if not audit.groups:
        level = " at that level" if above else ""
        return f"No complaint was found{above}. The research paper would call {others} locally unfair{level}."
    return (
        f"The research paper calls any plan with a complaint{above} locally unfair: this one, and {others}. "
        f"Its unfairness, the share of {audit.outcome.election.noun} with a complaint{above}, is "
        f"{text.percent(audit.unfairness)}."
    )


def lean(election: Election, blue: int, red: int) -> str:
    """A result such as "Democratic 54.2%"."""
    if blue + red == 0:
        return "no votes"
    if blue == red:
        return f"a tie, counted as {election.sides[1].name}"
    return f"{election.sides[int(red > blue)].name} {text.percent(max(blue, red) / (blue + red))}"
