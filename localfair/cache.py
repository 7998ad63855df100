"""The disk cache: entries named by all that they depend on, made once, and evicted by age."""

import functools
import hashlib
import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import filelock
import numpy as np

from localfair import settings, storage
from localfair.errors import LocalFairError
from localfair.progress import WAITING_FOR_LOCK, Progress, silent

Value = TypeVar("Value")

FRONTS = ("cli", "dashboard", "_bundle")
"""The folders of the package whose code makes nothing that is cached."""


def digest(*parts: Any) -> str:
    """A short name for arrays, bytes and JSON values."""
    hasher = hashlib.sha256()
    for item in parts:
        if isinstance(item, np.ndarray):
            hasher.update(f"{item.dtype.str}{item.shape}".encode())
            hasher.update(np.ascontiguousarray(item).reshape(-1).view(np.uint8).data)
        else:
            hasher.update(item if isinstance(item, bytes) else json.dumps(item, default=str).encode())
        hasher.update(b"\0")
    return hasher.hexdigest()[:32]


def source_digest(package: Path, catalogue: Path) -> str:
    """Names the library's code and its catalogue, wherever they are installed."""
    code = {path.relative_to(package).parts: path for path in package.rglob("*.py")}
    files = [path for name, path in sorted(code.items()) if name[0] not in FRONTS]
    return digest(*(path.read_bytes() for path in [*files, *sorted(catalogue.glob("*.toml"))]))


@functools.cache
def _running_code() -> str:
    return source_digest(Path(__file__).parent, settings.bundle_folder() / "data")


def entry(kind: str, *parts: Any) -> Path:
    """Where the result that depends on `parts` is kept. Any other version of the library looks elsewhere."""
    return settings.cache_folder() / kind / digest(_running_code(), *parts)


@contextmanager
def locked(path: Path, progress: Progress = silent) -> Iterator[None]:
    """Let one thread or process at a time make `path`. The system frees the lock of a killed one."""
    lock = filelock.FileLock(path.with_name(f".{path.name}.lock"))
    while True:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            lock.acquire(timeout=0.5)
            break
        except filelock.Timeout:
            progress(0, WAITING_FOR_LOCK)
        except OSError as error:
            raise storage.write_failure(path, error) from error
    try:
        yield
    finally:
        lock.release()


def lookup(path: Path, decode: Callable[[bytes], Value]) -> Value | None:
    """The entry, or None if it is missing or damaged."""
    try:
        value = decode(path.read_bytes())
    except (OSError, LocalFairError):
        return None
    with suppress(OSError):
        os.utime(path)
    return value


def cached(
    path: Path,
    make: Callable[[], Value],
    encode: Callable[[Value], bytes],
    decode: Callable[[bytes], Value],
    progress: Progress = silent,
) -> Value:
    if (value := lookup(path, decode)) is not None:
        return value
    with locked(path, progress):
        if (value := lookup(path, decode)) is None:
            value = make()
            storage.write_bytes(path, encode(value))
            evict(keep=path)
    return value


def cached_arrays(path: Path, make: Callable[[], storage.Arrays], progress: Progress = silent) -> storage.Arrays:
    return cached(
        path,
        make,
        lambda arrays: storage.pack("result", {}, arrays),
        lambda data: storage.unpack("result", data, path.name)[1],
        progress,
    )


def evict(keep: Path) -> None:
    """Drop the least recently used entries until the cache fits, and drafts that a kill left behind."""
    files = []
    for path in settings.cache_folder().glob("*/*"):
        with suppress(OSError):
            status = path.stat()
            if path.suffix == ".part" and time.time() - status.st_mtime > 3600:
                path.unlink()
            elif not path.name.startswith(".") and path.is_file():
                files.append((status.st_mtime, status.st_size, path))
    excess = sum(size for _, size, _ in files) - settings.limit("CACHE_MB") * 1_000_000
    for _, size, path in sorted(files):
        if excess > 0 and path != keep:
            with suppress(OSError):
                path.unlink()
                excess -= size
