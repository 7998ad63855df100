"""Check a plan: the home page."""

from dataclasses import replace

import streamlit as st

from localfair.dashboard import frame, runs, widgets
from localfair.dashboard.jobs import results
from localfair.dashboard.panels import (
    checklist,
    demographics,
    downloads,
    embed,
    home,
    lookup,
    maps,
    provisional,
    selection,
)
from localfair.dashboard.saved import library
from localfair.figures.documents.templates import warnings_beside
from localfair.figures.maps import scenes
from localfair.figures.tables import audit_tables
from localfair.model import Outcome
from localfair.model.tuning import tuning_notes
from localfair.notes import remarks_among
from localfair.wording import words
from localfair.wording.subject import Subject

st.html(home.STYLE)
view = selection.choose(home=True)
state, plan = view.state, view.plan
outcome = Outcome(state, plan, view.election)

# The first screen has the same parts in the same places while the neutral plans are drawn, so nothing jumps.
top, problems = st.container(gap="xsmall"), st.container()
left, right = st.columns([7, 5], gap="medium")
with left.container(gap="xsmall", key="home-map"):
    with st.container(horizontal=True, vertical_alignment="center", key="map-bar"):
        switch, status = st.container(width="content"), st.container(gap=None)
    map_box = st.container(gap="xsmall")
with right.container(gap="xsmall", key="beside-map"):
    find_box, seats_box, list_box = st.container(gap="xsmall", key="find"), st.container(), st.container(gap="xsmall")

audit = answer = None
with problems, frame.explained(), status:
    if whole := results.poll_audit(view, plan):
        audit = whole.at(view.c)
        answer = results.poll_answer_of(audit)
with status:
    answer, complaints = provisional.best_so_far(view, audit, answer)

with top:
    home.show_answer(answer, outcome)
    if audit and (afresh := remarks_among(tuning_notes(plan, audit.ensemble))):
        widgets.aside(*afresh)
with switch:
    shown, chosen = home.pick_map(audit), None
with seats_box:
    home.show_seats(answer)
with list_box:
    if audit and shown == "seats":
        home.list_gaps(audit)
    else:
        chosen = home.list_complaints(view, complaints, audit)
        home.compare_complaints(answer)
if audit is None:
    find_box.text_input("Find your town", placeholder="Find your town", label_visibility="collapsed", disabled=True)
    with map_box:
        maps.show(scenes.plan_scene(outcome).with_groups(complaints), clickable=True)
    runs.end_page()

with find_box:
    found = lookup.look_up(audit)
whole_map = scenes.seats_scene(audit) if shown == "seats" else scenes.audit_scene(audit)
close_up = None if chosen is None else scenes.audit_scene(audit, chosen)
with map_box:
    maps.show(replace(close_up or whole_map, marked=found), clickable=True)
if answer and answer.provisional:
    runs.end_page()
with status:
    home.map_title(view, shown, chosen)

said = home.plan_warnings(outcome)
widgets.warnings(note for note in (warnings_beside(answer, audit.notes) if answer else audit.notes) if note not in said)
widgets.aside(words.effort(audit, found=False))
with st.container(horizontal=True, vertical_alignment="center"):
    frame.link("robustness", "Test it harder, election by election")
    if audit.doubts or (answer and answer.is_close_call):
        results.offer_more_plans(audit.ensemble, type="tertiary")
home.show_detail(audit)

frame.wait_for_map(state)
checklist.show(state, plan)

st.subheader("Take it away", anchor=False)
with st.container(horizontal=True):
    downloads.report(audit)
    maps.downloads(whole_map)
    if close_up:
        maps.downloads(close_up, "Close-up")
    if answer:
        embed.button(audit, answer, shown, chosen)
        home.seat_chart_downloads(audit, answer)
    downloads.groups({"Complaints": audit.complaints, "Overlapping complaints": audit.groups}, Subject.of(audit, ""))
    downloads.plan(state, plan, results.answer_for_download(audit))
# A city is known only through the plan that covers it, and a link to a neutral plan does not carry that.
is_own_city = st.query_params.get("area", "").startswith("plan-") and not library.is_personal(view.plan_key or "")
if is_own_city or any(value.startswith(library.OWN) for value in st.query_params.values()):
    frame.link("my_plans", "This page's address works only in this browser. Share a plan from My plans")
else:
    widgets.aside("The address of this page reproduces this view: copy it to share it.")

st.subheader("Districts", anchor=False)
widgets.table(audit_tables.districts(audit), Subject.of(audit, "districts"))
demographics.show(audit)
widgets.notes(audit.notes)
