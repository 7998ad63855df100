"""The folium map. Shapes travel once, as a file; after that only a Scene's values do (assets/map.js)."""

import base64
import json
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

import folium
import numpy as np
import shapely
from folium.template import Template

from localfair.figures.scenes import Scene, summit
from localfair.model import Shapes, State

ASSETS = Path(__file__).parent / "assets"
GRID = 2**17
"""Coordinates are whole numbers up to this, across the longer side of the state."""
UNIT = 512
"""Grid steps in one of the map's own units."""
MAX_CITIES = 250


def _frame(shapes: Shapes) -> tuple[np.ndarray, float]:
    left, bottom, right, top = shapely.total_bounds(shapes.display)
    return np.array([left, bottom]), GRID / max(right - left, top - bottom)


def shapes_file(state: State) -> bytes:
    """Each precinct's rings as steps on the grid, with the names for hovering and the cities."""
    assert state.shapes is not None
    corner, scale = _frame(state.shapes)
    parts, owners = shapely.get_parts(state.shapes.display, return_index=True)
    rings, ring_part = shapely.get_rings(parts, return_index=True)
    points = np.rint((shapely.get_coordinates(rings) - corner) * scale).astype(int)
    steps = np.diff(points, axis=0, prepend=[[0, 0]])
    counties = [f", {county}" for county in state.counties] or [""] * state.size
    content = {
        "unit": UNIT,
        "steps": steps.ravel().tolist(),
        "lengths": shapely.get_num_coordinates(rings).tolist(),
        "owners": owners[ring_part].tolist(),
        "names": [name + county for name, county in zip(state.names, counties)],
        "cities": [[p.name, *np.rint((np.array([p.x, p.y]) - corner) * scale)] for p in state.places[:MAX_CITIES]],
    }
    return json.dumps(content, separators=(",", ":")).encode()


def precinct_at(state: State, lng: float, lat: float) -> int | None:
    """The precinct under a click, which Leaflet reports in the map's own units."""
    assert state.shapes is not None
    corner, scale = _frame(state.shapes)
    point = shapely.Point(np.array([lng, lat]) * UNIT / scale + corner)
    hits = np.flatnonzero(shapely.intersects(state.shapes.display, point))
    return int(hits[0]) if len(hits) else None


class _Call(folium.MacroElement):
    """Calls into map.js. The argument travels as base64, so no label is ever read as a template or as code."""

    _template = Template('{% macro script(this, kwargs) %}{{ this.call }}"{{ this.packed }}");{% endmacro %}')

    def __init__(self, call: str, argument: Any) -> None:
        super().__init__()
        self.call = call
        self.packed = base64.b64encode(json.dumps(argument, separators=(",", ":")).encode()).decode()


def base_map(shapes_url: str, scripts: Sequence[str], styles: Sequence[str]) -> folium.Map:
    """A map with no tiles and nothing from a CDN. It never changes, so the browser keeps it and its zoom."""
    base = folium.Map(
        location=(0, 0), tiles=None, crs="Simple", prefer_canvas=True, zoom_snap=0, attribution_control=False
    )
    base.default_js = [(url, url) for url in scripts]
    base.default_css = [(url, url) for url in styles]
    _Call("localfair.start(", shapes_url).add_to(base)
    return base


def scene_layer(scene: Scene) -> folium.FeatureGroup:
    assert scene.state.shapes is not None
    corner, scale = _frame(scene.state.shapes)

    def on_grid(spot: Sequence[float] | None) -> list[float] | None:
        return np.rint((np.array(spot) - corner) * scale).tolist() if spot else None

    same = scene.plan is not None and scene.plan.assignment is scene.zones
    values = {
        "title": scene.title,
        "zones": scene.zones.tolist(),
        "fills": list(scene.fills),
        "captions": list(scene.captions),
        "districts": "zones" if same else scene.plan and scene.plan.assignment.tolist(),
        "labels": [[label, on_grid(spot)] for label, *spot in scene.district_labels()],
        "outlines": [
            {
                "members": o.members.tolist(),
                "label": o.label,
                "place": o.place,
                "bold": o.bold,
                "at": on_grid(summit(scene.state, o.members)),
            }
            for o in scene.outlines
        ],
        "marked": [int(precinct) for precinct in scene.marked],
    }
    layer = folium.FeatureGroup()
    _Call("localfair.show(", values).add_to(layer)
    return layer


def legend_html(scene: Scene) -> str:
    def row(heading: str, items: Sequence[tuple[str, str]]) -> str:
        keys = "".join(f'<span class="key"><i style="{style}"></i>{escape(label)}</span>' for style, label in items)
        return f'<div class="legend-row">{f"<b>{escape(heading)}</b>" if heading else ""}{keys}</div>'

    rows = [row(name, [(f"background:{c}", label) for c, label in items]) for name, items in scene.legend.items()]
    if scene.outlines:
        rows.append(row("", [("border:3px solid #000", "Deviating group")]))
    return f'<div class="legend">{"".join(rows)}</div>'
