"""Ask for a job's result from a page, and show its progress until it comes."""

import secrets
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import streamlit as st

from localfair.dashboard import runs
from localfair.dashboard.jobs.background import Job, JobQueue
from localfair.dashboard.widgets import plain
from localfair.errors import LocalFairError
from localfair.progress import Progress

Result = TypeVar("Result")

PATIENCE_SECONDS = 1.5
"""A light job that ends this soon shows no progress bar, so the page does not flicker."""
ASKED_FOR = ("explore", "draw", "grade")

_open_tabs: set[str] = set()


@st.cache_resource(scope="session", on_release=_open_tabs.discard, show_spinner=False)
def tab_id() -> str:
    """Names the browser tab whose page is running. Streamlit releases the name when the tab closes or disconnects."""
    name = st.session_state.setdefault("tab-id", secrets.token_hex(8))
    _open_tabs.add(name)
    return name


def is_open(tab: str) -> bool:
    """Whether the tab with this `tab_id` is still connected."""
    return tab in _open_tabs


job_queue = JobQueue(is_open)


def poll(
    slot: str,
    key: Hashable,
    work: Callable[[Progress], Result],
    *,
    heavy: bool = False,
    background: bool = False,
    show_so_far: Callable[[Any], None] | None = None,
) -> Result | None:
    """The result, or None after drawing a progress bar that reruns the page when the result is ready.

    A visitor waits for one job in each slot, and lets go of the last on needing another. Heavy jobs that a page
    starts unasked share one slot, so that nobody queues behind a view that they have left. A `background`
    job is long work that holds nobody up: it has its own queue, and pauses in `progress` while other jobs run.
    `show_so_far` draws, under the bar and twice a second, the last value that the work gave to `jobs.publish`.
    """
    stopped = st.session_state.setdefault("stopped", {})
    if key in stopped:
        return _after_cancel(slot, key, stopped[key])
    known = job_queue.find(key)
    if not (known and known.finished.is_set()):
        awaited = st.session_state.setdefault("awaited", {})
        holder = "unasked" if heavy and not background and slot not in ASKED_FOR else slot
        last, awaited[holder] = awaited.get(holder, key), key
        if last not in awaited.values():
            job_queue.leave(last, tab_id())
    job = job_queue.request(key, work, tab_id(), heavy, background)
    if not job.finished.wait(0.1 if job.heavy else PATIENCE_SECONDS):
        _show_progress(slot, key, job, show_so_far)
        return None
    if job.error:
        raise job.error.with_traceback(None)
    return job.result


def for_download(key: Hashable, work: Callable[[Progress], Result], *, heavy: bool) -> Callable[[], Result]:
    """A function for a download button, which runs outside the page: it queues the job, and waits for its result."""
    visitor = tab_id()

    def result() -> Result:
        job = job_queue.request(key, work, visitor, heavy)
        job.finished.wait()
        if job.error or job.cancelled:
            raise job.error or LocalFairError("The work was cancelled. Press the button again.")
        return job.result

    return result


def running_in(slot: str) -> Any:
    """The key of the light job that this visitor still waits for in a slot."""
    key = st.session_state.get("awaited", {}).get(slot)
    job = job_queue.find(key)
    return key if job and not job.finished.is_set() else None


def was_cancelled(key: Hashable) -> bool:
    """Whether this visitor pressed Cancel on the job."""
    return key in st.session_state.get("stopped", {})


def forget_cancelled() -> None:
    st.session_state["stopped"] = {}


def need(slot: str, key: Hashable, work: Callable[[Progress], Result], *, heavy: bool = False) -> Result:
    """Like `poll`, but the page ends here until the result is ready."""
    return or_stop(poll(slot, key, work, heavy=heavy))


def or_stop(result: Result | None) -> Result:
    """What a poll gave. If that is None, the page ends here."""
    if result is None:
        runs.end_page()
    return result


def _after_cancel(slot: str, key: Hashable, job: Job | None) -> Result | None:
    """A job that can stop with its best so far has that as its result."""
    if job:
        with st.spinner("Stopping"):
            job.finished.wait(10)
    result = job.result if job else None
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info("Cancelled." if result is None else "Cancelled. This is the best found so far.")
        st.button("Start again", key=f"again-{slot}", on_click=st.session_state["stopped"].pop, args=(key, None))
    return result


@runs.fragment(every=0.5)
def _show_progress(slot: str, key: Hashable, job: Job, show_so_far: Callable[[Any], None] | None) -> None:
    if job.finished.is_set():
        st.rerun()
    if place := job_queue.ahead_of(job):
        words = f"Waiting for other work to finish. You are number {place} in the queue."
    else:
        words = f"{job.doing}: {job.done:.0%}, {job.clock.time_left()}"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(job.done, plain(words))
        if st.button("Cancel", key=f"cancel-{slot}"):
            st.session_state["stopped"][key] = job_queue.leave(key, tab_id())
            st.rerun()
    if show_so_far and (so_far := job.so_far) is not None:
        show_so_far(so_far)
