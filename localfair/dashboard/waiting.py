"""Ask for a job's result from a page, and show its progress until it comes."""

from collections.abc import Callable, Hashable
from typing import TypeVar

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from localfair.dashboard.jobs import Board, Job
from localfair.dashboard.widgets import plain
from localfair.progress import Progress

Result = TypeVar("Result")

PATIENCE_SECONDS = 1.5
"""A light job that ends this soon shows no progress bar, so the page does not flicker."""

board = Board(lambda visitor: runtime.exists() and runtime.get_instance().is_active_session(visitor))


def _visitor() -> str:
    context = get_script_run_ctx()
    return context.session_id if context else ""


def poll(slot: str, key: Hashable, work: Callable[[Progress], Result], *, heavy: bool = False) -> Result | None:
    """The result, or None after drawing a progress bar that reruns the page when the result is ready.

    A visitor wants one job in each `slot`: asking for another lets go of the last.
    """
    wanted, stopped = st.session_state.setdefault("wanted", {}), st.session_state.setdefault("stopped", {})
    last, wanted[slot] = wanted.get(slot, key), key
    if last not in wanted.values():
        board.leave(last, _visitor())
        stopped.pop(last, None)
    if key in stopped:
        return _after_cancel(slot, key, stopped[key])
    job = board.request(key, work, _visitor(), heavy)
    if not job.finished.wait(0.1 if heavy else PATIENCE_SECONDS):
        _show_progress(slot, key, job)
        return None
    if job.error:
        raise job.error.with_traceback(None)
    return job.result


def need(slot: str, key: Hashable, work: Callable[[Progress], Result], *, heavy: bool = False) -> Result:
    """Like `poll`, but the page ends here until the result is ready."""
    result = poll(slot, key, work, heavy=heavy)
    if result is None:
        st.stop()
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


@st.fragment(run_every=0.5)
def _show_progress(slot: str, key: Hashable, job: Job) -> None:
    if job.finished.is_set():
        st.rerun()
    if place := board.ahead_of(job):
        words = f"Waiting for other work to finish. You are number {place} in the queue."
    else:
        words = f"{job.doing}: {job.done:.0%}, {job.clock.time_left()}"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(job.done, plain(words))
        if st.button("Cancel", key=f"cancel-{slot}"):
            st.session_state["stopped"][key] = board.leave(key, _visitor())
            st.rerun()
