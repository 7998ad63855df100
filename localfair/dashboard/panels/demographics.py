"""The counts of districts by race and ethnicity, for one plan or two. They get no box and no colour."""

import streamlit as st

from localfair.audit.plan.demographics import count_districts
from localfair.audit.plan.plan_audit import Audit
from localfair.dashboard import widgets
from localfair.figures.tables import demographic_tables
from localfair.wording import baseline
from localfair.wording import demographics as wording
from localfair.wording.subject import Subject


def show(audit: Audit) -> None:
    state, plan = audit.outcome.state, audit.outcome.plan
    if not state.demographics:
        return
    st.subheader(wording.TITLE, anchor=False)
    widgets.lines(wording.sentences(count_districts(audit.outcome, audit.ensemble), baseline.name(audit.ensemble)))
    widgets.aside(*wording.cautions(state, plan))
    shares, counts = st.tabs(["Each district's shares", "Counts of districts"])
    with shares:
        widgets.table(demographic_tables.shares(audit), Subject("each district's shares by race", state, plan))
    with counts:
        subject = Subject("counts of districts by race", state, plan, neutral=audit.ensemble)
        widgets.table(demographic_tables.counts({"this plan": audit}), subject)


def show_differences(audits: dict[str, Audit]) -> None:
    """The counts of two plans, whose audits are given by name. The paragraph on what changed has the differences."""
    first = next(iter(audits.values()))
    state, plans = first.outcome.state, [audit.outcome.plan for audit in audits.values()]
    if not state.demographics:
        return
    with st.expander(wording.TITLE):
        subject = Subject("counts of districts by race", state, plans, neutral=first.ensemble)
        widgets.table(demographic_tables.counts(audits), subject)
        widgets.aside(*wording.cautions(state, *plans))
