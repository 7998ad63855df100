"""What an owner can do with an item in My plans: download, rename, share and delete it."""

from collections.abc import Callable
from functools import partial
from urllib.parse import urlencode, urljoin, urlsplit

import streamlit as st

from localfair import text
from localfair.dashboard import widgets
from localfair.dashboard.saved import sharing, visitor
from localfair.dashboard.saved.contents import StoredPlan
from localfair.dashboard.saved.folder import Listed
from localfair.dashboard.saved.item import COMMUNITIES, ENSEMBLE, MAX_NAME, PLAN, STATE, SUFFIX, Entry
from localfair.dashboard.saved.work import OWN, Work
from localfair.dashboard.url import params
from localfair.errors import LocalFairError
from localfair.model import community_file, native

PROBLEM = "saved-problem"
"""Where an action leaves its error, for the list to show."""
SUFFIXES = {
    PLAN: ".csv",
    ENSEMBLE: native.ENSEMBLE_SUFFIX,
    STATE: native.STATE_SUFFIX,
    COMMUNITIES: community_file.SUFFIX,
}
LOOPBACK = ("127.0.0.1", "localhost", "::1")


def buttons(key: str, listing: dict[str, Listed]) -> None:
    work, entry = visitor.work(), listing[key].entry
    if entry is None:
        _download(key, partial(work.raw, key), key + SUFFIX)
    else:
        stem = widgets.file_name(entry.state_name, entry.name, suffix="") or entry.kind
        _download(key, partial(_file, work, key), stem + SUFFIXES[entry.kind])
        _rename(key, entry)
        if entry.kind == PLAN and key not in work.unsaved and not entry.state.startswith(sharing.SHARED):
            _share(key, entry)
    _delete(key, listing)


def _attempt(action: Callable[..., object], *arguments: str) -> None:
    try:
        action(*arguments)
    except LocalFairError as error:
        st.session_state[PROBLEM] = str(error)


def _file(work: Work, key: str) -> bytes:
    item = work.read(key)
    return StoredPlan(item.content, item.entry.name).csv(item.changes) if item.entry.kind == PLAN else item.content


def _download(key: str, make: Callable[[], bytes], name: str) -> None:
    st.download_button("Download", make, file_name=name, on_click="ignore", key=f"download-{key}")


def _rename(key: str, entry: Entry) -> None:
    """The menu's key follows the item's revision, so it closes once the name is changed."""
    box = f"name-{key}-{entry.revision}"
    with st.popover("Rename", key=f"rename-{key}-{entry.revision}"), st.form(f"form-{key}", border=False):
        st.text_input("New name", entry.name, max_chars=MAX_NAME, key=box)
        st.form_submit_button(
            "Save the name", on_click=lambda: _attempt(visitor.work().rename, key, st.session_state[box])
        )


def _share(key: str, entry: Entry) -> None:
    work = visitor.work()
    with st.popover("Share", key=f"share-{key}"):
        widgets.say(
            "Anyone with the link can see, audit and download this one plan, with its name and notes.",
            "They cannot change it.",
            "They will see your later edits." if entry.origin == "edit" else "",
            f"They also get the precincts and votes of {entry.state_name}." if entry.state.startswith(OWN) else "",
        )
        if not entry.share:
            st.button("Make a link", key=f"link-{key}", on_click=_attempt, args=(work.share, key), type="primary")
            return
        query = urlencode(sharing.link_parameters(entry, st.query_params.to_dict()))
        address = urljoin(st.context.url or "", f"./?{query}")
        st.code(address, language=None, wrap_lines=True)
        if urlsplit(address).hostname in LOOPBACK:
            widgets.aside("This address works only on this computer. For anyone else, download the plan and send it.")
        st.button("Stop sharing", key=f"revoke-{key}", on_click=_attempt, args=(work.revoke, key))


def _delete(key: str, listing: dict[str, Listed]) -> None:
    entry = listing[key].entry
    dependents = sum(1 for listed in listing.values() if listed.entry and listed.entry.state == key)
    with st.popover("Delete", key=f"delete-{key}"):
        widgets.say(
            f"Delete {entry.name if entry else 'this item'}? This cannot be undone.",
            "Its share link will stop working." if entry and entry.share else "",
        )
        if dependents:
            widgets.say(
                f"The {text.count(dependents, 'item')} made on it will stay in this list,",
                "but cannot be opened until you upload the state again.",
            )
        st.button("Yes, delete it", key=f"confirm-{key}", on_click=_attempt, args=(_forget, key))


def _forget(key: str) -> None:
    """Delete the item, and take it out of the address, which the other pages would inherit."""
    visitor.work().delete(key)
    if st.query_params.get("state") == key:
        params.keep_only()
    others = [each for each in st.query_params.get("communities", "").split("|") if each != key]
    params.put(communities="|".join(others) or None)
    params.put(**{name: None for name, value in st.query_params.items() if value.partition("|")[0] == key})
