"""Would the findings survive another election, a swing, or different turnout?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from localfair.audit.ensemble.candidates import candidates_of
from localfair.audit.groups import Group, deviating_group, distinct_complaints
from localfair.audit.plan.plan_audit import Audit, audit_plan
from localfair.audit.plan.plan_groups import aggrieved_voters, find_groups
from localfair.model import BLUE, Election, Outcome
from localfair.model.findings import Findings
from localfair.progress import Progress, part, silent

Key = TypeVar("Key")

TURNOUT_DRAWS = 500
TURNOUT_SPREAD = {"state": 0.05, "county": 0.05, "precinct": 0.10}
"""Standard deviations of the logarithm of each side's turnout."""


@dataclass(frozen=True)
class Recount:
    """A plan's groups under another set of votes, without ranking the neutral plans again."""

    election: Election
    seats: int
    group_count: int
    unfairness: float
    complaints: tuple[Group, ...]

    @property
    def strength(self) -> float | None:
        return self.complaints[0].strength if self.complaints else None


class ElectionResult(NamedTuple):
    """The part of an audit that one row of a table needs."""

    election: Election
    findings: Findings
    strongest: tuple[Group, ...]
    """The strongest complaint, if there is one."""
    unfairness: float


def under(audit: Audit, election: Election) -> Recount:
    """The same plan, candidates and threshold, with other votes."""
    outcome = replace(audit.outcome, election=election)
    groups = find_groups(outcome, candidates_of(outcome.state, audit.ensemble), audit.c)
    unfairness = aggrieved_voters(outcome, groups) / int(election.voters.sum())
    return Recount(election, int((outcome.winners == BLUE).sum()), len(groups), unfairness, distinct_complaints(groups))


def under_each(audit: Audit, elections: Mapping[Key, Election], progress: Progress = silent) -> dict[Key, Recount]:
    recounts: dict[Key, Recount] = {}
    for key, election in elections.items():
        progress(len(recounts) / len(elections), "Auditing the plan with other votes")
        recounts[key] = under(audit, election)
    return recounts


def in_every_election(audit: Audit, progress: Progress = silent) -> list[ElectionResult]:
    """The whole finding, with the neutral plans ranked again, in each of the state's elections."""
    state, plan, basis = audit.outcome.state, audit.outcome.plan, audit.outcome.election.basis
    summaries = []
    for done, key in enumerate(state.elections):
        stage = part(progress, done / len(state.elections), (done + 1) / len(state.elections), "Auditing each election")
        each = audit_plan(state, plan, audit.ensemble, state.election(key, basis=basis), c=audit.c, progress=stage)
        summaries.append(ElectionResult(each.outcome.election, each.findings, each.all_complaints[:1], each.unfairness))
    return summaries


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
