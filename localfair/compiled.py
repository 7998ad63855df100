"""The one way that hot loops are compiled, and their random numbers."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np

from localfair.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

as_int64: Any = np.int64
"""Widens an argument, so that a kernel is compiled for one integer type and not for each that reaches it."""


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the machine code where a folder allows."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError):  # No folder can be written.
        compiled._cache = KernelCache(compiled)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """A small helper of kernels. Inlining spares the reference counts of its array arguments."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


def stream(*keys: int) -> np.ndarray:
    """The state of a random stream that depends on `keys` alone, never on the thread that runs it."""
    return np.random.SeedSequence(keys).generate_state(1, np.uint64)


@inline
def scramble(z: Any) -> Any:
    """SplitMix64's output function."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inline
def random_bits(rng: np.ndarray) -> Any:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    return scramble(rng[0])


@inline
def random_below(rng: np.ndarray, bound: Any) -> Any:
    return np.int64(((random_bits(rng) >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32))


@inline
def random_unit(rng: np.ndarray) -> float:
    return np.int64(random_bits(rng) >> np.uint64(11)) * (1.0 / 9007199254740992.0)
