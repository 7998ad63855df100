"""One saved plan, ensemble or state, as a file (docs/formats.md, "Saved work")."""

import io
import json
import secrets
import time
import zipfile
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from localfair import storage, text
from localfair.errors import LocalFairError
from localfair.model.area import Area

FORMAT = "saved"
SUFFIX = ".lfsaved"
PLAN, ENSEMBLE, STATE, COMMUNITIES = "plan", "ensemble", "state", "communities"
UNREAD = "unread"
"""The kind of an item that only records a submitted file which could not be read."""
MAX_NAME = 120
_MEMBERS = ("content", "changes")


def _new_revision() -> str:
    return secrets.token_hex(8)


@dataclass(frozen=True, kw_only=True)
class Entry:
    """The header of a saved item: all that a list needs, without opening the plan, ensemble or state itself.

    A field that is added needs a default, which older files then get.
    """

    kind: str
    name: str
    first_name: str
    """The name that it arrived with. With its content, this tells one item from another."""
    origin: str
    """How it came about: "upload", "edit", "drawn", "generated" or "picked"."""
    state: str = ""
    """The state, as a link names it: a postal code, or the key of the visitor's own."""
    state_name: str = ""
    release: str = ""
    area: dict[str, Any] = field(default_factory=dict)
    """The county or city that it divides, as `Area.to_json` gives it. It is empty for a whole state."""
    population: str = ""
    """The population that it was made on, unless that is the state's usual one."""
    precincts: str
    """A hash of the precincts' ids, whatever their order. The item opens in any state that has the same."""
    identity: str = ""
    """A hash of all its content, where its key is of only some. It is never replaced by an item with another."""
    districts: int = 0
    plans: int = 0
    unfinished: bool = False
    tuned_to: tuple[str, ...] = ()
    whole_precinct_key: str = ""
    """A plan's key without its pieces and blocks, by which some links name it."""
    caution: str = ""
    """What whoever downloads it must know."""
    criteria: str = ""
    """What a drawn plan was asked to meet, in words."""
    missed: str = ""
    """Those of its criteria that it does not meet, in words."""
    share: str = ""
    """The secret of its share link, if it has one."""
    changed: float = field(default_factory=time.time)
    revision: str = field(default_factory=_new_revision)
    """New with each change of name or content, so that a copy in memory is known to be stale."""

    def data_parameters(self) -> dict[str, str | None]:
        """The URL parameters that choose the data which it was made on. None is for one that must be absent."""
        area = Area.from_json(self.area).key if self.area else None
        chosen = {"area": area, "release": self.release or None, "population": self.population or None}
        return {"state": self.state, **chosen}


@dataclass(frozen=True)
class Item:
    """`content` is a whole localfair file. An edit's content is its starting plan, and `changes` lead on from it."""

    entry: Entry
    content: bytes
    changes: bytes = b""

    def revised(self, **details: Any) -> "Item":
        """The same content under a changed header."""
        return replace(self, entry=replace(self.entry, **details, changed=time.time(), revision=_new_revision()))

    def renamed(self, name: str) -> "Item":
        return replace(self, entry=replace(self.entry, name=name, revision=_new_revision()))

    def with_share(self, secret: str) -> "Item":
        return replace(self, entry=replace(self.entry, share=secret))


def tidy_name(name: str) -> str:
    """A name on one line, of a length that a list can show."""
    if not (tidy := " ".join(text.without_direction_marks(name).split())[:MAX_NAME]):
        raise LocalFairError("A name cannot be empty. Type at least one letter.")
    return tidy


def encode_item(item: Item) -> bytes:
    """The content is copied in as it is, with no second compression, so saving a stroke or a name is quick."""
    file = io.BytesIO(storage.pack(FORMAT, asdict(item.entry), {}))
    with zipfile.ZipFile(file, "a") as archive:
        for member in _MEMBERS:
            archive.writestr(member, getattr(item, member))
    return file.getvalue()


def name_in(data: bytes) -> str:
    """The name in a file that cannot be read as a whole, if that much of it can."""
    with (
        suppress(LocalFairError),
        storage.decoding("This item", "saved work"),
        zipfile.ZipFile(io.BytesIO(data)) as archive,
    ):
        return tidy_name(json.loads(archive.read(storage.HEADER))["name"])
    return ""


def decode_item(data: bytes) -> Item:
    """Raises a LocalFairError if any checksum fails, or if a newer localfair wrote it."""
    header, _ = storage.unpack(FORMAT, data, "This item")
    with storage.decoding("This item", "saved work"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        details = {each.name: header[each.name] for each in fields(Entry) if each.name in header}
        details["tuned_to"] = tuple(details["tuned_to"])
        return Item(Entry(**details), *map(archive.read, _MEMBERS))
