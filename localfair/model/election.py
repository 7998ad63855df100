"""The two sides' voters in each precinct."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from localfair import text
from localfair.cache import digest
from localfair.errors import LocalFairError
from localfair.model.arrays import counts, frozen
from localfair.model.result import Result

BLUE, RED = 0, 1
BASES = {"votes": "voters", "voting-age": "adults", "population": "residents"}
"""Each voter basis, with the word for those whom it counts."""


@dataclass(frozen=True)
class Side:
    code: str
    name: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", text.without_direction_marks(self.name))


US_SIDES = (Side("D", "Democratic"), Side("R", "Republican"))


@dataclass(frozen=True, eq=False, repr=False)
class Election(Result):
    """Whole numbers of voters for two sides. Red wins a tie."""

    key: str
    title: str
    blue: np.ndarray
    red: np.ndarray
    sides: tuple[Side, Side] = US_SIDES
    basis: str = "votes"
    notes: tuple[str, ...] = ()
    caution: str = ""
    """Why the race misleads as a contest of two sides, in a few words for a list; empty if it does not."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "title", text.without_direction_marks(self.title))
        for side in ("blue", "red"):
            object.__setattr__(self, side, counts(getattr(self, side), f"The vote in {self.title}"))
        if len(self.blue) != len(self.red):
            raise LocalFairError(f"The two sides of {self.title} cover different numbers of precincts.")
        if not self.voters.any():
            raise LocalFairError(f"{self.title} has no votes at all. Choose other columns.")

    def __repr__(self) -> str:
        totals = ", ".join(f"{side.code} {votes.sum():,}" for side, votes in zip(self.sides, self.votes))
        return f"<Election {self.key}: {totals}>"

    @cached_property
    def votes(self) -> np.ndarray:
        """Indexed by side, then by precinct."""
        return frozen([self.blue, self.red], np.int64)

    @cached_property
    def voters(self) -> np.ndarray:
        return counts(self.blue + self.red, f"The vote in {self.title}")

    @property
    def marked_title(self) -> str:
        """The title, followed by the caution if there is one."""
        return f"{self.title} (caution: {self.caution})" if self.caution else self.title

    @property
    def noun(self) -> str:
        return BASES[self.basis]

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.votes)
