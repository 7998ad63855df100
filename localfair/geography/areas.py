"""Cut a county or a city out of a state. The result is a smaller `State`, which the rest of the library uses as any."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from localfair import text
from localfair.errors import LocalFairError
from localfair.geography import adjacency, places
from localfair.geography.counties import counties_named
from localfair.model import Graph, Measures, Place, Shapes, State
from localfair.model.area import PLAN, Area
from localfair.model.pieces import CENSUS
from localfair.notes import Note, warning

MANY_CUT = 0.15
"""It earns a warning if the precincts that the limits cut have more than this share of an area's people."""
FEW_TOWNS = 8
"""An area with fewer towns than this has its villages named too."""
_TOWN_SIZE = (0.75, 1.33)
"""An area takes the name of a town in it if its people are between these multiples of the town's."""


def county_area(state: State, asked: str | Iterable[str]) -> Area:
    """The area of one or more counties, by name."""
    asked = [asked] if isinstance(asked, str) else list(asked)
    if PLAN in asked:
        raise LocalFairError("The area of a plan needs the plan's file. Give the file to `read_area`.")
    return area_of_counties(counties_named(state, asked))


def area_of_counties(counties: list[str]) -> Area:
    name = text.listing(counties) if len(counties) <= 3 else f"{counties[0]} and {len(counties) - 1} other counties"
    return Area(name, tuple(counties))


def name_for(state: State, inside: np.ndarray, people: np.ndarray) -> str:
    """A name for the precincts marked `inside`, with these `people`: that of a town of their size, if any."""
    low, high = _TOWN_SIZE
    total = people[inside].sum()
    if towns := [
        town for town in state.places if inside[town.precinct] and low < total / max(town.population, 1) < high
    ]:
        return towns[0].name
    counties = sorted({county for county, ours in zip(state.counties, inside & (people > 0)) if ours})
    return f"Part of {area_of_counties(counties).name if 0 < len(counties) <= 3 else state.name}"


def cut_out(state: State, area: Area | None) -> State:
    """The area as a state of its own, or the whole state for None. `state` may itself be another area."""
    whole = (state.whole or state).with_population(state.population_key)
    if area is None or (area.counties and set(area.counties) == set(whole.counties)):
        return whole
    members = _members(whole, area)
    name = area.name if area.name.endswith(f" of {whole.name}") else f"{area.name}, {whole.name}"
    take = _taker(whole, area, members)
    columns: dict[str, Any] = {each.name: take(getattr(whole, each.name)) for each in fields(State)}
    for key, people in columns["populations"].items():
        for precinct, inside in area.people_inside.items():
            row = np.searchsorted(members, whole.index[precinct])
            people[row] = inside.get(key, people[row])
    elections = {
        key: replace(election, blue=blue, red=red)
        for key, election in whole.elections.items()
        for blue, red in [take(election.votes)]
        if blue.any() or red.any()
    }
    labels: dict[str, Any] = {key: tuple(np.array(getattr(whole, key), object)[members]) for key in ("ids", "names")}
    counties = tuple(whole.counties[precinct] for precinct in members) if whole.counties else ()
    shapes = whole.shapes and Shapes.of(whole.shapes.crs, whole.shapes.full[members], whole.shapes.display[members])
    graph = _subgraph(whole.graph, members)[0]
    if shapes:
        graph, bridges = adjacency.bridge_by_distance(graph, shapes.full)
    else:
        graph, bridges = adjacency.bridge_by_order(graph, counties)
    people = int(columns["populations"][whole.population_key].sum())
    notes = [*_area_notes(whole, area, members, people), *_bridge_notes(area, len(bridges)), *_data_notes(whole)]
    columns |= labels | {"name": name, "area": area, "whole": whole, "seats": {}, "plans": {}, "notes": tuple(notes)}
    columns |= {"counties": counties, "elections": elections, "graph": graph, "shapes": shapes}
    columns |= {"measures": whole.measures and _measures(whole.measures, members)}
    columns |= {"on_boundary": _on_boundary(whole, members), "places": _places(whole, members, shapes)}
    return State(**columns)


def positions_in_area(state: State) -> np.ndarray:
    """For each precinct of `state.whole`, its position in the area, or -1. One more -1 ends it, so that -1 gives -1."""
    assert state.whole is not None
    return np.array([*(state.index.get(precinct, -1) for precinct in state.whole.ids), -1], np.int32)


def _members(state: State, area: Area) -> np.ndarray:
    if area.counties:
        return np.flatnonzero(np.isin(state.counties, counties_named(state, area.counties)))
    if unknown := [precinct for precinct in (*area.precincts, *area.cut) if precinct not in state.index]:
        raise LocalFairError(
            f"{area.name} has precincts that this data for {state.name} lacks, such as {unknown[0]}. "
            "Choose the state and release that it was made with, or give its plan again."
        )
    return np.sort([state.index[precinct] for precinct in area.precincts])


def _taker(state: State, area: Area, members: np.ndarray) -> Callable[[Any], Any]:
    """A function that keeps the area's part of any array by precinct, or mapping of them, and passes on the rest.

    The counts of a precinct that is partly inside shrink in proportion to its people.
    """
    share = np.ones(state.size)
    for precinct, inside in area.people_inside.items():
        row = state.index[precinct]
        share[row] = min(inside[CENSUS] / max(state.populations[CENSUS][row], 1), 1)

    def take(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: take(each) for key, each in value.items()}
        if not isinstance(value, np.ndarray):
            return value
        return value[members] if value.dtype == bool else np.rint(value * share)[..., members].astype(value.dtype)

    return take


def _subgraph(graph: Graph, members: np.ndarray) -> tuple[Graph, np.ndarray]:
    """The graph among `members`, and which of the edges it keeps."""
    kept = graph.mask(members)[graph.edges].all(axis=1)
    return Graph(len(members), np.searchsorted(members, graph.edges[kept])), kept


def _measures(measures: Measures, members: np.ndarray) -> Measures:
    borders, kept = _subgraph(measures.borders, members)
    return Measures(measures.area[members], measures.perimeter[members], borders, measures.shared[kept])


def _on_boundary(state: State, members: np.ndarray) -> np.ndarray | None:
    if state.on_boundary is None:
        return None
    leaving = state.graph.mask(members)[state.graph.edges].sum(axis=1) == 1
    return (state.on_boundary | state.graph.mask(state.graph.edges[leaving].ravel()))[members]


def _places(state: State, members: np.ndarray, shapes: Shapes | None) -> tuple[Place, ...]:
    inside = state.graph.mask(members)
    towns = [place for place in state.places if inside[place.precinct]]
    if len(towns) < FEW_TOWNS and shapes and state.release:  # Only a US state is sure to lie where it says.
        return places.find_places(shapes.crs, shapes.full, smallest=500)
    return tuple(replace(town, precinct=int(np.searchsorted(members, town.precinct))) for town in towns)


def _area_notes(state: State, area: Area, members: np.ndarray, people: int) -> list[str]:
    size = f"{text.count(len(members), 'precinct')} with {text.people(people)}"
    if area.counties:
        return [f"Only {area.name} is audited: {size}."]
    notes: list[str] = [
        f"Only {area.name} is audited, within its limits of the 2020 census: {size}."
        if area.town
        else f"Only the ground that the plan covers is audited: {size}. Its name, “{area.name}”, is localfair's guess."
    ]
    if not area.cut:
        return notes
    lead = f"limits cut through {text.count(len(area.cut), 'precinct')}"
    if area.people_inside:
        affected = sum(inside[CENSUS] for inside in area.people_inside.values())
        body = (
            f"{lead}, where {text.percent(affected / people)} of its people live. They are counted exactly, by census "
            "block, but the votes of those precincts are shared in proportion to people, so theirs are estimates."
        )
    else:
        affected = sum(state.population[state.index[precinct]] for precinct in area.cut)
        body = (
            f"{lead} with {text.people(affected)}, as many as {text.percent(affected / people)} of its own. Each is "
            "counted as wholly in or wholly out, by where most of it lies."
        )
    if affected <= MANY_CUT * people:
        return [*notes, f"The area's {body}"]
    remedy = " Exact counts do better." if area.town else " A block assignment file, with exact counts, does better."
    remedy *= area.is_rounded
    return [*notes, warning(f"the area's {body} Treat the findings with caution.{remedy}")]


def _bridge_notes(area: Area, bridges: int) -> list[str]:
    if not bridges:
        return []
    return [
        f"On precincts, {area.name} is in {bridges + 1} separate pieces. Each was linked to the nearest precinct of "
        "another, so a district may reach across the gap."
    ]


def _data_notes(state: State) -> list[str]:
    """The state's own notes, whose numbers are not the area's."""
    notes = map(Note.of, state.notes)
    return [note if note.is_warning else f"Of the data for all of {state.name}: {note}" for note in notes]
