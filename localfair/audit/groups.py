"""What a deviating group is. Every method's result passes through `deviating_group`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from localfair import text
from localfair.compiled import kernel
from localfair.errors import LocalFairError
from localfair.geography import places
from localfair.metrics.compactness import polsby_popper
from localfair.model import Balance, Outcome
from localfair.model.arrays import exact, frozen
from localfair.model.result import Result

UNFAIR, NONE_FOUND, PROVED_FAIR = "unfair", "none-found", "proved-fair"
SAME_COMPLAINT = 1 / 3


@lru_cache(maxsize=128)
def threshold(c: float) -> Fraction:
    if not 0.5 <= c <= 1:
        raise LocalFairError(f"The threshold c is {c}. Give a share from 0.5 to 1, such as 0.55 for 55%.")
    return exact(c)


@dataclass(frozen=True, eq=False, repr=False)
class Group(Result):
    """A feasible district in which `unhappy` of the `voters` are one side's, and lost under the plan."""

    outcome: Outcome
    side: int
    members: np.ndarray
    population: int
    unhappy: int
    voters: int
    given_name: str = ""
    """The place, where its usual name would be that of another complaint too."""

    def __repr__(self) -> str:
        return f"<Group around {self.place}: {self.party}, strength {text.percent(self.strength)}>"

    @property
    def strength(self) -> float:
        return self.unhappy / self.voters

    @property
    def party(self) -> str:
        return self.outcome.election.sides[self.side].code

    @property
    def precincts(self) -> list[str]:
        return [self.outcome.state.ids[member] for member in self.members]

    @cached_property
    def polsby_popper(self) -> float | None:
        measures = self.outcome.state.measures
        return polsby_popper(measures, self.members) if measures else None

    @property
    def _area(self) -> places.Weighted:
        return self.members, self.outcome.unhappy[self.side, self.members]

    @cached_property
    def place(self) -> str:
        return self.given_name or places.name_of(self.outcome.state, *self._area)

    def to_dict(self) -> dict[str, Any]:
        keys = ("party", "strength", "population", "polsby_popper", "place", "unhappy", "voters", "precincts")
        return {key: getattr(self, key) for key in keys}


@kernel
def is_connected(starts: np.ndarray, neighbours: np.ndarray, members: np.ndarray, marks: np.ndarray) -> bool:
    """`members` are distinct. `marks` is scratch space, all False before and after."""
    marks[members] = True
    queue = np.empty(len(members) + 1, np.uint32)
    queue[0], marks[members[0]] = members[0], False
    visited, reached = 0, 1
    while visited < reached:  # A breadth-first search, with no branch on whether a neighbour is new.
        node = queue[visited]
        visited += 1
        for slot in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
            neighbour = np.uint32(neighbours[slot])
            queue[np.uint64(reached)] = neighbour
            reached += marks[neighbour]
            marks[neighbour] = False
    marks[members] = False
    return reached == len(members)


def deviating_group(outcome: Outcome, precincts: np.ndarray, balance: Balance, c: float = 0.5) -> Group | None:
    """The group that these precincts form, if they are feasible and strictly stronger than c."""
    state, bar = outcome.state, threshold(c)
    members = np.array(precincts, np.int32).ravel()
    if not (members[1:] > members[:-1]).all():  # An ensemble's districts are in order already.
        members = np.unique(members)
    population = int(state.population[members].sum())
    if not len(members) or not balance.lower <= population <= balance.upper:
        return None
    voters = int(outcome.election.voters[members].sum())
    unhappy = outcome.unhappy.take(members, axis=1).sum(axis=1)
    side = int(unhappy.argmax())
    if int(unhappy[side]) * bar.denominator <= bar.numerator * voters:
        return None
    starts, neighbours, _ = state.graph.lists
    if not is_connected(starts, neighbours, members, np.zeros(state.size, np.bool_)):
        return None
    return Group(outcome, side, frozen(members, np.int32), population, int(unhappy[side]), voters)


def strongest_first(groups: Iterable[Group | None]) -> tuple[Group, ...]:
    """Floats order strengths exactly, as long as a district has under 67 million voters."""
    return tuple(sorted(filter(None, groups), key=lambda group: -group.strength))


def overlap(group: Group, taken: np.ndarray) -> float:
    """The share of the group's unhappy voters who live in the precincts marked in `taken`."""
    return float(group.outcome.unhappy[group.side].take(group.members) @ taken.take(group.members) / group.unhappy)


def distinct_complaints(groups: Iterable[Group]) -> tuple[Group, ...]:
    """Strongest first, each group with under a third of its unhappy voters in an earlier one. No two share a place."""
    return told_apart(_leading_groups(groups))


def with_complaints_named(groups: Sequence[Group]) -> tuple[Group, ...]:
    """The same groups, such that those that are complaints have the places that `distinct_complaints` gives them."""
    leading = _leading_groups(groups)
    renamed = dict(zip(leading, told_apart(leading)))
    return tuple(renamed.get(group, group) for group in groups)


def told_apart(groups: Sequence[Group]) -> tuple[Group, ...]:
    """The groups, with a copy under a more exact name in place of each that shares its name."""
    if len(groups) < 2 or len({group.place for group in groups}) == len(groups):
        return tuple(groups)
    names = places.distinct_names(groups[0].outcome.state, [group._area for group in groups])
    return tuple(
        group if group.place == name else replace(group, given_name=name) for group, name in zip(groups, names)
    )


def _leading_groups(groups: Iterable[Group]) -> tuple[Group, ...]:
    kept: list[Group] = []
    taken: dict[int, np.ndarray] = {}
    for group in strongest_first(groups):
        mask = taken.setdefault(group.side, np.zeros(group.outcome.state.size, bool))
        if overlap(group, mask) < SAME_COMPLAINT:
            kept.append(group)
            mask[group.members] = True
    return tuple(kept)
