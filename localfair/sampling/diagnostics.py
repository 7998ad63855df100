"""Convergence statistics, as in Gelman et al., Bayesian Data Analysis, third edition, sections 11.4 and 11.5."""

import numpy as np

MIN_DRAWS = 8


def by_chain(values: np.ndarray, chains: int) -> np.ndarray:
    """A row for each chain, from values in an ensemble's order. Chains are cut to equal length."""
    return values[: len(values) // chains * chains].reshape(-1, chains).T


def mixing(draws: np.ndarray) -> tuple[float, float]:
    """Split R-hat and effective sample size, from a row of at least MIN_DRAWS draws for each chain."""
    length = draws.shape[1] // 2
    halves = np.vstack([draws[:, :length], draws[:, -length:]]).astype(float)
    if np.ptp(halves) == 0:
        return 1.0, float(halves.size)
    within = halves.var(axis=1, ddof=1).mean()
    pooled = within * (length - 1) / length + halves.mean(axis=1).var(ddof=1)
    time = -1.0
    for lag in range(0, length - 1, 2):
        # Sum the autocorrelations in pairs, until noise makes a pair negative.
        pair = sum(1 - np.mean((halves[:, t:] - halves[:, : length - t]) ** 2) / (2 * pooled) for t in (lag, lag + 1))
        if pair < 0:
            break
        time += 2 * pair
    return float(np.sqrt(pooled / max(within, pooled * 1e-4))), float(halves.size / max(time, 1))
