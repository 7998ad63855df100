"""The parts of the All states page: its settings, its long job, and the results as they come."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from urllib.parse import urlencode, urlsplit

import streamlit as st

from localfair import settings, text
from localfair.audit.summary import AUDITED
from localfair.dashboard import frame, widgets
from localfair.dashboard.jobs import background, waiting
from localfair.dashboard.panels.many_plans import show_rows
from localfair.dashboard.url import neutral, params
from localfair.figures.maps import tile_map
from localfair.figures.tables import survey_tables
from localfair.figures.tables.columns import ANSWER
from localfair.progress import Progress, part
from localfair.sources import catalogue, credits
from localfair.survey import sentences as wording
from localfair.survey.request import DEFAULT_ELECTION, DEFAULT_PLAN, Survey, chamber_of, plan_titles
from localfair.survey.runner import already_drawn, cache_signature, known_row, run_survey
from localfair.survey.survey_row import SurveyRow
from localfair.wording import words
from localfair.wording.subject import Subject

ELECTIONS = {f"{year}-president": f"{year} president" for year in (2024, 2020, 2016)}
NOTHING = "none"
Rows = Mapping[str, SurveyRow]

_attempts: dict[Survey, int] = {}
"""How often each survey has been started, by anyone. The latest attempt's job is the one to join."""


def choose() -> Survey:
    """The page has parameters of its own, since the plan and election that a reader brings belong to one state."""
    titles = plan_titles()
    with st.container(horizontal=True):
        plan = params.pick("survey_plan", "Plan", titles, DEFAULT_PLAN, clears=["survey_versus"], fit=True)
        others = {key: title for key, title in titles.items() if key != plan and chamber_of(key) == chamber_of(plan)}
        versus = params.pick("survey_versus", "Compared with", {NOTHING: "No other plan"} | others, NOTHING, fit=True)
        election = params.pick("survey_election", "Election, for details", ELECTIONS, DEFAULT_ELECTION, width=170)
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
        return _published(run_survey(survey, listings, progress=progress))

    if len(rows) < len(listings) and (
        st.session_state.pop("start-survey", False) or (job and not job.finished.is_set())
    ):
        result = waiting.poll(
            "survey", key, work, background=True, show_so_far=lambda new: _overview(survey, rows | new)
        )
        if result is None:
            return
        job = waiting.job_queue.find(key)
        rows |= {code: row for code, row in result.items() if row.result.findings}
    if (cached := _poll_cached(survey, rows)) is None:
        return
    rows |= cached
    if pending := [listing for listing in listings if listing.code not in rows]:
        _offer_start(survey, pending, again=bool(job and job.result))
    _results(survey, {**(job.result if job and job.result else {}), **rows})


def _published(rows: Iterable[SurveyRow]) -> Rows:
    """The rows by code. The page is shown those so far as each one comes."""
    found: dict[str, SurveyRow] = {}
    for row in rows:
        found = found | {row.code: row}
        background.publish(found)
    return found


def _poll_cached(survey: Survey, rows: Rows) -> Rows | None:
    """Rows for the states that were audited on another page, or with other choices here. None until they are found.

    It draws and downloads nothing, and looks again only when the cache has changed.
    """
    pending = [listing for listing in catalogue.listings().values() if listing.code not in rows]
    key = ("cached", survey, cache_signature(survey))
    if not pending or waiting.was_cancelled(key):
        return {}

    def work(progress: Progress) -> Rows:
        background.publish({})
        ready = list(already_drawn(survey, pending, part(progress, 0, 0.2)))
        return _published(run_survey(survey, ready, progress=part(progress, 0.2, 1)))

    found = waiting.poll("cached", key, work, show_so_far=lambda new: _overview(survey, {**rows, **new}))
    return found and {code: row for code, row in found.items() if row.result.findings}


def _offer_start(survey: Survey, pending: list[catalogue.Listing], again: bool) -> None:
    def start() -> None:
        job = waiting.job_queue.find(("survey", survey, _attempts.get(survey, 0)))
        if job is None or job.finished.is_set():
            _attempts[survey] = _attempts.get(survey, 0) + 1
        st.session_state["start-survey"] = True

    files = [source for listing in pending for source in survey.to_download(listing) if not settings.offline()]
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
            with st.popover("The files", type="tertiary"):
                widgets.aside(", ".join(source.name for source in files))


def _audit_link(survey: Survey, row: SurveyRow | None, code: str) -> dict[str, str]:
    """The parameters that open the very audit that the row reports."""
    link = {"state": code, "plan": survey.plan, "election": survey.election, "release": row and row.release}
    link |= {name: st.query_params.get(name) for name in ("plans", "seed")}
    return {name: str(value) for name, value in link.items() if value is not None}


def _tiles(survey: Survey, rows: Rows) -> None:
    st.html(tile_map.tiles_html(rows, lambda code: f"./?{urlencode(_audit_link(survey, rows.get(code), code))}"))


def _progress(survey: Survey, rows: Rows) -> str:
    """How many states have been audited, out of those with more than one district."""
    audited = sum(row.result.status == AUDITED for row in rows.values())
    total = sum(survey.seats_in(listing) > 1 for listing in catalogue.listings().values())
    return f"{audited} of the {total} states with more than one district {'is' if audited == 1 else 'are'} audited."


def _overview(survey: Survey, rows: Rows) -> None:
    left, right = st.columns([5, 6], gap="large")
    with left:
        _tiles(survey, rows)
    with right:
        widgets.labelled(_progress(survey, rows))
        if any(row.result.answer for row in rows.values()):
            widgets.banner(wording.summary(survey_tables.worst_first([*rows.values()])))


def _results(survey: Survey, rows: Rows) -> None:
    _overview(survey, rows)
    if not rows:
        return
    ordered = survey_tables.worst_first([*rows.values()])
    table = survey_tables.survey_table(ordered)
    sets = {
        "The answer": ["answer", "versus", "answer_complaints", "seat_shift"] if survey.versus else [*ANSWER, "notes"],
        f"{ELECTIONS[survey.election]} alone": [*survey_tables.ONE_ELECTION, "change", "notes"],
    }
    for index in show_rows(table, sets, "Click a tile, or tick a row, to open that state's audit.", "single-row"):
        row = ordered[index]
        frame.go("check", **dict.fromkeys(params.CARRIED) | _audit_link(survey, row, row.code))
    credit = credits.across_states(name for row in ordered for name in row.suppliers)
    widgets.aside(wording.BY_RANK_ONLY, wording.COURTS, words.NOT_LEGAL, credit)
    against = f"Recent elections; {survey.plans:,} neutral plans a state, and county-aware ones; seed {survey.seed}."
    tiles = Subject(
        "which maps are tilted", "All states", plan_titles()[survey.plan], credit=f"{against} {wording.COURTS} {credit}"
    )
    both = [plan_titles()[key] for key in survey.keys]
    one = f"Figures of one election are for {ELECTIONS[survey.election]}."
    in_table = replace(tiles, what="answers and findings", plan=both, credit=f"{one} {tiles.credit}")
    with st.container(horizontal=True):
        widgets.download_table(table, in_table, "Table (CSV)")
        widgets.download("Tile map (SVG)", lambda: tile_map.tiles_svg(rows, tiles), tiles.file_name(".svg"))
