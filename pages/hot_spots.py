"""The heat map: where voters have a complaint, under neutral plans or under the chosen one."""

from dataclasses import replace

import numpy as np
import streamlit as st

from localfair import text
from localfair.dashboard import frame, widgets
from localfair.dashboard.jobs import results
from localfair.dashboard.panels import maps, selection
from localfair.dashboard.url import params
from localfair.figures.maps import hot_spots, scenes
from localfair.wording import baseline
from localfair.wording.subject import Subject

SIDES = {"both": None, "blue": 0, "red": 1}

view = selection.choose()
state, election, plan, ensemble = view.state, view.election, view.plan, results.ensemble(view)
plans, voters = baseline.name(ensemble), election.noun.capitalize()
pool = f"{len(ensemble):,} {plans}"
headline = st.container()
map_box, beside = st.columns([8, 4], gap="medium")
with beside:
    scopes = {
        "voters": f"{voters} with a complaint, in {plans}",
        "plan-voters": f"{voters} with a complaint, in this plan",
        "share": f"How many {plans} give one",
        "all": f"The paper's count, in {plans}",
        "plan": "The paper's count, in this plan",
    }
    scope = params.pick("scope", "Shade each precinct by", scopes, "voters", st.radio)
    names = {key: "Either" if side is None else widgets.plain(election.sides[side].name) for key, side in SIDES.items()}
    side = SIDES[params.pick("party", "Whose complaints", names, "both", st.radio, horizontal=True)]


def of_side(by_side: np.ndarray) -> np.ndarray:
    return by_side.sum(axis=0) if side is None else by_side[side]


ranking, is_own = results.ranking(state, ensemble, election), scope.startswith("plan")
about = Subject("", state, plan if is_own else None, election, ensemble, view.c)
kind = ("" if side is None else f"{election.sides[side].name} ") + f"complaint{about.above}"
under, in_plans = f"Under {plan.name}" if is_own else f"In {pool}", "" if is_own else f", in {plans}"
if scope.endswith("voters"):
    own = of_side(hot_spots.aggrieved_in_plan(results.audit(view)))
    usual = of_side(hot_spots.aggrieved_on_average(ranking, election, view.c))
    shown, under = (own, under) if is_own else (usual, f"Averaged over {pool}")
    sentences = hot_spots.voter_sentences(state, election, shown, kind, under)
    if is_own:
        sentences.insert(1, f"In {plans}, {text.percent(usual.sum() / election.voters.sum())} do on average.")
    subject = about.showing(f"{election.noun} with a {kind}{in_plans}")
    measure = f"{'Share' if is_own else 'Average share'} of the precinct's {election.noun} with a {kind}"
    scene = hot_spots.shaded_scene(state, hot_spots.voter_shares(shown, election), subject, measure)
elif scope == "share":
    shares = ranking.complaint_shares(view.c, side)
    sentences = hot_spots.share_sentences(state, shares, kind, plans)
    subject = about.showing(f"how often {plans} give a {kind}")
    scene = hot_spots.shaded_scene(state, shares, subject, f"Share of {plans} with a {kind} here")
else:
    counts = of_side(results.audit(view).precinct_counts if is_own else ranking.precinct_counts(view.c))
    sentences = hot_spots.count_sentences(state, counts, kind, under)
    scene = scenes.heat_scene(state, counts, about.showing(f"ways to draw a {kind}{in_plans}"))
scene = replace(scene, plan=plan)
with headline:
    widgets.labelled(*sentences)
with beside:
    widgets.aside(hot_spots.WHO_COUNTS)
    if not is_own:
        widgets.aside(f"The lines are those of {plan.name}, for reference. The colours do not come from it.")
with map_box:
    maps.show(scene, height=380)
    with st.container(horizontal=True):
        maps.downloads(scene)
results.warn_if_weak(state, ensemble, election)

frame.wait_for_map(state)
if scope.endswith("voters") and len(set(state.counties)) > 1:
    st.subheader("County by county", anchor=False)
    widgets.aside(f"The share of each county's {election.noun} who have a {kind}.")
    table = hot_spots.county_table(state, election, own, usual, plans)
    widgets.table(table, replace(about, what=f"{election.noun} with a {kind}, by county", plan=plan), width=720)
elif scope == "share" and state.places:
    st.subheader("Town by town", anchor=False)
    widgets.aside(
        f"The share of the {pool} in which the precinct at the town's centre lies in a complaint{about.above}."
    )
    table = hot_spots.town_table(state, election, ranking, view.c)
    widgets.table(table, about.showing(f"how often {plans} give a complaint, by town"), width=720)
