"""Keep compiled kernels on disk, each under a hash of all that it uses.

numba's own cache checks only a kernel's file, although the machine code holds copies of its callees and constants, and
it runs damaged code without a check. So each kernel gets a `KernelCache` in its place.
"""

import hashlib
import os
import pickle
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, cast

import filelock
import numba
import numpy as np
import platformdirs
from numba.core import serialize, types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

PACKAGE = Path(__file__).resolve().parent
_VERSIONS = (sys.implementation.cache_tag, numba.__version__, np.__version__)
_LIBRARIES = {"numba", "numpy", "llvmlite", *sys.stdlib_module_names}
"""Code that is named by its version, and not read."""
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def uses_hash(*values: Any) -> str:
    """A hash of these values, and of all the functions and constants that any function among them refers to.

    It is taken from the objects in memory, so comments, docstrings, line numbers and paths have no part in it.
    """
    return hashlib.sha256("\0".join(_describe(values, set())).encode()).hexdigest()[:16]


def _describe(value: Any, seen: set[FunctionType]) -> Iterator[str]:
    """Words that change whenever a change to `value` could change machine code."""
    parts: Any = ()
    if isinstance(value, Dispatcher):
        parts = (value.py_func, value.targetoptions)
    elif isinstance(value, _Intrinsic):  # Its module may also define operators, which a kernel uses without a name.
        own = value._defn.__globals__
        parts = (
            value._defn,
            [each for each in own.values() if isinstance(each, FunctionType) and each.__globals__ is own],
        )
    elif isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__qualname__}"
        if value not in seen and not _is_library(value.__module__):
            seen.add(value)
            parts = _used_by(value)
    elif isinstance(value, CodeType):
        parts = (value.co_code, value.co_names, value.co_varnames[: value.co_argcount], value.co_consts)
    elif isinstance(value, np.ndarray):
        parts = (value.dtype, value.shape, hashlib.sha256(value.tobytes()).hexdigest())
    elif isinstance(value, type):
        parts = (
            value.__module__,
            value.__qualname__,
            getattr(value, "_fields", ()),
            getattr(value, "_field_defaults", ()),
        )
    elif isinstance(value, types.BaseTuple):
        parts = (type(value), getattr(value, "instance_class", None), *cast(Any, value))
    elif isinstance(value, types.Dispatcher):
        parts = (value.dispatcher,)
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(value, dict):
        parts = tuple(value.items())
    elif isinstance(value, set | frozenset):
        parts = sorted(value, key=repr)
    elif isinstance(value, tuple | list):
        yield f"{getattr(value, '_fields', '')}{len(value)}"
        parts = value
    else:
        yield type(value).__name__ if " at 0x" in (text := repr(value)) else text
    for part in parts:
        yield from _describe(part, seen)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


def _used_by(function: FunctionType) -> list[Any]:
    """A function's code without its docstring, its defaults and closure, and the globals that it names.

    A name is also looked up in each of our modules that the function names, as in `lanes.WIDTH`.
    """
    code = function.__code__
    if function.__doc__ is not None and code.co_consts[:1] == (function.__doc__,):
        code = code.replace(co_consts=(None, *code.co_consts[1:]))
    names = sorted(_names_in(code))
    named = [function.__globals__[name] for name in names if name in function.__globals__]
    modules = [vars(each) for each in named if isinstance(each, ModuleType) and not _is_library(each.__name__)]
    named += [module[name] for module in modules for name in names if name in module]
    return [code, function.__defaults__, [cell.cell_contents for cell in function.__closure__ or ()], named]


def _names_in(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names_in(each) for each in code.co_consts if isinstance(each, CodeType)))


@cache
def folder() -> Path | None:
    """Under NUMBA_CACHE_DIR, beside the package or in the user's cache: the first that can be written, if any."""
    own = PACKAGE / "__pycache__"
    for parent in (os.environ.get("NUMBA_CACHE_DIR"), own, platformdirs.user_cache_path("numba", appauthor=False)):
        if parent:
            with suppress(OSError):
                kept_in = Path(parent, "localfair")
                kept_in.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=kept_in).close()
                for left_by_an_upgrade in own.glob("localfair-*"):
                    shutil.rmtree(left_by_an_upgrade, ignore_errors=True)
                return kept_in
    return None


class KernelCache(NullCache):
    """One kernel's machine code: a file for each signature and processor, which begins with its own checksum."""

    def __init__(self, kernel: Any, kept_in: Path) -> None:
        self.kernel, self.kept_in = kernel, kept_in
        self.name = f"{kernel.py_func.__module__}.{kernel.py_func.__name__}"

    @property
    def cache_path(self) -> str:
        return str(self.kept_in)

    def stem(self) -> str:
        """How the names begin of the files that fit today's source."""
        return f"{self.name}-{uses_hash(self.kernel, _VERSIONS)}"

    def _path(self, signature: Any) -> Path:
        processor = self.kernel.targetctx.codegen().magic_tuple()
        return self.kept_in / f"{self.stem()}-{uses_hash(signature, processor)}.nbc"

    def load_overload(self, signature: Any, context: Any) -> CompileResult | None:
        """The kept code, or None where it is missing or damaged. numba then compiles it."""
        context.refresh()
        with suppress(OSError):
            content = self._path(signature).read_bytes()
            if hashlib.sha256(code := content[_CHECKSUM_BYTES:]).digest() == content[:_CHECKSUM_BYTES]:
                return CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep the code, if the disk has room. It is in memory already, so a failure stops nothing."""
        if compiled.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        code, path = serialize.dumps(compiled._reduce()), self._path(signature)
        unfinished = path.with_suffix(f".{os.getpid()}")
        with suppress(OSError):
            try:
                unfinished.write_bytes(hashlib.sha256(code).digest() + code)
                unfinished.replace(path)
            finally:
                unfinished.unlink(missing_ok=True)
            if self.kept_in.is_relative_to(PACKAGE):  # A folder elsewhere may serve other installs too.
                for outdated in {*self.kept_in.glob(f"{self.name}-*")} - {*self.files()}:
                    outdated.unlink()

    def files(self) -> list[Path]:
        return list(self.kept_in.glob(f"{self.stem()}-*.nbc"))


def keep_on_disk(kernel: Any) -> None:
    """Give a kernel its cache, where a folder can be written."""
    if kept_in := folder():
        kernel._cache = KernelCache(kernel, kept_in)
        kernel.compile = partial(_compile_in_turn, kept_in / f"{kernel._cache.name}.lock", kernel.compile)


def _compile_in_turn(lock: Path, compile_it: Any, signature: Any) -> Any:
    """Compile in one process at a time, so that the second only loads what the first made.

    Locks are taken from caller to callee, and after numba's own, so nothing can wait in a circle.
    """
    with global_compiler_lock, ExitStack() as held:
        with suppress(OSError, NotImplementedError):  # A file system without locks.
            held.enter_context(filelock.FileLock(lock))
        return compile_it(signature)


def can_be_kept(kernel: Any) -> bool:
    return isinstance(kernel._cache, KernelCache)


def is_compiled(kernel: Any) -> bool:
    """Whether the kernel is in memory or on disk, so that its first call will not wait for the compiler."""
    return bool(kernel.signatures) or (can_be_kept(kernel) and bool(kernel._cache.files()))
