"""Download buttons for results."""

import json
from collections.abc import Sequence
from functools import partial

import streamlit as st

from localfair.audit.groups import Group
from localfair.audit.plan.plan_audit import Audit
from localfair.dashboard.jobs import results
from localfair.dashboard.url import communities
from localfair.dashboard.widgets import download, download_table, file_name, plain
from localfair.figures.charts import rank_strip
from localfair.figures.documents.spreadsheet import credited_csv
from localfair.figures.tables import audit_tables
from localfair.formats import export
from localfair.formats.ensembles import ensemble_bytes
from localfair.model import Ensemble, Plan, State, native
from localfair.stress.result import StressTest
from localfair.wording.subject import Subject

REPORT_HELP = "One HTML file that prints well. The first takes longer, while a second set of neutral plans is drawn."


def report(audit: Audit, stress: StressTest | None = None) -> None:
    second = results.second_audit_for_download(audit)
    audit = communities.added_to(audit)

    def html() -> str:
        from localfair.figures.documents.report import report_html  # Matplotlib is slow to import.

        return report_html(audit, stress=stress, second=second)

    name = Subject.of(audit, "report with stress test" if stress else "report").file_name(".html")
    download("Download the report", html, name, type="primary", help=REPORT_HELP)


def rank_chart(audit: Audit) -> None:
    if audit.findings.obstacle:
        return
    with st.popover("Rank chart"):
        _strip(rank_strip.severity_strip(audit), "Complaints", Subject.of(audit, "rank on complaints", c=0.5))
        _strip(rank_strip.seats_strip(audit), "Seats", Subject.of(audit, "rank on seats", c=0.5))


def _strip(strip: rank_strip.Strip, label: str, subject: Subject) -> None:
    credited = strip._replace(source=f"{subject.title}. {subject.source}")
    download(f"{label} chart (SVG)", lambda: rank_strip.strip_svg(credited), subject.file_name(".svg"))
    download_table(rank_strip.strip_data(strip), subject, f"{label} chart (CSV)")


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


def groups(sets: dict[str, Sequence[Group]], subject: Subject | None = None) -> None:
    """One menu, with each set of groups under its name, which stands for the subject's `what`."""
    if not (sets := {name: found for name, found in sets.items() if found}):
        return
    with st.popover("Complaints as data"):
        for name, found in sets.items():
            _groups(name, found, (subject or Subject.of(found[0].outcome, "")).showing(name.lower()))


def _groups(name: str, found: Sequence[Group], subject: Subject) -> None:
    state = found[0].outcome.state

    def shapes() -> bytes:
        areas = [(group.members, group.to_dict()) for group in found]
        collection = json.loads(export.areas_geojson(state, areas))
        return json.dumps(collection | {"name": subject.title, "credits": subject.source}).encode()

    if state.shapes:
        download(f"{name} (GeoJSON)", shapes, subject.file_name(".geojson"))
    download(f"{name} (CSV)", lambda: credited_csv(audit_tables.groups(found), subject), subject.file_name(".csv"))
