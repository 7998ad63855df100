"""The parts of the Draw a fair plan page: its form, its job, and a repair's moves."""

from functools import partial

import numpy as np
import streamlit as st

from localfair import text
from localfair.dashboard import runs, widgets
from localfair.dashboard.jobs import results, waiting
from localfair.dashboard.panels import criteria_form, maps
from localfair.dashboard.saved import library
from localfair.dashboard.saved.shelves import Shelf
from localfair.dashboard.url import criteria, neutral, params
from localfair.dashboard.url.view import Selection
from localfair.drawing.draw import draw_plans
from localfair.drawing.grading import grade_drawing
from localfair.drawing.repair import repair_plan
from localfair.drawing.result import Drawing, Proposal
from localfair.figures.charts import plots
from localfair.figures.maps import scenes
from localfair.model import Plan
from localfair.wording import words

TASKS = {"repair": "Repair the chosen plan, moving few people", "draw": "Draw new plans from scratch"}
EFFORTS = {"0.25": "Quick", "1": "Standard", "3": "Thorough"}
PREFIX = "draw_"
MAX_ELECTIONS = 5


def _other_elections(view: Selection) -> list[str]:
    return [key for key in params.several("also", view.state.elections, MAX_ELECTIONS - 1) if key != view.election.key]


def form(view: Selection) -> None:
    """What to draw. Start puts the choices in the URL."""
    state, task = view.state, params.choice("task", TASKS, None)
    with st.expander("What to draw", expanded=task is None), st.form(f"draw-{state.identity}", border=False):
        chosen: dict[str, object] = {"task": "draw"}
        if view.plan_key:  # Otherwise there is nothing to repair.
            position = list(TASKS).index(task or "repair")
            chosen["task"] = st.radio("Task", list(TASKS), position, TASKS.__getitem__, horizontal=True)
        a, b, c = st.columns(3)
        tolerance = params.number("draw_epsilon", None, 0.0, 0.95)
        percent = a.number_input(
            "Tolerance, in %", 0.0, 95.0, tolerance and 100 * tolerance, 0.5, "%g",
            placeholder="2 for Congress, else 5", help=words.TERMS["tolerance"],
        )  # fmt: skip
        also, others = list[str](), [key for key in state.elections if key != view.election.key]
        if others:
            also = c.multiselect(
                "Also fair in these elections",
                others,
                _other_elections(view),
                lambda key: state.elections[key].title,
                max_selections=MAX_ELECTIONS - 1,
                placeholder="Only the one above",
            )
        effort = params.choice("effort", EFFORTS, "1")
        chosen["effort"] = b.selectbox("Effort", list(EFFORTS), list(EFFORTS).index(effort), EFFORTS.__getitem__)
        chosen |= {"draw_epsilon": None if percent is None else round(percent / 100, 9), "also": "|".join(also) or None}
        chosen |= criteria_form.inputs(view, PREFIX)
        if st.form_submit_button("Start", type="primary"):
            params.put(**chosen, proposal=None)
            waiting.forget_cancelled()
            library.forget_saved_results()
            st.session_state.pop("repairing", None)
            st.rerun()


def plan_to_repair(view: Selection) -> Plan:
    """The chosen plan, as it was counted at Start: exact counts that arrive later must not throw the run away."""
    name, plan = (view.state.identity, view.plan_key), view.plan
    began_as, earlier = st.session_state.get("repairing", (None, None))
    if began_as == name and plan.exact_counts and not earlier.exact_counts:
        widgets.aside("This repair began on whole precincts. Press Start again to repeat it with exact counts.")
        return earlier
    st.session_state["repairing"] = name, plan
    return plan


def result(view: Selection) -> Drawing:
    """The drawing that the URL asks for. The page ends here until there is one."""
    state, task = view.state, params.choice("task", TASKS, None)
    if task is None:
        st.info("Choose a task and press Start. It takes a few minutes, and Cancel keeps the best plan so far.")
        runs.end_page()
    elections = [view.election, *(state.election(key, basis=view.election.basis) for key in _other_elections(view))]
    settings = {
        "epsilon": params.number("draw_epsilon", None, 0.0, 0.95),
        "criteria": criteria.in_link(state, PREFIX) or None,
        "c": view.c,
        "effort": float(params.choice("effort", EFFORTS, "1")),
        "seed": neutral.seed_in_link(),
    }
    subject: Plan | int | None
    if task == "repair":
        subject = plan_to_repair(view)
        start = partial(repair_plan, state, subject)
    else:
        subject = view.plan.districts if view.plan_key else neutral.districts_in_link()
        start = partial(draw_plans, state, districts=subject)
    key = results.key_of(task, state, subject, *elections, *settings.values())
    drawing = waiting.poll("draw", key, lambda p: start(elections=elections, **settings, progress=p), heavy=True)
    library.save_result(state, key, Shelf.add_drawn, drawing)
    if drawing is None:
        runs.end_page()
    if drawing.graded or not st.toggle("Grade this plan against fresh neutral plans"):
        return drawing
    plans = [proposal.plan for proposal in drawing.proposals]
    graded = waiting.poll(
        "grade", (key, results.key_of("grade", *plans)), lambda p: grade_drawing(drawing, progress=p), heavy=True
    )
    return graded or drawing


def moves(drawing: Drawing, proposal: Proposal) -> None:
    """A repair's map of who moves, and its chart of what each move buys."""
    assert proposal.moved is not None
    state = drawing.task.state
    left, right = st.columns([7, 5], gap="large")
    with left:
        st.subheader("Who moves", anchor=False)
        scene = scenes.flag_scene(
            state, proposal.plan, {"Moves": np.flatnonzero(proposal.moved)}, f"Who moves: {proposal.plan.name}", "Stays"
        )
        maps.show(scene, "moves", height=340)
    points = [point for point in drawing.tradeoff if point.strength is not None]
    if len(points) > 1:
        with right:
            st.subheader("What each move buys", anchor=False)
            titles = ("People moved", "Strongest complaint left")
            chart = plots.line_chart([p.moved_share for p in points], [p.strength for p in points], titles, ".1~%")
            widgets.chart(chart.add_hline(drawing.task.c, line_dash="dash"), "trade-off")
            widgets.aside(
                "Each point is a partial repair, graded on the fresh neutral plans. At or below the dashed line, "
                f"{text.setting(drawing.task.c)}, none of their districts is a deviating group."
            )
