"""The numbers behind a Plotly chart."""

import re
from html import unescape
from itertools import repeat
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from localfair.figures.documents.spreadsheet import in_percent


def plain(text: str | None, line_break: str = " ") -> str:
    """A chart's text without the escapes and tags that Plotly reads."""
    return unescape(re.sub(r"<[^>]*>", "", (text or "").replace("<br>", line_break)))


def title(chart: go.Figure) -> str:
    """What the chart plots against what, for a screen reader or a file's name."""
    return f"{plain(chart.layout.yaxis.title.text)}, by {plain(chart.layout.xaxis.title.text)}"


def is_rule(trace: Any) -> bool:
    """Whether the trace is a vertical line from plots.py, whose y values mean nothing."""
    return trace.yaxis == "y2"


def chart_table(chart: go.Figure) -> pd.DataFrame:
    """A row for each bar or point, and one with no y value for each rule. An axis of percentages says so.

    A bar that floats has a row for each of its ends. Points that are known by a label have it in a last column.
    """
    rows: list[tuple[str, Any, Any, str | None]] = []
    for trace in chart.data:
        name = plain(trace.meta or trace.name or chart.layout.yaxis.title.text)
        if is_rule(trace):
            rows.append((name, trace.x[0], None, None))
        elif trace.type == "bar" and trace.base is not None:
            rows += [(f"{name}: lower edge", x, base, None) for x, base in zip(trace.x, trace.base)]
            rows += [(f"{name}: upper edge", x, base + y, None) for x, base, y in zip(trace.x, trace.base, trace.y)]
        else:
            labels = map(plain, trace.text) if trace.textposition is not None else repeat(None)
            rows += [(name, x, y, label) for x, y, label in zip(trace.x, trace.y, labels) if x is not None]
    layouts = chart.layout.xaxis, chart.layout.yaxis
    axes = [plain(axis.title.text) for axis in layouts]
    table = pd.DataFrame(rows, columns=["Series", *axes, "Label"])
    shares = [name for name, axis in zip(axes, layouts) if (axis.tickformat or "").endswith("%")]
    table = in_percent(table, shares)
    return table if any(row[-1] for row in rows) else table.iloc[:, :-1]
