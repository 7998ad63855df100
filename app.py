"""Check a plan: the home page."""

from dataclasses import replace

import streamlit as st

from localfair import text
from localfair.dashboard import frame, results, widgets
from localfair.dashboard.panels import downloads, lookup, maps, selection
from localfair.figures import charts, scenes, tables
from localfair.model import Outcome
from localfair.wording import words
from localfair.wording.words import TERMS

with frame.page("Check a plan", "Who has a justified complaint about a redistricting plan, and where?"):
    view = selection.choose(reading=True)
    state, election, plan = view.state, view.election, view.plan
    top = st.container()
    map_box, side = st.columns([8, 4], gap="medium")
    scene, whole = scenes.plan_scene(Outcome(state, plan, election)), None
    with top, frame.explained():
        whole = results.poll_audit(view, plan)
    if whole is None:
        with map_box:
            maps.show(scene, clickable=True)
        with side:
            widgets.say("These are the plan's districts. Deviating groups are outlined once the audit is done.")
            widgets.aside(TERMS["group"], TERMS["neutral"])
        st.stop()

    audit = whole.at(view.c)
    with top:
        widgets.verdict(words.verdict(audit), words.meaning(audit), bad=bool(audit.groups))
        widgets.warnings(audit.notes)
    with side:
        st.subheader("Complaints" if audit.groups else "No complaints found", anchor=False, help=TERMS["complaint"])
        chosen = widgets.pick_complaint(audit.complaints) if audit.groups else None
        widgets.aside(TERMS["group"])
        found = lookup.look_up(audit)
    scene = replace(scene, source=words.source_line(state, election, audit.ensemble))
    with map_box:
        maps.show(replace(scene.with_groups(audit.complaints, chosen), marked=found), clickable=True)

    st.subheader(f"How it compares with {words.pool(audit.ensemble)}", anchor=False)
    left, right = st.columns(2, gap="large")
    with left:
        with st.container(horizontal=True):
            strength = text.percent(audit.strength) if audit.strength else "None"
            st.metric("Strongest complaint", strength, help=TERMS["strength"])
            st.metric("Unfairness", text.percent(audit.unfairness), help=TERMS["unfairness"])
        widgets.say(words.effort(audit))
        widgets.say(words.standing(audit))
        widgets.aside(TERMS["unfairness"], TERMS["neutral"] if audit.ensemble.origin else "", words.NOT_LEGAL)
        results.warn_if_weak(state, audit.ensemble, election)
        frame.link("Stress test", "Look harder with the stress test")

    st.subheader("Take it away", anchor=False)
    with st.container(horizontal=True):
        downloads.report(audit)
        maps.downloads(scene.with_groups(audit.complaints))
        downloads.groups({"Complaints": audit.complaints, "All groups": audit.groups})
        downloads.plan(state, plan)
    widgets.aside("The address of this page reproduces this view: copy it to share it.")

    frame.wait_for_map(state)
    with right:
        widgets.chart(charts.unfairness_curve(whole, view.c), "curve")
        widgets.aside("A line that stays high towards the right means complaints that are strong, not just many.")
    st.subheader("Districts", anchor=False)
    widgets.table(tables.district_table(audit), f"{state.name} {plan.name} districts")
    widgets.notes(audit.notes)
