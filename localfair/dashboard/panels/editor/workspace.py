"""One run of the editor: save the strokes that have come, and answer the browser.

The first stroke on a plan that is not the visitor's own edit starts an edited copy of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import streamlit as st

from localfair.audit.answer import Answer, Yardstick
from localfair.cache import digest
from localfair.dashboard import frame, runs, widgets
from localfair.dashboard.jobs import results, waiting
from localfair.dashboard.panels import checklist, downloads
from localfair.dashboard.panels.editor import component, results_column
from localfair.dashboard.panels.editor.strokes import Record, Stroke, codes_of, stroke_between, strokes_in
from localfair.dashboard.saved import library, visitor
from localfair.dashboard.url import neutral, params
from localfair.dashboard.url.view import Selection
from localfair.drawing.edit import Edit, people_moved, transfers
from localfair.drawing.flaws import Flaws, edit_warnings, flaws_of
from localfair.drawing.rebalance import even_out, even_out_to_range
from localfair.model import Balance, Plan, State
from localfair.model.tuning import is_among, marks_of, seed_mark, tuned
from localfair.progress import Progress
from localfair.sampling.runner import run_recipe
from localfair.wording import editing


@dataclass(frozen=True)
class Setting:
    """What an edit is made against: the tolerance, and the marks of the neutral plans on screen."""

    state: State
    balance: Balance
    marks: tuple[str, ...]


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


def plan_to_save(setting: Setting, edit: Edit, name: str, tuned_to: Sequence[str] = ()) -> Plan:
    """The edit as every other page sees it: named, marked if unfinished, and known to be tuned."""
    state, start = setting.state, edit.start
    notes = (*edit_warnings(state, edit), editing.origin(start.name, people_moved(state, edit)))
    plan = replace(edit.plan, name=name, notes=notes, unfinished=bool(flaws_of(state, edit, setting.balance)))
    return tuned(plan, [*tuned_to, *setting.marks])


def _start_edit(setting: Setting, plan: Plan, strokes: Sequence[Stroke]) -> str:
    """Save a new edit of the plan. Returns its key."""
    record, _ = Record(Edit.of(plan)).after(strokes)
    edited = plan_to_save(setting, record.edit, f"{plan.name}, edited")
    return library.start_edit(setting.state, plan, edited, record.to_json(setting.state))


def _save_strokes(setting: Setting, key: str, strokes: Sequence[Stroke]) -> str | None:
    """Add strokes to the newest copy of a saved edit.

    If one overrides what another tab did meanwhile, that tab's version is kept as a plan of its own, whose name is
    returned.
    """
    state, overridden = setting.state, list[tuple[Plan, Plan, Record]]()

    def change(first: Plan, plan: Plan, saved: dict[str, Any]) -> tuple[Plan, dict[str, Any]]:
        before = Record.from_json(state, first, saved)
        record, overrode = before.after(strokes)
        if overrode:
            overridden.append((first, replace(plan, name=f"{plan.name}, other tab's version"), Record(before.edit)))
        return plan_to_save(setting, record.edit, plan.name, plan.tuned_to), record.to_json(state)

    library.update_edit(state, key, change)
    if not overridden:
        return None
    first, plan, record = overridden[-1]
    copy = library.start_edit(state, first, plan, record.to_json(state))
    return library.plans(state).titles()[copy]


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
        if kept := _save_strokes(setting, key, strokes):
            st.session_state["overridden"] = {key: kept}
    elif strokes:
        if author not in copies:
            copies[author] = _start_edit(setting, shown.plan, strokes)
        params.put(plan=copies[author])
        st.rerun()


def _evened(view: Selection, balance: Balance, edit: Edit, max_range: int | None) -> dict[str, Any]:
    """The stroke that evens the edit out, to the tolerance or to a range, and the words that go with it."""
    state, plan = view.state, edit.plan
    if max_range is None:
        even = even_out(state, edit, balance)
    else:
        is_blind = plan.requirements and plan.requirements.blind
        even, done = even_out_to_range(state, edit, balance, max_range, [] if is_blind else [view.election])
    stroke, left = stroke_between(edit, even), flaws_of(state, even, balance)
    if max_range is None or left:
        said = editing.evened_out(int(transfers(state, edit, even).sum()), len(stroke["precincts"]), plan.labels, left)
    else:
        said = editing.evened_to_range(done, max_range, len(plan.split_precincts) - len(even.plan.split_precincts))
    return {"isFix": False, "stroke": stroke, "words": said}


def _answer_even_out(view: Selection, balance: Balance, edit: Edit) -> dict[str, Any]:
    """The browser asks again until it is answered, and the work can take seconds, so the last answer is kept."""
    message = component.message()
    max_range = message.get("range") if type(message.get("range")) is int and message["range"] >= 0 else None
    asked = message["evenOut"], digest(edit.start.identity, edit.moved_to, edit.pinned)
    if st.session_state.get("evened", (None,))[0] != asked:
        st.session_state["evened"] = asked, _evened(view, balance, edit, max_range)
    return {"id": asked[0], **st.session_state["evened"][1]}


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


def export_menu(view: Selection, plan: Plan, with_answer: bool = True) -> None:
    """The Export menu of an edited or drawn plan. Its package has the answer that “Check a plan” would give.

    That answer is from neutral plans which the plan was not tuned to, so they are drawn only if it is asked for.
    """
    state, basis, own = view.state, view.election.basis, neutral.uploaded(view.state)
    own = None if own is None or is_among(own, plan.tuned_to) else own
    recipe, count = neutral.recipe_in_link(state, plan.districts, plan.tuned_to), neutral.plans_in_link()

    def answer(progress: Progress) -> Answer:
        fresh = own or run_recipe(state, recipe, count, progress=progress)
        return Yardstick.of(state, fresh, basis=basis, progress=progress).answer(plan)

    key = results.key_of("fresh answer", state, plan, own, recipe, count, basis)
    downloads.plan(state, plan, waiting.for_download(key, answer, heavy=True) if with_answer else None)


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
                news |= results_column.show(view, edit, setting.balance, flaws)
            if shown.is_edit:
                with st.container(horizontal=True, key="next"):
                    if not flaws and st.button("Check it afresh", type="primary", help=editing.WHY_CHECK):
                        frame.go("check")
                    export_menu(view, shown.plan)
        if component.message().get("evenOut"):
            news["offer"] = _answer_even_out(view, setting.balance, edit)
        with left:
            component.show(view.state, edit.start, view.election, setting.balance, news)
            checklist.show(view.state, shown.plan)
