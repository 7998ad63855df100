"""Stress test: the strongest complaint that anyone could bring."""

import streamlit as st

from localfair.dashboard import frame, runs, widgets
from localfair.dashboard.jobs import results, waiting
from localfair.dashboard.panels import downloads, maps, selection, stress, trees
from localfair.dashboard.url import neutral
from localfair.figures.charts import plots
from localfair.figures.maps import scenes
from localfair.stress.floors import ensemble_compactness
from localfair.stress.runner import stress_test
from localfair.wording import baseline, words
from localfair.wording import stress as wording
from localfair.wording.subject import Subject

MAP_HEIGHT = 380
NOT_THE_AUDIT = "These complaints come from a targeted search. They are not the audit's, and never enter its answer."

view = selection.choose()
state, election, plan, ensemble = view.state, view.election, view.plan, results.ensemble(view)
scores, seed = ensemble_compactness(state, ensemble), neutral.seed_in_link()
floor = stress.floor_in_link() if scores else None
subject = Subject("stress test: complaints drawn on purpose", state, plan, election, ensemble, view.c, NOT_THE_AUDIT)
headline_box, waiting_box = st.container(gap="xsmall"), st.container(gap="xsmall")
map_box, side = st.columns([8, 4], gap="medium")
if scores:
    with side:
        stress.floor_slider(scores, baseline.name(ensemble))

# The plan's own search comes first, and stays on screen while the other plans take their turn.
with waiting_box:
    own = waiting.need(
        "stress",
        results.key_of("stress", state, plan, election, ensemble, view.c, floor, seed),
        lambda progress: stress_test(
            state,
            plan,
            ensemble,
            election,
            c=view.c,
            min_compactness=floor,
            seed=seed,
            neutral_plans=0,
            progress=progress,
        ),
        heavy=True,
    )
    full = stress.poll_baseline(own, ensemble)
test = full or own
with headline_box:
    widgets.banner(wording.headline(test) if full else wording.headline_alone(test))
    widgets.warnings(test.notes)
with side:
    if test.groups:
        st.subheader(f"Complaints{subject.above}", anchor=False, help=words.TERMS["strength"])
    chosen = widgets.pick_complaint(test.groups) if test.groups else None
scene = scenes.plan_scene(test.outcome, subject)
with map_box:
    maps.show(scene.with_groups(test.groups, chosen), height=MAP_HEIGHT)

st.subheader("How far to trust it", anchor=False)
widgets.lines(wording.evidence(test))
widgets.aside(NOT_THE_AUDIT, words.NOT_LEGAL)
widgets.notes(test.notes)
if not full:
    runs.end_page()

audit = results.audit(view)
with st.container(horizontal=True):
    downloads.report(audit, test)
    maps.downloads(scene.with_groups(test.groups))
    downloads.groups({"Stress-test complaints": test.groups}, subject)

frame.wait_for_map(state)
left, right = st.columns(2, gap="large")
with left:
    st.subheader(f"Against {test.compared_with}", anchor=False, help=words.TERMS["neutral"])
    widgets.chart(plots.baseline_chart(test), "baseline", subject.showing(f"stress test, against {test.compared_with}"))
if scores:
    with right:
        st.subheader("Strength at each compactness", anchor=False)
        stress.show_curve(test, ensemble, subject)
    trees.show(audit, scores, seed)
