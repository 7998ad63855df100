"""A territory to divide: its precincts, their people and votes, and how they touch."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from localfair import text
from localfair.cache import digest
from localfair.errors import LocalFairError
from localfair.model.area import Area
from localfair.model.arrays import counts, frozen
from localfair.model.election import BASES, Election
from localfair.model.graph import Graph
from localfair.model.result import Result
from localfair.model.shapes import Measures, Place, Shapes
from localfair.model.source_file import SourceFile

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

DEFAULT_ELECTION = "2020-president"
CONGRESS_EPSILON, LEGISLATURE_EPSILON = 0.02, 0.05
_MOST_CONGRESS_SEATS = 53
"""California's before 2022. It stands in for the seats of a state that does not give its own."""
_SEATS_LOST_OR_GAINED = 2
"""A plan with up to this many more districts than a state has seats is taken to be for another decade's Congress."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class State(Result):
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
    demographics: Mapping[str, np.ndarray] = field(default_factory=dict)
    """People by universe and demographic, under keys such as "adults.black" and "citizens.total". It may be empty."""
    citizen_survey_year: int = 0
    """The last of the five years of the American Community Survey from which `demographics` estimates citizens."""
    on_boundary: np.ndarray | None = None
    measures: Measures | None = None
    shapes: Shapes | None = None
    places: tuple[Place, ...] = ()
    seats: Mapping[str, int] = field(default_factory=dict)
    plans: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The plans that come with the state's own data: each precinct's label, by the plan's name."""
    notes: tuple[str, ...] = ()
    credits: str = ""
    release: str = ""
    """Of the precinct data from Dave's Redistricting, such as "v08". Empty for the demo and for users' own states."""
    sources: tuple[SourceFile, ...] = ()
    """The public files that the state was made from."""
    area: Area | None = None
    """For a county or city, which part of the state `whole` it is. `code` is then that state's."""
    whole: "State | None" = None

    def __post_init__(self) -> None:
        if not self.populations or not self.elections:
            raise LocalFairError(f"{self.name} needs a population and at least one election.")
        populations = {key: counts(values, "Population") for key, values in self.populations.items()}
        tidy = {
            "populations": MappingProxyType(populations),
            "elections": MappingProxyType(dict(self.elections)),
            "demographics": MappingProxyType({key: counts(values, key) for key, values in self.demographics.items()}),
            "population_key": self.population_key or next(iter(populations)),
            "name": text.without_direction_marks(self.name),
            "names": tuple(map(text.without_direction_marks, self.names or self.ids)),
            "counties": tuple(map(text.without_direction_marks, self.counties)),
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
        columns += [self.on_boundary, *self.populations.values(), *self.demographics.values(), *self.plans.values()]
        columns += [election.blue for election in self.elections.values()]
        sizes = {self.graph.size, len(self.index), *(len(c) for c in columns if c is not None)}
        if measures := self.measures:
            sizes |= {len(measures.area), len(measures.perimeter), measures.borders.size}
            sizes.add(self.size + len(measures.shared) - len(measures.borders.edges))
        if sizes != {self.size} or not all(0 <= place.precinct < self.size for place in self.places):
            raise LocalFairError(f"The data of {self.name} does not give each precinct exactly one row.")
        if not self.population.any():
            raise LocalFairError(f"Nobody lives in {self.name}. Choose another population column.")
        if self.graph.components().any():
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

    def fingerprint_in_order(self, order: np.ndarray) -> str:
        """The fingerprint that the state would have if its precincts were listed as `order`, a permutation."""
        graph = Graph.from_pairs(self.size, np.argsort(order)[self.graph.edges])
        return digest([self.ids[precinct] for precinct in order], graph.edges, self.population[order])

    @cached_property
    def identity(self) -> str:
        """Names the whole state, its words included."""
        words = (self.code, self.name, self.names, self.counties, self.notes, self.credits, self.population_key)
        votes = [(e.key, e.title, e.sides, e.notes, e.fingerprint) for e in self.elections.values()]
        geometry = [part and part.fingerprint for part in (self.shapes, self.measures)]
        rest = (self.voting_age, self.minority_voting_age, self.on_boundary, self.places, dict(self.seats))
        # Links name a user's own state by this digest, so parts that such a state lacks must not change it.
        origin = [(self.release, self.sources)] if self.release else []
        counted = [part for pair in self.demographics.items() for part in (*pair, self.citizen_survey_year)]
        return digest(self.fingerprint, words, votes, geometry, dict(self.plans), *rest, *origin, *counted)

    @property
    def default_election(self) -> str:
        """The key of the election that the command line and the API use unless told otherwise."""
        return DEFAULT_ELECTION if DEFAULT_ELECTION in self.elections else next(iter(self.elections))

    @property
    def newest_presidential(self) -> str:
        """The key of the election that the dashboard opens on. Without a presidential one, it is the default."""
        keys = [key for key in self.elections if re.fullmatch(r"\d{4}-president", key)]
        return max(keys, default=self.default_election)

    def with_population(self, key: str | None) -> "State":
        """The same state, with districts to be equal in the population `key`."""
        return self if key in (None, self.population_key) else replace(self, population_key=str(key))

    def election(self, key: Election | str | None = None, *, basis: str = "votes") -> Election:
        """An election by key. Other bases scale each precinct's vote shares up, to whole people.

        Without a key it is the default election, with a note if there is a newer presidential one.
        """
        if isinstance(key, Election):
            if len(key.blue) != self.size:
                raise LocalFairError(f"{key.title} is not an election of {self.name}. Use one of its own.")
            return key
        key = key and self.election_key(key)
        if key and key not in self.elections:
            where = f" in release {self.release} of its data" if self.release else ""
            raise LocalFairError(
                f"{self.name} has no election “{key}”{where}. Choose from: {', '.join(self.elections)}."
            )
        if basis not in BASES:
            raise LocalFairError(f"There is no voter basis “{basis}”. Choose from: {', '.join(BASES)}.")
        election = self.elections[key] if key else self._unchosen_election
        if basis == "votes":
            return election
        total = self.population if basis == "population" else self.voting_age
        if total is None:
            raise LocalFairError(f"{self.name} has no voting-age counts. Choose another voter basis.")
        total = np.where(election.voters > 0, total, 0)
        blue = (2 * total * election.blue + election.voters) // np.maximum(2 * election.voters, 1)
        note = f"Each precinct's vote shares are scaled up to its {BASES[basis]}, as if all had voted alike."
        return replace(election, blue=blue, red=total - blue, basis=basis, notes=(*election.notes, note))

    def election_key(self, asked: str) -> str:
        """The key under which the election `asked` is listed, which is usually `asked` itself.

        An average's key can understate its years. It is listed once, and also answers to a key made of the years in
        its title, or of its key's first year and its title's last.
        """
        for key, election in self.elections.items():
            first, last = election.title[:4], election.title[5:9]
            spellings = (f"{first}-{last}-composite", f"{key[:4]}-{last}-composite")
            if key.endswith("-composite") and asked in spellings and asked not in self.elections:
                return key
        return asked

    @cached_property
    def _unchosen_election(self) -> Election:
        election, newest = self.elections[self.default_election], self.elections[self.newest_presidential]
        if election.key != DEFAULT_ELECTION or newest is election:
            return election
        note = f"This uses the default election, {election.key}. There is a newer one to choose: {newest.key}."
        return replace(election, notes=(*election.notes, note))

    def describe(self, precinct: int) -> str:
        """A precinct as a reader would look it up."""
        name, code = self.names[precinct], self.ids[precinct]
        where = f", {self.counties[precinct]}" if self.counties else ""
        return f"{code}{where}" if name == code else f"{name}{where} ({code})"

    def default_epsilon(self, districts: int) -> float:
        """2% for a plan the size of a congressional one, and 5% for a legislature, county or city."""
        if self.area:
            return LEGISLATURE_EPSILON
        congress = self.seats.get("congress", _MOST_CONGRESS_SEATS)
        is_chamber = districts != congress and districts in self.seats.values()
        return LEGISLATURE_EPSILON if is_chamber or districts > congress + _SEATS_LOST_OR_GAINED else CONGRESS_EPSILON

    def area_summary(self) -> dict[str, str | int] | None:
        """The `area` key of a result's JSON."""
        if self.area is None:
            return None
        return {"name": self.area.name, "population": int(self.population.sum()), "precincts": self.size}

    def to_frame(self) -> "GeoDataFrame":
        """A row for each precinct, in the order of `ids`: its id (`GEOID20`), name, county, people, votes and shape."""
        columns: dict[str, Any] = {"GEOID20": self.ids, "name": self.names, "county": self.counties or None}
        columns |= {"population": self.population, "voting_age": self.voting_age}
        for key, election in self.elections.items():
            columns |= {f"{key}_{side.code}": votes for side, votes in zip(election.sides, election.votes)}
        present = {name: values for name, values in columns.items() if values is not None}
        return self.geo_frame(present, self.shapes.full if self.shapes else None, self.notes)

    def geo_frame(self, columns: Mapping[str, Any], shapes: np.ndarray | None, notes: Iterable[str]) -> "GeoDataFrame":
        """A copy of the columns, with shapes from the state's projection turned to longitude and latitude.

        Its `attrs` hold the notes, and the credit that the data's licence asks for.
        """
        import pandas as pd
        from geopandas import GeoDataFrame

        table, lonlat = pd.DataFrame(columns, copy=True), "EPSG:4326"
        geometry = np.full(len(table), None) if shapes is None else shapes
        frame = GeoDataFrame(table, geometry=geometry, crs=self.shapes.crs if self.shapes else lonlat).to_crs(lonlat)
        frame.attrs = {"credits": self.credits, "notes": list(map(str, notes))}
        return frame
