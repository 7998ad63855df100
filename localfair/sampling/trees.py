"""Random spanning trees of two merged districts: the sampler's hot loops.

The loops avoid branches on random data, which the CPU cannot predict: they write an item and then
advance a counter by 0 or 1. Indices are unsigned, which spares numba's test for negative ones.
"""

from typing import NamedTuple

import numpy as np

from localfair.compiled import as_int64, inline, kernel, random_bits
from localfair.model import State

END = 0xFFFFFFFF
"""Ends a district's list of members."""
WEIGHT_ONE = 1 << 60
"""Random edge weights lie below this. A surcharge is given in the same unit, and may be up to 4 of it."""
_EDGE = (1 << 28) - 1
_NEVER = 7 * WEIGHT_ONE
_DEGREE = (1 << 24) - 1


class TreeGraph(NamedTuple):
    """A state as kernels read it. Edges are sorted, and precinct v's are starts[v]:starts[v + 1]."""

    starts: np.ndarray
    edges: np.ndarray
    population: np.ndarray
    surcharge: np.ndarray


class Region(NamedTuple):
    """Scratch space for one thread. Nodes are numbered within the merged region."""

    first: np.ndarray  # By district: its first precinct.
    following: np.ndarray  # By precinct: the next of its district.
    node: np.ndarray  # By precinct: its node, or END outside the region.
    precinct: np.ndarray  # By node.
    people: np.ndarray  # By node.
    ends: np.ndarray  # By edge: its two nodes.
    base: np.ndarray  # By edge: its surcharge plus its own number, so that a weight names its edge.
    live: np.ndarray  # The two components of each edge that still joins two.
    weights: np.ndarray  # By live edge.
    lightest: np.ndarray  # By component.
    hook: np.ndarray  # By component.
    merged: np.ndarray  # By component: the one that it becomes in the next round.
    tree: np.ndarray  # The weights of the tree's edges.
    links: np.ndarray  # By node: the sum of its tree neighbours, above 24 bits of degree.
    below: np.ndarray  # By node: the people in its subtree.
    order: np.ndarray  # Nodes, each before its parent.
    cuts: np.ndarray  # The nodes whose edge to their parent is a balanced cut.
    inside: np.ndarray  # By node: whether it is in the chosen subtree.


def tree_graph(state: State, county_aware: bool = False) -> TreeGraph:
    """If `county_aware`, an edge across a county line outweighs every other, so a cut splits at most one county."""
    order = np.lexsort(state.graph.edges.T[::-1])
    edges = state.graph.edges[order].astype(np.uint32)
    starts = np.searchsorted(edges[:, 0], np.arange(state.size + 1)).astype(np.uint32)
    extra = np.ptp(state.county[edges], axis=1) > 0 if county_aware else np.zeros(len(edges), bool)
    # The added 1 keeps the bits of every weight those of a normal float.
    return TreeGraph(starts, edges, state.population.copy(), ((extra + 1) * WEIGHT_ONE).astype(np.int64) & ~_EDGE)


def region_for(graph: TreeGraph, districts: int) -> Region:
    nodes, edges = len(graph.population) + 2, len(graph.edges) + 2
    narrow = {"first": districts, "following": nodes, "precinct": nodes, "order": nodes, "cuts": nodes}
    narrow |= {"hook": 2 * nodes, "merged": 2 * nodes, "ends": 2 * edges, "live": 2 * edges}
    broad = {"people": nodes, "tree": nodes, "links": nodes, "below": nodes, "lightest": 2 * nodes}
    broad |= {"base": edges, "weights": edges}
    arrays: dict[str, np.ndarray] = {name: np.empty(size, np.uint32) for name, size in narrow.items()}
    arrays |= {name: np.empty(size, np.int64) for name, size in broad.items()}
    return Region(node=np.full(nodes, END, np.uint32), inside=np.empty(nodes, np.uint8), **arrays)


@kernel
def list_members(region: Region, assignment: np.ndarray) -> None:
    region.first[:] = END
    for precinct in range(len(assignment)):
        region.following[precinct] = region.first[assignment[precinct]]
        region.first[assignment[precinct]] = precinct


@kernel
def merge(graph: TreeGraph, region: Region, one: int, other: int) -> tuple[int, int, int]:
    """Load two districts (or one, given twice) as the region. Returns its nodes, edges and people."""
    starts, pairs, node, precinct = graph.starts, graph.edges, region.node, region.precinct
    nodes = edges = people = 0
    for turn in range(1 + (one != other)):
        member = region.first[other if turn else one]
        while member != END:
            node[member], precinct[nodes], region.people[nodes] = nodes, member, graph.population[member]
            people += graph.population[member]
            nodes += 1
            member = region.following[member]
    for near in range(nodes):
        for edge in range(starts[precinct[near]], starts[np.uint32(precinct[near] + 1)]):
            far = node[pairs[edge, 1]]
            region.ends[np.uint32(2 * edges)], region.ends[np.uint32(2 * edges + 1)] = near, far
            region.base[np.uint32(edges)] = graph.surcharge[edge] + edges
            edges += far != END
    for near in range(nodes):
        node[precinct[near]] = END
    return nodes, edges, people


@inline
def _weigh(base: np.ndarray, weights: np.ndarray, edges: int, key: np.uint64) -> None:
    """Fresh weights, from a keyed 32-bit hash that the compiler runs eight at a time. It is one-to-one: no ties."""
    first, second, third = np.uint32(key), np.uint32(key >> np.uint64(32)), np.uint32(0x9E3779B9)
    for edge in range(edges):
        noise = np.uint32(np.uint32(edge) * third + first)
        noise = np.uint32(np.uint32(noise ^ (noise >> 16)) * np.uint32(0x85EBCA6B) + second)
        noise = np.uint32(np.uint32(noise ^ (noise >> 13)) * np.uint32(0xC2B2AE35))
        noise = np.uint32(np.uint32(noise ^ (noise >> 16)) * third)
        weights[edge] = (np.int64(noise) << 28) + base[edge]


@inline
def _offer_one(lightest: np.ndarray, ends: np.ndarray, weights: np.ndarray, edge: np.uint64) -> None:
    one, other, weight = ends[edge + edge], ends[edge + edge + np.uint64(1)], weights[edge]
    at_one, at_other = lightest[one], lightest[other]
    lightest[one] = weight if weight < at_one else at_one
    lightest[other] = weight if weight < at_other else at_other


@inline
def _offer(lightest: np.ndarray, ends: np.ndarray, weights: np.ndarray, edges: int) -> None:
    """Give each component its lightest edge. Read as floats, weights keep their order and a minimum is one step.

    Edges that follow each other share components, so taking four far apart in turn spares waiting on each store.
    """
    quarter = edges // 4
    for first in range(quarter):
        for lane in range(4):
            _offer_one(lightest, ends, weights, np.uint64(first + lane * quarter))
    for edge in range(4 * quarter, edges):
        _offer_one(lightest, ends, weights, np.uint64(edge))


@inline
def _contract(source: np.ndarray, target: np.ndarray, weights: np.ndarray, merged: np.ndarray, edges: int) -> int:
    """Keep the edges that still join two components. Returns how many."""
    for end in range(2 * edges):
        target[end] = merged[source[end]]
    pairs, kept = target.view(np.uint64), np.uint64(0)
    for edge in range(edges):
        pair = pairs[edge]
        pairs[kept], weights[kept] = pair, weights[edge]
        kept += np.uint64(np.uint32(pair) != np.uint32(pair >> np.uint64(32)))
    return as_int64(kept)


@kernel
def _span(region: Region, nodes: int, edges: int, rng: np.ndarray) -> None:
    """The minimum spanning tree on fresh random weights, by Borůvka's rounds.

    A round's components are numbered `low` to `high`, and those of the next round follow on.
    """
    ends, lightest, hook, merged = region.ends, region.lightest, region.hook, region.merged
    weights, lightest_as_floats = region.weights.view(np.float64), lightest.view(np.float64)
    lightest[: 2 * nodes] = _NEVER
    _weigh(region.base, region.weights, edges, random_bits(rng))
    live, low, high, rounds, chosen = ends, np.uint32(0), np.uint32(nodes), 0, np.uint64(0)
    while high - low > 1:
        _offer(lightest_as_floats, live, weights, edges)
        for component in range(low, high):
            edge = lightest[component] & _EDGE
            one, other = ends[2 * edge], ends[2 * edge + 1]
            for _ in range(rounds):
                one, other = merged[one], merged[other]
            hook[component] = one ^ other ^ component
        top = high
        for component in range(low, high):
            # Of two components that chose the same edge, the lower becomes the root.
            target, weight = hook[component], lightest[component]
            root = (lightest[target] == weight) & (component < target)
            hook[component] = target ^ ((target ^ component) * np.uint32(root))
            merged[component], region.tree[chosen] = top, weight
            top = np.uint32(top + np.uint32(root))
            chosen += np.uint64(not root)
        for component in range(low, high):
            target = hook[hook[hook[hook[component]]]]
            while hook[target] != target:
                target = hook[target]
            merged[component] = merged[target]
        if top - high > 1:
            edges = _contract(live, region.live, weights, merged, edges)
        live, low, high, rounds = region.live, high, top, rounds + 1


@kernel
def draw_tree(region: Region, nodes: int, edges: int, least: int, most: int, rng: np.ndarray) -> int:
    """Draw a tree and peel its leaves. Returns how many subtrees have `least` to `most` people."""
    _span(region, nodes, edges, rng)
    links, below, order = region.links, region.below, region.order
    for node in range(nodes):
        links[node], below[node] = 0, region.people[node]
    for edge in range(nodes - 1):
        at = 2 * (region.tree[edge] & _EDGE)
        one, other = region.ends[at], region.ends[at + 1]
        links[one] += (np.int64(other) << 24) + 1
        links[other] += (np.int64(one) << 24) + 1
    queued = found = 0
    for node in range(nodes):
        order[np.uint32(queued)] = node
        queued += links[node] & _DEGREE == 1
    for turn in range(nodes - 1):
        leaf = order[turn]
        parent, people = np.uint32(links[leaf] >> 24), below[leaf]
        links[parent] -= (np.int64(leaf) << 24) + 1
        below[parent] += people
        order[np.uint32(queued)] = parent
        queued += links[parent] & _DEGREE == 1
        if np.uint64(people - least) <= np.uint64(most - least):
            region.cuts[found] = leaf
            found += 1
    return found


@kernel
def mark_subtree(region: Region, nodes: int, cut: int) -> None:
    """Set `inside` for the nodes at and below `cut` in the last tree."""
    inside, order = region.inside, region.order
    inside[order[nodes - 1]] = 0
    for turn in range(nodes - 2, -1, -1):
        node = order[turn]
        inside[node] = inside[np.uint32(region.links[node] >> 24)] | (node == cut)


@kernel
def split(region: Region, nodes: int, assignment: np.ndarray, one: int, other: int) -> None:
    """Make the nodes marked `inside` district `one`, and the rest of the region `other`."""
    region.first[one] = region.first[other] = END
    for node in range(nodes):
        precinct, district = region.precinct[node], np.uint32(other + (one - other) * region.inside[node])
        assignment[precinct] = district
        region.following[precinct] = region.first[district]
        region.first[district] = precinct
