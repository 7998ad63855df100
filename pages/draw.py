"""Draw a fair plan, draw one without votes, or repair the chosen one."""

import streamlit as st

from localfair.dashboard import frame, widgets
from localfair.dashboard.panels import checklist, maps, proposals, selection
from localfair.dashboard.panels.editor import workspace
from localfair.dashboard.url import params
from localfair.figures.tables import audit_tables
from localfair.wording import drawing as wording
from localfair.wording import words
from localfair.wording.subject import Subject

view = selection.choose()
state, election = view.state, view.election
proposals.form(view)
drawing, keys = proposals.as_saved(proposals.result(view))
names = {str(number): proposal.plan.name for number, proposal in enumerate(drawing.proposals, 1)}
number = "1"
if len(names) > 1:
    number = params.pick("proposal", "Result", names, "1", st.radio, horizontal=True, label_visibility="collapsed")
proposal, key = drawing.proposals[int(number) - 1], keys[int(number) - 1]
plan, hides_votes = proposal.plan, wording.hides_votes(drawing)
widgets.banner(wording.headline(proposal), plan.name)
widgets.warnings(drawing.notes)
proposals.offer_to_even_out(drawing, proposal)

scene = proposals.scene(view, drawing, proposal)
left, right = st.columns([7, 5], gap="large")
with left:
    maps.show(scene)
    with st.container(horizontal=True):
        if st.button("Check this plan", type="primary"):
            frame.go("check", plan=key())
        if view.plan_key and st.button("Open in Compare"):
            frame.go("compare", plan=key(), other=view.plan_key)
        if st.button("Edit it"):
            frame.go("edit", plan=key())
        workspace.export_menu(view, plan, with_answer=not hides_votes)
        maps.downloads(scene)
with right:
    widgets.lines(wording.evidence(drawing, proposal))
checklist.show(state, plan, expanded=True)

if drawing.original:
    proposals.moves(drawing, proposal)
if not hides_votes:
    stages = ("Before", "After") if drawing.original else ("Typical neutral plan", plan.name)
    columns = {name: each[election.key] for name, each in zip(stages, (proposal.before, proposal.after)) if each}
    st.subheader("Before and after" if drawing.original else "Its measures", anchor=False)
    subject = Subject("measures", state, plan, election, None if drawing.original else drawing.ensemble)
    widgets.table(audit_tables.metrics_side_by_side(columns, election), subject, height="content", width=700)
    if proposal.before and not drawing.original:
        widgets.aside(words.RAGGED)
    frame.link("trade_offs", "What each measure means")
widgets.notes(drawing.notes)
