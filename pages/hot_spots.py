"""Hot spots: how often each place has a complaint under neutral plans, or how many deviating groups hold it."""

from dataclasses import replace

import streamlit as st

from localfair import text
from localfair.dashboard import frame, widgets
from localfair.dashboard.jobs import results
from localfair.dashboard.panels import maps, selection
from localfair.dashboard.url import params
from localfair.figures.maps import hot_spots, scenes
from localfair.wording import baseline, words

SIDES = {"both": None, "blue": 0, "red": 1}

with frame.page("Hot spots", "Where do complaints keep coming up, whoever draws the lines?"):
    view = selection.choose()
    state, election, plan, ensemble = view.state, view.election, view.plan, results.ensemble(view)
    plans = baseline.name(ensemble)
    pool = f"{len(ensemble):,} {plans}"
    with st.container(horizontal=True, gap="large"):
        scopes = {"share": f"Share of {plans}", "all": "Groups in all of them", "plan": "Groups in this plan"}
        about = (
            f"{words.TERMS['group']} The research paper counts each group once for every plan that it deviates from."
        )
        scope = params.pick("scope", "Show", scopes, "share", st.radio, horizontal=True, help=about)
        names = {
            key: "Either" if side is None else widgets.plain(election.sides[side].name) for key, side in SIDES.items()
        }
        side = SIDES[params.pick("party", "Party", names, "both", st.radio, horizontal=True)]

    ranking, source = results.ranking(state, ensemble, election), words.source_line(state, election, ensemble)
    whose = "" if side is None else f"{election.sides[side].name} "
    bar = "" if view.c == 0.5 else f" above {text.setting(view.c)}"
    if scope == "share":
        shares = ranking.complaint_shares(view.c, side)
        sentences = hot_spots.share_sentences(state, shares, f"{whose}complaint", bar, plans)
        title = f"{state.name}: how often {plans} give a {whose}complaint{bar}"
        scene = scenes.share_scene(state, shares, title, source, plans)
    else:
        by_side = ranking.precinct_counts(view.c) if scope == "all" else results.audit(view).precinct_counts
        counts = by_side.sum(axis=0) if side is None else by_side[side]
        groups, subject = f"{whose}deviating groups{bar}", f"the {pool}" if scope == "all" else plan.name
        sentences = hot_spots.count_sentences(state, counts, groups, subject)
        scene = scenes.heat_scene(state, counts, f"{state.name}: {groups} in {subject}", source)
    scene = replace(scene, plan=plan)
    widgets.labelled(*sentences)
    maps.show(scene, height=430)
    if scope != "plan":
        widgets.aside(
            f"The lines are those of {plan.name}, for reference. The colours come from the {pool}, "
            f"which also have {plan.districts} districts."
        )
    with st.container(horizontal=True):
        maps.downloads(scene)
    results.warn_if_weak(state, ensemble, election)
    if scope == "share" and state.places:
        frame.wait_for_map(state)
        st.subheader("Town by town", anchor=False)
        widgets.aside(f"The share of the {pool} in which the precinct at the town's centre has a complaint{bar}.")
        table = hot_spots.town_table(state, election, ranking, view.c)
        widgets.table(table, f"{state.name} hot spots by town", shares=table.columns[2:], width=720)
