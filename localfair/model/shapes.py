"""What a state knows about its geography."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from localfair.cache import digest
from localfair.model.arrays import freeze
from localfair.model.graph import Graph
from localfair.model.result import Immutable


@dataclass(frozen=True, eq=False)
class Measures(Immutable):
    """Areas and lengths, in one planar unit.

    `borders` joins the precincts whose shapes share a line, of length `shared`. It differs from the
    adjacency graph, which also bridges water.
    """

    area: np.ndarray
    perimeter: np.ndarray
    borders: Graph
    shared: np.ndarray

    def __post_init__(self) -> None:
        freeze(self, area=np.float64, perimeter=np.float64, shared=np.float64)

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.area, self.perimeter, self.borders.edges, self.shared)


@dataclass(frozen=True, eq=False)
class Shapes(Immutable):
    """Precinct shapes in the planar projection `crs`, as WKB that is parsed only when it is used.

    `full` is for measuring and overlays. `display` is simplified and clipped to the shore.
    """

    crs: str
    full_wkb: bytes
    display_wkb: bytes

    @classmethod
    def of(cls, crs: str, full: np.ndarray, display: np.ndarray) -> "Shapes":
        return cls(crs, *(shapely.GeometryCollection(list(shapes)).wkb for shapes in (full, display)))

    @cached_property
    def full(self) -> np.ndarray:
        return shapely.get_parts(shapely.from_wkb(self.full_wkb))

    @cached_property
    def display(self) -> np.ndarray:
        return shapely.get_parts(shapely.from_wkb(self.display_wkb))

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.crs, self.display_wkb)


@dataclass(frozen=True)
class Place:
    """A city or town, the precinct at its centre, and that centre in the state's projection."""

    name: str
    population: int
    precinct: int
    x: float
    y: float
