"""The home page's findings, the column beside their map, and the detail behind them."""

import streamlit as st

from localfair import text
from localfair.audit.plan.plan_audit import Audit
from localfair.dashboard import frame, widgets
from localfair.dashboard.jobs import results
from localfair.dashboard.url import params
from localfair.dashboard.url.view import NEUTRAL_PLAN, Selection
from localfair.figures.charts import rank_strip
from localfair.wording import baseline, finding, seats, words
from localfair.wording.words import TERMS

BASELINES = {"standard": "Standard", "counties": "County-aware"}


def show_finding(audit: Audit) -> None:
    widgets.finding(audit, subject=True)
    widgets.warnings(finding.notes_beside(audit))


def pick_finding(view: Selection, audit: Audit) -> str:
    """The switch for the map, and where the plan falls on the chosen finding. Returns that finding's label."""
    if audit.findings.obstacle:
        return finding.COMPLAINTS
    # A link to a complaint, or with a threshold for them, is about complaints whichever finding leads.
    usual = finding.COMPLAINTS if "group" in st.query_params or audit.c > 0.5 else finding.leading(audit.findings)
    labels = {label.lower(): label for label in (finding.COMPLAINTS, finding.SEATS)}
    style = {"required": True, "label_visibility": "collapsed", "width": "stretch"}
    chosen = params.pick("map", "Show on the map", labels, usual.lower(), st.segmented_control, ["group"], **style)
    if labels[chosen] != finding.leading(audit.findings):
        params.pin("map", chosen)  # So that leaving a close-up does not flip the map.
    st.html(rank_strip.strip_img(audit, labels[chosen]))
    _pick_baseline(view, audit)
    if other := results.second_audit_at_hand(audit):
        widgets.aside(finding.holds_under_both(audit.findings, other.findings, view.election.sides))
    return labels[chosen]


def list_complaints(audit: Audit) -> int | None:
    """Returns the position of the complaint that is chosen for a close-up."""
    title = "Complaints" if audit.groups else "No complaints found"
    st.subheader(title, anchor=False, help=f"{TERMS['group']} {TERMS['complaint']}")
    return widgets.pick_complaint(audit.complaints, words.complaints(audit)) if audit.groups else None


def list_gaps(audit: Audit) -> None:
    st.subheader("Where seats shift", anchor=False, help=seats.METHOD)
    if largest := seats.largest_gaps(audit.seat_gaps, audit.outcome.election.sides):
        with st.container(key="gaps"):
            widgets.lines(f"{place}: {gap}" for place, gap in largest)
    widgets.aside(seats.GAPS_EXPLAIN if largest else "No place that we can name gains or loses much.")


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
    if not audit.findings.obstacle:
        widgets.labelled("Seats.", seats.in_full(audit.findings, election.sides, plans), seats.METHOD)
    widgets.labelled("What this cannot see.", finding.BLIND_SPOT, words.NOT_LEGAL)
    if other := results.second_audit_at_hand(audit):
        widgets.labelled("A second comparison.", finding.under_both(audit, other))
    widgets.labelled("The paper's verdict.", audit.paper_verdict(), words.effort(audit))
    with st.container(horizontal=True):
        st.metric("Severity, in thousandths", text.severity(audit.severity), help=TERMS["severity"])
        for side, value in zip(election.sides, audit.findings.severity_by_side):
            st.metric(widgets.plain(f"{side.name} part"), text.severity(value))
    frame.link("Stress test", "Look harder with the stress test")
