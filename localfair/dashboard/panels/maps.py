"""Show a Scene as the live map, with its legend and downloads."""

from collections.abc import Callable
from functools import partial
from html import escape
from pathlib import Path

import streamlit as st
from streamlit_folium import st_folium

from localfair import cache, storage
from localfair.dashboard.url import params
from localfair.dashboard.web import static_url
from localfair.dashboard.widgets import download
from localfair.figures.maps import live_map
from localfair.figures.maps.legend import legend_html
from localfair.figures.maps.scenes import Scene
from localfair.model import State

_VERSION = cache.digest(*(path.read_bytes() for path in sorted(live_map.ASSETS.iterdir())))
"""Changes with the scripts and styles, so that no browser keeps old ones."""
_written: dict[Path, int] = {}


def _served_file(make: Callable[[], bytes], *identity: object, in_frame: bool = True) -> str:
    """The file's name is a hash of its identity, so nobody can ask for another visitor's shapes."""
    path = cache.entry("maps", _VERSION, *identity).with_suffix(".json")
    if not path.is_file() or _written.get(path) != path.stat().st_mtime_ns:
        # Writing it afresh in each process is cheap, and mends a damaged copy.
        storage.write_bytes(path, make())
        _written[path] = path.stat().st_mtime_ns
    return f"{static_url('shapes', in_frame=in_frame)}/{path.name}"


def shapes_url(state: State, in_frame: bool = True) -> str:
    """Where a component's frame, or else the page itself, can fetch the state's precincts."""
    return _served_file(lambda: live_map.shapes_file(state), state.identity, in_frame=in_frame)


def _districts_url(scene: Scene) -> str | None:
    state, plan = scene.state, scene.plan
    if plan is None or not plan.lines:
        return None
    return _served_file(
        lambda: live_map.compact_json(live_map.district_shapes(state, plan)).encode(),
        state.identity,
        plan.lines,
        plan.labels,
    )


def has_shapes(state: State) -> bool:
    if state.shapes is None:
        st.info("This state came as a graph without shapes, so there is no map. Bring its shapefile to get one.")
    return state.shapes is not None


def show(scene: Scene, key: str = "map", height: int = 440, clickable: bool = False) -> None:
    """With `clickable`, a click puts the precinct in the URL's `find`. Panning and zooming send nothing.

    In a close-up, the map's "Whole map" button takes `group` out of the URL.
    """
    state = scene.state
    if not has_shapes(state):
        return
    library, ours = static_url("leaflet", in_frame=True), static_url("maps", in_frame=True)
    base = live_map.base_map(
        shapes_url(state),
        [f"{library}/leaflet.js", *(f"{ours}/{script}" for script in (*live_map.SCRIPTS, "live.js"))],
        [f"{library}/leaflet.css", *(f"{ours}/{style}" for style in ("map.css", "live.css"))],
    )
    name = f"{key}-{state.identity}"

    def clicked() -> None:
        spot = st.session_state[name].get("last_clicked")
        if spot and live_map.asks_for_whole_map(spot["lat"]):
            params.put(group=None)
        elif spot and clickable:
            precinct = live_map.precinct_at(state, spot["lng"], spot["lat"])
            params.put(find=None if precinct is None else f"precinct:{state.ids[precinct]}")

    st_folium(
        base,
        key=name,
        height=height,
        use_container_width=True,
        feature_group_to_add=live_map.scene_layer(scene, _districts_url(scene)),
        returned_objects=["last_clicked"] if clickable or scene.close_up_of else [],
        on_change=clicked,
    )
    st.html(f'{legend_html(scene)}<p class="aside" style="font-size:0.72em">{escape(scene.subject.source)}</p>')


def _image(scene: Scene, kind: str) -> bytes:
    from localfair.figures.maps.still_map import map_image  # Matplotlib is slow to import.

    return map_image(scene, kind)


def downloads(scene: Scene, label: str = "Map") -> None:
    for kind in ("png", "svg") if scene.state.shapes else ():
        download(f"{label} ({kind.upper()})", partial(_image, scene, kind), scene.subject.file_name(f".{kind}"))
