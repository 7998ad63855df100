"""Many plans as a table for people, as records for programs, and as a chart of their two ranks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from localfair import text
from localfair.audit.comparing.many_plans import PlanTable
from localfair.audit.summary import AUDITED, AuditSummary, by_answer
from localfair.figures import palette
from localfair.figures.charts import plots
from localfair.figures.tables.columns import ANSWER, METRICS, Table, summary_table
from localfair.metrics.seats import expected_seats
from localfair.model.demographics import DEMOGRAPHICS
from localfair.model.evidence import weighted_elections
from localfair.notes import warnings_among
from localfair.wording import baseline, comparison, finding, seats, words
from localfair.wording.answer import LIMITS
from localfair.wording.subject import Subject

ONE_ELECTION = (
    *("seat_finding", "complaint_finding", "wins", "expected", "give_fewer", "seats_range"),
    *("as_bad", "complaints_range", "strongest"),
)
"""The keys of the columns that give the two findings of the chosen election."""
_FIRST_MEASURES = (
    *("competitive", "mean_polsby_popper", "county_splits", "deviation", "moved_people"),
    *("split_communities", "paired_members"),
)
_RELEASED_HEADINGS = {"mean_polsby_popper": "Average compactness"}
"""Where the command line's CSV file keeps a heading that screens no longer use."""
WHOLE_TABLE = "answers, findings and measures"
MOST_NAMED = 8
MOST_LABELS, LABEL_LENGTH = 25, 32
LABEL_REACH = (0.16, 0.05)
"""Points nearer than this, across and up, share a label."""
MOST_NEUTRAL_POINTS = 1000


def _majorities(table: PlanTable) -> list[str]:
    """The keys of the counts of majority districts, for each demographic that has one in some plan."""
    keys = (f"majority_{who}" for who in DEMOGRAPHICS)
    return [key for key in keys if any(row.measures.get(key) for row in table.rows)]


def measure_keys(table: PlanTable) -> list[str]:
    """The keys of the measures that some plan has, the most used first. Seats are left to the findings."""
    keys = dict.fromkeys([*_FIRST_MEASURES, *_majorities(table), *METRICS])
    found = {key for row in table.rows for key in row.measures} - {"seats", "expected_seats"}
    return [key for key in keys if key in found]


def column_sets(table: PlanTable) -> dict[str, Sequence[str]]:
    """The keys of `plan_table`'s columns by topic, for a screen or a page that has no room for all at once."""
    return {
        "The answer": [*ANSWER, "moved_people"],
        f"{table.election.title} alone": ONE_ELECTION,
        "Measures": [*measure_keys(table), "notes"],
    }


def plan_table(table: PlanTable) -> Table:
    """A row for each plan: the answer, the findings of the one election, the measures, and the notes."""
    return summary_table(table.rows, "Plan", [*ANSWER, *ONE_ELECTION, *measure_keys(table), "notes"])


def file_table(table: PlanTable) -> Table:
    """`plan_table` for a file, in which every row's notes must also carry the warnings that hold for all."""
    caution = baseline.caution(table.state, table.ensemble)
    shared = tuple(filter(None, [caution, *warnings_among(table.notes)]))
    return plan_table(replace(table, rows=tuple(replace(row, warnings=row.warnings + shared) for row in table.rows)))


def released_frame(table: PlanTable) -> pd.DataFrame:
    """`file_table` as `compare --out` writes it, for programs that read its columns by name or by position.

    The columns of the first release keep their headings, order and unrounded measures. The rest follow them.
    """
    whole = file_table(table)
    first = whole.select("name", *ONE_ELECTION, *_FIRST_MEASURES, *_majorities(table), "notes")
    frame = first.shown().astype({"give_fewer": "Float64", "as_bad": "Float64"})
    for key in {"mean_polsby_popper", "deviation"} & set(frame):
        frame[key] = pd.array(first[key])
    frame.columns = [_RELEASED_HEADINGS.get(column.key, column.heading) for column in first.columns]
    later = whole.select(*(column.key for column in whole.columns if column not in first.columns))
    about = subject(table, WHOLE_TABLE)
    sources = {"Election": table.election.title, "Source": f"{about.title}. {about.source}"}
    return pd.concat([frame, later.for_people()], axis=1).assign(**sources)


def subject(table: PlanTable, what: str, *, with_answer: bool = True) -> Subject:
    """What a download of these plans is of. One that holds the answer rests on more elections and neutral plans."""
    names = [row.name for row in table.rows]
    if not with_answer:
        return Subject(what, table.state, names, table.election, table.ensemble, table.ranking.c)
    keys = dict.fromkeys([table.election.key, *weighted_elections(table.state)])
    elections = [table.state.election(key, basis=table.election.basis) for key in keys]
    one = f"Figures of one election are for {table.election.title}." if len(elections) > 1 else ""
    return Subject(what, table.state, names, elections, table.yardstick.ensembles, table.ranking.c, credit=one)


def measures_in_words(table: PlanTable) -> list[str]:
    """For each row, its main measures as one line for a terminal."""
    shown = plan_table(table).select(*_FIRST_MEASURES, "mean_reock", *_majorities(table))
    return [" ".join(f"{heading}: {cell}." for heading, cell in zip(shown.headings, row)) for row in shown.cells()]


def overview(table: PlanTable) -> finding.Headline:
    """The plans by their answer, the worst first, and then what the answers rest on."""
    answers = {row.name: row.answered for row in table.rows if row.answered}
    if not answers:
        return finding.Headline("None of these plans has an answer.", (), (), "plain")
    elections = text.count(len(next(iter(answers.values())).elections), "election")
    kinds = (baseline.counted(len(each), baseline.name(each)) for each in table.yardstick.ensembles)
    found = by_answer(answers, MOST_NAMED, [f"Each answer rests on {text.listing([elections, *kinds])}. {LIMITS}"])
    return replace(found, cautions=tuple(filter(None, [baseline.caution(table.state, table.ensemble)])))


def about_single_plans(table: PlanTable) -> list[str]:
    """The plans that the table repeats, could not audit or could not compare."""
    twins = {row.name: row.identical_to for row in table.rows if row.identical_to}
    lines = comparison.identical(twins, {row.name for row in table.rows if row.is_rounded})
    lines += [f"{row.name} was not audited. {row.reason}" for row in table.rows if row.status != AUDITED]
    return lines + [f"{row.name} has no answer. {row.reason}" for row in table.rows if row.findings and row.reason]


def about_all_plans(table: PlanTable) -> list[str]:
    """What the neutral plans give in the one election, and how far the rows can be put in order."""
    lines = []
    if all_findings := [row.ranked for row in table.rows if row.ranked and not row.identical_to]:
        expected, who = all_findings[0].expected, seats.party(table.election.sides, 0)
        lines.append(
            f"In {table.election.title}, {who} have {text.percent(expected.vote_share)} of the two-party vote. In the "
            f"{len(table.ensemble):,} {baseline.name(table.ensemble)} they can expect "
            f"{seats.amount(expected.neutral_mean)} of {expected.districts} seats on average, and usually win "
            f"{seats.usual_wins(all_findings[0].seats)}."
        )
        lines.append(comparison.no_order(all_findings))
    return [*filter(None, lines)]


def small_print(table: PlanTable) -> list[str]:
    moved = [f"People moved are those in another district than in {table.current.name}."] if table.current else []
    majorities = [comparison.MAJORITIES] if _majorities(table) else []
    return [
        *filter(None, [table.court_note]),
        *moved,
        comparison.DEVIATION,
        *majorities,
        finding.BLIND_SPOT,
        words.NOT_LEGAL,
    ]


def record(row: AuditSummary) -> dict[str, Any]:
    """A plan's JSON object: its name and status, the audit's own keys, and its measures."""
    metrics = {key: value for key, value in row.measures.items() if key in METRICS or key == "seat_share"}
    return {
        "name": row.name,
        "status": AUDITED if row.status == AUDITED else row.reason,
        **row.json_keys,
        "identical_to": row.identical_to,
        "population_deviation": row.measures.get("deviation"),
        "moved_people": row.measures.get("moved_people"),
        "metrics": metrics or None,
    }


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
