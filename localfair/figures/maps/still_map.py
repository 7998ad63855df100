"""A Scene as a PNG or SVG, with its title, insets, legend and source line. Lengths are in inches."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from localfair.figures import palette
from localfair.figures.maps.scenes import Ramp, Scene
from localfair.figures.maps.still_panel import DISTRICT_LINE, SPLIT_MARK, Panel, dots
from localfair.figures.maps.windows import Inset, Window, metro_insets, whole_state, with_margin
from localfair.figures.printing import POINTS_PER_INCH, canvas, saved, text_width, wrapped

WIDTH, MARGIN, GAP = 8.5, 0.25, 0.15
INNER = WIDTH - 2 * MARGIN
TALLEST, LARGEST_INSET = 5.4, 2.6
TITLE_SIZE, LEGEND_SIZE, SOURCE_SIZE = 13, 8.5, 7
TITLE_LINE, LEGEND_LINE, RAMP_HEIGHT, SOURCE_LINE, INSET_TITLE = 0.24, 0.21, 0.36, 0.125, 0.2
KEY, RAMP_STEP, RAMP_LENGTH, RAMP_SHADES = 0.14, 0.26, 2.6, 64
CLOSE_UP_ASPECT, SMALL_CLOSE_UP = 1.4, 4.6
MOST_COMPLAINTS_LISTED = 12
COMPLAINT_MEANS = "Complaint: an area with a district's population, where voters who lost would be the majority"


@dataclass(frozen=True)
class _Key:
    """One entry of the legend. `kind` is a colour, a kind of `Scene.symbols`, "text", or empty for a heading."""

    kind: str
    label: str
    x: float
    row: int


def _inches(text: str, weight: str = "normal") -> float:
    return text_width(text, LEGEND_SIZE, weight) / POINTS_PER_INCH


def _legend_keys(scene: Scene) -> Iterator[_Key]:
    """Each heading starts a row, and a row that is too long wraps. Complaints are explained and listed last."""
    groups = [[("", heading), *items] if heading else list(items) for heading, items in scene.legend.items()]
    complaints = [each for each in ([scene.close_up_of] if scene.close_up_of else scene.outlines) if each.voters]
    groups.append(list((scene.symbols() | ({"outline": COMPLAINT_MEANS} if complaints else {})).items()))
    listed = complaints[:MOST_COMPLAINTS_LISTED]
    for voters in dict.fromkeys(each.voters for each in listed):
        places = [("text", f"{each.label}: {each.place}") for each in listed if each.voters == voters]
        groups.append([("", f"{voters} around"), *places])
    row = -1
    for entries in filter(None, groups):
        x, row = 0.0, row + 1
        for kind, label in entries:
            width = _inches(label, "normal" if kind else "bold") + GAP + (0 if kind in ("", "text") else 1.4 * KEY)
            if x and x + width - GAP > INNER:
                x, row = 0.0, row + 1
            yield _Key(kind, label, x, row)
            x += width


def write(figure: Figure, x: float, y: float, text: str, **style: Any) -> None:
    """Text at a place on the figure, in inches from its bottom left corner."""
    usual: dict[str, Any] = {"size": LEGEND_SIZE, "va": "center_baseline", "color": palette.INK}
    figure.text(x, y, text, transform=figure.dpi_scale_trans, **usual | style)


def _swatch(figure: Figure, colour: Any, x: float, y: float, width: float, edge: Any = None) -> None:
    """A patch of one fill, with its middle at the height `y`."""
    place: dict[str, Any] = {"xy": (x, y - KEY / 2), "width": width, "height": KEY, "transform": figure.dpi_scale_trans}
    figure.add_artist(Rectangle(**place, fc=colour, ec=edge or colour, linewidth=0.5))
    if colour in palette.DOTTED:
        figure.add_artist(Rectangle(**place, **dots(colour)))


def _draw_key(figure: Figure, key: _Key, top: float) -> None:
    x, y, inches = MARGIN + key.x, top - (key.row + 0.5) * LEGEND_LINE, figure.dpi_scale_trans
    if key.kind in ("", "text"):
        return write(figure, x, y, key.label, weight="normal" if key.kind else "bold")
    if key.kind == "outline":
        figure.add_artist(Rectangle((x, y - KEY / 2), KEY, KEY, fill=False, linewidth=1.5, transform=inches))
    elif key.kind == "line":
        figure.add_artist(Line2D([x, x + KEY], [y, y], color=palette.DISTRICT_LINE, transform=inches, **DISTRICT_LINE))
    elif key.kind == "border":
        figure.add_artist(Line2D([x, x + KEY], [y, y], color=palette.MUTED, linewidth=1, transform=inches))
    elif key.kind == "split":
        figure.add_artist(Line2D([x + KEY / 2], [y], transform=inches, **SPLIT_MARK))
    else:
        _swatch(figure, key.kind, x, y, KEY, palette.ALL)
    write(figure, x + 1.4 * KEY, y, key.label)


def _ramp_is_long(ramp: Ramp) -> bool:
    """Whether the bar needs a row of its own, under its heading."""
    return _inches(ramp.heading, "bold") + sum(map(_inches, ramp.ends or ())) + RAMP_LENGTH > INNER


def _draw_ramp(figure: Figure, ramp: Ramp, top: float) -> None:
    x, y = MARGIN, top - LEGEND_LINE / 2
    write(figure, x, y, ramp.heading, weight="bold")
    x, y = (x + GAP, y - LEGEND_LINE) if _ramp_is_long(ramp) else (x + _inches(ramp.heading, "bold") + 1.5 * GAP, y)
    colours: Sequence[Any] = ramp.colours
    if ramp.ends:
        write(figure, x, y, ramp.ends[0])
        x, step = x + _inches(ramp.ends[0]) + GAP / 2, RAMP_STEP
        write(figure, x + step * len(colours) + GAP / 2, y, ramp.ends[1])
        ticks = x + step * np.arange(1, len(colours))
    else:
        shades = LinearSegmentedColormap.from_list("", list(colours))(np.linspace(0, 1, RAMP_SHADES))
        colours, step = list(map(tuple, shades)), RAMP_LENGTH / RAMP_SHADES
        ticks = x + np.linspace(0, RAMP_LENGTH, len(ramp.ticks))
    for index, colour in enumerate(colours):
        _swatch(figure, colour, x + index * step, y, step)
    for at, tick in zip(ticks, ramp.ticks):
        write(figure, at, y - KEY, tick, size=SOURCE_SIZE, ha="center")


class Page:
    """The frame of a printed figure: a title above a body that others draw, and a scene's legend and source below."""

    def __init__(self, title: str, body: float, scene: Scene, source: str) -> None:
        """`body` is the height to leave between the title and the legend."""
        width = INNER * POINTS_PER_INCH
        self.title, self.source = wrapped(title, width, TITLE_SIZE, "bold"), wrapped(source, width, SOURCE_SIZE)
        self.ramp, self.keys = scene.ramp, list(_legend_keys(scene))
        heights = {
            "title": len(self.title) * TITLE_LINE + GAP / 2,
            "body": body + GAP,
            "ramp": RAMP_HEIGHT + LEGEND_LINE * _ramp_is_long(scene.ramp) if scene.ramp else 0,
            "keys": (self.keys[-1].row + 1) * LEGEND_LINE + GAP / 2 if self.keys else 0,
            "source": len(self.source) * SOURCE_LINE,
        }
        self.height = sum(heights.values()) + 2 * MARGIN
        self.tops = dict(zip(heights, self.height - MARGIN - np.cumsum([0, *heights.values()])))

    def draw(self, figure: Figure) -> None:
        write(figure, MARGIN, self.tops["title"], "\n".join(self.title), size=TITLE_SIZE, weight="bold", va="top")
        if self.ramp:
            _draw_ramp(figure, self.ramp, self.tops["ramp"])
        for key in self.keys:
            _draw_key(figure, key, self.tops["keys"])
        source = "\n".join(self.source)
        write(figure, MARGIN, self.tops["source"], source, size=SOURCE_SIZE, color=palette.MUTED, va="top")


def add_axes(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """Axes at this place on the figure, in inches from its bottom left corner."""
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, (top - height) / up, width / across, height / up))


def inset_axes(figure: Figure, inset: Inset, left: float, top: float, width: float) -> Axes:
    """Framed axes for an inset, under its name."""
    axes = add_axes(figure, left, top - INSET_TITLE, width, width * inset.window.height / inset.window.width)
    name = f"{textwrap.shorten(inset.town, 20, placeholder='…')} area" if inset.town else "Close up"
    axes.set_title(name, size=LEGEND_SIZE, weight="bold", loc="left", pad=3, color=palette.INK)
    return axes


def _close_up_window(scene: Scene) -> Window | None:
    bounds = Window.around(scene.state, scene.close_up_of.members) if scene.close_up_of else None
    return bounds and with_margin(bounds, CLOSE_UP_ASPECT)


def map_figure(scene: Scene) -> Figure:
    """The whole state, with insets where districts or complaints are specks, or else one complaint's close-up.

    One or two insets stand beside a state that leaves them room. Otherwise they make a row below it.
    """
    whole, insets = whole_state(scene.state), metro_insets(scene)
    size = min((INNER - GAP * (len(insets) - 1)) / max(len(insets), 1), LARGEST_INSET)
    are_beside = 0 < len(insets) <= 2 and whole.width / whole.height < 1.4
    width = INNER - (size + GAP) * are_beside
    window = _close_up_window(scene) or whole.shaped(max(whole.width / whole.height, width / TALLEST))
    height, cell = width * window.height / window.width, size + INSET_TITLE + GAP / 2
    body = max(height, len(insets) * cell) if are_beside else height + cell * bool(insets)
    page = Page(scene.subject.title, body, scene, scene.subject.source)
    with canvas(WIDTH, page.height) as figure:
        page.draw(figure)
        top = page.tops["body"]
        axes = add_axes(figure, MARGIN, top, width, height)
        axes.set_frame_on(scene.close_up_of is not None)
        Panel(axes, scene, window).draw([scene.close_up_of] if scene.close_up_of else scene.outlines, insets)
        for n, inset in enumerate(insets):
            corner = (MARGIN + width + GAP, top - n * cell) if are_beside else (MARGIN + n * (size + GAP), top - height)
            Panel(inset_axes(figure, inset, *corner, size), scene, inset.window).draw(inset.outlines)
        return figure


def map_image(scene: Scene, kind: str = "png") -> bytes:
    """`map_figure` as a `png` or `svg` file."""
    return saved(map_figure(scene), kind, scene.subject)


def close_up_image(scene: Scene) -> bytes | None:
    """A small PNG of a close-up alone, for a page that gives its title and legend. None if it has no shape."""
    window = _close_up_window(scene)
    if window is None or scene.close_up_of is None:
        return None
    with canvas(SMALL_CLOSE_UP, SMALL_CLOSE_UP / CLOSE_UP_ASPECT) as figure:
        Panel(figure.add_axes((0.002, 0.002, 0.996, 0.996)), scene, window).draw([scene.close_up_of])
        return saved(figure, "png")
