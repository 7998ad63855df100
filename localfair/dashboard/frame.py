"""What surrounds every page. Each page calls it, because a deep link runs a page without app.py."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import streamlit as st

from localfair.dashboard import params
from localfair.dashboard.jobs import unexpected
from localfair.dashboard.widgets import aside, plain
from localfair.errors import LocalFairError
from localfair.sampling.starts import TooTight
from localfair.text import setting

PAGES = {
    "app.py": "Check a plan",
    "pages/stress.py": "Stress test",
    "pages/hot_spots.py": "Hot spots",
    "pages/trade_offs.py": "Trade-offs",
    "pages/compare.py": "Compare",
    "pages/robustness.py": "Robustness",
    "pages/explore.py": "Generate and explore",
    "pages/draw.py": "Draw a fair plan",
    "pages/own_state.py": "Bring your own state",
    "pages/how_it_works.py": "How it works",
}
PAINT_SECONDS = 3.5
_FILES = {title: file for file, title in PAGES.items()}
_STYLE = f"<style>{Path(__file__).with_name('style.css').read_text('utf-8')}</style>"


def link(title: str, label: str | None = None, **changes: object) -> None:
    """A link to another page that keeps the reader's choices."""
    st.page_link(_FILES[title], label=f"{label} →" if label else title, query_params=params.carried(**changes))


def go(title: str, **changes: object) -> None:
    st.switch_page(_FILES[title], query_params=params.carried(**changes))


def let_it_paint() -> None:
    """Pause once in a session. A browser that gets the first chart loads Plotly, and stalls all else for seconds."""
    if "painted" not in st.session_state:
        st.session_state["painted"] = True
        time.sleep(PAINT_SECONDS)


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


@contextmanager
def page(title: str, question: str) -> Iterator[None]:
    st.set_page_config(page_title=f"{title} · localfair", layout="wide", initial_sidebar_state=235)
    st.html(_STYLE)
    with st.sidebar:
        st.header("localfair", anchor=False)
        for name in PAGES.values():
            link(name)
    with st.container(gap=None):
        st.title(title, anchor=False)
        aside(question)
        notices, seen = st.container(), set[str]()

    def reject(name: str, problem: str) -> None:
        if name not in seen:
            seen.add(name)
            with notices.container(horizontal=True, vertical_alignment="center"):
                st.warning(plain(problem))
                st.button("Dismiss", key=f"dismiss-{name}", on_click=params.put, kwargs={name: None})

    st.session_state["rejected"] = reject
    with explained():
        yield
