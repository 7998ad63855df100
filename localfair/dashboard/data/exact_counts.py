"""Fetch what a page can open without: the block files for exact counts, the towns, and the plan before.

The page shows whole precincts and towns' centres meanwhile, and is updated when the files arrive.
"""

from collections.abc import Hashable, Iterable
from contextlib import suppress

import streamlit as st

from localfair import settings
from localfair.dashboard import runs
from localfair.dashboard.jobs import waiting
from localfair.dashboard.jobs.background import Job, JobQueue
from localfair.dashboard.saved import library
from localfair.dashboard.widgets import aside, plain
from localfair.errors import LocalFairError
from localfair.model import Plan, State
from localfair.progress import Progress
from localfair.sources import states
from localfair.sources.blocks import block_sources, town_files
from localfair.sources.downloading import download

downloads = JobQueue(waiting.is_open)
"""A queue of their own, so that a slow download neither holds up an analysis nor waits for one."""


def _job_key(state: State, enacted_key: str | None) -> Hashable:
    return state.code, state.release, enacted_key


def is_ready(state: State, enacted_key: str | None = None) -> bool:
    """Whether an enacted plan, or else an uploaded block file, can be counted exactly with no download."""
    job = downloads.find(_job_key(state, enacted_key))
    return block_sources.is_at_hand(state, enacted_key) and (job is None or job.finished.is_set())


def can_be_counted(state: State, key: str, plan: Plan) -> bool:
    """Whether a visitor's plan has blocks yet to be counted. An edit stays as it was made, on whole precincts."""
    entry = library.plans(state).entries().get(key)
    return plan.blocks is not None and not plan.exact_counts and not (entry and entry.origin == "edit")


def follow(state: State, plan_keys: Iterable[str | None]) -> None:
    """Start the downloads that these plans lack, and show how they stand in a line or two."""
    wanted: dict[str | None, None] = {}
    for key in filter(None, plan_keys):
        if key in states.enacted_plans(state):
            wanted[key] = None
        elif key in (own := library.plans(state)) and can_be_counted(state, key, own[key]):
            wanted[None] = None
    watched: dict[Hashable, Job] = st.session_state.setdefault("block-downloads", {})
    _follow_extras(state, next(iter(wanted), None), watched)
    for enacted_key in wanted:
        job_key = _job_key(state, enacted_key)
        if job_key in watched and watched[job_key].cancelled:
            del watched[job_key]
        if job_key not in watched and _lacks_files(state, enacted_key):
            with suppress(LocalFairError):  # The queue is full, and a later run will ask again.
                watched[job_key] = _start(state, enacted_key)
    job_keys = [_job_key(state, enacted_key) for enacted_key in wanted]
    shown = {job_key: watched[job_key] for job_key in job_keys if job_key in watched}
    if running := [job for job in shown.values() if not job.finished.is_set()]:
        _show_progress(running[0])
    elif shown:
        _show_outcome(*max(shown.items(), key=lambda pair: pair[1].error is not None))


def _follow_extras(state: State, enacted_key: str | None, watched: dict[Hashable, Job]) -> None:
    """Fetch the towns and the shapes of the plan's predecessor, once a visit. A failure is not shown here."""
    listing, job_key = states.listing_of(state), ("extras", _job_key(state, enacted_key))
    if listing is None or settings.offline():
        return
    earlier = states.earlier_keys(state, enacted_key)[:1] if enacted_key else []
    has_several_seats = bool(block_sources.sources_for(state, enacted_key))
    plans = [enacted_key, *earlier] if enacted_key and earlier and has_several_seats else []

    def fetch(progress: Progress) -> None:
        for key in plans:  # The plan on screen comes first, so that nothing is fetched ahead of it.
            with suppress(LocalFairError):
                states.enacted_plan(state, key, exact_counts=False, progress=progress)
        town_files.town_centres(state)
        town_files.load_towns(state, fetch=True, progress=progress)

    is_complete = town_files.towns_are_at_hand(state) and all(states.plan_is_at_hand(state, key) for key in plans)
    if not is_complete and (job_key not in watched or watched[job_key].cancelled):
        with suppress(LocalFairError):  # The queue is full, and a later run will ask again.
            watched[job_key] = downloads.request(job_key, fetch, waiting.tab_id(), heavy=True, background=True)
    if job_key in watched and not watched[job_key].finished.is_set():
        _rerun_when_finished(watched[job_key])


@runs.fragment(every=1)
def _rerun_when_finished(job: Job) -> None:
    if job.finished.is_set():
        st.rerun()


def _lacks_files(state: State, enacted_key: str | None) -> bool:
    return (
        not settings.offline()
        and bool(block_sources.sources_for(state, enacted_key))
        and not is_ready(state, enacted_key)
    )


def _start(state: State, enacted_key: str | None) -> Job:
    def fetch(progress: Progress) -> None:
        if enacted_key is None:
            for source in block_sources.sources_for(state):
                download.fetch(source, progress)
            return
        with suppress(LocalFairError):  # The shapes come first, since the page is waiting for them.
            states.enacted_plan(state, enacted_key, exact_counts=False)
        states.enacted_plan(state, enacted_key, exact_counts=True, progress=progress)

    return downloads.request(_job_key(state, enacted_key), fetch, waiting.tab_id(), heavy=True, background=True)


@runs.fragment(every=1)
def _show_progress(job: Job) -> None:
    if job.finished.is_set():
        st.rerun()
    aside(f"Counting whole precincts for now. The page will update when exact counts arrive ({job.done:.0%}).")


def _show_outcome(job_key: Hashable, job: Job) -> None:
    """A failure is kept in the session, so that the download is not tried again at every click."""
    dismissed = st.session_state.setdefault("block-downloads-dismissed", set())
    if job_key in dismissed:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if job.error:
            reason = job.error.reason if isinstance(job.error, download.DownloadFailed) else str(job.error)
            st.caption(plain(f"Counting whole precincts, because exact counts could not be had: {reason}"))
            st.button("Try again", key="retry-exact-counts", type="tertiary", on_click=_forget, args=(job_key,))
        else:
            st.info("Updated with exact counts: split precincts are counted by census block, so figures may differ.")
        st.button("Dismiss", key="dismiss-exact-counts", type="tertiary", on_click=dismissed.add, args=(job_key,))


def _forget(job_key: Hashable) -> None:
    for key in (job_key, ("extras", job_key)):
        st.session_state["block-downloads"].pop(key, None)
    downloads.forget_errors()
