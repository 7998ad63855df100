"""What the product says about an audit. Every front uses these sentences, so no claim outruns its evidence."""

import numpy as np

from localfair import text
from localfair.audit.ensemble import Audit
from localfair.audit.groups import Group
from localfair.audit.robustness import TURNOUT_DRAWS, TURNOUT_SPREAD, Finding
from localfair.model import Election, Ensemble, State

NOT_LEGAL = "Local fairness is a mathematical test, not a legal finding, and it says nothing about intent."
TERMS = {
    "group": "A deviating group is a connected area with the population of one district, in which voters of one "
    "party who lost in their current districts would be the majority.",
    "complaint": "Deviating groups overlap heavily. A complaint is the strongest one in its part of the state.",
    "strength": "Strength is the share of a group's two-party voters who are of its party and lost in their districts.",
    "unfairness": "Unfairness is the share of all the state's two-party voters who lost in their districts and are in "
    "at least one deviating group of their party.",
    "neutral": "Neutral plans are drawn at random by a computer that sees population and geography, but no votes.",
    "c": "A group counts only if its losing voters are more than this share of its voters. 50% is a bare majority; "
    "raise it to keep only the stronger complaints. The research paper calls it c.",
    "tolerance": "How far a district's population may be from exactly equal.",
    "compactness": "The Polsby-Popper score compares a shape with a circle: 1 is a circle, and near 0 is a sprawl.",
    "basis": "Who counts as a voter: those who voted for one of the two parties, or all adults or residents, assumed "
    "to split as their precinct's voters did.",
    "seed": "The same seed and settings always give the same result.",
}


def pool(ensemble: Ensemble) -> str:
    """Only plans that we drew are known to be neutral."""
    return "neutral plans" if ensemble.origin else "comparison plans"


def letter(index: int) -> str:
    """Complaints are A, B, C… so that none is mistaken for a district."""
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def supporters(election: Election, side: int) -> str:
    name = election.sides[side].name
    return f"{name} voters" if election.basis == "votes" else f"{name}-leaning {election.noun}"


def complaint(group: Group) -> str:
    election = group.outcome.election
    about = "" if election.basis == "votes" else "an estimated "
    return (
        f"Around {group.place}, {about}{group.unhappy:,} {supporters(election, group.side)} who lost in their "
        f"districts would be {text.percent(group.strength)} of the {election.noun} of a district of their own."
    )


def _bar(audit: Audit) -> str:
    return (
        "its majority" if audit.c == 0.5 else f"more than {text.setting(audit.c)} of its {audit.outcome.election.noun}"
    )


def verdict(audit: Audit) -> str:
    if audit.groups:
        return "This plan is locally unfair."
    return "No deviating group was found." if audit.c == 0.5 else f"No group above {text.setting(audit.c)} was found."


def meaning(audit: Audit) -> str:
    noun = audit.outcome.election.noun
    if audit.groups:
        return (
            f"In {text.count(len(audit.complaints), 'area')}, {noun} who lost in their districts could form a "
            f"connected, equal-population district of their own and be {_bar(audit)}."
        )
    return (
        f"In none of the districts that we tried would {noun} who lost under this plan be {_bar(audit)}. "
        "That is not a proof: the stress test looks harder."
    )


def headline(audit: Audit) -> str:
    return f"{verdict(audit)} {meaning(audit)}"


def effort(audit: Audit, found: bool = True) -> str:
    verb = "is a deviating group" if audit.group_count == 1 else "are deviating groups"
    result = f", and {audit.group_count:,} of them {verb}"
    return (
        f"We tried {text.count(audit.ranking.candidates, 'possible district')}, taken from "
        f"{len(audit.ensemble):,} {pool(audit.ensemble)}{result if found and audit.groups else ''}."
    )


def standing(audit: Audit) -> str:
    """The rank by voters affected, and by strength, which can tell another story."""
    rank, plans = audit.standing, pool(audit.ensemble)
    fairer, tied, worse = (text.percent(n / rank.plans) for n in (rank.less_fair, rank.tied, rank.fairer))
    ties = f"tied with {tied}, " if rank.tied else ""
    sentence = (
        f"By the share of {audit.outcome.election.noun} with a complaint, it is fairer than {fairer} of the {plans}"
        f"{', ' + ties if ties else ' '}and less fair than {worse}."
    )
    if audit.strength is None:
        return sentence
    weaker = float((audit.ranking.strongest < audit.strength).mean())
    return f"{sentence} Its strongest complaint is stronger than any found in {text.percent(weaker)} of them."


def strongest(audit: Audit) -> str:
    if not audit.groups:
        return "That is not a proof."
    return f"The strongest complaint is {text.percent(audit.groups[0].strength)}, around {audit.groups[0].place}."


def change(old: Group | None, new: Group | None) -> str:
    """What becomes of a complaint from one plan to the next."""
    group = old or new
    assert group is not None
    who = f"{supporters(group.outcome.election, group.side)} around {group.place}"
    if old and new:
        return (
            f"Remains: {who}, at strength {text.percent(old.strength)} before and {text.percent(new.strength)} after."
        )
    return f"{'Vanishes' if old else 'Appears'}: {who}, at strength {text.percent(group.strength)}."


def swing(finding: Finding, points: int) -> str:
    lead = f"With a swing of {points:+d}" if points else "With no swing"
    seats = f"{lead}, the {finding.election.sides[0].name} side wins {text.count(finding.seats, 'seat')}"
    if not finding.complaints:
        return f"{seats}, and no deviating group is found."
    return f"{seats}, and unfairness is {text.percent(finding.unfairness)}. {complaint(finding.complaints[0])}"


def turnout_model(seed: int) -> str:
    state, county, precinct = map(text.setting, TURNOUT_SPREAD.values())
    return (
        f"We simulate {TURNOUT_DRAWS} elections (seed {seed}). In each, each party's votes rise or fall at random, by "
        f"about {state} statewide, {county} more in each county and {precinct} more in each precinct (standard "
        "deviations of log-normal factors). Winners are decided again, and a complaint holds if the same area is "
        "still a deviating group. These spreads are assumptions, not a forecast."
    )


def lean(election: Election, blue: int, red: int) -> str:
    """A result such as "Democratic 54.2%"."""
    if blue + red == 0:
        return "no votes"
    if blue == red:
        return f"a tie, counted as {election.sides[1].name}"
    return f"{election.sides[int(red > blue)].name} {text.percent(max(blue, red) / (blue + red))}"


def precinct_story(audit: Audit, precinct: int) -> list[str]:
    """Its votes, its district, and the complaints that it is part of."""
    outcome = audit.outcome
    state, election, district = outcome.state, outcome.election, outcome.plan.assignment[precinct]
    votes = " and ".join(f"{election.votes[side, precinct]:,} {supporters(election, side)}" for side in (0, 1))
    lines = [
        f"Precinct {state.describe(precinct)} has {text.people(state.population[precinct])}, with {votes}.",
        f"It is in district {outcome.plan.labels[district]} ({lean(election, *outcome.district_votes[:, district])}).",
    ]
    return lines + _membership(audit, [precinct], "It is")


def area_story(audit: Audit, name: str, precincts: list[int]) -> list[str]:
    outcome = audit.outcome
    votes = outcome.election.votes[:, precincts].sum(axis=1)
    districts = [outcome.plan.labels[district] for district in sorted(set(outcome.plan.assignment[precincts]))]
    lines = [
        f"{name}: {text.count(len(precincts), 'precinct')} with "
        f"{text.people(outcome.state.population[precincts].sum())} "
        f"({lean(outcome.election, *votes)}), in district{'s' * (len(districts) > 1)} {text.listing(districts, 12)}."
    ]
    return lines + _membership(audit, precincts, "Some or all of it is")


def _membership(audit: Audit, precincts: list[int], subject: str) -> list[str]:
    inside = audit.outcome.state.graph.mask(np.array(precincts))
    groups = sum(bool(inside[group.members].any()) for group in audit.groups)
    if not groups:
        return ["It is in none of the deviating groups found."]
    named = [
        f"complaint {letter(n)} (around {g.place})" for n, g in enumerate(audit.complaints) if inside[g.members].any()
    ]
    which = f", including {text.listing(named)}" if named else ", though in none of the outlined ones"
    return [f"{subject} in {text.count(groups, 'deviating group')}{which}."]


def source_line(state: State, election: Election | None, ensemble: Ensemble | None = None) -> str:
    us_data = "Dave's Redistricting" in state.credits
    source = "Dave's Redistricting (CC BY-SA 4.0), U.S. Census Bureau, GeoNames" if us_data else state.name
    parts = [f"Data: {source}."]
    if election:
        parts.append(f"Votes: {election.title}{'' if election.basis == 'votes' else ', scaled to ' + election.noun}.")
    if ensemble:
        seed = f", seed {ensemble.origin['seed']}" if "seed" in ensemble.origin else ""
        parts.append(f"{len(ensemble):,} {pool(ensemble)}{seed}.")
    return " ".join([*parts, "Made with localfair."])
