"""The row of controls at the top of each page: state, county, election, plan and threshold."""

import streamlit as st

from localfair.dashboard.data import exact_counts, updates
from localfair.dashboard.data.loading import load_state, needs_file
from localfair.dashboard.panels import uploads
from localfair.dashboard.saved import library
from localfair.dashboard.url import areas, neutral, params
from localfair.dashboard.url.view import MISSING, NEUTRAL_PLAN, Selection, plan_options
from localfair.dashboard.widgets import credit_charts, plain
from localfair.model import State
from localfair.sources import catalogue, states
from localfair.wording.words import TERMS

BASES = {"votes": "People who voted", "voting-age": "All adults", "population": "All residents"}
POPULATIONS = {"2020": "2020 census", "2010": "2010 census", "adjusted": "2020, with prisoners counted at home"}


def _pick_state() -> str:
    options = library.states().titles() | catalogue.names()
    asked = st.query_params.get("state", "")
    if library.is_personal(asked):
        options.setdefault(asked, MISSING)
    elif asked.upper() in options:
        params.put(state=asked.upper())
    others = params.AllBut("c", "basis", "plans", "seed")
    code = params.pick("state", "State", options, states.default_state(), clears=others)
    params.pin("state", code)
    return code


def _loaded(code: str) -> State:
    if library.is_personal(code) and code not in library.states():
        needs_file("state", "on the Bring your own state page")
    return load_state(code)


def choose_state() -> State:
    """For a page on which nothing else would matter."""
    with st.container(width=320):
        code = _pick_state()
    return _loaded(code)


def threshold_slider(c: float) -> None:
    slider = params.bound("c", round(100 * c), lambda percent: percent / 100, clears=["group"])
    st.slider("Majority needed (c)", 50, 100, format="over %d%%", help=TERMS["c"], **slider)
    params.pin("c", c)


def choose(*, threshold: bool = True, reading: bool = False) -> Selection:
    """How an uploaded plan was read is shown on the page that it was dropped on, or with `reading`."""
    row = st.container(key=None if threshold else "controls-with-buttons")
    state_box, area_box, election_box, plan_box, last_box = row.columns([5, 6, 6, 7, 6], vertical_alignment="bottom")
    buttons = (st if threshold else last_box).container(horizontal=True, vertical_alignment="center", gap="xsmall")
    below = st.container()
    with state_box:
        code = _pick_state()
    with below:
        whole = _loaded(code)
    with area_box:
        area = areas.pick(whole)
    with below:
        state = areas.narrowed(whole, area)
    with election_box:
        titles = {key: election.marked_title for key, election in state.elections.items()}
        key = params.pick("election", "Election", titles, state.newest_presidential, clears=["group"])
        params.pin("election", key)
    with buttons:
        files = uploads.plan_box()
        with st.popover("Who counts"):
            bases = {k: title for k, title in BASES.items() if k != "voting-age" or state.voting_age is not None}
            basis = params.pick("basis", "Voters", bases, "votes", st.radio, ["group"], help=TERMS["basis"])
            counts = {key: plain(POPULATIONS.get(key, key)) for key in state.populations}
            population = params.pick(
                "population", "Districts are equal in", counts, state.population_key, st.radio, ["group"]
            )
        updates.offer(state)
    with below:
        updates.show_status(state)
        if population != state.population_key:
            state = areas.narrowed(load_state(code, population), area)
        uploads.take_plans(state, files)
    with plan_box:
        options = plan_options(state, "plan")
        enacted = states.enacted_plans(state)
        default = next((k for k in enacted if states.plan_is_at_hand(state, k)), next(iter(options), None))
        plan_key = params.pick("plan", "Plan", options, default, clears=["group"], placeholder="Upload one")
        params.pin("plan", plan_key)
    with below:
        exact_counts.follow(state, [plan_key, st.query_params.get("other")])
    c = params.number("c", 0.5, 0.5, 1.0, step=0.01)
    if threshold:
        with last_box:
            threshold_slider(c)
    with buttons if threshold else below:
        neutral.offer_reset()
    if reading or uploads.came_from_here("plan-upload"):
        with below:
            uploads.show_reading(state, plan_key)
    if state.area and (plan_key is None or (NEUTRAL_PLAN.fullmatch(plan_key) and not neutral.districts_in_link())):
        with below:
            areas.ask_districts(state)
    election = state.election(key, basis=basis)
    credit_charts(state, election, options.get(plan_key, ""))
    return Selection(state, election, plan_key, c)
