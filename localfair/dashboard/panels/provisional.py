"""A provisional answer, and the complaints found among the neutral plans drawn so far, shown while the rest are drawn.

A group among some of an ensemble's districts is a group among all of them, so each one is real. But which plans come
first depends on timing, so the answer is marked as provisional, and there is no download or link to one complaint.
"""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import streamlit as st

from localfair.audit.answer import Answer, provisional_answer
from localfair.audit.ensemble.candidates import candidates_of
from localfair.audit.groups import Group, distinct_complaints
from localfair.audit.plan.plan_audit import Audit
from localfair.audit.plan.plan_groups import find_groups
from localfair.dashboard import runs
from localfair.dashboard.jobs import results, waiting
from localfair.dashboard.jobs.background import Job
from localfair.dashboard.url import neutral, params
from localfair.dashboard.url.view import Selection
from localfair.errors import LocalFairError
from localfair.model import Outcome
from localfair.sampling.recipe import Recipe
from localfair.sampling.runner import drawn_so_far
from localfair.wording import baseline

STAGES = (10, 100, 400, 1600)
"""The numbers of plans at which to look. Each look redraws the page, and takes time from the sampler."""


class SoFar(NamedTuple):
    answer: Answer | None = None
    complaints: Sequence[Group] = ()


def best_so_far(view: Selection, audit: Audit | None, answer: Answer | None) -> SoFar:
    """The view's `answer` and its `audit`'s complaints, or what can stand for them while they are None.

    The answer does not depend on the election or the threshold, so the last one stays while another is audited.
    """
    subject = (view.state.identity, view.plan.identity, params.carried(election=None, c=None))
    if audit:
        st.session_state["last-answer"] = subject, answer
        return SoFar(answer, audit.complaints)
    last_subject, last = st.session_state.get("last-answer", (None, None))
    return SoFar(last) if last_subject == subject else _poll(view) or SoFar()


def _look(outcome: Outcome, c: float, recipe: Recipe, plans: int, stage: int) -> SoFar:
    state = outcome.state
    if (some := drawn_so_far(state, recipe, plans, stage)) is None:
        raise LocalFairError("The run has ended.")
    name = baseline.name(replace(some, origin=recipe.to_dict()))
    answer = provisional_answer(state, outcome.plan, some, basis=outcome.election.basis, name=name)
    return SoFar(answer, distinct_complaints(find_groups(outcome, candidates_of(state, some), c)))


@runs.fragment(every=0.5)
def _redraw_on_news(newest: Callable[[], SoFar | None], shown: SoFar | None) -> None:
    if newest() is not shown:
        st.rerun()


def _poll(view: Selection) -> SoFar | None:
    """The newest look at the view's run, if it is being drawn or ranked. The page runs again when there is a newer."""
    try:
        avoid = neutral.tuned_in_link(view.state)
        recipe, plans = neutral.recipe_in_link(view.state, view.plan.districts, avoid), neutral.plans_in_link()
    except LocalFairError:  # The page has said so already.
        return None
    run_key = neutral.drawing_key(view.state, view.plan.districts, avoid)
    run = waiting.job_queue.find(run_key)
    if run is None or run.error or waiting.was_cancelled(run_key) or "ensemble" in st.query_params:
        return None
    subject = results.key_of("provisional", run_key, view.plan, view.election, view.c)
    # The view reads the URL, which a job's thread cannot.
    look = partial(_look, Outcome(view.state, view.plan, view.election), view.c, recipe, plans)

    def look_at(stage: int) -> Job | None:
        key: Hashable = (subject, stage)
        if job := waiting.job_queue.find(key):
            return job
        if stage < plans and len(drawn_so_far(view.state, recipe, plans, stage) or ()) == stage:
            with suppress(LocalFairError):  # A busy server can do without it.
                return waiting.job_queue.request(key, lambda _: look(stage), waiting.tab_id(), heavy=False)
        return None

    def newest() -> SoFar | None:
        """Start a look at the last stage reached, and give the last one that has ended."""
        last_reached = next(filter(None, map(look_at, reversed(STAGES))), None)
        if last_reached:
            last_reached.finished.wait(0.2)
        looks = (waiting.job_queue.find((subject, stage)) for stage in reversed(STAGES))
        return next((job.result for job in looks if job and job.result), None)

    shown = newest()
    if not run.finished.is_set():
        _redraw_on_news(newest, shown)
    return shown
