"""Compiled kernels on disk, each in a file named by all that went into it. numba's private classes are used only here.

numba's own cache checks just the kernel's file, although the machine code holds copies of its callees and constants.
It also keeps an index, which two compiling processes can spoil, and which fails to load once a type is renamed.
"""

import hashlib
import inspect
import pickle
import secrets
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import filelock
import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.serialize import dumps
from numba.extending import is_jitted


def _short_hash(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _code_and_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_and_nested(constant)


def _ingredients(value: Any, package: str, seen: set[int]) -> Iterator[Any]:
    """Describe a value that a kernel uses. A function of `package` is its bytecode and all that it uses in turn.

    This reads what is in memory, which is what would be compiled, even if the file was edited since its import.
    """
    if is_jitted(value):
        yield sorted(value.targetoptions.items())
        value = value.py_func
    elif hasattr(value, "_defn"):  # An intrinsic.
        value = value._defn
    elif isinstance(value, FunctionType) and value.__module__.startswith(package):
        yield Path(inspect.getfile(value)).read_bytes()  # Its `overload`, if it has one, is in the same file.
    if isinstance(value, FunctionType) and value.__module__.startswith(package):
        yield value.__module__, value.__qualname__
        if id(value) not in seen:
            seen.add(id(value))
            yield from _function_ingredients(value, package, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.tolist()
    elif isinstance(value, type):
        yield value, getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
    elif isinstance(value, tuple):
        for item in value:
            yield from _ingredients(item, package, seen)
    elif value is None or isinstance(value, int | float | str | bytes | np.generic | numba.types.Type):
        yield value


def _function_ingredients(function: FunctionType, package: str, seen: set[int]) -> Iterator[Any]:
    codes = list(_code_and_nested(function.__code__))
    for code in codes:
        yield code.co_code, code.co_names, [item for item in code.co_consts if not isinstance(item, CodeType)]
    names = sorted({name for code in codes for name in code.co_names})
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    modules = [each for each in used if isinstance(each, ModuleType) and each.__name__.startswith(package)]
    used += [vars(module)[name] for module in modules for name in names if name in vars(module)]
    used += [cell.cell_contents for cell in function.__closure__ or ()]
    yield from _ingredients((*used, function.__defaults__), package, seen)


def _layout(kind: Any) -> Any:
    """An argument's type. numba prints a named tuple without the names of its fields, although their order matters."""
    is_tuple = isinstance(kind, numba.types.BaseTuple)
    members = [_layout(member) for member in kind] if is_tuple else None
    return str(kind), getattr(kind, "fields", None), members


class KernelCache(FunctionCache):
    """Keeps a kernel's machine code as KERNEL.SOURCE.VARIANT.nbc, in the folder that numba would use.

    SOURCE is a hash of the kernel and all that it calls. VARIANT is a hash of the argument types and the processor.
    """

    def __init__(self, kernel: Any) -> None:
        super().__init__(kernel.py_func)
        self._kernel = kernel
        self._stem = f"{kernel.py_func.__module__}.{kernel.py_func.__name__}.{sys.implementation.cache_tag}"
        self._compile = kernel.compile
        self._lock = filelock.FileLock(Path(self.cache_path, f"{self._stem}.lock"))

    def compile_in_turn(self, signature: Any) -> Any:
        """Stands in for the kernel's `compile`. If another process is at it, wait, and load what that one made.

        Locks are taken from caller to callee, so no two processes can wait for each other.
        """
        with global_compiler_lock, ExitStack() as held:
            with suppress(OSError, NotImplementedError):  # A file system without locks.
                held.enter_context(self._lock)
            return self._compile(signature)

    def has_code(self) -> bool:
        """Whether the kernel, as it is now, is on disk for some argument types."""
        return any(Path(self.cache_path).glob(f"{self._source_prefix()}*.nbc"))

    def _source_prefix(self) -> str:
        package = self._kernel.py_func.__module__.partition(".")[0]
        return f"{self._stem}.{_short_hash(numba.__version__, *_ingredients(self._kernel, package, set()))}."

    def _path(self, signature: Any, codegen: Any) -> Path:
        variant = _short_hash([_layout(kind) for kind in getattr(signature, "args", signature)], codegen.magic_tuple())
        return Path(self.cache_path, f"{self._source_prefix()}{variant}.nbc")

    def _load_overload(self, signature: Any, context: Any) -> Any:
        path = self._path(signature, context.codegen())
        try:
            stored = pickle.loads(path.read_bytes())
        except Exception:  # Missing or damaged, so it is compiled again.
            return None
        return self._impl.rebuild(context, stored)

    def _save_overload(self, signature: Any, result: Any) -> None:
        if not self._impl.check_cachable(result):
            return
        path, current = self._path(signature, result.codegen), self._source_prefix()
        draft = path.with_name(f"{secrets.token_hex(8)}.part")
        with suppress(OSError):  # On a full disk the kernel still runs.
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(dumps(self._impl.reduce(result)))
            draft.replace(path)
            for other in path.parent.glob(f"{self._stem}.*.nbc"):
                if not other.name.startswith(current):
                    other.unlink()
        with suppress(OSError):
            draft.unlink()


def keep_on_disk(kernel: Any) -> None:
    """Give a kernel its cache, if any folder for one can be written."""
    with suppress(RuntimeError):
        kernel._cache = KernelCache(kernel)
        kernel.compile = kernel._cache.compile_in_turn


def can_be_kept(kernel: Any) -> bool:
    return isinstance(kernel._cache, KernelCache)


def is_compiled(kernel: Any) -> bool:
    """Whether the kernel is in memory or on disk, so that its first call will not wait for the compiler."""
    return bool(kernel.signatures) or (can_be_kept(kernel) and kernel._cache.has_code())
