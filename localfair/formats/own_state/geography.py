"""The geography of a user's own state: adjacency, measures and maps, with a note of every repair."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.own_state import counts
from localfair.formats.readers import projections
from localfair.formats.readers.sheet import Sheet
from localfair.geography import adjacency, coverage, places
from localfair.geography.projection import LONLAT, OPEN_OCEAN, local_crs, project
from localfair.model import Graph, Measures
from localfair.notes import Note, warning
from localfair.progress import Progress

_MANY_BRIDGES = 0.05


def from_shapes(sheet: Sheet, ids: Sequence[str], notes: list[str], progress: Progress) -> dict[str, Any]:
    """The State's fields that come from shapes."""
    assert sheet.shapes is not None
    own, planar, on_earth = _planar(sheet, sheet.shapes, notes)
    if broken := int((~shapely.is_valid(sheet.shapes)).sum()):
        notes.append(f"Repaired: {text.count(broken, 'shape')} with invalid rings.")
    repaired = coverage.repair(planar)
    if (flat := shapely.is_empty(repaired)).all():
        raise LocalFairError(f"No shape of {sheet.where} has any area. Export it again.")
    progress(0.3, "Finding which precincts touch")
    shapes, measures = _tiled(repaired, ids, notes)
    # A precinct that its twin has covered is bridged from a point inside both, so that it is joined to that twin.
    extents = np.where(shapely.is_empty(shapes), shapely.point_on_surface(repaired), repaired)
    graph, bridges = adjacency.bridge_by_distance(measures.borders, np.where(flat, shapely.envelope(planar), extents))
    notes.append(
        f"Adjacency was built from the shapes: {text.count(len(measures.borders.edges), 'pair')} of precincts share "
        "a border. Touching at a corner does not count."
    )
    if bridges:
        grave = len(bridges) > max(_MANY_BRIDGES * len(ids), 2)
        sentence = _bridged(bridges, ids, "the nearest precinct")
        if grave:
            sentence += " So many suggest that the shapes do not meet, and the adjacency may be wrong."
        notes.append(Note(sentence, is_warning=grave))
    progress(0.7, "Drawing the map")
    inner = np.bincount(measures.borders.edges.ravel(), np.repeat(measures.shared, 2), len(ids))
    found = places.find_places(own, shapes) if on_earth else ()
    return {
        "graph": graph,
        "measures": measures,
        "on_boundary": measures.perimeter - inner > 1e-6 * measures.perimeter,
        "shapes": coverage.with_display(own, shapes),
        "places": found,
        "credits": places.CREDIT if found else "",
    }


def _planar(sheet: Sheet, shapes: np.ndarray, notes: list[str]) -> tuple[str, np.ndarray, bool]:
    """The state's own projection, the shapes in it, and whether their true location is known."""
    source = sheet.crs
    if source is None and projections.is_lonlat(shapes):
        source = LONLAT
        notes.append("The file names no projection. Its coordinates were taken as longitude and latitude.")
    if source is None:
        left, bottom, right, top = shapely.total_bounds(shapes)
        if not np.hypot(right - left, top - bottom) < 1e7:
            raise LocalFairError(f"{sheet.where} names no projection. Include its .prj file.")
        notes.append(
            "The file names no projection, so its coordinates were taken as a flat map in metres. Cities are not "
            "named, and exported shapes will not be in their true place."
        )
        return f"{OPEN_OCEAN} +x_0={(left + right) / 2:.0f} +y_0={(bottom + top) / 2:.0f}", shapes, False
    lonlat = project(shapes, source, LONLAT)
    if not projections.is_lonlat(lonlat):
        raise LocalFairError(
            f"The coordinates of {sheet.where} do not fit the projection that it names. Export it again."
        )
    own = local_crs(lonlat)
    return own, project(lonlat, LONLAT, own), True


def _tiled(shapes: np.ndarray, ids: Sequence[str], notes: list[str]) -> tuple[np.ndarray, Measures]:
    """Shapes that neither overlap nor leave hairline gaps, which would hide that two precincts touch."""
    area = shapely.area(shapes)
    hairline = np.sqrt(np.quantile(area[area > 0], 0.1)) / 100
    tiles = coverage.clean(shapes, gap_width=hairline)
    if len(swallowed := np.flatnonzero(shapely.area(tiles) < area / 2)):
        shapes = _cut_out(shapes, swallowed)
        tiles = coverage.clean(shapes, gap_width=hairline)
    measures = coverage.measure(tiles)
    if measures.borders.components().max() > _MANY_BRIDGES * len(shapes):
        snapped, present = shapes.copy(), ~shapely.is_empty(shapes)
        snapped[present] = shapely.coverage_clean(shapes[present], gap_width=hairline, snapping_distance=hairline)
        snapped = coverage.repair(snapped)
        if len((closer := coverage.measure(snapped)).borders.edges) > len(measures.borders.edges):
            tiles, measures = snapped, closer
            notes.append(f"Neighbouring shapes did not meet, so gaps of up to {hairline:.2g} m were closed.")
    if area.sum() > 1.5 * measures.area.sum():
        raise LocalFairError(
            "The shapes lie on top of each other, as if the file held several layers. Keep only the precincts."
        )
    if len(changed := np.flatnonzero(np.abs(measures.area - area) > area / 100)):
        notes.append(
            f"Removing overlaps and gaps changed the area of {text.count(len(changed), 'precinct')} by over 1% "
            f"({text.listing((ids[row] for row in changed.tolist()), 3)}). No people or votes were moved."
        )
    if len(gone := np.flatnonzero(measures.area == 0)):
        notes.append(
            warning(
                f"{text.count(len(gone), 'precinct')} ({text.listing((ids[row] for row in gone.tolist()), 3)}) "
                f"{'has' if len(gone) == 1 else 'have'} no ground of {'its' if len(gone) == 1 else 'their'} own: "
                "the shape is flat, or others cover it. Each keeps its people and votes, but is not on the map."
            )
        )
    return tiles, measures


def _cut_out(shapes: np.ndarray, enclaves: np.ndarray) -> np.ndarray:
    """Give each enclave a hole in the larger shapes that were drawn over it."""
    area, cut = shapely.area(shapes), shapes.copy()
    inner, outer = shapely.STRtree(shapes).query(shapes[enclaves], predicate="intersects")
    for enclave, around in zip(enclaves[inner], outer):
        if area[around] > 1.001 * area[enclave]:
            cut[around] = shapely.difference(cut[around], shapes[enclave])
    return coverage.repair(cut)


def _bridged(bridges: Sequence[tuple[int, int]], ids: Sequence[str], target: str) -> str:
    pairs = (f"{ids[one]} to {ids[other]}" for one, other in bridges)
    return (
        f"{text.count(len(bridges), 'island')} touched nothing else and {'was' if len(bridges) == 1 else 'were'} "
        f"bridged to {target}: {text.listing(pairs, 3)}."
    )


def from_graph(sheet: Sheet, ids: Sequence[str], counties: Sequence[str], notes: list[str]) -> dict[str, Any]:
    """The State's fields that come from a GerryChain graph."""
    assert sheet.edges is not None
    given = Graph.from_pairs(len(ids), sheet.edges)
    graph, bridges = adjacency.bridge_by_order(given, counties)
    if len(bridges) > len(ids) / 2:
        raise LocalFairError(f"Most nodes of {sheet.where} have no neighbours. Build the graph again from its shapes.")
    notes.append(
        f"Adjacency is the graph's own: {text.count(len(given.edges), 'pair')} of precincts. "
        "A graph has no shapes, so there are no maps."
    )
    if bridges:
        notes.append(
            warning(
                f"{_bridged(bridges, ids, 'the precinct listed closest in the file')} Without shapes, that may "
                "not be the nearest one; add the right edges to the graph to choose."
            )
        )
    marks = sheet.named.get("boundary_node")
    return {
        "graph": graph,
        "measures": _graph_measures(sheet, given, notes),
        "on_boundary": None if marks is None else np.isin(marks.to_pylist(), ("True", "true", "1")),
    }


def _graph_measures(sheet: Sheet, graph: Graph, notes: list[str]) -> Measures | None:
    """From the `area`, `boundary_perim` and `shared_perim` that GerryChain records."""
    assert sheet.edges is not None and sheet.shared is not None
    columns, size = sheet.named, graph.size
    area, outer = (
        counts.numbers_in(counts.CountColumn(name, columns[name]))
        if name in columns and counts.is_numeric(columns[name])
        else None
        for name in ("area", "boundary_perim")
    )
    # An edge that someone added by hand, as a bridge, has no length.
    lengths = np.nan_to_num(sheet.shared, posinf=-1)
    if (
        area is None
        or outer is None
        or not (np.isfinite(area) & (area >= 0)).all()
        or not lengths.any()
        or lengths.min() < 0
    ):
        notes.append("The graph does not record areas and border lengths, so compactness cannot be measured.")
        return None
    by_pair = dict(zip(map(tuple, np.sort(sheet.edges, axis=1).tolist()), lengths))
    shared = np.array([by_pair[one, other] for one, other in graph.edges.tolist()])
    perimeter = np.maximum(np.nan_to_num(outer), 0) + np.bincount(graph.edges.ravel(), np.repeat(shared, 2), size)
    if np.median(area) < 0.01:
        notes.append(
            "The graph's areas and lengths seem to be in degrees, which stretches shapes. Compare its compactness "
            "scores only with each other."
        )
    return Measures(area, perimeter, Graph(size, graph.edges[shared > 0]), shared[shared > 0])
