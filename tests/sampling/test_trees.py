"""The tree kernels against plain twins."""

from types import SimpleNamespace

import networkx as nx
import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from localfair.compiled import stream
from localfair.sampling import lanes, trees

WORD, LONG = 2**32, 2**64


def plain_key(rng):
    """SplitMix64's next output."""
    bits = (int(rng[0]) + 0x9E3779B97F4A7C15) % LONG
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % LONG
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % LONG
    return bits ^ bits >> 31


def plain_weight(edge, key):
    bits = (edge * 0x9E3779B9 + key) % WORD
    bits = ((bits ^ bits >> 16) * 0x85EBCA6B + (key >> 32)) % WORD
    bits = (bits ^ bits >> 13) * 0xC2B2AE35 % WORD
    return (bits ^ bits >> 16) * 0x9E3779B9 % WORD


SHAPES = {
    "path": lambda size, seed: nx.path_graph(size),
    "star": lambda size, seed: nx.star_graph(size),
    "complete": lambda size, seed: nx.complete_graph(min(size, 40)),
    "lattice": lambda size, seed: nx.triangular_lattice_graph(1 + size // 12, 12),
    "random": lambda size, seed: nx.connected_watts_strogatz_graph(size + 4, 4, 0.3, seed=seed),
}


@given(st.sampled_from(sorted(SHAPES)), st.integers(2, 300), st.sampled_from([0, 1, 3, 1000]), st.integers(0, WORD - 1))
def test_a_tree_is_the_minimum_spanning_tree_and_its_cuts_are_the_balanced_ones(shape, size, counties, seed):
    network, random = nx.convert_node_labels_to_integers(SHAPES[shape](size, seed)), np.random.default_rng(seed)
    population, county = random.integers(0, 50, len(network)), random.integers(0, max(counties, 1), len(network))
    pairs = SimpleNamespace(edges=np.sort(list(network.edges), axis=1))
    state = SimpleNamespace(graph=pairs, size=len(network), population=population, county=county)
    graph = trees.tree_graph(state, county_aware=counties > 0)
    region = trees.region_for(graph, 1)
    trees.list_members(region, np.zeros(len(network), np.uint16))
    nodes, edges, people = trees.merge(graph, region, 0, 0)
    assert (nodes, edges, people) == (len(network), len(network.edges), population.sum())

    ends = region.precinct[region.edges.ends[: 2 * edges]].reshape(-1, 2).tolist()
    for turn in range(3):  # Later trees meet what earlier ones left in the scratch space.
        key = plain_key(stream(seed, turn))
        for edge, (one, other) in enumerate(ends):
            network.edges[one, other]["weight"] = plain_weight(edge, key) + WORD * int(county[one] != county[other])
        expected = nx.minimum_spanning_tree(network)
        least, most = people // 3, people - people // 3
        cuts = trees.draw_tree(region, nodes, edges, least, most, stream(seed, turn))
        assert {frozenset(ends[edge]) for edge in region.forest.tree[: nodes - 1]} == set(
            map(frozenset, expected.edges)
        )

    rooted = nx.bfs_tree(expected, int(region.precinct[region.order[nodes - 1]]))
    subtrees = [{node, *nx.descendants(rooted, node)} for node in rooted if rooted.in_degree(node)]
    found = []
    for cut in region.cuts[:cuts].tolist():
        trees.mark_subtree(region, nodes, cut)
        found.append(sorted(region.precinct[:nodes][region.inside[:nodes] == 1].tolist()))
    assert sorted(found) == sorted(sorted(part) for part in subtrees if least <= population[list(part)].sum() <= most)


@pytest.mark.parametrize("way", [lanes._store_compressed, lanes._store_permuted, lanes._store_in_turn])
def test_each_processors_way_of_packing_keeps_the_wanted_lanes_in_order(way, monkeypatch):
    monkeypatch.setattr(lanes, "_fastest_store", lambda features: way)

    @numba.njit
    def pack(values, flags, wide, narrow):
        wanted = lanes.load(flags, 0) != 0
        lanes.store_where(wide, 1, lanes.load(values, 0), wanted)
        lanes.store_where(narrow, 1, lanes.load(values, 0), wanted)
        return lanes.count(wanted)

    values = (np.arange(1, 9) << 40) + np.arange(11, 19)
    for flags in np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1):
        wide, narrow = np.zeros(12, np.int64), np.zeros(12, np.uint32)
        count = pack(values, flags, wide, narrow)
        assert wide[1 : 1 + count].tolist() == values[flags == 1].tolist()
        assert narrow[1 : 1 + count].tolist() == (values[flags == 1] % WORD).tolist()
        assert not any(array[0] or array[1 + lanes.WIDTH :].any() for array in (wide, narrow))
