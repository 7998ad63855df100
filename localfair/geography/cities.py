"""The precincts that stand for a city, whose legal limits the data does not have."""

import heapq
from math import dist

from localfair.geography.places import precinct_centres
from localfair.model import State

OTHER_COUNTY = 2
"""A precinct in another county counts as this many times as far away, since few cities cross a county line."""


def city_precincts(state: State) -> list[list[int]]:
    """For each of the state's places, a connected set of precincts with about its population. Sets can overlap.

    Each grows from the precinct that holds the city's point, taking the nearest neighbour first, as Prim's algorithm
    does. It stops when the next precinct would take it further from the city's population.
    """
    if (found := precinct_centres(state)) is None:
        return [[place.precinct] for place in state.places]
    centres, people, county = found.tolist(), state.population.tolist(), state.county.tolist()
    cities = []
    for place in state.places:
        waiting, seen, members, total = [(0.0, place.precinct)], {place.precinct}, list[int](), 0
        while waiting:
            precinct = heapq.heappop(waiting)[1]
            if members and total + people[precinct] / 2 > place.population:
                break
            members.append(precinct)
            total += people[precinct]
            for near in set(state.graph.neighbours(precinct).tolist()) - seen:
                seen.add(near)
                stretch = 1 if county[near] == county[place.precinct] else OTHER_COUNTY
                heapq.heappush(waiting, (stretch * dist(centres[near], (place.x, place.y)), near))
        cities.append(sorted(members))
    return cities
