"""Download buttons for results."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from localfair.audit.groups import Group
from localfair.audit.plan.plan_audit import Audit
from localfair.dashboard.jobs import results
from localfair.dashboard.url import communities
from localfair.dashboard.widgets import download, file_name, plain
from localfair.figures.charts import rank_strip
from localfair.figures.tables import audit_tables
from localfair.formats import export
from localfair.formats.ensembles import ensemble_bytes
from localfair.model import Ensemble, Plan, State, native
from localfair.stress.result import StressTest

REPORT_HELP = "One HTML file that prints well. The first takes longer, while a second set of neutral plans is drawn."


def report(audit: Audit, stress: StressTest | None = None) -> None:
    second = results.second_audit_for_download(audit)
    audit = communities.added_to(audit)

    def html() -> str:
        from localfair.figures.documents.report import report_html  # Matplotlib is slow to import.

        return report_html(audit, stress=stress, second=second)

    name = file_name(audit.outcome.state.name, audit.outcome.plan.name, "report", suffix=".html")
    download("Download the report", html, name, type="primary", help=REPORT_HELP)


def rank_chart(audit: Audit) -> None:
    if audit.findings.obstacle:
        return
    name = file_name(audit.outcome.state.name, audit.outcome.plan.name, "rank", suffix="")
    with st.popover("Rank chart"):
        _strip(rank_strip.severity_strip(audit), "Complaints", name)
        _strip(rank_strip.seats_strip(audit), "Seats", f"{name}-seats")


def _strip(strip: rank_strip.Strip, label: str, name: str) -> None:
    download(f"{label} chart (SVG)", lambda: rank_strip.strip_svg(strip), f"{name}.svg")
    download(f"{label} chart (CSV)", lambda: export.table_csv(rank_strip.strip_data(strip)), f"{name}.csv")


def plan(state: State, chosen: Plan) -> None:
    with st.popover("Export the plan"):
        name = file_name(state.name, chosen.name, suffix="")
        if caution := export.csv_caution(state.ids, chosen):
            st.warning(plain(caution))
        download("Plan (CSV for Dave's Redistricting)", lambda: export.plan_csv(state, chosen), f"{name}.csv")
        if state.shapes:
            download("Plan (GeoJSON)", lambda: export.plan_geojson(state, chosen), f"{name}.geojson")
        download("State (GerryChain graph)", lambda: export.state_graph(state), file_name(state.name, suffix=".json"))


def ensemble(state: State, plans: Ensemble) -> None:
    with st.container(horizontal=True):
        for label, suffix in (("CSV, gzipped", ".csv.gz"), ("localfair's format", native.ENSEMBLE_SUFFIX)):
            name = file_name(state.name, len(plans), "plans", suffix=suffix)
            download(f"All plans ({label})", partial(ensemble_bytes, state, plans, suffix), name)


def groups(sets: dict[str, Sequence[Group]]) -> None:
    """One menu, with each set of groups by name."""
    if not any(sets.values()):
        return
    with st.popover("Deviating groups"):
        for name, found in sets.items():
            _groups(name, found)


def _groups(name: str, found: Sequence[Group]) -> None:
    state = found[0].outcome.state
    stem = file_name(state.name, name, suffix="")
    if state.shapes:
        download(
            f"{name} (GeoJSON)",
            lambda: export.areas_geojson(
                state, [(group.members, group.to_dict()) for group in found], found[0].outcome.election
            ),
            f"{stem}.geojson",
        )
    download(f"{name} (CSV)", lambda: export.table_csv(audit_tables.group_table(found)), f"{stem}.csv")
