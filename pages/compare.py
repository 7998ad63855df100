"""Compare: two plans side by side."""

import numpy as np
import streamlit as st

from localfair.audit import comparison
from localfair.dashboard import frame, params, results, widgets
from localfair.dashboard.panels import maps, selection
from localfair.dashboard.view import load_plan, plan_options, rival_keys
from localfair.errors import LocalFairError
from localfair.figures import scenes, tables
from localfair.wording import finding, words

with frame.page("Compare", "What changes from one plan to another, and for whom?"):
    view = selection.choose()
    state, election, plan = view.state, view.election, view.plan
    options = {key: title for key, title in plan_options(state, "other").items() if key != view.plan_key}
    rivals = [key for key in rival_keys(view) if key in options]
    if st.query_params.get("other") == view.plan_key:
        params.put(other=None)
    other_key = params.pick(
        "other", "Compared with", options, next(iter(rivals), None), placeholder="Choose a plan", width=420
    )
    if other_key is None:
        st.info("Choose a second plan here, or add one with “Upload a plan”.")
        st.stop()
    params.pin("other", other_key)
    other = load_plan(state, other_key)
    if other.districts != plan.districts:
        raise LocalFairError(
            f"{plan.name} has {plan.districts} districts and {other.name} has {other.districts}. "
            "Choose two plans for the same chamber."
        )
    before, after = results.audit(view, other, "other-audit"), results.audit(view)

    sides = {"Before": before, "After": after}
    for box, (name, audit) in zip(st.columns(2), sides.items()):
        with box:
            st.subheader(f"{name}: {widgets.plain(audit.outcome.plan.name)}", anchor=False)
            widgets.finding(audit)
    if any(audit.doubts or finding.close_call(audit.placing) for audit in sides.values()):
        results.offer_more_plans(after.ensemble, type="tertiary")
    for box, (name, audit) in zip(st.columns(2), sides.items()):
        with box:
            source = words.source_line(state, election, audit.ensemble)
            scene = scenes.plan_scene(audit.outcome, source).with_groups(audit.complaints)
            maps.show(scene, name, height=330)
            widgets.warnings(finding.notes_beside(audit))
            with st.container(horizontal=True):
                maps.downloads(scene, f"{name} map")

    st.subheader("Which complaints appear or vanish", anchor=False, help=words.TERMS["strength"])
    changes = comparison.complaint_changes(before, after)
    widgets.lines(words.change(old, new) for old, new in changes)
    if not changes:
        widgets.say("No deviating group was found in either plan. The stress test looks harder.")
    widgets.aside(words.effort(after, found=False), "A complaint vanishes if none of them makes it any more.")

    left, right = st.columns([7, 5], gap="large")
    with left:
        st.subheader("Who moved", anchor=False)
        moved = np.flatnonzero(comparison.moved(state, other, plan))
        widgets.say(*comparison.moved_sentences(state, other, plan))
        scene = scenes.flag_scene(
            state, plan, {"Moved": moved}, f"Who moved from {other.name} to {plan.name}", "Stayed"
        )
        maps.show(scene, "moved", height=340)
        widgets.aside("Districts are paired to keep the most people in place, so a mere renumbering moves nobody.")
        with st.container(horizontal=True):
            maps.downloads(scene, "Moves map")
    with right:
        st.subheader("Measures", anchor=False)
        widgets.table(tables.audit_table(sides), f"{state.name} comparison", height="content")
        frame.link("Trade-offs", "What each measure means")
