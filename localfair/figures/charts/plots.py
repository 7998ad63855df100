"""Plotly charts. Plotly reads some HTML in its text, so every name is escaped."""

from collections.abc import Mapping, Sequence
from functools import partial
from html import escape
from typing import Any

import numpy as np
import plotly.graph_objects as go

from localfair import text
from localfair.audit.ensemble.ranking import Ranking
from localfair.audit.groups import Group
from localfair.audit.plan.plan_audit import Audit
from localfair.figures import palette
from localfair.figures.charts.histograms import Histogram
from localfair.figures.tables.columns import COUNT, SEATS, SHARE, Column
from localfair.metrics.seats import blue_shares
from localfair.model.findings import OUTER
from localfair.stress.result import StressTest
from localfair.wording import baseline, words

DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
SYMBOLS = ("circle", "diamond", "x", "square")
BAR_GAP = 0.12
MOST_LABELLED_COUNTS = 12
MOST_LABELLED_DISTRICTS = 60
ABOVE = "Counting only complaints with a majority above"
safe = partial(escape, quote=False)


def empty_chart(x: str, y: str, x_format: str = "", y_format: str = ".0%", height: int = 330) -> go.Figure:
    axis = {"gridcolor": palette.GRID, "zeroline": False, "fixedrange": True, "automargin": True}
    return go.Figure(
        layout={
            "template": "none",
            "height": height,
            "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
            "font": {"size": 14, "color": palette.INK, "family": "Source Sans, system-ui, sans-serif"},
            "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "x": 0},
            "xaxis": axis | {"title": {"text": safe(x), "standoff": 8}, "tickformat": x_format, "showgrid": False},
            "yaxis": axis | {"title": {"text": safe(y), "standoff": 8}, "tickformat": y_format},
            "bargap": BAR_GAP,
        }
    )


def _rule(figure: go.Figure, name: str, x: float, index: int) -> None:
    """A vertical line that has a place in the legend."""
    line = {"color": palette.MARKERS[index % len(palette.MARKERS)], "dash": DASHES[index % len(DASHES)], "width": 2.5}
    figure.add_scatter(x=[x, x], y=[0, 1], yaxis="y2", mode="lines", line=line, name=safe(name), hoverinfo="name+x")
    figure.update_layout(yaxis2={"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True})


def _mark_setting(figure: go.Figure, x: float) -> None:
    figure.add_vline(x, name="Chosen setting", line={"color": palette.ACCENT, "width": 2})


def histogram_chart(histogram: Histogram) -> go.Figure:
    metric = histogram.metric
    formats = {COUNT: ",d", SEATS: ".1~f", SHARE: ".1~%"}
    figure = empty_chart(metric.heading, "Share of plans", formats.get(metric.format, ".3~f"))
    shades = [palette.ACCENT if each is histogram.peers else palette.PICKED for each in histogram.series.values()][1:]
    centres, width, shares = histogram.bars()
    for (name, share), colour in zip(shares.items(), (palette.ALL, *shades)):
        figure.add_bar(x=centres, y=share, name=safe(name), marker_color=colour, hovertemplate="%{y:.1%} at %{x}")
    for index, (name, value) in enumerate(histogram.markers.items()):
        _rule(figure, name, value, index)
    reach = np.array([*centres, *histogram.markers.values()])
    figure.update_xaxes(range=[reach.min() - 0.7 * width, reach.max() + 0.7 * width])
    if metric.format is COUNT and np.ptp(reach) <= MOST_LABELLED_COUNTS:
        ticks = list(range(int(reach.min()), int(reach.max()) + 1))
        figure.update_xaxes(tickvals=ticks, ticktext=[histogram.write(tick).replace(" ", "<br>") for tick in ticks])
    return figure


def _curve_values(audit: Audit) -> tuple[list[float], list[float], np.ndarray]:
    """Thresholds as far as anything shows, the plan's unfairness, and the ensemble's 5%, 50% and 95% points."""
    last = max(0.56, (audit.strength or 0) + 0.02, float(np.quantile(audit.ranking.strongest, 0.95)) + 0.02)
    thresholds = [c for c in audit.curve if c <= max(last, audit.c)]
    band = np.quantile([audit.ranking.unfairness(c) for c in thresholds], (0.05, 0.5, 0.95), axis=1)
    return thresholds, [audit.curve[c] for c in thresholds], band


def unfairness_curve(audit: Audit, c: float) -> go.Figure:
    thresholds, own, (low, middle, high) = _curve_values(audit)
    figure = empty_chart(ABOVE, "Voters with a complaint", ".0%", ".1~%")
    band = {"mode": "lines", "line_width": 0, "hoverinfo": "skip"}
    name = f"Middle 90% of {baseline.name(audit.ensemble)}"
    # `meta` names a series in the chart's data.
    figure.add_scatter(x=thresholds, y=low, showlegend=False, meta=f"{name}: lower edge", **band)
    band |= {"fill": "tonexty", "fillcolor": palette.GRID}
    figure.add_scatter(x=thresholds, y=high, name=name, meta=f"{name}: upper edge", **band)
    figure.add_scatter(
        x=thresholds, y=middle, name="Their median", mode="lines", line={"color": palette.MUTED, "dash": "dash"}
    )
    figure.add_scatter(
        x=thresholds, y=own, name="This plan", mode="lines+markers", line={"color": palette.INK, "width": 3}
    )
    if 0.5 < c <= thresholds[-1]:
        _mark_setting(figure, c)
    return figure.update_layout(hovermode="x unified")


def districts_by_rank(audit: Audit) -> go.Figure:
    """The plan's districts in order of vote share, over the ensemble's usual range for the district of each rank."""
    outcome, plans = audit.outcome, baseline.name(audit.ensemble)
    own, blue = blue_shares(*outcome.district_votes), outcome.election.sides[0].name
    order, ranks = np.argsort(own, kind="stable"), np.arange(1, len(own) + 1)
    low, high = np.quantile(np.sort(audit.ranking.scores.blue_share), (OUTER, 1 - OUTER), axis=0)
    figure = empty_chart(f"Districts, from least to most {blue}", f"{blue} share of the vote", "d", height=400)
    figure.add_bar(
        x=ranks,
        base=low,
        y=high - low,
        name=f"Middle 90% of {plans}",
        marker_color=palette.ALL,
        hovertext=[f"{text.percent(start)} to {text.percent(end)}" for start, end in zip(low, high)],
        hoverinfo="text",
    )
    is_labelled = len(own) <= MOST_LABELLED_DISTRICTS
    figure.add_scatter(
        x=ranks,
        y=own[order],
        name="This plan's districts",
        mode="markers+text" if is_labelled else "markers",
        marker={"color": palette.INK, "size": 8 if is_labelled else 4},
        text=[safe(outcome.plan.labels[district]) for district in order],
        textposition=np.where(own[order] >= (low + high) / 2, "top center", "bottom center").tolist(),
        textfont_size=11,
        customdata=[text.percent(share) for share in own[order]],
        hovertemplate="District %{text}: %{customdata}<extra></extra>",
    )
    figure.add_hline(0.5, line={"color": palette.MUTED, "width": 1, "dash": "dash"})
    reach = np.concatenate([own, low, high, [0.5]])
    return figure.update_yaxes(range=[max(reach.min() - 0.05, 0), min(reach.max() + 0.05, 1.02)])


def line_chart(
    x: Sequence[float], y: Sequence[float | None], titles: tuple[str, str], x_format: str, mark: float | None = None
) -> go.Figure:
    """One line of shares. `mark` draws a rule at the reader's own setting."""
    figure = empty_chart(*titles, x_format, ".1~%", height=300)
    figure.add_scatter(
        x=list(x),
        y=list(y),
        mode="lines+markers",
        line={"color": palette.INK, "width": 3},
        text=[None if share is None else text.percent(share) for share in y],
        hovertemplate="%{text} at %{x}<extra></extra>",
    )
    if mark is not None:
        _mark_setting(figure, mark)
    return figure


def fair_share_chart(ranking: Ranking) -> go.Figure:
    last = max(0.55, float(ranking.strongest.max()) + 0.01)
    thresholds = [c for c in ranking.thresholds if c <= last]
    titles = (ABOVE, "Plans with no complaint found")
    mark = ranking.c if ranking.c > 0.5 else None
    return _from_none_to_all(line_chart(thresholds, [ranking.fair_share(c) for c in thresholds], titles, ".0%", mark))


def growth_chart(fair_share_by_size: Mapping[int, float]) -> go.Figure:
    """The share of plans with no complaint found, as more and more of an ensemble is tried."""
    sizes, shares = zip(*fair_share_by_size.items())
    return _from_none_to_all(line_chart(sizes, shares, ("Number of plans", "Plans with no complaint found"), ",d"))


def _from_none_to_all(figure: go.Figure) -> go.Figure:
    """Give a chart of shares the whole scale, so that a wobble of two points does not look like a swing."""
    return figure.update_yaxes(range=[-0.02, 1.03])


def strength_against_compactness(series: Mapping[str, Sequence[Group]], rules: Mapping[str, float]) -> go.Figure:
    """The paper's plot of the tree audit. A clicked point's curve and index give its series and group."""
    figure = empty_chart("Compactness (Polsby-Popper)", "Strength", ".3~f", height=420)
    colours = (palette.INK, palette.PICKED, palette.ACCENT)
    for depth, ((name, groups), colour, symbol) in enumerate(zip(series.items(), colours, SYMBOLS)):
        marker: dict[str, Any] = {"color": colour, "symbol": symbol, "size": 6, "opacity": 0.6}
        figure.add_scatter(
            x=[group.polsby_popper for group in groups],
            y=[group.strength for group in groups],
            text=[safe(f"Around {group.place}, in {group.outcome.plan.name}") for group in groups],
            customdata=[text.percent(group.strength) for group in groups],
            name=safe(name),
            mode="markers",
            marker=marker,
            zorder=-depth,
            hovertemplate="%{text}<br>strength %{customdata}, compactness %{x:.3f}<extra></extra>",
        )
    for index, (name, value) in enumerate(rules.items()):
        _rule(figure, name, value, index + 1)
    return figure.update_layout(clickmode="event+select")


def baseline_chart(test: StressTest) -> go.Figure:
    """The best that the same search drew against each neutral plan, and against this one."""
    metric = Column("strength", "Strength of the best district drawn", float, SHARE, words.TERMS["strength"])
    strengths = {f"{len(test.neutral_strengths)} {test.compared_with}": np.array(test.neutral_strengths)}
    return histogram_chart(Histogram(metric, strengths, {"This plan": test.best_attempt}))
