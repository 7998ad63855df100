"""Invisible scripts through which the browser tells the server something. They are in assets/."""

from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.components.v2 import component

ASSETS = Path(__file__).parent / "assets"


def listen(name: str, data: object = None) -> Any:
    """Run assets/<name>.js in the page with `data`. Returns the value that it set under `name`, or None until then.

    Setting the value runs the page again.
    """
    script = component(f"localfair_{name}", js=(ASSETS / f"{name}.js").read_text("utf-8"))
    callbacks: dict[str, Any] = {f"on_{name}_change": lambda: None}
    return script(key=f"signal-{name}", data=data, **callbacks).get(name)


def map_has_painted() -> bool:
    """Whether a map has painted in this tab. While it has not, the page runs again as soon as one does."""
    if not st.session_state.get("painted"):
        st.session_state["painted"] = bool(listen("painted"))
    return st.session_state["painted"]
