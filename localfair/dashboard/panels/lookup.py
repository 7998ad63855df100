"""Look up a town, a county, one of the reader's communities or a clicked precinct.

The link's `find` holds either what the reader typed, or one place's key, such as `city:Provo` or `precinct:49049PR01`.
"""

import streamlit as st

from localfair.audit.plan import search
from localfair.audit.plan.plan_audit import Audit
from localfair.dashboard.url import communities, params
from localfair.dashboard.widgets import aside, plain, say
from localfair.wording import baseline
from localfair.wording.communities import community

COMMUNITY, PRECINCT = "community", "precinct"
LONGEST_QUERY = 100


def look_up(audit: Audit) -> list[int]:
    """Draw the search box and the reply. Returns the precincts of what was found. Towns are read only on a search."""
    state, asked = audit.outcome.state, st.query_params.get("find", "")
    counts = communities.added_to(audit).community_counts
    own = [division.name for division in counts.divisions] if counts else []
    if not (state.places or state.counties or state.shapes or own):
        return []
    kind, _, name = asked.partition(":")
    is_precinct = kind == PRECINCT and name in state.index
    query = "" if is_precinct else (name if kind in (search.TOWN, search.COUNTY, COMMUNITY) else asked)[:LONGEST_QUERY]
    st.text_input(
        "Find your town",
        type="search",
        icon="",
        placeholder="Find your town, or click the map" if state.shapes else "Find your town",
        label_visibility="collapsed",
        **params.bound("find", query, lambda typed: typed.strip() or None),
    )
    if is_precinct:
        say(*search.Replies(audit).about_precinct(state.index[name]))
        return [state.index[name]]
    if not query:
        return []

    places = search.entries(state)
    names = [*own, *(place.name for place in places)]
    keys = [*(f"{COMMUNITY}:{each}" for each in own), *(place.key for place in places)]
    found = search.matches(query, names, state.name)
    if asked in keys:
        found = list(dict.fromkeys([keys.index(asked), *found]))
    if not found:
        aside(f"No town or county of {state.name} is called “{query}”. Check the spelling, or try one nearby.")
        return []
    # A city that is its own county is listed twice.
    grounds = [*own, *(place.key if place.county is None else place.county for place in places)]
    best, others = found[0], [other for other in found[1:] if grounds[other] != grounds[found[0]]]
    if counts and best < len(own):
        precincts = counts.grid.outline(own[best]).tolist()
        say(community(counts.divisions[best], counts.rows()[best], baseline.name(counts.ensemble)))
    else:
        precincts = list(places[best - len(own)].precincts)
        say(*search.Replies(audit).about(places[best - len(own)]))
    if others:
        with st.container(horizontal=True, vertical_alignment="center", gap="small"):
            st.caption("Or:", width="content")
            for other in others[:3]:
                label = plain(names[other] + " (community)" * (other < len(own)))
                st.button(label, f"find-{other}", type="tertiary", on_click=params.put, kwargs={"find": keys[other]})
    return precincts
