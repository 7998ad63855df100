"""The table of many plans: its drop box, its choice of rows, and what ticking rows opens."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from localfair import text
from localfair.audit.comparing.many_plans import PlanTable, audit_each, usual_districts
from localfair.audit.plan.plan_audit import Audit
from localfair.dashboard import frame, widgets
from localfair.dashboard.jobs import results, waiting
from localfair.dashboard.panels import two_plans, uploads
from localfair.dashboard.saved import library
from localfair.dashboard.url import communities, neutral, params
from localfair.dashboard.url.view import NEUTRAL_PLAN, Selection, enacted_at_hand, load_plan, plan_options
from localfair.errors import LocalFairError
from localfair.figures.tables import community_tables, many_plans
from localfair.formats.many_plans import Unread, plan_in, read_each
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


@dataclass
class _Dropped:
    """What this tab's drops gave for one state, and the saved plans that it has opened for the table."""

    keys: dict[str, None] = field(default_factory=dict)
    unread: dict[str, Unread] = field(default_factory=dict)
    opened: dict[tuple[str, str], Plan] = field(default_factory=dict)


def _dropped(state: State) -> _Dropped:
    name, kept = st.session_state.get("many-plans", (None, None))
    if name != state.identity:
        st.session_state["many-plans"] = state.identity, (kept := _Dropped())
    return kept


def show(view: Selection, controls: DeltaGenerator) -> None:
    """`controls` is the row in which to offer the choice of plans."""
    state = view.state
    about = "Any mix of formats, or a zip of many plans. Each is saved in My plans."
    _take(state, uploads.dropped("Drop in the proposals", BOX, about))
    current = view.plan if view.plan_key else None
    with controls:
        plans = _chosen_plans(state, current, view.plan_key)
    unread = [*_dropped(state).unread.values()]
    districts = current.districts if current else usual_districts(plans.values())
    if districts is None:
        widgets.lines(f"{each.name} was not audited. {each.error}" for each in unread)
        return
    marks = [mark for plan in plans.values() for mark in plan.tuned_to]
    if (ensemble := neutral.poll_ensemble(state, districts, marks)) is None:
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
            details=lambda audit: {"columns": community_tables.plan_columns(audit.community_counts)},
            progress=progress,
        ),
    )
    ticked = _show_table(table)
    widgets.lines(table.rows[row].status for row in ticked if not table.rows[row].findings)
    keys = [[*plans][row] for row in ticked if table.rows[row].findings]
    if len(keys) > 2:
        st.info("Tick one plan for its audit, or two to compare them.")
    elif keys:
        audits = {key: results.audit(view, plans[key], f"ticked-{slot}", marks) for slot, key in enumerate(keys)}
        with st.container(border=True):
            _show_ticked(view, audits)
    _explain(table, tuned=bool(marks))
    if any(row.ranked for row in table.rows):
        st.subheader(f"Among the {baseline.name(ensemble)}", anchor=False, help=words.TERMS["neutral"])
        widgets.aside(comparison.CHART)
        widgets.chart(many_plans.rank_chart(table), "ranks")
    widgets.notes(table.notes)


def _take(state: State, files: Sequence[Upload]) -> None:
    """Save the dropped plans, and remember why the other files gave none."""
    if not files:
        return
    key = ("reading many", state.identity, uploads.digest_of(BOX))
    found = waiting.need("reading-many", key, lambda progress: read_each(state, files, progress=progress))
    dropped, added = _dropped(state), []
    for item in found[:MOST_PLANS]:
        if isinstance(item, Unread):
            dropped.unread[item.name] = item
            continue
        plan = plan_in(item)
        try:
            added.append(library.add_plan(state, plan, item if isinstance(item, Reading) else None))
            dropped.unread.pop(plan.name, None)
        except LocalFairError as error:
            dropped.unread[plan.name] = Unread(plan.name, error)
    if left_out := found[MOST_PLANS:]:
        cause = LocalFairError(f"One drop adds up to {MOST_PLANS} plans. For more, use `localfair compare`.")
        dropped.unread["The rest"] = Unread(f"The rest ({text.count(len(left_out), 'plan')})", cause)
    dropped.keys |= dict.fromkeys(added)
    if listed := st.query_params.get("rows"):
        rows = list(dict.fromkeys([*listed.split("|"), *added]))
        params.put(rows="|".join(rows) if len(rows) <= MOST_PLANS else "")
    uploads.discard(BOX)
    st.rerun()


def _chosen_plans(state: State, current: Plan | None, current_key: str | None) -> dict[str, Plan]:
    """By key. Unless the reader picks some, they are the chosen plan, all of its size, and all that were dropped."""
    options, dropped, own = plan_options(state, "plan"), _dropped(state), library.plans(state)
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
    if dropped.unread:
        st.button("Clear the unread files", on_click=dropped.unread.clear, type="tertiary")

    districts = current.districts if current else None
    enacted = enacted_at_hand(state, districts)
    saved = [key for key, entry in entries.items() if key in dropped.keys or districts in (None, entry.districts)]
    saved.sort(key=lambda key: text.natural(entries[key].name))
    plans, opened = {}, {}
    for key in picked or dict.fromkeys([*filter(None, [current_key]), *enacted, *saved]):
        if key not in entries:
            plans[key] = load_plan(state, key)
            continue
        name = key, entries[key].revision
        try:
            opened[name] = plan = dropped.opened.get(name) or own[key]
        except LocalFairError as error:
            dropped.unread[entries[key].name] = Unread(entries[key].name, error)
            continue
        plans[key] = load_plan(state, key) if plan.blocks and not plan.exact_counts else plan
    dropped.opened = opened
    return plans


def _show_table(table: PlanTable) -> list[int]:
    """Returns the positions of the ticked rows."""
    widgets.warnings(table.notes)
    widgets.aside("Tick a plan for its audit, or two to compare them. Click a heading to sort, and scroll sideways.")
    shown = many_plans.plan_table(table)
    if many_plans.DEVIATION in shown:
        shown[many_plans.DEVIATION] *= 100
    event = st.dataframe(
        shown,
        hide_index=True,
        column_config=_columns(table, shown),
        placeholder="–",
        height=ROW_HEIGHT * (1 + min(len(table.rows), MOST_ROWS_SHOWN)) + 3,
        key=f"plans-{hash(tuple(row.name for row in table.rows))}",
        on_select="rerun",
        selection_mode="multi-row",
    )
    return event.selection.rows


def _explain(table: PlanTable, tuned: bool) -> None:
    said = many_plans.about_all_plans(table)
    if tuned and (seed := table.ensemble.origin.get("seed")) is not None:
        said.append(comparison.tuned_plans_avoided(seed))
    if warned := [row.name for row in table.rows if row.warnings]:
        said.append(f"See the warnings in the last column, on {text.listing(warned)}.")
    single = many_plans.about_single_plans(table)
    widgets.lines([*said, *single[:MOST_SAID]])
    if single[MOST_SAID:]:
        with st.expander(f"{len(single) - MOST_SAID} more about single plans"):
            widgets.lines(single[MOST_SAID:])
    widgets.aside(*many_plans.small_print(table))
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.download_table(many_plans.file_table(table), f"{table.state.name} plans", "Download the table (CSV)")
        if any(row.ranked and finding.more_plans_may_help(row.ranked) for row in table.rows):
            results.offer_more_plans(table.ensemble, type="tertiary", key="more-for-table")


def _columns(table: PlanTable, shown: pd.DataFrame) -> dict[str, Any]:
    numbers = {
        heading: st.column_config.NumberColumn(format=form, help=widgets.COLUMN_HELP.get(heading))
        for heading, form in many_plans.formats(table).items()
    }
    names = st.column_config.Column(pinned=True, width=widgets.text_width(shown["Plan"]))
    return {"Plan": names, **widgets.finding_columns(shown), **numbers}


def _show_ticked(view: Selection, audits: dict[str, Audit]) -> None:
    if len(audits) == 2:
        two_plans.show(audits)
        return
    [(key, audit)] = audits.items()
    widgets.finding(audit, subject=True)
    widgets.warnings(finding.notes_beside(audit))
    widgets.lines(f"{words.letter(number)}. {line}" for number, line in enumerate(words.complaints(audit)))
    is_drawn = audit.ensemble is not neutral.uploaded(view.state)
    same_plans = {"seed": audit.ensemble.origin.get("seed"), "ensemble": None} if is_drawn else {}
    if NEUTRAL_PLAN.fullmatch(key):  # Under another seed, its key would name another plan.
        same_plans = {}
    frame.link("Check a plan", "Open its full audit, with the map", plan=key, **same_plans)
