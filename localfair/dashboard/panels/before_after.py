"""The before-and-after graphic on a page, with its title to edit and its downloads."""

from functools import partial
from html import escape

import streamlit as st

from localfair.audit.comparing.changes import Changes
from localfair.audit.plan.plan_audit import Audit
from localfair.dashboard import widgets
from localfair.dashboard.jobs import results, waiting
from localfair.dashboard.panels import downloads, embed, maps

LONGEST_TITLE = 160


def show(before: Audit, after: Audit, dated: bool = True) -> None:
    """Both plans' maps. If the plans are not `dated`, neither is called before or after."""
    if not maps.has_shapes(after.outcome.state):
        return
    # Matplotlib is slow to import.
    from localfair.figures.documents import before_after as documents
    from localfair.figures.maps.before_after import BeforeAfter

    old, new = before.outcome, after.outcome
    graphic = BeforeAfter(Changes.of(before, after), dated)
    key = results.key_of("before-after", new.state, old.plan, new.plan, new.election, dated)
    usual = graphic.changes.title()
    left, right = st.columns([3, 1], gap="medium")
    with right:
        # Each pair of plans has its own box, so that no title outlives the figures that it gives.
        typed = st.text_area("Title of the graphic", usual, max_chars=LONGEST_TITLE, key=f"graphic-title-{hash(key)}")
        title = " ".join(typed.split()) or usual
    with left:
        st.html(f'<p style="font-size:1.35em;font-weight:700;line-height:1.2">{escape(title)}</p>')
        if figure := waiting.poll("before-after", key, lambda _: documents.figure_html(graphic, "")):
            st.html(figure)
    with right, st.container(horizontal=True):
        for kind in ("png", "svg"):
            name = graphic.subject.file_name(f".{kind}")
            widgets.download(f"Graphic ({kind.upper()})", partial(graphic.image, title, kind), name)
        page = partial(documents.embed_html, graphic, title)
        embed.offer("Embed the graphic", "One file with both maps and what changed.", page, graphic.subject)
        downloads.report(after, graphic=graphic, title=title)
