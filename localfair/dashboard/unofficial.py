"""Every use in Python of a private or undocumented part of Streamlit. Look here first when an upgrade breaks a page.

docs/architecture.md lists the scripts and styles that rely on the structure of Streamlit's pages.
"""

from functools import cache
from pathlib import Path
from weakref import WeakKeyDictionary

from streamlit import runtime
from streamlit.components.v1 import declare_component
from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.runtime import forward_msg_queue
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.scriptrunner import get_script_run_ctx


def session_id() -> str:
    """Names the browser tab whose page is running. It is empty outside a page."""
    context = get_script_run_ctx()
    return context.session_id if context else ""


def is_connected(session: str) -> bool:
    """Whether the tab with this `session_id` is still open."""
    return runtime.exists() and runtime.get_instance().is_active_session(session)


def is_back_or_forward() -> bool:
    """Whether the browser's Back or Forward button set off this run of the page."""
    context = get_script_run_ctx()
    return bool(context and context.is_history_navigation)


def keep_answers_to_uploads() -> None:
    """From now on, a new run of a page spares the unsent message that tells the browser where to put dropped files.

    Streamlit would discard it with the last run's output, and the upload would never start.
    """
    forward_msg_queue._LIFECYCLE_MSG_TYPES |= {"file_urls_response"}


@cache
def ignore_requests_of_left_pages() -> None:
    """From now on, drop a request from the page that the reader has just clicked away from.

    The browser names that page until the new one arrives. For a widget, such as a map, Streamlit would go back to it.
    For a fragment it would clear the screen and draw only the fragment, which leaves the tab blank. A link or the
    Back button sends no widget's value, so the reader can still return.
    """
    request_rerun = AppSession.request_rerun
    left: WeakKeyDictionary[AppSession, str | None] = WeakKeyDictionary()

    def unless_left(self: AppSession, client_state: ClientState | None) -> None:
        if client_state:
            asked, shown = client_state.page_script_hash, self._pages_manager.current_page_script_hash
            if asked == left.get(self) and (client_state.fragment_id or client_state.widget_states.widgets):
                return
            left[self] = shown if not client_state.fragment_id and asked not in ("", shown) else None
        request_rerun(self, client_state)

    AppSession.request_rerun = unless_left  # type: ignore[method-assign]


def serve_folder(name: str, folder: Path | str) -> str:
    """Serve a folder as a component's files, which works from a wheel and under any URL prefix.

    Returns its address relative to a component's frame. Call it during each run of a page that needs the files.
    """
    return f"../{declare_component(name, path=folder).name}"


def from_the_page(served: str) -> str:
    """An address from `serve_folder`, for a script that runs in the page itself and not in a frame."""
    return f"component/{served.removeprefix('../')}"


def run_server(script: Path, options: list[str]) -> None:
    """Do what `streamlit run` does, in this process."""
    from streamlit.web import cli

    cli.main(["run", str(script), *options], standalone_mode=False)
