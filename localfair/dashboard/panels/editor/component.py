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
from localfair.dashboard.unofficial import from_the_page, serve_folder
from localfair.drawing.flaws import allowed_sizes
from localfair.figures import palette
from localfair.figures.maps import live_map
from localfair.figures.maps.scenes import MARGIN_STEPS
from localfair.geography.cities import city_precincts
from localfair.model import Balance, Election, Plan, State

ASSETS = Path(__file__).parent / "assets"
KEY = "editor"
_VERSION = cache.digest(*(path.read_bytes() for path in [*sorted(ASSETS.iterdir()), live_map.ASSETS / "shapes.js"]))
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


def _areas(state: State) -> dict[str, list[tuple[str, list[int]]]]:
    """The names and precincts of what can be taken whole. Cities come largest first."""
    names = sorted(set(state.counties))
    return {
        "counties": [(name, np.flatnonzero(state.county == county).tolist()) for county, name in enumerate(names)],
        "cities": [(f"{place.name} (approximate)", city) for place, city in zip(state.places, city_precincts(state))],
    }


def _shades(election: Election) -> list[int]:
    """Each precinct's position among the two sides' `palette.MARGINS`; one past them if nobody voted."""
    lead = 100 * np.abs(election.blue - election.red) / np.maximum(election.voters, 1)
    steps = len(palette.MARGINS[0])
    shades = np.searchsorted(MARGIN_STEPS, lead, side="right") + steps * (election.red >= election.blue)
    return np.where(election.voters > 0, shades, 2 * steps).tolist()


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
        "areas": _areas(state),
        "names": [] if state.shapes else state.names,  # Otherwise they come with the shapes.
        "lean": _shades(election),
        "leanColours": [*blues, *reds, palette.EMPTY],
        "leanKey": [*blues[::-1], *reds],
        "striped": palette.STRIPED,
        "sides": [side.name for side in election.sides],
    }


def show(state: State, start: Plan, election: Election, balance: Balance, news: Mapping[str, Any]) -> None:
    """Mount the editor with `news`, which changes with each stroke. The rest is sent only if the browser lacks it."""
    # Browsers keep served files, and modules import each other by plain names, so the folder carries the version.
    ours = from_the_page(serve_folder(f"editor-{_VERSION}", ASSETS))
    library = from_the_page(serve_folder("leaflet", live_map.LEAFLET))
    shapes_script = f"{from_the_page(serve_folder('assets', live_map.ASSETS))}/shapes.js?{_VERSION}"
    base_id = cache.digest(state.identity, start.identity, election.fingerprint, balance.epsilon)
    data = {
        "files": {
            "folder": ours,
            "styles": [f"{library}/leaflet.css", f"{ours}/editor.css"],
            "scripts": [f"{library}/leaflet.js", shapes_script],
        },
        "shapes": from_the_page(maps.shapes_url(state)) if state.shapes else None,
        "baseId": base_id,
        "base": None if message().get("base") == base_id else {"id": base_id, **_base(state, start, election, balance)},
        **news,
    }
    editor = component("localfair_editor", js=_MOUNT, isolate_styles=False)
    editor(key=KEY, data=data, on_message_change=lambda: None)
