"""Read the objects that a notebook has in place of files: pandas and GeoPandas frames, and GerryChain's own."""

import sys
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import shapely

from localfair import storage
from localfair.errors import LocalFairError
from localfair.formats.readers.graphs import read_graph
from localfair.formats.readers.plan_lists import PlanList
from localfair.formats.readers.sheet import Sheet, cell, column, require_shape

if TYPE_CHECKING:
    import pandas as pd

_GRAPHS = ("gerrychain.Graph", "gerrychain.graph.graph.FrozenGraph", "networkx.Graph")


def read_objects(objects: Sequence[Any]) -> Iterator[Sheet | PlanList]:
    """A sheet for each frame or graph, and a list of plans for each run of Partitions on one graph."""
    alone = len(objects) == 1
    for graph_id, group in groupby(enumerate(objects, 1), lambda entry: _graph_id(entry[1])):
        if graph_id is not None:
            yield _partitions(dict(group), alone)
            continue
        for number, item in group:
            yield _sheet(type(item).__name__ if alone else f"{type(item).__name__} {number}", item)


def _graph_id(item: Any) -> int | None:
    return id(item.graph) if _is(item, "gerrychain.Partition") else None


def is_readable(item: object) -> bool:
    """Whether this is one object that is read here, and not a list of things to read."""
    return _is(item, "pandas.DataFrame", "pandas.Series", "gerrychain.Partition", *_GRAPHS)


def _is(item: object, *kinds: str) -> bool:
    """`isinstance` without the import: nobody holds an object of a package that has not been imported."""
    homes = (kind.rpartition(".") for kind in kinds)
    return any(isinstance(item, getattr(sys.modules.get(module), name, ())) for module, _, name in homes)


def _sheet(name: str, item: Any) -> Sheet:
    if _is(item, "pandas.DataFrame"):
        return _frame(name, item)
    if _is(item, "geopandas.GeoSeries"):
        return _frame(name, item.to_frame("geometry"))
    if _is(item, "pandas.Series"):
        return _frame(name, item.to_frame("District"))
    if _is(item, *_GRAPHS):
        return _graph(name, item)
    raise LocalFairError(
        f"localfair cannot read an object of type {type(item).__name__}. Give the path of a file, a DataFrame, "
        "a GeoDataFrame, or a GerryChain Partition or Graph."
    )


def _frame(name: str, frame: "pd.DataFrame") -> Sheet:
    """The index counts as a column, unless it merely numbers the rows from 0."""
    require_shape(name, *frame.shape)
    sheet = Sheet(file=name, format="DataFrame", columns=[])
    columns = [(cell(title), values) for title, values in frame.items()]
    if any(frame.index.names) or set(frame.index) != set(range(len(frame))):
        levels = [frame.index.get_level_values(level).to_series() for level in range(frame.index.nlevels)]
        index = [(cell(values.name) or "index", values) for values in levels]
        columns = [entry for entry in index if entry[0] not in frame.columns] + columns
    if _is(frame, "geopandas.GeoDataFrame") and frame.active_geometry_name in frame.columns:
        sheet.format, sheet.crs = "GeoDataFrame", frame.crs
        sheet.shapes = shapely.force_2d(np.asarray(frame.geometry.array))
    columns = [(title, values) for title, values in columns if values.dtype.name != "geometry"]
    sheet.names, sheet.columns = [title for title, _ in columns], [_cells(values) for _, values in columns]
    return sheet


def _cells(values: "pd.Series") -> pa.Array:
    missing = values.isna().to_numpy()
    if values.dtype.kind in "iu" and not missing.any():
        return pa.array(values.to_numpy()).cast(pa.string())
    return column(None if blank else value for value, blank in zip(values.tolist(), missing))


def _graph(name: str, graph: Any) -> Sheet:
    """The graph as if it had been saved as JSON."""
    with storage.decoding(name, "a graph"):
        if _is(graph, "networkx.Graph"):
            nodes, edges = list(graph.nodes(data=True)), list(graph.edges(data=True))
        else:  # GerryChain's own `to_networkx_graph` fails on edges without attributes.
            ids = _original_ids(graph)
            nodes = [(ids[node], graph.node_data(node)) for node in graph.nodes]
            edges = [(ids[a], ids[b], graph.edge_data(graph.get_edge_id_from_edge((a, b)))) for a, b in graph.edges]
        records = [
            {key: data[key] for key in data if key != "__networkx_node__"} | {"id": node} for node, data in nodes
        ]
        links = [{**data, "source": one, "target": other} for one, other, data in edges]
        return read_graph(name, {"nodes": records, "edges": links})


def _original_ids(graph: Any) -> dict[Any, str]:
    """GerryChain renumbers the nodes of a Partition's graph, and remembers what the user called them."""
    if graph.is_nx_graph():
        return {node: cell(node) for node in graph.nodes}
    return {node: cell(graph.original_nx_node_id_for_internal_node_id(node)) for node in graph.nodes}


def _partitions(by_number: dict[int, Any], alone: bool) -> PlanList:
    """Partitions that share a graph, as a chain's do."""
    graph = next(iter(by_number.values())).graph
    original = _original_ids(graph)

    def plans() -> Iterator[tuple[str, dict[str, str]]]:
        for number, partition in by_number.items():
            yield f"plan_{number:04d}", {original[node]: cell(part) for node, part in partition.assignment.items()}

    name = "Partition" if alone else "the list of Partitions"
    return PlanList(name, plans, _graph("the Partition's graph", graph), is_one_plan=alone)
