"""Measures of plans, worked out the slow and obvious way."""

from collections import Counter

import networkx as nx
import numpy as np
import shapely
from grids import network


def districts_of(assignment):
    return [np.flatnonzero(assignment == district) for district in np.unique(assignment)]


def split_counties(state, assignment):
    pieces = Counter(county for county, _ in set(zip(state.counties, assignment.tolist())))
    return sum(count > 1 for count in pieces.values())


def score_of_outline(state, precincts):
    outline = shapely.union_all(state.shapes.full[precincts])
    return 4 * np.pi * outline.area / outline.length**2


def is_feasible(state, assignment, epsilon=0.02):
    graph, districts = network(state), districts_of(assignment)
    ideal = state.population.sum() / len(districts)
    return all(
        nx.is_connected(graph.subgraph(members.tolist()))
        and abs(state.population[members].sum() / ideal - 1) <= epsilon
        for members in districts
    )
