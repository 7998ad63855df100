"""The counts of districts by race and ethnicity, for one plan or two. They get no box and no colour."""

import streamlit as st

from localfair.audit.plan.demographics import count_districts
from localfair.audit.plan.plan_audit import Audit
from localfair.dashboard import widgets
from localfair.figures.tables import demographic_tables
from localfair.wording import baseline
from localfair.wording import demographics as wording


def show(audit: Audit) -> None:
    state, plan = audit.outcome.state, audit.outcome.plan
    if not state.demographics:
        return
    st.subheader(wording.TITLE, anchor=False)
    widgets.lines(wording.sentences(count_districts(audit.outcome, audit.ensemble), baseline.name(audit.ensemble)))
    widgets.aside(*wording.cautions(state, plan))
    shares, counts = st.tabs(["Each district's shares", "Counts of districts"])
    with shares:
        table = demographic_tables.share_table(audit)
        widgets.table(table, f"Shares by race {state.name} {plan.name}", shares=list(table)[1:])
    with counts:
        widgets.table(demographic_tables.count_table({"this plan": audit}), f"Counts by race {state.name} {plan.name}")


def show_differences(audits: dict[str, Audit]) -> None:
    """`audits` are two, by the names to use for their plans."""
    (one, first), (other, second) = audits.items()
    state = first.outcome.state
    if not state.demographics:
        return
    st.subheader(wording.TITLE, anchor=False)
    ours, theirs = (count_districts(audit.outcome, audit.ensemble) for audit in (first, second))
    widgets.lines(wording.differences(ours, theirs, (one, other)))
    widgets.aside(*wording.cautions(state, first.outcome.plan, second.outcome.plan))
    with st.expander("All the counts"):
        widgets.table(demographic_tables.count_table(audits), f"Comparison by race {state.name}")
