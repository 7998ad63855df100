"""Other elections: the answer election by election, what speaks for the plan, a swing, and uncertain turnout."""

import streamlit as st

from localfair.dashboard import widgets
from localfair.dashboard.jobs import results, waiting
from localfair.dashboard.panels import robustness, selection
from localfair.wording.finding import Headline

view = selection.choose()
audit = results.audit(view)
yardstick = waiting.or_stop(results.poll_yardstick(view.state, audit.ensemble, view.election.basis))
answer = yardstick.answer(view.plan)

st.html(robustness.STYLE)
widgets.banner(Headline(answer.words.headline, (answer.words.how_sure,), answer.words.cautions, answer.tone))
if answer.finding:
    left, right = st.columns([3, 2], gap="large")
    with left:
        robustness.show_elections(audit, answer, yardstick)
    with right, st.container(gap="xsmall"):
        robustness.show_defence(audit, answer, yardstick)
if answer.doubts or answer.is_close_call:
    results.offer_more_plans(audit.ensemble)

widgets.warnings(view.election.notes)
left, right = st.columns([3, 2], gap="large")
with left:
    robustness.show_swing(audit, answer.subject_side)
with right:
    robustness.show_turnout(audit)
robustness.show_carry_over(audit)
