"""Named areas that a plan may split, and members' homes that it may put together."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from localfair import text
from localfair.cache import digest
from localfair.errors import LocalFairError
from localfair.model.arrays import freeze
from localfair.model.result import Immutable, Result
from localfair.model.state import State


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
    """Where a member lives. All but the name is private: it decides the home's district, and is never shown."""

    member: str
    precinct: str = field(repr=False)
    longitude: float = field(repr=False)
    latitude: float = field(repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class Communities(Result):
    """What a file of communities holds: named areas, which may overlap, or members' homes, or both.

    Precincts are named by id, so it suits any release of a state's data, and any county or city within the state.
    """

    name: str
    areas: tuple[Community, ...] = ()
    homes: tuple[Home, ...] = ()
    notes: tuple[str, ...] = ()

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
        return digest(*areas, [(home.member, home.longitude, home.latitude) for home in self.homes])

    @classmethod
    def joined(cls, files: Sequence["Communities"]) -> "Communities":
        """Several files as one. An area whose name is taken also gets its file's name."""
        if len(files) == 1:
            return files[0]
        areas: dict[str, Community] = {}
        for file in files:
            for area in file.areas:
                name = area.name
                while name in areas:
                    name = f"{name} ({file.name})"
                areas[name] = Community(name, area.precincts, area.shares, area.cut)
        return cls(
            text.listing(dict.fromkeys(file.name for file in files), 3),
            tuple(areas.values()),
            tuple(dict.fromkeys(home for file in files for home in file.homes)),
            tuple(dict.fromkeys(note for file in files for note in file.notes)),
        )
