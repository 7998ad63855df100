"""A state laid out so that the search can tell quickly whether a group stays whole and free of holes.

A group has no hole when every precinct outside it can reach the state's border without crossing it.
So one more node, the exterior, is joined to the border, and both the group and the rest must be connected.
"""

import threading
from collections import Counter
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from localfair.metrics.compactness import outer_lengths
from localfair.model import Graph, State

RING_BITS = 63


class CellGraph(NamedTuple):
    """The nodes are *cells*, then the exterior. A cell is a precinct with any that it wholly encloses.

    A cell's ring is its neighbours, then the nodes that touch two of them. `ring_links` has, for each
    of those, a bit for each other that it touches. A ring too long for the bits is left empty.
    """

    cell_of: np.ndarray
    starts: np.ndarray
    neighbours: np.ndarray
    ring_starts: np.ndarray
    ring_nodes: np.ndarray
    ring_links: np.ndarray
    area: np.ndarray
    perimeter: np.ndarray
    border_starts: np.ndarray
    border_cells: np.ndarray
    border_lengths: np.ndarray

    def totals(self, values: np.ndarray) -> np.ndarray:
        """Each node's sum of a precinct value."""
        return np.bincount(self.cell_of, values, len(self.area))


def knows_border(state: State) -> bool:
    return state.on_boundary is not None and int(state.on_boundary.sum()) > 1


def _border(state: State) -> np.ndarray:
    """Where the border is unknown every precinct counts as on it, so that nothing is a hole."""
    return np.asarray(state.on_boundary) if knows_border(state) else np.ones(state.size, bool)


def has_hole(state: State, precincts: np.ndarray) -> bool:
    inside = state.graph.mask(precincts)
    piece = state.graph.pieces(inside)
    return not np.isin(piece[~inside], piece[_border(state)]).all()


def _with_exterior(size: int, edges: np.ndarray, border: np.ndarray) -> Graph:
    return Graph.from_pairs(size + 1, np.vstack([edges, np.column_stack([border, np.full_like(border, size)])]))


def _cells(state: State) -> np.ndarray:
    """Alone, a precinct that encloses another could never join a group: it would always leave a hole."""
    import networkx as nx

    whole = _with_exterior(state.size, state.graph.edges, np.flatnonzero(_border(state)))
    blocks = nx.biconnected_components(nx.Graph(whole.edges.tolist()))
    enclosed = ~whole.mask(np.array(list(next(block for block in blocks if state.size in block))))
    keep = enclosed[state.graph.edges].any(axis=1)
    return sparse.csgraph.connected_components(state.graph.matrix(keep), directed=False)[1].astype(np.int32)


def _rings(graph: Graph) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    exterior = graph.size - 1
    around = [graph.neighbours(node).tolist() for node in range(graph.size)]
    touching = [set(nodes) for nodes in around]
    nodes: list[int] = []
    starts, links = [0], []
    for cell in range(exterior):
        near = around[cell]
        if len(near) <= RING_BITS:
            seen = Counter(far for node in near if node != exterior for far in around[node])
            if exterior in touching[cell]:
                seen.update(touching[exterior] & seen.keys())
            corners = [far for far, times in seen.items() if times > 1 and far != cell and far not in touching[cell]]
            bits = {node: 1 << place for place, node in enumerate((near + corners)[:RING_BITS])}
            ring = set(bits)
            nodes += bits
            links += [sum(bits[other] for other in ring & touching[node]) for node in bits]
        starts.append(len(nodes))
    return np.array(starts, np.int32), np.array(nodes, np.int32), np.array(links, np.int64)


def _lay_out(state: State) -> CellGraph:
    cell_of = _cells(state)
    cells = int(cell_of.max()) + 1
    graph = _with_exterior(cells, cell_of[state.graph.edges], cell_of[_border(state)])
    area, perimeter, shared = np.ones(cells + 1), np.zeros(cells + 1), sparse.csr_array((cells + 1, cells + 1))
    if measures := state.measures:
        one, other = cell_of[measures.borders.edges].T
        apart = one != other
        shared = sparse.csr_array((measures.shared[apart], (one[apart], other[apart])), shape=shared.shape)
        shared = shared + shared.T
        area[:] = np.bincount(cell_of, measures.area, cells + 1)
        perimeter[:] = np.bincount(cell_of, outer_lengths(measures), cells + 1) + shared.sum(axis=1)
    starts, neighbours, _ = graph.lists
    borders = shared.indptr.astype(np.int32), shared.indices.astype(np.int32), shared.data
    return CellGraph(cell_of, starts, neighbours, *_rings(graph), area, perimeter, *borders)


_known: WeakKeyDictionary[State, CellGraph] = WeakKeyDictionary()
_laying_out = threading.Lock()


def cell_graph_of(state: State) -> CellGraph:
    """The state's cell graph, which is laid out once, however many threads ask."""
    with _laying_out:
        if state not in _known:
            _known[state] = _lay_out(state)
        return _known[state]
