"""A Plotly chart as an SVG file. Matplotlib redraws it, since Plotly's own export needs a browser."""

import math
import re
import textwrap
from typing import Any

import numpy as np
import plotly.graph_objects as go
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator

from localfair import text
from localfair.figures import palette
from localfair.figures.charts.chart_data import is_rule, plain
from localfair.figures.charts.plots import BAR_GAP
from localfair.figures.printing import POINTS_PER_INCH, canvas, saved, text_width
from localfair.wording.subject import Subject

_DASHES = {"solid": "-", "dash": "--", "dot": ":", "dashdot": "-.", "longdash": (0, (8, 3))}
_SYMBOLS = {"circle": "o", "diamond": "D", "x": "x", "square": "s"}
POINTS_PER_PIXEL = 0.72
TICK_SIZE, POINT_LABEL_SIZE = 9, 6.5
TITLE_LINE, SOURCE_LINE = 0.22, 0.125
"""In inches."""


def _colour(colour: Any) -> Any:
    """Plotly's colour, or its list of them, as Matplotlib takes it."""
    if colour is not None and not isinstance(colour, str):
        return [_colour(each) for each in colour]
    if match := re.fullmatch(r"rgba?\((.*)\)", colour or ""):
        red, green, blue, *alpha = map(float, match[1].split(","))
        return (red / 255, green / 255, blue / 255, *alpha)
    return colour or palette.INK


def _line(line: Any) -> dict[str, Any]:
    width = POINTS_PER_PIXEL * (2 if line.width is None else line.width)
    return {"color": _colour(line.color), "linewidth": width, "linestyle": _DASHES.get(line.dash, "-")}


def _label(trace: Any) -> str:
    # Matplotlib leaves a label that starts with an underscore out of the legend, so a user's name gets a space.
    return f" {plain(trace.name)}" if trace.name and trace.showlegend is not False else "_"


def _bars(axes: Axes, chart: go.Figure) -> None:
    """Side by side, as Plotly groups them. A lone bar takes half of the axis."""
    traces = [trace for trace in chart.data if trace.type == "bar"]
    if not traces:
        return
    gaps = np.diff(np.unique(np.concatenate([trace.x for trace in traces])))
    spacing = gaps.min() if len(gaps) else np.ptp(chart.layout.xaxis.range or (0, 2)) / 2
    for index, trace in enumerate(traces):
        x = np.array(trace.x, float)
        width = (1 - BAR_GAP) * spacing / len(traces)
        middles = x + width * (index - (len(traces) - 1) / 2)
        bottom = None if trace.base is None else np.array(trace.base, float)
        axes.bar(
            middles, np.array(trace.y, float), width, bottom, color=_colour(trace.marker.color), label=_label(trace)
        )


def _scatter(axes: Axes, trace: Any, previous: Any) -> None:
    x, y, mode = np.array(trace.x, float), np.array(trace.y, float), trace.mode or "lines+markers"
    if is_rule(trace):
        axes.axvline(x[0], label=_label(trace), **_line(trace.line))
    elif trace.fill == "tonexty":
        low = np.array(previous.y, float)
        axes.fill_between(x, low, y, color=_colour(trace.fillcolor), linewidth=0, label=_label(trace))
    elif "lines" in mode:
        marker = "o" if "markers" in mode else ""
        axes.plot(x, y, marker=marker, markersize=4, label=_label(trace), **_line(trace.line))
    else:
        style = {
            "color": _colour(trace.marker.color),
            "alpha": trace.marker.opacity,
            "zorder": 2 + (trace.zorder or 0) / 10,
        }
        axes.scatter(x, y, 16, marker=_SYMBOLS.get(trace.marker.symbol, "o"), label=_label(trace), **style)
        if "text" in mode:
            for words, spot, position in zip(trace.text, zip(x, y), trace.textposition):
                offset = (0, 4 if position.startswith("top") else -9)
                axes.annotate(
                    plain(words), spot, offset, textcoords="offset points", ha="center", size=POINT_LABEL_SIZE
                )


def _axis(axis: Axis, layout: Any, inches: float) -> None:
    """The title and the ticks, from Plotly's d3 number format. Ticks are thinned to fit an axis of this length."""
    form = layout.tickformat or ""
    axis.set_label_text(plain(layout.title.text))
    if layout.tickvals is not None:
        labels = [plain(label, "\n") for label in layout.ticktext or map(str, layout.tickvals)]
        widest = max(text_width(line, TICK_SIZE) for label in labels for line in label.split("\n"))
        every = math.ceil(1.4 * widest * len(labels) / (inches * POINTS_PER_INCH))
        axis.set_ticks(layout.tickvals[::every], labels[::every])
    elif form.endswith("%"):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: text.setting(round(value, 9) or 0).replace("-", "−")))
    elif form.endswith("d"):
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
        axis.set_major_formatter(FuncFormatter(lambda value, _: format(round(value), form)))
    axis.set_tick_params(labelsize=TICK_SIZE)


def chart_svg(chart: go.Figure, subject: Subject | None = None, size: tuple[float, float] = (7, 4)) -> bytes:
    """The chart's bars, lines, bands, points and rules, between the subject's title and source. `size` is in inches."""
    title = textwrap.wrap(subject.title, round(10 * size[0])) if subject else []
    source = textwrap.wrap(subject.source, round(17 * size[0])) if subject else []
    above, below = (TITLE_LINE * len(title), SOURCE_LINE * len(source))
    height = above + size[1] + below
    with canvas(size[0], height) as figure:
        figure.set_layout_engine("constrained", rect=(0, below / height, 1, size[1] / height))
        figure.text(0.01, 1 - 0.05 / height, "\n".join(title), va="top", size=11, weight="bold")
        figure.text(0.01, 0.04 / height, "\n".join(source), va="bottom", size=7, color=palette.MUTED)
        axes = figure.add_subplot()
        _bars(axes, chart)
        scatters = [trace for trace in chart.data if trace.type != "bar" and len(trace.x)]
        for previous, trace in zip([None, *scatters], scatters):
            _scatter(axes, trace, previous)
        for shape in chart.layout.shapes:
            if shape.x0 == shape.x1:
                axes.axvline(shape.x0, label=plain(shape.name), **_line(shape.line))
            else:
                axes.axhline(shape.y0, **_line(shape.line))
        for note in chart.layout.annotations:
            shift, spot = (POINTS_PER_PIXEL * note.xshift, POINTS_PER_PIXEL * note.yshift), (note.x, note.y)
            style = {"ha": note.xanchor, "va": note.yanchor, "size": POINT_LABEL_SIZE}
            axes.annotate(plain(note.text), spot, shift, textcoords="offset points", **style)
        _axis(axes.xaxis, chart.layout.xaxis, size[0])
        _axis(axes.yaxis, chart.layout.yaxis, size[1])
        axes.set(xlim=chart.layout.xaxis.range, ylim=chart.layout.yaxis.range)
        axes.spines[["top", "right"]].set_visible(False)
        if names := axes.get_legend_handles_labels()[1]:
            # Each entry also takes about 40 points for its key.
            fits = sum(text_width(name, TICK_SIZE) + 40 for name in names) < 0.85 * size[0] * POINTS_PER_INCH
            axes.legend(
                frameon=False,
                fontsize=TICK_SIZE,
                ncols=len(names) if fits else 2,
                columnspacing=1,
                loc="lower left",
                bbox_to_anchor=(0, 1),
                borderaxespad=0,
                handletextpad=0.3,
            )
        return saved(figure, "svg")
