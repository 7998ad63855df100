"""Tell whose saved work this tab may see. There are no accounts: a browser is known by a random token in a cookie."""

import threading
import time

import streamlit as st

from localfair import settings
from localfair.dashboard import web
from localfair.dashboard.saved.folder import Folder, remove_all_expired
from localfair.dashboard.saved.work import Work

SWEEP_SECONDS = 3600


def work() -> Work:
    return st.session_state.setdefault("work", Work())


def recognise() -> None:
    """Join this tab to the folder that its browser's cookie names. A token that nobody was given names an empty one."""
    if is_unknown() and web.is_token(token := st.context.cookies.get(web.COOKIE)):
        work().folder = Folder.of_token(str(token))
        _start_sweep(int(time.time() // SWEEP_SECONDS))


def is_unknown() -> bool:
    """Whether work cannot be saved, because the browser sent no token."""
    return settings.saving() and work().folder is None


def has_no_cookies() -> bool:
    """Whether the browser withholds all cookies, as it does inside another site's page. Uploads need one too."""
    needs_one = settings.saving() or st.get_option("server.enableXsrfProtection")
    return needs_one and "Host" in st.context.headers and not st.context.cookies


@st.cache_resource(max_entries=1, show_spinner=False)
def _start_sweep(hour: int) -> None:
    """The first visitor of each hour sets off the removal of expired work."""
    threading.Thread(target=remove_all_expired, daemon=True).start()
