"""The ensemble audit of many plans at once, for every threshold in one pass."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from localfair import cache, storage
from localfair.audit.candidates import Candidates, candidates_of
from localfair.audit.groups import threshold
from localfair.compiled import kernel
from localfair.errors import LocalFairError
from localfair.metrics.tallies import tally
from localfair.model import Election, Ensemble, State
from localfair.progress import Progress, in_parallel, silent

THRESHOLDS = tuple(percent / 100 for percent in range(50, 101))
PAPER_THRESHOLDS = (0.5, 0.51, 0.52, 0.55)
BLOCK = 256
SCALE = 10**9


@dataclass(frozen=True)
class Standing:
    """How many neutral plans are less fair than a plan, exactly as fair, and fairer."""

    less_fair: int
    tied: int
    fairer: int

    @property
    def plans(self) -> int:
        return self.less_fair + self.tied + self.fairer


@dataclass(frozen=True, eq=False, repr=False)
class Ranking:
    """The audit of each plan in `names` against `candidates` districts. Last axes follow `thresholds`."""

    names: tuple[str, ...]
    c: float
    thresholds: tuple[float, ...]
    candidates: int
    voters: int
    aggrieved: np.ndarray
    """By plan: the unhappy voters who are in at least one deviating group of their side."""
    groups: np.ndarray
    """By plan and side."""
    heat: np.ndarray
    """By side and precinct: how many groups hold it, summed over the plans."""
    strongest: np.ndarray
    """By plan: the strength of its strongest group at c = .5, or 0."""

    def _level(self, c: float | None) -> int:
        c = self.c if c is None else c
        if c not in self.thresholds:
            raise LocalFairError(f"This ranking has c = {self.c} and whole percents. Rank again with c = {c}.")
        return self.thresholds.index(c)

    def unfairness(self, c: float | None = None) -> np.ndarray:
        return self.aggrieved[:, self._level(c)] / self.voters

    def group_counts(self, c: float | None = None) -> np.ndarray:
        return self.groups[:, :, self._level(c)].sum(axis=1)

    def strengths(self, c: float | None = None) -> np.ndarray:
        """NaN for a plan with no group."""
        return np.where(self.group_counts(c) > 0, self.strongest, np.nan)

    def precinct_counts(self, c: float | None = None) -> np.ndarray:
        return self.heat[:, :, self._level(c)]

    def fair_share(self, c: float | None = None) -> float:
        return float((self.group_counts(c) == 0).mean())

    def standing(self, aggrieved: int, c: float | None = None) -> Standing:
        others = self.aggrieved[:, self._level(c)]
        return Standing(*(int(n.sum()) for n in (others > aggrieved, others == aggrieved, others < aggrieved)))

    def fairest(self, c: float | None = None, *, share: float = 0.05, seed: int = 1) -> np.ndarray:
        """The positions of the fairest plans. A seeded lottery breaks ties."""
        lottery = np.random.RandomState(seed).permutation(len(self.names))
        return np.lexsort((lottery, self.unfairness(c)))[: max(1, round(share * len(self.names)))]

    def to_dict(self) -> dict[str, Any]:
        rows = zip(
            self.names,
            self.unfairness().tolist(),
            self.strengths().tolist(),
            self.groups[:, :, self._level(None)],
        )
        return {
            "c": self.c,
            "distinct_districts": self.candidates,
            "fair_share": {str(c): self.fair_share(c) for c in sorted({*PAPER_THRESHOLDS, self.c})},
            "plans": [
                {
                    "name": name,
                    "unfairness": unfairness,
                    "strength": strength if groups.any() else None,
                    "group_count": int(groups.sum()),
                }
                for name, unfairness, strength, groups in rows
            ],
        }


@kernel
def _add_members(table: np.ndarray, members: np.ndarray, sums: np.ndarray) -> None:
    """Sum rows of a precincts × plans table. Four at a time, so that the sums are seldom stored."""
    sums[:] = 0
    whole = len(members) - len(members) % 4
    for at in range(0, whole, 4):
        a, b, c, d = members[at], members[at + 1], members[at + 2], members[at + 3]
        for plan in range(BLOCK):
            sums[plan] += np.int32(table[a, plan] + table[b, plan] + table[c, plan] + table[d, plan])
    for a in members[whole:]:
        for plan in range(BLOCK):
            sums[plan] += table[a, plan]


@kernel
def _score_side(
    unhappy: np.ndarray,
    chosen: np.ndarray,
    starts: np.ndarray,
    members: np.ndarray,
    voters: np.ndarray,
    bars: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """One side's groups in one block of plans. A group's level is how many bars it clears."""
    size, levels = len(unhappy), len(bars) + 1
    groups, aggrieved = np.zeros((BLOCK, levels), np.int64), np.zeros((BLOCK, levels), np.int64)
    heat, strongest = np.zeros((size, levels), np.int32), np.zeros(BLOCK)
    cover = np.zeros((size, BLOCK), np.uint8)
    sums, level, hits = np.zeros(BLOCK, np.int32), np.zeros(BLOCK, np.uint8), np.zeros(levels, np.int32)
    for candidate in chosen:
        district, total = members[starts[candidate] : starts[candidate + 1]], voters[candidate]
        _add_members(unhappy, district, sums)
        top = 0
        for plan in range(BLOCK):
            cleared = 0
            while cleared < len(bars) and sums[plan] * SCALE > bars[cleared] * total:
                cleared += 1
            level[plan] = cleared
            if cleared:
                groups[plan, cleared] += 1
                hits[cleared] += 1
                strongest[plan] = max(strongest[plan], sums[plan] / total)
                top = max(top, cleared)
        if top:
            for member in district:
                for plan in range(BLOCK):
                    cover[member, plan] = max(cover[member, plan], level[plan])
                for cleared in range(top + 1):
                    heat[member, cleared] += hits[cleared]
            hits[:] = 0
    for precinct in range(size):
        for plan in range(BLOCK):
            aggrieved[plan, cover[precinct, plan]] += unhappy[precinct, plan]
    return aggrieved, groups, heat, strongest


def score_block(
    assignments: np.ndarray, election: Election, candidates: Candidates, voters: np.ndarray, bars: np.ndarray
) -> list[np.ndarray]:
    """`aggrieved, groups, heat, strongest` for up to BLOCK plans, by side and by level."""
    count = len(assignments)
    blue, red = (tally(assignments, candidates.balance.districts, votes) for votes in election.votes)
    blue_won = np.take_along_axis(blue > red, assignments, axis=1).T
    # Candidates that start in the same place share rows of the table, which then stay in the CPU's cache.
    nearby = np.argsort(candidates.members[candidates.starts[:-1]], kind="stable")
    sides = []
    for side, lost in enumerate((~blue_won, blue_won)):
        unhappy = np.zeros((len(lost), BLOCK), np.int32)
        np.multiply(lost, election.votes[side, :, None].astype(np.int32), out=unhappy[:, :count])
        # Prune the candidates that fall short even with every voter who lost in any of these plans.
        possible = 2 * candidates.sums(unhappy.max(axis=1)) > voters
        chosen = nearby[possible[nearby]]
        sides.append(_score_side(unhappy, chosen, candidates.starts, candidates.members, voters, bars))
    aggrieved, groups, heat, strongest = map(np.array, zip(*sides))
    return [aggrieved[:, :count], groups[:, :count], heat, strongest[:, :count]]


def _at_least(by_level: np.ndarray) -> np.ndarray:
    return np.cumsum(by_level[..., :0:-1], axis=-1)[..., ::-1]


def rank_plans(
    state: State,
    ensemble: Ensemble,
    election: Election | str | None = None,
    *,
    c: float = 0.5,
    against: Ensemble | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Ranking:
    """Audit every plan against the districts of the ensemble itself, or of `against`."""
    threshold(c)
    vote, pool = state.election(election), ensemble if against is None else against
    ensemble.require_state(state)
    pool.balance(state, ensemble.plan(0))
    thresholds = tuple(sorted({*THRESHOLDS, c}))

    def score() -> storage.Arrays:
        progress(0, "Collecting the districts of the neutral plans")
        candidates = candidates_of(state, pool)
        bars = np.array([int(threshold(each) * SCALE) for each in thresholds])
        shared = (vote, candidates, candidates.sums(vote.voters), bars)
        blocks = [ensemble.assignments[start : start + BLOCK] for start in range(0, len(ensemble), BLOCK)]
        if scheduler:
            from localfair import cluster

            results = cluster.in_order(scheduler, score_block, blocks, shared, progress)
        else:
            results = in_parallel(lambda block: score_block(block, *shared), blocks)
        parts, heat = [], np.zeros((2, state.size, len(thresholds) + 1), np.int64)
        for aggrieved, groups, block_heat, strongest in results:
            parts.append((aggrieved.sum(axis=0), groups.swapaxes(0, 1), strongest.max(axis=0)))
            heat += block_heat
            progress(len(parts) / len(blocks), f"Auditing {len(ensemble):,} plans")
        aggrieved, groups, strongest = map(np.concatenate, zip(*parts))
        by_level = {"aggrieved": aggrieved, "groups": groups, "heat": heat}
        arrays = {name: _at_least(values) for name, values in by_level.items()}
        return arrays | {"strongest": strongest, "candidates": np.array(len(candidates))}

    key = (state.fingerprint, ensemble.fingerprint, pool.fingerprint, vote.fingerprint, thresholds)
    arrays = cache.cached_arrays(cache.entry("rankings", *key), score, progress)
    return Ranking(ensemble.names, c, thresholds, int(arrays.pop("candidates")), int(vote.voters.sum()), **arrays)
