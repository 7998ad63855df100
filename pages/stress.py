"""Stress test: the strongest complaint that anyone could bring."""

import streamlit as st

from localfair.audit.groups import UNFAIR
from localfair.dashboard import frame, neutral, params, results, waiting, widgets
from localfair.dashboard.panels import downloads, maps, selection, trees
from localfair.figures import charts, scenes
from localfair.stress.floors import ensemble_compactness
from localfair.stress.runner import strength_by_floor, stress_test
from localfair.wording import words

with frame.page(
    "Stress test", "What is the strongest complaint that anyone could draw, and do neutral plans face the same?"
):
    view = selection.choose()
    state, election, plan, audit = view.state, view.election, view.plan, results.audit(view)
    problem, seed = (state, plan, audit.ensemble, election), neutral.seed_in_link()
    scores = ensemble_compactness(state, audit.ensemble)
    floor = params.number("floor", None, 0.0, 0.6, step=0.01) if scores else None
    top = st.container()
    map_box, side = st.columns([8, 4], gap="medium")
    if scores:
        slider = params.bound(
            "floor", min(round(scores.median, 2), 0.6) if floor is None else floor, lambda x: f"{x:.2f}", ["group"]
        )
        about = (
            f"{words.TERMS['compactness']} By default, the median of the neutral plans' districts: {scores.median:.3f}."
        )
        side.slider("Least compactness of a group", 0.0, 0.6, step=0.01, help=about, **slider)

    # The plan's own search takes seconds, so it is shown while the neutral plans take their turn.
    with top:
        key = results.key_of("stress", audit, floor, seed)
        own = waiting.need(
            "stress",
            key,
            lambda p: stress_test(*problem, c=view.c, min_compactness=floor, seed=seed, neutral_plans=0, progress=p),
            heavy=True,
        )
        full = waiting.poll(
            "baseline",
            (key, "baseline"),
            lambda p: stress_test(*problem, c=view.c, min_compactness=floor, seed=seed, progress=p),
            heavy=True,
        )
        test = full or own
        headline, *findings = test.sentences()
        widgets.verdict(headline, "", bad=test.verdict == UNFAIR)
        widgets.warnings(test.notes)
    with side:
        chosen = widgets.pick_complaint(test.groups) if test.groups else None
    scene = scenes.plan_scene(test.outcome, f"Stress test. {words.source_line(state, election, audit.ensemble)}")
    with map_box:
        maps.show(scene.with_groups(test.groups, chosen))

    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("What it shows", anchor=False)
        widgets.lines(findings)
        widgets.aside(
            words.TERMS["strength"], "These groups never enter the unfairness score or the ranks.", words.NOT_LEGAL
        )
    with right:
        st.subheader("Against neutral plans", anchor=False)
        if full:
            widgets.chart(charts.baseline_chart(full), "baseline")
        widgets.aside(words.TERMS["neutral"], "Nearly every plan has some group, so this comparison is what matters.")
    with st.container(horizontal=True):
        downloads.report(audit, test)
        maps.downloads(scene.with_groups(test.groups))
        downloads.groups({"Stress-test complaints": test.groups})
    widgets.notes(test.notes)
    if not (full and scores):
        st.stop()

    st.subheader("Stronger if it may sprawl", anchor=False)
    curve = waiting.need(
        "floors",
        (key, "floors"),
        lambda p: strength_by_floor(*problem, c=view.c, known=test.drawn, seed=seed, progress=p),
        heavy=True,
    )
    strengths = [group.strength if group else None for _, group in curve]
    if any(strengths):
        titles = ("Least compactness of a group", "Strongest group found")
        widgets.chart(
            charts.line_chart([at for at, _ in curve], strengths, titles, ".2f", test.min_compactness), "floors"
        )
        widgets.aside(
            words.TERMS["compactness"], "The orange line is your setting. Where the curve ends, no group was found."
        )
    else:
        widgets.say("No group was found at any compactness.")
    trees.show(audit, scores, seed)
