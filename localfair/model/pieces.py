"""What a plan knows about the precincts that its lines cut through."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType

import numpy as np

from localfair.cache import digest
from localfair.errors import LocalFairError
from localfair.model.arrays import counts, freeze, frozen
from localfair.model.result import Immutable, hash_fields

CENSUS = "2020"
"""The population that every piece has, and by which votes are shared out."""


def apportion(totals: np.ndarray, groups: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Share whole numbers out in proportion to weights, by the largest remainder (Hamilton's) method.

    Entry i has weight `weights[i]` and belongs to group `groups[i]`, which has `totals[groups[i]]` to share.
    Returns each entry's whole share. A tie goes to the earlier entry, and so does all of a group with no weight.
    """
    totals, weights = np.asarray(totals, np.int64), np.array(weights, np.int64)
    present, first, group = np.unique(groups, return_index=True, return_inverse=True)
    weights[first[np.bincount(group, weights) == 0]] = 1
    shares, remainders = np.divmod(totals[groups] * weights, np.bincount(group, weights).astype(np.int64)[group])
    left_over = totals[present] - np.bincount(group, shares).astype(np.int64)
    order = np.lexsort((-remainders, group))
    rank = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    shares[order] += rank < left_over[group[order]]
    return shares


@dataclass(frozen=True, eq=False)
class Splits(Immutable):
    """Which districts share each split precinct: part i of precinct `precincts[i]` is in district `districts[i]`.

    Precincts that lie wholly in one district are not listed.
    """

    precincts: np.ndarray
    districts: np.ndarray

    def __post_init__(self) -> None:
        freeze(self, precincts=np.int32, districts=np.int32)
        if self.precincts.shape != self.districts.shape or self.precincts.ndim != 1:
            raise LocalFairError("Each piece of a split precinct needs one precinct and one district.")

    def without(self, precincts: np.ndarray) -> "Splits":
        """The splits that remain once these precincts are whole."""
        keep = ~np.isin(self.precincts, precincts)
        return Splits(self.precincts[keep], self.districts[keep])

    def among(self, districts: np.ndarray) -> "Splits":
        """Only the parts in these districts (sorted), which are numbered afresh from 0."""
        keep = np.isin(self.districts, districts)
        return Splits(self.precincts[keep], np.searchsorted(districts, self.districts[keep]))


@dataclass(frozen=True, eq=False)
class Pieces(Splits):
    """Splits whose people have been counted: piece i has `people[key][i]` on the population called `key`."""

    people: Mapping[str, np.ndarray]
    corrections: Mapping[str, np.ndarray] = field(default_factory=dict)
    """By population, then by district: the people of its blocks, less those of its precincts and pieces.

    Nearly always none. An adjusted count can be below zero in a block, but not in a precinct.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        people = {key: counts(values, "The population of a piece") for key, values in self.people.items()}
        if CENSUS not in people or any(len(values) != len(self.precincts) for values in people.values()):
            raise LocalFairError(f"Each piece of a split precinct needs its {CENSUS} population.")
        object.__setattr__(self, "people", MappingProxyType(people))
        corrections = {key: frozen(values, np.int64) for key, values in self.corrections.items() if np.any(values)}
        object.__setattr__(self, "corrections", MappingProxyType(corrections))

    def share(self, values: np.ndarray, population: str = CENSUS) -> np.ndarray:
        """Each piece's part of a count given by precinct, in proportion to its people, in whole numbers that add up."""
        return apportion(values, self.precincts, self.people.get(population, self.people[CENSUS]))

    def without(self, precincts: np.ndarray) -> "Pieces":
        keep = ~np.isin(self.precincts, precincts)
        people = {key: values[keep] for key, values in self.people.items()}
        return Pieces(self.precincts[keep], self.districts[keep], people, self.corrections)

    @cached_property
    def fingerprint(self) -> str:
        counted = [part for table in (self.people, self.corrections) for pair in table.items() for part in pair]
        return digest(self.precincts, self.districts, *counted)


@dataclass(frozen=True, eq=False)
class Blocks(Immutable):
    """A plan as its file gave it: census block `ids[i]`, in precinct `precincts[i]`, is in `labels[codes[i]]`.

    The labels are the file's, so they can include districts that the plan on whole precincts has lost.
    A block whose precinct is unknown has -1.
    """

    ids: np.ndarray
    precincts: np.ndarray
    codes: np.ndarray
    labels: tuple[str, ...]
    provisional_notes: tuple[str, ...] = ()
    """Those of the plan's notes that hold only until the people in its blocks are counted."""
    moved: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))
    """The precincts that edits have moved since the file was read. Their blocks went with them, if they have any."""

    def __post_init__(self) -> None:
        freeze(self, ids=np.int64, precincts=np.int32, codes=np.int16, moved=np.int32)
        alike = self.ids.shape == self.precincts.shape == self.codes.shape
        if not alike or not len(self.ids) or self.codes.min() < 0 or self.codes.max() >= len(self.labels):
            raise LocalFairError("Each census block of a plan needs one precinct and one district.")

    @cached_property
    def fingerprint(self) -> str:
        """A hash of each block's district, whatever the order of the file's rows."""
        order = np.argsort(self.ids)
        return digest(self.ids[order], self.codes[order], self.labels)

    @cached_property
    def identity(self) -> str:
        """A hash of every field. Plans that share these blocks need not hash them again."""
        return hash_fields(self)
