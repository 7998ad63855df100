"""Hot spots: how many deviating groups hold each precinct."""

import numpy as np
import streamlit as st

from localfair import text
from localfair.dashboard import frame, params, results, widgets
from localfair.dashboard.panels import maps, selection
from localfair.figures import scenes
from localfair.geography.places import name_of
from localfair.wording import words

with frame.page("Hot spots", "Where do complaints keep coming up, whoever draws the lines?"):
    view = selection.choose()
    state, election, audit = view.state, view.election, results.audit(view)
    pool = f"{len(audit.ensemble):,} {words.pool(audit.ensemble)}"
    left, right = st.columns(2)
    with left:
        scope = params.pick(
            "scope", "Count groups in", {"all": f"All {pool}", "plan": "This plan"}, "all", st.radio, horizontal=True
        )
    with right:
        sides = {"both": "Both"} | {key: widgets.plain(side.name) for key, side in zip(("blue", "red"), election.sides)}
        party = params.pick("party", "Party", sides, "both", st.radio, horizontal=True)

    by_side = audit.ranking.precinct_counts(view.c) if scope == "all" else audit.precinct_counts
    counts = {"both": by_side.sum(axis=0), "blue": by_side[0], "red": by_side[1]}[party]
    subject = f"the {pool}" if scope == "all" else audit.outcome.plan.name
    whose = "" if party == "both" else f"{election.sides[party == 'red'].name} "
    if counts.any():
        hottest = np.flatnonzero(counts >= 0.9 * counts.max())
        widgets.say(
            f"In {subject}, {whose}deviating groups are thickest around {name_of(state, hottest, counts[hottest])}: "
            f"precinct {state.describe(int(counts.argmax()))} is in {text.count(counts.max(), 'group')}."
        )
    else:
        widgets.say(
            f"No {whose}deviating group was found in {subject}. Try the other choices above, or a lower majority."
        )
    scene = scenes.heat_scene(
        state,
        counts,
        f"{state.name}: {whose}deviating groups over {text.setting(view.c)} in {subject}",
        words.source_line(state, election, audit.ensemble),
        audit.outcome.plan if scope == "plan" else None,
    )
    maps.show(scene, height=520)
    widgets.aside(words.TERMS["group"], "Across many plans, a group counts once for each plan that it deviates from.")
    with st.container(horizontal=True):
        maps.downloads(scene)
    results.warn_if_weak(state, audit.ensemble, election)
