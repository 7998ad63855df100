"""Draw a fair plan, or repair the chosen one."""

import streamlit as st

from localfair.dashboard import frame, widgets
from localfair.dashboard.panels import downloads, maps, proposals, selection
from localfair.dashboard.saved import library
from localfair.dashboard.url import params
from localfair.figures.maps import scenes
from localfair.figures.tables import audit_tables
from localfair.model import Outcome
from localfair.wording import drawing as wording
from localfair.wording import words

with frame.page("Draw a fair plan", "If this plan is unfair, what could be adopted instead?"):
    view = selection.choose()
    state, election = view.state, view.election
    proposals.form(view)
    drawing = proposals.result(view)
    names = {str(number): proposal.plan.name for number, proposal in enumerate(drawing.proposals, 1)}
    number = params.pick("proposal", "Result", names, "1", st.radio, horizontal=True) if len(names) > 1 else "1"
    proposal = drawing.proposals[int(number) - 1]
    plan, audit = proposal.plan, proposal.audits.get(election.key)
    widgets.banner(wording.headline(proposal), plan.name)
    widgets.warnings(drawing.notes)

    scene = scenes.plan_scene(Outcome(state, plan, election)).with_groups(audit.complaints if audit else ())
    left, right = st.columns([7, 5], gap="large")
    with left:
        maps.show(scene)
        with st.container(horizontal=True):
            if view.plan_key and st.button("Open in Compare", type="primary"):
                frame.go("Compare", plan=library.add_plan(state, plan), other=view.plan_key)
            for label, page in (("Check this plan", "Check a plan"), ("Edit it", "Edit a plan")):
                if st.button(label):
                    frame.go(page, plan=library.add_plan(state, plan))
            downloads.plan(state, plan)
            maps.downloads(scene)
    with right:
        widgets.lines(wording.evidence(drawing, proposal))

    stages = ("Before", "After") if drawing.original else ("Typical neutral plan", plan.name)
    columns = {name: each[election.key] for name, each in zip(stages, (proposal.before, proposal.after)) if each}
    if drawing.original:
        proposals.moves(drawing, proposal)
    st.subheader("Before and after" if drawing.original else "Its measures", anchor=False)
    widgets.table(
        audit_tables.metric_table(columns, election), f"{state.name} {plan.name} measures", height="content", width=700
    )
    if proposal.before and not drawing.original:
        widgets.aside(words.RAGGED)
    frame.link("Trade-offs", "What each measure means")
    widgets.notes(drawing.notes)
