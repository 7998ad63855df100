"""What a commission checks before it adopts a plan. None of it reads a vote, and none of it says what is legal."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from localfair.geography.towns import BlockList, PlaceDivision, Towns, split_counties
from localfair.metrics import requirements, soundness
from localfair.metrics.compactness import district_scores, reock_scores
from localfair.model import Plan, State
from localfair.model.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Checklist(Result):
    """A plan's populations, pieces, shapes and splits. Districts are named by their labels."""

    state: State
    plan: Plan
    within: Plan | None = None
    """The plan in which this one is meant to nest, as a house's districts may in a senate's."""
    blocks: BlockList | None = None
    towns: Towns | None = None

    def __repr__(self) -> str:
        return f"<Checklist of {self.plan.name}: a population range of {self.population_range:,}>"

    @cached_property
    def populations(self) -> dict[str, int]:
        return dict(zip(self.plan.labels, self.plan.populations(self.state).tolist()))

    @property
    def ideal(self) -> float:
        """The people in a district of exactly equal size."""
        return sum(self.populations.values()) / self.plan.districts

    @property
    def population_range(self) -> int:
        """The people in the largest district, less those in the smallest."""
        return max(self.populations.values()) - min(self.populations.values())

    @property
    def exact(self) -> bool:
        """Whether the populations are true counts, with nobody estimated or rounded to a whole precinct."""
        return not soundness.why_inexact(self.state, self.plan)

    @cached_property
    def in_pieces(self) -> list[str]:
        """The districts whose precincts are not all connected."""
        strays = soundness.detached(self.state, self.plan)
        return [self.plan.labels[district] for district in np.unique(self.plan.assignment[strays])]

    @cached_property
    def polsby_popper(self) -> dict[str, float | None] | None:
        """Each district's score, on whole precincts. None for a state without shapes."""
        measures, plan = self.state.measures, self.plan
        return self._by_label(district_scores(measures, plan.assignment[None], plan.districts)[0]) if measures else None

    @cached_property
    def reock(self) -> dict[str, float | None] | None:
        """Each district's area as a share of the smallest circle around it. None for a state without shapes."""
        shapes, plan = self.state.shapes, self.plan
        return self._by_label(reock_scores(shapes, plan.assignment[None], plan.districts)[0]) if shapes else None

    def _by_label(self, scores: np.ndarray) -> dict[str, float | None]:
        """A district that is made of pieces of precincts alone has no shape to score."""
        return {label: score or None for label, score in zip(self.plan.labels, scores.tolist())}

    @cached_property
    def split_counties(self) -> list[PlaceDivision]:
        return split_counties(self.state, self.plan)

    @cached_property
    def split_towns(self) -> list[PlaceDivision] | None:
        """The incorporated towns whose residents are in two or more districts. None without the block files."""
        return self.towns.split_by(self.plan) if self.towns else None

    @cached_property
    def criteria(self) -> list[requirements.CriterionCheck]:
        """What the plan was asked to meet when it was drawn or repaired here, each as met or missed."""
        return requirements.checks(self.state, self.plan)

    @cached_property
    def not_nested(self) -> list[str] | None:
        """The districts whose residents are in two or more districts of `within`. None without that plan."""
        if self.within is None:
            return None
        inner, outer, is_known, people = self._overlay(self.within)
        pairs = np.unique(np.column_stack([inner, outer])[is_known & (people > 0)], axis=0)
        return [self.plan.labels[district] for district in np.flatnonzero(np.bincount(pairs[:, 0]) > 1)]

    @cached_property
    def unchecked_for_nesting(self) -> int:
        """The people who live where a line cuts a precinct at an unknown place, and whom `not_nested` leaves out."""
        if self.within is None:
            return 0
        _, _, is_known, people = self._overlay(self.within)
        return round(people[~is_known].sum())

    @property
    def nests_by_block(self) -> bool:
        return bool(self.blocks and self.within and (self.plan.blocks or self.within.blocks))

    def _overlay(self, within: Plan) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """For each block, or else each precinct: its district in each plan, whether both are known, and its people."""
        blocks = self.blocks if self.nests_by_block else None
        precincts = blocks.precincts if blocks else np.arange(self.state.size)
        districts, is_known = [], np.ones(len(precincts), bool)
        for plan in (self.plan, within):
            listed = blocks.listed_districts(plan) if blocks else np.full(len(precincts), -1)
            districts.append(np.where(listed >= 0, listed, plan.assignment[precincts]))
            is_known &= (listed >= 0) | ~np.isin(precincts, plan.split_precincts)
        return districts[0], districts[1], is_known, blocks.people if blocks else self.state.population

    def to_dict(self) -> dict[str, Any]:
        towns = self.split_towns
        return {
            "population_range": self.population_range,
            "relative_range": self.population_range / self.ideal,
            "exact": self.exact,
            "in_pieces": self.in_pieces,
            "polsby_popper": self.polsby_popper,
            "reock": self.reock,
            "split_counties": [county.to_dict() for county in self.split_counties],
            "split_towns": None if towns is None else [town.to_dict() for town in towns],
            "not_nested": self.not_nested,
            "criteria": [{"asked": each.asked, "reached": each.reached, "met": each.met} for each in self.criteria],
        }
