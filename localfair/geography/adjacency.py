"""Join the pieces of a precinct graph, so that every precinct can be in a connected district."""

from collections.abc import Sequence

import numpy as np
import shapely

from localfair.errors import LocalFairError
from localfair.model import Graph

Bridges = list[tuple[int, int]]
_FIRST_REACH, _REACH_GROWTH = 1e-5, 3
"""The search around an island starts at this share of the state's diagonal, and widens by this factor."""


def _with(graph: Graph, bridges: Bridges) -> Graph:
    return Graph.from_pairs(graph.size, np.vstack([graph.edges, *bridges]))


def bridge_by_distance(graph: Graph, shapes: np.ndarray) -> tuple[Graph, Bridges]:
    """The connected graph, and the links that were added to it.

    As in Borůvka's algorithm, each round links every piece but the largest to the nearest precinct outside it.
    """
    tree, bridges = shapely.STRtree(shapes), Bridges()
    left, bottom, right, top = shapely.total_bounds(shapes)
    reach = max(np.hypot(right - left, top - bottom) * _FIRST_REACH, 1e-9)
    while (piece := _with(graph, bridges).components()).any():
        sizes, joined = np.bincount(piece), set()
        for island in np.delete(np.arange(len(sizes)), sizes.argmax()):
            inner, outer = _shortest_link(tree, piece == island, reach)
            if (pair := frozenset((island, piece[outer]))) not in joined:
                joined.add(pair)
                bridges.append((inner, outer))
    return _with(graph, bridges), bridges


def _shortest_link(tree: shapely.STRtree, on_island: np.ndarray, reach: float) -> tuple[int, int]:
    """The precinct on the island and the one off it that are closest. The search widens from `reach`."""
    shapes, members = tree.geometries, np.flatnonzero(on_island)
    if shapely.is_empty(shapes[on_island]).all() or shapely.is_empty(shapes[~on_island]).all():
        raise LocalFairError("Some precincts have neither neighbours nor a shape. Get the precinct file again.")
    while True:
        inner, outer = tree.query(shapes[members], predicate="dwithin", distance=reach)
        if (away := ~on_island[outer]).any():
            break
        reach *= _REACH_GROWTH
    inner, outer = members[inner[away]], outer[away]
    nearest = np.lexsort((outer, inner, shapely.distance(shapes[inner], shapes[outer])))[0]
    return int(inner[nearest]), int(outer[nearest])


def bridge_by_order(graph: Graph, counties: Sequence[str]) -> tuple[Graph, Bridges]:
    """Without shapes: link each island to the mainland precinct listed closest to it, in its county if any is."""
    piece = graph.components()
    sizes, bridges = np.bincount(piece), []
    mainland, county = np.flatnonzero(piece == sizes.argmax()), np.array(counties or [""] * graph.size)
    for island in np.delete(np.arange(len(sizes)), sizes.argmax()):
        node = int(np.argmax(piece == island))
        cost = np.abs(mainland - node) + graph.size * (county[mainland] != county[node])
        bridges.append((node, int(mainland[cost.argmin()])))
    return _with(graph, bridges), bridges
