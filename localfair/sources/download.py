"""Find a source file in the mirror or among the downloads, or fetch it."""

import hashlib
import io
import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from localfair import cache, settings, storage
from localfair.errors import LocalFairError
from localfair.progress import Progress, silent
from localfair.sources.catalogue import Source

Value = TypeVar("Value")

ATTEMPTS = 3
TIMEOUT_SECONDS = 20.0
PAUSE_SECONDS = 1.0


def downloads_folder() -> Path:
    return settings.data_folder() / "downloads"


def at_hand(source: Source) -> Path | None:
    folders = (settings.mirror_folder(), downloads_folder())
    return next((f / source.name for f in folders if f and (f / source.name).is_file()), None)


def fetch(source: Source, progress: Progress = silent) -> Path:
    """The file's path. A file in the mirror is the user's own, and is used as it is."""
    target = downloads_folder() / source.name
    found = at_hand(source)
    if found and (found != target or _is_zip(found)):
        return found
    if settings.offline():
        damaged = "the copy here is damaged, and " if found else ""
        raise _failure(source, f"{damaged}localfair is set to work offline (LOCALFAIR_OFFLINE)")
    with cache.locked(target, progress):
        if not (target.is_file() and _is_zip(target)):
            storage.write_bytes(target, _download(source, progress))
    return target


def prepared(
    source: Source,
    depends_on: object,
    make: Callable[[Path], Value],
    encode: Callable[[Value], bytes],
    decode: Callable[[bytes], Value],
    progress: Progress = silent,
) -> Value:
    """What `make` gives for a source file: made again if the file changes, and kept if it goes away."""
    if at_hand(source) is None and (value := remembered(source, depends_on, decode)) is not None:
        return value
    path = fetch(source, progress)
    with storage.decoding(str(path), "the file that its name says"):
        content = cache.digest(path.read_bytes())
    entry = cache.entry("prepared", content, depends_on)
    value = cache.cached(entry, lambda: make(path), encode, decode, progress)
    if content != _latest(source):
        storage.write_bytes(_pointer(source), content.encode())
    return value


def remembered(source: Source, depends_on: object, decode: Callable[[bytes], Value]) -> Value | None:
    """What was prepared from the last copy of the file that was seen."""
    return cache.lookup(cache.entry("prepared", _latest(source), depends_on), decode)


def signature(source: Source) -> tuple[str, int, int] | None:
    """Changes whenever the file does, and costs no reading."""
    path = at_hand(source)
    return (str(path), path.stat().st_size, path.stat().st_mtime_ns) if path else None


def available(source: Source) -> bool:
    """Whether the file, or what was prepared from it, is here."""
    return at_hand(source) is not None or _pointer(source).is_file()


def _pointer(source: Source) -> Path:
    return cache.entry("latest", source.name)


def _latest(source: Source) -> str | None:
    return cache.lookup(_pointer(source), lambda data: data.decode("ascii", "replace"))


def _is_zip(file: Path | io.BytesIO) -> bool:
    try:
        with zipfile.ZipFile(file) as archive:
            return archive.testzip() is None
    except Exception:  # Damage shows as any of a dozen errors from zipfile and zlib.
        return False


def _failure(source: Source, reason: str) -> LocalFairError:
    return LocalFairError(
        f"Could not get {source.name}: {reason}. Download it yourself from {source.url} "
        f"and put it in the folder {downloads_folder()}"
    )


class _Bar:
    """The part of tqdm's interface that pooch drives."""

    def __init__(self, name: str, progress: Progress) -> None:
        self.total, self._done, self._name, self._progress = 0, 0, name, progress

    def update(self, size: int) -> None:
        self._done += size
        self._progress(min(1, self._done / self.total) if self.total else 0, f"Downloading {self._name}")

    def reset(self) -> None:
        self._done = 0

    def close(self) -> None:
        """Nothing is held open."""


def _download(source: Source, progress: Progress) -> bytes:
    import pooch
    import requests

    for attempt in range(ATTEMPTS):
        time.sleep(PAUSE_SECONDS * attempt)
        progress(0, f"Downloading {source.name}")
        buffer = io.BytesIO()
        bar = _Bar(source.name, progress)
        try:
            pooch.HTTPDownloader(bar, chunk_size=1 << 16, timeout=TIMEOUT_SECONDS)(source.url, buffer, None)
        except requests.HTTPError as error:
            status = error.response.status_code if error.response is not None else 500
            reason = f"the server answered with error {status}"
            if status < 500 and status != 429:
                break
        except requests.Timeout:
            reason = "the server did not answer in time"
        except requests.RequestException:
            reason = "the connection failed"
        else:
            data = buffer.getvalue()
            blob = hashlib.sha1(b"blob %d\0" % len(data) + data, usedforsecurity=False).hexdigest()
            if not _is_zip(buffer):
                reason = "the server sent something that is not a whole zip file (perhaps a Wi-Fi sign-in page)"
            elif source.git_sha1 not in (None, blob):
                reason = "what the server sent does not match the published checksum"
            else:
                return data
    raise _failure(source, reason)
