"""Read a GerryChain graph into a sheet with a row for each node."""

from typing import Any

import numpy as np

from localfair.errors import LocalFairError
from localfair.formats.readers.sheet import Sheet, cell, from_records


def read_graph(name: str, document: dict[str, Any]) -> Sheet:
    """NetworkX's adjacency form, which GerryChain writes, or its node-link form."""
    nodes = document["nodes"]
    row = {cell(node["id"]): position for position, node in enumerate(nodes)}
    if len(row) < len(nodes):
        raise LocalFairError(f"Two nodes of {name} have the same id. Save the graph again.")
    if "adjacency" in document:
        lists = zip(nodes, document["adjacency"], strict=True)
        links = [(node["id"], link["id"], link) for node, around in lists for link in around]
    else:
        links = [(link["source"], link["target"], link) for link in document.get("links") or document["edges"]]
    return from_records(
        name,
        "GerryChain graph",
        [{key: value for key, value in node.items() if key != "geometry"} for node in nodes],
        edges=np.array([(row[cell(one)], row[cell(other)]) for one, other, _ in links], np.int64).reshape(-1, 2),
        shared=np.array([link.get("shared_perim") for *_, link in links], float),
    )
