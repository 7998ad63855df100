"""What a visitor can do about an error with the data: try again, or upload the file."""

from collections.abc import Callable

import streamlit as st

from localfair.dashboard.jobs import waiting
from localfair.dashboard.saved.hosted import is_hosted
from localfair.dashboard.widgets import aside, plain
from localfair.errors import LocalFairError
from localfair.sources.catalogue import Source
from localfair.sources.downloading import supplied
from localfair.sources.downloading.download import DownloadFailed


def offer(error: BaseException, retry: Callable[[], None] = waiting.job_queue.forget_errors) -> None:
    """Show the remedies for an error or its cause, if it has any. `retry` makes the next run try the work again."""
    if isinstance(error, DownloadFailed):
        _offer_upload(error.source, retry)
    elif error.__cause__:
        offer(error.__cause__, retry)


def _offer_upload(source: Source, retry: Callable[[], None]) -> None:
    key, trusted = f"supply-{source.name}", not is_hosted()
    choices = supplied.acceptable(source, trusted)
    with st.container(horizontal=True):
        st.button("Try again", key=f"again-{key}", on_click=retry)
        if choices:
            st.link_button(plain(f"Get {choices[0].name} with this browser"), choices[0].url)
    if not choices:
        aside(
            "Everyone on this server would use that file, so only whoever runs it can add one. "
            "A file of district lines can still be audited as your own, with “Upload a plan”."
        )
        return

    # As a callback it runs before the page does, which would first try the download again.
    def take() -> None:
        st.session_state.pop(f"refused-{key}", None)
        if file := st.session_state[key]:
            try:
                supplied.accept(source, file.name, file.getvalue(), trusted)
                retry()
            except LocalFairError as error:
                st.session_state[f"refused-{key}"] = str(error)

    st.file_uploader("Then drop the file here, still zipped", type="zip", key=key, on_change=take)
    if refusal := st.session_state.get(f"refused-{key}"):
        st.warning(plain(refusal))
