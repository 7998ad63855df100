"""A visitor's work as one tab sees it: what is in their folder, and what could not be put there."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from itertools import count
from typing import Any, TypeVar

from localfair.cache import digest
from localfair.dashboard.saved.folder import MEGABYTE, Folder, Listed
from localfair.dashboard.saved.item import Entry, Item, encode_item, tidy_name
from localfair.errors import LocalFairError

Value = TypeVar("Value")

OWN = "own-"
KEPT_DECODED = {"plan": 16, "edit": 2, "start": 2, "reading": 2, "ensemble": 3, "state": 3, "communities": 6}
"""How many decoded objects of each sort a tab keeps in memory. The rest are read again when they are needed."""
MAX_UNSAVED_MB = 100
"""What one tab may hold in the server's memory. More is refused, and nothing is dropped to make room."""


def key_from(fingerprint: str) -> str:
    return OWN + fingerprint[:16]


class Work:
    """Items by key. A new one goes to the folder, or stays in this tab while there is no folder or no room in it.

    Its methods may be called from any thread.
    """

    def __init__(self, folder: Folder | None = None) -> None:
        self.folder = folder
        self.unsaved: dict[str, Item] = {}
        self.refusal = ""
        """Why the folder last refused an item."""
        self._spare_keys: dict[str, Iterator[str]] = {}
        self._lock = threading.RLock()
        self._decoded: dict[str, OrderedDict[Hashable, Any]] = {sort: OrderedDict() for sort in KEPT_DECODED}
        self._decoding = threading.RLock()

    def decoded(self, sort: str, name: Hashable, decode: Callable[[], Value]) -> Value:
        """What `decode` gives, kept under `name` for as long as it is among the last few of its `sort` to be used."""
        with self._decoding:
            kept = self._decoded[sort]
            if name not in kept:
                kept[name] = decode()
            kept.move_to_end(name)
            if len(kept) > KEPT_DECODED[sort]:
                kept.popitem(last=False)
            return kept[name]

    @contextmanager
    def _locked(self, key: str) -> Iterator[None]:
        with self._lock, self.folder.locked() if self.folder and key not in self.unsaved else nullcontext():
            yield

    def listing(self) -> dict[str, Listed]:
        """Every item, the last changed first."""
        found = self.folder.listing() if self.folder else {}
        for key, item in self.unsaved.copy().items():
            found[key] = Listed(item.entry, len(item.content) + len(item.changes), item.entry.changed)
        return dict(sorted(found.items(), key=lambda pair: -(pair[1].entry.changed if pair[1].entry else pair[1].used)))

    def entries(self, kind: str, precincts: str | None = None) -> dict[str, Entry]:
        """The readable items of one kind, and if given, of one set of precincts."""
        readable = {key: listed.entry for key, listed in self.listing().items() if listed.entry}
        return {key: e for key, e in readable.items() if e.kind == kind and precincts in (None, e.precincts)}

    def read(self, key: str) -> Item:
        if item := self.unsaved.get(key):
            return item
        if self.folder is None:
            raise LocalFairError("That item is no longer in My plans.")
        return self.folder.read(key)

    def raw(self, key: str) -> bytes:
        """The item's file, even if it cannot be read."""
        return self.folder.raw(key) if self.folder and key not in self.unsaved else encode_item(self.read(key))

    def add(self, fingerprint: str, item: Item) -> str:
        """Keep an item, and return its key: a hash of its content, so a link works for whoever has the same file.

        The same content under another name is another item. Under the same name it is the same item, which keeps
        its present name and share link. An item that cannot be read is never written over.
        """
        with self._lock:
            listing = self.listing()
            keys = _keys(fingerprint, item.entry)
            key = next(key for key in keys if _may_take(listing.get(key), item.entry))
            if key in listing:
                self.change(key, lambda old: _renewed(old, item))
                return key
            held = sum(len(each.content) for each in self.unsaved.values())
            self.unsaved[key] = item.renamed(self._free_name(item.entry, item.entry.name, key))
            self._spare_keys[key] = keys
            self._save_unsaved()
            if key in self.unsaved and held and held + len(item.content) > MAX_UNSAVED_MB * MEGABYTE:
                del self.unsaved[key]
                raise LocalFairError("This tab holds all the unsaved work that it can. Delete something in My plans.")
            return key

    def _save_unsaved(self) -> None:
        """Move what this tab holds to the folder, as far as it fits."""
        with self._lock:
            self.refusal = ""
            if self.folder is None:
                return
            for key, item in self.unsaved.copy().items():
                try:
                    with self.folder.locked():
                        self._save(self.folder, key, item)
                    del self.unsaved[key], self._spare_keys[key]
                except LocalFairError as error:
                    self.refusal = str(error)

    def _save(self, folder: Folder, key: str, item: Item) -> None:
        """Write an unsaved item. Another tab may since have saved it, or taken its key for a renamed copy."""
        listing, new_key = folder.listing(), key
        while not _may_take(listing.get(new_key), item.entry) or (new_key != key and new_key in self.unsaved):
            new_key = next(self._spare_keys[key])
        if new_key in listing:
            folder.write(new_key, _renewed(folder.read(new_key), item))
        else:
            folder.write(new_key, item)

    def change(self, key: str, change: Callable[[Item], Item]) -> Item:
        """Replace the newest copy of an item by `change` of it, with no other tab's change in between."""
        with self._locked(key):
            item = change(self.read(key))
            if self.folder and key not in self.unsaved:
                self.folder.write(key, item)
            else:
                self.unsaved[key] = item
            return item

    def rename(self, key: str, name: str) -> None:
        self.change(key, lambda item: item.renamed(self._free_name(item.entry, name, key)))

    def delete(self, key: str) -> None:
        with self._locked(key):
            if self.unsaved.pop(key, None) is None and self.folder:
                self.folder.delete(key)
        self._save_unsaved()

    def share(self, key: str) -> str:
        with self._locked(key):
            if self.folder is None or key in self.unsaved:
                raise LocalFairError("Only a saved plan can be shared. Download this one, and send the file.")
            return self.folder.share(key)

    def revoke(self, key: str) -> None:
        with self._locked(key):
            if self.folder:
                self.folder.revoke(key)

    def _free_name(self, entry: Entry, wanted: str, key: str) -> str:
        """A name that is taken gets a number, so that the two can be told apart in a menu."""
        rivals = self.entries(entry.kind, entry.precincts if entry.state else None)
        taken, wanted = {other.name for other_key, other in rivals.items() if other_key != key}, tidy_name(wanted)
        numbered = (f"{wanted} ({number})" for number in count(2))
        return next(name for name in numbered if name not in taken) if wanted in taken else wanted


def _keys(fingerprint: str, entry: Entry) -> Iterator[str]:
    yield key_from(fingerprint)
    yield from (key_from(digest(fingerprint, entry.first_name, attempt)) for attempt in count())


def _may_take(there: Listed | None, entry: Entry) -> bool:
    if there is None or there.entry is None:
        return there is None
    if there.entry.identity not in ("", entry.identity):
        return False
    return all(getattr(there.entry, name) == getattr(entry, name) for name in ("kind", "first_name", "precincts"))


def _renewed(old: Item, new: Item) -> Item:
    """A plan that was ever tuned to an ensemble stays so."""
    tuned_to = tuple(dict.fromkeys([*old.entry.tuned_to, *new.entry.tuned_to]))
    kept = new if new.entry.origin == "upload" else old
    return replace(kept, entry=replace(kept.entry, name=old.entry.name, share=old.entry.share)).revised(
        tuned_to=tuned_to
    )
