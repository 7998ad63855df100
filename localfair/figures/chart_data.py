"""The numbers behind a Plotly chart."""

import re
from html import unescape
from typing import Any

import pandas as pd
import plotly.graph_objects as go


def plain(text: str | None, line_break: str = " ") -> str:
    """A chart's text without the escapes and tags that Plotly reads."""
    return unescape(re.sub(r"<[^>]*>", "", (text or "").replace("<br>", line_break)))


def title(chart: go.Figure) -> str:
    """What the chart plots against what, for a screen reader or a file's name."""
    return f"{plain(chart.layout.yaxis.title.text)}, by {plain(chart.layout.xaxis.title.text)}"


def is_rule(trace: Any) -> bool:
    """Whether the trace is a vertical line from charts.py, whose y values mean nothing."""
    return trace.yaxis == "y2"


def chart_table(chart: go.Figure) -> pd.DataFrame:
    """A row for each bar or point, and one with no y value for each rule. Shares are fractions."""
    rows = []
    for trace in chart.data:
        points = [(trace.x[0], None)] if is_rule(trace) else zip(trace.x, trace.y)
        rows += [(plain(trace.meta or trace.name or chart.layout.yaxis.title.text), x, y) for x, y in points]
    return pd.DataFrame(
        rows, columns=["Series", *(plain(axis.title.text) for axis in (chart.layout.xaxis, chart.layout.yaxis))]
    )
