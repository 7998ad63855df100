"""Compare: two plans side by side, or many in a table."""

import streamlit as st

from localfair.dashboard import frame, params
from localfair.dashboard.panels import many_plans, selection, two_plans

MODES = {"two": "Two plans", "many": "Many plans"}

with frame.page("Compare", "How do plans differ, and for whom?"):
    view = selection.choose()
    controls = st.container(horizontal=True, vertical_alignment="bottom", gap="medium")
    with controls:
        mode = params.pick("compare", "Compare", MODES, "two", st.segmented_control, required=True)
    if mode == "many":
        many_plans.show(view, controls)
    else:
        two_plans.show(two_plans.choose(view, controls))
