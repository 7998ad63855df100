"""Keep compiled kernels in numba's own cache, in a folder named by a hash of our source.

numba checks only a kernel's own file, although the machine code holds copies of its callees and constants. With the
hash in the folder's name, an edit to any of those leads to a new, empty folder.
"""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import filelock
import numba
import platformdirs
from numba.core.compiler_lock import global_compiler_lock

PACKAGE = Path(__file__).resolve().parent
KERNEL_SOURCES = ("compiled.py", "model", "metrics", "sampling", "audit", "stress", "drawing")
"""All that a kernel may use. An edit elsewhere, as to a page or a sentence, compiles nothing again."""


def source_hash(sources: Iterable[Path]) -> str:
    """Names these files, the Python files in these folders, and the version of numba."""
    files = sorted(file for path in sources for file in (path.rglob("*.py") if path.is_dir() else [path]))
    return hashlib.sha256(b"\0".join([numba.__version__.encode(), *map(Path.read_bytes, files)])).hexdigest()[:16]


@cache
def folder() -> Path | None:
    """Under NUMBA_CACHE_DIR, beside the package or in the user's cache: the first that can be written, if any."""
    name = f"localfair-{source_hash(PACKAGE / each for each in KERNEL_SOURCES)}"
    own = PACKAGE / "__pycache__"
    for parent in (os.environ.get("NUMBA_CACHE_DIR"), own, platformdirs.user_cache_path("numba", appauthor=False)):
        if parent:
            with suppress(OSError):
                Path(parent, name).mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=Path(parent, name)).close()
                for outdated in set(own.glob("localfair-*")) - {
                    own / name
                }:  # The other parents may serve other installs.
                    shutil.rmtree(outdated, ignore_errors=True)
                return Path(parent, name)
    return None


def keep_on_disk(kernel: Any) -> None:
    """Give a kernel its cache. Other code in the process keeps its own setting of numba's folder."""
    if kept_in := folder():
        config: Any = numba.config  # Its settings are made at run time, so a type checker knows none.
        theirs, config.CACHE_DIR = config.CACHE_DIR, str(kept_in)
        try:
            kernel.enable_caching()
        finally:
            config.CACHE_DIR = theirs
        kernel.compile = partial(_compile_in_turn, kernel, kernel.compile)


def _stem(kernel: Any) -> str:
    """How numba's names for the kernel's files begin."""
    return f"{Path(kernel.py_func.__code__.co_filename).stem}.{kernel.py_func.__qualname__}-"


def _files(kernel: Any) -> list[Path]:
    return list(Path(kernel.stats.cache_path).glob(f"{_stem(kernel)}*.nb[ic]"))


def _compile_in_turn(kernel: Any, compile_it: Any, signature: Any) -> Any:
    """One process at a time, since two could spoil numba's index. The second then loads what the first made.

    Locks are taken from caller to callee, and after numba's own, so nothing can wait in a circle.
    """
    with global_compiler_lock, ExitStack() as held:
        with suppress(OSError, NotImplementedError):  # A file system without locks.
            held.enter_context(filelock.FileLock(Path(kernel.stats.cache_path, f"{_stem(kernel)}lock")))
        try:
            return compile_it(signature)
        except numba.NumbaError:
            raise
        except Exception:  # A damaged file is compiled again. After a full disk, the kernel is in memory already.
            for path in _files(kernel):
                path.unlink(missing_ok=True)
            return compile_it(signature)


def can_be_kept(kernel: Any) -> bool:
    return kernel.stats.cache_path is not None


def is_compiled(kernel: Any) -> bool:
    """Whether the kernel is in memory or on disk, so that its first call will not wait for the compiler."""
    return bool(kernel.signatures) or (can_be_kept(kernel) and any(path.suffix == ".nbc" for path in _files(kernel)))
