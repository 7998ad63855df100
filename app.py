"""Check a plan: the home page."""

from dataclasses import replace

import streamlit as st

from localfair.dashboard import frame, library, results, widgets
from localfair.dashboard.panels import comparison, downloads, embed, lookup, maps, provisional, selection
from localfair.figures import charts, scenes, tables
from localfair.model import Outcome
from localfair.wording import baseline, finding, words
from localfair.wording.words import TERMS

MAP_HEIGHT = 360
"""The finding and the whole map then fit a 1366 × 768 screen."""

with frame.page("Check a plan", "Who has a justified complaint about a redistricting plan, and where?"):
    view = selection.choose(threshold=False, reading=True)
    state, election, plan = view.state, view.election, view.plan
    top = st.container(key="finding", gap="xsmall")
    map_box, side = st.columns([8, 4], gap="medium")
    scene, whole = scenes.plan_scene(Outcome(state, plan, election)), None
    with top, frame.explained():
        whole = results.poll_audit(view, plan)
    if whole is None:
        so_far = provisional.poll(view)
        with top:
            provisional.banner(so_far)
        with map_box:
            maps.show(scene.with_groups(so_far.complaints if so_far else ()), height=MAP_HEIGHT, clickable=True)
        with side:
            provisional.complaints(so_far)
        st.stop()

    audit = whole.at(view.c)
    with top:
        comparison.show_finding(view, audit)
        widgets.warnings(finding.notes_beside(audit))
    with side:
        title = "Complaints" if audit.groups else "No complaints found"
        st.subheader(title, anchor=False, help=f"{TERMS['group']} {TERMS['complaint']}")
        chosen = widgets.pick_complaint(audit.complaints, words.complaints(audit)) if audit.groups else None
        found = lookup.look_up(audit)
        if audit.all_groups:
            selection.threshold_slider(view.c)
    scene = replace(scene, source=words.source_line(state, election, audit.ensemble))
    with map_box:
        maps.show(replace(scene.with_groups(audit.complaints, chosen), marked=found), height=MAP_HEIGHT, clickable=True)

    st.subheader(f"How it compares with {baseline.name(audit.ensemble)}", anchor=False, help=TERMS["neutral"])
    left, right = st.columns(2, gap="large")
    with left:
        comparison.show_detail(audit)

    st.subheader("Take it away", anchor=False)
    with st.container(horizontal=True):
        downloads.report(audit)
        maps.downloads(scene.with_groups(audit.complaints))
        if chosen is not None:
            maps.downloads(scene.with_groups(audit.complaints, chosen), "Close-up")
        embed.button(audit)
        downloads.rank_chart(audit)
        downloads.groups({"Complaints": audit.complaints, "All groups": audit.groups})
        downloads.plan(state, plan)
    if any(value.startswith(library.OWN) for value in st.query_params.values()):
        frame.link("My plans", "This page's address works only in this browser. Share a plan from My plans")
    else:
        widgets.aside("The address of this page reproduces this view: copy it to share it.")

    frame.wait_for_map(state)
    with right:
        widgets.chart(charts.unfairness_curve(whole, view.c), "curve")
        widgets.aside("Severity is the area under this plan's line. One that stays high means lopsided complaints.")
    st.subheader("Districts", anchor=False)
    widgets.table(tables.district_table(audit), f"{state.name} {plan.name} districts")
    widgets.notes(audit.notes)
