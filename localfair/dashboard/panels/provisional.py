"""The complaints found among the neutral plans drawn so far, shown while the rest are drawn.

A group among some of an ensemble's districts is a group among all of them, so each one is real. But nothing can be
compared yet, and which plans come first depends on timing. So there is no finding, download or link to one complaint.
"""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import streamlit as st

from localfair.audit.ensemble.candidates import candidates_of
from localfair.audit.groups import Group, distinct_complaints
from localfair.audit.plan.plan_groups import find_groups
from localfair.audit.plan.seats import compare_seats, ensemble_votes
from localfair.dashboard import runs, widgets
from localfair.dashboard.jobs import results, waiting
from localfair.dashboard.jobs.background import Job
from localfair.dashboard.url import neutral
from localfair.dashboard.url.view import Selection
from localfair.errors import LocalFairError
from localfair.model import Outcome
from localfair.sampling.recipe import Recipe
from localfair.sampling.runner import drawn_so_far
from localfair.wording import provisional, seats, words
from localfair.wording.words import TERMS

STAGES = (10, 100, 400, 1600)
"""The numbers of plans at which to look. Each look redraws the page, and takes time from the sampler."""
LIST_HEIGHT = 300


class SoFar(NamedTuple):
    complaints: Sequence[Group]
    seats: str  # The provisional figure, in words.
    tried: int  # Plans whose districts were tried.
    plans: int  # Plans in the finished ensemble.


def _look(outcome: Outcome, c: float, recipe: Recipe, plans: int, stage: int) -> SoFar:
    some = drawn_so_far(outcome.state, recipe, plans, stage)
    if some is None:
        raise LocalFairError("The run has ended.")
    groups = find_groups(outcome, candidates_of(outcome.state, some), c)
    expected = compare_seats(outcome, some, ensemble_votes(outcome.state, some, outcome.election)[0])
    return SoFar(distinct_complaints(groups), seats.provisional(expected, outcome.election.sides), len(some), plans)


@runs.fragment(every=0.5)
def _redraw_on_news(newest: Callable[[], SoFar | None], shown: SoFar | None) -> None:
    if newest() is not shown:
        st.rerun()


def poll(view: Selection) -> SoFar | None:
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


def banner(so_far: SoFar | None) -> None:
    if so_far:
        widgets.banner(provisional.headline(len(so_far.complaints), so_far.seats, so_far.tried, so_far.plans))


def complaints(so_far: SoFar | None) -> None:
    """The list beside the map or, while it is empty, what will come there."""
    if not (so_far and so_far.complaints):
        widgets.say("These are the plan's districts. Complaints are outlined as they are found.")
        widgets.aside(TERMS["group"], TERMS["neutral"])
        return
    st.subheader("Complaints so far", anchor=False, help=f"{TERMS['group']} {TERMS['complaint']}")
    with st.container(height=LIST_HEIGHT if len(so_far.complaints) > 3 else "content", border=False, gap="xsmall"):
        for number, group in enumerate(so_far.complaints):
            st.markdown(f"**{words.letter(number)}.** {widgets.plain(words.complaint(group))}")
    widgets.aside(provisional.MAY_CHANGE)
