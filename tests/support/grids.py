"""Tiny states drawn in text, and brute force over them."""

import itertools

import networkx as nx
import numpy as np
import shapely

from localfair.geography import coverage
from localfair.geography.projection import equal_area
from localfair.model import Election, Plan, State


def grid_state(rows, columns, population=None, blue=None, red=None, **extra):
    """Square precincts a kilometre wide, numbered along the rows."""
    cells = list(itertools.product(range(rows), range(columns)))
    shapes = np.array([shapely.box(1000 * c, -1000 * (r + 1), 1000 * (c + 1), -1000 * r) for r, c in cells])
    measures, ones = coverage.measure(shapes), np.ones(len(cells), int)
    election = Election("vote", "Vote", ones if blue is None else blue, ones if red is None else red)
    return State(
        code="GRID",
        name="Grid",
        ids=tuple(f"r{r}c{c}" for r, c in cells),
        graph=measures.borders,
        populations={"2020": ones if population is None else population},
        elections={"vote": election},
        on_boundary=np.array([r in (0, rows - 1) or c in (0, columns - 1) for r, c in cells]),
        measures=measures,
        shapes=coverage.with_display(equal_area(-40, 25), shapes),
        **extra,
    )


def drawn_plan(picture):
    return Plan.from_labels("drawn", list("".join(picture.split())))


def network(state):
    graph = nx.empty_graph(state.size)
    graph.add_edges_from(state.graph.edges.tolist())
    return graph


def feasible_districts(state, balance):
    graph, population = network(state), state.population.tolist()
    for size in range(1, state.size + 1):
        for nodes in itertools.combinations(range(state.size), size):
            fits = balance.lower <= sum(population[node] for node in nodes) <= balance.upper
            if fits and nx.is_connected(graph.subgraph(nodes)):
                yield nodes
