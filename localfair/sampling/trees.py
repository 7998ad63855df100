"""The parts of a ReCom step: merge two districts, draw a random spanning tree of them, and split it at an edge.

The order of nodes, edges and cuts here decides which plans a seed gives, so it must never change.
"""

from typing import NamedTuple

import numpy as np

from localfair.compiled import as_int64, inline, lean_kernel, random_bits
from localfair.model import State
from localfair.sampling import lanes
from localfair.sampling.lanes import WIDTH
from localfair.sampling.spanning import WEIGHT_ONE, Edges, Forest, append, edges_for, forest_for, span, with_ends

END = 0x7FFFFFFF
"""Ends a district's list of members, and stands for a precinct outside the region."""
_SURCHARGE_BIT = 31
"""Where the last bit of `onward` lands, when the precinct is shifted into the high half of a pair."""
_LINK = 1 << 40
"""What each tree edge adds to `links`, besides the neighbour's number."""


class TreeGraph(NamedTuple):
    """A state as the tree kernels read it. Edges are sorted, and those from precinct v are starts[v]:starts[v + 1]."""

    starts: np.ndarray
    edges: np.ndarray  # By edge: its two precincts, the lower first.
    onward: np.ndarray  # By edge: twice the higher precinct, plus 1 if the edge's weight has a surcharge.
    population: np.ndarray


class Region(NamedTuple):
    """Scratch space for one thread. The precincts of the merged region are its nodes, numbered from 0."""

    first: np.ndarray  # By district: its first precinct.
    following: np.ndarray  # By precinct: the next of its district.
    node: np.ndarray  # By precinct: its node, or END outside the region.
    precinct: np.ndarray  # By node.
    people: np.ndarray  # By node.
    edges: Edges  # Between nodes. Their weights lack the random part.
    forest: Forest
    links: np.ndarray  # By node: its degree in the tree times _LINK, plus the sum of its neighbours there.
    below: np.ndarray  # By node: the people in its subtree.
    order: np.ndarray  # Nodes, each before its parent.
    cuts: np.ndarray  # The nodes whose edge to their parent is a balanced cut.
    inside: np.ndarray  # By node: whether it is in the chosen subtree.


def tree_graph(state: State, county_aware: bool = False) -> TreeGraph:
    """If `county_aware`, an edge across a county line outweighs every other, so a cut splits at most one county."""
    edges = state.graph.edges[np.lexsort(state.graph.edges.T[::-1])].astype(np.uint32)
    starts = np.searchsorted(edges[:, 0], np.arange(state.size + 1)).astype(np.uint32)
    crosses = np.ptp(state.county[edges], axis=1) > 0 if county_aware else np.zeros(len(edges), bool)
    onward = np.pad(2 * edges[:, 1] + crosses, (0, WIDTH))
    return TreeGraph(starts, edges, onward, state.population.copy())


def region_for(graph: TreeGraph, districts: int) -> Region:
    """Room for any region of the state, up to all of it."""
    nodes, edges = len(graph.population), len(graph.edges)
    indices = {name: lanes.padded(nodes, np.uint32) for name in ("following", "precinct", "order", "cuts")}
    sums = {name: lanes.padded(nodes, np.int64) for name in ("people", "links", "below")}
    return Region(
        first=np.empty(districts, np.uint32),
        node=np.full(nodes, END, np.uint32),
        edges=edges_for(edges),
        forest=forest_for(nodes, edges),
        inside=np.empty(nodes, np.uint8),
        **indices,
        **sums,
    )


@lean_kernel
def list_members(region: Region, assignment: np.ndarray) -> None:
    """Make the linked list of each district's precincts, which `merge` reads and `split` keeps up to date."""
    for district in range(len(region.first)):
        region.first[district] = END
    for precinct in range(len(assignment)):
        region.following[precinct] = region.first[assignment[precinct]]
        region.first[assignment[precinct]] = precinct


@inline
def _copy_edges(graph: TreeGraph, precinct: int, node: int, target: Edges, count: int) -> int:
    """Add a precinct's edges to a list of `count`, each from its node to the other precinct. Returns the new length."""
    edge, stop = as_int64(graph.starts[precinct]), as_int64(graph.starts[precinct + 1])
    shift = count - edge
    while True:  # One block is nearly always enough, and a fixed number of turns is easy to predict.
        lanes.store(target.pairs, edge + shift, (lanes.load(graph.onward, edge) << _SURCHARGE_BIT) | node)
        edge += WIDTH
        if edge >= stop:
            return stop + shift


@lean_kernel
def merge(graph: TreeGraph, region: Region, one: int, other: int) -> tuple[int, int, int]:
    """Load two districts (or one, given twice) as the region. Returns its nodes, edges and people."""
    node, found = region.node, region.edges
    nodes = listed = edges = people = 0
    for turn in range(1 + (one != other)):
        member = region.first[other if turn else one]
        while member != END:
            node[member], region.precinct[np.uint64(nodes)] = nodes, member
            region.people[np.uint64(nodes)] = graph.population[member]
            people += graph.population[member]
            listed = _copy_edges(graph, member, nodes, found, listed)
            nodes, member = nodes + 1, region.following[member]
    for edge in range(listed):
        far = np.uint64(2 * edge + 1)  # The high half of the pair, on a little-endian processor.
        found.ends[far] = node[found.ends[far]]
    for at in range(0, listed, WIDTH):
        pairs = lanes.load(found.pairs, at)
        within = ((pairs >> 32) != END) & (lanes.counting(at) < listed)
        surcharged = pairs & (1 << _SURCHARGE_BIT)
        weights = ((surcharged != 0) & WEIGHT_ONE) + WEIGHT_ONE
        edges = append(found, edges, pairs ^ surcharged, with_ends(weights, pairs), within)
    lanes.store(found.pairs, edges, 0)  # The block past the end is read, and must not hold END.
    for index in range(nodes):
        node[region.precinct[index]] = END
    return nodes, edges, people


@inline
def _peel(region: Region, nodes: int) -> None:
    """Take leaves off the tree, first come first served, to fill in `order` and `below`.

    A leaf's sum of neighbours is its parent, and stays in the low half of its `links`.
    """
    links, below, order, ends = region.links, region.below, region.order, region.edges.ends
    for at in range(0, nodes, WIDTH):
        lanes.store(links, at, 0)
        lanes.store(below, at, lanes.load(region.people, at))
    for index in range(nodes - 1):
        end = np.uint64(2 * region.forest.tree[index])
        one, other = ends[end], ends[end + np.uint64(1)]
        links[one] += _LINK + other
        links[other] += _LINK + one
    queued = 0
    for at in range(0, nodes, WIDTH):
        is_leaf = (lanes.load(links, at) < 2 * _LINK) & (lanes.counting(at) < nodes)
        lanes.store_where(order, queued, lanes.counting(at), is_leaf)
        queued += lanes.count(is_leaf)
    for turn in range(nodes - 1):
        leaf = order[turn]
        parent = np.uint32(links[leaf])
        remaining = links[parent] - _LINK - leaf
        links[parent] = remaining
        below[parent] += below[leaf]
        order[np.uint64(queued)] = parent  # It stays in the queue only if it has become a leaf.
        queued += as_int64(np.uint64(remaining) < np.uint64(2 * _LINK))


@lean_kernel
def draw_tree(region: Region, nodes: int, edges: int, least: int, most: int, rng: np.ndarray) -> int:
    """Draw a random spanning tree. Lists in `cuts` the subtrees of `least` to `most` people, and returns how many."""
    span(region.edges, nodes, edges, as_int64(random_bits(rng)), region.forest)
    _peel(region, nodes)
    in_range = found = 0
    for at in range(0, nodes, WIDTH):  # Most trees have none, which this finds faster than the loop below.
        people = lanes.load(region.below, at)
        in_range += lanes.count((people >= least) & (people <= most) & (lanes.counting(at) < nodes))
    for turn in range(nodes - 1 if in_range else 0):
        node = region.order[turn]
        if np.uint64(region.below[node] - least) <= np.uint64(most - least):
            region.cuts[found] = node
            found += 1
    return found


@lean_kernel
def mark_subtree(region: Region, nodes: int, cut: int) -> None:
    """Set `inside` for the nodes at and below `cut` in the last tree."""
    inside, order = region.inside, region.order
    inside[order[nodes - 1]] = 0
    for turn in range(nodes - 2, -1, -1):
        node = order[np.uint64(turn)]
        inside[node] = inside[np.uint32(region.links[node])] | (node == cut)


@lean_kernel
def split(region: Region, nodes: int, assignment: np.ndarray, one: int, other: int) -> None:
    """Make the nodes marked `inside` district `one`, and the rest of the region `other`."""
    region.first[one] = region.first[other] = END
    for node in range(nodes):
        precinct, district = region.precinct[node], np.uint32(other + (one - other) * region.inside[node])
        assignment[precinct] = district
        region.following[precinct] = region.first[district]
        region.first[district] = precinct
