"""The fictional demo state, grown from the recipe in data/demo.toml."""

from functools import cache
from typing import Any

import numpy as np
import shapely

from localfair.geography import coverage
from localfair.geography.projection import OPEN_OCEAN
from localfair.model import Election, Place, State
from localfair.sources.catalogue import DEMO, recipe

METRES_PER_KM = 1000
SIZE_RANGE, TURNOUT_RANGE = (0.6, 1.4), (0.55, 0.7)
"""A precinct's people as a multiple of the average, and its voters as a share of its adults."""
ADULT_SHARE = 0.77
MINORITY_MIX = {"black": 0.8, "hispanic": 0.14, "asian": 0.05, "native": 0.01}
CITY_REACH = 2.1
"""A city's politics fade into the countryside's at this many times its radius."""
LEAN_NOISE, ELECTION_NOISE = 0.025, 0.01
"""How far a precinct's blue share strays from its surroundings', and from one election to the next."""
SITE_TRIES = 5
BALANCING_ROUNDS, FIRST_STEP_KM, STEP_DECAY = 600, 8, 0.994


@cache
def demo_state() -> State:
    """Precincts are the Voronoi cells of random sites, which cluster in the cities."""
    about = recipe("demo")
    # RandomState's stream is frozen for good, so this is the same state under every NumPy.
    rng = np.random.RandomState(about["seed"])
    land = _coast(about["width"], about["height"])
    sites = _sites(about, land, rng)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.MultiPoint(sites), extend_to=land, ordered=True))
    shapes = coverage.clean(shapely.transform(shapely.intersection(cells, land), lambda km: km * METRES_PER_KM))
    measures = coverage.measure(shapes)
    population = np.rint(about["people_per_precinct"] * rng.uniform(*SIZE_RANGE, len(sites)))
    adults = np.rint(ADULT_SHARE * population)
    lean = np.full(len(sites), about["countryside_blue"])
    for city in about["cities"]:
        pull = np.exp(-((_distance(sites, city) / (CITY_REACH * city["radius"])) ** 4))
        lean += pull * (city["blue"] - about["countryside_blue"])
    lean += rng.normal(0, LEAN_NOISE, len(sites))
    minority = np.rint(adults * np.clip(1.1 * lean - 0.25, 0, 1))
    county = _distances(sites, _spread(land, len(about["counties"]), rng)).argmin(axis=1)
    return State(
        code=DEMO,
        name=about["name"],
        ids=tuple(f"DEMO{number + 1:04d}" for number in range(len(sites))),
        names=tuple(f"Precinct {number + 1}" for number in range(len(sites))),
        graph=measures.borders,
        on_boundary=shapely.dwithin(cells, land.boundary, 1e-9),
        populations={"2020": population},
        elections={e["key"]: _election(e, adults, lean, rng) for e in about["elections"]},
        counties=tuple(f"{about['counties'][number]} County" for number in county),
        voting_age=adults,
        minority_voting_age=minority,
        demographics=_demographics(adults, minority),
        measures=measures,
        shapes=coverage.with_display(OPEN_OCEAN, shapes),
        places=tuple(_place(city, sites, about) for city in about["cities"]),
        seats={"congress": len(about["plans"]["fair"]["centres"])},
        plans={key: _plan(plan, sites, population) for key, plan in about["plans"].items()},
        notes=("Demoland is fictional: its places, people and votes are made up by code.",),
        credits="Demoland is fictional. localfair makes it from a recipe, and it uses nobody's data.",
    )


def _coast(width: float, height: float) -> shapely.Polygon:
    """A rounded rectangle (a superellipse), with two sine waves for bays and headlands."""
    turn = np.linspace(0, 2 * np.pi, 240, endpoint=False)
    box = (np.cos(turn) ** 4 + np.sin(turn) ** 4) ** -0.25
    reach = box * (0.95 + 0.03 * np.sin(5 * turn + 1) + 0.015 * np.sin(13 * turn))
    return shapely.Polygon(np.c_[width * (1 + reach * np.cos(turn)), height * (1 + reach * np.sin(turn))] / 2)


def _spread(land: shapely.Polygon, count: int, rng: np.random.RandomState) -> np.ndarray:
    """Evenly spread points, by Mitchell's best-candidate sampling: each is the farthest of a few from the rest."""
    pool = rng.uniform(land.bounds[:2], land.bounds[2:], (12 * count + 50, 2))
    pool = pool[shapely.contains_xy(land.buffer(-2), *pool.T)]
    points = pool[:1]
    for tries in pool[1 : 1 + SITE_TRIES * (count - 1)].reshape(-1, SITE_TRIES, 2):
        points = np.vstack([points, tries[_distances(tries, points).min(axis=1).argmax()]])
    return points


def _sites(about: dict[str, Any], land: shapely.Polygon, rng: np.random.RandomState) -> np.ndarray:
    urban = [
        rng.normal((city["x"], city["y"]), city["radius"], (round(city["share"] * about["precincts"]), 2))
        for city in about["cities"]
    ]
    return np.vstack([*urban, _spread(land, about["precincts"] - sum(map(len, urban)), rng)]).round(3)


def _distances(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.linalg.norm(points[:, None] - others[None], axis=2)


def _distance(points: np.ndarray, city: dict[str, Any]) -> np.ndarray:
    return np.hypot(points[:, 0] - city["x"], points[:, 1] - city["y"])


def _place(city: dict[str, Any], sites: np.ndarray, about: dict[str, Any]) -> Place:
    size = round(city["share"] * about["precincts"] * about["people_per_precinct"])
    x, y = (float(city[axis] * METRES_PER_KM) for axis in "xy")
    return Place(city["name"], size, int(_distance(sites, city).argmin()), x, y)


def _demographics(adults: np.ndarray, minority: np.ndarray) -> dict[str, np.ndarray]:
    return {"adults.total": adults} | {f"adults.{key}": np.rint(part * minority) for key, part in MINORITY_MIX.items()}


def _election(about: dict[str, Any], adults: np.ndarray, lean: np.ndarray, rng: np.random.RandomState) -> Election:
    voters = np.rint(adults * rng.uniform(*TURNOUT_RANGE, len(adults)))
    blue = np.rint(voters * np.clip(lean + about["swing"] + rng.normal(0, ELECTION_NOISE, len(adults)), 0, 1))
    return Election(about["key"], about["title"], blue, voters - blue)


def _plan(about: dict[str, Any], sites: np.ndarray, population: np.ndarray) -> tuple[str, ...]:
    """Each precinct's district, as an additively weighted Voronoi diagram of the recipe's centres.

    A district with too many people gets a larger handicap on its distances, until all are about equal.
    """
    cost = _distances(sites, np.array(about["centres"], float))
    ideal = population.sum() / cost.shape[1]
    for district in about.get("radial", ()):
        nearest = np.argsort(cost[:, district])
        cost[:, district] = np.inf
        cost[nearest[np.cumsum(population[nearest]) <= ideal], district] = -np.inf
    handicap = np.zeros(cost.shape[1])
    for turn in range(BALANCING_ROUNDS):
        assignment = (cost + handicap).argmin(axis=1)
        handicap += FIRST_STEP_KM * STEP_DECAY**turn * (np.bincount(assignment, population, len(handicap)) / ideal - 1)
    return tuple(str(district + 1) for district in assignment)
