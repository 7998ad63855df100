"""What surrounds every page. Each page calls it, because a deep link runs a page without app.py."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlencode

import streamlit as st

from localfair.dashboard import runs, signals, unofficial
from localfair.dashboard.data import remedies
from localfair.dashboard.jobs.background import unexpected
from localfair.dashboard.saved import sharing, visitor
from localfair.dashboard.url import params
from localfair.dashboard.widgets import aside, plain, say
from localfair.errors import LocalFairError
from localfair.model import State
from localfair.sampling.starts import TooTight
from localfair.text import listing, setting

SECTIONS = {
    "Judge a plan": {
        "app.py": "Check a plan",
        "pages/compare.py": "Compare",
        "pages/stress.py": "Stress test",
        "pages/robustness.py": "Robustness",
        "pages/trade_offs.py": "Trade-offs",
    },
    "Make your own": {
        "pages/edit.py": "Edit a plan",
        "pages/draw.py": "Draw a fair plan",
        "pages/own_state.py": "Bring your own state",
        "pages/my_plans.py": "My plans",
    },
    "The wider picture": {
        "pages/survey.py": "All states",
        "pages/hot_spots.py": "Hot spots",
        "pages/explore.py": "Generate and explore",
        "pages/how_it_works.py": "How it works",
    },
}
"""The sidebar: under each heading, the pages' titles by file."""
PAGES = {file: title for pages in SECTIONS.values() for file, title in pages.items()}
_FILES = {title: file for file, title in PAGES.items()}
_STYLE = f"<style>{Path(__file__).with_name('style.css').read_text('utf-8')}</style>"

unofficial.ignore_requests_of_left_pages()
unofficial.keep_answers_to_uploads()


def link(title: str, label: str | None = None, **changes: object) -> None:
    """A link to another page that keeps the reader's choices."""
    st.page_link(_FILES[title], label=f"{label} →" if label else title, query_params=params.carried(**changes))


def go(title: str, **changes: object) -> None:
    st.switch_page(_FILES[title], query_params=params.carried(**changes))


def wait_for_map(state: State) -> None:
    """End the page here until the browser has painted the map above; then it runs again, to its end.

    Call it before a page's first chart or table. They make the browser load large scripts, which would hold up
    the map for seconds. It waits only once in a tab, and never for a state that has no map.
    """
    if state.shapes is not None and not signals.map_has_painted():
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


@contextmanager
def page(title: str, question: str) -> Iterator[None]:
    st.set_page_config(page_title=f"{title} · localfair", layout="wide", initial_sidebar_state=235)
    st.html(_STYLE)
    params.adopt_address()
    with st.sidebar:
        st.header("localfair", anchor=False)
        for heading, pages in SECTIONS.items():
            with st.container(gap="xsmall"):
                say(heading, style="section")
                for name in pages.values():
                    link(name)
    with st.container(gap=None):
        with st.container(gap=None), explained():
            visitor.recognise()
            sharing.watch()
        with st.container(horizontal=True, vertical_alignment="center", key="page-header"):
            st.title(title, anchor=False, width="content")
            aside(question)
        notices, seen = st.container(), set[str]()

    def reject(name: str, problem: str) -> None:
        if name not in seen:
            seen.add(name)
            with notices.container(horizontal=True, vertical_alignment="center"):
                st.warning(plain(problem))
                st.button("Dismiss", key=f"dismiss-{name}", on_click=params.put, kwargs={name: None})

    st.session_state["rejected"] = reject
    with notices:
        _offer_own_tab()
        _say_what_is_unsaved()
    st.session_state["page-credit"] = ""
    with suppress(runs.PageEnded):
        with explained():
            yield
        if credit := st.session_state["page-credit"]:
            aside(credit)


def _offer_own_tab() -> None:
    if visitor.is_framed():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(
                "This page is shown inside another site, where the browser gives it no cookies. "
                "To upload or save anything, open it in its own tab."
            )
            st.link_button("Open in its own tab", f"{st.context.url}?{urlencode(params.carried())}", type="primary")


def _say_what_is_unsaved() -> None:
    """Work that should have been saved, and was not, is named on every page until it is dealt with."""
    work = visitor.work()
    reason = "This browser blocks cookies, which saving needs." if visitor.cookies_are_blocked() else work.refusal
    if visitor.is_framed():
        reason = "Nothing can be saved inside another site's page."
    if names := reason and [item.entry.name for item in work.unsaved.values()]:
        advice = "Download it from My plans before you reload or close this tab."
        st.warning(plain(f"Not saved: {listing(names, 3)}. {reason} {advice}"))
    elif work.refusal:
        st.warning(plain(f"Not saved. {work.refusal}"))
