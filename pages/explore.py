"""Generate and rank: draw neutral plans, or bring some, and rank them."""

from dataclasses import replace

import streamlit as st

from localfair import text
from localfair.audit.ensemble.ranking import PAPER_THRESHOLDS
from localfair.audit.plan.plan_ranks import share_without_complaint
from localfair.dashboard import runs, widgets
from localfair.dashboard.jobs import results
from localfair.dashboard.panels import ensembles, selection
from localfair.dashboard.url import neutral
from localfair.figures.charts import plots
from localfair.figures.tables import audit_tables
from localfair.wording import baseline, finding
from localfair.wording.subject import Subject

view = selection.choose()
state, election = view.state, view.election
districts = neutral.districts_in_link() or view.districts
draw_tab, upload_tab = st.tabs(["Draw neutral plans", "Upload plans or an ensemble"])
with draw_tab:
    ensembles.settings_form(view, districts)
with upload_tab:
    ensembles.upload_box(state)
own, pool = ensembles.ranked_upload(state), neutral.uploaded(state)
if pool is None:
    if own is None and (districts or 1) < 2:
        st.info("Choose the number of districts, and press Generate.")
        runs.end_page()
    pool = ensembles.generated(state, own.districts if own else districts or 2)
plans = own or pool
ranking = replace(results.ranking(state, plans, election, pool if own else None), c=view.c)
widgets.warnings(ranking.notes)

fair, share = int((ranking.group_counts() == 0).sum()), text.percent(ranking.fair_share())
name = "uploaded plans" if own else baseline.name(pool)
about, spread = Subject(f"{name}, fairest first", state, None, election, pool, view.c), ""
if not own and view.c == 0.5:  # Only groups above a half are resampled.
    spread = finding.spread_of(share_without_complaint(pool, ranking))
widgets.verdict(
    f"No complaint{about.above} was found in {fair:,} of {text.count(len(plans), 'plan')} ({share}).",
    f"Each was tested against {ranking.candidates:,} districts from {baseline.described(state, pool)}. {spread}",
    bad=False,
)
widgets.labelled("Ranking.", "Fairest first. Tick a row to see that plan below; click a heading to sort.")
table = audit_tables.ranked_plans(ranking, view.c, results.metrics(state, plans, election), election)
ensembles.ranking_with_map(view, table, about, plans, pool)

left, right = st.columns(2, gap="large")
with left:
    st.subheader("Plans with no complaint found", anchor=False)
    shares = (f"{text.percent(ranking.fair_share(c))} above {text.setting(c)}" for c in PAPER_THRESHOLDS)
    widgets.say(f"By the majority that a complaint needs: {text.listing(shares)}.")
    subject = replace(about, what=f"{name} with no complaint found, by its majority", c=0.5)
    widgets.chart(plots.fair_share_chart(ranking), "fair-share", subject)
with right:
    st.subheader("Are there enough plans?", anchor=False)
    ensembles.trust(state, pool, election)
widgets.notes(ranking.notes)
