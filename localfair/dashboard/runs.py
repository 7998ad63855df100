"""End a page early, and run a part of it again, so that a late message from the browser does no harm.

Use these in place of `st.stop` and `st.fragment`. On a slow connection, a fragment's request to run again can arrive
after the page has changed under it.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import NoReturn, ParamSpec

import streamlit as st

from localfair.dashboard.url import params

Arguments = ParamSpec("Arguments")


class PageEnded(BaseException):
    """entry.py catches it. It is no `Exception`, so that nothing shows it as an error on the way."""


def end_page() -> NoReturn:
    """Draw nothing more of this page.

    After `st.stop`, Streamlit would keep the fragments of the run before. A late request would then draw one in a
    container that is gone, which blanks the browser's whole page.
    """
    raise PageEnded


def fragment(every: float | None = None) -> Callable[[Callable[Arguments, None]], Callable[Arguments, None]]:
    """A part of a page that runs again alone: when one of its widgets changes, and `every` so many seconds."""

    def decorate(draw: Callable[Arguments, None]) -> Callable[Arguments, None]:
        @wraps(draw)
        def run(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> None:
            params.restore_address()
            with suppress(PageEnded):
                draw(*arguments, **keywords)

        return st.fragment(run, run_every=every)  # noqa: TID251

    return decorate
