"""The county or city that a link names, the menu that chooses it, and what to do in one that has no plan yet."""

from contextlib import suppress
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from localfair import settings
from localfair.dashboard import frame, runs
from localfair.dashboard.jobs import waiting
from localfair.dashboard.saved import library
from localfair.dashboard.url import neutral, params
from localfair.dashboard.widgets import aside, plain
from localfair.errors import LocalFairError
from localfair.formats.matching.ground import OtherGround, area_covered
from localfair.geography import areas
from localfair.model import State
from localfair.model.area import PLAN, Area
from localfair.progress import Progress

WHOLE_STATE = "all"
_CLEARS = params.AllBut(
    "state", "release", "election", "c", "basis", "population", "plans", "seed", "compare", "communities"
)
"""A change of area drops the plan, and all else that was chosen for the last one."""


def _taken_from_uploads() -> dict[str, Area]:
    """The areas that this tab has chosen by a plan, which have to be known before that plan can be saved."""
    return st.session_state.setdefault(f"areas-{st.query_params.get('state')}", {})


def _known() -> dict[str, Area]:
    return {area.key: area for area in library.areas().values()} | _taken_from_uploads()


def _area_in_link(state: State) -> Area | None:
    """Raises LocalFairError if the link's area is not to be had. It is never replaced by the whole state."""
    asked = st.query_params.get("area", WHOLE_STATE)
    if asked in ("", WHOLE_STATE):
        return None
    if asked == PLAN:
        return library.areas().get(st.query_params.get("plan", ""))
    if not asked.startswith(f"{PLAN}-"):
        return areas.county_area(state, asked)
    if area := _known().get(asked):
        return area
    if (plan := st.query_params.get("plan", "")) and library.is_personal(plan):
        raise LocalFairError(f"{library.why_missing(plan, 'plan')} Choose the whole state, and upload the plan.")
    raise LocalFairError("This link's area came from a plan that is not here. Choose the whole state, and upload it.")


def pick(state: State) -> Area | LocalFairError | None:
    """Draw the menu of areas, if there is a choice. An error is returned, to be shown below the row of controls."""
    options = {WHOLE_STATE: "Whole state"}
    for key, area in _known().items():  # Two plans can give one city slightly different limits.
        twins = sum(title.partition(" (")[0] == area.name for title in options.values())
        options[key] = f"{area.name} ({twins + 1})" if twins else area.name
    if len(counties := sorted(set(state.counties))) > 1:
        options |= dict(zip(counties, counties))
    found: Area | LocalFairError | None
    try:
        found = _area_in_link(state)
        params.put(area=found and found.key)
        if found:
            options.setdefault(found.key, found.name)
    except LocalFairError as error:
        found = error
        options[st.query_params["area"]] = "Not found"
    if len(options) > 1:
        params.pick("area", "County or city", options, WHOLE_STATE, clears=_CLEARS, fit=True)
    return found


def narrowed(state: State, area: Area | LocalFairError | None) -> State:
    """The state cut down to what `pick` gave."""
    if isinstance(area, LocalFairError):
        raise area
    if area is None:
        return state
    return waiting.need("area", ("area", state.identity, area.key), lambda _: areas.cut_out(state, area))


def offer_ground(error: OtherGround, upload: str) -> None:
    """Say what an upload covers, with a button that goes there. The files stay in their box, and are read again.

    `upload` names the files and the column that was read, since two columns can cover different ground.
    """
    st.info(plain(error.looks_like))
    pressed = st.session_state.setdefault("ground-pressed", set())
    asking = upload, st.query_params.get("area")
    if asking not in pressed:
        st.button(
            plain(f"Audit {error.name}"), key=f"ground-{upload}", type="primary", on_click=pressed.add, args=(asking,)
        )
        aside(error.problem)
        return

    def take_ground(progress: Progress) -> list[Area | None]:
        with suppress(LocalFairError):  # Exact counts decide a city's limits, so they are worth a download.
            return [area_covered(error.choice, None if settings.offline() else True, progress)]
        return [area_covered(error.choice, exact_counts=False)]

    [area] = waiting.need("ground", ("ground", error.choice.row_matches.state.identity, upload), take_ground)
    pressed.remove(asking)
    if area:
        _taken_from_uploads()[area.key] = area
    params.put(**dict.fromkeys(_CLEARS) | {"area": area.key if area else WHOLE_STATE})
    st.rerun()


def pick_districts(state: State, row: DeltaGenerator) -> None:
    """For an area with no plan of its own. The page ends with a question until the link gives a number of districts.

    After that the number stays in the `row` of pickers, where it can be changed.
    """
    districts = neutral.districts_in_link()
    box: dict[str, Any] = {"min_value": 2, "max_value": neutral.MAX_DISTRICTS, "value": None}
    box |= params.bound("districts", districts, clears=["group", "row", "epsilon"])
    if districts is not None:
        row.number_input("Districts", width=80, **box)
        return
    question = plain(f"How many districts does {state.name} have?")
    st.number_input(question, placeholder="Type a number, and press Enter", width=420, **box)
    st.info("localfair holds no local plans. Upload one above, or give the number of districts to draw your own.")
    runs.end_page()


def offer_starts() -> None:
    """What there is to do in an area that has a number of districts and no plan."""
    st.info("There is no plan here yet. Upload one above, or start from a plan that the computer draws.")
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.button("Use a neutral plan", type="primary", on_click=params.put, kwargs={"plan": "neutral-1"})
        frame.link("explore", "See all the neutral plans")
        frame.link("draw", "Draw a fair plan")
        frame.link("edit", "Edit a neutral plan", plan="neutral-1")
