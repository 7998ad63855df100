"""Show me how: the idea, and then the chosen plan in five pictures."""

from html import escape

import streamlit as st
from streamlit.components.v2 import component

from localfair.dashboard import frame, widgets
from localfair.dashboard.jobs import results
from localfair.dashboard.panels import selection
from localfair.figures.documents import tour
from localfair.figures.maps.live_map import ASSETS
from localfair.memo import remembered
from localfair.model import Outcome
from localfair.wording.subject import Subject

WAITING = tour.Slide("The neutral maps are still being drawn", ["This picture will appear when they are done."])

view = selection.choose()
state, plan, election = view.state, view.plan, view.election
box, outcome = st.container(), Outcome(state, plan, election)
subject = repr(results.key_of("tour", state, plan, election))
slides = remembered(
    state, "first slides", subject, lambda: [tour.the_idea(), tour.the_vote(outcome), tour.who_loses(outcome)]
)
with frame.explained():
    if (whole := results.poll_audit(view, plan)) and not (answer := results.poll_answer_of(whole)).provisional:
        audit = whole.at(view.c)
        slides = slides + remembered(
            state,
            "last slides",
            results.key_of("tour", audit),
            lambda: [tour.neutral_maps(audit, answer), tour.the_complaint(audit), tour.the_answer(audit, answer)],
        )
        elections = list(dict.fromkeys([election.key, *(each.key for each in answer.elections)]))
        st.session_state["page-credit"] = Subject.of(
            audit, "", election=[state.election(key) for key in elections]
        ).source

with box:
    script, style = ((ASSETS / name).read_text("utf-8") for name in ("tour.js", "tour.css"))
    data = {"subject": subject, "steps": tour.STEPS, "waiting": WAITING.to_dict()}
    show = component("localfair_tour", js=script, css=style, isolate_styles=False)
    show(key="tour", data=data | {"slides": [slide.to_dict() for slide in slides]})

frame.link("check", "Back to the answer")
with st.expander("Sources, credits and licences"):
    st.markdown(
        "The method is from Ko, Taylor, Agarwal and Munagala, *All Politics is Local: Redistricting via Local "
        "Fairness*. localfair's code is under the MIT licence. The data has its own terms, given here for this state."
    )
    st.html(f'<div class="credits">{escape(state.credits)}</div>')
widgets.notes(state.notes)
