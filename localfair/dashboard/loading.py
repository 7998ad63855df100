"""Load the state and the stored plans that a link names."""

import streamlit as st

from localfair.dashboard import library, waiting
from localfair.dashboard.widgets import plain
from localfair.model import Plan, State
from localfair.sources import catalogue, download, states


def needs_file(what: str, where: str, key: str | None = None) -> None:
    """End the page with the reason why the link's own or shared `what` is not here, and `where` to upload it."""
    key = key or st.query_params.get(what, "")
    advice = f"Upload a file {where}, or choose another {what}."
    st.warning(plain(f"{library.why_missing(key, what)} {advice}"))
    st.stop()


def _signature(code: str, *kinds: str) -> tuple[object, ...]:
    """Changes when a source file does, so that a result in memory is never stale."""
    listing = catalogue.listings().get(code)
    return tuple(download.signature(listing.source(kind)) for kind in kinds) if listing else ()


def _stable(slot: str, key: tuple[object, ...]) -> tuple[object, ...]:
    """A running job keeps its key, although its own download changes the signature at the key's end."""
    earlier = waiting.running_in(slot)
    return earlier if earlier and earlier[:-1] == key[:-1] else key


def load_state(code: str, population: str | None = None) -> State:
    if code in library.states():
        return library.states()[code].with_population(population)
    slot = f"state-{population}"
    key = _stable(slot, ("state", code, population, _signature(code, "precincts", "shoreline")))
    return waiting.need(slot, key, lambda progress: states.load_state(code, population=population, progress=progress))


def load_stored_plan(state: State, key: str) -> Plan:
    """An enacted plan, or one of the visitor's own."""
    if library.is_personal(key):
        if key not in library.plans(state):
            needs_file("plan", "with “Upload a plan” above", key)
        return library.plans(state)[key]
    slot = f"plan-{key}"
    job_key = _stable(slot, ("plan", state.identity, key, _signature(state.code, key)))
    return waiting.need(slot, job_key, lambda progress: states.enacted_plan(state, key, progress=progress))
