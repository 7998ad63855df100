"""The hot loops of ranking: every candidate against a block of plans, at every threshold and in every resample.

For each side, `_find_hits` tests each candidate against all the block's plans at once, in vector lanes. Then
`_paint` takes one plan's groups, strongest first, and gives each precinct the first that reaches it.
"""

from typing import Any, NamedTuple

import numpy as np

from localfair.audit.ensemble.resampling import RESAMPLES
from localfair.audit.ensemble.runs import Runs
from localfair.compiled import inline, kernel
from localfair.sampling import lanes
from localfair.sampling.lanes import WIDTH

WORDS = 64
"""A block has a row of this many 64-bit words for each precinct. Each word holds the counts of several plans."""
MOST_PER_WORD = 4
MOST_PLANS = MOST_PER_WORD * WORDS
BAR_SCALE = 10**9
"""Thresholds are whole numbers of billionths, so that comparisons with them are exact."""
EXCESS_SCALE = 2**31
"""Strength above a half is a whole number of these parts of 1, so that equal severities tie exactly."""

# A hit is one word: its level, its excess, then its candidate. So sorting hits puts them in order of strength.
CANDIDATE_BITS, EXCESS_BITS = 26, 31
CANDIDATE_MASK, EXCESS_MASK = 2**CANDIDATE_BITS - 1, 2**EXCESS_BITS - 1
EVERY_RESAMPLE = 2**RESAMPLES - 1


class Pool(NamedTuple):
    """The candidates, and the votes that all blocks share. Precincts and candidates are in the order of `runs`."""

    runs: Runs
    votes: np.ndarray
    """By side and position."""
    voters: np.ndarray
    """By candidate."""
    holding: np.ndarray
    """By candidate: the resamples that hold it, as bits."""
    majority: np.ndarray
    """By candidate: the side with more votes there, which alone can make it a group."""
    bars: np.ndarray
    """The thresholds, rising from a half. A group's *level* is the number of them that it clears."""
    per_word: int
    """See `plans_per_word`. Plan i of a block is in word `i % WORDS`, and field `i // WORDS` from the low end."""


class BlockScores(NamedTuple):
    """Level 0 means no group. Except in `severity` and `heat`, the last axes are levels."""

    aggrieved: np.ndarray
    """By plan: unhappy voters, under the level of the strongest group of their side that holds them."""
    groups: np.ndarray
    """By plan and side."""
    strongest: np.ndarray
    """By plan: the greatest strength, or 0."""
    severity: np.ndarray
    """By plan, side and resample: the sum over unhappy voters of their strongest group's excess."""
    heat: np.ndarray
    """By side, level and position: how many more groups hold this position than the one before."""
    reach: np.ndarray
    """For blue, red and either side, by position: plans, under the level of the strongest group that holds it."""
    aggrieved_in: np.ndarray
    """By side and position: plans in which that side loses there, under the level of its strongest group there."""


def plans_per_word(voters: np.ndarray) -> int:
    """How many equal fields a word can have, if each must hold the voters of any candidate."""
    return min(64 // int(voters.max(initial=1)).bit_length(), MOST_PER_WORD)


def excess(unhappy: Any, voters: Any) -> Any:
    """A group's strength less a half, in parts of EXCESS_SCALE, rounded up so that it is never 0."""
    return ((2 * unhappy - voters) * (EXCESS_SCALE // 2) + voters - 1) // voters


_excess: Any = inline(excess)


def score_block(block: tuple[np.ndarray, np.ndarray], pool: Pool) -> BlockScores:
    """Score a block of plans, given as their assignments and whether blue wins each of their districts."""
    assignments, blue_won = block
    plans, size, levels = len(assignments), len(pool.runs.order), len(pool.bars) + 1
    scores = BlockScores(
        np.zeros((plans, levels), np.int64),
        np.zeros((plans, 2, levels), np.int64),
        np.zeros(plans),
        np.zeros((plans, 2, RESAMPLES), np.int64),
        np.zeros((2, levels, size + 1), np.int32),
        np.zeros((3, size, levels), np.int32),
        np.zeros((2, size, levels), np.int32),
    )
    cover = np.zeros((plans, 2, size), np.uint8)
    table = lanes.padded((size + 1) * WORDS, np.uint64)
    for side, lost in enumerate((~blue_won, blue_won)):
        unhappy = _unhappy(assignments, lost, pool.runs.order, pool.votes[side])
        _prefix_sums(unhappy, 64 // pool.per_word, table)
        hits, starts = _find_hits(table, _possible(unhappy.max(axis=0), side, pool), pool, side, scores)
        for plan in range(plans):
            own = np.sort(hits[starts[plan] : starts[plan + 1]])
            _paint(own, unhappy[plan], pool, cover[plan, side], scores.severity[plan, side])
        _count_aggrieved(cover[:, side], unhappy, scores.aggrieved, scores.aggrieved_in[side])
    _count_reach(cover, scores.reach)
    return scores


def severity_of_one(unhappy: np.ndarray, totals: np.ndarray, pool: Pool) -> np.ndarray:
    """One plan's severity by side and resample, as in `BlockScores`. The plan may split precincts.

    `unhappy` holds its unhappy voters by side and precinct, and `totals` their sums by side and candidate.
    """
    severity, order = np.zeros((2, RESAMPLES), np.int64), pool.runs.order
    for side, sums in enumerate(totals[:, pool.runs.candidates]):
        groups = np.flatnonzero(2 * sums > pool.voters)
        hits = np.sort(excess(sums[groups], pool.voters[groups]) << CANDIDATE_BITS | groups)
        _paint(hits, unhappy[side, order].astype(np.int32), pool, np.zeros(len(order), np.uint8), severity[side])
    return severity


@kernel
def _unhappy(assignments: np.ndarray, lost: np.ndarray, order: np.ndarray, votes: np.ndarray) -> np.ndarray:
    """One side's unhappy voters, by plan and position."""
    unhappy = np.empty((len(assignments), len(order)), np.int32)
    for plan in range(len(assignments)):
        districts, losing, row = assignments[plan], lost[plan], unhappy[plan]
        for position in range(len(order)):
            row[position] = votes[position] * losing[districts[order[position]]]
    return unhappy


@kernel
def _prefix_sums(unhappy: np.ndarray, field_bits: int, table: np.ndarray) -> None:
    """Fill each position's row of words with the sums of the voters before it.

    These sums overflow their fields. That does no harm: arithmetic on words is modular, so the differences that make
    up a candidate leave each field with its own plan's total, which fits.
    """
    for position in range(unhappy.shape[1]):
        row = (position + 1) * WORDS
        for word in range(WORDS):
            table[row + word] = table[row - WORDS + word]
        for plan in range(len(unhappy)):
            table[row + plan % WORDS] += np.uint64(unhappy[plan, position]) << np.uint64(plan // WORDS * field_bits)


@kernel
def _possible(ever_unhappy: np.ndarray, side: int, pool: Pool) -> np.ndarray:
    """The candidates in which the side's voters who lose in any of the plans are a majority."""
    most = np.zeros(len(ever_unhappy) + 1, np.int64)
    for position, voters in enumerate(ever_unhappy):
        most[position + 1] = most[position] + voters
    starts, spans, possible = pool.runs.starts, pool.runs.spans, np.zeros(len(pool.voters), np.bool_)
    for candidate in range(len(possible)):
        if pool.majority[candidate] == side:
            total = 0
            for run in range(np.uint64(starts[candidate]), np.uint64(starts[candidate + 1])):
                total += most[spans[run, 1]] - most[spans[run, 0]]
            possible[candidate] = 2 * total > pool.voters[candidate]
    return np.flatnonzero(possible)


@inline
def _between(table: np.ndarray, start: int, end: int) -> Any:
    return lanes.load(table, end) - lanes.load(table, start)


@inline
def _sum_runs(table: np.ndarray, spans: np.ndarray, first: int, end: int, sums: np.ndarray) -> None:
    """The row of sums over the runs from `first` to `end`. Four vectors of them at a time stay in registers."""
    for column in range(0, WORDS, 4 * WIDTH):
        one = two = three = four = lanes.counting(0) & 0
        for run in range(np.uint64(first), np.uint64(end)):
            low, high = spans[run, 0] * WORDS + column, spans[run, 1] * WORDS + column
            one = one + _between(table, low, high)
            two = two + _between(table, low + WIDTH, high + WIDTH)
            three = three + _between(table, low + 2 * WIDTH, high + 2 * WIDTH)
            four = four + _between(table, low + 3 * WIDTH, high + 3 * WIDTH)
        lanes.store(sums, column, one)
        lanes.store(sums, column + WIDTH, two)
        lanes.store(sums, column + 2 * WIDTH, three)
        lanes.store(sums, column + 3 * WIDTH, four)


@inline
def _any_above(sums: np.ndarray, limit: int, field_bits: int, ones: int) -> bool:
    """Whether any field exceeds `limit`: adding the rest of half its range then sets its top bit.

    `ones` has a 1 in each field. No field is above `2 * limit + 1`, so none carries into the next.
    """
    rest, raised = ones * ((1 << (field_bits - 1)) - 1 - limit), lanes.counting(0) & 0
    for column in range(0, WORDS, WIDTH):
        raised = raised | (lanes.load(sums, column) + rest)
    return lanes.count((raised & (ones << (field_bits - 1))) != 0) > 0


@kernel
def _find_hits(
    table: np.ndarray, chosen: np.ndarray, pool: Pool, side: int, scores: BlockScores
) -> tuple[np.ndarray, np.ndarray]:
    """The hits of one side, with plan i's at `hits[starts[i]:starts[i + 1]]`.

    Also fills in the counts of groups, the greatest strengths and the heat.
    """
    run_starts, spans, bars, voters_of = pool.runs.starts, pool.runs.spans, pool.bars, pool.voters
    groups, strongest, heat = scores.groups, scores.strongest, scores.heat[side]
    sums, by_level = np.zeros(WORDS, np.int64), np.zeros(len(bars) + 1, np.int32)
    deviated, totals = np.zeros(MOST_PLANS + WIDTH, np.int64), np.zeros(MOST_PLANS + WIDTH, np.int64)
    hits, plans, found = np.empty(MOST_PLANS, np.int64), np.empty(MOST_PLANS, np.uint8), 0
    field_bits, ones = 64 // pool.per_word, 0
    for field in range(pool.per_word):
        ones |= 1 << (field * field_bits)
    for candidate in chosen:
        first, end, voters = run_starts[candidate], run_starts[candidate + 1], voters_of[candidate]
        _sum_runs(table, spans, first, end, sums)
        if not _any_above(sums, voters // 2, field_bits, ones):
            continue
        count = top = 0
        for plan in range(0, pool.per_word * WORDS, WIDTH):
            fields = (lanes.load(sums, plan % WORDS) >> (plan // WORDS * field_bits)) & ((1 << field_bits) - 1)
            is_group = fields >= voters // 2 + 1
            lanes.store_where(deviated, count, lanes.counting(plan), is_group)
            lanes.store_where(totals, count, fields, is_group)
            count += lanes.count(is_group)
        if found + count > len(hits):
            hits, plans = np.concatenate((hits, hits)), np.concatenate((plans, plans))
        for index in range(count):
            plan, unhappy, level = deviated[index], totals[index], 1
            while level < len(bars) and unhappy * BAR_SCALE > bars[level] * voters:
                level += 1
            hits[found] = (((level << EXCESS_BITS) | _excess(unhappy, voters)) << CANDIDATE_BITS) | candidate
            plans[found] = plan
            found += 1
            groups[plan, side, level] += 1
            by_level[level] += 1
            strongest[plan], top = max(strongest[plan], unhappy / voters), max(top, level)
        for level in range(1, top + 1):
            more = by_level[level]
            for run in range(np.uint64(first), np.uint64(end if more else first)):
                heat[level, spans[run, 0]] += more
                heat[level, spans[run, 1]] -= more
        by_level[: top + 1] = 0
    return _by_plan(hits[:found], plans[:found])


@kernel
def _by_plan(hits: np.ndarray, plans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A counting sort."""
    starts = np.zeros(MOST_PLANS + 1, np.int64)
    for plan in plans:
        starts[plan + 1] += 1
    for plan in range(MOST_PLANS):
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
    skip[start] = at
    return at


@kernel
def _add_to_resamples(severity: np.ndarray, resamples: int, amount: int) -> None:
    for resample in range(RESAMPLES):
        severity[resample] += amount & -((resamples >> resample) & 1)


@kernel
def _copy_runs(runs: Runs, entries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The `starts` and `spans` of some entries. In a loop of their own, the waits for distant memory overlap."""
    firsts, starts = runs.starts[entries], np.zeros(len(entries) + 1, np.int64)
    for index, entry in enumerate(entries):
        starts[index + 1] = starts[index] + runs.starts[entry + 1] - firsts[index]
    rows, copied = runs.spans.view(np.int64).reshape(-1), np.empty(starts[-1] + WIDTH, np.int64)
    for index in range(len(entries)):
        for offset in range(0, starts[index + 1] - starts[index], WIDTH):
            lanes.store(copied, starts[index] + offset, lanes.load(rows, firsts[index] + offset))
    return starts, copied.view(np.uint32).reshape(-1, 2)


@kernel
def _paint(hits: np.ndarray, unhappy: np.ndarray, pool: Pool, cover: np.ndarray, severity: np.ndarray) -> None:
    """From one plan's sorted hits, fill in each position's highest level, and the severity in each resample."""
    starts, spans = _copy_runs(pool.runs, hits & CANDIDATE_MASK)
    holding = pool.holding[hits & CANDIDATE_MASK]
    reached, skip = np.zeros(len(cover), np.int64), np.arange(len(cover) + 1).astype(np.uint32)
    for index in range(len(hits) - 1, -1, -1):
        strength = hits[index] >> CANDIDATE_BITS
        hit_excess, level = strength & EXCESS_MASK, strength >> EXCESS_BITS
        # Neighbouring positions are mostly new to the same resamples, so their voters are added together.
        held, pending, voters = holding[index], 0, 0
        for run in range(np.uint64(starts[index]), np.uint64(starts[index + 1])):
            if skip[spans[run, 0]] >= spans[run, 1]:
                continue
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
def _count_aggrieved(cover: np.ndarray, unhappy: np.ndarray, aggrieved: np.ndarray, aggrieved_in: np.ndarray) -> None:
    for plan in range(len(cover)):
        for position in range(cover.shape[1]):
            if cover[plan, position]:
                aggrieved[plan, cover[plan, position]] += unhappy[plan, position]
                aggrieved_in[position, cover[plan, position]] += unhappy[plan, position] > 0


@kernel
def _count_reach(cover: np.ndarray, reach: np.ndarray) -> None:
    for position in range(cover.shape[2]):
        for plan in range(len(cover)):
            blue, red = cover[plan, 0, position], cover[plan, 1, position]
            if blue or red:
                reach[0, position, blue] += 1
                reach[1, position, red] += 1
                reach[2, position, max(blue, red)] += 1
