"""The chosen communities and homes in the editor: their rows in the table of figures, and one to outline."""

import secrets
from typing import Any

import streamlit as st

from localfair.dashboard import widgets
from localfair.dashboard.url import communities
from localfair.figures.tables.community_tables import PAIRED, SPLIT
from localfair.metrics.communities import grid_of
from localfair.metrics.homes import residents
from localfair.model import Balance, Plan, State
from localfair.wording import communities as wording


def figures(state: State, start: Plan, now: Plan) -> list[tuple[str, str, str]]:
    """Rows of a name, the starting plan's count, and the edited plan's."""
    if (chosen := communities.chosen(state)) is None:
        return []
    grid, rows = grid_of(state, chosen), []
    if grid.names:
        before, after = (sum(division.is_split for division in grid.divisions(plan)) for plan in (start, now))
        rows.append((SPLIT, f"{before:,}", f"{after:,}"))
    if chosen.homes:
        before, after = (residents(state, plan, chosen.homes, start).paired_members for plan in (start, now))
        rows.append((PAIRED, f"{before:,}", f"{after:,}"))
    return rows


def outline(state: State, plan: Plan, balance: Balance) -> dict[str, Any]:
    """Offer a community to outline, and say how the plan divides it. Returns what the map needs."""
    chosen = communities.chosen(state)
    if chosen is None or not (grid := grid_of(state, chosen)).names:
        return {}
    division = communities.pick_one(grid.divisions(plan, balance), "Outline a community")
    last, st.session_state["outlined"] = st.session_state.get("outlined"), division and division.name
    if division is None:
        return {}
    widgets.aside(wording.community(division))
    precincts = grid.outline(division.name).tolist()
    zoom = {"zoom": {"id": secrets.token_hex(8), "precincts": precincts}} if division.name != last else {}
    return {"community": precincts} | zoom
