"""A state laid out so that the search can tell quickly whether a group stays whole and free of holes.

A group has no hole when every precinct outside it can reach the state's border without crossing it.
So one more node, the exterior, is joined to the border, and both the group and the rest must be connected.
"""

import threading
from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy import sparse

from localfair.memo import remembered
from localfair.metrics.compactness import outer_lengths
from localfair.model import Graph, State

RING_BITS = 63
"""The most nodes in a ring, so that any set of them is one int64."""

TABLED_NEIGHBOURS = 8
"""A cell with up to this many neighbours has every set of them in `CellGraph.connected_sets`."""

CONTACT = np.dtype([("node", np.uint64), ("bit", np.int64), ("length", np.float64)])
"""A `node` that a cell touches, the cell's `bit` among that node's neighbours, and the `length` of their border.

The bit is 0 if the two share a line but are not adjacent in the graph. A node with more than RING_BITS neighbours
gives each the bit 1, so that a sum of their bits is a count.
"""

CONTACT_BLOCK = 8
"""Contacts come in blocks of this many. Most cells need one, so the processor can predict the loop over them."""


class CellGraph(NamedTuple):
    """The nodes are *cells*, then the exterior. A cell is a precinct with any that it wholly encloses.

    Each list of lists is in compressed rows: node v's part of `neighbours` is starts[v]:starts[v + 1].
    """

    cell_of: np.ndarray
    """For each precinct."""
    starts: np.ndarray
    neighbours: np.ndarray
    ring_starts: np.ndarray
    ring_nodes: np.ndarray
    """A cell's ring is its neighbours, then the nodes that touch two of them. It is empty with too many neighbours."""
    ring_links: np.ndarray
    """For each node of a ring, a bit for each other node of that ring that it touches."""
    connected_sets: np.ndarray
    """A row of bits for each cell. Bit s is set if the set s of its neighbours is connected on its own."""
    contact_starts: np.ndarray
    contacts: np.ndarray
    """Each cell's `CONTACT`s, padded to whole blocks with the cell itself, no bit and no length."""
    all_bits: np.ndarray
    """The sum of the bits of each node's neighbours."""
    area: np.ndarray
    perimeter: np.ndarray

    def totals(self, values: np.ndarray) -> np.ndarray:
        """Each node's sum of a precinct value."""
        return np.bincount(self.cell_of, values, len(self.area))


def knows_border(state: State) -> bool:
    """Whether the data says which precincts lie on the state's border. Without that, holes cannot be told."""
    return state.on_boundary is not None and int(state.on_boundary.sum()) > 1


def _border(state: State) -> np.ndarray:
    """Where the border is unknown every precinct counts as on it, so that nothing is a hole."""
    return np.asarray(state.on_boundary) if knows_border(state) else np.ones(state.size, bool)


def has_hole(state: State, precincts: np.ndarray) -> bool:
    """Whether these precincts cut any others off from the state's border."""
    inside = state.graph.mask(precincts)
    piece = state.graph.components(inside)
    return not np.isin(piece[~inside], piece[_border(state)]).all()


def _with_exterior(size: int, edges: np.ndarray, border: np.ndarray) -> Graph:
    return Graph.from_pairs(size + 1, np.vstack([edges, np.column_stack([border, np.full_like(border, size)])]))


def _cells(state: State) -> np.ndarray:
    """Each precinct's cell. The enclosed precincts are those outside the exterior's biconnected component.

    Alone, a precinct that encloses another could never join a group: it would always leave a hole.
    """
    import networkx as nx

    whole = _with_exterior(state.size, state.graph.edges, np.flatnonzero(_border(state)))
    blocks = nx.biconnected_components(nx.Graph(whole.edges.tolist()))
    enclosed = ~whole.mask(np.array(list(next(block for block in blocks if state.size in block))))
    keep = enclosed[state.graph.edges].any(axis=1)
    return sparse.csgraph.connected_components(state.graph.matrix(keep), directed=False)[1].astype(np.int32)


def _rings(graph: Graph) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The `ring_starts`, `ring_nodes` and `ring_links` of a graph whose last node is the exterior."""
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
            bits = {node: 1 << position for position, node in enumerate((near + corners)[:RING_BITS])}
            ring = set(bits)
            nodes += bits
            links += [sum(bits[other] for other in ring & touching[node]) for node in bits]
        starts.append(len(nodes))
    return np.array(starts, np.int32), np.array(nodes, np.uint32), np.array(links, np.int64)


def _connected_sets(degrees: np.ndarray, ring_starts: np.ndarray, ring_links: np.ndarray) -> np.ndarray:
    """Flood every set of every cell's neighbours from its lowest member, and mark those that fill."""
    table = np.zeros((len(degrees), 2**TABLED_NEIGHBOURS), bool)
    for degree in range(1, TABLED_NEIGHBOURS + 1):
        cells, sets = np.flatnonzero(degrees == degree), np.arange(1, 2**degree, dtype=np.uint8)
        links = ring_links[ring_starts[cells, None] + np.arange(degree)].astype(np.uint8)
        reached = np.tile(sets & -sets, (len(cells), 1))
        for _ in range(degree - 1):
            for position in range(degree):
                reached |= (links[:, position, None] & sets) * (reached >> position & 1)
        table[cells, 1 : 2**degree] = reached == sets
    return np.packbits(table, axis=1, bitorder="little")


def _contacts(graph: Graph, shared: sparse.coo_array) -> tuple[np.ndarray, np.ndarray]:
    """The `contact_starts` and `contacts`: adjacency and `shared` lengths in one list, without the exterior."""
    starts, neighbours, _ = graph.lists
    degrees = np.diff(starts)
    owner = np.repeat(np.arange(graph.size), degrees)
    bits = 1 << np.where(degrees[owner] <= RING_BITS, np.arange(len(owner)) - starts[owner], 0)
    cell, node = np.append(neighbours, shared.row).astype(np.int64), np.append(owner, shared.col)
    pairs, slot = np.unique(cell * graph.size + node, return_inverse=True)
    contacts = np.zeros(len(pairs), CONTACT)
    contacts["node"] = pairs % graph.size
    contacts["bit"][slot[: len(bits)]] = bits
    contacts["length"][slot[len(bits) :]] = shared.data
    keep = contacts["node"] != graph.size - 1
    owner = pairs[keep] // graph.size
    counts = np.bincount(owner, minlength=graph.size)
    starts = np.append(0, np.cumsum(-(-counts // CONTACT_BLOCK) * CONTACT_BLOCK))
    padded = np.zeros(starts[-1], CONTACT)
    padded["node"] = np.repeat(np.arange(graph.size), np.diff(starts))
    padded[starts[owner] + np.arange(len(owner)) - np.searchsorted(owner, owner)] = contacts[keep]
    return starts, padded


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
    ring_starts, ring_nodes, ring_links = _rings(graph)
    contact_starts, contacts = _contacts(graph, shared.tocoo())
    all_bits = np.zeros(graph.size, np.int64)
    np.add.at(all_bits, contacts["node"], contacts["bit"])
    return CellGraph(
        cell_of=cell_of,
        starts=starts,
        neighbours=neighbours,
        ring_starts=ring_starts,
        ring_nodes=ring_nodes,
        ring_links=ring_links,
        connected_sets=_connected_sets(np.diff(starts)[:cells], ring_starts, ring_links),
        contact_starts=contact_starts,
        contacts=contacts,
        all_bits=all_bits,
        area=area,
        perimeter=perimeter,
    )


_laying_out = threading.Lock()


def cell_graph_of(state: State) -> CellGraph:
    """The state's cell graph, which is laid out once, however many threads ask."""
    with _laying_out:
        return remembered(state, "cells", None, lambda: _lay_out(state))
