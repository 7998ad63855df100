"""The "Fix this complaint" button: its request, its job, and the offer that the browser shows."""

import secrets
from dataclasses import dataclass
from typing import NamedTuple

import streamlit as st

from localfair.audit.groups import Group
from localfair.audit.plan.plan_audit import Audit
from localfair.cache import digest
from localfair.dashboard import widgets
from localfair.dashboard.jobs import results, waiting
from localfair.dashboard.panels.editor import component
from localfair.dashboard.widgets import plain
from localfair.drawing.edit import Edit
from localfair.drawing.fix import Fix, fix_complaint
from localfair.wording import editing


class _Request(NamedTuple):
    id: str
    subject: object
    """Names the edit and the audit. A request lapses when either changes."""
    complaint: int


@dataclass(frozen=True)
class Offer:
    id: str
    complaint: Group
    fix: Fix


def _subject(edit: Edit, audit: Audit) -> object:
    return results.key_of("fix", audit, digest(edit.moved_to, edit.pinned))


def request(edit: Edit, audit: Audit, complaint: int) -> None:
    """The button's callback. `complaint` is a position in the audit's list."""
    st.session_state["fix"] = _Request(secrets.token_hex(8), _subject(edit, audit), complaint)
    waiting.forget_cancelled()


def poll(edit: Edit, audit: Audit) -> Offer | None:
    """The fix that was asked for and has not been answered, once it is ready. Until then it shows the progress."""
    asked = st.session_state.get("fix")
    if asked is None or asked.subject != _subject(edit, audit) or asked.id == component.message().get("answered"):
        st.session_state["fix"] = None
        return None
    complaint = audit.complaints[asked.complaint]
    # The result is wrapped, since None is what `waiting.poll` gives while it waits.
    found = waiting.poll(
        "fix",
        (asked.subject, asked.complaint),
        lambda progress: [fix_complaint(edit, complaint, audit.ensemble, c=audit.c, progress=progress)],
    )
    if found and found[0] is None:
        st.info(plain(editing.no_fix(complaint, has_own_moves=bool(edit.pinned.any()))))
    return Offer(asked.id, complaint, found[0]) if found and found[0] else None


def describe(offer: Offer, changes: list[tuple[Group | None, Group | None]], c: float) -> None:
    """Who moves, and what becomes of the complaints."""
    fix = offer.fix
    widgets.labelled("Proposed fix.", editing.fix_moves(offer.complaint, fix.transfers, len(fix.precincts)))
    widgets.aside(editing.transfers(fix.transfers, fix.edit.start.labels))
    widgets.say(*editing.fix_effects(changes, c))
