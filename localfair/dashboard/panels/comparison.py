"""The home page's finding, with its small chart and the choice of neutral plans, and the detail behind it."""

import streamlit as st

from localfair import text
from localfair.audit.ensemble import Audit
from localfair.dashboard import frame, params, results, widgets
from localfair.dashboard.view import NEUTRAL_PLAN, Selection
from localfair.figures import rank_strip
from localfair.wording import baseline, finding, words
from localfair.wording.words import TERMS

BASELINES = {"standard": "Standard", "counties": "County-aware"}


def show_finding(view: Selection, audit: Audit) -> None:
    box, chart = st.columns([8, 4], gap="medium")
    with box, st.container(gap="xsmall"):
        widgets.finding(audit, subject=True)
        if audit.doubts or finding.close_call(audit.placing):
            results.offer_more_plans(audit.ensemble, type="tertiary")
    if audit.placing.obstacle:
        return
    with chart, st.container(gap="xsmall"):
        st.html(rank_strip.strip_img(audit))
        _pick_baseline(view, audit)
        if other := results.second_audit_at_hand(audit):
            widgets.aside(finding.holds_under_both(audit.placing, other.placing))


def _pick_baseline(view: Selection, audit: Audit) -> None:
    """Not offered for a neutral plan, which is named by its place among the very plans that would change."""
    name = baseline.name(audit.ensemble)
    ours = name in (baseline.NEUTRAL, baseline.COUNTY_AWARE) and "ensemble" not in st.query_params
    if not ours or len(set(view.state.counties)) < 2 or NEUTRAL_PLAN.fullmatch(view.plan_key or ""):
        return
    chosen = "counties" if name == baseline.COUNTY_AWARE else "standard"
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="baseline"):
        st.segmented_control(
            "Neutral plans",
            list(BASELINES),
            format_func=BASELINES.__getitem__,
            required=True,
            help=TERMS["county-aware"],
            **params.bound("county_aware", chosen, lambda value: 1 if value == "counties" else None, ["group"]),
        )


def show_detail(audit: Audit) -> None:
    """Seats and the blind spot, the second baseline, and then the paper's own measures."""
    election, plans = audit.outcome.election, baseline.name(audit.ensemble)
    if not audit.placing.obstacle:
        widgets.labelled("Seats.", finding.seats_beside_neutral(audit.placing.seats, election, plans))
    widgets.labelled("What this cannot see.", finding.BLIND_SPOT, words.NOT_LEGAL)
    if other := results.second_audit_at_hand(audit):
        widgets.labelled("A second comparison.", finding.under_both(audit, other))
    widgets.labelled("The paper's verdict.", audit.paper_verdict(), words.effort(audit))
    with st.container(horizontal=True):
        st.metric("Severity, in thousandths", text.severity(audit.severity), help=TERMS["severity"])
        for side, value in zip(election.sides, audit.placing.severity_by_side):
            st.metric(widgets.plain(f"{side.name} part"), text.severity(value))
    frame.link("Stress test", "Look harder with the stress test")
