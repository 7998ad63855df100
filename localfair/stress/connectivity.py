"""Whether a cell can change sides and leave its old side connected: three tests, from quickest to surest.

`inside` marks the group's cells. The other side is the rest of the state with the exterior, so keeping that
connected keeps the group free of holes. This is the "simple point" test of digital topology, on any graph.
"""

import numpy as np

from localfair.compiled import inline, kernel
from localfair.stress.cells import TABLED_NEIGHBOURS, CellGraph


@inline
def connected_directly(connected_sets: np.ndarray, cell: int, alike: int) -> bool:
    """Whether the neighbours on the cell's side, given as the bits `alike`, are connected among themselves."""
    return alike < 2**TABLED_NEIGHBOURS and bool(connected_sets[cell, np.uint64(alike >> 3)] >> (alike & 7) & 1)


@inline
def connected_in_ring(graph: CellGraph, inside: np.ndarray, cell: int) -> bool:
    """Whether the neighbours on the cell's side are connected within its ring, by a flood fill on bits.

    True is always safe; False may miss a longer way round.
    """
    first, last = graph.ring_starts[cell], graph.ring_starts[cell + 1]
    degree = graph.starts[cell + 1] - graph.starts[cell]
    alike = np.int64(0)
    for position in range(last - first):
        alike |= np.int64(inside[graph.ring_nodes[np.uint64(first + position)]] == inside[cell]) << position
    needed = alike & ((1 << degree) - 1)
    reached, before = needed & -needed, np.int64(0)
    while reached != before and needed & ~reached:
        before = reached
        for position in range(last - first):
            reached |= graph.ring_links[np.uint64(first + position)] & alike & -((reached >> position) & 1)
    return bool(needed != 0 and needed & ~reached == 0)


@kernel
def flood(starts: np.ndarray, neighbours: np.ndarray, inside: np.ndarray, source: int, barred: int) -> np.ndarray:
    """Mark the nodes that `source` reaches on its own side, without passing `barred`. A depth-first search."""
    reached, stack = np.zeros(len(inside), np.bool_), np.empty(len(inside), np.int32)
    reached[source], stack[0], top = True, source, 1
    while top:
        top -= 1
        node = stack[top]
        for slot in range(starts[node], starts[node + 1]):
            other = neighbours[slot]
            if inside[other] == inside[source] and other != barred and not reached[other]:
                reached[other], stack[top] = True, other
                top += 1
    return reached


@kernel
def connected_without(starts: np.ndarray, neighbours: np.ndarray, inside: np.ndarray, cell: int) -> bool:
    """Whether the cell has neighbours on its side, and they stay connected without it, by a search of the state.

    A side is the nodes with equal values of `inside`, so a plan's assignment serves as well as a group's marks.
    """
    source = -1
    for slot in range(starts[cell], starts[cell + 1]):
        if inside[neighbours[slot]] == inside[cell]:
            source = neighbours[slot]
    if source < 0:
        return False
    reached = flood(starts, neighbours, inside, source, cell)
    for slot in range(starts[cell], starts[cell + 1]):
        if inside[neighbours[slot]] == inside[cell] and not reached[neighbours[slot]]:
            return False
    return True
