"""Atomic writes, and the versioned container of every stored format (docs/formats.md)."""

import errno
import io
import json
import os
import secrets
import time
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from localfair.errors import DamagedFile, LocalFairError
from localfair.version import __version__

VERSIONS = {"state": 1, "ensemble": 1, "checkpoint": 1, "result": 1, "saved": 1, "communities": 1}
MAX_UNPACKED = 1_000_000_000
HEADER = "localfair.json"
REPLACE_PAUSES = (0.02, 0.05, 0.1, 0.25, 0.5, 1.0, 1.0)
"""The seconds between tries to replace a file that Windows holds open."""
WINDOWS_IN_USE = (5, 32, 33)
"""Windows's codes for access denied, a sharing violation and a lock violation."""

Arrays = dict[str, np.ndarray]


def write_failure(path: Path, error: OSError) -> LocalFairError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return LocalFairError(
            f"The disk is full, so {path} was not written. Nothing saved earlier was changed. "
            "Free some space, or set LOCALFAIR_HOME to a folder on another disk."
        )
    return LocalFairError(
        f"Could not write {path}: {error.strerror or error}. Choose a place that you can write to "
        "(LOCALFAIR_HOME moves localfair's own folders)."
    )


def move(draft: Path, path: Path) -> None:
    """Put `draft` in the place of `path`, in one step.

    Windows refuses while another program, often a virus scanner, has either file open, so that is tried again.
    """
    for pause in (*REPLACE_PAUSES, None):
        try:
            draft.replace(path)
            return
        except OSError as error:
            if getattr(error, "winerror", None) not in WINDOWS_IN_USE:
                raise write_failure(path, error) from error
            if pause is None:
                raise LocalFairError(
                    f"Could not replace {path}: it is open in another program, or is read-only. "
                    "Close it and try again, or choose another name."
                ) from error
            time.sleep(pause)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` once it is whole, and never before."""
    draft = path.parent / f".{secrets.token_hex(8)}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        move(draft, path)
    except OSError as error:
        raise write_failure(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as file:
        file.write(data)


def pack(kind: str, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> bytes:
    """A zip of a JSON header and NumPy arrays. It holds no pickle, so opening one runs no code."""
    buffer = io.BytesIO()
    stamp = {"format": kind, "version": VERSIONS[kind], "written_by": __version__}
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open(HEADER, "w") as member:
            member.write(json.dumps({**stamp, **header}).encode())
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)
    return buffer.getvalue()


def is_container(data: bytes) -> bool:
    return data[:2] == b"PK" and data[30 : 30 + len(HEADER)] == HEADER.encode()


@contextmanager
def decoding(name: str, what: str) -> Iterator[None]:
    """Report whatever a parser makes of a damaged file as our own error."""
    try:
        yield
    except LocalFairError:
        raise
    except Exception as error:
        raise DamagedFile(
            f"{name} cannot be read as {what}: it is damaged, cut short or something else. Export or download it again."
        ) from error


def unpack(kind: str, data: bytes, name: str, limit: int = MAX_UNPACKED) -> tuple[dict[str, Any], Arrays]:
    with decoding(name, f"a localfair {kind}"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limit:
            raise LocalFairError(f"{name} unpacks to more than the limit of {limit / 1e9:g} GB.")
        header = json.loads(archive.read(HEADER))
        if header["format"] != kind:
            raise LocalFairError(f"{name} is a localfair {header['format']} file; this needs a {kind} file.")
        if header["version"] > VERSIONS[kind]:
            raise LocalFairError(
                f"{name} was saved by a newer localfair ({kind} format {header['version']}; this one "
                f"reads up to {VERSIONS[kind]}). Upgrade localfair to open it."
            )
        return header, {
            member.removesuffix(".npy"): np.load(io.BytesIO(archive.read(member)), allow_pickle=False)
            for member in archive.namelist()
            if member.endswith(".npy")
        }
