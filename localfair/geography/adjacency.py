"""Join the pieces of a precinct graph, so that every precinct can be in a connected district."""

from collections.abc import Sequence

import numpy as np
import shapely

from localfair.errors import LocalFairError
from localfair.model import Graph


def _with(graph: Graph, bridges: Sequence[tuple[int, int]]) -> Graph:
    return Graph.from_pairs(graph.size, [*graph.edges.tolist(), *bridges])


def bridge_by_distance(graph: Graph, shapes: np.ndarray) -> tuple[Graph, list[tuple[int, int]]]:
    """Link each island to the nearest precinct outside it, until one piece is left."""
    tree, bridges = shapely.STRtree(shapes), list[tuple[int, int]]()
    left, bottom, right, top = shapely.total_bounds(shapes)
    while (piece := _with(graph, bridges).pieces()).any():
        sizes, joined = np.bincount(piece), set()
        for island in np.delete(np.arange(len(sizes)), sizes.argmax()):
            members = np.flatnonzero(piece == island)
            if shapely.is_empty(shapes[members]).all() or shapely.is_empty(shapes[piece != island]).all():
                raise LocalFairError("Some precincts have neither neighbours nor a shape. Get the precinct file again.")
            reach = max(np.hypot(right - left, top - bottom) * 1e-5, 1e-9)
            while True:
                inner, outer = tree.query(shapes[members], predicate="dwithin", distance=reach)
                if (away := piece[outer] != island).any():
                    break
                reach *= 3
            inner, outer = members[inner[away]], outer[away]
            nearest = np.lexsort((outer, inner, shapely.distance(shapes[inner], shapes[outer])))[0]
            if (pair := frozenset((island, piece[outer[nearest]]))) not in joined:
                joined.add(pair)
                bridges.append((int(inner[nearest]), int(outer[nearest])))
    return _with(graph, bridges), bridges


def bridge_by_order(graph: Graph, counties: Sequence[str]) -> tuple[Graph, list[tuple[int, int]]]:
    """Without shapes: link each island to the mainland precinct listed closest to it, in its county if any is."""
    piece = graph.pieces()
    sizes, bridges = np.bincount(piece), []
    mainland, county = np.flatnonzero(piece == sizes.argmax()), np.array(counties or [""] * graph.size)
    for island in np.delete(np.arange(len(sizes)), sizes.argmax()):
        node = int(np.argmax(piece == island))
        cost = np.abs(mainland - node) + graph.size * (county[mainland] != county[node])
        bridges.append((node, int(mainland[cost.argmin()])))
    return _with(graph, bridges), bridges
