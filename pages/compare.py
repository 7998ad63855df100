"""Compare: two plans side by side, many in a table, or a plan against communities."""

import streamlit as st

from localfair.dashboard.panels import communities, many_plans, selection, two_plans
from localfair.dashboard.url import params

MODES = {"two": "Two plans", "many": "Many plans", "communities": "Communities"}

view = selection.choose()
controls = st.container(horizontal=True, vertical_alignment="bottom", gap="medium")
with controls:
    mode = params.pick("compare", "Compare", MODES, "two", st.segmented_control, required=True)
if mode == "many":
    many_plans.show(view, controls)
elif mode == "communities":
    communities.show(view)
else:
    two_plans.show(view, controls)
