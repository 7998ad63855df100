"""Rank one plan among an ensemble's: by severity, by seats, and complaint by complaint."""

from dataclasses import replace

import numpy as np

from localfair.audit.ensemble import resampling
from localfair.audit.ensemble.candidates import candidates_of
from localfair.audit.ensemble.ranking import Ranking, standing_among
from localfair.audit.ensemble.ranking_kernels import EXCESS_SCALE
from localfair.audit.groups import Group
from localfair.audit.plan.plan_groups import severity_totals
from localfair.audit.plan.seats import compare_seats
from localfair.metrics.comparable import why_not_comparable
from localfair.model import BLUE, Ensemble, Outcome
from localfair.model.findings import ComplaintRank, Estimate, Findings, Seats


def rank_among(outcome: Outcome, groups: dict[int, Group], ensemble: Ensemble, ranking: Ranking) -> Findings:
    """`groups` are all the plan's, by candidate and strongest first. `ranking` is of the ensemble against itself."""
    candidates = candidates_of(outcome.state, ensemble)
    holding = resampling.resamples_holding(ensemble, candidates.of_plans, len(candidates))
    by_side = severity_totals(outcome, groups, holding)
    complaints = rank_severity(ensemble, by_side, ranking.scores.resampled_severity, ranking.voters * EXCESS_SCALE)
    seats = np.bincount(ranking.scores.blue_won.sum(axis=1), minlength=ensemble.districts + 1)
    return Findings(
        **vars(replace(complaints, obstacle=why_not_comparable(outcome.state, outcome.plan))),
        seats=Seats(int((outcome.winners == BLUE).sum()), tuple(seats.tolist())),
        expected=compare_seats(outcome, ensemble, ranking.scores.blue_share),
    )


def rank_severity(ensemble: Ensemble, by_side: np.ndarray, others: np.ndarray, unit: int) -> ComplaintRank:
    """Rank a plan's severity, by side and resample, among the ensemble's, by plan and resample.

    Both are whole numbers, so that equal severities tie exactly. `unit` of them make a severity of 1.
    """
    own = by_side.sum(axis=0)
    blue, red = (by_side[:, 0] / unit).tolist()
    return ComplaintRank(
        severity_by_side=(blue, red),
        standing=standing_among(others[:, 0], int(own[0])),
        # No plan is below one with no group, and resampling cannot tell whether other seeds would find it one.
        rank=resampling.rank_of(ensemble, own, others) if own[0] else Estimate(0.0, 0.0, 0.0),
        share_without_complaint=resampling.share_of(ensemble, others == 0),
    )


def share_without_complaint(ensemble: Ensemble, ranking: Ranking) -> Estimate:
    """The share of the ensemble's plans with no group at c = .5, and its range. `ranking` is of it against itself."""
    return resampling.share_of(ensemble, ranking.scores.resampled_severity == 0)


def avoidable_share(group: Group, ensemble: Ensemble, ranking: Ranking) -> float:
    """The share of the ensemble's plans in which over half of the group's unhappy voters are on the winning side."""
    blue_won = np.take_along_axis(ranking.scores.blue_won, ensemble.assignments[:, group.members], axis=1)
    winners = (blue_won == (group.side == BLUE)) @ group.outcome.unhappy[group.side, group.members]
    return float((2 * winners > group.unhappy).mean())
