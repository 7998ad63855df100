"""The parts of the Draw page: its form, its job, its map, and a repair's moves."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from localfair import text
from localfair.dashboard import runs, widgets
from localfair.dashboard.jobs import results, waiting
from localfair.dashboard.panels import criteria_form, maps
from localfair.dashboard.panels.editor.component import district_colours
from localfair.dashboard.saved import library
from localfair.dashboard.url import criteria, neutral, params
from localfair.dashboard.url.view import Selection
from localfair.drawing.draw import draw_plans
from localfair.drawing.grading import grade_drawing
from localfair.drawing.repair import repair_plan
from localfair.drawing.result import Drawing, Proposal
from localfair.drawing.schedule import even_out_drawing
from localfair.figures.charts import plots
from localfair.figures.maps import scenes
from localfair.model import Outcome, Plan
from localfair.progress import Progress
from localfair.wording import drawing as wording
from localfair.wording import words
from localfair.wording.subject import Subject

TASKS = {"repair": "Repair the chosen plan", "draw": "Draw new plans", "blind": "Draw without votes"}
TASK_CAPTIONS = {
    "repair": "Removes complaints, moving few people",
    "draw": "With the weakest complaints",
    "blind": "Equal, compact, whole counties and towns",
}
EFFORTS = {"0.25": "Quick", "1": "Standard", "3": "Thorough"}
PREFIX = "draw_"
MAX_ELECTIONS, MAX_RANGE = 5, 10_000_000
_STARTED = ("task", "proposal", "even_out")
"""The parameters that stand for a press of a button, and not for a setting in the form."""


def _own_parameters() -> dict[str, str]:
    names = (*_STARTED, "also", "effort")
    return {name: value for name, value in st.query_params.items() if name in names or name.startswith(PREFIX)}


def _wait_for_start(view: Selection) -> None:
    """Stop a change in the pickers from starting, and saving, work that nobody asked for.

    Another plan gets a clean form. Another election, threshold or seed keeps its settings. A link, or the Back button,
    changes this page's parameters along with the pickers', and so is left alone.
    """
    plan = view.state.fingerprint, view.plan_key
    rest = view.election.key, view.election.basis, view.c, neutral.seed_in_link(), neutral.districts_in_link()
    own = _own_parameters()
    last_plan, last_rest, last_own = st.session_state.get("drawing-for", (plan, rest, own))
    if own == last_own and (plan, rest) != (last_plan, last_rest):
        params.put(**dict.fromkeys(own if plan != last_plan else _STARTED))
    st.session_state["drawing-for"] = plan, rest, _own_parameters()


def _other_elections(view: Selection) -> list[str]:
    return [key for key in params.several("also", view.state.elections, MAX_ELECTIONS - 1) if key != view.election.key]


def form(view: Selection) -> None:
    """What to draw. Start puts the choices in the URL."""
    _wait_for_start(view)
    state, task, labels = view.state, params.choice("task", TASKS, None), view.labels
    tasks = [each for each in TASKS if view.plan_key or each != "repair"]
    name = f"draw-{state.identity}-{view.plan_key}"  # Another plan's form starts afresh.
    with st.expander("What to draw", expanded=task is None), st.form(name, border=False):
        position, captions = tasks.index(task) if task in tasks else 0, [TASK_CAPTIONS[each] for each in tasks]
        chosen: dict[str, object] = {
            "task": st.radio(
                "Task",
                tasks,
                position,
                TASKS.__getitem__,
                horizontal=True,
                captions=captions,
                label_visibility="collapsed",
            )
        }
        a, b, c, d = st.columns(4)
        chosen["draw_max_range"] = a.number_input(
            "Population range, in people", 0, MAX_RANGE, params.number("draw_max_range", None, 0, MAX_RANGE),
            placeholder="1 for a plan to adopt",
            help="The most by which the largest district may exceed the smallest. A small one can split more counties.",
        )  # fmt: skip
        tolerance = params.number("draw_epsilon", None, 0.0, 0.95)
        percent = b.number_input(
            "Tolerance, in %", 0.0, 95.0, tolerance and 100 * tolerance, 0.5, "%g",
            placeholder="2 for Congress, else 5", help=words.TERMS["tolerance"],
        )  # fmt: skip
        effort = params.choice("effort", EFFORTS, "1")
        chosen["effort"] = c.selectbox("Effort", list(EFFORTS), list(EFFORTS).index(effort), EFFORTS.__getitem__)
        also, others = list[str](), [key for key in state.elections if key != view.election.key]
        if others:
            also = d.multiselect(
                "Also fair in these elections",
                others,
                _other_elections(view),
                lambda key: state.elections[key].title,
                max_selections=MAX_ELECTIONS - 1,
                placeholder="Only the one above",
            )
        chosen |= {"draw_epsilon": None if percent is None else round(percent / 100, 9), "also": "|".join(also) or None}
        chosen |= criteria_form.inputs(view, PREFIX, choices=labels)
        if st.form_submit_button("Start", type="primary"):
            params.put(**chosen, proposal=None, even_out=None)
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
        st.info("Choose a task and press Start. It can take a few minutes, and Cancel keeps the best plan so far.")
        runs.end_page()
    elections = [view.election, *(state.election(key, basis=view.election.basis) for key in _other_elections(view))]
    settings = {
        "epsilon": params.number("draw_epsilon", None, 0.0, 0.95),
        "criteria": criteria.in_link(state, PREFIX) or None,
        "c": view.c,
        "effort": float(params.choice("effort", EFFORTS, "1")),
        "max_range": params.number("draw_max_range", None, 0, MAX_RANGE),
        "seed": neutral.seed_in_link(),
    }
    subject: Plan | int | None
    if task == "repair":
        subject = plan_to_repair(view)
        start = partial(repair_plan, state, subject)
    else:
        subject = view.plan.districts if view.plan_key else neutral.districts_in_link()
        start = partial(draw_plans, state, districts=subject, blind=task == "blind")
    key: Hashable = results.key_of(task, state, subject, *elections, *settings.values())
    drawing = _saved_result(view, key, lambda progress: start(elections=elections, **settings, progress=progress))
    if (limit := params.number("even_out", None, 0, MAX_RANGE)) is not None:
        key = key, results.key_of("even out", limit, *(proposal.plan for proposal in drawing.proposals))
        drawing = _saved_result(view, key, partial(even_out_drawing, drawing, limit))
    ask = "Show the votes, and grade this plan" if task == "blind" else "Grade this plan against fresh neutral plans"
    if drawing.graded or not st.toggle(ask):
        return drawing
    plans = [proposal.plan for proposal in drawing.proposals]
    graded = waiting.poll(
        "grade", (key, results.key_of("grade", *plans)), lambda p: grade_drawing(drawing, progress=p), heavy=True
    )
    return graded or drawing


def _saved_result(view: Selection, key: Hashable, work: Callable[[Progress], Drawing]) -> Drawing:
    """The job's drawing, whose plans are saved when it ends. The page ends here until then."""
    drawing = waiting.poll("draw", key, work, heavy=True)
    library.save_result(view.state, key, drawing)
    return waiting.or_stop(drawing)


def as_saved(drawing: Drawing) -> tuple[Drawing, list[Callable[[], str]]]:
    """The drawing with its plans under the names that My plans shows, and for each a function that gives its key.

    A name that an earlier run has taken is numbered there. The function saves a plan again if it has been deleted.
    """
    state, proposals, keys = drawing.task.state, [], list[Callable[[], str]]()
    for proposal in drawing.proposals:
        saved = library.saved_as(state, proposal.plan)
        proposals.append(replace(proposal, plan=replace(proposal.plan, name=saved[1])) if saved else proposal)
        keys.append(partial(str, saved[0]) if saved else partial(library.add_plan, state, proposal.plan))
    return replace(drawing, proposals=tuple(proposals)), keys


def offer_to_even_out(drawing: Drawing, proposal: Proposal) -> None:
    """For a plan that was held to no range: say in people how equal it is, and offer to even it out."""
    if (drawing.task.max_range is not None and not drawing.stopped) or proposal.population_range <= 1:
        return
    limits = [drawing.task.max_range or 1]
    if wording.range_has_grown(drawing, proposal):
        limits.append(max(drawing.original_range or 0, 1))
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.say(wording.range_beside_original(drawing, proposal))
        for limit in dict.fromkeys(limits):
            st.button(f"Even out to {text.people(limit)}", on_click=params.put, kwargs={"even_out": limit})


def scene(view: Selection, drawing: Drawing, proposal: Proposal) -> scenes.Scene:
    """The plan's map: by winner and with its complaints, or in plain colours while votes are hidden."""
    state, plan = view.state, proposal.plan
    if wording.hides_votes(drawing):
        captions = [f"District {d}: {text.people(people)}" for d, people in zip(plan.labels, plan.populations(state))]
        subject = Subject("districts, drawn without votes", state, plan)
        return scenes.Scene(state, subject, plan.assignment, district_colours(state, plan), captions, {}, plan)
    outcome = Outcome(state, plan, view.election)
    if audit := proposal.audits.get(view.election.key):
        return scenes.audit_scene(replace(audit, outcome=outcome))
    return scenes.plan_scene(outcome)


def moves(drawing: Drawing, proposal: Proposal) -> None:
    """A repair's map of who moves, and its chart of what each move buys."""
    assert proposal.moved is not None
    state = drawing.task.state
    left, right = st.columns([7, 5], gap="large")
    with left:
        st.subheader("Who moves", anchor=False)
        flags = {"Moves": np.flatnonzero(proposal.moved)}
        maps.show(scenes.flag_scene(state, proposal.plan, flags, "who moves", "Stays"), "moves", height=340)
    points = [point for point in drawing.tradeoff if point.strength is not None]
    if len(points) > 1:
        with right:
            st.subheader("What each move buys", anchor=False)
            titles = ("People moved", "Strongest complaint left")
            chart = plots.line_chart([p.moved_share for p in points], [p.strength for p in points], titles, ".1~%")
            subject = Subject("what each move buys", state, proposal.plan, drawing.task.elections, drawing.ensemble)
            widgets.chart(chart.add_hline(drawing.task.c, line_dash="dash"), "trade-off", subject)
            widgets.aside(
                "Each point is a partial repair, graded on the fresh neutral plans. At or below the dashed line, "
                f"{text.setting(drawing.task.c)}, none of their districts has a complaint."
            )
