"""The table of many plans: its drop box, its choice of rows, and what ticking rows opens."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from localfair import text
from localfair.audit.comparing.changes import Changes
from localfair.audit.comparing.many_plans import PlanTable, audit_each, usual_districts
from localfair.audit.plan.plan_audit import Audit
from localfair.cache import digest
from localfair.dashboard import frame, widgets
from localfair.dashboard.jobs import results, waiting
from localfair.dashboard.panels import uploads
from localfair.dashboard.saved import library
from localfair.dashboard.url import areas, communities, neutral, params
from localfair.dashboard.url.view import NEUTRAL_PLAN, Selection, enacted_at_hand, load_plan, plan_options
from localfair.errors import LocalFairError, WrongState, without_flags
from localfair.figures.tables import many_plans
from localfair.figures.tables.columns import Table
from localfair.formats.many_plans import Found, Unread, commonest_ground, plan_in, read_each
from localfair.formats.matching.ground import OtherGround
from localfair.formats.opening.uploads import Upload
from localfair.formats.reporting.reading import Reading
from localfair.model import Plan, State
from localfair.wording import baseline, comparison, finding, words

BOX = "many-plans-upload"
MOST_PLANS = 200
"""The most that one drop adds, and that a link lists. `localfair compare` has no such limit."""
MOST_SAID = 8
"""Statements beyond these are folded away."""
ROW_HEIGHT, MOST_ROWS_SHOWN = 35, 15
_BY_WIDTH = """<style>
.answers { width: 100%; border-collapse: collapse; table-layout: fixed; font-size: 0.85rem; overflow-wrap: anywhere; }
.answers :is(th, td) { padding: 0.3em 0.5em 0.3em 0; border-bottom: 1px solid #e3e6ea; text-align: left; }
@media (min-width: 641px) { .stElementContainer:has(.answers) { display: none; } }
@media (max-width: 640px) {
  .st-key-rows:has(.answers) .stElementContainer:has(.stDataFrame, .aside) { display: none; }
}
</style>"""
"""A grid cannot wrap its cells, so on a phone a plain table of the answers takes its place."""


@dataclass(frozen=True)
class _Elsewhere:
    """The last drop, if some of it is for another state or area. It is read again if the visitor goes there."""

    files: Sequence[Upload]
    digest: str
    read_for: str
    """The identity of the state that it was read for."""
    error: WrongState | OtherGround
    rows: list[str]
    """The keys of its rows that go with it, if the visitor goes there."""


def show(view: Selection, controls: DeltaGenerator) -> None:
    """`controls` is the row in which to offer the choice of plans."""
    state = view.state
    with controls, st.popover("Add proposals", key=f"proposals-{uploads.digest_of(BOX)}", type="primary"):
        about = "Any mix of formats, or a zip of many plans. Each is saved in My plans."
        files = uploads.dropped("Drop in the proposals", BOX, about)
    if files:
        _take(state, files, uploads.digest_of(BOX))
        uploads.discard(BOX)
        st.rerun()
    _offer_elsewhere(state)
    current = view.plan if view.plan_key else None
    with controls:
        plans, unread = _chosen_plans(state, current, view.plan_key)
    districts = current.districts if current else usual_districts(plans.values())
    if districts is None:
        st.info("There is no plan here yet. Press “Add proposals”, and drop in any number of them.")
        widgets.lines(f"{each.name} was not audited. {without_flags(each.error)}" for each in unread)
        return
    marks = [mark for plan in plans.values() for mark in plan.tuned_to]
    if (ensemble := neutral.poll_ensemble(state, districts, marks)) is None:
        return
    if results.poll_yardstick(state, ensemble, view.election.basis) is None:
        return
    causes = tuple((each.name, str(each.error)) for each in unread)
    given = communities.chosen(state)
    in_use = given and (given.fingerprint, given.notes)
    table = waiting.need(
        "many-plans",
        results.key_of("many plans", state, view.election, ensemble, current, causes, in_use, *plans.values()),
        lambda progress: audit_each(
            state,
            [*plans.values(), *unread],
            ensemble,
            view.election,
            current=current,
            communities=given,
            progress=progress,
        ),
    )
    ticked = _show_table(table)
    widgets.lines(without_flags(table.rows[row].reason) for row in ticked if not table.rows[row].findings)
    keys = [[*plans][row] for row in ticked if table.rows[row].findings]
    if len(keys) > 2:
        st.info("Tick one plan for its audit, or two to compare them.")
    elif keys:
        audits = {key: results.audit(view, plans[key], f"ticked-{slot}", marks) for slot, key in enumerate(keys)}
        with st.container(border=True):
            _show_ticked(view, audits)
    _explain(table, tuned=bool(marks))
    if any(row.ranked for row in table.rows):
        st.subheader(
            widgets.plain(f"Among the {baseline.name(ensemble)}, in {view.election.title}"),
            anchor=False,
            help=words.TERMS["neutral"],
        )
        widgets.lines(many_plans.about_all_plans(table))
        widgets.aside(comparison.CHART)
        widgets.chart(
            many_plans.rank_chart(table),
            "ranks",
            many_plans.subject(table, "ranks on seats and complaints", with_answer=False),
        )
    widgets.notes(table.notes)


def _read(state: State, files: Sequence[Upload], drop: str) -> list[Found]:
    key = ("reading many", state.identity, drop)
    return waiting.need("reading-many", key, lambda progress: read_each(state, files, progress=progress))


def _take(state: State, files: Sequence[Upload], drop: str, has_moved: bool = False) -> None:
    """Save the plans among the files, whose hash is `drop`. Each of the others is saved as a row that says why.

    If the visitor `has_moved` here for these files, those of other states are left out.
    """
    found, added, misplaced, rows = _read(state, files, drop), [], [], []
    if left_out := found[MOST_PLANS:]:
        cause = LocalFairError(f"One drop adds up to {MOST_PLANS} plans. Drop the rest separately.")
        found = [*found[:MOST_PLANS], Unread(f"The rest ({text.count(len(left_out), 'plan')})", cause)]
    for position, item in enumerate(found):
        if not isinstance(item, Unread):
            try:
                added.append(library.add_plan(state, plan_in(item), item if isinstance(item, Reading) else None))
                continue
            except LocalFairError as error:
                item = Unread(plan_in(item).name, error)
        if not (has_moved and isinstance(item.error, WrongState)):
            rows.append(library.add_unread(state, item.name, item.reason, digest(drop, position)))
            misplaced += rows[-1:] * isinstance(item.error, WrongState | OtherGround)
    if added:
        params.pin("plan", added[0])
    if listed := st.query_params.get("rows"):
        rows = list(dict.fromkeys([*listed.split("|"), *added]))
        params.put(rows="|".join(rows) if len(rows) <= MOST_PLANS else "")
    refused = [item for item in found if isinstance(item, Unread)]
    states = (item.error for item in refused if isinstance(item.error, WrongState))
    ground = commonest_ground(state, [item for item in refused if getattr(item.error, "looks_like", "")])
    offer = next(states, ground) if not has_moved else None if added else ground
    moving = misplaced if added else rows
    st.session_state["many-elsewhere"] = offer and _Elsewhere(files, drop, state.identity, offer, moving)


def _offer_elsewhere(state: State) -> None:
    """Offer the state or area that the last drop was for, as Upload does. Once there, read the drop again."""
    if (last := st.session_state.get("many-elsewhere")) is None:
        return
    if last.read_for == state.identity and isinstance(last.error, WrongState):
        uploads.offer_switch(last.error)
    elif last.read_for == state.identity:
        areas.offer_ground(last.error, last.digest)
    elif _has_arrived(state, last):
        _take(state, last.files, last.digest, has_moved=True)
        for key in last.rows:
            library.delete(key)
        st.rerun()
    else:
        st.session_state["many-elsewhere"] = None


def _has_arrived(state: State, last: _Elsewhere) -> bool:
    """Whether the visitor has gone to where the files belong, and not just anywhere else."""
    if isinstance(last.error, WrongState):
        return state.code == last.error.detected
    is_same_state = state.code == last.error.choice.state.code
    return is_same_state and any(not isinstance(item, Unread) for item in _read(state, last.files, last.digest))


def _clear_unread(state: State) -> None:
    for key in library.unread(state):
        library.delete(key)
    st.session_state["many-elsewhere"] = None


def _chosen_plans(state: State, current: Plan | None, current_key: str | None) -> tuple[dict[str, Plan], list[Unread]]:
    """The plans by key, and the files that gave none.

    Unless the reader picks some, the plans are the chosen one, all of its size, and all that were uploaded.
    """
    options, own = plan_options(state, "plan"), library.plans(state)
    entries = own.entries()
    picked = params.several("rows", options, MOST_PLANS)
    st.multiselect(
        "Plans in the table",
        list(options),
        format_func=options.__getitem__,
        max_selections=MOST_PLANS,
        placeholder="All enacted, saved and drawn plans for this chamber",
        **params.bound("rows", picked, lambda keys: "|".join(keys) or None),
    )
    refused = sorted(library.unread(state).values(), key=lambda entry: text.natural(entry.name))
    unread = [Unread(entry.name, LocalFairError(entry.caution)) for entry in refused]
    if unread:
        st.button("Clear the unread files", on_click=_clear_unread, args=(state,), type="tertiary")

    districts = current.districts if current else None
    enacted = enacted_at_hand(state, districts)
    saved = [
        key
        for key, entry in entries.items()
        if entry.origin in ("upload", "picked") or districts in (None, entry.districts)
    ]
    saved.sort(key=lambda key: text.natural(entries[key].name))
    plans, opened, known = {}, {}, st.session_state.get("many-opened", {})
    for key in picked or dict.fromkeys([*filter(None, [current_key]), *enacted, *saved]):
        if key not in entries:
            plans[key] = load_plan(state, key)
            continue
        name = state.identity, key, entries[key].revision
        try:
            opened[name] = plan = known.get(name) or own[key]
        except LocalFairError as error:
            unread.append(Unread(entries[key].name, error))
            continue
        plans[key] = load_plan(state, key) if plan.blocks and not plan.exact_counts else plan
    st.session_state["many-opened"] = opened  # Saved work keeps only a few plans open, and a table has many.
    return plans, unread


def _show_table(table: PlanTable) -> list[int]:
    """Draw the plans' answers in words and in a table. Returns the positions of the ticked rows."""
    widgets.banner(many_plans.overview(table))
    widgets.warnings(table.notes)
    hint = "Tick a plan for its audit, or two to compare them."
    return show_rows(many_plans.plan_table(table), many_plans.column_sets(table), hint, "multi-row")


def show_rows(table: Table, sets: Mapping[str, Sequence[str]], hint: str, ticks: str) -> list[int]:
    """Draw a table of summaries, one of the named `sets` of its columns at a time, so that none is far off screen.

    `ticks` is the selection mode. Returns the positions of the ticked rows.
    """
    titles = list(sets)
    with st.container(key="rows"):
        with st.container(horizontal=True, vertical_alignment="center"):
            chosen = st.segmented_control(
                "Columns",
                range(len(titles)),
                default=0,
                required=True,
                format_func=lambda position: widgets.plain(titles[position]),
                label_visibility="collapsed",
                key=f"columns-{ticks}",
            )
            widgets.aside(hint)
        shown = table.select("name", *sets[titles[chosen or 0]]).without_empty()
        event = widgets.grid(
            shown,
            height=ROW_HEIGHT * (1 + min(len(table.rows), MOST_ROWS_SHOWN)) + 3,
            key=f"rows-{digest(table['name'])}",
            on_select="rerun",
            selection_mode=ticks,
        )
        if not chosen:
            answers = shown.select("name", "answer", "versus", "answer_complaints")
            rows = [("th", answers.headings), *(("td", row) for row in answers.cells())]
            cells = ("".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) for tag, row in rows)
            st.html(f'<table class="answers"><tr>{"</tr><tr>".join(cells)}</tr></table>')
            st.html(_BY_WIDTH)
    return event.selection.rows


def _explain(table: PlanTable, tuned: bool) -> None:
    def report() -> str:
        from localfair.figures.documents.plans_report import plans_report_html  # Matplotlib is slow to import.

        return plans_report_html(table)

    said = []
    if tuned and (seed := table.ensemble.origin.get("seed")) is not None:
        said.append(comparison.tuned_plans_avoided(seed))
    if warned := [row.name for row in table.rows if row.warnings]:
        said.append(f"There are warnings on {text.listing(warned)}. Tick a plan to read them.")
    single = [*map(without_flags, many_plans.about_single_plans(table))]
    widgets.lines([*said, *single[:MOST_SAID]])
    if single[MOST_SAID:]:
        with st.expander(f"{len(single) - MOST_SAID} more about single plans"):
            widgets.lines(single[MOST_SAID:])
    widgets.aside(*many_plans.small_print(table))
    with st.container(horizontal=True, vertical_alignment="center"):
        subject = many_plans.subject(table, many_plans.WHOLE_TABLE)
        widgets.download_table(many_plans.file_table(table), subject, "Download the table (CSV)")
        widgets.download("Report (HTML)", report, subject.showing("report").file_name(".html"))
        if any(row.answer and row.answer.is_close_call for row in table.rows):
            results.offer_more_plans(table.ensemble, type="tertiary", key="more-for-table")


def _show_ticked(view: Selection, audits: dict[str, Audit]) -> None:
    """One plan's answer and complaints, or what changes from one plan to another, with a link to the whole of it."""
    keys, (first, *others) = list(audits), audits.values()
    seed, is_drawn = first.ensemble.origin.get("seed"), first.ensemble is not neutral.uploaded(view.state)
    same_plans = {"seed": None if seed == 1 else seed, "ensemble": None} if is_drawn else {}
    if any(map(NEUTRAL_PLAN.fullmatch, keys)):  # Under another seed, its key would name another plan.
        same_plans = {}
    if others:
        changes = Changes.of(first, others[0])
        widgets.labelled(*changes.sentences())
        widgets.aside(*changes.notes())
        frame.link("compare", "Compare them in full, with maps", plan=keys[1], other=keys[0], **same_plans)
        return
    widgets.banner(results.poll_answer_of(first).banner, f"{view.state.name} · {first.outcome.plan.name}")
    widgets.warnings(finding.notes_beside(first))
    widgets.lines(f"{words.letter(number)}. {line}" for number, line in enumerate(words.complaints(first)))
    frame.link("check", "Open its full audit, with the map", plan=keys[0], **same_plans)
