"""A Scene as a PNG or SVG, with its title, legend and source line."""

import io
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Any

import matplotlib
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from localfair.figures import palette
from localfair.figures.scenes import Scene, summit
from localfair.geography.coverage import dissolve

WIDTH = 10
CITIES = 10
_drawing = Lock()


@contextmanager
def canvas(width: float, height: float) -> Iterator[Figure]:
    """Matplotlib's settings are global, so one figure is drawn at a time. Users' text is never read as TeX."""
    with _drawing, matplotlib.rc_context({"text.parse_math": False, "font.size": 10, "svg.hashsalt": "localfair"}):
        yield Figure(figsize=(width, height))


def saved(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=180, metadata={"Date": None} if kind == "svg" else None)
    return buffer.getvalue()


def _patch(axes: Axes, shapes: np.ndarray, **style: Any) -> None:
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(dissolve(shapes))))
    if len(rings):
        path = Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))
        axes.add_artist(PathPatch(path, joinstyle="round", **{"facecolor": "none", "edgecolor": "none"} | style))


def _label(axes: Axes, scene: Scene, span: float) -> None:
    halo, taken = [withStroke(linewidth=2.5, foreground="white")], list[shapely.Polygon]()

    def free(x: float, y: float, left: float, right: float) -> bool:
        box = shapely.box(x - left * span, y - 0.009 * span, x + right * span, y + 0.009 * span)
        clear = not any(box.intersects(other) for other in taken)
        if clear:
            taken.append(box)
        return clear

    for outline in scene.outlines:
        if spot := summit(scene.state, outline.members):
            free(*spot, 0.012, 0.012)
            badge = {"boxstyle": "circle,pad=0.2", "facecolor": "black", "edgecolor": "white"}
            axes.text(
                *spot, outline.label, color="white", weight="bold", ha="center", va="center", bbox=badge, zorder=6
            )
    for place in scene.state.places[:CITIES]:
        if free(place.x, place.y, 0.004, 0.0085 * len(place.name)):
            axes.plot(
                place.x, place.y, "o", color=palette.INK, markersize=3.5, markeredgecolor="white", markeredgewidth=0.5
            )
            axes.text(place.x + 0.005 * span, place.y, place.name, va="center", size=9, path_effects=halo, zorder=5)
    for label, x, y in scene.district_labels():
        if free(x, y, 0.004 * len(label), 0.004 * len(label)):
            axes.text(x, y, label, ha="center", va="center", size=8, style="italic", color=palette.INK)


def map_image(scene: Scene, kind: str = "png") -> bytes:
    assert scene.state.shapes is not None
    shapes = scene.state.shapes.display
    left, bottom, right, top = shapely.total_bounds(shapes)
    tall = min(7.5, 0.94 * WIDTH * (top - bottom) / (right - left))
    keys = {
        heading: [Patch(facecolor=colour, edgecolor=palette.ALL, label=label) for colour, label in items]
        for heading, items in scene.legend.items()
    }
    if scene.outlines:
        keys[" "] = [Patch(facecolor="none", edgecolor="black", linewidth=2, label="Deviating group")]
    height = tall + 2.0
    with canvas(WIDTH, height) as figure:
        axes = figure.add_axes((0.03, 1.35 / height, 0.94, tall / height), aspect="equal")
        margin = 0.01 * (right - left)
        axes.set(xlim=(left - margin, right + margin), ylim=(bottom - margin, top + margin))
        axes.set_axis_off()
        fills = np.array(scene.fills)[scene.zones]
        for fill in np.unique(fills):
            _patch(axes, shapes[fills == fill], facecolor=fill)
        for district in range(scene.plan.districts) if scene.plan else ():
            assert scene.plan is not None
            line = "white" if scene.plan.assignment is scene.zones else palette.MUTED
            _patch(axes, shapes[scene.plan.assignment == district], edgecolor=line, linewidth=0.7)
        _patch(axes, shapes, edgecolor="#8a939d", linewidth=0.5)
        for outline in scene.outlines:
            width = 2.2 if outline.bold else 1
            halo = [withStroke(linewidth=width + 1.5, foreground="white")]
            _patch(axes, shapes[outline.members], edgecolor="black", linewidth=width, path_effects=halo)
        _label(axes, scene, max(right - left, (top - bottom) * 0.94 * WIDTH / tall))
        figure.text(0.03, 1 - 0.38 / height, textwrap.shorten(scene.title, 85, placeholder="…"), size=14, weight="bold")
        for column, (heading, handles) in enumerate(keys.items()):
            figure.legend(
                handles=handles,
                title=heading,
                loc="upper left",
                bbox_to_anchor=(0.02 + 0.39 * column, 1.3 / height),
                ncols=4 if heading else 2,
                alignment="left",
                frameon=False,
                fontsize=9,
                handlelength=1.3,
                handletextpad=0.4,
                columnspacing=0.9,
            )
        figure.text(0.03, 0.12 / height, textwrap.fill(scene.source, 150), size=8, color=palette.MUTED)
        return saved(figure, kind)
