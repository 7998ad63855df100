"""ReCom as the paper ran it: a pair through a uniform cut edge, a random-weight tree, a uniform balanced cut."""

import numpy as np

from localfair.compiled import as_int64, inline, lean_kernel, random_below
from localfair.sampling.trees import Region, TreeGraph, draw_tree, list_members, mark_subtree, merge, split

TREES_PER_PAIR = 10_000
"""After this many trees with no balanced cut, the step is abandoned and another pair is drawn."""


@inline
def random_pair(graph: TreeGraph, assignment: np.ndarray, rng: np.ndarray) -> tuple[int, int]:
    """Drawing edges until one is cut costs far less than a tree, and needs no set of cut edges."""
    while True:
        edge = random_below(rng, len(graph.edges))
        one, other = assignment[graph.edges[edge, 0]], assignment[graph.edges[edge, 1]]
        if one != other:
            return int(one), int(other)


@lean_kernel
def walk(
    graph: TreeGraph,
    region: Region,
    assignment: np.ndarray,
    lower: int,
    upper: int,
    steps: int,
    budget: int,
    rng: np.ndarray,
) -> int:
    """Take up to `steps` steps in place, stopping once trees have covered `budget` nodes. Returns the steps taken."""
    list_members(region, assignment)
    taken = 0
    while taken < steps and budget > 0:
        one, other = random_pair(graph, assignment, rng)
        nodes, edges, people = merge(graph, region, as_int64(one), as_int64(other))
        least = max(lower, people - upper)
        for _ in range(TREES_PER_PAIR):
            budget -= nodes
            cuts = draw_tree(region, nodes, edges, least, people - least, rng)
            if cuts:
                mark_subtree(region, nodes, as_int64(region.cuts[random_below(rng, cuts)]))
                split(region, nodes, assignment, as_int64(one), as_int64(other))
                taken += 1
                break
    return taken
