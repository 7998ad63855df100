"""The parts of the All states page: its settings, its long job, and the results as they come."""

import textwrap
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode, urlsplit

import streamlit as st

from localfair import text
from localfair.dashboard import frame, widgets
from localfair.dashboard.jobs import background, waiting
from localfair.dashboard.url import neutral, params
from localfair.figures.maps import tile_map
from localfair.figures.tables import audit_tables, survey_tables
from localfair.formats.export import table_csv
from localfair.progress import Progress
from localfair.sources import catalogue, credits
from localfair.survey import sentences as wording
from localfair.survey.request import DEFAULT_ELECTION, DEFAULT_PLAN, Survey, chamber_of, plan_titles
from localfair.survey.runner import known_row, run_survey
from localfair.survey.survey_row import SurveyRow
from localfair.wording import finding, words

ELECTIONS = {f"{year}-president": f"{year} president" for year in (2024, 2020, 2016)}
NOTHING = "none"
Rows = Mapping[str, SurveyRow]

_attempts: dict[Survey, int] = {}
"""How often each survey has been started, by anyone. The latest attempt's job is the one to join."""


def choose() -> Survey:
    """The page has parameters of its own, since the plan and election that a reader brings belong to one state."""
    plan_box, versus_box, election_box = st.columns(3)
    titles = plan_titles()
    with plan_box:
        plan = params.pick("survey_plan", "Plan", titles, DEFAULT_PLAN, clears=["survey_versus"])
    with versus_box:
        others = {key: title for key, title in titles.items() if key != plan and chamber_of(key) == chamber_of(plan)}
        versus = params.pick("survey_versus", "Compared with", {NOTHING: "No other plan"} | others, NOTHING)
    with election_box:
        election = params.pick("survey_election", "Election", ELECTIONS, DEFAULT_ELECTION)
    return Survey(
        plan, None if versus == NOTHING else versus, election, neutral.plans_in_link(), neutral.seed_in_link()
    )


def show(survey: Survey) -> None:
    """Offer to start, follow the job if it runs, and show whatever rows there are."""
    listings = list(catalogue.listings().values())
    rows = {row.code: row for listing in listings if (row := known_row(survey, listing))}
    key = ("survey", survey, _attempts.get(survey, 0))
    job = waiting.job_queue.find(key)

    def work(progress: Progress) -> Rows:
        found: dict[str, SurveyRow] = {}
        for row in run_survey(survey, listings, progress=progress):
            found = found | {row.code: row}
            background.publish(found)
        return found

    if len(rows) < len(listings) and (
        st.session_state.pop("start-survey", False) or (job and not job.finished.is_set())
    ):
        result = waiting.poll("survey", key, work, background=True, show_so_far=lambda new: _so_far(survey, rows | new))
        if result is None:
            return
        job = waiting.job_queue.find(key)
        rows |= {code: row for code, row in result.items() if row.result.findings}
    pending = [listing for listing in listings if listing.code not in rows]
    if pending:
        _offer_start(survey, pending, again=bool(job and job.result))
    _results(survey, {**(job.result if job and job.result else {}), **rows})


def _offer_start(survey: Survey, pending: list[catalogue.Listing], again: bool) -> None:
    def start() -> None:
        job = waiting.job_queue.find(("survey", survey, _attempts.get(survey, 0)))
        if job is None or job.finished.is_set():
            _attempts[survey] = _attempts.get(survey, 0) + 1
        st.session_state["start-survey"] = True

    files = [source for listing in pending for source in survey.to_download(listing)]
    hosts = text.listing(sorted({str(urlsplit(source.url).hostname) for source in files}))
    downloads = (
        f"It will first download {text.count(len(files), 'file')} from {hosts}."
        if files
        else "Nothing needs downloading."
    )
    states = text.count(len(pending), "state")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(f"Try {states} again" if again else f"Audit {states}", type="primary", on_click=start)
        widgets.say(downloads, "It takes some minutes, and goes on while you use other pages.")
    if files:
        with st.expander("The files"):
            widgets.aside(", ".join(source.name for source in files))


def _audit_link(survey: Survey, row: SurveyRow | None, code: str) -> dict[str, str]:
    """The parameters that open the very audit that the row reports."""
    link = {"state": code, "plan": survey.plan, "election": survey.election, "plans": survey.plans, "seed": survey.seed}
    return {name: str(value) for name, value in (link | {"release": row and row.release}).items() if value is not None}


def _tiles(survey: Survey, rows: Rows) -> None:
    st.html(tile_map.tiles_html(rows, lambda code: f"./?{urlencode(_audit_link(survey, rows.get(code), code))}"))


def _table(ordered: list[SurveyRow], **extra: Any) -> Any:
    shown = survey_tables.survey_table(ordered)
    columns = {
        **widgets.finding_columns(shown),
        audit_tables.AS_BAD: st.column_config.NumberColumn(format="%g", help=widgets.COLUMN_HELP[audit_tables.AS_BAD]),
    }
    return st.dataframe(shown, hide_index=True, column_config=columns, placeholder="–", **extra)


def _so_far(survey: Survey, rows: Rows) -> None:
    widgets.aside(f"{len(rows)} of {len(catalogue.listings())} states are done.")
    _tiles(survey, rows)
    _table(survey_tables.worst_first([*rows.values()]))


def _results(survey: Survey, rows: Rows) -> None:
    ordered = survey_tables.worst_first([*rows.values()])
    left, right = st.columns([7, 5], gap="large")
    with left:
        _tiles(survey, rows)
    with right:
        if any(row.result.findings for row in ordered):
            widgets.lines(wording.summary(ordered))
            widgets.aside(wording.BY_RANK_ONLY, finding.BLIND_SPOT, words.NOT_LEGAL)
        else:
            widgets.aside(wording.BY_RANK_ONLY)
    if not ordered:
        return
    widgets.aside("Click a tile, or tick a row, to open that state's audit. Click a heading to sort.")
    ticked = _table(ordered, height=600, on_select="rerun", selection_mode="single-row")
    for index in ticked.selection.rows:
        row = ordered[index]
        frame.go("Check a plan", **dict.fromkeys(params.CARRIED) | _audit_link(survey, row, row.code))
    title = f"{plan_titles()[survey.plan]}, with the {ELECTIONS[survey.election]} vote"
    credit = credits.across_states(name for row in ordered for name in row.suppliers)
    source = f"Each state against {survey.plans:,} neutral plans, seed {survey.seed}.\n"
    source += textwrap.fill(f"{credit} Made with localfair.", 105)
    widgets.aside(credit)
    name = widgets.file_name("all states", survey.plan, suffix="")
    with st.container(horizontal=True):
        widgets.download("Table (CSV)", lambda: table_csv(survey_tables.flat_table(ordered)), f"{name}.csv")
        widgets.download("Tile map (SVG)", lambda: tile_map.tiles_svg(rows, title, source), f"{name}.svg")
