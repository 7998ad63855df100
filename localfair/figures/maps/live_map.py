"""What the browser needs to draw a Scene (assets/map.js). Shapes travel once, as files; after that only values do."""

import base64
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import folium
import js_lib_leaflet
import numpy as np
import shapely
from folium.template import Template

from localfair.figures import palette
from localfair.figures.maps.district_lines import real_districts
from localfair.figures.maps.scenes import Scene, district_captions, summit
from localfair.figures.maps.windows import Window, district_bounds, metro_insets
from localfair.model import Plan, State

ASSETS = Path(__file__).parent.parent / "assets"
LEAFLET = Path(js_lib_leaflet.__file__).parent / "static" / "js_lib_leaflet"
SCRIPTS = ("shapes.js", "labels.js", "paint.js", "map.js")
"""What every page with a map loads after Leaflet, before a script of its own."""
GRID = 2**17
"""Coordinates are whole numbers up to this, across the longer side of the state."""
UNIT = 512
"""Grid steps in one of the map's own units."""
MAX_CITIES = 500
COLOURS = {
    "ink": palette.INK,
    "muted": palette.MUTED,
    "shore": palette.SHORE,
    "found": palette.PICKED,
    "districtLine": palette.DISTRICT_LINE,
}


def _frame(state: State) -> tuple[np.ndarray, float]:
    """The grid's corner in the state's projection, and the grid steps in one unit of that."""
    assert state.shapes is not None
    left, bottom, right, top = shapely.total_bounds(state.shapes.display)
    return np.array([left, bottom]), GRID / max(right - left, top - bottom)


def _on_grid(state: State, points: Any) -> np.ndarray:
    corner, scale = _frame(state)
    return np.rint((np.reshape(points, (-1, 2)) - corner) * scale).astype(int)


def _coverage(state: State, shapes: np.ndarray, names: Sequence[str]) -> dict[str, Any]:
    """Each shape's rings, as steps from one point of the grid to the next."""
    parts, owners = shapely.get_parts(shapes, return_index=True)
    rings, ring_part = shapely.get_rings(parts, return_index=True)
    steps = np.diff(_on_grid(state, shapely.get_coordinates(rings)), axis=0, prepend=[[0, 0]])
    return {
        "unit": UNIT,
        "steps": steps.ravel().tolist(),
        "lengths": shapely.get_num_coordinates(rings).tolist(),
        "owners": owners[ring_part].tolist(),
        "names": list(names),
    }


def compact_json(content: Any) -> str:
    return json.dumps(content, separators=(",", ":"))


def precinct_shapes(state: State) -> dict[str, Any]:
    """The precincts, with their names for hovering, and the cities."""
    assert state.shapes is not None
    counties = [f", {county}" for county in state.counties] or [""] * state.size
    cities = state.places[:MAX_CITIES]
    spots = _on_grid(state, [(city.x, city.y) for city in cities]).tolist()
    names = [name + county for name, county in zip(state.names, counties)]
    return _coverage(state, state.shapes.display, names) | {
        "cities": [[city.name, *spot] for city, spot in zip(cities, spots)]
    }


def district_shapes(state: State, plan: Plan | None) -> dict[str, Any] | None:
    """The plan's real districts, or None where only precincts are known."""
    shapes = real_districts(state, plan)
    return None if shapes is None or plan is None else _coverage(state, shapes, plan.labels)


def shapes_file(state: State) -> bytes:
    return compact_json(precinct_shapes(state)).encode()


def asks_for_whole_map(lat: float) -> bool:
    """Whether a click stands for the "Whole map" button, as live.js sends it."""
    return lat < -GRID


def precinct_at(state: State, lng: float, lat: float) -> int | None:
    """The precinct under a click, which Leaflet reports in the map's own units."""
    assert state.shapes is not None
    corner, scale = _frame(state)
    point = shapely.Point(np.array([lng, lat]) * UNIT / scale + corner)
    hits = np.flatnonzero(shapely.intersects(state.shapes.display, point))
    return int(hits[0]) if len(hits) else None


def scene_values(scene: Scene) -> dict[str, Any]:
    """The Scene as JSON for map.js."""
    state, plan, labels = scene.state, scene.plan, scene.district_labels()
    assert state.shapes is not None
    corner, scale = _frame(state)

    def on_grid(spot: Sequence[float] | None) -> list[int] | None:
        return None if spot is None else np.rint((np.array(spot) - corner) * scale).astype(int).tolist()

    def corners(window: Window) -> list[list[int] | None]:
        return [on_grid(window[:2]), on_grid(window[2:])]

    split = plan.split_precincts if plan else np.empty(0, int)
    spots, rows = shapely.get_coordinates(shapely.point_on_surface(state.shapes.display[split]), return_index=True)
    return {
        "title": scene.subject.title,
        "zones": scene.zones.tolist(),
        "fills": list(scene.fills),
        "dotted": palette.DOTTED,
        "colours": COLOURS,
        "captions": list(scene.captions),
        "districts": "zones" if scene.fills_districts else plan and plan.assignment.tolist(),
        "districtCaptions": district_captions(scene.outcome) if scene.outcome else [],
        "labels": [[label, [on_grid(spot) for spot in spots]] for label, spots in labels],
        "outlines": [
            {
                "members": outline.members.tolist(),
                "label": outline.label,
                "place": outline.place,
                "at": on_grid(summit(state.shapes.display[outline.members])),
            }
            for outline in scene.outlines
        ],
        "insets": [{"town": inset.town, "corners": corners(inset.window)} for inset in metro_insets(scene)],
        "districtBounds": [corners(window) for window in district_bounds(scene)] if labels else [],
        "chosen": scene.chosen,
        "marked": [int(precinct) for precinct in scene.marked],
        "splits": [[int(precinct), on_grid(spot)] for precinct, spot in zip(split[rows], spots)],
    }


class _Call(folium.MacroElement):
    """Calls into live.js. The argument travels as base64, so no label is ever read as a template or as code."""

    _template = Template('{% macro script(this, kwargs) %}{{ this.function }}("{{ this.packed }}");{% endmacro %}')

    def __init__(self, function: str, argument: Any) -> None:
        super().__init__()
        self.function = function
        self.packed = base64.b64encode(compact_json(argument).encode()).decode()


def base_map(shapes_url: str, scripts: Sequence[str], styles: Sequence[str]) -> folium.Map:
    """A map with no tiles and nothing from a CDN. It never changes, so the browser keeps it and its zoom."""
    base = folium.Map(
        location=(0, 0), tiles=None, crs="Simple", prefer_canvas=True, zoom_snap=0, attribution_control=False
    )
    base.default_js = [(url, url) for url in scripts]
    base.default_css = [(url, url) for url in styles]
    _Call("localfair.start", shapes_url).add_to(base)
    return base


def scene_layer(scene: Scene, districts_url: str | None = None) -> folium.FeatureGroup:
    """A layer that repaints the base map. `districts_url` serves `district_shapes`."""
    layer = folium.FeatureGroup()
    _Call("localfair.show", scene_values(scene) | {"districtsUrl": districts_url}).add_to(layer)
    return layer
