"""The histograms of seat share, competitiveness and compactness: what the fairest plans give up, if anything."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from localfair.dashboard import widgets
from localfair.dashboard.jobs import results
from localfair.dashboard.panels import selection
from localfair.dashboard.url.view import rivals
from localfair.figures.charts import histograms, plots
from localfair.metrics.table import plan_metrics
from localfair.wording import baseline
from localfair.wording.subject import Subject

SECTIONS = {
    "Seat share": ("seats", "expected_seats"),
    "Competitiveness": ("competitive", "partisanship"),
    "Compactness (Polsby-Popper)": ("mean_polsby_popper", "min_polsby_popper"),
}
"""The metrics under each heading. All others follow these."""

view = selection.choose()
state, election, ensemble = view.state, view.election, results.ensemble(view)
ranking, metrics = results.ranking(state, ensemble, election), results.metrics(state, ensemble, election)
named, plans = rivals(view), baseline.name(ensemble)
marked = pd.concat([plan_metrics(state, plan, election) for plan in named])
about = Subject("", state, named, election, ensemble)
fairest = histograms.fairest(ranking, view.c)
green = "" if fairest.chosen.all() else ", and green bars the fairest of them"
widgets.say(f"Grey bars are all {len(ensemble):,} {plans}{green}.", fairest.rule)
results.warn_if_weak(state, ensemble, election)
found = histograms.trade_offs(metrics, ranking, view.c, marked, election, ensemble.districts)
others = [key for key in found if not any(key in keys for keys in SECTIONS.values())]
for heading, keys in {**SECTIONS, "Other measures": others}.items():
    if keys := [key for key in keys if key in found]:
        st.subheader(heading, anchor=False)
    for index, key in enumerate(keys):
        if index % 2 == 0:
            row = st.columns(2, gap="large")
        with row[index % 2], st.container(gap="xsmall"):
            metric = found[key].metric
            subject = replace(about, what=f"{metric.heading}, against {plans}", credit=fairest.rule)
            widgets.labelled(metric.heading)
            widgets.chart(plots.histogram_chart(found[key]), key, subject)
            widgets.lines(found[key].sentences())
            widgets.aside(metric.help)
st.divider()
table = histograms.measures_table(pd.concat([marked, metrics]), election)
widgets.download_table(table, about.showing(f"measures, with those of {plans}"), "Every plan's measures (CSV)")
