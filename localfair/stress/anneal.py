"""Simulated annealing of one group, a cell at a time.

`inside` marks the group's cells.
"""

import numpy as np

from localfair.compiled import inline, kernel, random_bits
from localfair.stress.cells import CellGraph

STRETCH = 128
"""Moves between changes of the temperature and the fines."""

LUCK = -np.log((np.arange(1024) + 0.5) / 1024)
"""Quantiles of the exponential distribution: a table is quicker than a logarithm for each move."""


@kernel
def flood(graph: CellGraph, inside: np.ndarray, source: int, barred: int) -> np.ndarray:
    """The nodes that `source` reaches on its own side of the group's edge, without passing `barred`."""
    reached, stack = np.zeros(len(inside), np.bool_), np.empty(len(inside), np.int32)
    reached[source], stack[0], top = True, source, 1
    while top:
        top -= 1
        node = stack[top]
        for slot in range(graph.starts[node], graph.starts[node + 1]):
            other = graph.neighbours[slot]
            if inside[other] == inside[source] and other != barred and not reached[other]:
                reached[other], stack[top] = True, other
                top += 1
    return reached


@kernel
def joined_far(graph: CellGraph, inside: np.ndarray, cell: int) -> bool:
    """Whether the cell's side stays connected without it, by a walk over the whole state."""
    source = -1
    for slot in range(graph.starts[cell], graph.starts[cell + 1]):
        if inside[graph.neighbours[slot]] == inside[cell]:
            source = graph.neighbours[slot]
    if source < 0:
        return False
    reached = flood(graph, inside, source, cell)
    for slot in range(graph.starts[cell], graph.starts[cell + 1]):
        if inside[graph.neighbours[slot]] == inside[cell] and not reached[graph.neighbours[slot]]:
            return False
    return True


@inline
def joined_near(nodes: np.ndarray, links: np.ndarray, inside: np.ndarray, cell: int, span: tuple, degree: int) -> bool:
    """Whether the neighbours on the cell's side are joined within its ring. True is always safe."""
    first, last = span
    alike = np.int64(0)
    for place in range(last - first):
        alike |= np.int64(inside[nodes[first + place]] == inside[cell]) << place
    needed = alike & ((1 << degree) - 1)
    reached, before = needed & -needed, np.int64(0)
    while reached != before and needed & ~reached:
        before = reached
        for place in range(last - first):
            reached |= links[first + place] & alike & -((reached >> place) & 1)
    return bool(needed != 0 and needed & ~reached == 0)


@inline
def _faults(people: float, area: float, length: float, rules: tuple) -> tuple[float, float]:
    """How far the group is from the right size and from the floor, both in about a cell's worth."""
    lower, upper, floor, cells = rules
    size = max(lower - people, people - upper, 0.0) * (cells / upper)
    shape = max(floor * length * length / (4 * np.pi * max(area, 1e-300)) - (1 + 1e-9), 0.0) * (cells / 8)
    return size, shape


@inline
def _fine(fault: float) -> float:
    """The square keeps a group from running away while a fine is too low."""
    return fault * (1 + 0.01 * fault)


@kernel
def anneal(
    graph: CellGraph,
    counts: np.ndarray,
    rules: tuple[float, float, float, float],
    start: np.ndarray,
    moves: int,
    heat: tuple[float, float],
    rng: np.ndarray,
) -> tuple[np.ndarray, float]:
    """The strongest group met that keeps the rules, and its strength; or the last one met, and -1.

    `counts` has each cell's people, unhappy voters and voters. `rules` is the least and most people,
    the compactness floor, and the cells in a usual district. The group is always connected and free of
    holes. It may break the rules for a fine, which rises while it does and falls while it does not.
    """
    _, starts, neighbours, ring_starts, ring_nodes, ring_links, areas, perimeters = graph[:8]
    border_starts, border_cells, border_lengths = graph[8:]
    exterior, cells = len(start) - 1, rules[3]
    inside, best, best_strength = np.zeros(len(start), np.bool_), np.zeros(len(start), np.bool_), -1.0
    # For each node: its neighbours in the group, its border with the group, and its place in `edge`.
    friends, contact, place = np.zeros(len(start), np.int32), np.zeros(len(start)), np.full(len(start), -1, np.int32)
    edge, edge_size = np.zeros(len(start), np.int32), 0
    people = unhappy = voters = area = length = strength = size_fault = shape_fault = 0.0
    size_fine = shape_fine = 0.5
    temperature, cooling = heat[0], (heat[1] / heat[0]) ** (STRETCH / max(moves, STRETCH))
    # The first steps lay down the start, so that one piece of code keeps all the sums.
    for step in range(-len(start), moves):
        bits = np.int64(random_bits(rng) >> np.uint64(1))
        cell = ~step if step < 0 else edge[((bits >> 32) * edge_size) >> 31]
        if step < 0 and not start[cell]:
            continue
        if step >= 0 and step % STRETCH == 0:
            temperature *= cooling
            size_fine = min(max(size_fine * (1.05 if size_fault else 0.85), 0.01), 20.0)
            shape_fine = min(max(shape_fine * (1.05 if shape_fault else 0.85), 0.01), 20.0)
        sign = -1 if inside[cell] else 1
        new_people, new_area = people + sign * counts[cell, 0], area + sign * areas[cell]
        new_length = length + sign * (perimeters[cell] - 2 * contact[cell])
        new_strength = (unhappy + sign * counts[cell, 1]) / max(voters + sign * counts[cell, 2], 1.0)
        new_size, new_shape = _faults(new_people, new_area, new_length, rules)
        if step >= 0:
            loss = cells * (strength - new_strength) + size_fine * (_fine(new_size) - _fine(size_fault))
            if loss + shape_fine * (_fine(new_shape) - _fine(shape_fault)) > temperature * LUCK[bits & 1023]:
                continue
            span = ring_starts[cell], ring_starts[cell + 1]
            if span[0] == span[1]:
                if not joined_far(graph, inside, cell):
                    continue
            elif not joined_near(ring_nodes, ring_links, inside, cell, span, starts[cell + 1] - starts[cell]):
                continue
        inside[cell] = sign > 0
        people, area, length, strength = new_people, new_area, new_length, new_strength
        unhappy, voters = unhappy + sign * counts[cell, 1], voters + sign * counts[cell, 2]
        size_fault, shape_fault = new_size, new_shape
        for slot in range(border_starts[cell], border_starts[cell + 1]):
            contact[border_cells[slot]] += sign * border_lengths[slot]
        for slot in range(starts[cell], starts[cell + 1] + 1):
            node = cell
            if slot < starts[cell + 1]:
                node = neighbours[slot]
                friends[node] += sign
            on_edge = friends[node] != inside[node] * (starts[node + 1] - starts[node]) and node != exterior
            if on_edge and place[node] < 0:
                edge[edge_size], place[node] = node, edge_size
                edge_size += 1
            elif not on_edge and place[node] >= 0:
                edge_size -= 1
                edge[place[node]], place[edge[edge_size]] = edge[edge_size], place[node]
                place[node] = -1
        if step < 0 or (strength > best_strength and not size_fault and not shape_fault):
            best_strength = -1.0 if size_fault or shape_fault else strength
            for node in range(len(inside)):
                best[node] = inside[node]
    return (best if best_strength >= 0 else inside), best_strength
