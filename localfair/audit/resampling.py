"""How far another seed would move a rank: a bootstrap over the sampler's chains.

An ensemble plays two parts. Its plans are what a plan is compared with, and its districts are the groups that are
tried against every plan. One strong district can deviate from hundreds of plans, so each resample draws chains with
replacement and uses them in both parts. Resample 0 is the ensemble itself.
"""

import math

import numpy as np
from scipy import special

from localfair.model import Ensemble
from localfair.model.placing import Estimate

RESAMPLES = 64
"""One for each bit of a word, so that a word says which resamples hold a district."""
LEAST_BATCHES = 16
COVERAGE = 0.9
_SEED = 1


def known_chains(ensemble: Ensemble) -> int | None:
    """The number of chains whose plans take turns in the ensemble. None for a file that does not say."""
    chains = ensemble.origin.get("chains")
    return min(chains, len(ensemble)) if isinstance(chains, int) and chains > 0 else None


def batches_of(ensemble: Ensemble) -> np.ndarray:
    """Each plan's batch: its chain, cut into consecutive stretches where chains are few or unknown."""
    chains, rows = known_chains(ensemble) or 1, np.arange(len(ensemble))
    stretches = math.ceil(LEAST_BATCHES / chains)
    return np.unique(rows % chains * stretches + rows * stretches // len(rows), return_inverse=True)[1]


def plan_weights(ensemble: Ensemble) -> np.ndarray:
    """By plan and resample: how many times the plan is drawn."""
    batch = batches_of(ensemble)
    batches = int(batch.max()) + 1
    draws = np.random.RandomState(_SEED).multinomial(batches, np.full(batches, 1 / batches), RESAMPLES)
    draws[0] = 1
    return draws.T[batch]


def resamples_holding(ensemble: Ensemble, of_plans: np.ndarray, candidates: int) -> np.ndarray:
    """For each candidate, a word whose bit r is set if resample r draws a plan that has it as a district."""
    words = np.bitwise_or.reduce((plan_weights(ensemble) > 0) << np.arange(RESAMPLES, dtype=np.int64), axis=1)
    holding = np.zeros(candidates + 1, np.int64)  # The last takes the infeasible districts, marked -1.
    np.bitwise_or.at(holding, of_plans, words[:, None])
    return holding[:-1]


def estimate(ensemble: Ensemble, counted: np.ndarray) -> Estimate:
    """The share of plans that are counted, with the range that another seed's share should fall in.

    `counted` is by plan and resample. The spread is taken on the arcsine scale, where it is the same for shares near
    0 and near a half. It is never less than that of independent plans, and is widened by √2 because this seed and
    the other both err.
    """
    weights = plan_weights(ensemble)
    shares = (weights * counted).sum(axis=0) / weights.sum(axis=0)
    angles = np.arcsin(np.sqrt(shares))
    spread = max(float(np.sqrt(np.mean((angles[1:] - angles[0]) ** 2))), 0.5 / math.sqrt(len(ensemble)))
    degrees_of_freedom = max(int(batches_of(ensemble).max()), 1)
    reach = float(special.stdtrit(degrees_of_freedom, (1 + COVERAGE) / 2)) * math.sqrt(2) * spread
    low, high = np.sin(np.clip([angles[0] - reach, angles[0] + reach], 0, math.pi / 2)) ** 2
    return Estimate(float(shares[0]), float(low), float(high))
