"""Two plans side by side: their findings, their complaints, who is in another district, and their measures."""

from collections.abc import Mapping

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from localfair.audit.comparing import comparison
from localfair.audit.plan.plan_audit import Audit
from localfair.dashboard import frame, runs, widgets
from localfair.dashboard.jobs import results
from localfair.dashboard.panels import communities, demographics, maps
from localfair.dashboard.url import params
from localfair.dashboard.url.view import Selection, load_plan, plan_options, rival_keys
from localfair.errors import LocalFairError
from localfair.figures.maps import scenes
from localfair.figures.tables import audit_tables
from localfair.formats.readers.sheet import unique_names
from localfair.sources.chronology import is_earlier
from localfair.wording import finding, words
from localfair.wording.comparison import EARLIER, LATER, UNDATED, complaint_beside


def choose(view: Selection, controls: DeltaGenerator) -> dict[str, Audit]:
    """Ask for the second plan, in `controls`. Returns its audit and the chosen plan's, by their keys."""
    state, plan = view.state, view.plan
    options = {key: title for key, title in plan_options(state, "other").items() if key != view.plan_key}
    rivals = [key for key in rival_keys(view) if key in options]
    if st.query_params.get("other") == view.plan_key:
        params.put(other=None)
    with controls:
        other_key = params.pick(
            "other", "Compared with", options, next(iter(rivals), None), placeholder="Choose a plan", width=420
        )
    if other_key is None:
        st.info("Choose a second plan here, or add one with “Upload a plan”.")
        runs.end_page()
    params.pin("other", other_key)
    other = load_plan(state, other_key)
    if other.districts != plan.districts:
        raise LocalFairError(
            f"{plan.name} has {plan.districts} districts and {other.name} has {other.districts}. "
            "Choose two plans for the same chamber."
        )
    return {other_key: results.audit(view, other, "other-audit"), view.plan_key or "": results.audit(view)}


def show(by_key: Mapping[str, Audit]) -> None:
    """The earlier plan is on the left. Where the plans have no dates, neither is called before or after."""
    in_order = is_earlier(*by_key)
    audits = [*by_key.values()][:: -1 if in_order is False else 1]
    names = unique_names([audit.outcome.plan.name for audit in audits])
    is_dated, named = in_order is not None, dict(zip(names, audits))
    for box, when, name, audit in zip(st.columns(2), ("Before: ", "After: "), names, audits):
        with box:
            st.subheader(when * is_dated + widgets.plain(name), anchor=False)
            widgets.finding(audit)
    if any(audit.doubts or finding.more_plans_may_help(audit.findings) for audit in audits):
        results.offer_more_plans(audits[0].ensemble, type="tertiary")
    for box, side, audit in zip(st.columns(2), ("Left", "Right"), audits):
        with box:
            _map(audit, side)

    title = "Which complaints appear or vanish" if is_dated else "Which complaints they share"
    st.subheader(title, anchor=False, help=words.TERMS["strength"])
    others = (LATER, EARLIER) if is_dated else (UNDATED, UNDATED)
    for box, name, audit, other_audit, other in zip(st.columns(2), names, audits, audits[::-1], others):
        with box:
            widgets.labelled(name, "" if audit.complaints else "has no deviating group among those tried.")
            widgets.lines(
                complaint_beside(complaint, position, comparison.covering_complaint(complaint, other_audit), other)
                for position, complaint in enumerate(audit.complaints)
            )
    widgets.aside(words.effort(audits[0], found=False), "The stress test looks harder.", finding.RANGES)

    demographics.show_differences(named)
    communities.show_differences(named)
    left, right = st.columns([6, 6], gap="large")
    with left:
        _moves(*audits, is_dated=is_dated)
    with right:
        st.subheader("Measures", anchor=False)
        table = audit_tables.audit_table(dict(zip(("Before", "After"), audits)) if is_dated else named)
        widgets.table(table, f"{audits[0].outcome.state.name} comparison", height="content")
        frame.link("Trade-offs", "What each measure means")


def _map(audit: Audit, side: str) -> None:
    scene = scenes.audit_scene(audit)
    maps.show(scene, side, height=330)
    widgets.warnings(finding.notes_beside(audit))
    with st.container(horizontal=True):
        maps.downloads(scene, f"{side} map")


def _moves(first: Audit, second: Audit, *, is_dated: bool) -> None:
    state, old, new = first.outcome.state, first.outcome.plan, second.outcome.plan
    st.subheader("Who moved" if is_dated else "Where they differ", anchor=False)
    moved = np.flatnonzero(comparison.moved(state, old, new))
    if is_dated:
        scene = scenes.flag_scene(state, new, {"Moved": moved}, f"Who moved from {old.name} to {new.name}", "Stayed")
    else:
        title = f"Where {old.name} and {new.name} differ"
        scene = scenes.flag_scene(state, new, {"In a different district": moved}, title, "In the same district")
    maps.show(scene, "moved", height=340)
    widgets.aside("Districts are paired to keep the most people in place, so a mere renumbering moves nobody.")
    with st.container(horizontal=True):
        maps.downloads(scene, "Moves map")
