"""How far another seed would move a rank: a jackknife over the sampler's chains.

An ensemble plays two parts. Its plans are what a plan is compared with, and its districts are the groups that are
tried against every plan. One strong district can deviate from hundreds of plans, so each resample leaves one batch
of plans out of both parts. Resample 0 is the whole ensemble.

A bootstrap would understate the spread: it keeps a rare district in two resamples out of three, whereas another seed
seldom has it at all.
"""

import math

import numpy as np
from scipy import special

from localfair.memo import remembered
from localfair.model import Ensemble
from localfair.model.findings import Estimate

BATCHES = 16
RESAMPLES = BATCHES + 1
"""Each has a bit, so that one word says which resamples hold a district."""
COVERAGE = 0.9
SIMILAR_RANK = 0.05


def known_chains(ensemble: Ensemble) -> int | None:
    """The number of chains whose plans take turns in the ensemble. None for a file that does not say."""
    chains = ensemble.origin.get("chains")
    return min(chains, len(ensemble)) if isinstance(chains, int) and chains > 0 else None


def batches_of(ensemble: Ensemble) -> np.ndarray:
    """Each plan's batch: its chain. Many chains share batches, and few or unknown ones are cut into stretches."""
    chains, rows = known_chains(ensemble) or 1, np.arange(len(ensemble))
    stretches = max(BATCHES // chains, 1)
    return rows % chains % BATCHES * stretches + rows * stretches // len(rows)


def plans_kept(ensemble: Ensemble) -> np.ndarray:
    """By plan and resample: whether the resample keeps the plan."""
    return remembered(ensemble, "resamples", None, lambda: batches_of(ensemble)[:, None] + 1 != np.arange(RESAMPLES))


def resamples_holding(ensemble: Ensemble, of_plans: np.ndarray, candidates: int) -> np.ndarray:
    """For each candidate, a word whose bit r is set if resample r keeps a plan that has it as a district."""
    words = plans_kept(ensemble) @ (1 << np.arange(RESAMPLES, dtype=np.int64))
    holding = np.zeros(candidates + 1, np.int64)  # The last takes the infeasible districts, marked -1.
    np.bitwise_or.at(holding, of_plans, words[:, None])
    return holding[:-1]


def share_of(ensemble: Ensemble, counted: np.ndarray) -> Estimate:
    """The share of plans that are counted, with its range. `counted` is by plan and resample."""
    kept = plans_kept(ensemble)
    shares = (kept & counted).sum(axis=0) / np.maximum(kept.sum(axis=0), 1)
    return _with_range(ensemble, float(shares[0]), float(_variance(ensemble, shares)))


def rank_of(ensemble: Ensemble, own: np.ndarray, others: np.ndarray) -> Estimate:
    """The share of plans whose score is lower than `own`, with its range. Last axes are resamples.

    A seed that missed the rare districts that matter to this plan cannot show how much they do. So the variance is
    at least the median for the ensemble's own plans of about the same rank.
    """
    kept = plans_kept(ensemble)
    scores = np.vstack([own, others])
    ranks = np.column_stack(
        [np.searchsorted(np.sort(others[kept[:, r], r]), scores[:, r]) for r in range(RESAMPLES)]
    ) / np.maximum(kept.sum(axis=0), 1)
    variances = _variance(ensemble, ranks)
    peers = np.abs(ranks[:, 0] - ranks[0, 0]) <= SIMILAR_RANK
    variance = max(float(variances[0]), float(np.median(variances[peers])))
    return _with_range(ensemble, float(ranks[0, 0]), variance)


def margin_of_mean(ensemble: Ensemble, values: np.ndarray) -> float:
    """How far nine other seeds in ten should move the mean of a value that each plan has."""
    kept = plans_kept(ensemble)
    means = (values - values.mean()) @ kept / np.maximum(kept.sum(axis=0), 1)
    variance = (1 - 1 / _batches(ensemble)) * float((means**2).sum())
    return _margin(ensemble, max(variance, float(values.var()) / len(ensemble)))


def _margin(ensemble: Ensemble, variance: float) -> float:
    """Half the width of a range, from one seed's variance. That doubles, because both seeds err."""
    return float(special.stdtrit(max(_batches(ensemble) - 1, 1), (1 + COVERAGE) / 2)) * math.sqrt(2 * variance)


def _batches(ensemble: Ensemble) -> int:
    return remembered(ensemble, "batches", None, lambda: len(np.unique(batches_of(ensemble))))


def _variance(ensemble: Ensemble, shares: np.ndarray) -> np.ndarray:
    """The jackknife's variance on the arcsine scale, where it is the same for shares near 0 and near a half."""
    angles = np.arcsin(np.sqrt(shares))
    return (1 - 1 / _batches(ensemble)) * ((angles - angles[..., :1]) ** 2).sum(axis=-1)


def _with_range(ensemble: Ensemble, share: float, variance: float) -> Estimate:
    """A share with its range. The variance, on the arcsine scale, is never less than that of independent plans."""
    reach = _margin(ensemble, max(variance, 0.25 / len(ensemble)))
    angle = math.asin(math.sqrt(share))
    low, high = np.sin(np.clip([angle - reach, angle + reach], 0, math.pi / 2)) ** 2
    return Estimate(share, float(low), float(high))
