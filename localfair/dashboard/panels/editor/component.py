"""Put the browser's editor (assets/) on the page, and give it what it draws."""

from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import streamlit as st
from streamlit.components.v2 import component

from localfair import cache
from localfair.dashboard.panels import maps
from localfair.dashboard.url import communities
from localfair.dashboard.web import static_url
from localfair.drawing.equalize import range_to_keep
from localfair.drawing.flaws import allowed_sizes
from localfair.figures import palette
from localfair.figures.maps.scenes import precinct_shades
from localfair.geography.towns import Towns
from localfair.metrics.communities import grid_of
from localfair.metrics.requirements import tolerance
from localfair.model import Balance, Election, Plan, State
from localfair.model.communities import Communities
from localfair.sources.blocks.town_files import load_towns

ASSETS = Path(__file__).parent / "assets"
KEY = "editor"
_MOUNT = (ASSETS / "mount.js").read_text("utf-8")


def message() -> dict[str, Any]:
    """The last message from the browser. Streamlit gives it again at each run, until there is a newer one."""
    sent = st.session_state.get(KEY, {}).get("message")
    return sent if isinstance(sent, dict) else {}


def district_colours(state: State, plan: Plan) -> list[str]:
    """Greedy graph colouring: each district takes the next colour in turn that none of its neighbours has."""
    touches = np.zeros((plan.districts, plan.districts), bool)
    touches[tuple(plan.assignment[state.graph.edges].T)] = True
    touches |= touches.T
    chosen: list[int] = []
    for district in range(plan.districts):
        taken = {chosen[other] for other in np.flatnonzero(touches[district, :district])}
        turns = (turn % len(palette.DISTRICTS) for turn in count(district))
        chosen.append(next(colour for colour in turns if colour not in taken or len(taken) == len(palette.DISTRICTS)))
    return [palette.DISTRICTS[colour] for colour in chosen]


def _areas(state: State, towns: Towns | None, chosen: Communities | None) -> dict[str, list[dict[str, Any]]]:
    """What can be taken whole, by kind. A town or community is the whole precincts that stand for it.

    Towns come largest first, each with its own residents if they were counted.
    """
    counties = enumerate(sorted(set(state.counties)))
    areas: dict[str, list[dict[str, Any]]] = {"towns": [], "communities": []}
    areas["counties"] = [
        {"name": name, "precincts": np.flatnonzero(state.county == n).tolist()} for n, name in counties
    ]
    if towns:
        residents = np.rint(towns.people.sum(axis=1)).astype(int) * towns.blocks.counted
        areas["towns"] = [
            {"name": name, "precincts": towns.precincts(town), "residents": int(residents[town])}
            for town, name in enumerate(towns.names)
            if len(towns.residents(town)[0])
        ]
    if chosen:
        grid = grid_of(state, chosen)
        areas["communities"] = [{"name": name, "precincts": grid.outline(name).tolist()} for name in grid.names]
    return areas


def _shades(election: Election) -> list[int]:
    """Each precinct's position among the two sides' `palette.MARGINS`; one past them if nobody voted."""
    shades = precinct_shades(election)
    return np.where(shades > 0, shades - 1, 2 * len(palette.MARGINS[0])).tolist()


def _base(state: State, start: Plan, election: Election, balance: Balance) -> dict[str, Any]:
    """All that stays the same from stroke to stroke."""
    fewest, most = allowed_sizes(state, start, balance)
    pieces, (blues, reds) = start.pieces, palette.MARGINS
    split = []
    if pieces:
        people = pieces.share(state.population, state.population_key)
        split = np.column_stack([pieces.precincts, pieces.districts, people]).tolist()
    return {
        "labels": start.labels,
        "colours": district_colours(state, start),
        "start": start.assignment.tolist(),
        "people": state.population.tolist(),
        "pieces": split,
        "ideal": balance.ideal,
        "fewest": fewest.tolist(),
        "most": most.tolist(),
        "tolerance": tolerance(balance),
        "keptRange": range_to_keep(state, start),
        "names": [] if state.shapes else state.names,  # Otherwise they come with the shapes.
        "lean": _shades(election),
        "leanColours": [*blues, *reds, palette.EMPTY],
        "leanKey": [*blues[::-1], *reds],
        "dotted": palette.DOTTED,
        "sides": [side.name for side in election.sides],
    }


def show(state: State, start: Plan, election: Election, balance: Balance, news: Mapping[str, Any]) -> None:
    """Mount the editor with `news`, which changes with each stroke. The rest is sent only if the browser lacks it."""
    ours, library = static_url("editor"), static_url("leaflet")
    towns, chosen = load_towns(state), communities.chosen(state)
    named = towns is not None, chosen and chosen.fingerprint
    base_id = cache.digest(state.identity, start.identity, election.fingerprint, balance.epsilon, *named)
    base = None
    if message().get("base") != base_id:
        base = {"id": base_id, "areas": _areas(state, towns, chosen), **_base(state, start, election, balance)}
    data = {
        "files": {
            "folder": ours,
            "styles": [f"{library}/leaflet.css", f"{ours}/editor.css"],
            "scripts": [f"{library}/leaflet.js", f"{static_url('maps')}/shapes.js"],
        },
        "shapes": maps.shapes_url(state, in_frame=False) if state.shapes else None,
        "baseId": base_id,
        "base": base,
        **news,
    }
    editor = component("localfair_editor", js=_MOUNT, isolate_styles=False)
    editor(key=KEY, data=data, on_message_change=lambda: None)
