"""What a reader learns by looking up a precinct, a city or a county."""

import numpy as np

from localfair import text
from localfair.wording.facts import Audited
from localfair.wording.words import lean, letter, supporters


def precinct_story(audit: Audited, precinct: int) -> list[str]:
    """Its votes, its district, and the complaints that it is part of."""
    outcome = audit.outcome
    state, election, district = outcome.state, outcome.election, outcome.plan.assignment[precinct]
    votes = " and ".join(f"{election.votes[side, precinct]:,} {supporters(election, side)}" for side in (0, 1))
    lines = [
        f"Precinct {state.describe(precinct)} has {text.people(state.population[precinct])}, with {votes}.",
        f"It is in district {outcome.plan.labels[district]} ({lean(election, *outcome.district_votes[:, district])}).",
    ]
    return lines + _membership(audit, [precinct], "It is")


def area_story(audit: Audited, name: str, precincts: list[int]) -> list[str]:
    outcome = audit.outcome
    votes = outcome.election.votes[:, precincts].sum(axis=1)
    districts = [outcome.plan.labels[district] for district in sorted(set(outcome.plan.assignment[precincts]))]
    where = f"in {'district' if len(districts) == 1 else 'districts'} {text.listing(districts, 12)}"
    lines = [
        f"{name}: {text.count(len(precincts), 'precinct')} with "
        f"{text.people(outcome.state.population[precincts].sum())} "
        f"({lean(outcome.election, *votes)}), {where}."
    ]
    return lines + _membership(audit, precincts, "Some or all of it is")


def _membership(audit: Audited, precincts: list[int], subject: str) -> list[str]:
    inside = audit.outcome.state.graph.mask(np.array(precincts))
    groups = sum(bool(inside[group.members].any()) for group in audit.groups)
    if not groups:
        return ["It is in none of the deviating groups found."]
    named = [
        f"complaint {letter(n)} (around {g.place})" for n, g in enumerate(audit.complaints) if inside[g.members].any()
    ]
    which = f", including {text.listing(named)}" if named else ", though in none of the outlined ones"
    return [f"{subject} in {text.count(groups, 'deviating group')}{which}."]
