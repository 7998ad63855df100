"""Download buttons for results."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import streamlit as st

from localfair.audit.answer import Answer
from localfair.audit.groups import Group
from localfair.audit.plan.plan_audit import Audit
from localfair.dashboard.jobs import results
from localfair.dashboard.url import communities
from localfair.dashboard.widgets import download, file_name, plain
from localfair.errors import LocalFairError
from localfair.figures.documents.spreadsheet import credited_csv
from localfair.figures.tables import audit_tables
from localfair.formats import export
from localfair.formats.ensembles import ensemble_bytes
from localfair.model import Ensemble, Plan, State, native
from localfair.sources.blocks.town_files import load_blocks
from localfair.stress.result import StressTest
from localfair.wording import baseline, editing
from localfair.wording.subject import Subject

if TYPE_CHECKING:
    from localfair.figures.maps.before_after import BeforeAfter


def report(
    audit: Audit, stress: StressTest | None = None, *, graphic: "BeforeAfter | None" = None, title: str = ""
) -> None:
    """The button for an audit's report, with a stress test in it or a before-and-after graphic at its head."""
    answer, audit = results.answer_for_download(audit), communities.added_to(audit)

    def html() -> str:
        from localfair.figures.documents.report import report_html  # Matplotlib is slow to import.

        return report_html(audit, answer(), stress=stress, graphic=graphic, title=title)

    subject = Subject.of(audit, "report with stress test" if stress else "report")
    name = (graphic.subject.showing("report") if graphic else subject).file_name(".html")
    download("Download the report", html, name, type="primary", help="One HTML file that prints well.")


def plan(state: State, chosen: Plan, answer: Callable[[], Answer] | None = None) -> None:
    """The Export menu. The package comes first, and its report gives the `answer` if there is a way to get one.

    The other files are for programs to import, so they hold nothing but the plan.
    """

    def unanswered() -> Answer:
        raise LocalFairError("Check it in localfair, and export it from there, to add the answer.")

    def zipped() -> bytes:
        from localfair.figures.documents.package import package

        return package(state, chosen, answer or unanswered)[0]

    name = Subject("", state, chosen).file_name("")
    with st.popover("Export the plan"):
        about = "The plan's table, a shapefile, and a short report for commissioners."
        download("Package to file (ZIP)", zipped, f"{name}-package.zip", type="primary", help=about)
        if lost := editing.lost_in_a_bare_file(chosen):
            st.caption(plain(lost))
        if not chosen.blocks and not export.why_not_by_block(state, chosen) and load_blocks(state):
            by_block, rounding = partial(export.block_csv, state, chosen), export.rounding_caution(chosen)
            download("Plan by census block (CSV)", by_block, f"{name}-blocks.csv")
            if rounding:
                st.caption(plain(rounding))
        if caution := export.csv_caution(state.ids, chosen):
            st.warning(plain(caution))
        download("Plan (CSV for Dave's Redistricting)", lambda: export.plan_csv(state, chosen), f"{name}.csv")
        if state.shapes:
            download("Plan (GeoJSON)", lambda: export.plan_geojson(state, chosen), f"{name}.geojson")
        download("State (GerryChain graph)", lambda: export.state_graph(state), file_name(state.name, suffix=".json"))


def ensemble(state: State, plans: Ensemble) -> None:
    with st.container(horizontal=True):
        for label, suffix in (("CSV, gzipped", ".csv.gz"), ("localfair's format", native.ENSEMBLE_SUFFIX)):
            name = Subject(baseline.described(state, plans), state).file_name(suffix)
            download(f"All plans ({label})", partial(ensemble_bytes, state, plans, suffix), name)


def groups(sets: dict[str, Sequence[Group]], subject: Subject) -> None:
    """One menu, with each set of groups under its name, which stands for the subject's `what`."""
    if not (sets := {name: found for name, found in sets.items() if found}):
        return
    with st.popover("Complaints as data"):
        for name, found in sets.items():
            _groups(name, found, subject.showing(name.lower()))


def _groups(name: str, found: Sequence[Group], subject: Subject) -> None:
    state = found[0].outcome.state

    def shapes() -> bytes:
        areas = [(group.members, group.to_dict()) for group in found]
        collection = json.loads(export.areas_geojson(state, areas))
        return json.dumps(collection | {"name": subject.title, "credits": subject.source}).encode()

    if state.shapes:
        download(f"{name} (GeoJSON)", shapes, subject.file_name(".geojson"))
    download(f"{name} (CSV)", lambda: credited_csv(audit_tables.groups(found), subject), subject.file_name(".csv"))
