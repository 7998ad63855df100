"""Check a plan: the home page."""

from dataclasses import replace

import streamlit as st

from localfair.dashboard import frame, runs, widgets
from localfair.dashboard.jobs import results
from localfair.dashboard.panels import demographics, downloads, embed, home, lookup, maps, provisional, selection
from localfair.dashboard.saved import library
from localfair.figures.charts import plots
from localfair.figures.maps import scenes
from localfair.figures.tables import audit_tables
from localfair.model import Outcome
from localfair.wording import baseline, finding, seats, words
from localfair.wording.words import TERMS

view = selection.choose(threshold=False, reading=True)
state, election, plan = view.state, view.election, view.plan
main, side = st.container(key="finding").columns([8, 4], gap="medium")
top, map_box = main.container(gap="xsmall"), main.container(key="home-map", gap="xsmall")
scene, whole = scenes.plan_scene(Outcome(state, plan, election)), None
with top, frame.explained():
    whole = results.poll_audit(view, plan)
if whole is None:
    so_far = provisional.poll(view)
    with top:
        provisional.banner(so_far)
    with map_box:
        maps.show(scene.with_groups(so_far.complaints if so_far else ()), clickable=True)
    with side:
        provisional.complaints(so_far)
    runs.end_page()

audit, chosen = whole.at(view.c), None
with top:
    home.show_finding(audit)
with side, st.container(gap="xsmall"):
    shown = home.pick_finding(view, audit)
    if shown == finding.SEATS:
        home.list_gaps(audit)
    else:
        chosen = home.list_complaints(audit)
    found = lookup.look_up(audit)
    if audit.all_groups and shown == finding.COMPLAINTS:
        selection.threshold_slider(view.c)
scene = replace(scene, source=words.source_line(state, election, audit.ensemble))
whole_map = scenes.seats_scene(audit) if shown == finding.SEATS else scene.with_groups(audit.complaints)
close_up = None if chosen is None else scene.with_groups(audit.complaints, chosen)
with map_box:
    maps.show(replace(close_up or whole_map, marked=found), clickable=True)
    widgets.aside(*finding.small_print(audit))
    if audit.doubts or finding.more_plans_may_help(audit.findings):
        results.offer_more_plans(audit.ensemble, type="tertiary")

st.subheader(f"How it compares with {baseline.name(audit.ensemble)}", anchor=False, help=TERMS["neutral"])
left, right = st.columns(2, gap="large")
with left:
    home.show_detail(audit)
by_rank = st.container()

st.subheader("Take it away", anchor=False)
with st.container(horizontal=True):
    downloads.report(audit)
    maps.downloads(whole_map)
    if close_up:
        maps.downloads(close_up, "Close-up")
    embed.button(audit)
    downloads.rank_chart(audit)
    downloads.groups({"Complaints": audit.complaints, "All groups": audit.groups})
    downloads.plan(state, plan)
# A city is known only through the plan that covers it, and a link to a neutral plan does not carry that.
is_own_city = st.query_params.get("area", "").startswith("plan-") and not library.is_personal(view.plan_key or "")
if is_own_city or any(value.startswith(library.OWN) for value in st.query_params.values()):
    frame.link("My plans", "This page's address works only in this browser. Share a plan from My plans")
else:
    widgets.aside("The address of this page reproduces this view: copy it to share it.")

frame.wait_for_map(state)
with right:
    widgets.chart(plots.unfairness_curve(whole, view.c), "curve")
    widgets.aside("Severity is the area under this plan's line. One that stays high means lopsided complaints.")
if not audit.findings.obstacle:
    with by_rank:
        st.subheader("Districts in order of their vote", anchor=False)
        widgets.aside(seats.BY_RANK)
        widgets.chart(plots.districts_by_rank(audit), "districts-by-rank")
st.subheader("Districts", anchor=False)
widgets.table(audit_tables.district_table(audit), f"{state.name} {plan.name} districts")
demographics.show(audit)
widgets.notes(audit.notes)
