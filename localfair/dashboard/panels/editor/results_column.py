"""The column beside the map: the live findings, the figures beside the starting plan's, and a fix for a complaint."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from html import escape
from typing import Any, NamedTuple

import streamlit as st

from localfair.audit.comparing.comparison import complaint_changes, counterpart
from localfair.audit.groups import Group
from localfair.audit.plan.plan_audit import Audit, audit_plan
from localfair.cache import digest
from localfair.dashboard import widgets
from localfair.dashboard.jobs import results, waiting
from localfair.dashboard.panels.editor import component
from localfair.dashboard.panels.editor.strokes import stroke_between
from localfair.dashboard.url import communities
from localfair.dashboard.url.view import Selection
from localfair.drawing.edit import Edit, people_moved
from localfair.drawing.equalize import population_range
from localfair.drawing.fix import Fix, fix_complaint
from localfair.drawing.flaws import Flaws, edit_warnings
from localfair.figures.tables.columns import SUMMARY
from localfair.metrics.communities import grid_of
from localfair.metrics.homes import residents
from localfair.model import Balance, Plan, State
from localfair.wording import communities as community_wording
from localfair.wording import editing, words

KEPT_AUDITS = 3
MOST_UNFOLDED = 4
"""Further complaints are folded away."""


class _FixRequest(NamedTuple):
    id: str
    subject: object
    """Names the edit and the audit. A request lapses when either changes."""
    complaint: int


@dataclass(frozen=True)
class _Offer:
    id: str
    complaint: Group
    fix: Fix


def _subject(edit: Edit, audit: Audit) -> object:
    return results.key_of("fix", audit, digest(edit.moved_to, edit.pinned))


def _request_fix(edit: Edit, audit: Audit, complaint: int) -> None:
    """The callback of "Fix this complaint". `complaint` is a position in the audit's list."""
    st.session_state["fix"] = _FixRequest(secrets.token_hex(8), _subject(edit, audit), complaint)
    waiting.forget_cancelled()


def _poll_fix(edit: Edit, audit: Audit) -> _Offer | None:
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
        st.info(widgets.plain(editing.no_fix(complaint, has_own_moves=bool(edit.pinned.any()))))
    return _Offer(asked.id, complaint, found[0]) if found and found[0] else None


def _describe_fix(offer: _Offer, before: Audit, after: Audit) -> None:
    """Who moves, and what becomes of the populations and the complaints."""
    fix = offer.fix
    widgets.labelled("Proposed fix.", editing.fix_moves(offer.complaint, fix.transfers, len(fix.precincts)))
    widgets.aside(editing.transfers(fix.transfers, fix.edit.start.labels))
    ranges = (population_range(each.outcome.state, each.outcome.plan) for each in (before, after))
    widgets.say(editing.fix_range(*ranges), *editing.fix_effects(complaint_changes(before, after), after.c))


def _community_figures(state: State, start: Plan, now: Plan) -> list[tuple[str, str, str]]:
    """Rows of a name, the starting plan's count, and the edited plan's. Any warning on the files is shown too."""
    if (chosen := communities.chosen(state)) is None:
        return []
    widgets.warnings(chosen.notes)
    grid, rows = grid_of(state, chosen), []
    if grid.names:
        before, after = (sum(division.is_split for division in grid.divisions(plan)) for plan in (start, now))
        rows.append((SUMMARY["split_communities"].heading, f"{before:,}", f"{after:,}"))
    if chosen.homes:
        before, after = (residents(state, plan, chosen.homes, start).paired_members for plan in (start, now))
        rows.append((SUMMARY["paired_members"].heading, f"{before:,}", f"{after:,}"))
    return rows


def _outline_community(state: State, plan: Plan, balance: Balance) -> dict[str, Any]:
    """Offer a community to outline, and say how the plan divides it. Returns what the map needs."""
    chosen = communities.chosen(state)
    if chosen is None or not (grid := grid_of(state, chosen)).names:
        return {}
    division = communities.pick_one(grid.divisions(plan, balance), "Outline a community")
    last, st.session_state["outlined"] = st.session_state.get("outlined"), division and division.name
    if division is None:
        return {}
    widgets.aside(community_wording.community(division))
    precincts = grid.outline(division.name).tolist()
    zoom = {"zoom": {"id": secrets.token_hex(8), "precincts": precincts}} if division.name != last else {}
    return {"community": precincts} | zoom


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    head = "".join(f'<th scope="col">{escape(heading)}</th>' for heading in headings)
    body = "".join(
        f'<tr><th scope="row">{escape(name)}</th>{"".join(f"<td>{escape(cell)}</td>" for cell in cells)}</tr>'
        for name, *cells in rows
    )
    st.html(f'<table class="lf-figures"><tr><td></td>{head}</tr>{body}</table>')


def _zoom_to(complaint: Group) -> None:
    st.session_state["zoom"] = {"id": secrets.token_hex(8), "precincts": complaint.members.tolist()}


def _complaints(audit: Audit, start: Audit | None, on_fix: Callable[[int], None] | None, why_no_fix: str) -> None:
    """Each complaint beside what it was in `start`, if that is given. Without `on_fix`, none can be fixed."""
    if start:
        new = [group for group in audit.complaints if counterpart(group, start) is None]
        for label, sentence in editing.new_and_gone(
            new, [g for g in start.complaints if counterpart(g, audit) is None]
        ):
            widgets.labelled(label, sentence)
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


def _audit(start: Audit, edit: Edit, flaws: Flaws) -> Audit:
    """The edit's audit on the same neutral plans as the start's. It is quick, so it needs no job."""
    if not len(edit.touched):
        return start
    outcome, kept = start.outcome, st.session_state.setdefault("edit-audits", {})
    plan = replace(edit.plan, unfinished=bool(flaws), tuned_to=())  # This page has its own words for being tuned.
    key = results.key_of("edit", start, plan)
    if key not in kept:
        kept[key] = audit_plan(outcome.state, plan, start.ensemble, outcome.election)
        for old in list(kept)[:-KEPT_AUDITS]:
            del kept[old]
    return kept[key]


def show(view: Selection, edit: Edit, balance: Balance, flaws: Flaws) -> dict[str, Any]:
    """Fill the column. Returns what the map needs from it: the outlines, and any fix that is on offer."""
    state = view.state
    start = results.poll_audit(view, edit.start, "start-audit", avoid=edit.start.tuned_to)
    if start is None:
        if flaws:
            widgets.banner(editing.unfinished(edit.start.labels, flaws))
        widgets.aside("You can edit already. The complaints follow once the neutral plans are ready.")
        rows = [editing.range_row(state, edit.start, edit.plan), *_community_figures(state, edit.start, edit.plan)]
        _table(("At the start", "Now"), rows)
        return _outline_community(state, edit.plan, balance)
    audit, news = _audit(start, edit, flaws), {}
    on_fix = None if flaws else partial(_request_fix, edit, audit)
    with st.container(key="proposal", gap="xsmall"):
        if offer := _poll_fix(edit, audit):
            stroke, edit, before = stroke_between(edit, offer.fix.edit), offer.fix.edit, audit
            audit, on_fix = _audit(start, edit, flaws), None
            _describe_fix(offer, before, audit)
            news["offer"] = {"id": offer.id, "isFix": True, "stroke": stroke, "words": editing.FIX_ON_MAP}
    is_changed = len(edit.touched) > 0
    widgets.aside(editing.one_election(view.election))
    if flaws:
        widgets.banner(editing.unfinished(edit.start.labels, flaws))
    else:
        widgets.banner(editing.live_finding(audit, is_changed, edit_warnings(state, edit)))
    rows = [*editing.figures(start, audit, people_moved(state, edit)), editing.range_row(state, edit.start, edit.plan)]
    _table(
        ("At the start", "With the fix" if offer else "Now"), rows + _community_figures(state, edit.start, edit.plan)
    )
    news |= _outline_community(state, edit.plan, balance)
    why_no_fix = "Accept or undo the proposed fix first." if offer else "Finish the plan first."
    _complaints(audit, start if is_changed else None, on_fix, why_no_fix)
    outlines = [{"label": words.letter(n), "members": g.members.tolist()} for n, g in enumerate(audit.complaints)]
    return news | {"complaints": outlines}
