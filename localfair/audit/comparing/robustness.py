"""Would the findings survive another election, a swing, or different turnout?"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from localfair.audit.ensemble.candidates import candidates_of
from localfair.audit.groups import Group, deviating_group, distinct_complaints
from localfair.audit.plan.plan_audit import Audit, audit_plan
from localfair.audit.plan.plan_groups import find_groups
from localfair.audit.plan.seats import rank_seats, vote_share
from localfair.audit.summary import AuditSummary, summarize
from localfair.metrics.seats import blue_shares, expected_seats
from localfair.model import Election, Outcome, State
from localfair.model.evidence import weighted_elections
from localfair.model.findings import ExpectedSeats
from localfair.progress import Progress, parts, silent

TURNOUT_DRAWS = 500
TURNOUT_SPREAD = {"state": 0.05, "county": 0.05, "precinct": 0.10}
"""Standard deviations of the logarithm of each side's turnout."""


def in_every_election(audit: Audit, progress: Progress = silent) -> dict[str, AuditSummary]:
    """By the key of each of the state's races and averages: the findings, with the neutral plans ranked again."""
    state, plan, basis = audit.outcome.state, audit.outcome.plan, audit.outcome.election.basis
    summaries = {}
    for key, stage in zip(state.elections, parts(progress, [1] * len(state.elections), "Auditing each election")):
        each = audit_plan(state, plan, audit.ensemble, state.election(key, basis=basis), c=audit.c, progress=stage)
        summaries[key] = summarize(each, each.outcome.election.marked_title)
    return summaries


def second_election(state: State, first: str) -> str | None:
    """The key of an election to set beside `first`, if there is one: at best a presidential one with no caution."""
    others, recent = [key for key in state.elections if key != first], weighted_elections(state)

    def sort_key(key: str) -> tuple[bool, bool, bool]:
        return bool(state.elections[key].caution), key not in ("2016-president", "2012-president"), key not in recent

    return min(others, key=sort_key, default=None)


def seats_under_swing(audit: Audit, points: float) -> ExpectedSeats:
    """The expected seats, in the plan and the neutral plans, if blue gains these points in every district."""

    def moved(shares: np.ndarray) -> np.ndarray:
        return np.clip(shares + points / 100, 0, 1)

    own = float(expected_seats(moved(blue_shares(*audit.outcome.district_votes))))
    vote = float(moved(np.array(vote_share(audit.outcome.election))))
    return rank_seats(audit.ensemble, own, expected_seats(moved(audit.ranking.scores.blue_share)), vote)


def complaints_under(audit: Audit, election: Election) -> tuple[Group, ...]:
    """The complaints of the audit's plan, among its candidates and above its threshold, with other votes."""
    outcome = replace(audit.outcome, election=election)
    return distinct_complaints(find_groups(outcome, candidates_of(outcome.state, audit.ensemble), audit.c))


def swung(election: Election, points: float) -> Election:
    """Blue's share moved by the same percentage points in every precinct, to whole voters."""
    blue = np.clip(np.rint(election.blue + election.voters * points / 100), 0, election.voters)
    return replace(election, blue=blue, red=election.voters - blue)


def hold_probabilities(
    audit: Audit, groups: Sequence[Group], *, seed: int = 1, draws: int = TURNOUT_DRAWS, progress: Progress = silent
) -> list[float]:
    """For each group, the share of simulated elections in which its precincts still deviate for the same side.

    Each side's votes are multiplied by a statewide, a county and a precinct factor, all independent and
    log-normal. Every district's winner is then decided again.
    """
    state, election = audit.outcome.state, audit.outcome.election
    balance, rng, held = audit.ensemble.balance(state), np.random.RandomState(seed), np.zeros(len(groups))
    for draw in range(draws):
        if draw % 50 == 0:
            progress(draw / draws, "Simulating turnout")
        shock = rng.normal(0, TURNOUT_SPREAD["precinct"], (2, state.size))
        shock += rng.normal(0, TURNOUT_SPREAD["county"], (2, state.county.max() + 1))[:, state.county]
        shock += rng.normal(0, TURNOUT_SPREAD["state"], (2, 1))
        blue, red = np.rint(election.votes * np.exp(shock)).astype(np.int64)
        outcome = Outcome(state, audit.outcome.plan, replace(election, blue=blue, red=red))
        for index, group in enumerate(groups):
            again = deviating_group(outcome, group.members, balance, audit.c)
            held[index] += again is not None and again.side == group.side
    return (held / draws).tolist()
