"""The paper's tree audit: its plot of strength against compactness, where a point opens on the map."""

import streamlit as st

from localfair import text
from localfair.audit.plan.plan_audit import Audit
from localfair.dashboard import widgets
from localfair.dashboard.jobs import results, waiting
from localfair.dashboard.panels import maps
from localfair.dashboard.url import params
from localfair.figures.charts import plots
from localfair.figures.maps import scenes
from localfair.stress.floors import Compactness
from localfair.stress.tree_audit import compare_tree_audits, default_rounding
from localfair.wording import baseline, words
from localfair.wording.subject import Subject

ROUNDING_REACH = 4
"""The page offers roundings this many times finer or coarser than the default."""


def show(audit: Audit, scores: Compactness, seed: int) -> None:
    """Run the tree audit on this plan and on some of the ensemble's, and plot every group that it finds."""
    st.subheader("The paper's tree audit", anchor=False)
    widgets.aside(
        "A third way to look: link all precincts in a random tree, and find the best complaint along its branches. "
        "Such shapes are often too straggly to take seriously."
    )
    usual = default_rounding(audit.ensemble.balance(audit.outcome.state))
    least, most = max(1, usual // ROUNDING_REACH), ROUNDING_REACH * usual
    rounding = params.number("rounding", usual, least, most)
    about = (
        "Smaller is more exact, and slower. Each result is checked again on exact populations. The paper calls it P."
    )
    st.number_input(
        "Round populations to",
        least,
        most,
        help=about,
        width=220,
        **params.bound("rounding", rounding, clears=["point"]),
    )
    key = results.key_of("trees", audit, rounding, seed)
    found = waiting.need("trees", key, lambda p: compare_tree_audits(audit, rounding, seed, p), heavy=True)
    series = {
        "This plan": found.plan,
        f"{text.count(len(found.fair_plans), 'plan')} where the audit found none": found.fair,
        f"The {text.count(len(found.unfair_plans), 'least fair plan')}": found.unfair,
    }
    points = [group for groups in series.values() for group in groups]
    if not points:
        widgets.say(
            f"The tree audit found no complaint{Subject.of(audit, '').above}, in this plan or in those beside it."
        )
        return
    name = f"trees-{hash(key)}"

    def clicked() -> None:
        for point in st.session_state[name].selection.points[:1]:
            if point["curve_number"] < len(series):
                params.put(point=sum(map(len, list(series.values())[: point["curve_number"]])) + point["point_index"])

    left, right = st.columns(2, gap="large")
    with left:
        kind = baseline.name(audit.ensemble).removesuffix(" plans")
        rules = {f"Least compact {kind} district": scores.minimum, f"Average {kind} district": scores.mean}
        chart, subject = plots.strength_against_compactness(series, rules), Subject.of(audit, "tree audit")
        widgets.chart(chart, name, subject, on_select=clicked, selection_mode="points")
        widgets.aside("Each point is a complaint. Click one to see it on the map.")
    with right:
        group = points[params.number("point", 0, 0, len(points) - 1)]
        widgets.say(
            f"In {group.outcome.plan.name}:",
            words.complaint(group),
            f"Its compactness is {text.score_down(group.polsby_popper or 0)}.",
        )
        maps.show(
            scenes.plan_scene(group.outcome, Subject.of(group.outcome, "tree audit")).with_groups([group]),
            "tree",
            height=340,
        )
