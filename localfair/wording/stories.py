"""What a resident learns by looking up a town, a county or a precinct."""

from collections.abc import Mapping, Sequence

import numpy as np

from localfair import text
from localfair.geography.towns import PlaceDivision
from localfair.metrics.seats import blue_shares
from localfair.model import Election, Ensemble, Outcome, State
from localfair.wording import baseline
from localfair.wording.changes import on_the_vote, short_name, vote
from localfair.wording.words import districts, letter, supporters

NAMED_DISTRICTS = 4
"""A place in more districts than this has only its largest parts named."""
USUALLY = 2 / 3
"""A place is usually whole, or usually split, if it is so in at least this share of the neutral plans."""
ONLY_THE_CENTRE = "Its limits are not known here, so this is about its centre only."


def as_precinct(name: str) -> str:
    """Some precincts' names say what they are, and others are bare numbers or buildings."""
    return name if name.casefold().startswith("precinct") else f"Precinct {name}"


def as_county(state: State, county: str) -> str:
    """A city holds only some of its county's precincts, and their figures are not the county's."""
    is_part = state.whole is not None and state.counties.count(county) < state.whole.counties.count(county)
    return f"The part of {county} in this area" if is_part else county


def district_votes(outcome: Outcome) -> dict[str, str]:
    """How each district votes, by label: such as "57% Republican"."""
    shares = blue_shares(*outcome.district_votes).tolist()
    return {label: vote(share, outcome.election.sides) for label, share in zip(outcome.plan.labels, shares)}


def where_it_is(
    subject: str, division: PlaceDivision, votes: Mapping[str, str], election: Election, counted: bool = True
) -> str:
    """The districts of a town or county, and how they vote. Unless it is `counted`, its people are not known."""
    people, when = division.people, on_the_vote(election)
    if not people:
        return f"{subject} has no residents."
    lead = f"{subject} has {text.people(division.population)}, and" if counted else subject
    if not division.is_split:
        [label] = people
        how_much = "all or mostly" if division.rounded else "all"
        return f"{lead} is {how_much} in district {label}, which is {votes[label]} {when}."
    labels, about = list(people)[:NAMED_DISTRICTS], "" if division.exact else "about "
    parts = [
        f"{about}{people[label] if division.exact else _roughly(people[label]):,} in " * counted
        + f"district {label} ({votes[label]})"
        for label in labels
    ]
    if rest := list(people)[NAMED_DISTRICTS:]:
        parts.append("the rest in " * counted + districts(sorted(rest, key=text.natural), 30))
    doubt = "" if counted else " Its people are not counted by block here, so a part may be empty."
    return f"{lead} is split, with {'parts in ' * (not counted)}{text.listing(parts)}, {when}.{doubt}"


def _roughly(people: int) -> int:
    """To two significant figures."""
    return round(people, 2 - len(str(people)))


def where_its_centre_is(name: str, label: str, votes: Mapping[str, str], election: Election) -> str:
    """For a town whose limits are not known, which is never said to be split or whole."""
    return f"The centre of {name} is in district {label}, which is {votes[label]} {on_the_vote(election)}."


def where_it_was(labels: Sequence[str], votes: Mapping[str, str], plan_name: str) -> str:
    """The districts of a place under the plan before. `votes` are theirs in the same election."""
    if not labels:
        return ""
    if len(labels) > NAMED_DISTRICTS:
        return f"Under {short_name(plan_name)} it was in {len(labels)} districts."
    parts = text.listing(f"district {label} ({votes[label]})" for label in labels)
    return f"Under {short_name(plan_name)} it was in {parts}."


def usually_whole(share: float, too_large: bool, ensemble: Ensemble) -> str:
    """How often the ensemble's plans keep a place in one district."""
    if too_large:
        return "It has too many people for one district, so every plan must split it."
    plans = baseline.name(ensemble)
    if ignored := {baseline.NEUTRAL: "party or local limits", baseline.COUNTY_AWARE: "party"}.get(plans):
        plans += f", which a computer draws with no regard to {ignored},"
    if share in (0, 1):
        return f"{plans.capitalize()} {'always keep it whole' if share else 'always split it'}."
    if share <= 1 - USUALLY:
        return f"{plans.capitalize()} usually split it: {text.in_hundred(1 - share)} do."
    often = "usually" if share >= USUALLY else "sometimes"
    return f"{plans.capitalize()} {often} keep it whole: {text.in_hundred(share)} do."


def have_a_complaint(election: Election, side: int, share: float | None, outlined: Sequence[int]) -> str:
    """That a `share` of a place's voters of one side have a complaint. None stands for those at a town's centre.

    `outlined` are the positions of the complaints on the map that hold some of them.
    """
    who = f"{supporters(election, side)} there"
    if share is not None:
        how_many = "Its" if share > 0.99 else "Most of its" if share > 0.5 else "Some of its"
        who = f"{how_many} {supporters(election, side)}"
    see = f" See {text.listing(map(letter, outlined))} on the map." if outlined else ""
    return f"{who} have a complaint: they lose, but could be part of the majority in a district drawn otherwise.{see}"


def no_complaint(election: Election, c: float, has_weaker: bool, whose: str = "its {}") -> str:
    """`has_weaker` says that the place has complaints below the reader's threshold, which are not passed over."""
    who = whose.format(election.noun)
    if has_weaker:
        return f"Some of {who} have a complaint, but none above {text.setting(c)}."
    return f"We found no complaint for {who} in this election."


def precinct_facts(outcome: Outcome, precinct: int) -> list[str]:
    """A precinct's people and votes, then its district, or each of those that share it."""
    state, election = outcome.state, outcome.election
    votes = " and ".join(f"{election.votes[side, precinct]:,} {supporters(election, side)}" for side in (0, 1))
    lead = f"{as_precinct(state.describe(precinct))} has {text.people(state.population[precinct])}, with {votes}."
    return [lead, _districts_of(outcome, precinct)]


def _districts_of(outcome: Outcome, precinct: int) -> str:
    plan, state, votes = outcome.plan, outcome.state, district_votes(outcome)

    def named(district: int) -> str:
        return f"district {plan.labels[district]} ({votes[plan.labels[district]]})"

    main = plan.assignment[precinct]
    if plan.splits is None or precinct not in plan.split_precincts:
        return f"It is in {named(main)}."
    own = np.flatnonzero(plan.splits.precincts == precinct)
    if plan.pieces is None:
        others = [plan.labels[district] for district in plan.splits.districts[own] if district != main]
        return f"It is counted whole in {named(main)}, though the real lines put some of it in {districts(others, 5)}."
    people = plan.pieces.share(state.population, state.population_key)[own]
    pieces = [f"{text.people(count)} in {named(d)}" for count, d in zip(people, plan.splits.districts[own])]
    return f"It is split: {text.listing(pieces, len(pieces))}."
