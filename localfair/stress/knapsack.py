"""The heaviest subtree of each size, by dynamic programming: the tree knapsack. Nodes are numbered parents first."""

from typing import NamedTuple

import numpy as np

from localfair.compiled import kernel


class Tables(NamedTuple):
    """Table t is `weights[starts[t]:starts[t + 1]]`, as `table_starts` lays them out.

    Entry s of a node's table is the greatest weight of a subtree of size s with that node on top, or −∞.
    """

    weights: np.ndarray
    starts: np.ndarray
    last: np.ndarray
    """For each node, its table once all its children are merged in."""
    before: np.ndarray
    """For each child, its parent's table from before it was merged in."""


@kernel
def _merge(one: np.ndarray, other: np.ndarray, merged: np.ndarray) -> None:
    """A (max, +) convolution: raise merged[i + j] to one[i] + other[j]. Give the shorter table first."""
    for i in range(min(len(one), len(merged))):
        weight, target = one[i], merged[i:]
        if weight > -np.inf:
            for j in range(min(len(other), len(target))):
                total = weight + other[j]
                target[j] = total if total > target[j] else target[j]


@kernel
def table_starts(parent: np.ndarray, sizes: np.ndarray, most: int) -> np.ndarray:
    """Where each node's two tables start: 2v is v alone, and 2v + 1 its parent once v is merged in."""
    starts, total = np.zeros(2 * len(parent) + 1, np.int64), sizes.copy()
    for node in range(len(parent) - 1, -1, -1):
        starts[2 * node + 1] = min(sizes[node], most) + 1
        if node:
            total[parent[node]] += total[node]
            starts[2 * node + 2] = min(total[parent[node]], most) + 1
    for table in range(1, len(starts)):
        starts[table] += starts[table - 1]
    return starts


@kernel
def fill_tables(parent: np.ndarray, sizes: np.ndarray, weights: np.ndarray, starts: np.ndarray) -> Tables:
    """Merge each node's table into its parent's, leaves first, from each node's rounded size and weight."""
    tables = np.full(starts[-1], -np.inf)
    last, before = np.zeros(len(parent), np.int64), np.zeros(len(parent), np.int64)
    for node in range(len(parent)):
        last[node] = 2 * node
        if starts[2 * node] + sizes[node] < starts[2 * node + 1]:
            tables[starts[2 * node] + sizes[node]] = weights[node]
    for node in range(len(parent) - 1, 0, -1):
        before[node], last[parent[node]] = last[parent[node]], 2 * node + 1
        old = tables[starts[before[node]] : starts[before[node] + 1]]
        child = tables[starts[last[node]] : starts[last[node] + 1]]
        merged = tables[starts[2 * node + 1] : starts[2 * node + 2]]
        for size in range(len(old)):
            merged[size] = old[size]
        if len(old) < len(child):
            _merge(old, child, merged)
        else:
            _merge(child, old, merged)
    return Tables(tables, starts, last, before)


@kernel
def _recover(filled: Tables, top: int, size: int, members: np.ndarray, shares: np.ndarray) -> int:
    """Trace the best subtree of this top and size back into `members`, and count it. `shares` is scratch space."""
    tables, starts, last, before = filled
    members[0], shares[0], done, count = top, size, 0, 1
    while done < count:
        table, size = last[members[done]], shares[done]
        done += 1
        while table % 2:
            child, weight = table // 2, tables[starts[table] + size]
            table = before[child]
            old, own, length = starts[table], starts[last[child]], starts[table + 1] - starts[table]
            if size >= length or tables[old + size] != weight:
                share = max(size - length + 1, 0)
                while tables[own + share] + tables[old + size - share] != weight:
                    share += 1
                members[count], shares[count], count, size = child, share, count + 1, size - share
    return count


@kernel
def best_subtrees(filled: Tables, people: np.ndarray, least: int, lower: int, upper: int, above: float) -> list:
    """For each top node, the heaviest subtree `above` a weight, of those in its table with the right population.

    Returns an array of nodes for each top that has one. The subtree's true count of `people` must be from `lower` to
    `upper`. Rounded sizes below `least` are not looked at.
    """
    tables, starts, last, _ = filled
    members, shares = np.zeros(len(people), np.int64), np.zeros(len(people), np.int64)
    found = []
    for top in range(len(people)):
        window = tables[starts[last[top]] : starts[last[top] + 1]][least:].copy()
        while len(window):
            best = 0
            for at in range(len(window)):
                best = at if window[at] > window[best] else best
            if window[best] <= above:
                break
            window[best], population = -np.inf, 0
            count = _recover(filled, top, least + best, members, shares)
            for at in range(count):
                population += people[members[at]]
            if lower <= population <= upper:
                found.append(members[:count].copy())
                break
    return found
