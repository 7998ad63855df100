"""Find a source file in the mirror or among the downloads, or fetch it; and cache what is made from it."""

import hashlib
import json
import math
import zipfile
from collections.abc import Callable
from dataclasses import astuple
from pathlib import Path
from typing import TypeVar

from localfair import cache, settings, storage, text
from localfair.errors import LocalFairError
from localfair.model.source_file import SourceFile
from localfair.progress import Progress, silent
from localfair.sources.catalogue import Source
from localfair.sources.downloading import hosts

Value = TypeVar("Value")

ATTEMPTS = 4
"""Tries that bring nothing new. One that gets further into the file than any before is not counted."""
PAUSE_SECONDS = 1.0
"""The pause after the first failure. It doubles after each further one."""
LONGEST_WAIT_SECONDS = 60.0
"""If a server asks for a longer wait, the user is told, and not kept waiting."""


class DownloadFailed(LocalFairError):
    """A source file cannot be had. The dashboard offers to take `source` by upload."""

    def __init__(self, source: Source, reason: str) -> None:
        others = "".join(f" (or, failing that, {each.url})" for each in source.alternates)
        super().__init__(
            f"Could not get {source.name}: {reason}. Download it yourself from {source.url}{others} "
            f"and put it in the folder {downloads_folder()}"
        )
        self.source, self.reason = source, reason


def downloads_folder() -> Path:
    return settings.data_folder() / "downloads"


def at_hand(source: Source) -> Path | None:
    """The file, or else one of its alternates, if it is in the mirror or among the downloads."""
    folders = [folder for folder in (settings.mirror_folder(), downloads_folder()) if folder]
    paths = (folder / each.name for each in (source, *source.alternates) for folder in folders)
    return next((path for path in paths if path.is_file()), None)


def is_mirrored(path: Path) -> bool:
    """A file in the mirror is the user's own, and is used as it is."""
    return path.parent == settings.mirror_folder()


def fetch(source: Source, progress: Progress = silent, *, refresh: bool = False) -> Path:
    """The path of the file, or of an alternate if the file itself cannot be had. Raises `DownloadFailed`.

    With `refresh`, an earlier download is fetched again. It stays in place until the new copy has passed its checks.
    """
    found = at_hand(source)
    if found and (is_mirrored(found) or (not refresh and is_whole_zip(found))):
        return found
    if settings.offline():
        damaged = "the copy here is damaged, and " if found and not refresh else ""
        raise DownloadFailed(source, f"{damaged}localfair is set to work offline (LOCALFAIR_OFFLINE)")
    with cache.locked(downloads_folder() / source.name, progress):
        if not refresh and (found := at_hand(source)):
            if is_whole_zip(found):  # Whoever held the lock has fetched it.
                return found
            found.unlink(missing_ok=True)  # It would hide an alternate.
        reasons = []
        for each in (source, *source.alternates):
            try:
                return _download(each, progress)
            except DownloadFailed as failure:
                if refresh and found and found.name == each.name:  # An alternate would not replace this copy.
                    raise
                reasons.append(failure.reason)
    if source.alternates:
        others = text.listing(each.name for each in source.alternates)
        raise DownloadFailed(source, f"{reasons[0]}. Trying {others} in its place failed too")
    raise DownloadFailed(source, reasons[0])


def fault_in(source: Source, path: Path) -> str | None:
    """Why the file at `path` cannot be `source`, as a clause; None if it passes every check."""
    if not is_whole_zip(path):
        return "it is not a whole zip file"
    if source.git_sha1 and source.git_sha1 != _git_sha1(path):
        return "it does not match the published checksum"
    return source.check(path) if source.check else None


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
    copy = describe(path)
    entry = cache.entry("prepared", copy.name, copy.sha256, depends_on)
    value = cache.cached(entry, lambda: make(path), encode, decode, progress)
    if copy != last_used(source):
        storage.write_bytes(_pointer(source), json.dumps(astuple(copy)).encode())
    return value


def remembered(source: Source, depends_on: object, decode: Callable[[bytes], Value]) -> Value | None:
    """What was prepared from the last copy of the file that was seen."""
    copy = last_used(source)
    return cache.lookup(cache.entry("prepared", copy.name, copy.sha256, depends_on), decode) if copy else None


def describe(path: Path) -> SourceFile:
    """The name, hash and date of a zip file."""
    with storage.decoding(str(path), "the file that its name says"), path.open("rb") as file:
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        with zipfile.ZipFile(file) as archive:
            year, month, day, *_ = max(member.date_time for member in archive.infolist())
    return SourceFile(path.name, sha256, f"{year}-{month:02}-{day:02}")


def last_used(source: Source) -> SourceFile | None:
    """The copy of the file that `prepared` last worked from, which may since have gone."""

    def decode(data: bytes) -> SourceFile:
        with storage.decoding(source.name, "a cached record"):
            return SourceFile(*json.loads(data))

    return cache.lookup(_pointer(source), decode)


def signature(source: Source) -> tuple[str, int, int] | None:
    """Changes whenever the file does, and costs no reading."""
    path = at_hand(source)
    return (str(path), path.stat().st_size, path.stat().st_mtime_ns) if path else None


def available(source: Source) -> bool:
    """Whether the file, or what was prepared from it, is here."""
    return at_hand(source) is not None or _pointer(source).is_file()


def _pointer(source: Source) -> Path:
    return cache.entry("latest", source.name)


def is_whole_zip(path: Path) -> bool:
    """Whether every member unpacks to its recorded checksum."""
    try:
        with zipfile.ZipFile(path) as archive:
            return bool(archive.namelist()) and archive.testzip() is None
    except Exception:  # Damage shows as any of a dozen errors from zipfile and zlib.
        return False


def _git_sha1(path: Path) -> str:
    """The name that git gives to a file's content."""
    hasher = hashlib.sha1(b"blob %d\0" % path.stat().st_size, usedforsecurity=False)
    with path.open("rb") as file:
        return hashlib.file_digest(file, lambda: hasher).hexdigest()


def _download(source: Source, progress: Progress) -> Path:
    """Fetch one address, with exponential back-off, and put the file among the downloads once it passes its checks."""
    from localfair.sources.downloading import transfer  # `requests` is slow to import, and most runs download nothing.

    target, host = downloads_folder() / source.name, hosts.host_of(source.url)
    draft = transfer.Draft(target.with_name(f".{source.name}.part"))
    attempts = 1 if host.was_just_silent else ATTEMPTS
    failures, furthest = 0, draft.size
    doing = waiting = f"Downloading {source.name}"
    reason = f"{host.name} is busy"
    while (wait := host.seconds_to_wait()) <= LONGEST_WAIT_SECONDS:
        host.take_turn(progress, waiting)
        progress(0, doing)
        resumed = draft.size > 0
        try:
            transfer.receive(source.url, draft, progress, doing)
            if fault := fault_in(source, draft.path):
                # A whole file that fails a check would only fail again, unless it was joined from two versions.
                worth_retrying = resumed or not is_whole_zip(draft.path)
                draft.discard()
                raise transfer.Setback(f"a file arrived, but {fault}", worth_retrying)
        except transfer.Setback as setback:
            host.hold_off(setback.retry_after)
            if draft.size <= furthest:
                failures += 1
            furthest, reason = max(furthest, draft.size), setback.reason
            if failures >= attempts or not setback.worth_retrying:
                if setback.unreachable:
                    host.mark_silent()
                raise DownloadFailed(source, reason) from setback
            host.hold_off(PAUSE_SECONDS * 2 ** max(failures - 1, 0))
            waiting = f"Waiting to try {source.name} again: {reason}"
        else:
            storage.move(draft.path, target)
            draft.discard()
            return target
    raise DownloadFailed(source, f"{reason}, and asks for a wait of {math.ceil(wait / 60)} minutes")
