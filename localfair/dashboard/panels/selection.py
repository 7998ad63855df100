"""The row of controls at the top of each page: state, election, plan and threshold."""

import re
from dataclasses import dataclass

import streamlit as st

from localfair.dashboard import library, neutral, params
from localfair.dashboard.loading import load_state, load_stored_plan, needs_file
from localfair.dashboard.panels import uploads
from localfair.dashboard.widgets import plain
from localfair.errors import LocalFairError
from localfair.model import Election, Plan, State
from localfair.sampling.recipe import default_districts
from localfair.sources import catalogue, states
from localfair.wording.words import TERMS

NEUTRAL_PLAN = re.compile(r"neutral-([1-9]\d{0,7})")
BASES = {"votes": "People who voted", "voting-age": "All adults", "population": "All residents"}
POPULATIONS = {"2020": "2020 census", "2010": "2010 census", "adjusted": "2020, with prisoners counted at home"}
MISSING = "An uploaded file (needed)"


@dataclass(frozen=True)
class Selection:
    state: State
    election: Election
    plan_key: str | None
    c: float

    @property
    def plan(self) -> Plan:
        """The page ends here, with what to do next, if there is no plan to show."""
        if self.plan_key is None:
            st.info("This state comes with no plan. Upload one above, or draw some on the Generate and explore page.")
            st.stop()
        plan = load_plan(self.state, self.plan_key)
        if plan.districts == 1:
            st.info(
                f"{plain(self.state.name)} has a single seat here, so there is only one possible plan and nothing "
                "to audit. Choose its state senate or house under Plan, or another state."
            )
            st.stop()
        return plan

    @property
    def labels(self) -> tuple[str, ...]:
        """The districts that can be locked: those of a stored plan that is here."""
        key, state = self.plan_key or "", self.state
        here = key in library.plans(state) or (
            key in states.enacted_plans(state) and states.plan_is_at_hand(state, key)
        )
        return load_plan(state, key).labels if here else ()

    @property
    def districts(self) -> int | None:
        """The plan's, or else the state's own number. It needs no plan file."""
        listing = states.listing_of(self.state)
        if listing and self.plan_key in listing.plans and not states.plan_is_at_hand(self.state, self.plan_key):
            return listing.seats[listing.plans[self.plan_key]["chamber"]]
        if self.plan_key is None:
            return self.state.seats.get("congress")
        if NEUTRAL_PLAN.fullmatch(self.plan_key):
            return neutral.districts_in_link() or default_districts(self.state)
        return load_plan(self.state, self.plan_key).districts


def load_plan(state: State, key: str) -> Plan:
    if match := NEUTRAL_PLAN.fullmatch(key):
        ensemble = neutral.need_drawn(state, neutral.districts_in_link() or default_districts(state))
        if int(match[1]) > len(ensemble):
            raise LocalFairError(f"There are only {len(ensemble):,} neutral plans. Choose another plan.")
        return Plan.numbered(f"Neutral plan {match[1]}", ensemble.assignments[int(match[1]) - 1])
    return load_stored_plan(state, key)


def plan_options(state: State, name: str) -> dict[str, str]:
    """Titles by key, including the one that the URL parameter `name` asks for if it is of a kind that we know."""
    options = states.enacted_plans(state) | {key: plan.name for key, plan in library.plans(state).items()}
    asked = st.query_params.get(name, "")
    if match := NEUTRAL_PLAN.fullmatch(asked):
        options[asked] = f"Neutral plan {match[1]}"
    elif asked.startswith(library.OWN):
        options.setdefault(asked, MISSING)
    return options


def rival_keys(view: Selection) -> list[str]:
    """The visitor's own plans, and the enacted ones that are here, with as many districts as the chosen plan."""
    state, districts, listing = view.state, view.plan.districts, states.listing_of(view.state)
    enacted = [key for key in states.enacted_plans(state) if states.plan_is_at_hand(state, key)]
    if listing:
        enacted = [key for key in enacted if listing.seats[listing.plans[key]["chamber"]] == districts]
    return [key for key in (*enacted, *library.plans(state)) if load_plan(state, key).districts == districts]


def rivals(view: Selection) -> list[Plan]:
    """The chosen plan first."""
    return [view.plan, *(load_plan(view.state, key) for key in rival_keys(view) if key != view.plan_key)]


def _pick_state() -> str:
    options = {key: state.name for key, state in library.states().items()} | catalogue.names()
    asked = st.query_params.get("state", "")
    if asked.startswith(library.OWN):
        options.setdefault(asked, MISSING)
    elif asked.upper() in options:
        params.put(state=asked.upper())
    others = set(st.query_params) - {"c", "basis", "plans", "seed"}
    code = params.pick("state", "State", options, states.default_state(), clears=others)
    params.pin("state", code)
    return code


def choose(*, threshold: bool = True, reading: bool = False) -> Selection:
    """How an uploaded plan was read is shown on the page that it was dropped on, or with `reading`."""
    state_box, election_box, plan_box, threshold_box = st.columns([3, 3, 4, 3])
    buttons, below = st.container(horizontal=True, vertical_alignment="center"), st.container()
    with state_box:
        code = _pick_state()
    with below:
        if code.startswith(library.OWN) and code not in library.states():
            needs_file("state", "on the Bring your own state page")
        state = load_state(code)
    with election_box:
        titles = {key: election.title for key, election in state.elections.items()}
        key = params.pick("election", "Election", titles, state.default_election, clears=["group"])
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
    with below:
        if population != state.population_key:
            state = load_state(code, population)
        uploads.take_plans(state, files)
    with plan_box:
        options = plan_options(state, "plan")
        enacted = states.enacted_plans(state)
        default = next((k for k in enacted if states.plan_is_at_hand(state, k)), next(iter(options), None))
        plan_key = params.pick("plan", "Plan", options, default, clears=["group"], placeholder="Upload one")
        params.pin("plan", plan_key)
    c = params.number("c", 0.5, 0.5, 1.0, step=0.01)
    if threshold:
        slider = params.bound("c", round(100 * c), lambda percent: percent / 100, clears=["group"])
        threshold_box.slider("Majority needed (c)", 50, 100, format="over %d%%", help=TERMS["c"], **slider)
        params.pin("c", c)
    with buttons:
        neutral.offer_reset()
    if reading or uploads.came_from_here("plan-upload"):
        with below:
            uploads.show_reading(state, plan_key)
    return Selection(state, state.election(key, basis=basis), plan_key, c)
