"""The histograms of seat share, competitiveness and compactness: what the fairest plans give up, if anything."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from localfair.dashboard import widgets
from localfair.dashboard.jobs import results, waiting
from localfair.dashboard.panels import selection
from localfair.dashboard.url.view import rivals
from localfair.figures.charts import histograms, plots
from localfair.figures.charts.histograms import Histogram
from localfair.metrics.table import plan_metrics
from localfair.wording import baseline
from localfair.wording.subject import Subject

ON_VOTES = {"Seat share": ("seats", "expected_seats"), "Competitiveness": ("competitive", "partisanship")}
POLSBY_POPPER = ("mean_polsby_popper", "min_polsby_popper")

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


def show(heading: str, found: Iterable[Histogram], subject: Subject) -> None:
    """A section of histograms, two to a row."""
    for index, histogram in enumerate(found):
        if index == 0:
            st.subheader(heading, anchor=False)
        if index % 2 == 0:
            row = st.columns(2, gap="large")
        metric, neutral = histogram.metric, ensemble if histogram.peers is None else subject.neutral
        chart = replace(
            subject, what=f"histogram of “{metric.heading}” in {plans}", neutral=neutral, credit=fairest.rule
        )
        with row[index % 2], st.container(gap="xsmall"):
            widgets.labelled(metric.heading)
            widgets.chart(plots.histogram_chart(histogram), metric.key, chart)
            widgets.lines(histogram.sentences())
            widgets.aside(metric.help)


compare = partial(histograms.trade_offs, metrics, ranking, view.c, marked, election, ensemble.districts)
found = compare()
for heading, keys in ON_VOTES.items():
    show(heading, [found[key] for key in keys], about)

# Shapes are judged by county-aware plans, which may have yet to be drawn.
both = waiting.or_stop(results.poll_yardstick(state, ensemble, election.basis)).ensembles
for each in both:
    if baseline.name(each) == baseline.COUNTY_AWARE:
        found = compare(county_aware=metrics if each is ensemble else results.metrics(state, each, election))
        about = replace(about, neutral=list(dict.fromkeys([ensemble, each])))
shown = {key for keys in ON_VOTES.values() for key in keys} | set(POLSBY_POPPER)
show("Compactness (Polsby-Popper)", [found[key] for key in POLSBY_POPPER if key in found], about)
show("Other measures", [histogram for key, histogram in found.items() if key not in shown], about)
st.divider()
table = histograms.measures_table(pd.concat([marked, metrics]), election)
widgets.download_table(
    table, replace(about, what=f"measures, with those of {plans}", neutral=ensemble), "Every plan's measures (CSV)"
)
