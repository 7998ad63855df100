"""Expected seats: each district counts as its chance of going to the first (blue) side."""

import numpy as np
from scipy import special

UNCERTAINTY = 0.04
"""The standard deviation of a district's vote share in John Nagle's formula. It is an assumption, not a measurement."""


def blue_shares(blue: np.ndarray, red: np.ndarray) -> np.ndarray:
    """Blue's share of the two-party vote. A district with no votes counts as even."""
    voters = blue + red
    return np.divide(blue, voters, out=np.full(voters.shape, 0.5), where=voters > 0)


def win_chances(shares: np.ndarray) -> np.ndarray:
    """The chance of a blue win in districts with these shares."""
    return special.ndtr((shares - 0.5) / UNCERTAINTY)


def expected_seats(shares: np.ndarray) -> np.ndarray:
    """The sum of the chances along the last axis. It adds them in order of size, so renumbered plans tie exactly."""
    return win_chances(np.sort(shares)).sum(axis=-1)
