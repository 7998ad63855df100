"""Tell whose saved work this tab may see. There are no accounts: a browser is known by a random token in a cookie."""

import re
import threading
import time

import streamlit as st

from localfair import settings
from localfair.dashboard import signals
from localfair.dashboard.saved.folder import Folder, remove_all_expired
from localfair.dashboard.saved.work import Work

COOKIE = "localfair_browser"
SWEEP_SECONDS = 3600
_TOKEN = re.compile(r"[0-9a-f]{64}")


def work() -> Work:
    return st.session_state.setdefault("work", Work())


def recognise() -> None:
    """Join this tab to its browser's folder. Every page calls it first.

    The cookie comes with the connection, except on a first visit or through a proxy that drops it. Then
    assets/browser.js reports it a moment later, and whatever was made meanwhile is saved.
    """
    if not settings.saving():
        return
    _adopt(st.context.cookies.get(COOKIE))
    _hear_from_browser()


@st.fragment
def _hear_from_browser() -> None:
    """A fragment, so that the report interrupts nothing. The page runs again only if it has something new to show."""
    was_unknown = is_unknown()
    if (reported := signals.listen("browser", {"asking": was_unknown})) and was_unknown:
        _adopt(reported)
        st.session_state["cookies-blocked"] = work().folder is None
        if st.session_state.pop("awaits-browser", False) or work().listing():
            st.rerun()


def wait_until_known() -> None:
    """End the page here if the browser has yet to say who it is. It runs again when the browser has."""
    if is_unknown():
        st.session_state["awaits-browser"] = True
        st.caption("Looking for this browser's work…")
        st.stop()


def is_unknown() -> bool:
    """Whether the browser has yet to say who it is."""
    return settings.saving() and work().folder is None and not cookies_are_blocked()


def cookies_are_blocked() -> bool:
    return st.session_state.get("cookies-blocked", False)


def _adopt(token: object) -> None:
    """A token of any other form is ignored. One that nobody was given names an empty folder."""
    if work().folder is None and isinstance(token, str) and _TOKEN.fullmatch(token):
        work().folder = Folder.of_token(token)
        work().save_unsaved()
        _start_sweep(int(time.time() // SWEEP_SECONDS))


@st.cache_resource(max_entries=1, show_spinner=False)
def _start_sweep(hour: int) -> None:
    """The first visitor of each hour sets off the removal of expired work."""
    threading.Thread(target=remove_all_expired, daemon=True).start()
