"""Load the state and the stored plans that a link names."""

import streamlit as st

from localfair.dashboard import runs
from localfair.dashboard.data import exact_counts, updates
from localfair.dashboard.jobs import waiting
from localfair.dashboard.saved import library
from localfair.dashboard.url import params
from localfair.dashboard.widgets import plain
from localfair.model import Plan, State, native
from localfair.sources import catalogue, states
from localfair.sources.blocks import block_sources
from localfair.sources.catalogue import Listing, Source
from localfair.sources.downloading import download
from localfair.sources.precincts import releases


def needs_file(what: str, where: str, key: str | None = None) -> None:
    """End the page with the reason why the link's own or shared `what` is not here, and `where` to upload it."""
    key = key or st.query_params.get(what, "")
    advice = f"Upload a file {where}, or choose another {what}."
    st.warning(plain(f"{library.why_missing(key, what)} {advice}"))
    runs.end_page()


def _stable(slot: str, key: tuple[object, ...]) -> tuple[object, ...]:
    """A running job keeps its key, although its own download changes the signature at the key's end."""
    earlier = waiting.running_in(slot)
    return earlier if earlier and earlier[:-1] == key[:-1] else key


def load_state(code: str, population: str | None = None) -> State:
    """The state, in the release that the link names. The release in use is written back into the link."""
    listing = catalogue.listings().get(code)
    if code in library.states():
        state = library.states()[code].with_population(population)
    elif listing is None:
        state = _load(code, population, None, [])
    elif _link_predates_releases() and native.FIRST_RELEASE in releases.at_hand(listing):
        state = _load_release(listing, population, native.FIRST_RELEASE)
        if st.query_params["election"] not in state.elections:
            state = _load_release(listing, population, None)
    else:
        state = _load_release(listing, population, updates.release_in_link(listing))
    params.put(release=state.release or None)
    return state


def _link_predates_releases() -> bool:
    """A link that a page wrote always names its election and plan. If it names no release, it meant the first."""
    return "release" not in st.query_params and "election" in st.query_params and "plan" in st.query_params


def _load_release(listing: Listing, population: str | None, release: str | None) -> State:
    is_default = [release] == releases.at_hand(listing)[:1]  # Naming the default must not load it a second time.
    sources = [*listing.release_files(), listing.source("shoreline")]
    return _load(listing.code, population, None if is_default else release, sources)


def _load(code: str, population: str | None, release: str | None, sources: list[Source]) -> State:
    """The job's key ends with the signatures of the source files, so that a state in memory is never stale."""
    slot = f"state-{population}"
    key = _stable(slot, ("state", code, population, release, tuple(map(download.signature, sources))))
    return waiting.need(
        slot, key, lambda progress: states.load_state(code, population=population, release=release, progress=progress)
    )


def load_stored_plan(state: State, key: str) -> Plan:
    """An enacted plan, or one of the visitor's own."""
    if library.is_personal(key):
        if key not in library.plans(state):
            needs_file("plan", "with “Upload a plan” above", key)
        return _counted(state, key, library.plans(state)[key])
    slot, listing, ready = f"plan-{key}", states.listing_of(state), exact_counts.is_ready(state, key)
    sources = [listing.source(key), *(block_sources.sources_for(state, key) if ready else ())] if listing else []
    job_key = _stable(slot, ("plan", state.identity, key, ready, tuple(map(download.signature, sources))))
    counts = None if ready else False
    return waiting.need(
        slot, job_key, lambda progress: states.enacted_plan(state, key, exact_counts=counts, progress=progress)
    )


def _counted(state: State, key: str, plan: Plan) -> Plan:
    """A block file that was uploaded before the block populations arrived is counted once they are here."""
    if not exact_counts.can_be_counted(state, key, plan) or not exact_counts.is_ready(state):
        return plan
    copies = tuple(map(download.signature, block_sources.sources_for(state)))
    job_key = ("counted", state.identity, plan.identity, copies)
    return waiting.need(f"plan-{key}", job_key, lambda progress: block_sources.counted(state, plan, progress=progress))
