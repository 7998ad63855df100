"""Show a Scene as the live map, with its legend and downloads."""

from functools import partial
from pathlib import Path

import streamlit as st
from streamlit.components.v1 import declare_component
from streamlit_folium import st_folium
from xstatic.pkg import leaflet

from localfair import cache, storage
from localfair.dashboard import params
from localfair.dashboard.widgets import download, file_name
from localfair.figures import live_map
from localfair.figures.scenes import Scene
from localfair.model import State

_VERSION = cache.digest(*(path.read_bytes() for path in sorted(live_map.ASSETS.glob("map.*"))))
_checked: dict[Path, int] = {}


def _served(name: str, folder: Path | str) -> str:
    """Serve a folder as a component's files, which works from a wheel and under any URL prefix."""
    return f"../{declare_component(name, path=folder).name}"


def _shapes_url(state: State) -> str:
    """The name is a hash of the whole state, so nobody can ask for another visitor's shapes."""
    path = cache.entry("maps", _VERSION, state.identity).with_suffix(".json")
    if not path.is_file() or _checked.get(path) != path.stat().st_mtime_ns:
        # Writing it afresh in each process is cheap, and mends a damaged copy.
        storage.write_bytes(path, live_map.shapes_file(state))
        _checked[path] = path.stat().st_mtime_ns
    return f"{_served('shapes', path.parent)}/{path.name}"


def has_shapes(state: State) -> bool:
    if state.shapes is None:
        st.info("This state came as a graph without shapes, so there is no map. Bring its shapefile to get one.")
    return state.shapes is not None


def show(scene: Scene, key: str = "map", height: int = 440, clickable: bool = False) -> None:
    """With `clickable`, a click puts the precinct in the URL's `find`. Panning and zooming send nothing."""
    state = scene.state
    if not has_shapes(state):
        return
    library, ours = _served("leaflet", leaflet.BASE_DIR), _served("assets", live_map.ASSETS)
    base = live_map.base_map(
        _shapes_url(state),
        [f"{library}/leaflet.js", f"{ours}/map.js?{_VERSION}"],
        [f"{library}/leaflet.css", f"{ours}/map.css?{_VERSION}"],
    )
    name = f"{key}-{state.identity}"

    def clicked() -> None:
        if spot := st.session_state[name].get("last_clicked"):
            precinct = live_map.precinct_at(state, spot["lng"], spot["lat"])
            params.put(find=None if precinct is None else f"precinct:{state.ids[precinct]}")

    st_folium(
        base,
        key=name,
        height=height,
        use_container_width=True,
        feature_group_to_add=live_map.scene_layer(scene),
        returned_objects=["last_clicked"] if clickable else [],
        on_change=clicked,
    )
    st.html(live_map.legend_html(scene))


def _image(scene: Scene, kind: str) -> bytes:
    from localfair.figures.still_map import map_image

    return map_image(scene, kind)


def downloads(scene: Scene, label: str = "Map") -> None:
    for kind in ("png", "svg") if scene.state.shapes else ():
        download(f"{label} ({kind.upper()})", partial(_image, scene, kind), file_name(scene.title, suffix=f".{kind}"))
