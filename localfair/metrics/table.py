"""Every metric of every plan, as a table."""

import numpy as np
import pandas as pd

from localfair.metrics.compactness import district_scores, reock_scores
from localfair.metrics.seats import blue_shares, expected_seats
from localfair.metrics.tallies import tally, tally_cut
from localfair.model import Election, Ensemble, Plan, State
from localfair.model.plan import as_ensemble

COMPETITIVE_PER_THOUSAND = 535
"""A district is competitive if its winner has at most this many of each 1,000 two-party votes."""


def plan_metrics(state: State, plans: Plan | Ensemble, election: Election | str | None = None) -> pd.DataFrame:
    """Measure a plan, or every plan of an ensemble: seats, partisan bias, compactness and splits.

    A plan with exact counts is measured on its pieces of precincts, except for compactness and cut edges. Those are
    always on whole precincts, as they are for the neutral plans that they are compared with.

    Args:
        state: The state that the plans divide.
        plans: One plan, or an ensemble.
        election: An election of the state, or its key. By default, the state's default election.

    Returns:
        A row for each plan, indexed by its name, and a column for each metric of docs/method.md. A metric is left
        out if the state lacks its data. `seats`, `expected_seats`, `efficiency_gap` and `mean_median` are higher
        when the plan is better for the first (blue) side.

    Raises:
        LocalFairError: If the plans are of another state, or the state has no such election.

    Example:
        >>> import localfair as lf
        >>> state = lf.load_state("DEMO")
        >>> metrics = lf.plan_metrics(state, lf.enacted_plan(state, "cracked"))
        >>> int(metrics["seats"].iloc[0])
        1
    """
    ensemble = as_ensemble(state, plans)
    rows, districts = ensemble.assignments, ensemble.districts

    def totals(values: np.ndarray) -> np.ndarray:
        return plans.totals(values)[None].astype(float) if isinstance(plans, Plan) else tally(rows, districts, values)

    columns = _partisan(*map(totals, state.election(election).votes))
    shaped = np.unique(rows[0])  # A district of pieces alone has no shape to score.
    if state.measures:
        scores = district_scores(state.measures, rows, districts)[:, shaped]
        columns |= {"min_polsby_popper": scores.min(axis=1), "mean_polsby_popper": scores.mean(axis=1)}
    if state.shapes:
        columns["mean_reock"] = reock_scores(state.shapes, rows, districts)[:, shaped].mean(axis=1)
    edges = state.graph.edges
    columns["cut_edges"] = tally_cut(rows, districts, edges, np.ones(len(edges))).sum(axis=1).astype(int) // 2
    if state.counties and isinstance(plans, Plan):
        precincts, in_district = plans.parts
        lived_in = plans.share(state.population, state.population_key) > 0
        columns["county_splits"] = _counties_split(state.county[precincts[lived_in]], in_district[None, lived_in])
    elif state.counties:
        columns["county_splits"] = _counties_split(state.county[state.population > 0], rows[:, state.population > 0])
    if state.voting_age is not None and state.minority_voting_age is not None:
        columns["majority_minority"] = (2 * totals(state.minority_voting_age) > totals(state.voting_age)).sum(axis=1)
    return pd.DataFrame(columns, index=pd.Index(ensemble.names, name="plan"))


def county_splits(state: State, assignments: np.ndarray) -> np.ndarray:
    """For each plan, how many counties have precincts in more than one district, as the sampler's cap counts them.

    `plan_metrics` can give fewer, since it leaves out the precincts where nobody lives.
    """
    return _counties_split(state.county, assignments)


def _counties_split(county: np.ndarray, assignments: np.ndarray) -> np.ndarray:
    order = np.argsort(county, kind="stable")
    starts = np.flatnonzero(np.diff(county[order], prepend=-1))
    by_county = assignments[:, order]
    return (np.maximum.reduceat(by_county, starts, 1) != np.minimum.reduceat(by_county, starts, 1)).sum(axis=1)


def _partisan(blue: np.ndarray, red: np.ndarray) -> dict[str, np.ndarray]:
    """The partisan metrics, from each side's votes by plan, then by district."""
    voters, majority, won = blue + red, np.maximum(blue, red), blue > red
    share = np.divide(blue, voters, out=np.full_like(blue, np.nan), where=voters > 0)
    red_waste_over_blue = np.where(won, red - (blue - voters / 2), (red - voters / 2) - blue)
    return {
        "seats": won.sum(axis=1),
        "seat_share": won.mean(axis=1),
        "expected_seats": expected_seats(blue_shares(blue, red)),
        "competitive": ((1000 * majority <= COMPETITIVE_PER_THOUSAND * voters) & (voters > 0)).sum(axis=1),
        "partisanship": np.nanmean(np.maximum(share, 1 - share), axis=1),
        "efficiency_gap": red_waste_over_blue.sum(axis=1) / voters.sum(axis=1),
        "mean_median": np.nanmedian(share, axis=1) - np.nanmean(share, axis=1),
    }
