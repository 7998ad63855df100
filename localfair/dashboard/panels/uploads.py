"""Take the files that a visitor drops in, and show how they were read."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import streamlit as st

from localfair import text
from localfair.cache import digest
from localfair.dashboard import runs, widgets
from localfair.dashboard.data.loading import load_stored_plan
from localfair.dashboard.frame import explained
from localfair.dashboard.jobs import waiting
from localfair.dashboard.panels import maps
from localfair.dashboard.saved import library
from localfair.dashboard.url import areas, params
from localfair.errors import AmbiguousColumn, WrongState
from localfair.figures.maps.scenes import flag_scene
from localfair.formats.matching.ground import OtherGround
from localfair.formats.opening.uploads import Upload, split_uploads
from localfair.formats.plans import inspect_plan
from localfair.formats.reporting.reading import Reading
from localfair.model import State
from localfair.notes import warnings_among
from localfair.sources import catalogue

PLAN_BOX = "plan-upload"
PLAN_FORMATS = (
    "A table by precinct, census block, tract or county (CSV, text, Excel, ods, dbf), shapes (shapefile, GeoJSON, "
    "TopoJSON, Esri JSON, GeoPackage, KML), or a Districtr or Dave's Redistricting export. Zips work, even with a file "
    "for each district, and so do several plans at once."
)


@dataclass
class _Drop:
    """What was last dropped in one upload box. It is kept in the session, so it outlasts a run that ends early."""

    files: list[Upload] = field(default_factory=list)
    digest: str = ""
    """A hash of the files' names and bytes, for the keys of jobs that read them."""
    page: str | None = None
    times_emptied: int = 0
    """Part of the box's key: only a new key empties a Streamlit upload box."""


def _drop(box: str) -> _Drop:
    return st.session_state.setdefault(f"{box}-drop", _Drop())


def _as_named(name: str) -> str:
    """A file's own name. Browsers send its quotation marks and line breaks escaped, and nothing else."""
    return name.replace("%22", '"').replace("%0D", " ").replace("%0A", " ")


def dropped(label: str, box: str, about: str) -> list[Upload]:
    """Draw the upload box named `box`. Returns its files until they are discarded or the visitor leaves the page."""
    drop = _drop(box)
    key = f"{box}-{drop.times_emptied}"

    def keep() -> None:
        drop.files = [Upload(_as_named(file.name), file.getvalue()) for file in st.session_state[key]]
        drop.digest = digest(*(part for file in drop.files for part in (file.name, file.data)))
        drop.page = st.context.url

    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=keep)
    widgets.aside(about)
    if not came_from_here(box):
        discard(box)
    return drop.files


def came_from_here(box: str) -> bool:
    """Whether the box's last files were dropped on the present page."""
    return bool(_drop(box).digest) and _drop(box).page == st.context.url


def digest_of(box: str) -> str:
    return _drop(box).digest


def discard(box: str) -> None:
    """Empty the box, once its files are dealt with."""
    drop = _drop(box)
    if drop.files:
        drop.files = []
        drop.times_emptied += 1


def offer_switch(error: WrongState) -> None:
    """Say that the files are of another state, with a button that goes there and reads them again."""
    st.error(widgets.plain(error))

    def switch() -> None:
        params.keep_only("c", "basis", "compare")
        params.put(state=error.detected)

    st.button(f"Switch to {catalogue.names()[error.detected]}", on_click=switch, type="primary")


def plan_box() -> list[Upload]:
    """New files give the menu a new key, which closes it."""
    with st.popover("Upload a plan", key=f"plan-menu-{digest_of(PLAN_BOX)}"):
        return dropped("Plan files", PLAN_BOX, PLAN_FORMATS)


def take_plans(state: State, files: Sequence[Upload]) -> None:
    """Save the dropped plans, and choose the first.

    A refusal ends the page, so that no other plan's finding stands beside it.
    """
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
        discard(PLAN_BOX)
        params.put(plan=keys[0], group=None)
        st.rerun()

    def carry_on() -> None:
        discard(PLAN_BOX)
        if keys:
            params.put(plan=keys[0], group=None)

    st.button(f"Continue with the {text.count(len(keys), 'plan')} read" if keys else "Go back", on_click=carry_on)
    runs.end_page()


def _read(state: State, files: Sequence[Upload], index: int) -> Reading | None:
    """Read one plan's files. None while the visitor has yet to choose the district column, or the area."""

    def attempt(column: str | None) -> Reading:
        key = ("reading", state.identity, digest_of(PLAN_BOX), index, column)
        return waiting.need(
            f"reading-{index}-{column}", key, lambda _: inspect_plan(state, files, district_column=column)
        )

    column = None
    try:
        try:
            return attempt(None)
        except AmbiguousColumn as error:
            question = f"Which column of {widgets.plain(files[0].name)} holds the district?"
            column = st.selectbox(question, error.choices, index=None, key=f"column-{digest_of(PLAN_BOX)}-{index}")
            return attempt(column) if column else None
    except WrongState as error:
        offer_switch(error)
        runs.end_page()
    except OtherGround as error:
        if not error.looks_like:
            raise
        areas.offer_ground(error, digest(digest_of(PLAN_BOX), index, column))
        return None


def show_reading(state: State, plan_key: str | None) -> None:
    """How one of the visitor's uploads was read. It is folded, unless a fresh upload has a warning."""
    reading = library.reading_of(state, plan_key or "")
    if reading is None:
        return
    reading = reading.with_plan(load_stored_plan(state, plan_key or ""))
    is_open = came_from_here(PLAN_BOX) and bool(warnings_among(reading.plan.notes))
    key = f"reading-{plan_key}-{digest_of(PLAN_BOX)}"
    with (box := st.expander("How your file was read", expanded=is_open, key=key, on_change="rerun")):
        trouble = {kind: precincts for kind, precincts in reading.trouble.items() if len(precincts)}
        left, right = st.columns(2) if trouble and state.shapes else (st.container(), None)
        with left:
            widgets.facts(reading.summary())
            for kind, precincts in trouble.items():
                widgets.aside(f"{kind}: {text.listing(map(state.describe, precincts), 4)}.")
        if right and box.open:
            with right:
                scene = flag_scene(state, reading.plan, trouble, "trouble spots", "Read without trouble")
                maps.show(scene, "trouble", height=260)
