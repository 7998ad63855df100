"""The script that Streamlit runs for every address: it draws the menu and the notices, and then runs the page.

It lies here because Streamlit bypasses a script that has a folder named pages/ beside it.
"""

from contextlib import suppress
from pathlib import Path
from urllib.parse import urlencode

import streamlit as st

from localfair.dashboard import frame, runs, unofficial
from localfair.dashboard.saved import sharing, visitor
from localfair.dashboard.url import params
from localfair.dashboard.widgets import aside, plain, say
from localfair.text import listing


def main() -> None:
    unofficial.patch_streamlit()
    page = st.navigation([frame.streamlit_page(name) for name in frame.VIEWS], position="hidden")
    name = page.url_path or frame.HOME
    st.set_page_config(page_title=f"{page.title} · localfair", layout="wide")
    st.html(Path(__file__).with_name("style.css"))
    params.adopt_address()
    with st.container(gap=None, key="frame"):
        with st.container(gap=None), frame.explained():
            visitor.recognise()
            sharing.watch()
        _show_menu(name)
        _show_heading(name)
        notices = st.container(gap="xsmall", key="notices")
    params.report_rejected_in(notices)
    with notices:
        _offer_own_tab()
        _say_what_is_unsaved()
    st.session_state["page-credit"] = ""
    with suppress(runs.PageEnded):
        with frame.explained():
            page.run()
        if credit := st.session_state["page-credit"]:
            aside(credit)
    params.choices_changed()  # The page has taken account of its own.


def _show_menu(current: str) -> None:
    """The menu is made of links, since Streamlit's own would drop the reader's choices from the address."""
    with st.container(horizontal=True, vertical_alignment="center", gap=None, key="menu"):
        say("localfair", style="brand")
        for entry, views in frame.MENU.items():
            with st.container(width="content", key="menu-current" if current in views else None):
                st.page_link(frame.streamlit_page(next(iter(views))), label=entry, query_params=params.carried())


def _show_heading(current: str) -> None:
    """The page's title, among links to the other views of its entry in the menu, and the question that it answers."""
    title, question = frame.VIEWS[current]
    with st.container(horizontal=True, vertical_alignment="center", key="page-header"):
        if question:
            for name in next(views for views in frame.MENU.values() if current in views):
                if name == current:
                    st.title(title, anchor=False, width="content")
                elif frame.VIEWS[name].question:
                    frame.link(name)
            aside(question)


def _offer_own_tab() -> None:
    if visitor.has_no_cookies():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(
                "This page gets no cookies: it is inside another site's page, or the browser blocks them. "
                "To upload or save anything, open it in its own tab, with cookies allowed."
            )
            st.link_button("Open in its own tab", f"{st.context.url}?{urlencode(params.carried())}", type="primary")


def _say_what_is_unsaved() -> None:
    """Work that should have been saved, and was not, is named on every page until it is dealt with."""
    work = visitor.work()
    reason = "Saving needs a cookie, and this browser sent none." if visitor.is_unknown() else work.refusal
    if names := reason and [item.entry.name for item in work.unsaved.values()]:
        advice = "Download it from My plans before you reload or close this tab."
        st.warning(plain(f"Not saved: {listing(names, 3)}. {reason} {advice}"))
    elif work.refusal:
        st.warning(plain(f"Not saved. {work.refusal}"))


if __name__ == "__main__":
    main()
