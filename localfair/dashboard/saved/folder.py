"""Saved work on disk: a folder for each browser, an index of share links, and the host's quota and expiry."""

import hashlib
import json
import os
import re
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from localfair import cache, settings, storage
from localfair.dashboard.saved.item import SUFFIX, Entry, Item, decode_item, encode_item, name_in
from localfair.errors import DamagedFile, LocalFairError

DAY = 24 * 3600
MEGABYTE = 1_000_000
SHARE_SECRET = re.compile(r"[0-9a-f]{32}")
_OWNER = re.compile(r"[0-9a-f]{64}")
_KEY = re.compile(r"own-[0-9a-f]{16}")
_DAMAGED = "Its file on the server is damaged. It has been left as it is."


@dataclass(frozen=True)
class Listed:
    """One line of a visitor's list. An item that cannot be read has a `problem` in place of an `entry`."""

    entry: Entry | None
    size: int
    used: float
    """When its owner last changed or opened it."""
    problem: str = ""

    @property
    def expires(self) -> float | None:
        """What cannot be read never expires: another version of localfair, or a backup, may yet open it."""
        days = settings.saved_days()
        return self.used + days * DAY if days and self.entry else None

    @property
    def has_expired(self) -> bool:
        return self.expires is not None and self.expires < time.time()


def root() -> Path:
    return settings.data_folder() / "saved"


def _hashed(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def _share_path(secret: str) -> Path:
    return root() / "shares" / f"{_hashed(secret)}.json"


@lru_cache(maxsize=10_000)
def _examine(path: Path, _version: tuple[int, ...]) -> tuple[Entry | None, str]:
    """A file's header, or its problem. Each version of a file is checked whole, once."""
    data = path.read_bytes()
    try:
        return decode_item(data).entry, ""
    except LocalFairError as error:
        problem, name = _DAMAGED if isinstance(error, DamagedFile) else str(error), name_in(data)
        return None, f"It is called “{name}”. {problem}" if name else problem


class Folder:
    """One browser's items, by key. Each change is one atomic write, made while holding `locked`."""

    def __init__(self, owner: str) -> None:
        self.owner, self.path = owner, root() / owner

    @classmethod
    def of_token(cls, token: str) -> "Folder":
        """The server keeps only a hash of the token, so its disk and backups cannot be used to pose as a visitor."""
        return cls(_hashed(token))

    def _file(self, key: str) -> Path:
        if not _KEY.fullmatch(key):
            raise LocalFairError("That is not the key of any saved work. Choose an item in My plans.")
        return self.path / f"{key}{SUFFIX}"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Shut out other tabs. A draft that is found under the lock was left by a kill, and is removed."""
        try:
            root().mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise storage.write_failure(root(), error) from error
        with cache.locked(self.path / "items"):
            for draft in self.path.glob(".*.part"):
                with suppress(OSError):
                    draft.unlink()
            yield

    def describe(self, key: str) -> Listed | None:
        """None if there is no such item."""
        path = self._file(key)
        try:
            status = path.stat()
            entry, problem = _examine(path, (status.st_ino, status.st_mtime_ns, status.st_ctime_ns, status.st_size))
        except FileNotFoundError:
            return None
        except OSError as error:
            return Listed(None, 0, 0, f"The server cannot read its file ({error.strerror}). It has been left as it is.")
        return Listed(entry, status.st_size, status.st_mtime, problem)

    def _all(self) -> dict[str, Listed]:
        keys = (path.stem for path in self.path.glob(f"*{SUFFIX}") if _KEY.fullmatch(path.stem))
        return {key: listed for key in keys if (listed := self.describe(key))}

    def listing(self) -> dict[str, Listed]:
        return {key: listed for key, listed in self._all().items() if not listed.has_expired}

    def raw(self, key: str) -> bytes:
        try:
            return self._file(key).read_bytes()
        except OSError as error:
            raise LocalFairError(
                "That item is no longer in My plans. It may have been deleted in another tab."
            ) from error

    def read(self, key: str) -> Item:
        return decode_item(self.raw(key))

    def touch(self, key: str) -> None:
        """Opening an item puts off its expiry."""
        with suppress(OSError):
            os.utime(self._file(key))

    def write(self, key: str, item: Item) -> None:
        """The quota refuses only new items, so that work in hand can always be changed, renamed and unshared."""
        path, data = self._file(key), encode_item(item)
        if not path.exists():
            self._require_room(len(data))
        with _counted(path):
            storage.write_bytes(path, data)

    def _require_room(self, size: int) -> None:
        own, total = settings.limit("SAVED_MB"), settings.limit("ALL_SAVED_MB")
        if _size_of(self.path) + size > own * MEGABYTE:
            raise LocalFairError(f"There is no room: each browser may save {own:,} MB. Delete something in My plans.")
        if total_size() + size > total * MEGABYTE:
            raise LocalFairError("This server has no room for more saved work. Ask whoever runs it to allow more.")

    def delete(self, key: str) -> None:
        listed = self.describe(key)
        if listed and listed.entry and listed.entry.share:
            _remove(_share_path(listed.entry.share))
        with _counted(self._file(key)):
            _remove(self._file(key))

    def share(self, key: str) -> str:
        """The secret of the item's share link, made if it has none. It has nothing to do with the owner's token."""
        item = self.read(key)
        secret = item.entry.share or secrets.token_hex(16)
        storage.write_bytes(_share_path(secret), json.dumps({"version": 1, "owner": self.owner, "key": key}).encode())
        self.write(key, item.with_share(secret))
        return secret

    def revoke(self, key: str) -> None:
        """The index entry goes first, which ends the link even on a full disk."""
        item = self.read(key)
        if item.entry.share:
            _remove(_share_path(item.entry.share))
            self.write(key, item.with_share(""))

    def remove_expired(self) -> None:
        with self.locked():
            for key, listed in self._all().items():
                if listed.has_expired:
                    self.delete(key)


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise storage.write_failure(path, error) from error


def _file_size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0


def _size_of(folder: Path) -> int:
    return sum(map(_file_size, folder.rglob(f"*{SUFFIX}")))


def total_size(change: int = 0, *, recount: bool = False) -> int:
    """The bytes of all visitors' items, after a `change` to them that has just been made.

    It is a running total, so that saving does not look at other visitors' files. They are counted only if the total
    is lost, and by the hourly sweep, which notices what a kill or the host has changed.
    """
    path = root() / ".total"
    total = _size_of(root()) if recount else None  # Before the lock is taken, so that nobody waits for it.
    with cache.locked(path):
        if total is None:
            try:
                total = int(path.read_text()) + change
            except (OSError, ValueError):
                total = _size_of(root())
        with suppress(OSError):
            path.write_text(str(total))
    return total


@contextmanager
def _counted(path: Path) -> Iterator[None]:
    """Keep the total up to date with a change to one item's file."""
    before = _file_size(path)
    yield
    total_size(_file_size(path) - before)


def find_share(secret: str) -> tuple[Folder, str, Entry] | None:
    """The folder, key and header of the item that a share link names. Both the index and the item must agree."""
    if not settings.saving() or not SHARE_SECRET.fullmatch(secret):
        return None
    try:
        index = json.loads(_share_path(secret).read_bytes())
        folder, key = Folder(index["owner"]), index["key"]
        listed = folder.describe(key) if _OWNER.fullmatch(folder.owner) else None
    except (OSError, ValueError, KeyError, TypeError, LocalFairError):
        return None
    if listed and listed.entry and not listed.has_expired and secrets.compare_digest(listed.entry.share, secret):
        return folder, key, listed.entry
    return None


def remove_all_expired() -> None:
    """Free the space of expired items. They are out of every list and link from the moment that they expire.

    Then count what is left.
    """
    if settings.saving() and settings.saved_days():
        for path in root().glob("*"):
            if _OWNER.fullmatch(path.name):
                with suppress(LocalFairError):
                    Folder(path.name).remove_expired()
    if root().is_dir():
        with suppress(LocalFairError):
            total_size(recount=True)
