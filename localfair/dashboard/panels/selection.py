"""The row of pickers at the top of each page: state, county, plan, election and upload, and the rest behind "More"."""

from collections import Counter

import streamlit as st

from localfair.dashboard import frame
from localfair.dashboard.data import exact_counts, updates
from localfair.dashboard.data.loading import load_state, needs_file
from localfair.dashboard.panels import uploads
from localfair.dashboard.saved import library
from localfair.dashboard.url import areas, neutral, params
from localfair.dashboard.url.view import MISSING, NEUTRAL_PLAN, Selection, plan_options
from localfair.dashboard.widgets import plain
from localfair.model import State
from localfair.sources import catalogue, credits, states
from localfair.wording.words import TERMS

BASES = {"votes": "People who voted", "voting-age": "All adults", "population": "All residents"}
POPULATIONS = {"2020": "2020 census", "2010": "2010 census", "adjusted": "2020, with prisoners counted at home"}
LONGEST_TITLE = 42
"""The letters that a menu can show on a phone."""


def _pick_state() -> str:
    options = library.states().titles() | catalogue.names()
    asked = st.query_params.get("state", "")
    if library.is_personal(asked):
        options.setdefault(asked, MISSING)
    elif asked.upper() in options:
        params.put(state=asked.upper())
    others = params.AllBut("c", "basis", "plans", "seed")
    code = params.pick("state", "State", options, states.default_state(), clears=others, fit=True)
    params.pin("state", code)
    return code


def _loaded(code: str) -> State:
    if library.is_personal(code) and code not in library.states():
        needs_file("state", "on the Bring your own state page")
    return load_state(code)


def _pick_election(state: State) -> str:
    if asked := st.query_params.get("election"):
        params.put(election=state.election_key(asked))
    titles = {key: election.marked_title for key, election in state.elections.items()}
    key = params.pick("election", "Election", titles, state.newest_presidential, clears=["group"], fit=True)
    params.pin("election", key)
    return key


def _shortened(titles: dict[str, str]) -> dict[str, str]:
    """Long titles lose their middle, since their end (", edited") tells them apart. Not if two would then be alike."""
    half = LONGEST_TITLE // 2
    short = {key: f"{t[:half]}…{t[-half:]}" if len(t) > LONGEST_TITLE else t for key, t in titles.items()}
    uses = Counter(short.values())
    return {key: title if uses[title] == 1 else titles[key] for key, title in short.items()}


def _pick_plan(state: State) -> str | None:
    options, enacted = _shortened(plan_options(state, "plan")), states.enacted_plans(state)
    default = next((key for key in enacted if states.plan_is_at_hand(state, key)), next(iter(options), None))
    key = params.pick("plan", "Plan", options, default, clears=["group"], fit=True, placeholder="Upload one")
    params.pin("plan", key)
    return key


def _pick_threshold() -> float:
    c = params.number("c", 0.5, 0.5, 1.0, step=0.01)
    slider = params.bound("c", round(100 * c), lambda percent: percent / 100, clears=["group"])
    st.slider("Majority needed for a complaint", 50, 100, format="over %d%%", help=TERMS["c"], **slider)
    params.pin("c", c)
    return c


def _pick_who_counts(state: State) -> tuple[str, str]:
    """The keys of the voter basis and of the population."""
    bases = {key: title for key, title in BASES.items() if key != "voting-age" or state.voting_age is not None}
    counts = {key: plain(POPULATIONS.get(key, key)) for key in state.populations}
    with st.container(horizontal=True, gap="medium"):
        basis = params.pick("basis", "Voters", bases, "votes", st.radio, ["group"], help=TERMS["basis"])
        label = "Districts are equal in"
        return basis, params.pick("population", label, counts, state.population_key, st.radio, ["group"])


def _pick_neutral_plans(state: State, plan_key: str | None) -> None:
    """Not offered for an uploaded ensemble, or for a neutral plan, which is named by its place among the others."""
    if "ensemble" in st.query_params or NEUTRAL_PLAN.fullmatch(plan_key or ""):
        return
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        seed = params.bound("seed", neutral.seed_in_link(), clears=["group", "row"])
        st.number_input("Seed of neutral plans", 0, neutral.MAX_SEED, help=TERMS["seed"], width=190, **seed)
        if len(set(state.counties)) > 1:
            chosen = params.choice("county_aware", ["1"], None) is not None
            box = params.bound("county_aware", chosen, lambda ticked: 1 if ticked else None, ["group", "row"])
            st.checkbox("Use county-aware neutral plans", help=TERMS["county-aware"], **box)


def choose(*, home: bool = False) -> Selection:
    """Draw the row, and return what is chosen in it. The page ends here while the state loads.

    The `home` page also offers the walk-through, and always says how an uploaded plan was read. Other pages say so
    only for a file that was dropped on them.
    """
    row = st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", key="pickers")
    state_box, area_box, districts_box, plan_box, election_box = (row.container(width="content") for _ in range(5))
    buttons = row.container(horizontal=True, vertical_alignment="center", gap="xsmall", width="content", key="buttons")
    below = st.container(gap="xsmall", key="below-pickers")
    with state_box:
        code = _pick_state()
    with below:
        whole = _loaded(code)
    with area_box:
        area = areas.pick(whole)
    with below:
        state = areas.narrowed(whole, area)
    with election_box:
        election_key = _pick_election(state)
    with buttons:
        files = uploads.plan_box()
        with (more := st.popover("More")):
            c = _pick_threshold()
            basis, population = _pick_who_counts(state)
    with below:
        updates.show_status(state)
        if population != state.population_key:
            state = areas.narrowed(load_state(code, population), area)
        uploads.take_plans(state, files)
    with plan_box:
        plan_key = _pick_plan(state)
    with more:
        _pick_neutral_plans(state, plan_key)
        updates.offer(state)
    with buttons:
        if home:
            frame.link("how_it_works")
    with row:
        neutral.offer_reset()
    with below:
        exact_counts.follow(state, [plan_key, st.query_params.get("other")])
        if home or uploads.came_from_here("plan-upload"):
            uploads.show_reading(state, plan_key)
        takes_many = plan_key is None and st.query_params.get("compare") == "many"  # That view asks for plans itself.
        if state.area and not takes_many and (plan_key is None or NEUTRAL_PLAN.fullmatch(plan_key)):
            areas.pick_districts(state, districts_box)
    election = state.election(election_key, basis=basis)
    st.session_state["page-credit"] = credits.credit(state, election)
    return Selection(state, election, plan_key, c)
