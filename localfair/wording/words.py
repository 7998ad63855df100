"""The terms, and the sentences about single complaints, votes and sources that every front shares."""

from collections.abc import Sequence

from localfair import text
from localfair.model import Election, Ensemble, State
from localfair.sources import credits
from localfair.wording import baseline
from localfair.wording.facts import AuditFacts, Complaint, ListedFacts

NOT_LEGAL = "Local fairness is a mathematical test, not a legal finding, and it says nothing about intent."
RAGGED = (
    "Random districts have ragged edges and cut across counties, so beating them on compactness or county splits "
    "is no praise."
)
TERMS = {
    "group": "A deviating group is a connected area with the population of one district, in which voters of one "
    "party who lost in their current districts would be the majority.",
    "complaint": "Deviating groups overlap heavily. A complaint is the strongest one in its part of the map.",
    "strength": "Strength is the share of a group's two-party voters who are of its party and lost in their districts.",
    "unfairness": "Unfairness is the share of all two-party voters who lost in their districts and are in "
    "at least one deviating group of their party.",
    "severity": "Severity adds up every losing voter's strongest complaint, counting only its strength beyond a bare "
    "majority. It grows with the number of voters who have a complaint, and with how lopsided their complaints are.",
    "neutral": "Neutral plans are drawn at random by a computer that sees population and geography, but no votes.",
    "county-aware": "Standard neutral plans ignore county lines, and split many counties. County-aware ones prefer to "
    "keep counties whole, as most real plans do. Neither kind sees any votes.",
    "c": "A group counts only if its losing voters are more than this share of its voters. 50% is a bare majority; "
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
    name = election.sides[side].name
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
    how_many = {0.0: f"none of the {len(ensemble):,}", 1.0: f"all {len(ensemble):,}"}.get(share, text.in_hundred(share))
    return f"{how_many} {baseline.name(ensemble)}"


def avoidable(share: float, ensemble: Ensemble) -> str:
    """Follows `complaint`. `share` is of the plans in which most of that complaint's losing voters win."""
    return f"Most of them win in {_share_of(share, ensemble)}."


def complaints(audit: ListedFacts) -> list[str]:
    """Each complaint, with how avoidable it is."""
    pairs = zip(audit.complaints, audit.avoidable)
    return [f"{complaint(group)} {avoidable(share, audit.ensemble)}" for group, share in pairs]


def effort(audit: ListedFacts, found: bool = True) -> str:
    """What was tried and, if `found`, how much of it deviates."""
    tried = (
        f"We tried {text.count(audit.tried, 'possible district')}, taken from "
        f"{len(audit.ensemble):,} {baseline.name(audit.ensemble)}"
    )
    if not (found and audit.groups):
        return f"{tried}."
    verb = "is a deviating group" if len(audit.groups) == 1 else "are deviating groups"
    above = f" above {text.setting(audit.c)}" if audit.c > 0.5 else ""
    return f"{tried}, and {len(audit.groups):,} of them {verb}{above}."


def paper_verdict(audit: ListedFacts, also_unfair: float) -> str:
    """The paper's verdict and unfairness, never without `also_unfair`, the share of the other plans with a group."""
    others = _share_of(also_unfair, audit.ensemble)
    above = f" at over {text.setting(audit.c)}" if audit.c > 0.5 else ""
    if audit.findings.obstacle:
        return "The research paper's test assumes equal, finished districts, so it gives no verdict here."
    if not audit.groups:
        return f"No deviating group was found{above}. The research paper would call {others} locally unfair."
    return (
        f"The research paper calls any plan with a deviating group{above} locally unfair: this one, and {others}. "
        f"Its unfairness, the share of {audit.outcome.election.noun} with a complaint, is "
        f"{text.percent(audit.unfairness)}."
    )


def lean(election: Election, blue: int, red: int) -> str:
    """A result such as "Democratic 54.2%"."""
    if blue + red == 0:
        return "no votes"
    if blue == red:
        return f"a tie, counted as {election.sides[1].name}"
    return f"{election.sides[int(red > blue)].name} {text.percent(max(blue, red) / (blue + red))}"


def source_of(audit: AuditFacts) -> str:
    return source_line(audit.outcome.state, audit.outcome.election, audit.ensemble)


def source_line(state: State, election: Election | None, ensemble: Ensemble | None = None) -> str:
    """What every map, chart, report and embed ends with. Give the election if its votes are shown or used."""
    parts = [f"Area: {state.name}."] if state.area else []
    parts.append(credits.credit(state, election))
    if ensemble:
        parts.append(f"{baseline.described(state, ensemble)}.")
    return " ".join([*parts, "Made with localfair."])
