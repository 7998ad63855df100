"""My plans: everything that this browser has saved."""

import streamlit as st

from localfair.dashboard import frame, visitor, widgets
from localfair.dashboard.panels import saved_list

with frame.page("My plans", "Your uploads, edits, drawn plans, ensembles and states."):
    if visitor.is_unknown():
        widgets.aside("Looking for this browser's work…")
        st.stop()
    saved_list.terms()
    saved_list.show()
