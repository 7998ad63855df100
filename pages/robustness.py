"""Robustness: other elections, a swing, and uncertain turnout."""

from functools import partial

import streamlit as st

from localfair import text
from localfair.audit.comparing import robustness
from localfair.dashboard import frame, runs, widgets
from localfair.dashboard.jobs import results, waiting
from localfair.dashboard.panels import selection
from localfair.dashboard.url import neutral, params
from localfair.figures.charts import histograms, plots
from localfair.figures.tables import audit_tables
from localfair.sources import credits
from localfair.wording import baseline, words
from localfair.wording import robustness as wording

SWINGS = range(-10, 11)

with frame.page("Robustness", "Would the findings survive a different election?"):
    view = selection.choose()
    state, election, audit = view.state, view.election, results.audit(view)
    elections = {key: state.election(key, basis=election.basis) for key in state.elections}

    widgets.finding(audit, subject=True)
    st.subheader("This plan in every election", anchor=False)
    rows = waiting.need("elections", results.key_of("elections", audit), partial(robustness.in_every_election, audit))
    contests = [row.findings for row in rows if not row.election.caution]
    widgets.say(wording.across_elections(contests, len(rows) - len(contests), election.sides))
    widgets.table(audit_tables.election_table(rows), f"{state.name} elections", height="content")
    suppliers = sorted({name for each in elections.values() for name in credits.suppliers(state, each)})
    widgets.aside(
        f"In each election the plan is ranked among the same {len(audit.ensemble):,} "
        f"{baseline.name(audit.ensemble)}. Brackets give the range that other such plans could give, and a close "
        "call is a range that reaches another finding.",
        f"These votes are from {text.listing(suppliers, len(suppliers))}." if suppliers else "",
    )
    results.warn_if_weak(state, audit.ensemble, election)

    widgets.warnings(audit.outcome.election.notes)

    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("If the vote swings", anchor=False)
        points = params.number("swing", 0, SWINGS[0], SWINGS[-1])
        label = f"Points gained by the {widgets.plain(election.sides[0].name)} side in every precinct"
        st.slider(label, SWINGS[0], SWINGS[-1], format="%+d", **params.bound("swing", points))
        swings = waiting.need(
            "swings",
            results.key_of("swings", audit),
            lambda p: robustness.under_each(audit, {each: robustness.swung(election, each) for each in SWINGS}, p),
        )
        widgets.say(wording.swing(swings[points], points))
        unfairness = [recount.unfairness for recount in swings.values()]
        widgets.chart(plots.line_chart(SWINGS, unfairness, ("Swing, in points", "Unfairness"), "+d", points), "swing")
        widgets.aside(words.TERMS["unfairness"], "It jumps where a district changes hands.")
    with right:
        st.subheader("If turnout varies", anchor=False)
        seed = neutral.seed_in_link()
        if audit.complaints:
            chances = waiting.need(
                "turnout",
                results.key_of("turnout", audit, seed),
                lambda p: robustness.hold_probabilities(audit, audit.complaints, seed=seed, progress=p),
            )
            table = audit_tables.group_table(audit.complaints)[["Around", "Party", "Strength"]].assign(
                **{"Holds in": chances}
            )
            widgets.say(wording.holds(chances[0]))
            widgets.table(table, f"{state.name} turnout")
        else:
            widgets.say("No complaint was found, so there is none to test. Try a lower majority or another election.")
        widgets.aside(wording.turnout_model(robustness.TURNOUT_DRAWS, robustness.TURNOUT_SPREAD, seed))

    st.subheader("Do plans that are fair in one election stay fair in another?", anchor=False)
    others = {key: each.marked_title for key, each in elections.items() if key != election.key}
    if not others:
        st.info("This needs two elections. Add another pair of vote columns on the Bring your own state page.")
        runs.end_page()
    if st.query_params.get("versus") == election.key:
        params.put(versus=None)
    usual = next((key for key in ("2016-president", "2012-president") if key in others), next(iter(others)))
    second = elections[params.pick("versus", "Second election", others, usual, width=420)]
    rankings = {each: results.ranking(state, audit.ensemble, each) for each in (election, second)}
    for box, (chooser, scorer) in zip(st.columns(2, gap="large"), ((election, second), (second, election))):
        with box:
            histogram = histograms.cross_election(rankings[chooser], rankings[scorer], view.c, chooser.title)
            st.markdown(f"**Chosen by {widgets.plain(chooser.title)}, scored by {widgets.plain(scorer.title)}**")
            widgets.chart(plots.histogram_chart(histogram), f"cross-{chooser.key}", credits.votes_credit(state, second))
            widgets.lines(histogram.sentences())
    widgets.aside(
        "Green bars to the left of the grey ones mean that fairness carries over. A handful of plans says little."
    )
