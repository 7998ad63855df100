"""Named areas that a plan may split, and members' homes that it may put together."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from localfair import text
from localfair.cache import digest
from localfair.errors import LocalFairError
from localfair.model.arrays import freeze
from localfair.model.result import Immutable, Result
from localfair.model.state import State
from localfair.notes import warning

UNNAMED = "Home"
"""With the number of its row, this stands for a member who has no name."""


@dataclass(frozen=True, eq=False, repr=False)
class Community(Immutable):
    """A named area, which holds `shares[i]` of the people of the precinct whose id is `precincts[i]`.

    `cut[i]` says that its edge passes through that precinct, even if by so little that the share was rounded to 1.
    """

    name: str
    precincts: tuple[str, ...]
    shares: np.ndarray
    cut: np.ndarray

    def __post_init__(self) -> None:
        freeze(self, shares=np.float64, cut=bool)
        alike = self.shares.shape == self.cut.shape == (len(self.precincts),)
        if not alike or not ((self.shares >= 0) & (self.shares <= 1)).all():
            raise LocalFairError(f"{self.name} needs a share from 0 to 1 for each of its precincts.")

    def __repr__(self) -> str:
        return f"<Community {self.name}: {text.count(len(self.precincts), 'precinct')}>"

    def positions(self, state: State) -> np.ndarray:
        """Where each of its precincts is in the state, or -1 for one outside it."""
        return np.array([state.index.get(precinct, -1) for precinct in self.precincts], np.intp)


@dataclass(frozen=True)
class Home:
    """Where a member lives: a precinct, and perhaps a spot or a census block in it.

    All but the name is private: it decides the home's district, and is never shown.
    """

    member: str
    precinct: str = field(repr=False)
    longitude: float | None = field(default=None, repr=False)
    latitude: float | None = field(default=None, repr=False)
    block: int | None = field(default=None, repr=False)

    @property
    def is_named(self) -> bool:
        return not re.match(rf"{UNNAMED} \d+( |$)", self.member)


@dataclass(frozen=True, eq=False, repr=False)
class Communities(Result):
    """What a file of communities holds: named areas, which may overlap, or members' homes, or both.

    Precincts are named by id, so it suits any release of a state's data, and any county or city within the state.
    """

    name: str
    areas: tuple[Community, ...] = ()
    homes: tuple[Home, ...] = ()
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", text.without_direction_marks(self.name))

    def __repr__(self) -> str:
        return f"<Communities {self.name}: {self.contents}>"

    @property
    def contents(self) -> str:
        """How many it has of each, in words."""
        counts = [(len(self.areas), "community", "communities"), (len(self.homes), "home", "homes")]
        return text.listing(text.count(*count) for count in counts if count[0])

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the areas and homes."""
        areas = [part for area in self.areas for part in (area.name, area.precincts, area.shares, area.cut)]
        spots = [
            (home.longitude, home.latitude) if home.latitude else (home.precinct, home.block) for home in self.homes
        ]
        return digest(*areas, [(home.member, *spot) for home, spot in zip(self.homes, spots)])

    @classmethod
    def joined(cls, files: Sequence["Communities"]) -> "Communities":
        """Several files as one, with a warning wherever a later one may correct an earlier one.

        A member's later home replaces the earlier. An area whose name is taken also gets its file's name.
        """
        if len(files) == 1:
            return files[0]
        areas: dict[str, Community] = {}
        homes: list[Home] = []
        notes = [note for file in files for note in file.notes]
        for file in files:
            notes += _add_areas(areas, file) + _add_homes(homes, file)
        name = text.listing(dict.fromkeys(file.name for file in files), 3)
        return cls(name, tuple(areas.values()), tuple(homes), tuple(dict.fromkeys(notes)))


def _add_areas(areas: dict[str, Community], file: Communities) -> list[str]:
    """Add a file's areas to those that are known by name, except exact copies. Returns a warning about namesakes."""
    taken, twice = {name.casefold(): area for name, area in areas.items()}, []
    for area in file.areas:
        name, other = area.name, taken.get(area.name.casefold())
        if other and other.precincts == area.precincts and np.array_equal(other.shares, area.shares):
            continue
        twice += [name] if other else []
        while name in areas or (other and name == area.name):
            name = f"{name} ({file.name})"
        areas[name] = replace(area, name=name)
    sentence = (
        f"{file.name} and another file both have a community called {text.listing(twice)}, and both are counted. "
        "If one file corrects the other, use only the new one."
    )
    return [warning(sentence)] if twice else []


def _add_homes(homes: list[Home], file: Communities) -> list[str]:
    """Add a file's homes, each in place of any with its member's name or its very spot. Returns warnings of that."""
    names = {home.member.casefold() for home in file.homes if home.is_named}
    spots = {(home.longitude, home.latitude) for home in file.homes if home.latitude}
    kept = [h for h in homes if h.member.casefold() not in names and (h.longitude, h.latitude) not in spots]
    same = {*kept, *file.homes}
    notes: list[str] = []
    if moved := [home.member for home in homes if home not in same]:
        sentence = f"{file.name} also lists {text.listing(moved, 10)}, and replaces the earlier file's home for each."
        notes.append(warning(f"{sentence} If they are different people, put them in one file."))
    if len(kept) < len(homes) and kept:
        only_earlier = text.listing((home.member for home in kept), 10)
        notes.append(warning(f"an earlier file still adds {only_earlier}. If {file.name} corrects it, use that alone."))
    elif file.homes and not all(home.is_named for home in (*kept, *file.homes)) and kept:
        notes.append(warning(f"some homes have no names, so {file.name} may list a member of another file again."))
    members = {home.member for home in kept}
    homes[:] = kept + [replace(h, member=f"{h.member} ({file.name})") if h.member in members else h for h in file.homes]
    return notes
