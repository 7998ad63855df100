"""Which precincts touch."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from localfair.errors import LocalFairError
from localfair.model.arrays import freeze, frozen
from localfair.model.result import Immutable


@dataclass(frozen=True, eq=False)
class Graph(Immutable):
    """An undirected graph on `size` nodes. Each edge is one row of `edges`, lower node first."""

    size: int
    edges: np.ndarray

    def __post_init__(self) -> None:
        freeze(self, edges=np.int32)
        low, high = self.edges.T
        if ((low < 0) | (low >= high) | (high >= self.size)).any():
            raise LocalFairError("The adjacency graph names a precinct that does not exist.")

    @classmethod
    def from_pairs(cls, size: int, pairs: Any) -> "Graph":
        """From pairs in any order, with repeats and loops dropped."""
        ends = np.sort(np.asarray(pairs, np.int64).reshape(-1, 2), axis=1)
        keys = np.unique((ends[:, 0] * size + ends[:, 1])[ends[:, 0] != ends[:, 1]])
        return cls(size, np.column_stack(np.divmod(keys, size)))

    @cached_property
    def lists(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """`starts, neighbours, edges`: node v's are at starts[v]:starts[v + 1] of the other two."""
        source = self.edges.ravel()
        order = np.argsort(source, kind="stable")
        starts = np.searchsorted(source[order], np.arange(self.size + 1))
        return frozen(starts, np.int32), frozen(source[order ^ 1], np.int32), frozen(order // 2, np.int32)

    def neighbours(self, node: int) -> np.ndarray:
        starts, neighbours, _ = self.lists
        return neighbours[starts[node] : starts[node + 1]]

    def matrix(self, keep: np.ndarray | slice = slice(None)) -> sparse.csr_array:
        low, high = self.edges[keep].T
        return sparse.csr_array((np.ones(len(low), np.int8), (low, high)), shape=(self.size, self.size))

    def components(self, labels: np.ndarray | None = None) -> np.ndarray:
        """Number the connected components that remain when only nodes with equal labels are joined."""
        keep = slice(None) if labels is None else labels[self.edges[:, 0]] == labels[self.edges[:, 1]]
        return csgraph.connected_components(self.matrix(keep), directed=False)[1]

    def mask(self, nodes: np.ndarray) -> np.ndarray:
        inside = np.zeros(self.size, bool)
        inside[nodes] = True
        return inside
