"""Take the files that a visitor drops in, and show how they were read."""

from collections.abc import Sequence

import streamlit as st

from localfair import text
from localfair.cache import digest
from localfair.dashboard import library, params, waiting, widgets
from localfair.dashboard.frame import explained
from localfair.dashboard.loading import load_stored_plan
from localfair.dashboard.panels import maps
from localfair.errors import AmbiguousColumn, WrongState
from localfair.figures.scenes import flag_scene
from localfair.formats.opening.uploads import Upload, split_uploads
from localfair.formats.plans import inspect_plan
from localfair.formats.reporting.reading import Reading
from localfair.model import State
from localfair.sources import catalogue

PLAN_FORMATS = (
    "A table by precinct or census block (CSV, text, Excel, dbf), shapes (shapefile, GeoJSON, GeoPackage, KML), "
    "or a Districtr or Dave's Redistricting export. Zips work, and so do several plans at once."
)


def dropped(label: str, key: str, about: str) -> list[Upload]:
    """The files in an upload box. The box writes to the session, so they outlast a run that ends before drawing it."""

    # A new key empties the box once its files are dealt with.
    box = f"{key}-{st.session_state.get(f'{key}-round', 0)}"

    def keep() -> None:
        st.session_state[f"{key}-files"] = [Upload(file.name, file.getvalue()) for file in st.session_state[box]]
        st.session_state[f"{key}-digest"] = digest(
            *(part for u in st.session_state[f"{key}-files"] for part in (u.name, u.data))
        )
        st.session_state[f"{key}-page"] = st.context.url

    st.file_uploader(label, accept_multiple_files=True, key=box, on_change=keep)
    widgets.aside(about)
    if not came_from_here(key):
        discard(key)
    return st.session_state.get(f"{key}-files", [])


def came_from_here(key: str) -> bool:
    return st.session_state.get(f"{key}-page") == st.context.url


def digest_of(key: str) -> str:
    return st.session_state[f"{key}-digest"]


def discard(key: str) -> None:
    if st.session_state.pop(f"{key}-files", None):
        st.session_state[f"{key}-round"] = st.session_state.get(f"{key}-round", 0) + 1


def offer_switch(error: WrongState) -> None:
    st.error(widgets.plain(error))

    def switch() -> None:
        params.keep_only("c", "basis")
        params.put(state=error.detected)

    st.button(f"Switch to {catalogue.names()[error.detected]}", on_click=switch, type="primary")


def plan_box() -> list[Upload]:
    """New files give the menu a new key, which closes it."""
    with st.popover("Upload a plan", key=f"plan-menu-{st.session_state.get('plan-upload-digest')}"):
        return dropped("Plan files", "plan-upload", PLAN_FORMATS)


def take_plans(state: State, files: Sequence[Upload]) -> None:
    """Add dropped plans to the visitor's library and choose the first. A refusal ends the page, so that no
    other plan's verdict stands beside it."""
    if not files:
        return
    keys, groups = [], []
    with explained():
        groups = split_uploads(files)
    for index, group in enumerate(groups):
        with explained():
            if reading := _read(state, group, index):
                keys.append(library.add_plan(state, reading.plan, reading))
    if keys and len(keys) == len(groups):
        discard("plan-upload")
        params.put(plan=keys[0], group=None)
        st.rerun()

    def carry_on() -> None:
        discard("plan-upload")
        if keys:
            params.put(plan=keys[0], group=None)

    st.button(f"Continue with the {text.count(len(keys), 'plan')} read" if keys else "Go back", on_click=carry_on)
    st.stop()


def _read(state: State, files: Sequence[Upload], index: int) -> Reading | None:
    def attempt(column: str | None) -> Reading:
        key = ("reading", state.identity, digest_of("plan-upload"), index, column)
        return waiting.need(
            f"reading-{index}-{column}", key, lambda _: inspect_plan(state, files, district_column=column)
        )

    try:
        return attempt(None)
    except WrongState as error:
        offer_switch(error)
        st.stop()
    except AmbiguousColumn as error:
        question = f"Which column of {widgets.plain(files[0].name)} holds the district?"
        column = st.selectbox(question, error.choices, index=None, key=f"column-{digest_of('plan-upload')}-{index}")
        return attempt(column) if column else None


def show_reading(state: State, plan_key: str | None) -> None:
    reading = library.reading_of(state, plan_key or "")
    if reading is None:
        return
    reading = reading.with_plan(load_stored_plan(state, plan_key or ""))
    with st.expander("How your file was read", expanded=True):
        trouble = {kind: precincts for kind, precincts in reading.trouble.items() if len(precincts)}
        left, right = st.columns(2) if trouble and state.shapes else (st.container(), None)
        with left:
            widgets.facts(reading.summary())
            for kind, precincts in trouble.items():
                widgets.aside(f"{kind}: {text.listing(map(state.describe, precincts), 4)}.")
        if right:
            with right:
                scene = flag_scene(state, reading.plan, trouble, "Trouble spots", "Read without trouble")
                maps.show(scene, "trouble", height=260)
