"""Every use in Python of a private or undocumented part of Streamlit. Look here first when an upgrade breaks a page.

docs/architecture.md lists the scripts and styles that rely on the structure of Streamlit's pages.
"""

import logging
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary


def is_back_or_forward() -> bool:
    """Whether the browser's Back or Forward button set off this run of the page. False if Streamlit does not say."""
    with suppress(ImportError, AttributeError):
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        context = get_script_run_ctx()
        return bool(context and context.is_history_navigation)
    return False


@cache
def patch_streamlit() -> None:
    """Mend two races that slow connections meet. A patch that no longer fits is logged and left out."""
    for patch in (_keep_answers_to_uploads, _ignore_requests_of_left_pages):
        try:
            patch()
        except Exception as error:
            logging.getLogger("localfair").warning("%s does not fit this Streamlit: %r", patch.__name__, error)


def _keep_answers_to_uploads() -> None:
    """From now on, a new run of a page spares the unsent message that tells the browser where to put dropped files.

    Streamlit would discard it with the last run's output, and the upload would never start.
    """
    from streamlit.runtime import forward_msg_queue

    forward_msg_queue._LIFECYCLE_MSG_TYPES |= {"file_urls_response"}


def _ignore_requests_of_left_pages() -> None:
    """From now on, drop a request from the page that the reader has just clicked away from.

    The browser names that page until the new one arrives. For a widget, such as a map, Streamlit would go back to it.
    For a fragment it would clear the screen and draw only the fragment, which leaves the tab blank. A link or the
    Back button sends no widget's value, so the reader can still return.
    """
    from streamlit.runtime.app_session import AppSession

    request_rerun = AppSession.request_rerun
    left: WeakKeyDictionary[AppSession, str | None] = WeakKeyDictionary()

    def is_from_left_page(session: AppSession, request: Any) -> bool:
        asked, shown = request.page_script_hash, session._pages_manager.current_page_script_hash
        if asked == left.get(session) and (request.fragment_id or request.widget_states.widgets):
            return True
        left[session] = shown if not request.fragment_id and asked not in ("", shown) else None
        return False

    def unless_left(session: AppSession, *arguments: Any, **keywords: Any) -> Any:
        with suppress(Exception):  # A request that is empty, or of a form that we do not know, goes through.
            if is_from_left_page(session, arguments[0]):
                return None
        return request_rerun(session, *arguments, **keywords)

    AppSession.request_rerun = unless_left  # type: ignore[method-assign,assignment]


def run_server(script: Path, options: list[str]) -> None:
    """Do what `streamlit run` does, in this process."""
    from streamlit.web import cli

    cli.main(["run", str(script), *options], standalone_mode=False)
