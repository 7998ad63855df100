"""Fetch the block files in the background while a page shows whole precincts; then update it, and say so."""

from collections.abc import Hashable, Iterable
from contextlib import suppress

import streamlit as st

from localfair import settings
from localfair.dashboard import runs, unofficial
from localfair.dashboard.jobs.background import Job, JobQueue
from localfair.dashboard.saved import library
from localfair.dashboard.widgets import aside, plain
from localfair.errors import LocalFairError
from localfair.model import Plan, State
from localfair.progress import Progress
from localfair.sources import states
from localfair.sources.blocks import block_sources
from localfair.sources.downloading import download

downloads = JobQueue(unofficial.is_connected)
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

    return downloads.request(_job_key(state, enacted_key), fetch, unofficial.session_id(), heavy=True, background=True)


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
    st.session_state["block-downloads"].pop(job_key, None)
    downloads.forget_errors()
