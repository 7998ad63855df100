"""The report on many plans: their answers, their tables, and what each changes from the current plan."""

from collections.abc import Sequence
from pathlib import Path

from localfair import storage
from localfair.audit.comparing.many_plans import PlanTable
from localfair.audit.plan.plan_audit import Audit
from localfair.audit.summary import AuditSummary
from localfair.figures.charts.chart_svg import chart_svg
from localfair.figures.documents.before_after import graphic_html
from localfair.figures.documents.report import write_change_report
from localfair.figures.documents.templates import data_uri, render
from localfair.figures.tables import many_plans
from localfair.notes import remarks_among, warnings_among
from localfair.wording import comparison, finding

MOST_COLUMNS = 8
"""Beside the plans' names, on a printed page."""


def write_plans_report(
    table: PlanTable, path: Path, current: Audit | None = None, redrawn: Sequence[Audit] = ()
) -> None:
    """Write one self-contained HTML file. Each of the `redrawn` plans gets a graphic that sets it beside `current`.

    If the table has only one plan besides the current one, the report is that plan's full audit, under its graphic.
    """
    if current and len(redrawn) == len(_others(table)) == 1:
        write_change_report(current, redrawn[0], path)
    else:
        storage.write_bytes(path, plans_report_html(table, current, redrawn).encode())


def _others(table: PlanTable) -> list[AuditSummary]:
    """The rows that are not the current plan over again."""
    return [row for row in table.rows if row.measures.get("moved_people") != 0]


def plans_report_html(table: PlanTable, current: Audit | None = None, redrawn: Sequence[Audit] = ()) -> str:
    """The answers, a graphic for each of the `redrawn` plans, the tables, the chart, and each plan in words."""
    whole, tables = many_plans.plan_table(table), {}
    for title, keys in many_plans.column_sets(table).items():
        shown = [column.key for column in whole.select(*keys).without_empty().columns if column.key != "notes"]
        parts = range(0, len(shown), MOST_COLUMNS if len(shown) > MOST_COLUMNS + 1 else len(shown) or 1)
        tables[title] = [whole.select("name", *shown[start : start + parts.step]) for start in parts]
    graphics = [graphic_html(current, audit) for audit in redrawn] if current and table.state.shapes else []
    chart = chart_svg(many_plans.rank_chart(table), size=(8, 5)) if any(row.ranked for row in table.rows) else None
    return render(
        "plans_report.html",
        table=table,
        subject=many_plans.subject(table, "report"),
        overview=many_plans.overview(table),
        tables=tables,
        graphics=graphics,
        unpictured=bool(graphics) and sum(bool(row.findings) for row in _others(table)) > len(graphics),
        single=many_plans.about_single_plans(table),
        chart=chart and data_uri(chart, "svg"),
        about_chart=[*many_plans.about_all_plans(table), comparison.CHART],
        warnings=warnings_among(table.notes),
        small_print=[finding.RANGES, *many_plans.small_print(table), *remarks_among(table.notes)],
    )
