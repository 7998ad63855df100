"""Towns as the census blocks that the Census Bureau assigns to them, and how a plan divides towns and counties."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from localfair.geography.tracing import SLIVER
from localfair.memo import remembered
from localfair.model import Plan, State


@dataclass(frozen=True)
class PlaceDivision:
    """A town or county under one plan: its `people` by district label, most first. Empty parts are left out."""

    name: str
    people: dict[str, int]
    counted: bool
    """False if the block populations are missing, so that people within a precinct are estimates."""
    rounded: bool
    """Whether some of it lies in a precinct that the plan's lines cut at an unknown place, and that counts whole."""

    @property
    def exact(self) -> bool:
        return self.counted and not self.rounded

    @property
    def is_split(self) -> bool:
        return len(self.people) > 1

    @property
    def population(self) -> int:
        return sum(self.people.values())

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "districts": self.people, "exact": self.exact}


@dataclass(frozen=True)
class SplitChanges:
    """How many places one plan and then another splits, and the names of those that differ, largest first."""

    before: int
    after: int
    newly_split: list[str]
    made_whole: list[str]

    @classmethod
    def between(cls, before: Sequence[PlaceDivision], after: Sequence[PlaceDivision]) -> "SplitChanges":
        """From the places that each plan splits."""
        old, new = ([one.name for one in sorted(split, key=lambda one: -one.population)] for split in (before, after))
        newly_split, made_whole = [name for name in new if name not in old], [name for name in old if name not in new]
        return cls(len(old), len(new), newly_split, made_whole)


@dataclass(frozen=True, eq=False)
class BlockList:
    """A state's census blocks: block `ids[i]` lies in precinct `precincts[i]` and has `people[i]`. Ids are sorted.

    Unless they are `counted`, the block populations are missing, and each precinct's people are shared equally among
    its blocks. A precinct's blocks are filed under `hosts[precinct]`, which is itself but for a lettered part.
    """

    ids: np.ndarray
    precincts: np.ndarray
    people: np.ndarray
    counted: bool
    hosts: np.ndarray

    def listed_districts(self, plan: Plan) -> np.ndarray:
        """Each block's district in the plan's own list of blocks, or -1 where it has no list or lacks the block."""
        districts = np.full(len(self.ids), -1, np.int32)
        if listed := plan.blocks:
            of_code = np.array([plan.labels.index(label) if label in plan.labels else -1 for label in listed.labels])
            rows = np.minimum(np.searchsorted(self.ids, listed.ids), len(self.ids) - 1)
            known = self.ids[rows] == listed.ids
            districts[rows[known]] = of_code[listed.codes[known]]
        return districts

    def districts(self, plan: Plan) -> np.ndarray:
        """Each block's district: the one that the plan lists for it, or else that of its precinct."""
        listed = self.listed_districts(plan)
        return np.where(listed >= 0, listed, plan.assignment[self.precincts])


@dataclass(frozen=True, eq=False)
class Towns:
    """A state's towns, largest first, each with a name of its own. Block i is in town `of_block[i]`, or -1 for none.

    A town that is not `incorporated` is a census-designated place. It can be searched for, but counts in no splits.
    """

    names: tuple[str, ...]
    incorporated: np.ndarray
    blocks: BlockList
    of_block: np.ndarray

    @cached_property
    def people(self) -> sparse.csr_array:
        """Each town's (row's) people in each precinct. Lettered parts of a voting district share its people equally."""
        hosts = self.blocks.hosts
        by_host = self._tally(self.blocks.precincts, len(hosts), self.blocks.people)
        return sparse.csr_array(by_host[:, hosts].multiply(1 / np.bincount(hosts)[hosts]))

    @cached_property
    def _precinct_people(self) -> np.ndarray:
        hosts = self.blocks.hosts
        return np.bincount(self.blocks.precincts, self.blocks.people, len(hosts))[hosts] / np.bincount(hosts)[hosts]

    def _tally(self, columns: np.ndarray, width: int, weights: np.ndarray) -> sparse.csr_array:
        """The sum of the blocks' weights, by town and by each block's entry in `columns`."""
        kept = (self.of_block >= 0) & (weights != 0)
        cells = (self.of_block[kept], columns[kept])
        return sparse.csr_array((weights[kept].astype(float), cells), shape=(len(self.names), width))

    def residents(self, town: int) -> tuple[np.ndarray, np.ndarray]:
        """The precincts in which a town has people, and how many it has in each."""
        row = slice(*self.people.indptr[town : town + 2])
        return self.people.indices[row], self.people.data[row]

    def precincts(self, town: int) -> list[int]:
        """The whole precincts that stand for a town: those with most of their people in it, or else its largest."""
        precincts, people = self.residents(town)
        mostly = 2 * people >= self._precinct_people[precincts]
        return sorted((precincts[mostly] if mostly.any() else precincts[[people.argmax()]]).tolist())

    @cached_property
    def of_precinct(self) -> np.ndarray:
        """For each precinct, the incorporated town that holds most of its people, or -1."""
        cells, towns = self.people.tocoo(), np.full(len(self.blocks.hosts), -1, np.int32)
        most = (2 * cells.data > self._precinct_people[cells.col]) & self.incorporated[cells.row]
        towns[cells.col[most]] = cells.row[most]
        return towns

    def divisions(self, plan: Plan) -> tuple[PlaceDivision, ...]:
        """Every town under the plan, in the order of `names`."""
        return remembered(plan, "towns", self, lambda: self._divide(plan))

    def _divide(self, plan: Plan) -> tuple[PlaceDivision, ...]:
        blocks, listed = self.blocks, self.blocks.listed_districts(plan)
        districts = np.where(listed >= 0, listed, plan.assignment[blocks.precincts])
        is_unsure = np.zeros(len(blocks.hosts), bool)
        is_unsure[plan.split_precincts] = True
        is_unsure[blocks.hosts[plan.assignment != plan.assignment[blocks.hosts]]] = True
        unsure = (listed < 0) & is_unsure[blocks.precincts] & (self.of_block >= 0) & (blocks.people > 0)
        if plan.splits is not None and unsure.any():
            self._follow_limits(plan, districts, unsure)
        rounded = np.bincount(self.of_block[unsure], minlength=len(self.names)) > 0
        people = self._tally(districts, plan.districts, blocks.people)
        return _divisions(self.names, people, plan, blocks.counted, rounded)

    def _follow_limits(self, plan: Plan, districts: np.ndarray, unsure: np.ndarray) -> None:
        """Place the `unsure` blocks, which lie in precincts that the plan's lines cut at an unknown place.

        District lines often follow town limits. So such a block goes to the district that holds most of its town, if
        that district reaches its precinct, and rounding to whole precincts splits no town that may be whole.
        """
        assert plan.splits is not None
        reaches = np.zeros((len(plan.assignment), plan.districts), bool)
        reaches[plan.splits.precincts, plan.splits.districts] = True
        weights = self.blocks.people * np.where(unsure, 1e-9, 1)
        main = self._tally(districts, plan.districts, weights).argmax(axis=1)[self.of_block[unsure]]
        districts[unsure] = np.where(reaches[self.blocks.precincts[unsure], main], main, districts[unsure])

    def split_by(self, plan: Plan) -> list[PlaceDivision]:
        """The incorporated towns whose residents are in two or more districts, largest first."""
        return [each for each, counts in zip(self.divisions(plan), self.incorporated) if counts and each.is_split]

    def is_counted(self, town: int) -> bool:
        """Whether the town's population is known: from its blocks, or because it is made of whole precincts."""
        precincts, people = self.residents(town)
        return self.blocks.counted or np.allclose(people, self._precinct_people[precincts])

    def core(self, town: int) -> np.ndarray:
        """The precincts that a plan on whole precincts must keep together to keep the town whole.

        Such a plan cannot follow town limits through a precinct, so the town's slivers of precincts are left out.
        """
        precincts, people = self.residents(town)
        mostly = 2 * people >= self._precinct_people[precincts]
        return precincts[mostly | (people >= min(SLIVER * people.sum(), people.max()))]


def county_divisions(state: State, plan: Plan) -> tuple[PlaceDivision, ...]:
    """Every county under the plan, by name. Empty for a state whose data names no counties."""
    names, (precincts, districts) = sorted(set(state.counties)), plan.parts
    if not names:
        return ()
    people = plan.share(state.population, state.population_key)
    table = sparse.csr_array((people, (state.county[precincts], districts)), shape=(len(names), plan.districts))
    rounded = np.bincount(state.county[plan.split_precincts], minlength=len(names)) > 0
    return _divisions(names, table, plan, True, rounded & (not plan.exact_counts))


def split_counties(state: State, plan: Plan) -> list[PlaceDivision]:
    """The counties whose residents are in two or more districts, by name."""
    return [county for county in county_divisions(state, plan) if county.is_split]


def _divisions(
    names: Sequence[str], people: sparse.csr_array, plan: Plan, counted: bool, rounded: np.ndarray
) -> tuple[PlaceDivision, ...]:
    """A division for each row of `people`, whose columns are the plan's districts."""
    ends, districts, counts = people.indptr.tolist(), people.indices.tolist(), people.data.tolist()
    found = []
    for name, start, end, is_rounded in zip(names, ends, ends[1:], rounded.tolist()):
        parts = sorted(zip(counts[start:end], districts[start:end]), key=lambda part: -part[0])
        by_label = {plan.labels[district]: max(round(count), 1) for count, district in parts if count > 0}
        found.append(PlaceDivision(name, by_label, counted, is_rounded))
    return tuple(found)
