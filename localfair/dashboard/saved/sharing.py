"""Open share links. Each names one plan of another visitor's, and is checked against the disk at every use."""

from collections.abc import Mapping

import streamlit as st

from localfair.dashboard import runs
from localfair.dashboard.saved.folder import find_share
from localfair.dashboard.saved.item import STATE, Entry
from localfair.dashboard.saved.shelves import LocatedItem
from localfair.dashboard.saved.work import OWN, Work
from localfair.dashboard.url import params

SHARED = "shared-"
CHECK_SECONDS = 2
GONE = "This share link does not work: its owner has stopped sharing the plan, or the address is incomplete."
_NOT_SHARED = ("state", "area", "plan", *params.COMMUNITIES)


def link_parameters(entry: Entry, viewed: Mapping[str, str] | None = None) -> dict[str, str]:
    """The URL parameters of a plan's share link. For an own state, the one secret stands for the state too.

    `viewed` is the owner's address. If it is of the plan's state, the link keeps the choices that decide the finding,
    but none that names other work of the owner's.
    """
    key, viewed = SHARED + entry.share, viewed or {}
    parameters = entry.data_parameters() | {"plan": key}
    if (viewed.get("state"), viewed.get("area")) == (parameters["state"], parameters["area"]):
        parameters |= {
            name: viewed[name]
            for name in params.CARRIED
            if name in viewed and name not in _NOT_SHARED and not viewed[name].startswith((OWN, SHARED))
        }
    if entry.state.startswith((OWN, SHARED)):
        parameters["state"] = key
    return {name: value for name, value in parameters.items() if value}


def plans() -> dict[str, LocatedItem]:
    """The shared plans that this tab has been given, and that are still shared, by their keys in links."""
    in_link = (value.partition("|")[0] for value in st.query_params.values() if value.startswith(SHARED))
    known, live = st.session_state.get("shared", {}), {}
    for key in dict.fromkeys([*known, *in_link]):
        if found := find_share(key.removeprefix(SHARED)):
            folder, own_key, entry = found
            live[key] = LocatedItem(known[key].work if key in known else Work(folder), own_key, entry)
    st.session_state["shared"] = live
    return live


def states() -> dict[str, LocatedItem]:
    """The own states that shared plans are drawn on. A link gives no way to any other state of its owner's."""
    found = {}
    for key, (work, _, plan) in plans().items():
        if plan.state.startswith(OWN) and work.folder:
            listed = work.folder.describe(plan.state)
            if listed and listed.entry and listed.entry.kind == STATE and not listed.has_expired:
                found[key] = LocatedItem(work, plan.state, listed.entry)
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
