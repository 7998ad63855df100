"""A refusal to draw plans names the true cause: the adjacency, or the precincts' size."""

from dataclasses import replace

import networkx as nx
import pytest
from grids import grid_state

from localfair.model import Balance, Graph
from localfair.sampling.starts import adjacency_obstacle, too_tight


def state_on(graph, population):
    return replace(grid_state(1, len(graph), population), graph=Graph.from_pairs(len(graph), list(graph.edges)))


def test_a_star_is_refused_for_its_adjacency():
    state = state_on(nx.star_graph(11), [100] * 12)
    message = str(too_tight(state, Balance.of(state, 3, 0.02)))
    assert "because of its adjacency" in message and "too big" not in message
    assert "11 precincts is through r0c0" in message and "1,200 people, where a district should have 400" in message


def test_two_hubs_are_too_few_for_three_districts():
    state = state_on(nx.complete_bipartite_graph(2, 10), [100] * 12)
    assert "small enough" in adjacency_obstacle(state, Balance.of(state, 3, 0.02), None)


@pytest.mark.parametrize("population", [[9] + [1] * 11, [10] * 11 + [13]])
def test_large_precincts_are_not_blamed_on_the_adjacency(population):
    state = grid_state(3, 4, population)
    assert adjacency_obstacle(state, Balance.of(state, 3, 0.01), 0.05) is None


def test_the_number_of_districts_that_is_advised_can_be_drawn():
    """140 people, 30 of them in one precinct: 4 districts would have room for it, but only 2 can be equal."""
    state = grid_state(3, 4, [30] + [10] * 11)
    assert "Use fewer districts: 2 can be drawn" in str(too_tight(state, Balance.of(state, 100, 0.01)))
