"""Trade-offs: what the fairest plans give up, if anything."""

import pandas as pd
import streamlit as st

from localfair.dashboard import frame, widgets
from localfair.dashboard.jobs import results
from localfair.dashboard.panels import selection
from localfair.dashboard.url import neutral
from localfair.dashboard.url.view import rivals
from localfair.figures.charts import histograms, plots
from localfair.metrics.table import plan_metrics
from localfair.wording import baseline

with frame.page("Trade-offs", "Do the locally fairest plans cost anything in seats, competition or shape?"):
    view = selection.choose()
    state, election, ensemble, seed = view.state, view.election, results.ensemble(view), neutral.seed_in_link()
    ranking, metrics = results.ranking(state, ensemble, election), results.metrics(state, ensemble, election)
    marked = pd.concat([plan_metrics(state, plan, election) for plan in rivals(view)])
    widgets.say(
        f"Grey bars are all {len(ensemble):,} {baseline.name(ensemble)}, and green bars the fairest 5% of them. "
        "Each line is a named plan."
    )
    widgets.aside(histograms.tie_rule(ranking, view.c, seed))
    results.warn_if_weak(state, ensemble, election)
    found = histograms.trade_offs(metrics, ranking, view.c, marked, election, ensemble.districts, seed)
    for index, (key, histogram) in enumerate(found.items()):
        if index % 2 == 0:
            row = st.columns(2, gap="large")
        with row[index % 2]:
            st.subheader(widgets.plain(histogram.metric.title), anchor=False)
            widgets.aside(histogram.metric.meaning)
            widgets.chart(plots.histogram_chart(histogram), key)
            widgets.lines(histogram.sentences())
    st.divider()
    widgets.download_table(
        pd.concat([marked, metrics]).reset_index(), f"{state.name} measures", "Every plan's measures (CSV)"
    )
