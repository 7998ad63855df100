"""The column beside the map: the finding, the figures beside the starting plan's, and the complaints."""

import secrets
from collections.abc import Callable, Sequence
from html import escape

import streamlit as st

from localfair.audit.comparing.comparison import counterpart
from localfair.audit.groups import Group
from localfair.audit.plan.plan_audit import Audit
from localfair.dashboard import widgets
from localfair.drawing.flaws import Flaws
from localfair.model import Plan
from localfair.wording import editing, words

MOST_UNFOLDED = 4
"""Further complaints are folded away."""


def banner(plan: Plan, flaws: Flaws, audit: Audit | None, is_edited: bool) -> None:
    """An unfinished plan says so at once, even before there are neutral plans to audit it with."""
    if flaws:
        widgets.banner(editing.unfinished(plan.labels, flaws))
    elif audit:
        widgets.banner(editing.live_finding(audit, is_edited))


def table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    head = "".join(f'<th scope="col">{escape(heading)}</th>' for heading in headings)
    body = "".join(
        f'<tr><th scope="row">{escape(name)}</th>{"".join(f"<td>{escape(cell)}</td>" for cell in cells)}</tr>'
        for name, *cells in rows
    )
    st.html(f'<table class="lf-figures"><tr><td></td>{head}</tr>{body}</table>')


def _zoom_to(complaint: Group) -> None:
    st.session_state["zoom"] = {"id": secrets.token_hex(8), "precincts": complaint.members.tolist()}


def complaints(audit: Audit, start: Audit | None, on_fix: Callable[[int], None] | None, why_no_fix: str) -> None:
    """Each complaint beside what it was in `start`, if that is given. Without `on_fix`, none can be fixed."""
    count = len(audit.complaints)
    first = st.container(gap="xsmall")
    rest = st.expander(f"{count - MOST_UNFOLDED} more") if count > MOST_UNFOLDED else first
    for number, complaint in enumerate(audit.complaints):
        letter = words.letter(number)
        with first if number < MOST_UNFOLDED else rest, st.container(gap=None):
            since = editing.since_start(complaint, counterpart(complaint, start), audit.c) if start else ""
            widgets.labelled(f"{letter}. {complaint.place}:", editing.complaint(complaint, audit.c), since)
            with st.container(horizontal=True):
                st.button(
                    "Fix this complaint",
                    key=f"fix-{letter}",
                    type="tertiary",
                    on_click=on_fix,
                    args=(number,),
                    disabled=on_fix is None,
                    help=None if on_fix else why_no_fix,
                )
                if complaint.outcome.state.shapes:
                    st.button("Show", key=f"show-{letter}", type="tertiary", on_click=_zoom_to, args=(complaint,))
    if start and (gone := [old for old in start.complaints if counterpart(old, audit) is None]):
        widgets.aside(editing.gone(gone))
