"""The one way that hot loops are compiled, and their random numbers."""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])

as_int64: Any = np.int64
"""Widens an argument, so that a kernel is compiled for one integer type and not for each that reaches it."""


def _names_in(code: CodeType) -> set[str]:
    nested = (_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*nested)


def _ingredients(function: Callable[..., Any], found: dict[str, str]) -> dict[str, str]:
    """Collect, by name, the source and the constants of a kernel and of every kernel that it calls."""
    home = function.__module__
    found[home] = Path(inspect.getfile(function)).read_text("utf-8")
    found[f"{home}.{function.__qualname__}"] = "kernel"
    names = _names_in(function.__code__)
    scopes = [function.__globals__]
    used = [function.__globals__.get(name) for name in names]
    scopes += [vars(each) for each in used if isinstance(each, ModuleType) and each.__name__.startswith("localfair")]
    for scope in scopes:
        for name in names & scope.keys():
            value = scope[name]
            if is_jitted(value):
                if f"{value.py_func.__module__}.{value.py_func.__qualname__}" not in found:
                    _ingredients(value.py_func, found)
            elif isinstance(value, int | float | str | tuple | np.generic | np.ndarray):
                found[f"{scope['__name__']}.{name}"] = repr(value.tolist() if isinstance(value, np.ndarray) else value)
            elif source := getattr(value, "__module__", "").startswith("localfair") and inspect.getsourcefile(value):
                found[value.__module__] = Path(source).read_text("utf-8")  # A named tuple, or an intrinsic.
    return found


class _CacheOfCallTree(FunctionCache):
    """numba's disk cache, keyed also by all that a kernel calls.

    numba checks only the kernel's own file, although the machine code holds copies of its callees and constants.
    """

    def _index_key(self, sig: Any, codegen: Any) -> tuple[Any, ...]:
        ingredients = repr(sorted(_ingredients(self._py_func, {}).items()))
        return *super()._index_key(sig, codegen), hashlib.sha256(ingredients.encode()).hexdigest()


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the machine code where a folder allows."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError):  # No folder can be written.
        compiled._cache = _CacheOfCallTree(function)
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
