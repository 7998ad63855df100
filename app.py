"""The dashboard, for `streamlit run app.py`. Every page is run by localfair/dashboard/entry.py."""

import streamlit as st

from localfair.dashboard import web

app = st.App(web.ENTRY_SCRIPT, routes=web.routes(), middleware=web.MIDDLEWARE, lifespan=web.lifespan)
