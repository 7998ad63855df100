"""A territory to divide: its precincts, their people and votes, and how they touch."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType

import numpy as np

from localfair import text
from localfair.cache import digest
from localfair.errors import LocalFairError
from localfair.model.arrays import counts, frozen
from localfair.model.election import BASES, Election
from localfair.model.graph import Graph
from localfair.model.shapes import Measures, Place, Shapes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class State:
    """Every array has one entry for each precinct, in the order of `ids`."""

    code: str
    name: str
    ids: tuple[str, ...]
    graph: Graph
    populations: Mapping[str, np.ndarray]
    elections: Mapping[str, Election]
    population_key: str = ""
    names: tuple[str, ...] = ()
    counties: tuple[str, ...] = ()
    voting_age: np.ndarray | None = None
    minority_voting_age: np.ndarray | None = None
    on_boundary: np.ndarray | None = None
    measures: Measures | None = None
    shapes: Shapes | None = None
    places: tuple[Place, ...] = ()
    seats: Mapping[str, int] = field(default_factory=dict)
    plans: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The plans that come with the state's own data: each precinct's label, by the plan's name."""
    notes: tuple[str, ...] = ()
    credits: str = ""

    def __post_init__(self) -> None:
        if not self.populations or not self.elections:
            raise LocalFairError(f"{self.name} needs a population and at least one election.")
        populations = {key: counts(values, "Population") for key, values in self.populations.items()}
        tidy = {
            "populations": MappingProxyType(populations),
            "elections": MappingProxyType(dict(self.elections)),
            "population_key": self.population_key or next(iter(populations)),
            "names": self.names or self.ids,
        }
        for name, dtype in (
            ("voting_age", np.int64),
            ("minority_voting_age", np.int64),
            ("on_boundary", bool),
        ):
            if getattr(self, name) is not None:
                tidy[name] = frozen(getattr(self, name), dtype)
        for name, value in tidy.items():
            object.__setattr__(self, name, value)
        self._validate()

    def _validate(self) -> None:
        if self.population_key not in self.populations:
            raise LocalFairError(
                f"{self.name} has no “{self.population_key}” population. It has {text.listing(self.populations)}."
            )
        columns = [self.names, self.counties or None, self.voting_age, self.minority_voting_age]
        columns += [self.on_boundary, *self.populations.values(), *self.plans.values()]
        columns += [election.blue for election in self.elections.values()]
        sizes = {self.graph.size, len(self.index), *(len(c) for c in columns if c is not None)}
        if measures := self.measures:
            sizes |= {len(measures.area), len(measures.perimeter), measures.borders.size}
            sizes.add(self.size + len(measures.shared) - len(measures.borders.edges))
        if sizes != {self.size} or not all(0 <= place.precinct < self.size for place in self.places):
            raise LocalFairError(f"The data of {self.name} does not give each precinct exactly one row.")
        if not self.population.any():
            raise LocalFairError(f"Nobody lives in {self.name}. Choose another population column.")
        if self.graph.pieces().any():
            raise LocalFairError(f"The precincts of {self.name} are not all connected. Bridge its islands.")

    def __repr__(self) -> str:
        return f"<State {self.name}: {self.size:,} precincts, {self.population_key} population>"

    @property
    def size(self) -> int:
        return len(self.ids)

    @property
    def population(self) -> np.ndarray:
        return self.populations[self.population_key]

    @cached_property
    def index(self) -> dict[str, int]:
        return {precinct: position for position, precinct in enumerate(self.ids)}

    @cached_property
    def county(self) -> np.ndarray:
        """Each precinct's county as a number; all 0 where counties are unknown."""
        names = self.counties or [""] * self.size
        return frozen(np.unique(names, return_inverse=True)[1], np.int32)

    @cached_property
    def fingerprint(self) -> str:
        """Names all that decides which districts are feasible."""
        return digest(self.ids, self.graph.edges, self.population)

    @cached_property
    def identity(self) -> str:
        """Names the whole state, its words included."""
        words = (self.code, self.name, self.names, self.counties, self.notes, self.credits, self.population_key)
        votes = [(e.key, e.title, e.sides, e.notes, e.fingerprint) for e in self.elections.values()]
        geometry = [part and part.fingerprint for part in (self.shapes, self.measures)]
        rest = (self.voting_age, self.minority_voting_age, self.on_boundary, self.places, dict(self.seats))
        return digest(self.fingerprint, words, votes, geometry, dict(self.plans), *rest)

    @property
    def default_election(self) -> str:
        return "2020-president" if "2020-president" in self.elections else next(iter(self.elections))

    def with_population(self, key: str | None) -> "State":
        return self if key in (None, self.population_key) else replace(self, population_key=str(key))

    def election(self, key: Election | str | None = None, *, basis: str = "votes") -> Election:
        """An election by key. Other bases scale each precinct's vote shares up, to whole people."""
        if isinstance(key, Election):
            if len(key.blue) != self.size:
                raise LocalFairError(f"{key.title} is not an election of {self.name}. Use one of its own.")
            return key
        key = key or self.default_election
        if key not in self.elections:
            raise LocalFairError(f"{self.name} has no election “{key}”. Choose from: {', '.join(self.elections)}.")
        if basis not in BASES:
            raise LocalFairError(f"There is no voter basis “{basis}”. Choose from: {', '.join(BASES)}.")
        election = self.elections[key]
        if basis == "votes":
            return election
        total = self.population if basis == "population" else self.voting_age
        if total is None:
            raise LocalFairError(f"{self.name} has no voting-age counts. Choose another voter basis.")
        total = np.where(election.voters > 0, total, 0)
        blue = (2 * total * election.blue + election.voters) // np.maximum(2 * election.voters, 1)
        note = f"Each precinct's vote shares are scaled up to its {BASES[basis]}, as if all had voted alike."
        return replace(election, blue=blue, red=total - blue, basis=basis, notes=(*election.notes, note))

    def describe(self, precinct: int) -> str:
        """A precinct as a reader would look it up."""
        name, code = self.names[precinct], self.ids[precinct]
        where = f", {self.counties[precinct]}" if self.counties else ""
        return f"{code}{where}" if name == code else f"{name}{where} ({code})"

    def default_epsilon(self, districts: int) -> float:
        """2% for a plan the size of a congressional one, and 5% for a legislature."""
        congress = self.seats.get("congress", 53)
        chamber = districts != congress and districts in self.seats.values()
        return 0.05 if chamber or districts > congress + 2 else 0.02
