"""One plan's groups among an ensemble's districts, and their sums. `ranking_kernels` does this for many at once."""

from collections.abc import Sequence

import numpy as np

from localfair.audit.ensemble.candidates import Candidates
from localfair.audit.ensemble.ranking_kernels import excess
from localfair.audit.ensemble.resampling import RESAMPLES
from localfair.audit.groups import Group, deviating_group, threshold
from localfair.model import Outcome


def unhappy_in_each(outcome: Outcome, candidates: Candidates) -> np.ndarray:
    """By side, then by candidate: its unhappy voters."""
    # One pass sums both sides, each in its own half of a word: no count reaches 2**31.
    blue, red = outcome.unhappy.astype(np.int64)
    both = candidates.sums(blue << 32 | red)
    return np.array([both >> 32, both & (2**32 - 1)])


def groups_by_candidate(outcome: Outcome, candidates: Candidates, c: float = 0.5) -> dict[int, Group]:
    """Every candidate that is a deviating group, by its index, strongest first."""
    bar = threshold(c)
    unhappy = unhappy_in_each(outcome, candidates).max(axis=0)
    strong = unhappy * bar.denominator > bar.numerator * candidates.sums(outcome.election.voters)
    found = [
        (index, group)
        for index in np.flatnonzero(strong).tolist()
        if (group := deviating_group(outcome, candidates[index], candidates.balance, c))
    ]
    return dict(sorted(found, key=lambda pair: -pair[1].strength))


def find_groups(outcome: Outcome, candidates: Candidates, c: float = 0.5) -> tuple[Group, ...]:
    """Every candidate that is a deviating group, strongest first."""
    return tuple(groups_by_candidate(outcome, candidates, c).values())


def group_counts(outcome: Outcome, groups: Sequence[Group]) -> np.ndarray:
    """By side, then by precinct: how many of the groups hold it."""
    counts = np.zeros((2, outcome.state.size), np.int64)
    for group in groups:
        counts[group.side, group.members] += 1
    return counts


def aggrieved_voters(outcome: Outcome, groups: Sequence[Group]) -> int:
    """The unhappy voters who are in at least one deviating group of their side."""
    return int(outcome.unhappy[group_counts(outcome, groups) > 0].sum())


def severity_totals(outcome: Outcome, groups: dict[int, Group], holding: np.ndarray) -> np.ndarray:
    """By side and resample: the sum, over unhappy voters, of the excess of the strongest group that holds them.

    `groups` are strongest first, and `holding` gives each candidate's resamples as bits.
    """
    reached = np.zeros((2, outcome.state.size), np.int64)
    totals, bits = np.zeros((2, RESAMPLES), np.int64), np.arange(RESAMPLES)
    for candidate, group in groups.items():
        new = holding[candidate] & ~reached[group.side, group.members]
        if new.any():
            precincts, new = group.members[new != 0], new[new != 0]
            voters = outcome.unhappy[group.side, precincts] @ (new[:, None] >> bits & 1)
            totals[group.side] += voters * excess(group.unhappy, group.voters)
            reached[group.side, precincts] |= new
    return totals
