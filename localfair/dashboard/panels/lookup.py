"""Look up a city, a county, one of the reader's communities or a clicked precinct."""

import streamlit as st

from localfair.audit.plan.plan_audit import Audit
from localfair.dashboard.url import communities, params
from localfair.dashboard.widgets import say
from localfair.geography.places import precincts_around
from localfair.wording import baseline, stories
from localfair.wording.communities import community


def look_up(audit: Audit) -> list[int]:
    """Draw the search box and tell the story of what was found. Returns its precincts."""
    state = audit.outcome.state
    counts = communities.added_to(audit).community_counts
    own = [division.name for division in counts.divisions] if counts else []
    options = {f"community:{name}": f"{name} (community)" for name in own}
    options |= {f"city:{place.name}": place.name for place in state.places}
    options |= {f"county:{county}": county for county in sorted(set(state.counties))}
    kind, _, name = st.query_params.get("find", "").partition(":")
    if kind == "precinct" and name in state.index:
        options[f"precinct:{name}"] = stories.as_precinct(state.names[state.index[name]])
    hint = "Type a name, or click the map" if state.shapes else "Type a name"
    if (not options and not state.shapes) or params.pick(
        "find", "Find a city or county", options, None, placeholder=hint
    ) is None:
        return []
    if kind == "precinct":
        precincts = [state.index[name]]
        say(*stories.precinct_story(audit, precincts[0]))
    elif counts and kind == "community":
        precincts, row = counts.grid.outline(name).tolist(), own.index(name)
        say(community(counts.divisions[row], counts.rows()[row], baseline.name(counts.ensemble)))
    elif kind == "county":
        precincts = [precinct for precinct, county in enumerate(state.counties) if county == name]
        say(*stories.area_story(audit, stories.as_county(state, name), precincts))
    else:
        index = [place.name for place in state.places].index(name)
        precincts = precincts_around(state, index)
        say(*stories.area_story(audit, stories.as_town(name), precincts))
    return precincts
