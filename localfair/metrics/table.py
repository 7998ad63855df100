"""Every metric of every plan, as a table."""

import numpy as np
import pandas as pd

from localfair.metrics.compactness import district_scores
from localfair.metrics.tallies import tally, tally_cut
from localfair.model import Election, Ensemble, Plan, State
from localfair.model.plan import as_ensemble


def plan_metrics(state: State, plans: Plan | Ensemble, election: Election | str | None = None) -> pd.DataFrame:
    """A row for each plan. A metric is left out if the state lacks its data (docs/method.md).

    Seats, the efficiency gap and the mean-median difference are positive for the blue side.
    """
    ensemble = as_ensemble(state, plans)
    rows, districts = ensemble.assignments, ensemble.districts
    blue, red = (tally(rows, districts, votes) for votes in state.election(election).votes)
    columns = _partisan(blue, red)
    if state.measures:
        scores = district_scores(state.measures, rows, districts)
        columns |= {"min_polsby_popper": scores.min(axis=1), "mean_polsby_popper": scores.mean(axis=1)}
    edges = state.graph.edges
    columns["cut_edges"] = tally_cut(rows, districts, edges, np.ones(len(edges))).sum(axis=1).astype(int) // 2
    if state.counties:
        columns["county_splits"] = county_splits(state, rows)
    if state.voting_age is not None and state.minority_voting_age is not None:
        minority = tally(rows, districts, state.minority_voting_age)
        columns["majority_minority"] = (2 * minority > tally(rows, districts, state.voting_age)).sum(axis=1)
    return pd.DataFrame(columns, index=pd.Index(ensemble.names, name="plan"))


def county_splits(state: State, assignments: np.ndarray) -> np.ndarray:
    """For each plan, how many counties lie in more than one district."""
    order = np.argsort(state.county, kind="stable")
    starts = np.flatnonzero(np.diff(state.county[order], prepend=-1))
    by_county = assignments[:, order]
    return (np.maximum.reduceat(by_county, starts, 1) != np.minimum.reduceat(by_county, starts, 1)).sum(axis=1)


def _partisan(blue: np.ndarray, red: np.ndarray) -> dict[str, np.ndarray]:
    voters, majority, won = blue + red, np.maximum(blue, red), blue > red
    share = np.divide(blue, voters, out=np.full_like(blue, np.nan), where=voters > 0)
    red_waste_over_blue = np.where(won, red - (blue - voters / 2), (red - voters / 2) - blue)
    return {
        "seats": won.sum(axis=1),
        "seat_share": won.mean(axis=1),
        "competitive": ((1000 * majority <= 535 * voters) & (voters > 0)).sum(axis=1),
        "partisanship": np.nanmean(np.maximum(share, 1 - share), axis=1),
        "efficiency_gap": red_waste_over_blue.sum(axis=1) / voters.sum(axis=1),
        "mean_median": np.nanmedian(share, axis=1) - np.nanmean(share, axis=1),
    }
