"""What the reader has chosen (state, election, plan and threshold), and the plans that there are to choose from."""

import re
from dataclasses import dataclass

import streamlit as st

from localfair.dashboard import runs
from localfair.dashboard.data.loading import load_stored_plan
from localfair.dashboard.saved import library
from localfair.dashboard.url import areas, neutral
from localfair.dashboard.widgets import plain
from localfair.errors import LocalFairError
from localfair.model import Election, Plan, State
from localfair.sampling.recipe import default_districts
from localfair.sources import states

NEUTRAL_PLAN = re.compile(r"neutral-([1-9]\d{0,7})")
MISSING = "Not in this browser"
MAX_OWN_RIVALS = 6


@dataclass(frozen=True)
class Selection:
    state: State
    election: Election
    plan_key: str | None
    c: float

    @property
    def plan(self) -> Plan:
        """The page ends here, with what to do next, if there is no plan to show."""
        if self.plan_key is None and self.state.area:
            areas.offer_starts()
            runs.end_page()
        if self.plan_key is None:
            st.info("This state comes with no plan. Upload one above, or draw some under Neutral plans.")
            runs.end_page()
        plan = load_plan(self.state, self.plan_key)
        if plan.districts == 1:
            st.info(
                f"{plain(self.state.name)} has a single seat here, so there is only one possible plan and nothing "
                "to audit. Choose its state senate or house under Plan, or another state."
            )
            runs.end_page()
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
            return neutral.districts_in_link() if self.state.area else self.state.seats.get("congress")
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
    asked = st.query_params.get(name, "")
    options = states.enacted_plans(state) | library.plans(state).titles(asked)
    if match := NEUTRAL_PLAN.fullmatch(asked):
        options[asked] = f"Neutral plan {match[1]}"
    elif library.is_personal(asked):
        options.setdefault(asked, MISSING)
    return options


def enacted_at_hand(state: State, districts: int | None) -> list[str]:
    """The keys of the enacted plans that need no download, without those of a chamber of another size."""
    listing = states.listing_of(state)
    keys = [key for key in states.enacted_plans(state) if states.plan_is_at_hand(state, key)]
    return [key for key in keys if not listing or districts in (None, listing.seats[listing.plans[key]["chamber"]])]


def rival_keys(view: Selection) -> list[str]:
    """The enacted plans that are here, and the visitor's latest finished ones, of the chosen plan's size."""
    state, districts = view.state, view.plan.districts
    enacted, entries = enacted_at_hand(state, districts), library.plans(state).entries()
    own = [key for key, entry in entries.items() if entry.districts == districts and not entry.unfinished]
    return [key for key in enacted if load_plan(state, key).districts == districts] + own[:MAX_OWN_RIVALS]


def rivals(view: Selection) -> list[Plan]:
    """The chosen plan first."""
    return [view.plan, *(load_plan(view.state, key) for key in rival_keys(view) if key != view.plan_key)]
