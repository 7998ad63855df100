"""The hot loops of ranking: every candidate against a block of plans, at every threshold and in every resample.

For each side, `_find_hits` tests each candidate against all the block's plans at once, in vector lanes. Then
`_paint` takes one plan's groups, strongest first, and gives each precinct the first that reaches it.
"""

from typing import Any, NamedTuple

import numpy as np

from localfair.audit.resampling import RESAMPLES
from localfair.audit.runs import Runs
from localfair.compiled import inline, kernel

BLOCK = 128
"""The number of plans that are scored together."""
BAR_SCALE = 10**9
"""Thresholds are whole numbers of billionths, so that comparisons with them are exact."""
EXCESS_SCALE = 2**31
"""Strength above a half is a whole number of these parts of 1, so that equal severities tie exactly."""

# A hit is one word: its level, its excess, then its candidate. So sorting hits puts them in order of strength.
CANDIDATE_BITS, EXCESS_BITS = 26, 31
CANDIDATE_MASK, EXCESS_MASK = 2**CANDIDATE_BITS - 1, 2**EXCESS_BITS - 1
EVERY_RESAMPLE = 2**RESAMPLES - 1


class Pool(NamedTuple):
    """The candidates, and the votes that all blocks share. Arrays over precincts follow `runs.order`."""

    runs: Runs
    votes: np.ndarray
    """By side and position."""
    voters: np.ndarray
    """By candidate."""
    holding: np.ndarray
    """By candidate: the resamples that hold it, as bits."""
    bars: np.ndarray
    """The thresholds, rising from a half. A group's *level* is the number of them that it clears."""


class BlockScores(NamedTuple):
    """Last axes are levels, where level 0 means no group."""

    aggrieved: np.ndarray
    """By plan: unhappy voters, under the level of the strongest group of their side that holds them."""
    groups: np.ndarray
    """By plan and side."""
    strongest: np.ndarray
    """By plan: the greatest strength, or 0."""
    severity: np.ndarray
    """By plan, side and resample: the sum over unhappy voters of their strongest group's excess."""
    heat: np.ndarray
    """By side and position: the groups that hold it."""
    reach: np.ndarray
    """For blue, red and either side, by position: plans, under the level of the strongest group that holds it."""


def excess(unhappy: int, voters: int) -> int:
    """A group's strength less a half, in parts of EXCESS_SCALE, rounded up so that it is never 0."""
    return ((2 * unhappy - voters) * (EXCESS_SCALE // 2) + voters - 1) // voters


_excess: Any = inline(excess)


def score_block(block: tuple[np.ndarray, np.ndarray], pool: Pool) -> BlockScores:
    """Score up to BLOCK plans, given as their assignments and whether blue wins each of their districts."""
    assignments, blue_won = block
    plans, size, levels = len(assignments), len(pool.runs.order), len(pool.bars) + 1
    scores = BlockScores(
        np.zeros((plans, levels), np.int64),
        np.zeros((plans, 2, levels), np.int64),
        np.zeros(plans),
        np.zeros((plans, 2, RESAMPLES), np.int64),
        np.zeros((2, size + 1, levels), np.int32),
        np.zeros((3, size, levels), np.int32),
    )
    cover = np.zeros((plans, 2, size), np.uint8)
    # Candidates that start in the same place read the same rows of the table, which then stay in the CPU's cache.
    nearby = np.argsort(pool.runs.spans[pool.runs.starts[:-1], 0].astype(np.min_scalar_type(size)), kind="stable")
    for side, lost in enumerate((~blue_won, blue_won)):
        unhappy, table, most = _prefix_sums(assignments, lost, pool.runs.order, pool.votes[side])
        hits, starts = _find_hits(table, _possible(most, nearby, pool), pool, side, scores)
        for plan in range(plans):
            own = np.sort(hits[starts[plan] : starts[plan + 1]])
            _paint(own, unhappy[plan], pool, cover[plan, side], scores.severity[plan, side])
        _count_aggrieved(cover[:, side], unhappy, scores.aggrieved)
    _count_reach(cover, scores.reach)
    return scores._replace(heat=np.cumsum(scores.heat[:, :-1], axis=1, dtype=np.int32))


@kernel
def _prefix_sums(
    assignments: np.ndarray, lost: np.ndarray, order: np.ndarray, votes: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One side's unhappy voters by plan and position, their prefix sums by position and plan, and the prefix sums
    of the voters who are unhappy in any of the plans."""
    unhappy = np.empty((len(assignments), len(order)), np.int32)
    table, most = np.zeros((len(order) + 1, BLOCK), np.int32), np.zeros(len(order) + 1, np.int64)
    for position in range(len(order)):
        ever = 0
        for plan in range(len(assignments)):
            voters = votes[position] * lost[plan, assignments[plan, order[position]]]
            unhappy[plan, position] = voters
            table[position + 1, plan] = table[position, plan] + voters
            ever = max(ever, voters)
        most[position + 1] = most[position] + ever
    return unhappy, table, most


@kernel
def _possible(most: np.ndarray, order: np.ndarray, pool: Pool) -> np.ndarray:
    """The candidates, in `order`, in which the voters who lose in any of the plans are a majority."""
    starts, spans, possible = pool.runs.starts, pool.runs.spans, np.empty(len(order), np.bool_)
    for candidate in range(len(order)):
        total = 0
        for run in range(starts[candidate], starts[candidate + 1]):
            total += most[spans[run, 1]] - most[spans[run, 0]]
        possible[candidate] = 2 * total > pool.voters[candidate]
    return order[possible[order]]


@inline
def _sum_runs(table: np.ndarray, spans: np.ndarray, first: int, end: int, sums: np.ndarray) -> None:
    """Each plan's sum over the runs from `first` to `end`. Two runs at a time, so that sums are seldom stored."""
    odd = (end - first) % 2
    a, b = spans[first, 0], spans[first, odd]
    for plan in range(BLOCK):
        sums[plan] = table[b, plan] - table[a, plan]
    for run in range(first + odd, end, 2):
        a, b, c, d = spans[run, 0], spans[run, 1], spans[run + 1, 0], spans[run + 1, 1]
        for plan in range(BLOCK):
            sums[plan] += np.int32(table[b, plan] - table[a, plan] + table[d, plan] - table[c, plan])


@kernel
def _find_hits(
    table: np.ndarray, chosen: np.ndarray, pool: Pool, side: int, scores: BlockScores
) -> tuple[np.ndarray, np.ndarray]:
    """The hits of one side, with plan i's at `hits[starts[i]:starts[i + 1]]`.

    Also fills in the counts of groups, the greatest strengths, and the heat as differences along the positions.
    """
    run_starts, spans, bars, voters_of = pool.runs.starts, pool.runs.spans, pool.bars, pool.voters
    groups, strongest, heat = scores.groups, scores.strongest, scores.heat[side]
    sums, deviated = np.zeros(BLOCK, np.int32), np.zeros(BLOCK + 1, np.int64)
    by_level = np.zeros(len(bars) + 1, np.int32)
    hits, plans, found = np.empty(64 * BLOCK, np.int64), np.empty(64 * BLOCK, np.uint8), 0
    for candidate in chosen:
        first, end, voters = run_starts[candidate], run_starts[candidate + 1], voters_of[candidate]
        _sum_runs(table, spans, first, end, sums)
        half, count = np.int32(voters // 2), np.int32(0)
        for plan in range(BLOCK):
            count = np.int32(count + (sums[plan] > half))
        if not count:
            continue
        if found + count > len(hits):
            hits, plans = np.concatenate((hits, hits)), np.concatenate((plans, plans))
        listed = top = 0
        for plan in range(BLOCK):
            deviated[listed] = plan
            listed += sums[plan] > half
        for index in range(count):
            plan, level = deviated[index], 1
            unhappy = np.int64(sums[plan])
            while level < len(bars) and unhappy * BAR_SCALE > bars[level] * voters:
                level += 1
            hits[found] = (((level << EXCESS_BITS) | _excess(unhappy, voters)) << CANDIDATE_BITS) | candidate
            plans[found] = plan
            found += 1
            groups[plan, side, level] += 1
            by_level[level] += 1
            strongest[plan], top = max(strongest[plan], unhappy / voters), max(top, level)
        for run in range(first, end):
            for level in range(1, top + 1):
                heat[spans[run, 0], level] += by_level[level]
                heat[spans[run, 1], level] -= by_level[level]
        by_level[: top + 1] = 0
    return _by_plan(hits[:found], plans[:found])


@kernel
def _by_plan(hits: np.ndarray, plans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A counting sort."""
    starts = np.zeros(BLOCK + 1, np.int64)
    for plan in plans:
        starts[plan + 1] += 1
    for plan in range(BLOCK):
        starts[plan + 1] += starts[plan]
    cursors, grouped = starts.copy(), np.empty_like(hits)
    for index in range(len(hits)):
        grouped[cursors[plans[index]]] = hits[index]
        cursors[plans[index]] += 1
    return grouped, starts


@inline
def _next_open(skip: np.ndarray, start: int) -> int:
    """The first position from `start` on that some resample has yet to reach: a union-find with path halving."""
    at = skip[start]
    while skip[at] != at:
        skip[at] = skip[skip[at]]
        at = skip[at]
    return at


@kernel
def _add_to_resamples(severity: np.ndarray, resamples: int, amount: int) -> None:
    for resample in range(RESAMPLES):
        severity[resample] += amount & -((resamples >> resample) & 1)


@kernel
def _paint(hits: np.ndarray, unhappy: np.ndarray, pool: Pool, cover: np.ndarray, severity: np.ndarray) -> None:
    """From one plan's sorted hits, fill in each position's highest level, and the severity in each resample."""
    starts, spans, holding = pool.runs.starts, pool.runs.spans, pool.holding
    reached, skip = np.zeros(len(cover), np.int64), np.arange(len(cover) + 1).astype(np.int32)
    for hit in hits[::-1]:
        candidate, strength = hit & CANDIDATE_MASK, hit >> CANDIDATE_BITS
        hit_excess, level = strength & EXCESS_MASK, strength >> EXCESS_BITS
        # Neighbouring positions are mostly new to the same resamples, so their voters are added together.
        held, pending, voters = holding[candidate], 0, 0
        for run in range(starts[candidate], starts[candidate + 1]):
            position = _next_open(skip, spans[run, 0])
            while position < spans[run, 1]:
                new = held & ~reached[position]
                if new:
                    if new != pending and voters:
                        _add_to_resamples(severity, pending, voters * hit_excess)
                        voters = 0
                    pending, voters = new, voters + unhappy[position]
                    cover[position] = max(cover[position], level)
                    reached[position] |= new
                    if reached[position] == EVERY_RESAMPLE:
                        skip[position] = position + 1
                position = _next_open(skip, position + 1)
        if voters:
            _add_to_resamples(severity, pending, voters * hit_excess)


@kernel
def _count_aggrieved(cover: np.ndarray, unhappy: np.ndarray, aggrieved: np.ndarray) -> None:
    for plan in range(len(cover)):
        for position in range(cover.shape[1]):
            if cover[plan, position]:
                aggrieved[plan, cover[plan, position]] += unhappy[plan, position]


@kernel
def _count_reach(cover: np.ndarray, reach: np.ndarray) -> None:
    for position in range(cover.shape[2]):
        for plan in range(len(cover)):
            blue, red = cover[plan, 0, position], cover[plan, 1, position]
            if blue or red:
                reach[0, position, blue] += 1
                reach[1, position, red] += 1
                reach[2, position, max(blue, red)] += 1
