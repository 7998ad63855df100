"""A plan's checklist, folded away under a line that sums it up."""

from collections.abc import Mapping

import streamlit as st

from localfair.dashboard import frame, widgets
from localfair.dashboard.url import view
from localfair.figures.documents.checklist import district_table, plan_checklist, split_table
from localfair.model import Plan, State
from localfair.wording import checklist as wording
from localfair.wording.subject import Subject


def show(state: State, plan: Plan, *, expanded: bool = False) -> None:
    """The checklist, with a menu of the plans in which this one could nest."""
    checklist = plan_checklist(state, plan)
    title = widgets.plain(f"Checklist: {wording.summary(checklist)}")
    box = st.expander(title, expanded, key=f"checklist-{expanded}", on_change="rerun")
    if not box.open:
        return
    with box, frame.explained():
        facts, others = st.container(), view.plan_options(state, "within")
        if key := _pick_outer_plan({key: name for key, name in others.items() if name != plan.name}):
            checklist = plan_checklist(state, plan, within=view.load_plan(state, key))
        with facts:
            widgets.facts(wording.rows(checklist))
            widgets.aside(wording.NOT_LAW)
        widgets.table(district_table(checklist), Subject("checklist of districts", state, plan))
        if (splits := split_table(checklist)).rows:
            widgets.table(splits, Subject("split counties and towns", state, plan))


def _pick_outer_plan(names: Mapping[str, str]) -> str | None:
    if not names:
        return None
    label, hint = "Does it nest in another plan?", "Choose a plan, such as the senate's"
    return st.selectbox(label, list(names), None, names.__getitem__, key="nests-in", placeholder=hint, width=360)
