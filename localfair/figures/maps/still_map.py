"""A Scene as a PNG or SVG, with its title, insets, legend and source line. Lengths are in inches."""

import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from localfair.figures import palette
from localfair.figures.maps.scenes import Scene
from localfair.figures.maps.still_panel import DISTRICT_LINE, SPLIT_MARK, Panel, stripes
from localfair.figures.maps.windows import Inset, Window, metro_insets, with_margin
from localfair.figures.printing import POINTS_PER_INCH, canvas, saved, text_width

WIDTH, MARGIN, GAP = 8.5, 0.25, 0.15
INNER = WIDTH - 2 * MARGIN
TALLEST, TALLEST_WITH_INSETS = 6.2, 5.0
TITLE_LINE, LEGEND_LINE, SOURCE_LINE, INSET_TITLE = 0.25, 0.22, 0.14, 0.3
INSET_COLUMNS, MOST_INSET_COLUMNS = {1: 2, 2: 2, 3: 3, 5: 3, 6: 3}, 4
KEY, LEGEND_SIZE = 0.16, 9
INSET_ASPECT, CLOSE_UP_ASPECT, SMALL_CLOSE_UP = 1.15, 1.4, 4.6


@dataclass(frozen=True)
class _Key:
    """One entry of the legend. `kind` is a colour, a kind of `Scene.symbols`, or empty for a heading."""

    kind: str
    label: str
    x: float
    row: int


def _legend_keys(scene: Scene) -> Iterator[_Key]:
    """Each heading starts a row, and a row that is too long wraps."""
    groups = [[("", heading), *items] if heading else list(items) for heading, items in scene.legend.items()]
    row = -1
    for entries in filter(None, [*groups, list(scene.symbols().items())]):
        x, row = 0.0, row + 1
        for kind, label in entries:
            words = text_width(label, LEGEND_SIZE, "normal" if kind else "bold") / POINTS_PER_INCH
            width = words + GAP + (1.3 * KEY if kind else 0)
            if x and x + width - GAP > INNER:
                x, row = 0.0, row + 1
            yield _Key(kind, label, x, row)
            x += width


def _draw_key(figure: Figure, key: _Key, top: float) -> None:
    x, y, inches = MARGIN + key.x, top - (key.row + 0.5) * LEGEND_LINE, figure.dpi_scale_trans
    corner = (x, y - KEY / 2)
    if key.kind == "outline":
        figure.add_artist(Rectangle(corner, KEY, KEY, fill=False, linewidth=2, transform=inches))
    elif key.kind == "line":
        figure.add_artist(Line2D([x, x + KEY], [y, y], color=palette.DISTRICT_LINE, transform=inches, **DISTRICT_LINE))
    elif key.kind == "border":
        figure.add_artist(Line2D([x, x + KEY], [y, y], color=palette.MUTED, linewidth=1, transform=inches))
    elif key.kind == "split":
        figure.add_artist(Line2D([x + KEY / 2], [y], transform=inches, **SPLIT_MARK))
    elif key.kind:
        figure.add_artist(Rectangle(corner, KEY, KEY, fc=key.kind, ec=palette.ALL, linewidth=0.5, transform=inches))
        if key.kind in palette.STRIPED:
            figure.add_artist(Rectangle(corner, KEY, KEY, transform=inches, **stripes(key.kind)))
    start, weight = (x + 1.3 * KEY, "normal") if key.kind else (x, "bold")
    figure.text(start, y, key.label, size=LEGEND_SIZE, weight=weight, va="center_baseline", transform=inches)


def _axes(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, (top - height) / up, width / across, height / up))


def _close_up_window(scene: Scene) -> Window | None:
    bounds = Window.around(scene.state, scene.close_up_of.members) if scene.close_up_of else None
    return bounds and with_margin(bounds, CLOSE_UP_ASPECT)


def _windows(scene: Scene) -> tuple[Window, list[Inset]]:
    """The main window, shaped for the page, and its insets."""
    if window := _close_up_window(scene):
        return window, []
    bounds = Window.around(scene.state)
    assert bounds is not None
    bounds = bounds.grown(0.025 * bounds.span)
    aspect = bounds.width / bounds.height
    window = bounds.shaped(max(aspect, INNER / TALLEST))
    insets = metro_insets(scene, window.width, INSET_ASPECT)
    return (bounds.shaped(max(aspect, INNER / TALLEST_WITH_INSETS)) if insets else window), insets


def map_figure(scene: Scene) -> Figure:
    """The whole state with an inset for each metro area that has small complaints, or one complaint's close-up."""
    window, insets = _windows(scene)
    title = textwrap.wrap(scene.subject.title, 72, max_lines=2, placeholder="…")
    source, keys = textwrap.wrap(scene.subject.source, 145), list(_legend_keys(scene))
    columns = INSET_COLUMNS.get(len(insets), MOST_INSET_COLUMNS)
    inset_width = (INNER - (columns - 1) * GAP) / columns
    inset_row = INSET_TITLE + inset_width / INSET_ASPECT
    heights = {
        "title": len(title) * TITLE_LINE + GAP,
        "map": INNER * window.height / window.width,
        "insets": math.ceil(len(insets) / columns) * inset_row + GAP,
        "legend": (keys[-1].row + 1) * LEGEND_LINE + GAP / 2 if keys else 0,
        "source": len(source) * SOURCE_LINE,
    }
    tops, top = {}, sum(heights.values()) + MARGIN
    with canvas(WIDTH, top + MARGIN) as figure:
        for part, height in heights.items():
            tops[part], top = top, top - height
        at_top: dict[str, Any] = {"va": "top", "transform": figure.dpi_scale_trans}
        figure.text(MARGIN, tops["title"], "\n".join(title), size=13, weight="bold", **at_top)
        axes = _axes(figure, MARGIN, tops["map"], INNER, heights["map"])
        axes.set_frame_on(scene.close_up_of is not None)
        Panel(axes, scene, window).draw([scene.close_up_of] if scene.close_up_of else scene.outlines, insets)
        for index, inset in enumerate(insets):
            row, column = divmod(index, columns)
            left, top = MARGIN + column * (inset_width + GAP), tops["insets"] - row * inset_row - INSET_TITLE
            axes = _axes(figure, left, top, inset_width, inset_width / INSET_ASPECT)
            axes.set_title(
                textwrap.shorten(f"{inset.town} area", 32, placeholder="…"), size=9, weight="bold", loc="left", pad=3
            )
            Panel(axes, scene, inset.window).draw(inset.outlines)
        for key in keys:
            _draw_key(figure, key, tops["legend"])
        figure.text(MARGIN, tops["source"], "\n".join(source), size=7.5, color=palette.MUTED, **at_top)
        return figure


def map_image(scene: Scene, kind: str = "png") -> bytes:
    """`map_figure` as a `png` or `svg` file."""
    return saved(map_figure(scene), kind)


def close_up_image(scene: Scene) -> bytes | None:
    """A small PNG of a close-up alone, for a page that gives its title and legend. None if it has no shape."""
    window = _close_up_window(scene)
    if window is None or scene.close_up_of is None:
        return None
    with canvas(SMALL_CLOSE_UP, SMALL_CLOSE_UP / CLOSE_UP_ASPECT) as figure:
        Panel(figure.add_axes((0.002, 0.002, 0.996, 0.996)), scene, window).draw([scene.close_up_of])
        return saved(figure, "png")
