"""The dashboard's pages, the links between them, and how a page shows an error. entry.py draws the frame."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import streamlit as st
from streamlit.components.v2 import component

from localfair import settings
from localfair.dashboard import runs
from localfair.dashboard.data import remedies
from localfair.dashboard.jobs.background import unexpected
from localfair.dashboard.url import params
from localfair.dashboard.widgets import plain
from localfair.errors import LocalFairError
from localfair.model import State
from localfair.sampling.starts import TooTight
from localfair.text import setting


class PageHeading(NamedTuple):
    title: str
    question: str = ""
    """What the page answers. A page without one draws its own heading, and is left out of the row of views."""


HOME = "check"
MENU = {
    "Check a plan": {HOME: PageHeading("Check a plan"), "how_it_works": PageHeading("Show me how")},
    "Compare": {"compare": PageHeading("Compare", "How do plans differ, and for whom?")},
    "Neutral plans": {
        "explore": PageHeading("Generate and rank", "Draw plans blind to votes, and see which are locally fair."),
        "hot_spots": PageHeading("Heat map", "Where do complaints keep coming up, whoever draws the lines?"),
        "trade_offs": PageHeading("Histograms", "Do the fairest plans cost anything in seats, competition or shape?"),
    },
    "Test it harder": {
        "robustness": PageHeading("Other elections", "Would the findings survive a different election?"),
        "stress": PageHeading("Stress test", "What is the strongest complaint that anyone could draw?"),
    },
    "Edit and draw": {
        "edit": PageHeading("Edit a plan", "What if we moved this town?"),
        "draw": PageHeading("Draw a fair plan", "If this plan is unfair, what could be adopted instead?"),
    },
    "All states": {"survey": PageHeading("All states", "How does our state compare, and which redraws made it worse?")},
    "My plans": {
        "my_plans": PageHeading("Saved work", "Your uploads, edits, drawn plans, ensembles and states."),
        "own_state": PageHeading("Bring your own state", "A city council, another country: any precincts, any sides."),
    },
}
"""The entries of the menu, each with its views. A view's name is its address, and its file's name in pages/."""
VIEWS = {name: heading for views in MENU.values() for name, heading in views.items()}


def streamlit_page(name: str) -> st.Page:
    return st.Page(settings.bundle_folder() / "pages" / f"{name}.py", title=VIEWS[name].title, default=name == HOME)


def link(view: str, label: str | None = None, **changes: object) -> None:
    """A link to one of the `VIEWS`. It keeps the reader's choices, but for `changes`, where None removes one."""
    st.page_link(streamlit_page(view), label=label and f"{label} →", query_params=params.carried(**changes))


def go(view: str, **changes: object) -> None:
    """Leave this page for one of the `VIEWS`, with the reader's choices and `changes` to them."""
    st.switch_page(streamlit_page(view), query_params=params.carried(**changes))


def wait_for_map(state: State) -> None:
    """End the page here until the browser has painted the map above; then it runs again, to its end.

    Call it before a page's first chart or table. They make the browser load 1.5 MB of scripts or more, which would
    hold up the map. It waits only once in a tab, and never for a state that has no map.
    """
    if state.shapes is None or st.session_state.get("painted"):
        return
    script = component("localfair_painted", js=(Path(__file__).parent / "assets" / "painted.js").read_text("utf-8"))
    st.session_state["painted"] = script(key="signal-painted", on_painted_change=lambda: None).get("painted")
    if not st.session_state["painted"]:
        runs.end_page()


@contextmanager
def explained() -> Iterator[None]:
    """Show an error in words, with the fix as a button where there is one."""
    try:
        yield
    except Exception as error:
        st.error(plain(error if isinstance(error, LocalFairError) else unexpected(error)))
        if isinstance(error, TooTight) and error.suggestion:
            label = f"Use a tolerance of {setting(error.suggestion)}"
            st.button(label, on_click=params.put, kwargs={"epsilon": error.suggestion}, type="primary")
        remedies.offer(error)
