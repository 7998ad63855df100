"""Tell a dashboard on someone's own computer from one that serves other people."""

from urllib.parse import urlsplit

import streamlit as st

from localfair import settings

_THIS_COMPUTER = ("localhost", "127.0.0.1", "::1")
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP", "Via")


def is_hosted() -> bool:
    """Whether the visitor may be a stranger, who must not change the data that everyone else gets.

    Any one sign is enough. A bare proxy gives none that a visitor could not fake, which LOCALFAIR_HOSTED is for.
    """
    headers = st.context.headers
    names = (st.get_option("server.address"), urlsplit(f"//{headers.get('Host', 'localhost')}").hostname)
    return (
        settings.hosted()
        or bool(st.get_option("server.baseUrlPath"))
        or any(name not in _THIS_COMPUTER for name in names)
        or any(header in headers for header in _PROXY_HEADERS)
    )
