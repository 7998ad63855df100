"""Two plans: each one's answer, the story of what changed from one to the other, and the tables behind it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from localfair.audit.answer import provisional_answer
from localfair.audit.comparing import comparison
from localfair.audit.comparing.changes import Changes
from localfair.audit.plan.plan_audit import Audit
from localfair.dashboard import frame, runs, widgets
from localfair.dashboard.jobs import results
from localfair.dashboard.panels import before_after, communities, demographics, maps
from localfair.dashboard.url import params
from localfair.dashboard.url.view import Selection, load_plan, plan_options, rival_keys
from localfair.errors import LocalFairError, without_flags
from localfair.figures.maps import scenes
from localfair.figures.tables import audit_tables, change_tables
from localfair.figures.tables.columns import BLANK
from localfair.formats.readers.sheet import unique_names
from localfair.model import Outcome, Plan
from localfair.notes import Note
from localfair.sources import states
from localfair.sources.chronology import is_earlier, year_of
from localfair.sources.enacted import court_note
from localfair.wording import baseline, seats, words
from localfair.wording.comparison import EARLIER, LATER, UNDATED, complaint_beside
from localfair.wording.finding import Headline
from localfair.wording.subject import Subject


def show(view: Selection, controls: DeltaGenerator) -> None:
    """Ask for the second plan, in `controls`, and compare the two. The paragraph does not wait for neutral plans."""
    plans, is_dated = _choose(view, controls)
    names = unique_names([plan.name for plan in plans])
    plans = [plan if plan.name == name else replace(plan, name=name) for plan, name in zip(plans, names)]
    heads, story = st.container(), st.container(gap="xsmall")
    first = results.poll_audit(view, plans[0], "other-audit")
    second = first and results.poll_audit(view, plans[1])
    audits = [audit.at(view.c) for audit in (first, second) if audit]
    old, new = (Outcome(view.state, plan, view.election) for plan in plans)
    changes = Changes.of(*audits) if second else Changes(old, new)
    with story:
        st.subheader("What changed", anchor=False)
        widgets.labelled(*changes.sentences())
        if small_print := " ".join([court_note(*plans), *changes.notes()]).strip():
            widgets.aside(small_print)
    if not second:
        runs.end_page()
    with heads:
        _show_answers(audits, is_dated)
    before_after.show(audits[0], audits[1], dated=is_dated)

    subject = Subject("what changed, by district", view.state, plans, view.election)
    _by_district(changes, subject)
    _moves_and_places(changes, subject)
    _complaints(audits, is_dated)
    named = dict(zip(names, audits))
    demographics.show_differences(named)
    communities.show_differences(named)
    st.subheader("Measures", anchor=False)
    measures = replace(subject, what="measures", neutral=audits[0].ensemble, c=view.c)
    widgets.table(audit_tables.audits_side_by_side(named), measures, height="content", width=760)
    frame.link("trade_offs", "What each measure means")


def _choose(view: Selection, controls: DeltaGenerator) -> tuple[list[Plan], bool]:
    """The two plans, and whether both are dated. The earlier comes first; failing dates, the enacted or other one."""
    state, plan, key = view.state, view.plan, view.plan_key or ""
    options = {each: title for each, title in plan_options(state, "other").items() if each != key}
    rivals = [each for each in rival_keys(view) if each in options]
    default = next((each for each in states.earlier_keys(state, key) if each in rivals), next(iter(rivals), None))
    if st.query_params.get("other") == key:
        params.put(other=None)
    with controls:
        other_key = params.pick("other", "Compared with", options, default, placeholder="Choose a plan", width=420)
    if other_key is None:
        st.info("Choose a second plan here, or add one with “Upload a plan”.")
        runs.end_page()
    params.pin("other", other_key)
    other = load_plan(state, other_key)
    if other.districts != plan.districts:
        raise LocalFairError(
            f"{plan.name} has {plan.districts} districts and {other.name} has {other.districts}. "
            "Choose two plans for the same chamber."
        )
    in_order = is_earlier(other_key, key)
    comes_first = in_order is False or (year_of(key) is not None and year_of(other_key) is None)
    return [plan, other] if comes_first else [other, plan], in_order is not None


def _show_answers(audits: Sequence[Audit], is_dated: bool) -> None:
    """Each plan's answer, provisional until the second kind of plan is drawn. Only dated plans are before or after."""
    boxes, first = st.columns(2), results.poll_answer_of(audits[0])
    if first.provisional:  # One progress bar serves both.
        outcome, plans = audits[1].outcome, audits[1].ensemble
        second = provisional_answer(
            outcome.state, outcome.plan, plans, basis=outcome.election.basis, name=baseline.name(plans)
        )
    else:
        second = results.poll_answer_of(audits[1])
    shared = [caution for caution in first.words.cautions if caution in second.words.cautions]
    for box, when, audit, answer in zip(boxes, ("Before: ", "After: "), audits, (first, second)):
        said, plan = answer.words, audit.outcome.plan
        own = tuple(caution for caution in said.cautions if caution not in shared)
        with box:
            widgets.banner(Headline(said.headline, (said.how_sure,), own, answer.tone), when * is_dated + plan.name)
            widgets.warnings(note for note in plan.notes if Note.of(note).body not in said.cautions)
    if shared:
        widgets.labelled("For both plans:", *map(without_flags, shared))


def _by_district(changes: Changes, subject: Subject) -> None:
    """The list of where people come from is given all the width that it needs, and so all that is left."""
    st.subheader("By district", anchor=False)
    table = change_tables.districts(changes)
    sources = table.select("from")
    width = round(widgets.LETTER_PIXELS * max(map(len, [*sources.headings, *sources["from"]])))
    config = widgets.column_config(table) | {"from": st.column_config.Column(sources.headings[0], width=width)}
    st.dataframe(table.shown(), hide_index=True, column_config=config, placeholder=BLANK)
    widgets.download_table(table, subject, "Download this table (CSV)", type="tertiary")


def _moves_and_places(changes: Changes, subject: Subject) -> None:
    state = changes.after.state
    left, right = st.columns([7, 5], gap="large")
    with left:
        st.subheader("Who changes district", anchor=False)
        moved = {"In a different district": np.flatnonzero(changes.moves.precincts)}
        about = replace(subject, what="who changes district", election=None)
        scene = scenes.flag_scene(state, changes.after.plan, moved, about, "In the same district")
        maps.show(scene, "moved", height=340)
        widgets.aside("Districts are paired to keep the most people in place, so a mere renumbering moves nobody.")
        with st.container(horizontal=True):
            maps.downloads(scene, "Moves map")
    if seats.has_counties(state) and (table := change_tables.counties(changes)).rows:
        with right:
            st.subheader("By county", anchor=False)
            widgets.aside("How far the chances of its residents' districts move, from one plan to the other.")
            widgets.table(table, subject.showing("what changed, by county"))


def _complaints(audits: Sequence[Audit], is_dated: bool) -> None:
    title = "Which complaints appear or vanish" if is_dated else "Which complaints they share"
    st.subheader(title, anchor=False, help=words.TERMS["complaint"])
    others = (LATER, EARLIER) if is_dated else (UNDATED, UNDATED)
    for box, audit, other_audit, other in zip(st.columns(2), audits, audits[::-1], others):
        with box:
            none = f"No complaint{Subject.of(audit, '').above} was found."
            widgets.labelled(f"{audit.outcome.plan.name}.", "" if audit.complaints else none)
            widgets.lines(
                complaint_beside(complaint, position, comparison.covering_complaint(complaint, other_audit), other)
                for position, complaint in enumerate(audit.complaints)
            )
    widgets.aside(words.effort(audits[0], found=False), "The stress test looks harder.")
