"""The button for a map to embed."""

from html import escape

import streamlit as st

from localfair.audit.plan.plan_audit import Audit
from localfair.dashboard.widgets import download, file_name, say
from localfair.display import EMBED_PIXELS
from localfair.figures.documents.embed import embed_html
from localfair.wording.finding import subject


def button(audit: Audit, answer: object = None, shown: str = "complaints") -> None:
    outcome = audit.outcome
    if outcome.state.shapes is None:
        return
    name = file_name(outcome.state.name, outcome.plan.name, "map", suffix=".html")
    with st.popover("Embed the map"):
        say("One file with the finding, this map, its complaints and a search for towns. It needs no server.")
        download("Download the page to embed", lambda: embed_html(audit), name, type="primary")
        say("Put it on your site, and paste this into your story:")
        title = escape(f"Local fairness: {subject(outcome)}")
        style = f"width: 100%; height: {EMBED_PIXELS}px; border: 0"
        frame = f'<iframe src="{name}" title="{title}" style="{style}"></iframe>'
        st.code(frame, language=None, wrap_lines=True)
