"""Match a list of plans to precincts, through the graph whose nodes give the order of their districts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.matching import ids
from localfair.formats.matching.by_id import match_by_id
from localfair.formats.matching.district_column import Choice
from localfair.formats.matching.labels import labelled
from localfair.formats.matching.matches import NotAPlan, RowMatches
from localfair.formats.opening import uploads
from localfair.formats.readers.dispatch import Content
from localfair.formats.readers.jsonfiles import assignment_sheet
from localfair.formats.readers.plan_lists import PlanList
from localfair.formats.readers.sheet import Sheet, column
from localfair.model import State


def find_graph(found: Sequence[Content], required: bool) -> Sheet | None:
    """The one graph among some files. Without one, raises if `required`, and otherwise gives None."""
    graphs = [content for content in found if isinstance(content, Sheet) and content.edges is not None]
    if len(graphs) > 1:
        raise LocalFairError(f"There are several graphs ({text.listing(g.file for g in graphs)}). Give only one.")
    if required and not graphs:
        errors = [content for content in found if isinstance(content, LocalFairError)]
        raise errors[0] if errors else LocalFairError("The graph file is not a GerryChain graph. Give its JSON file.")
    return graphs[0] if graphs else None


def match_plans(state: State, listed: PlanList, graph: Sheet | None, notes: list[str]) -> Iterator[tuple[str, Choice]]:
    """Each plan's name and districts. A plan that names its precincts by id needs no graph."""
    graph = listed.graph or graph
    nodes: RowMatches | None = None
    order: np.ndarray | None = None
    for number, (name, assignment) in enumerate(listed.plans(), 1):
        where = listed.file if listed.is_one_plan else f"{listed.file} ({name or f'plan {number:,}'})"
        if isinstance(assignment, dict) and not _is_by_node(assignment, graph):
            row_matches = match_by_id(state, assignment_sheet(where, "JSON Lines", assignment))
            cells = row_matches.columns["assignment"]
        elif graph is None:
            raise LocalFairError(
                f"{listed.file} lists districts in the order of a graph's nodes, without precinct ids. Give the "
                "GerryChain graph that it was made with as well (on the command line, with --graph)."
            )
        else:
            cells = _by_node(where, assignment, graph)
            if isinstance(assignment, list):
                order = _node_order(graph, cells, notes) if order is None else order
                cells = cells.take(order)
            nodes = nodes or _match_nodes(state, graph, notes)
            row_matches = replace(nodes, sheet=replace(nodes.sheet, file=where))
        districts = labelled(cells, uploads.MAX_DISTRICTS)
        if districts is None:
            raise LocalFairError(f"There are more than {uploads.MAX_DISTRICTS:,} districts in {where}. Check the file.")
        yield name or f"plan_{number:04d}", Choice("assignment", districts, row_matches)


def _match_nodes(state: State, graph: Sheet, notes: list[str]) -> RowMatches:
    # A graph may hold nothing but ids, and a table needs a second column.
    table = replace(graph, columns=[*graph.columns, pa.repeat("", graph.size)], names=[*graph.named, ""])
    try:
        row_matches = match_by_id(state, table)
    except NotAPlan as error:
        raise LocalFairError(
            f"No node attribute of {graph.file} holds the precinct ids of {state.name} (such as {state.ids[0]}). "
            "Add one, such as GEOID20, so that each node can be matched to its precinct."
        ) from error
    notes += row_matches.notes
    return replace(row_matches, columns={}, notes=[])


def _is_by_node(assignment: dict[str, Any], graph: Sheet | None) -> bool:
    return graph is not None and assignment.keys() == set(graph.named["id"].to_pylist())


def _by_node(where: str, assignment: Any, graph: Sheet) -> pa.Array:
    """One plan's districts as text, one for each node of the graph."""
    if len(assignment) != graph.size:
        raise LocalFairError(
            f"There are {len(assignment):,} entries in {where}, but {graph.size:,} nodes in {graph.file}. "
            "Give the graph that the plans were made with."
        )
    if isinstance(assignment, dict):
        assignment = [assignment[node] for node in graph.named["id"].to_pylist()]
    try:
        kind = pa.int64() if set(map(type, assignment)) == {int} else pa.string()
        return pa.array(assignment, kind).cast(pa.string())
    except (pa.ArrowException, OverflowError, UnicodeError):
        return column(assignment)


def _node_order(graph: Sheet, first_plan: pa.Array, notes: list[str]) -> np.ndarray:
    """Each node's position in a plan's list.

    Programs disagree when the nodes are not listed in the order of their numbers. Only the right
    order keeps neighbours together.
    """
    listed, numbers = np.arange(graph.size), graph.named["id"]
    if not ids.matches(numbers, r"^\d{1,9}$").all():
        return listed
    by_number = np.argsort(np.argsort(numbers.cast(pa.int64()).to_numpy()))
    codes = first_plan.dictionary_encode().indices.to_numpy()
    cuts = [np.count_nonzero(np.diff(codes[order][graph.edges])) for order in (listed, by_number)]
    if cuts[1] < cuts[0]:
        notes.append("The plans follow the graph's node numbers, not the order in which it lists its nodes.")
        return by_number
    return listed
