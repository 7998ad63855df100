"""What a reader learns by looking up a precinct, a city or a county."""

import numpy as np

from localfair import text
from localfair.model import Outcome, State
from localfair.wording import baseline, seats
from localfair.wording.facts import ListedFacts
from localfair.wording.words import districts, lean, letter, supporters


def as_precinct(name: str) -> str:
    """Some precincts' names say what they are, and others are bare numbers or buildings."""
    return name if name.casefold().startswith("precinct") else f"Precinct {name}"


def as_town(name: str) -> str:
    return f"In and around {name} (not its city limits)"


def as_county(state: State, county: str) -> str:
    """A city holds only some of its county's precincts, and their figures are not the county's."""
    is_part = state.whole is not None and state.counties.count(county) < state.whole.counties.count(county)
    return f"The part of {county} in this area" if is_part else county


def precinct_story(audit: ListedFacts, precinct: int) -> list[str]:
    """Its votes, its district, and the complaints that it is part of."""
    outcome = audit.outcome
    state, election = outcome.state, outcome.election
    votes = " and ".join(f"{election.votes[side, precinct]:,} {supporters(election, side)}" for side in (0, 1))
    lines = [
        f"{as_precinct(state.describe(precinct))} has {text.people(state.population[precinct])}, with {votes}.",
        _districts_of(outcome, precinct),
    ]
    return [*lines, *_district_vote(audit, [precinct]), _membership(audit, [precinct], "It is")]


def _districts_of(outcome: Outcome, precinct: int) -> str:
    """Its district, or each of those that share it."""
    plan, state = outcome.plan, outcome.state

    def named(district: int) -> str:
        return f"district {plan.labels[district]} ({lean(outcome.election, *outcome.district_votes[:, district])})"

    main = plan.assignment[precinct]
    if plan.splits is None or precinct not in plan.split_precincts:
        return f"It is in {named(main)}."
    own = plan.splits.precincts == precinct
    if plan.pieces is None:
        others = [plan.labels[district] for district in plan.splits.districts[own] if district != main]
        return f"It is counted whole in {named(main)}, though the real lines put some of it in {districts(others, 5)}."
    people = plan.pieces.share(state.population, state.population_key)[own]
    pieces = [f"{text.people(count)} in {named(d)}" for count, d in zip(people, plan.splits.districts[own])]
    return f"It is split: {text.listing(pieces, len(pieces))}."


def _labels_at(outcome: Outcome, precincts: list[int]) -> list[str]:
    """The districts in which any of these precincts is counted."""
    part_precincts, part_districts = outcome.plan.parts
    return [outcome.plan.labels[d] for d in np.unique(part_districts[np.isin(part_precincts, precincts)])]


def area_story(audit: ListedFacts, name: str, precincts: list[int]) -> list[str]:
    outcome = audit.outcome
    votes = outcome.election.votes[:, precincts].sum(axis=1)
    lines = [
        f"{name}: {text.count(len(precincts), 'precinct')} with "
        f"{text.people(outcome.state.population[precincts].sum())} "
        f"({lean(outcome.election, *votes)}), in {districts(_labels_at(outcome, precincts), 12)}."
    ]
    return [*lines, *_district_vote(audit, precincts), _membership(audit, precincts, "Some or all of it is")]


def _district_vote(audit: ListedFacts, precincts: list[int]) -> list[str]:
    if audit.findings.obstacle:
        return []
    count = len(_labels_at(audit.outcome, precincts))
    sides, plans = audit.outcome.election.sides, baseline.name(audit.ensemble)
    return [seats.district_vote(*audit.district_vote_at(precincts), sides, plans, count)]


def _membership(audit: ListedFacts, precincts: list[int], subject: str) -> str:
    """The headline counts every group, so those below the reader's threshold are not passed over in silence."""
    inside = audit.outcome.state.graph.mask(np.array(precincts))
    holding = [bool(inside[group.members].any()) for group in audit.all_groups]
    listed, bar = sum(holding[: len(audit.groups)]), text.setting(audit.c)
    if not any(holding):
        return "It is in none of the deviating groups found."
    if not listed:
        return f"{subject} in {text.count(sum(holding), 'deviating group')}, but in none stronger than {bar}."
    named = [
        f"complaint {letter(n)} (around {g.place})" for n, g in enumerate(audit.complaints) if inside[g.members].any()
    ]
    which = f", including {text.listing(named)}" if named else ", though in none of the outlined ones"
    above = f" stronger than {bar}" if audit.c > 0.5 else ""
    return f"{subject} in {text.count(listed, 'deviating group')}{above}{which}."
