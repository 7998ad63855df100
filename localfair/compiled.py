"""The one way that hot loops are compiled, and their random numbers."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from localfair.kernel_cache import keep_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: list[Any] = []
"""The kernels of all the modules imported so far."""

as_int64: Any = np.int64
"""Widens an argument, so that a kernel is compiled for one integer type and not for each that reaches it."""


def _compiled(function: Function, **options: bool) -> Function:
    njit: Any = numba.njit  # Its type hints lack these options.
    compiled = njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    keep_on_disk(compiled)
    KERNELS.append(compiled)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the machine code where a folder allows."""
    return _compiled(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes and returns no array. It counts no references, so it compiles and is called faster."""
    return _compiled(function, _nrt=False)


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
    """The next 64 bits of a `stream`, by SplitMix64."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    return scramble(rng[0])


@inline
def random_below(rng: np.ndarray, bound: Any) -> Any:
    """A whole number from 0 up to, but not including, a `bound` below 2**32, by Lemire's multiplication."""
    return np.int64(((random_bits(rng) >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32))


@inline
def random_unit(rng: np.ndarray) -> float:
    """A number from 0 up to, but not including, 1, made of the 53 bits that a float holds."""
    return np.int64(random_bits(rng) >> np.uint64(11)) * 2.0**-53
