"""Which release of a state's data a page shows, and the offer of a newer one. Nobody is switched unasked."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

from localfair.dashboard import runs
from localfair.dashboard.data import remedies
from localfair.dashboard.jobs import waiting
from localfair.dashboard.saved.hosted import is_hosted
from localfair.dashboard.url import params
from localfair.dashboard.widgets import aside, plain, say
from localfair.errors import LocalFairError
from localfair.model import State
from localfair.sources import catalogue, states
from localfair.sources.catalogue import Listing
from localfair.sources.precincts import releases


@dataclass
class _Update:
    """A visitor's request for the newest release of a state. It is kept in the session."""

    code: str
    asked_at: float
    failure: LocalFairError | None = None
    """Kept, so that the download is not tried again at every click."""


def release_in_link(listing: Listing) -> str | None:
    """The release that the link asks for. The page ends here if fetching it would change the user's default."""
    release = params.choice("release", catalogue.releases(), None)
    here = next(iter(releases.at_hand(listing)), "")
    if release and release == releases.newer_than(here):
        st.info(f"This link uses release {release} of the data for {listing.name}, and only {here} is here.")
        with st.container(horizontal=True):
            _update_button(listing)
            st.button(f"Use release {here}", on_click=params.put, kwargs={"release": here})
        _run_update(listing)
        runs.end_page()
    return release


def offer(state: State) -> None:
    """Let the reader choose another release of the data, or fetch a newer one, if there is any."""
    listing = states.listing_of(state)
    if listing is None or not state.release:
        return
    here, newer = releases.at_hand(listing), releases.newer_than(state.release)
    if len(here) > 1 and not releases.fallback_note(listing):
        titles = {release: f"{release}: {catalogue.release_summary(release)}" for release in here}
        params.pick("release", "Release of the data", titles, state.release, st.radio, ["group"])
    elif newer and not is_hosted() and not _is_updating(listing):
        say(
            f"You have release {state.release} of the data for {listing.name}.",
            f"Release {newer} is from {catalogue.release_summary(newer)}.",
        )
        _update_button(listing)
        aside(f"It brings only votes: the precincts and neutral plans stay the same. {state.release} stays here.")


def show_status(state: State) -> None:
    """Below the controls: the progress of an update, or why an older release is in use."""
    listing = states.listing_of(state)
    if listing is None or not releases.newer_than(state.release):
        _forget_update()
        return
    # Someone on the newest presidential election wants the newest one of the new release.
    _run_update(listing, reset_election=st.query_params.get("election") == state.newest_presidential)
    note, dismissed = releases.fallback_note(listing), st.session_state.setdefault("dismissed-fallbacks", set())
    if note and note not in dismissed and not _is_updating(listing):
        _dismissable(note, "dismiss-fallback", lambda: dismissed.add(note))


def _dismissable(message: str, key: str, dismiss: Callable[[], None]) -> None:
    left, right = st.columns([9, 1], vertical_alignment="center")
    left.warning(plain(message))
    right.button("Dismiss", key=key, on_click=dismiss)


def _update_button(listing: Listing) -> None:
    if not is_hosted():
        st.button(f"Get release {catalogue.releases()[0]}", type="primary", on_click=_ask_for_update, args=(listing,))


def _ask_for_update(listing: Listing) -> None:
    st.session_state["update"] = _Update(listing.code, time.monotonic())


def _is_updating(listing: Listing) -> bool:
    return "update" in st.session_state and st.session_state["update"].code == listing.code


def _forget_update() -> None:
    st.session_state.pop("update", None)


def _run_update(listing: Listing, reset_election: bool = False) -> None:
    """Fetch the newest release if the visitor has asked for it, and then show it. The page works meanwhile."""
    if not _is_updating(listing):
        return
    update: _Update = st.session_state["update"]
    if update.failure is None:
        key = ("update", update.code, update.asked_at)
        try:
            if release := waiting.poll("update", key, lambda progress: releases.update(listing, progress).release):
                _forget_update()
                params.put(release=release, group=None, **({"election": None} if reset_election else {}))
                st.rerun()
        except LocalFairError as error:
            update.failure = error
    if update.failure:
        _dismissable(f"Your data is unchanged. {update.failure}", "dismiss-update", _forget_update)
        remedies.offer(update.failure, retry=lambda: _ask_for_update(listing))
