"""Many plans as a table for people, as records for programs, and as a chart of their two ranks."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from localfair import text
from localfair.audit.comparing.many_plans import AUDITED, PlanRow, PlanTable
from localfair.figures import palette
from localfair.figures.charts import plots
from localfair.figures.tables.audit_tables import AS_BAD
from localfair.metrics.seats import expected_seats
from localfair.model.demographics import DEMOGRAPHICS
from localfair.notes import warnings_among
from localfair.wording import baseline, comparison, finding, seats, words

DEVIATION = "Off equal size"
_METRICS = {
    "Competitive districts": "competitive",
    "Average compactness": "mean_polsby_popper",
    "Split counties": "county_splits",
}
MOST_LABELS, LABEL_LENGTH = 25, 32
LABEL_REACH = (0.16, 0.05)
"""Points nearer than this, across and up, share a label."""
MOST_NEUTRAL_POINTS = 1000


def plan_table(table: PlanTable) -> pd.DataFrame:
    """A row for each plan. Each figure has a column of its own, so that it sorts as a number."""
    rows = [{"Plan": row.name, **_cells(table, row)} for row in table.rows]
    headings = [*max(rows, key=len), "Notes"]
    for cells, row in zip(rows, table.rows):
        cells["Notes"] = _notes(row)
    return pd.DataFrame({heading: pd.array([cells.get(heading) for cells in rows]) for heading in headings})


def formats(table: PlanTable) -> dict[str, str]:
    """By heading, how a screen prints the numbers of `plan_table`, once its deviations are in percent."""
    digits = max((text.percent_digits(row.deviation) for row in table.rows if row.deviation), default=1)
    ranks = {_expected_heading(table): "%.1f", _seat_rank_heading(table): "%g", AS_BAD: "%g"}
    return ranks | {"Average compactness": "%.3f", DEVIATION: f"%.{digits}f%%", "People moved": "localized"}


def _expected_heading(table: PlanTable) -> str:
    return f"Expected {table.election.sides[0].name} seats"


def _seat_rank_heading(table: PlanTable) -> str:
    return f"Give {seats.party(table.election.sides, 0)} fewer, in 100"


def _cells(table: PlanTable, row: PlanRow) -> dict[str, Any]:
    if row.findings is None:
        return dict.fromkeys((finding.SEATS, finding.COMPLAINTS), "Not audited")
    sides, findings, is_ranked = table.election.sides, row.findings, row.ranked is not None
    as_bad, fewer = findings.rank.complement(), findings.expected.lower
    return {
        finding.SEATS: seats.label(findings, sides),
        finding.COMPLAINTS: finding.label(findings),
        f"{sides[0].name} wins": findings.seats.own,
        _expected_heading(table): round(findings.expected.own, 1),
        _seat_rank_heading(table): float(text.hundredths(fewer.share)) if is_ranked else None,
        "Range on seats": text.hundredths_range(fewer.low, fewer.high) if is_ranked else None,
        AS_BAD: float(text.hundredths(as_bad.share)) if is_ranked else None,
        "Range on complaints": text.hundredths_range(as_bad.low, as_bad.high) if is_ranked and as_bad.low < 1 else None,
        "Strongest complaint": row.strongest if is_ranked else None,
        **_measures(table, row),
    }


def _measures(table: PlanTable, row: PlanRow) -> dict[str, Any]:
    cells = {heading: row.metrics.get(key) for heading, key in _METRICS.items()}
    cells |= {DEVIATION: row.deviation, "People moved": row.moved_people, **row.details.get("columns", {})}
    cells |= {f"{DEMOGRAPHICS[who]}-majority districts": row.majorities[who] for who in table.with_majorities}
    return {heading: value for heading, value in cells.items() if value is not None}


def measures_in_words(table: PlanTable, row: PlanRow) -> str:
    """The columns that follow the findings, for a terminal."""
    forms: dict[str, Callable[[float], str]] = {DEVIATION: text.percent, "Average compactness": text.score}
    parts = (
        f"{heading}: {forms.get(heading, '{:,}'.format)(value)}" for heading, value in _measures(table, row).items()
    )
    return f"{'. '.join(parts)}."


def _notes(row: PlanRow) -> str:
    twin = [f"Identical to {row.identical_to}, as counted here."] if row.identical_to else []
    return " ".join([*twin, *row.warnings]) if row.status == AUDITED else row.status


def about_single_plans(table: PlanTable) -> list[str]:
    """The plans that the table repeats or could not audit."""
    twins = {row.name: row.identical_to for row in table.rows if row.identical_to}
    lines = comparison.identical(twins, {row.name for row in table.rows if row.is_rounded})
    return lines + [f"{row.name} was not audited. {row.status}" for row in table.rows if row.status != AUDITED]


def about_all_plans(table: PlanTable) -> list[str]:
    """What the neutral plans give, and how far the rows can be put in order."""
    lines = []
    if all_findings := [row.ranked for row in table.rows if row.ranked and not row.identical_to]:
        expected, who = all_findings[0].expected, seats.party(table.election.sides, 0)
        lines.append(
            f"{who} have {text.percent(expected.vote_share)} of the two-party vote. In the {len(table.ensemble):,} "
            f"{baseline.name(table.ensemble)} they can expect {seats.amount(expected.neutral_mean)} of "
            f"{expected.districts} seats on average, and usually win {seats.usual_wins(all_findings[0].seats)}."
        )
        lines.append(comparison.no_order(all_findings))
    lines.append(baseline.caution(table.state, table.ensemble) or "")
    return [*filter(None, lines)]


def small_print(table: PlanTable) -> list[str]:
    moved = [f"People moved are those in another district than in {table.current.name}."] if table.current else []
    majorities = [comparison.MAJORITIES] if table.with_majorities else []
    return [words.RAGGED, *moved, comparison.DEVIATION, *majorities, finding.BLIND_SPOT, words.NOT_LEGAL]


def record(row: PlanRow) -> dict[str, Any]:
    """A plan's JSON object, but for the audit's own keys."""
    return {
        "name": row.name,
        "status": row.status,
        "identical_to": row.identical_to,
        "population_deviation": row.deviation,
        "moved_people": row.moved_people,
        "metrics": row.metrics or None,
    }


def file_table(table: PlanTable) -> pd.DataFrame:
    """`plan_table` for a file, which must carry the warnings that hold for every row."""
    frame = plan_table(table)
    caution = baseline.caution(table.state, table.ensemble)
    if shared := " ".join(filter(None, [caution, *warnings_among(table.notes)])):
        frame["Notes"] = [f"{own} {shared}".strip() for own in frame["Notes"]]
    return frame


def _ranks(values: np.ndarray) -> np.ndarray:
    """For each value, the share that are strictly lower."""
    return np.searchsorted(np.sort(values), values) / len(values)


def rank_chart(table: PlanTable) -> go.Figure:
    """Each plan by its rank on seats and its rank on complaints, with their ranges, over the neutral plans."""
    plans, who = baseline.name(table.ensemble).capitalize(), seats.party(table.election.sides, 0)
    figure = plots.empty_chart(
        f"{plans} that give {who} fewer seats", f"{plans} with milder complaints", ".0%", height=480
    )
    figure.add_scatter(
        x=_ranks(expected_seats(table.ranking.scores.blue_share))[:MOST_NEUTRAL_POINTS],
        y=_ranks(table.ranking.severity())[:MOST_NEUTRAL_POINTS],
        name=plans,
        mode="markers",
        marker={"color": palette.ALL, "size": 4, "opacity": 0.5},
        hoverinfo="skip",
    )
    ranks = {row.name: (row.ranked.expected.lower, row.ranked.rank) for row in table.rows if row.ranked}
    figure.add_scatter(
        x=[end for x, _ in ranks.values() for end in (x.low, x.high, None, x.share, x.share, None)],
        y=[end for _, y in ranks.values() for end in (y.share, y.share, None, y.low, y.high, None)],
        name="Ranges",
        mode="lines",
        line={"color": palette.MUTED, "width": 1.2},
        hoverinfo="skip",
    )
    points = {name: (x.share, y.share) for name, (x, y) in ranks.items()}
    figure.add_scatter(
        x=[x for x, _ in points.values()],
        y=[y for _, y in points.values()],
        text=[plots.safe(name) for name in points],
        textposition="top center",
        name="Plans",
        mode="markers",
        marker={"color": palette.INK, "size": 9},
        hovertemplate="%{text}<extra></extra>",
    )
    for (x, y), label in _labels(points).items():
        side = {"xanchor": "left", "xshift": 4} if x < 0.75 else {"xanchor": "right", "xshift": -4}
        figure.add_annotation(x=x, y=y, text=plots.safe(label), showarrow=False, yanchor="bottom", yshift=2, **side)
    return figure.update_xaxes(range=[-0.03, 1.03]).update_yaxes(range=[-0.04, 1.08])


def _labels(points: dict[str, tuple[float, float]]) -> dict[tuple[float, float], str]:
    """A label for each cluster of points, at its first. There are none if they would fill the chart."""
    clusters: dict[tuple[float, float], list[str]] = {}
    for name, point in points.items():
        near = (first for first in clusters if (np.abs(np.subtract(first, point)) < LABEL_REACH).all())
        short = name if len(name) <= LABEL_LENGTH else f"{name[: LABEL_LENGTH - 1]}…"
        clusters.setdefault(next(near, point), []).append(short)
    return {point: text.listing(names, 3) for point, names in clusters.items()} if len(clusters) <= MOST_LABELS else {}
