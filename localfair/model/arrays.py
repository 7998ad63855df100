"""Guards that the model's classes share."""

from fractions import Fraction
from typing import Any

import numpy as np

from localfair.errors import LocalFairError


def frozen(values: Any, dtype: Any) -> np.ndarray:
    """A read-only array. A writable one is copied first, so that its owner cannot change ours."""
    array = np.ascontiguousarray(values, dtype)
    if array.flags.writeable:
        if array is values or array.base is not None:
            array = array.copy()
        array.flags.writeable = False
    return array


def freeze(owner: object, **dtypes: Any) -> None:
    for name, dtype in dtypes.items():
        object.__setattr__(owner, name, frozen(getattr(owner, name), dtype))


def counts(values: Any, what: str) -> np.ndarray:
    """Whole, non-negative numbers, few enough for the kernels' 32-bit sums."""
    array = np.asarray(values)
    if array.ndim != 1 or not np.isfinite(array).all() or (array < 0).any() or (array % 1 != 0).any():
        raise LocalFairError(f"{what} must be a whole number, 0 or more, for each precinct.")
    if array.sum(dtype=np.float64) >= 2**31:
        raise LocalFairError(f"{what} adds up to more than the limit of 2.1 billion. Check the column.")
    return frozen(values, np.int64)


def exact(value: float) -> Fraction:
    """The decimal that was typed, to nine places: 0.51 is 51/100, not the float beside it."""
    return Fraction(round(value * 10**9), 10**9)
