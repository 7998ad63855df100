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
    """A part of a page that runs again alone: when one of its widgets changes, and `every` so many seconds.

    If a widget in it changes one of the reader's choices, such as the plan, the whole page runs again instead,
    because the part's arguments were worked out from the old choice.
    """

    def decorate(draw: Callable[Arguments, None]) -> Callable[Arguments, None]:
        @wraps(draw)
        def run(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> None:
            params.restore_address()
            if params.choices_changed():
                st.rerun()
            with suppress(PageEnded):
                draw(*arguments, **keywords)
            params.choices_changed()

        alone = st.fragment(run, run_every=every)  # noqa: TID251

        @wraps(draw)
        def with_the_page(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> None:
            params.choices_changed()
            alone(*arguments, **keywords)

        return with_the_page

    return decorate
