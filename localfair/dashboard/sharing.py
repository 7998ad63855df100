"""Open share links. Each names one plan of another visitor's, and is checked against the disk at every use."""

from typing import NamedTuple

import streamlit as st

from localfair.dashboard.saved.folder import Folder, find_share
from localfair.dashboard.saved.item import STATE, Entry
from localfair.dashboard.saved.work import OWN, Work

SHARED = "shared-"
CHECK_SECONDS = 2
GONE = "This share link does not work: its owner has stopped sharing the plan, or the address is incomplete."


class Found(NamedTuple):
    """Where an item is, and its header."""

    place: Work | Folder
    key: str
    entry: Entry


def link_parameters(entry: Entry) -> dict[str, str]:
    """The URL parameters of a plan's share link. For an own state, the one secret stands for the state too."""
    key = SHARED + entry.share
    parameters = {"state": key if entry.state.startswith((OWN, SHARED)) else entry.state, "plan": key}
    return parameters | ({"population": entry.population} if entry.population else {})


def plans() -> dict[str, Found]:
    """The shared plans that this tab has been given, and that are still shared, by their keys in links."""
    in_link = (value.partition("|")[0] for value in st.query_params.values() if value.startswith(SHARED))
    keys = dict.fromkeys([*st.session_state.get("shared", ()), *in_link])
    live = {key: Found(*found) for key in keys if (found := find_share(key.removeprefix(SHARED)))}
    st.session_state["shared"] = list(live)
    return live


def states() -> dict[str, Found]:
    """The own states that shared plans are drawn on. A link gives no way to any other state of its owner's."""
    found = {}
    for key, (folder, _, plan) in plans().items():
        if plan.state.startswith(OWN) and isinstance(folder, Folder):
            listed = folder.describe(plan.state)
            if listed and listed.entry and listed.entry.kind == STATE and not listed.has_expired:
                found[key] = Found(folder, plan.state, listed.entry)
    return found


def watch() -> None:
    """Run the page again as soon as a shared plan is revoked, so that an open tab stops showing it."""
    if keys := list(plans()):
        _watch(keys)


@st.fragment(run_every=CHECK_SECONDS)
def _watch(keys: list[str]) -> None:
    if not all(find_share(key.removeprefix(SHARED)) for key in keys):
        st.rerun()
