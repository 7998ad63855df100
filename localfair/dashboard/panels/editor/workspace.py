"""One run of the editor: save the strokes that have come, audit the result, and answer the browser."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from localfair.audit.comparing.comparison import complaint_changes
from localfair.audit.plan.plan_audit import Audit, audit_plan
from localfair.dashboard import frame, runs, widgets
from localfair.dashboard.jobs import results, waiting
from localfair.dashboard.panels import downloads
from localfair.dashboard.panels.editor import communities, component, fixing, results_column, saving
from localfair.dashboard.panels.editor.saving import Setting
from localfair.dashboard.panels.editor.strokes import Record, codes_of, stroke_between, strokes_in
from localfair.dashboard.saved import library, visitor
from localfair.dashboard.url import neutral, params
from localfair.dashboard.url.view import Selection
from localfair.drawing.edit import Edit, people_moved, transfers
from localfair.drawing.flaws import Flaws, flaws_of
from localfair.drawing.rebalance import even_out
from localfair.model import Balance, Plan
from localfair.model.tuning import is_among, marks_of, seed_mark
from localfair.wording import editing, words

KEPT_AUDITS = 3


@dataclass(frozen=True, eq=False)
class _Shown:
    """The plan on screen. Until the first stroke it is the chosen plan itself, and is not the visitor's own edit."""

    plan: Plan
    record: Record
    is_edit: bool


def _shown(view: Selection) -> _Shown:
    if saved := library.edit_of(view.state, view.plan_key or ""):
        return _Shown(saved.plan, Record.from_json(view.state, saved.start, saved.extra), is_edit=True)
    return _Shown(view.plan, Record(Edit.of(view.plan)), is_edit=False)


def _setting(view: Selection, start: Plan) -> Setting:
    """It does not wait for the neutral plans, so strokes are saved while those are being drawn.

    As on every page, they are never those that the starting plan was tuned to.
    """
    state, districts, avoid = view.state, start.districts, start.tuned_to
    if (uploaded := neutral.uploaded(state)) is not None and not is_among(uploaded, avoid):
        return Setting(state, Balance.of(state, districts, uploaded.epsilon), marks_of(uploaded))
    recipe = neutral.recipe_in_link(state, districts, avoid)
    drawing = waiting.job_queue.find(neutral.drawing_key(state, districts, avoid))
    marks = marks_of(drawing.result) if drawing and drawing.result else (seed_mark(recipe.seed),)
    return Setting(state, Balance.of(state, districts, recipe.epsilon), marks)


def _take_strokes(view: Selection, setting: Setting, shown: _Shown) -> None:
    """Save the strokes for this plan that the last message holds. Those for another plan wait in the browser."""
    message, copies = component.message(), st.session_state.setdefault("edited-copies", {})
    author, key = str(message.get("author")), str(view.plan_key)
    # Until the browser hears of the copy that its first stroke started, it goes on naming the original.
    if message.get("state") != view.state.fingerprint or key not in (message.get("plan"), copies.get(author)):
        return
    # Streamlit can drop a change of address, or undo it with a late message. A reload would then show the original.
    if key != message.get("plan") or key != st.query_params.get("plan"):
        st.query_params["plan"] = key
    strokes = shown.record.unapplied(strokes_in(message.get("streams"), shown.record.edit.start))
    if strokes and shown.is_edit:
        if kept := saving.carry_on(setting, key, strokes):
            st.session_state["overridden"] = {key: kept}
    elif strokes:
        if author not in copies:
            copies[author] = saving.start(setting, shown.plan, strokes)
        params.put(plan=copies[author])
        st.rerun()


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


def _evened(setting: Setting, edit: Edit, request: object) -> dict[str, Any]:
    state, balance = setting.state, setting.balance
    even = even_out(state, edit, balance)
    stroke = stroke_between(edit, even)
    people, left = int(transfers(state, edit, even).sum()), flaws_of(state, even, balance)
    said = editing.evened_out(people, len(stroke["precincts"]), edit.start.labels, left)
    return {"id": request, "isFix": False, "stroke": stroke, "words": said}


def _results(view: Selection, setting: Setting, shown: _Shown, flaws: Flaws) -> dict[str, Any]:
    """Fill the column beside the map. Returns what the map needs from the audit."""
    state, edit = view.state, shown.record.edit
    start = results.poll_audit(view, edit.start, "start-audit", avoid=edit.start.tuned_to)
    if start is None:
        results_column.banner(shown.plan, flaws, None, shown.is_edit)
        widgets.aside("You can edit already. The complaints follow once the neutral plans are ready.")
        if rows := communities.figures(state, edit.start, edit.plan):
            results_column.table(("At the start", "Now"), rows)
        return communities.outline(state, edit.plan, setting.balance)
    audit, news = _audit(start, edit, flaws), {}
    on_fix = None if flaws else partial(fixing.request, edit, audit)
    with st.container(key="proposal", gap="xsmall"):
        if offer := fixing.poll(edit, audit):
            stroke, edit, before = stroke_between(edit, offer.fix.edit), offer.fix.edit, audit
            audit, on_fix = _audit(start, edit, flaws), None
            fixing.describe(offer, complaint_changes(before, audit), audit.c)
            news["offer"] = {"id": offer.id, "isFix": True, "stroke": stroke, "words": editing.FIX_ON_MAP}
    is_changed = len(edit.touched) > 0
    results_column.banner(shown.plan, flaws, audit, is_changed)
    rows = editing.figures(start, audit, people_moved(state, edit)) + communities.figures(state, edit.start, edit.plan)
    results_column.table(("At the start", "With the fix" if offer else "Now"), rows)
    news |= communities.outline(state, edit.plan, setting.balance)
    why_no_fix = "Accept or undo the proposed fix first." if offer else "Finish the plan first."
    results_column.complaints(audit, start if is_changed else None, on_fix, why_no_fix)
    outlines = [{"label": words.letter(n), "members": g.members.tolist()} for n, g in enumerate(audit.complaints)]
    return news | {"complaints": outlines}


def _news(view: Selection, shown: _Shown, flaws: Flaws) -> dict[str, Any]:
    edit, is_kept = shown.record.edit, view.plan_key not in visitor.work().unsaved
    return {
        "state": view.state.fingerprint,  # Strokes name precincts by position, so they hold only for these.
        "plan": view.plan_key,
        "moves": {"precincts": edit.touched.tolist(), "codes": codes_of(edit)[edit.touched].tolist()},
        "applied": dict(shown.record.applied),
        "savedAs": "" if not shown.is_edit else "Saved in My plans" if is_kept else "Kept in this tab only",
        "cutOff": flaws.cut_off.tolist(),
        "inPieces": flaws.in_pieces.tolist(),
        "canRejoin": bool(np.any(~edit.pinned[flaws.cut_off])),
        "complaints": [],
        "zoom": st.session_state.pop("zoom", None),
    }


@runs.fragment()
def show(view: Selection) -> None:
    """A stroke runs only this again, and not the whole page."""
    with st.container(key="workspace"), frame.explained():
        notices = st.container()
        left, right = st.columns([9, 4], gap="medium")
        shown, refused = _shown(view), True
        setting = _setting(view, shown.record.edit.start)
        with notices, frame.explained():
            _take_strokes(view, setting, shown)
            refused = False
        shown = _shown(view)
        edit = shown.record.edit
        flaws = flaws_of(view.state, edit, setting.balance)
        news = _news(view, shown, flaws) | {"refused": refused}
        with right, st.container(key="results", gap="xsmall"):
            if kept := st.session_state.get("overridden", {}).get(view.plan_key):
                st.warning(widgets.plain(editing.overrode_other_tab(kept)))
            with frame.explained():
                news |= _results(view, setting, shown, flaws)
            if shown.is_edit:
                with st.container(horizontal=True, key="next"):
                    if not flaws and st.button("Check it afresh", type="primary", help=editing.WHY_CHECK):
                        frame.go("Check a plan")
                    downloads.plan(view.state, shown.plan)
        if request := component.message().get("evenOut"):
            news["offer"] = _evened(setting, edit, request)
        with left:
            component.show(view.state, edit.start, view.election, setting.balance, news)
