"""Tell whose saved work this tab may see. There are no accounts: a browser is known by a random token in a cookie."""

import re
import threading
import time

import streamlit as st

from localfair import settings
from localfair.dashboard import runs, signals
from localfair.dashboard.saved.folder import Folder, remove_all_expired
from localfair.dashboard.saved.work import Work
from localfair.dashboard.url import params

COOKIE = "localfair_browser"
BLOCKED, FRAMED = "blocked", "framed"
"""What assets/browser.js reports if it cannot keep a cookie."""
SWEEP_SECONDS = 3600
_TOKEN = re.compile(r"[0-9a-f]{64}")


def work() -> Work:
    return st.session_state.setdefault("work", Work())


def recognise() -> None:
    """Join this tab to its browser's folder. Every page calls it first.

    The cookie comes with the connection, except on a first visit or through a proxy that drops it. Then
    assets/browser.js reports it a moment later, and whatever was made meanwhile is saved.
    """
    if settings.saving():
        _adopt(st.context.cookies.get(COOKIE))
        _follow_new_keys()
    _hear_from_browser()


def _follow_new_keys() -> None:
    """Keep the address on the visitor's work, if it was saved under another key than it was made with."""
    for name, key in st.query_params.to_dict().items():
        if key in work().rekeyed:
            params.put(**{name: work().rekeyed[key]})
    if not work().unsaved:
        work().rekeyed.clear()


@runs.fragment()
def _hear_from_browser() -> None:
    """A fragment, so that the report interrupts nothing. The page runs again only if it has something new to show."""
    was_unknown = is_unknown()
    facts = {
        "saving": settings.saving(),
        "asking": was_unknown,
        "inFrames": st.get_option("server.xsrfCookieSameSite").lower() == "none",
        "uploadsNeedCookie": st.get_option("server.enableXsrfProtection") and not is_framed(),
    }
    reported = signals.listen("browser", facts)
    if reported == FRAMED and not is_framed():
        st.session_state["cookie-trouble"] = FRAMED
        st.rerun()
    elif reported and was_unknown:
        _adopt(reported)
        if work().folder is None:
            st.session_state["cookie-trouble"] = BLOCKED
        if st.session_state.pop("awaits-browser", False) or work().listing():
            st.rerun()


def wait_until_known() -> None:
    """End the page here if the browser has yet to say who it is. It runs again when the browser has."""
    if is_unknown():
        st.session_state["awaits-browser"] = True
        st.caption("Looking for this browser's work…")
        runs.end_page()


def is_unknown() -> bool:
    """Whether the browser has yet to say who it is."""
    return settings.saving() and work().folder is None and not cookies_are_blocked() and not is_framed()


def cookies_are_blocked() -> bool:
    return st.session_state.get("cookie-trouble") == BLOCKED


def is_framed() -> bool:
    """Whether the page has no cookies because it is shown inside another site's page."""
    return st.session_state.get("cookie-trouble") == FRAMED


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
