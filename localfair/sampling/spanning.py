"""The minimum spanning tree of a region on fresh random weights, by Borůvka's algorithm: the sampler's hot loops.

In each round every component takes its lightest edge, and the components so joined become one. The first rounds see
only the lighter half of the edges, as in Filter-Kruskal. By then most of the heavier half lie inside a component,
and are dropped at the first look. The tree depends on the weights alone, never on how it is found.

A weight is 64 bits: a surcharge, then 32 random bits that no other edge has, then the XOR of the two components that
the edge joins. So a weight alone tells a component whom it joins, and which edge it took.

The loops avoid branches on random data, which the CPU cannot predict. Indices are unsigned, which spares numba's test
for negative ones. Loops run in whole blocks of WIDTH, so every array has spare room, which holds only valid indices.
"""

from typing import Any, NamedTuple

import numpy as np

from localfair.compiled import inline, lean_kernel
from localfair.sampling import lanes
from localfair.sampling.lanes import WIDTH

WEIGHT_ONE = 1 << 60
"""The random part of a weight lies below this. A surcharge is 1 or 2 of it: the 1 keeps the bits a normal float's."""
LIGHT_ROUNDS = 3
"""The rounds that see only light edges."""
_LIGHT = WEIGHT_ONE + WEIGHT_ONE // 2
_NO_EDGE = 7 * WEIGHT_ONE
_XOR_BITS = 28
_XOR = (1 << _XOR_BITS) - 1

_GOLDEN, _MIX_A, _MIX_B = 0x9E3779B9, 0x85EBCA6B, 0xC2B2AE35
"""The multipliers of the hash, which is MurmurHash3's finaliser with a key added. Changing it changes every plan."""
_UN_GOLDEN, _UN_MIX_A, _UN_MIX_B = (pow(factor, -1, 2**32) for factor in (_GOLDEN, _MIX_A, _MIX_B))


class Edges(NamedTuple):
    """A list of edges. Each array after the first two is another view of the same memory."""

    pairs: np.ndarray  # Both ends in one 64-bit word.
    weights: np.ndarray
    ends: np.ndarray  # Edge e joins ends[2 * e] and ends[2 * e + 1].
    weights_as_floats: np.ndarray  # They keep their order, and the minimum of two floats is one instruction.


class Forest(NamedTuple):
    """Scratch space. Nodes are the first components, and each round numbers its new ones after all before."""

    live: Edges  # The edges in play, between the current components.
    heavy: Edges  # The edges put aside during the light rounds.
    lightest: np.ndarray  # By component: the weight of its lightest edge.
    rival: np.ndarray  # By component: the same among the edges whose second end it is, until the two are compared.
    as_floats: tuple[np.ndarray, np.ndarray]  # Views of those two.
    hook: np.ndarray  # By component: the one that its lightest edge joins, or itself if it has none.
    jump: np.ndarray  # By component: two hooks on.
    merged: np.ndarray  # By component: the one that it became.
    roots: np.ndarray  # One old component of each new one.
    tree: np.ndarray  # The weights of the edges taken; at the end, their numbers.


def edges_for(size: int) -> Edges:
    pairs, weights = lanes.padded(size, np.int64), lanes.padded(size, np.int64)
    return Edges(pairs, weights, pairs.view(np.uint32), weights.view(np.float64))


def forest_for(nodes: int, edges: int) -> Forest:
    components = (LIGHT_ROUNDS + 2) * nodes  # After the light rounds, each round at least halves them.
    lightest, rival = (lanes.padded(components, np.int64) for _ in range(2))
    return Forest(
        live=edges_for(edges),
        heavy=edges_for(edges),
        lightest=lightest,
        rival=rival,
        as_floats=(lightest.view(np.float64), rival.view(np.float64)),
        hook=lanes.padded(components, np.uint32),
        jump=lanes.padded(components, np.uint32),
        merged=lanes.padded(components, np.uint32),
        roots=lanes.padded(nodes, np.uint32),
        tree=lanes.padded(nodes, np.int64),
    )


@inline
def _noise(edge: Any, key: int) -> Any:
    """The random bits of the edges with these numbers. The hash is one-to-one, so weights never tie."""
    bits = lanes.times_plus(edge, _GOLDEN, key)
    bits = lanes.times_plus(bits ^ (bits >> 16), _MIX_A, key >> 32)
    bits = lanes.times_plus(bits ^ (bits >> 13), _MIX_B, 0)
    return lanes.times_plus(bits ^ (bits >> 16), _GOLDEN, 0)


@inline
def _edge_with(noise: Any, key: int) -> Any:
    """The inverse of `_noise`."""
    bits = lanes.times_plus(noise, _UN_GOLDEN, 0)
    bits = lanes.times_plus(bits ^ (bits >> 16), _UN_MIX_B, 0)
    bits = lanes.times_plus(bits ^ (bits >> 13) ^ (bits >> 26), _UN_MIX_A, -(key >> 32) * _UN_MIX_A)
    return lanes.times_plus(bits ^ (bits >> 16), _UN_GOLDEN, -key * _UN_GOLDEN)


@inline
def append(edges: Edges, count: int, pairs: Any, weights: Any, wanted: Any) -> int:
    """Add the wanted lanes to a list of `count` edges. Returns its new length."""
    lanes.store_where(edges.pairs, count, pairs, wanted)
    lanes.store_where(edges.weights, count, weights, wanted)
    return count + lanes.count(wanted)


@inline
def with_ends(weights: Any, pairs: Any) -> Any:
    """The weights, with their last bits set to the XOR of each pair."""
    return (weights & ~_XOR) | ((pairs ^ (pairs >> 32)) & _XOR)


@inline
def _weigh(graph: Edges, edges: int, key: int, light: Edges, heavy: Edges) -> int:
    """Give each edge its random weight, and file it as light or heavy. Returns how many are light."""
    lights = heavies = 0
    for at in range(0, edges, WIDTH):
        edge, pairs = lanes.counting(at), lanes.load(graph.pairs, at)
        weights = lanes.load(graph.weights, at) + (_noise(edge, key) << _XOR_BITS)
        is_light = (weights < _LIGHT) & (edge < edges)
        lights = append(light, lights, pairs, weights, is_light)
        heavies = append(heavy, heavies, pairs, weights, is_light ^ (edge < edges))
    return lights


@inline
def _offer(forest: Forest, edge: np.uint64) -> None:
    """Let both ends of a live edge take it, if it is their lightest so far."""
    ends, (lightest, rival) = forest.live.ends, forest.as_floats
    one, other, weight = ends[edge + edge], ends[edge + edge + np.uint64(1)], forest.live.weights_as_floats[edge]
    at_one, at_other = lightest[one], rival[other]
    lightest[one] = weight if weight < at_one else at_one
    rival[other] = weight if weight < at_other else at_other


@inline
def _find_lightest(forest: Forest, low: int, high: int, edges: int) -> None:
    """Set `lightest` and `hook` for components `low` to `high`.

    Edges that follow each other share components. Taking four far apart in turn, and keeping a minimum for each of
    their two ends, spares waiting on the last store.
    """
    for at in range(low, high, WIDTH):
        lanes.store(forest.lightest, at, _NO_EDGE)
        lanes.store(forest.rival, at, _NO_EDGE)
    quarter = edges >> 2
    for first in range(quarter):
        for part in range(4):
            _offer(forest, np.uint64(first + part * quarter))
    for edge in range(4 * quarter, edges):
        _offer(forest, np.uint64(edge))
    for at in range(low, high, WIDTH):
        component, weight = (
            lanes.counting(at),
            lanes.least(lanes.load(forest.lightest, at), lanes.load(forest.rival, at)),
        )
        lanes.store(forest.lightest, at, weight)
        lanes.store(forest.hook, at, (weight ^ component) & _XOR & (component < high))


@inline
def _look_up(target: np.ndarray, table: np.ndarray, source: np.ndarray, start: int, stop: int) -> None:
    """`target[start:stop] = table[source[start:stop]]`, and a little beyond."""
    for at in range(start, stop, WIDTH):
        for lane in range(WIDTH):
            target[np.uint64(at + lane)] = table[source[np.uint64(at + lane)]]


@inline
def _take_lightest(forest: Forest, low: int, high: int, taken: int) -> int:
    """Add the lightest edges of components `low` to `high` to the `taken` of the tree. Returns the roots found.

    The hooks of each new component lead to two old ones that chose the same edge, and the lower is its root.
    """
    hook, jump, roots = forest.hook, forest.jump, 0
    _look_up(jump, hook, hook, low, high)
    for at in range(low, high, WIDTH):
        component = lanes.counting(at)
        is_root = (lanes.load(jump, at) == component) & (component <= lanes.load(hook, at)) & (component < high)
        is_taken = is_root ^ (component < high)
        lanes.store_where(forest.roots, roots, component, is_root)
        lanes.store_where(forest.tree, taken, lanes.load(forest.lightest, at), is_taken)
        roots, taken = roots + lanes.count(is_root), taken + lanes.count(is_taken)
    return roots


@inline
def _join(forest: Forest, low: int, high: int, roots: int) -> None:
    """Number a new component for each root, from `high` on, and set `merged` for the old ones by following hooks."""
    jump, merged = forest.jump, forest.merged
    for at in range(high, high + roots, WIDTH):
        lanes.store(jump, at, lanes.counting(at))
        lanes.store(merged, at, lanes.counting(at))
    for index in range(roots):
        root = forest.roots[index]
        jump[root] = jump[forest.hook[root]] = high + index
    for component in range(low, high):
        reached = jump[jump[jump[np.uint64(component)]]]  # Nearly always far enough.
        while reached < high:
            reached = jump[reached]
        merged[np.uint64(component)] = reached


@inline
def _contract(source: Edges, edges: int, merged: np.ndarray, target: Edges, kept: int) -> int:
    """Move edges to their ends' new components, and add those that still join two to the `kept` of `target`."""
    _look_up(source.ends, merged, source.ends, 0, 2 * edges)
    for at in range(0, edges, WIDTH):
        pairs = lanes.load(source.pairs, at)
        weights = with_ends(lanes.load(source.weights, at), pairs)
        kept = append(target, kept, pairs, weights, ((weights & _XOR) != 0) & (lanes.counting(at) < edges))
    return kept


@lean_kernel
def span(graph: Edges, nodes: int, edges: int, key: int, forest: Forest) -> None:
    """List in `forest.tree` the edges of a connected graph's minimum spanning tree, on the weights of `key`."""
    live, merged = forest.live, forest.merged
    in_play = _weigh(graph, edges, key, live, forest.heavy)
    put_aside, low, high, rounds = edges - in_play, 0, nodes, 0
    while True:
        _find_lightest(forest, low, high, in_play)
        roots = _take_lightest(forest, low, high, nodes - (high - low))
        if roots == 1:
            break
        _join(forest, low, high, roots)
        in_play, rounds = _contract(live, in_play, merged, live, 0), rounds + 1
        if rounds == LIGHT_ROUNDS:
            for component in range(low - 1, -1, -1):  # From here on, `merged` leads straight to the newest.
                merged[np.uint64(component)] = merged[merged[np.uint64(component)]]
            in_play = _contract(forest.heavy, put_aside, merged, live, in_play)
        low, high = high, high + roots
    for at in range(0, nodes - 1, WIDTH):
        lanes.store(forest.tree, at, _edge_with(lanes.load(forest.tree, at) >> _XOR_BITS, key))
