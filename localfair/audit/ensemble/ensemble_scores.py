"""The scores of all an ensemble's plans: blocks of them run on every core, and the result is cached."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from localfair import cache, storage
from localfair.audit.ensemble import resampling
from localfair.audit.ensemble.candidates import candidates_of
from localfair.audit.ensemble.ranking_kernels import (
    BAR_SCALE,
    CANDIDATE_BITS,
    WORDS,
    BlockScores,
    Pool,
    plans_per_word,
    score_block,
)
from localfair.audit.ensemble.runs import runs_of
from localfair.audit.groups import threshold
from localfair.audit.plan.seats import ensemble_shares, ensemble_votes
from localfair.errors import LocalFairError
from localfair.memo import remembered
from localfair.model import Election, Ensemble, State
from localfair.progress import Progress, in_parallel, silent

THRESHOLDS = tuple(percent / 100 for percent in range(50, 101))


class Scores(NamedTuple):
    """The audit of every plan. In the first five, the last axis follows the thresholds."""

    aggrieved: np.ndarray
    """By plan: the unhappy voters who are in at least one deviating group of their side."""
    groups: np.ndarray
    """By plan and side."""
    heat: np.ndarray
    """By side and precinct: how many groups hold it, summed over the plans."""
    reach: np.ndarray
    """For blue, red and either side, by precinct: the number of plans in which some group holds it."""
    aggrieved_in: np.ndarray
    """By side and precinct: the number of plans in which that side's voters there lose, and are in a group of it."""
    strongest: np.ndarray
    """By plan: the strength of its strongest group, or 0."""
    severity_by_side: np.ndarray
    """By plan and side: severity, times the state's voters and `ranking_kernels.EXCESS_SCALE`."""
    resampled_severity: np.ndarray
    """By plan and resample: the same for both sides together."""
    blue_won: np.ndarray
    """By plan and district."""
    blue_share: np.ndarray
    """By plan and district: of the two-party vote."""
    seats_per_resident: np.ndarray
    """By precinct: blue's expected seats for each resident, averaged over the plans."""


class Question(NamedTuple):
    """Which plans are audited, against the districts of which ensemble, with which votes and thresholds."""

    state: State
    plans: Ensemble
    against: Ensemble
    election: Election
    thresholds: tuple[float, ...] = THRESHOLDS


def scores_of(question: Question, scheduler: str | None = None, progress: Progress = silent) -> Scores:
    state, plans, against, election, thresholds = question
    sources = (against.fingerprint, resampling.known_chains(against))
    key = (state.fingerprint, plans.fingerprint, sources, election.fingerprint, thresholds)

    def load() -> Scores:
        arrays = cache.cached_arrays(
            cache.entry("rankings", *key), lambda: _score(question, scheduler, progress), progress
        )
        for array in arrays.values():
            array.flags.writeable = False
        return Scores(**arrays)

    return remembered(plans, "scores", key, load)


def severities_of(question: Question, scheduler: str | None = None, progress: Progress = silent) -> np.ndarray:
    """Severity by plan, side and resample, as in `BlockScores`, without the scores that take longer to add up."""
    blue_won = ensemble_shares(question.plans, question.election) > 0.5
    results = _score_blocks(question.plans, blue_won, pool_of(question), scheduler, progress)
    return np.concatenate([block.severity for block in results])


def pool_of(question: Question) -> Pool:
    """The districts to try, laid out for the kernels, with the question's votes and thresholds."""
    state, _, against, election, thresholds = question
    candidates = candidates_of(state, against)
    if len(candidates) >> CANDIDATE_BITS:
        raise LocalFairError(f"{len(candidates):,} distinct districts are too many to try. Use fewer plans.")
    runs = remembered(against, "runs", state.fingerprint, lambda: runs_of(against, candidates))
    voters = candidates.sums(election.voters)[runs.candidates]
    return Pool(
        runs,
        np.ascontiguousarray(election.votes[:, runs.order]),
        voters,
        resampling.resamples_holding(against, candidates.of_plans, len(candidates))[runs.candidates],
        2 * candidates.sums(election.blue)[runs.candidates] < voters,
        np.array([int(threshold(each) * BAR_SCALE) for each in thresholds]),
        plans_per_word(voters),
    )


def _score_blocks(
    plans: Ensemble, blue_won: np.ndarray, pool: Pool, scheduler: str | None, progress: Progress
) -> Iterator[BlockScores]:
    """The scores of each block of the plans, in order."""
    step = WORDS * pool.per_word
    blocks = [(plans.assignments[at : at + step], blue_won[at : at + step]) for at in range(0, len(plans), step)]
    results: Iterator[BlockScores]
    if scheduler:
        from localfair import cluster

        results = cluster.in_order(scheduler, score_block, blocks, (pool,), progress)
    else:
        results = in_parallel(lambda block: score_block(block, pool), blocks)
    for done, block in enumerate(results, 1):
        yield block
        progress(done / len(blocks), f"Auditing {len(plans):,} plans")


def _score(question: Question, scheduler: str | None, progress: Progress) -> storage.Arrays:
    plans = question.plans
    progress(0, "Collecting the districts of the neutral plans")
    pool = pool_of(question)
    blue_share, seats_per_resident = ensemble_votes(question.state, plans, question.election)
    blue_won = blue_share > 0.5
    by_plan, size, levels = [], question.state.size, len(pool.bars) + 1
    steps, reach = np.zeros((2, levels, size + 1), np.int64), np.zeros((3, size, levels), np.int32)
    aggrieved_in = np.zeros((2, size, levels), np.int32)
    for block in _score_blocks(plans, blue_won, pool, scheduler, progress):
        by_plan.append((block.aggrieved, block.groups, block.strongest, block.severity))
        steps += block.heat
        reach += block.reach
        aggrieved_in += block.aggrieved_in
    aggrieved, groups, strongest, severity = map(np.concatenate, zip(*by_plan))
    position, heat = np.argsort(pool.runs.order), steps.cumsum(axis=2).transpose(0, 2, 1)
    return Scores(
        _by_threshold(aggrieved),
        _by_threshold(groups),
        _by_threshold(heat[:, position]),
        _by_threshold(reach[:, position]),
        _by_threshold(aggrieved_in[:, position]),
        strongest,
        severity[:, :, 0],
        severity.sum(axis=1),
        blue_won,
        blue_share,
        seats_per_resident,
    )._asdict()


def _by_threshold(by_level: np.ndarray) -> np.ndarray:
    """What has level n clears the first n thresholds, so each threshold sums the levels above it."""
    return np.cumsum(by_level[..., :0:-1], axis=-1, dtype=by_level.dtype)[..., ::-1]
