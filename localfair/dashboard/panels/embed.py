"""The buttons for pages to embed, with the code that shows one in a story."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from localfair.audit.answer import Answer
from localfair.audit.plan.plan_audit import Audit
from localfair.dashboard.widgets import download, say
from localfair.figures.documents.embed import embed_html, frame_code, whole_map
from localfair.wording.subject import Subject


def button(audit: Audit, answer: Answer | None = None, shown: str = "complaints", chosen: int | None = None) -> None:
    """Offer the map that is `shown`, "complaints" or "seats", opening on the complaint at position `chosen` if any."""
    if audit.outcome.state.shapes is not None:
        about = "One file with the answer, this map, its complaints and a search for towns."
        page = partial(embed_html, audit, answer, shown, chosen)
        offer("Embed the map", about, page, whole_map(audit, shown).subject)


def offer(label: str, about: str, page: Callable[[], str], subject: Subject) -> None:
    """A menu with the page's download, and the code to paste."""
    name = subject.file_name("-embed.html")
    with st.popover(label):
        say(about, "It needs no server.")
        download("Download the page to embed", page, name, type="primary")
        say("Put it on your site, and paste this into your story:")
        st.code(frame_code(name, subject.title), language=None, wrap_lines=True)
