"""A plan's expected seats beside an ensemble's, and the places where the two differ.

A district's chance of a blue win is spread over its residents. A precinct's *gap* is what its residents hold in the
plan, less their mean in the ensemble, so the gaps add up to the difference in expected seats.
"""

from dataclasses import replace

import numpy as np

from localfair.audit.ensemble import resampling
from localfair.geography.places import surroundings
from localfair.metrics.seats import blue_shares, expected_seats, win_chances
from localfair.metrics.tallies import precinct_means, tally
from localfair.model import Election, Ensemble, Outcome, State
from localfair.model.findings import OUTER, ExpectedSeats
from localfair.progress import in_parallel

_NOBODY = 1e-9
"""The weight of an empty precinct, so that even a district of empty ones has somewhere to put its chance."""


def _residents(people: np.ndarray) -> np.ndarray:
    return np.maximum(people, _NOBODY)


def ensemble_shares(ensemble: Ensemble, election: Election) -> np.ndarray:
    """Blue's share of the two-party vote, by plan and district."""
    return blue_shares(
        *in_parallel(lambda votes: tally(ensemble.assignments, ensemble.districts, votes), election.votes)
    )


def ensemble_votes(state: State, ensemble: Ensemble, election: Election) -> tuple[np.ndarray, np.ndarray]:
    """Blue's share by plan and district; and by precinct, the blue seats per resident, averaged over the plans."""
    shares = ensemble_shares(ensemble, election)
    people = tally(ensemble.assignments, ensemble.districts, _residents(state.population))
    return shares, precinct_means(ensemble.assignments, win_chances(shares) / _residents(people))


def compare_seats(outcome: Outcome, ensemble: Ensemble, shares: np.ndarray) -> ExpectedSeats:
    """Rank the plan's expected seats among those of the ensemble, whose districts have these blue `shares`."""
    return rank_seats(ensemble, seats_of(outcome), expected_seats(shares), vote_share(outcome.election))


def seats_of(outcome: Outcome) -> float:
    """Blue's expected seats."""
    return float(expected_seats(blue_shares(*outcome.district_votes)))


def vote_share(election: Election) -> float:
    """Blue's share of the two-party vote."""
    return float(election.blue.sum() / election.voters.sum())


def rank_seats(ensemble: Ensemble, own: float, others: np.ndarray, blue_vote: float) -> ExpectedSeats:
    """Rank blue's `own` expected seats among the `others` that the ensemble's plans give it."""
    low, high = np.quantile(others, (OUTER, 1 - OUTER)).tolist()
    return ExpectedSeats(
        own=own,
        neutral_mean=float(others.mean()),
        usual_range=(low, high),
        districts=ensemble.districts,
        vote_share=blue_vote,
        plans=len(ensemble),
        lower=resampling.share_of(ensemble, (others < own)[:, None]),
        higher=resampling.share_of(ensemble, (others > own)[:, None]),
        mean_margin=resampling.margin_of_mean(ensemble, others),
    )


def rank_again(seats: ExpectedSeats, ensemble: Ensemble, own: float, others: np.ndarray) -> ExpectedSeats:
    """Another plan's `own` expected seats, ranked among the `others` from which `seats` was made."""
    lower, higher = (resampling.share_of(ensemble, counted[:, None]) for counted in (others < own, others > own))
    return replace(seats, own=own, lower=lower, higher=higher)


def _residents_of_parts(outcome: Outcome) -> np.ndarray:
    return _residents(outcome.plan.share(outcome.state.population, outcome.state.population_key))


def gaps_per_resident(outcome: Outcome, neutral: np.ndarray) -> np.ndarray:
    """By precinct: the blue seats per resident in the plan, less the `neutral` ones from `ensemble_votes`."""
    (precincts, districts), people = outcome.plan.parts, _residents_of_parts(outcome)
    per_resident = win_chances(blue_shares(*outcome.district_votes)) / np.bincount(districts, people)
    return np.bincount(precincts, people * per_resident[districts]) / np.bincount(precincts, people) - neutral


def gaps_by_county(state: State, per_resident: np.ndarray) -> dict[str, float]:
    """Each county's gap, in blue seats. Empty for a state without counties."""
    gaps = np.bincount(state.county, per_resident * _residents(state.population))
    return dict(zip(sorted(set(state.counties)), gaps.tolist()))


def gaps_by_town(state: State, per_resident: np.ndarray) -> dict[str, float]:
    """The gap in and around each town, for a territory that has too few counties to tell its parts apart."""
    gaps = np.bincount(surroundings(state) + 1, per_resident * state.population, len(state.places) + 1)[1:]
    return {town.name: gap for town, gap in zip(state.places, gaps.tolist())}
