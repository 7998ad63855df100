"""Write plans, areas, graphs and tables for other programs. No cell can run as a spreadsheet formula."""

import csv
import gzip
import io
import json
import os
import tempfile
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import shapely

from localfair import storage, text
from localfair.errors import LocalFairError
from localfair.formats.matching.by_shape import WITHOUT_SHAPE
from localfair.formats.matching.labels import guard, in_json, written
from localfair.geography import coverage
from localfair.geography.projection import LONLAT, project
from localfair.model import Election, Plan, State
from localfair.model.pieces import Blocks
from localfair.progress import Progress, silent
from localfair.sources import credits
from localfair.sources.blocks import lettered
from localfair.sources.blocks.town_files import load_blocks, town_sources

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
        return _block_rows(plan.blocks)
    return precinct_csv(ids, plan)


def _block_rows(blocks: Blocks) -> bytes:
    endings = [csv_line(["", written(label)]) for label in blocks.labels]
    lines = (f"{block:015d}{endings[code]}" for block, code in zip(blocks.ids.tolist(), blocks.codes.tolist()))
    return "".join([csv_line([ID_COLUMN, "District"]), *lines]).encode()


def block_csv(state: State, plan: Plan, *, fetch: bool = False, progress: Progress = silent) -> bytes:
    """Any plan by census block: its own blocks if it was read from them, and otherwise those of its precincts.

    Raises LocalFairError, with the reason, where blocks cannot show the plan or the Census Bureau's list of them is not
    here. With `fetch` that list is downloaded.
    """
    if reason := why_not_by_block(state, plan):
        raise LocalFairError(f"{plan.name} cannot be written by census block, because {reason}. Write it by precinct.")
    if plan.blocks:
        return _block_rows(plan.blocks)
    if (blocks := load_blocks(state, fetch=fetch, progress=progress)) is None:
        raise LocalFairError(
            f"The Census Bureau's list of the blocks of {state.name} is not here. Download it, or write by precinct."
        )
    return _block_rows(Blocks(blocks.ids, blocks.precincts, blocks.districts(plan), plan.labels))


def why_not_by_block(state: State, plan: Plan) -> str:
    """Why no file of census blocks could show the plan, as it reads after "because". Empty if one could."""
    plan.require_state(state)
    if plan.blocks:
        lost = _moves_that_blocks_lose(state.ids, plan)
        return f"it is not known which blocks lie in {text.listing(lost, 3)}, which an edit moved" if lost else ""
    if not town_sources(state):
        return f"{state.name} has no list of census blocks"
    if state.area and state.area.people_inside and not state.area.town:
        return f"the limits of {state.name} cut through precincts, and only a plan by block says where"
    apart = (plan.assignment != plan.assignment[lettered.hosts(state)]) & (state.population > 0)
    if parts := [state.ids[precinct] for precinct in np.flatnonzero(apart)]:
        return (
            f"it puts {text.listing(parts, 3)} in another district than the rest of the same voting district, and the "
            "Census Bureau does not say which blocks lie there"
        )
    return ""


def rounding_caution(plan: Plan) -> str:
    """What a reader must know of a file that puts every precinct whole in one district. Empty if the plan does too."""
    if not (split := len(plan.split_precincts)):
        return ""
    return (
        f"The plan splits {text.count(split, 'precinct')}, and the file puts each whole in one district, so it is "
        "not quite the same plan."
    )


def precinct_csv(ids: Sequence[str], plan: Plan) -> bytes:
    """The plan by precinct. A split precinct goes whole to the district that holds most of it."""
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


def plan_shapefile(state: State, plan: Plan) -> dict[str, bytes]:
    """The parts of a shapefile of the districts, by suffix, in longitude and latitude.

    A plan of census blocks has its real lines where they are known. Any other is made of whole precincts, and its
    `LINES` column says if that makes it approximate.
    """
    from pyogrio import raw

    assert state.shapes is not None
    outlines = plan.outlines if plan.blocks else None
    kind = "approximate: whole precincts" if outlines is None and len(plan.split_precincts) else "exact"
    if outlines is None:
        outlines = np.array([_outline(state, plan.assignment == code) for code in range(plan.districts)], object)
    columns = {
        "DISTRICT": np.array([written(label) for label in plan.labels], object),
        "POPULATION": plan.populations(state),
        "LINES": np.full(plan.districts, kind, object),
    }
    with tempfile.TemporaryDirectory() as folder:
        path, shapes = Path(folder, "districts.shp"), shapely.to_wkb(project(outlines, state.shapes.crs, LONLAT))
        raw.write(
            path,
            shapes,
            list(columns.values()),
            list(columns),
            geometry_type="MultiPolygon",
            crs=LONLAT,
            encoding="UTF-8",
        )
        return {part.suffix: part.read_bytes() for part in sorted(path.parent.iterdir())}


def _outline(state: State, precincts: np.ndarray) -> shapely.Geometry | None:
    """The union of some precincts' full shapes, water included. None if they have no shape."""
    assert state.shapes is not None
    shapes = state.shapes.full[precincts]
    shapes = shapes[~shapely.is_empty(shapes)]
    return coverage.dissolve(shapes) if len(shapes) else None


def areas_geojson(
    state: State, areas: Iterable[tuple[Any, Mapping[str, Any]]], election: Election | None = None
) -> bytes:
    """One feature for each set of precincts, from their full shapes, water included. `election` is credited."""
    if state.shapes is None:
        raise LocalFairError(f"{state.name} has no shapes, so there is no GeoJSON to write. Export a CSV.")
    outlines, records = [], []
    for precincts, properties in areas:
        precincts = np.asarray(precincts, np.intp)
        absent = shapely.is_empty(state.shapes.full[precincts])
        outlines.append(_outline(state, precincts))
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


def write_plan(
    state: State,
    plan: Plan,
    path: str | os.PathLike[str],
    *,
    by: Literal["block", "precinct"] | None = None,
    progress: Progress = silent,
) -> None:
    """Write a plan to a file, replacing any that is there.

    Args:
        state: The state that the plan divides.
        plan: The plan.
        path: A name ending in `.geojson` or `.json` gives a shape for each district, of whole precincts. Any
            other gives the CSV that Dave's Redistricting imports: by census block if the plan was read from blocks,
            and otherwise by precinct. An edit that blocks cannot show is written by precinct, with a
            UserWarning. Add `.gz` to compress either.
        by: For a CSV, "block" or "precinct" whatever the plan was read from. By block, the Census Bureau's list of
            blocks is downloaded if need be. A file that must keep split precincts whole gives a UserWarning.
        progress: Called with the share of that download that is done, and a description.

    Returns:
        None.

    Raises:
        LocalFairError: If the plan is of another state, the name promises a format that is not written
            (such as `.shp`), GeoJSON is asked of a state without shapes, blocks cannot show the plan, or the file
            cannot be written.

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
        raise LocalFairError(
            f"localfair does not write a plan alone as a {ending} file. End the name with .csv or .geojson. For a "
            "shapefile, export the package: `localfair export PLAN --out plan.zip`, or `write_package`."
        )
    if by not in (None, "block", "precinct"):
        raise LocalFairError(f"A plan cannot be written by “{by}”. Choose block or precinct.")
    plan.require_state(state)
    if ending in (".geojson", ".json"):
        if by == "block":
            raise LocalFairError("localfair has no shapes of census blocks. To write by block, end the name with .csv.")
        data, caution = plan_geojson(state, plan), ""
    elif by == "block":
        data = block_csv(state, plan, fetch=True, progress=progress)
        caution = "" if plan.blocks else rounding_caution(plan)
    elif by == "precinct":
        data, caution = precinct_csv(state.ids, plan), rounding_caution(plan)
    else:
        data, caution = plan_csv(state, plan), csv_caution(state.ids, plan)
    if caution:
        warnings.warn(caution, stacklevel=2)
    storage.write_bytes(Path(path), gzip.compress(data, mtime=0) if name.endswith(".gz") else data)
