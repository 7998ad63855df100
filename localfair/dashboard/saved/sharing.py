"""Open share links. Each names one plan of another visitor's, and is checked against the disk at every use."""

import streamlit as st

from localfair.dashboard import runs
from localfair.dashboard.saved.folder import Folder, find_share
from localfair.dashboard.saved.item import STATE, Entry
from localfair.dashboard.saved.shelves import LocatedItem
from localfair.dashboard.saved.work import OWN
from localfair.dashboard.url import params

SHARED = "shared-"
CHECK_SECONDS = 2
GONE = "This share link does not work: its owner has stopped sharing the plan, or the address is incomplete."


def link_parameters(entry: Entry) -> dict[str, str]:
    """The URL parameters of a plan's share link. For an own state, the one secret stands for the state too."""
    key = SHARED + entry.share
    parameters = entry.data_parameters() | {"plan": key}
    if entry.state.startswith((OWN, SHARED)):
        parameters["state"] = key
    return {name: value for name, value in parameters.items() if value}


def plans() -> dict[str, LocatedItem]:
    """The shared plans that this tab has been given, and that are still shared, by their keys in links."""
    in_link = (value.partition("|")[0] for value in st.query_params.values() if value.startswith(SHARED))
    keys = dict.fromkeys([*st.session_state.get("shared", ()), *in_link])
    live = {key: LocatedItem(*found) for key in keys if (found := find_share(key.removeprefix(SHARED)))}
    st.session_state["shared"] = list(live)
    return live


def states() -> dict[str, LocatedItem]:
    """The own states that shared plans are drawn on. A link gives no way to any other state of its owner's."""
    found = {}
    for key, (folder, _, plan) in plans().items():
        if plan.state.startswith(OWN) and isinstance(folder, Folder):
            listed = folder.describe(plan.state)
            if listed and listed.entry and listed.entry.kind == STATE and not listed.has_expired:
                found[key] = LocatedItem(folder, plan.state, listed.entry)
    return found


def watch() -> None:
    """Run the page again as soon as a shared plan is revoked, so that an open tab stops showing it.

    A link that names no release, as the first share links did not, gets the one that its plan was made on.
    """
    if shared := plans():
        if (chosen := shared.get(st.query_params.get("plan", ""))) and chosen.entry.release:
            params.pin("release", chosen.entry.release)
        _watch(list(shared))


@runs.fragment(every=CHECK_SECONDS)
def _watch(keys: list[str]) -> None:
    if not all(find_share(key.removeprefix(SHARED)) for key in keys):
        st.rerun()
