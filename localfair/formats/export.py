"""Write plans, areas, graphs and tables for other programs. No cell can run as a spreadsheet formula."""

import csv
import gzip
import io
import json
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from localfair import storage, text
from localfair.errors import LocalFairError
from localfair.formats.matching.by_shape import WITHOUT_SHAPE
from localfair.formats.matching.labels import guard, in_json, written
from localfair.geography import coverage
from localfair.geography.projection import LONLAT, project
from localfair.model import Election, Plan, State
from localfair.sources import credits
from localfair.sources.blocks import lettered

if TYPE_CHECKING:
    import pandas as pd

ID_COLUMN = "GEOID20"
_DECIMALS = 7


def csv_line(cells: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(cells)
    return line.getvalue()[:-2] + "\n"


def plan_csv(state: State, plan: Plan) -> bytes:
    """The two columns that Dave's Redistricting imports: by census block if the plan was read so, or by precinct."""
    plan.require_state(state)
    return assignment_csv(state.ids, plan)


def assignment_csv(ids: Sequence[str], plan: Plan) -> bytes:
    """`plan_csv`, from the precincts' ids alone. It is by precinct, too, if blocks would lose an edit."""
    if plan.blocks and not _moves_that_blocks_lose(ids, plan):
        blocks = plan.blocks
        endings = [csv_line(["", written(label)]) for label in blocks.labels]
        lines = (f"{block:015d}{endings[code]}" for block, code in zip(blocks.ids.tolist(), blocks.codes.tolist()))
        return "".join([csv_line([ID_COLUMN, "District"]), *lines]).encode()
    labels = [written(label) for label in plan.labels]
    rows = ([guard(precinct), labels[district]] for precinct, district in zip(ids, plan.assignment))
    return "".join(map(csv_line, [[ID_COLUMN, "District"], *rows])).encode()


def csv_caution(ids: Sequence[str], plan: Plan) -> str:
    """What a reader must know if a plan of census blocks has to be written by precinct. Otherwise it is empty."""
    if not (lost := _moves_that_blocks_lose(ids, plan)):
        return ""
    caution = (
        f"The CSV is by precinct, because census blocks cannot show the move of {text.listing(lost, 3)}: "
        "it is not known which blocks lie there."
    )
    if split := len(plan.split_precincts):
        caution += (
            f" It keeps every move, but puts each split precinct ({split:,} in all) whole in one district, "
            "so district populations can differ from those shown here."
        )
    return caution


def _moves_that_blocks_lose(ids: Sequence[str], plan: Plan) -> list[str]:
    """The ids of the moved precincts that have no blocks of their own, so that a file of blocks would undo the move.

    The lettered parts of a voting district share its blocks, which follow them only if all end in one district.
    """
    blocks = plan.blocks
    if blocks is None or not len(blocks.moved):
        return []
    family = np.arange(len(ids))
    for parts in lettered.parts_by_district(ids).values():
        family[parts] = parts[0]
    code_of = np.array([blocks.labels.index(label) for label in plan.labels])
    located = blocks.precincts >= 0
    precincts, codes = blocks.precincts[located], blocks.codes[located]
    has_blocks = np.isin(family, family[precincts])
    astray = precincts[codes != code_of[plan.assignment[precincts]]]
    apart = np.flatnonzero(plan.assignment != plan.assignment[family])
    is_divided = np.isin(family, family[np.concatenate([astray, apart, plan.split_precincts])])
    return [ids[precinct] for precinct in blocks.moved.tolist() if is_divided[precinct] or not has_blocks[precinct]]


def plan_geojson(state: State, plan: Plan) -> bytes:
    """Each district as the whole precincts that it holds most of; one with none has no shape. A CSV keeps pieces."""
    plan.require_state(state)
    remark = {"lines": "approximate: whole precincts"} if len(plan.split_precincts) else {}
    people = plan.populations(state)
    districts = [
        (np.flatnonzero(plan.assignment == code), {"District": in_json(label), "population": people[code], **remark})
        for code, label in enumerate(plan.labels)
    ]
    return areas_geojson(state, districts)


def areas_geojson(
    state: State, areas: Iterable[tuple[Any, Mapping[str, Any]]], election: Election | None = None
) -> bytes:
    """One feature for each set of precincts, from their full shapes, water included. `election` is credited."""
    if state.shapes is None:
        raise LocalFairError(f"{state.name} has no shapes, so there is no GeoJSON to write. Export a CSV.")
    outlines, records = [], []
    for precincts, properties in areas:
        precincts = np.asarray(precincts, np.intp)
        shapes = state.shapes.full[precincts]
        absent = shapely.is_empty(shapes)
        outlines.append(None if absent.all() else coverage.dissolve(shapes[~absent]))
        listed = {WITHOUT_SHAPE: [state.ids[precinct] for precinct in precincts[absent]]} if absent.any() else {}
        records.append({**properties, **listed})
    lonlat = project(np.array(outlines, object), state.shapes.crs, LONLAT)
    lonlat = shapely.orient_polygons(shapely.transform(lonlat, lambda points: points.round(_DECIMALS)))
    features = [
        {"type": "Feature", "properties": record, "geometry": geometry and json.loads(geometry)}
        for record, geometry in zip(records, shapely.to_geojson(lonlat))
    ]
    return _json({"type": "FeatureCollection", "credits": credits.credit(state, election), "features": features})


def _json(document: Any) -> bytes:
    return json.dumps(document, separators=(",", ":"), allow_nan=False, default=lambda value: value.tolist()).encode()


def state_graph(state: State) -> bytes:
    """What `gerrychain.Graph.from_json` reads. Node i is the state's precinct i."""
    columns: dict[str, Any] = {name: list(map(in_json, labels)) for name, labels in state.plans.items()}
    columns |= {ID_COLUMN: state.ids, "NAME": state.names, "COUNTY": state.counties or None}
    columns |= {"TOTPOP": state.population, "VAP": state.voting_age, "boundary_node": state.on_boundary}
    columns |= {f"POP_{key}": people for key, people in state.populations.items() if key != state.population_key}
    for key, election in state.elections.items():
        columns |= {f"{key}_{side.code}": votes for side, votes in zip(election.sides, election.votes)}
    edges = [(one, other) for one, other in state.graph.edges.tolist()]
    lengths: dict[tuple[int, ...], float] = {}
    if measures := state.measures:
        lengths = dict(zip(map(tuple, measures.borders.edges.tolist()), measures.shared.tolist()))
        inner = np.bincount(state.graph.edges.ravel(), np.repeat([lengths.get(edge, 0) for edge in edges], 2))
        outer = np.where(measures.perimeter - inner > 1e-9 * measures.perimeter, measures.perimeter - inner, 0)
        # GerryChain adds `boundary_perim` to a district's perimeter only for nodes marked as on the boundary.
        marked = outer > 0 if state.on_boundary is None else state.on_boundary | (outer > 0)
        columns |= {"area": measures.area, "boundary_perim": outer, "boundary_node": marked}
    present = {name: values for name, values in columns.items() if values is not None}
    nodes = [{**dict(zip(present, row)), "id": node} for node, row in enumerate(zip(*present.values()))]
    adjacency: list[list[dict[str, Any]]] = [[] for _ in nodes]
    for one, other in edges:
        length = {"shared_perim": lengths.get((one, other), 0.0)} if measures else {}
        adjacency[one].append({**length, "id": other})
        adjacency[other].append({**length, "id": one})
    about = [["name", state.name], ["credits", state.credits]]
    return _json({"directed": False, "multigraph": False, "graph": about, "nodes": nodes, "adjacency": adjacency})


def table_csv(table: "pd.DataFrame") -> bytes:
    """A data frame as CSV, with text guarded from spreadsheets. The index is left out if it only numbers the rows."""

    def safe(value: Any) -> Any:
        return guard(str(value)) if isinstance(value, str | os.PathLike) else value

    if any(table.index.names) or table.index.dtype.kind not in "iu":
        table = table.reset_index()
    cells = table.astype(object).map(safe)
    return cells.to_csv(
        index=False, header=[guard(str(name)) for name in table.columns], lineterminator="\r\n"
    ).encode()


def write_plan(state: State, plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write a plan to a file, replacing any that is there.

    Args:
        state: The state that the plan divides.
        plan: The plan.
        path: A name ending in `.geojson` or `.json` gives a shape for each district, of whole precincts. Any
            other gives the CSV that Dave's Redistricting imports: by census block if the plan was read from blocks,
            and otherwise by precinct. An edit that blocks cannot show is written by precinct, with a
            UserWarning. Add `.gz` to compress either.

    Returns:
        None.

    Raises:
        LocalFairError: If the plan is of another state, the name promises a format that is not written
            (such as `.shp`), GeoJSON is asked of a state without shapes, or the file cannot be written.

    Example:
        >>> import localfair as lf
        >>> state = lf.load_state("DEMO")
        >>> lf.write_plan(state, lf.enacted_plan(state, "fair"), "fair.geojson")
        >>> lf.read_plan(state, "fair.geojson").districts
        8
    """
    name = Path(path).name.lower()
    ending = Path(name.removesuffix(".gz")).suffix
    if ending in (".shp", ".zip", ".gpkg", ".kml", ".kmz", ".xlsx", ".xls", ".dbf"):
        raise LocalFairError(f"localfair does not write {ending} files. End the name with .csv or .geojson.")
    if ending in (".geojson", ".json"):
        data = plan_geojson(state, plan)
    else:
        data = plan_csv(state, plan)
        if caution := csv_caution(state.ids, plan):
            warnings.warn(caution, stacklevel=2)
    storage.write_bytes(Path(path), gzip.compress(data, mtime=0) if name.endswith(".gz") else data)
