"""Every use in Python of a private or undocumented part of Streamlit. Look here first when an upgrade breaks a page.

docs/architecture.md lists the scripts and styles that rely on the structure of Streamlit's pages.
"""

from pathlib import Path

from streamlit import runtime
from streamlit.components.v1 import declare_component
from streamlit.runtime.scriptrunner import get_script_run_ctx


def session_id() -> str:
    """Names the browser tab whose page is running. It is empty outside a page."""
    context = get_script_run_ctx()
    return context.session_id if context else ""


def is_connected(session: str) -> bool:
    """Whether the tab with this `session_id` is still open."""
    return runtime.exists() and runtime.get_instance().is_active_session(session)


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
