"""The list on the My plans page: what each item is, and the links that open it."""

from datetime import UTC, datetime, timedelta

import streamlit as st

from localfair import settings, text
from localfair.dashboard import frame, widgets
from localfair.dashboard.panels import saved_actions
from localfair.dashboard.saved import visitor
from localfair.dashboard.saved.folder import MEGABYTE, Listed
from localfair.dashboard.saved.item import COMMUNITIES, ENSEMBLE, PLAN, STATE, UNREAD, Entry
from localfair.dashboard.saved.work import OWN
from localfair.dashboard.url import params

HEADINGS = {
    None: "Cannot be opened",
    PLAN: "Plans",
    ENSEMBLE: "Ensembles",
    COMMUNITIES: "Communities and homes",
    STATE: "States",
}
ORIGINS = {"upload": "Uploaded", "edit": "Edited", "drawn": "Drawn", "generated": "Generated", "picked": "Picked"}
FIRST_SHOWN = 20


def terms() -> None:
    """Say who can see the work, and for how long it is kept."""
    if not settings.saving():
        st.info("This server does not save work. What is listed here goes when you reload or close this tab.")
    elif visitor.is_unknown():
        st.info("This browser sent no cookie, so nothing can be saved or listed. Allow cookies for this site.")
    else:
        work, days = visitor.work(), settings.saved_days()
        used = sum(listed.size for key, listed in work.listing().items() if key not in work.unsaved)
        widgets.aside(
            "Work is saved on the server as you make it. Other visitors cannot see it unless you share it.",
            "A cookie in this browser is the only key, so download what you cannot afford to lose.",
            f"Anything left unopened for {text.count(days, 'day')} is deleted." if days else "",
            f"You have used {used / MEGABYTE:,.1f} of {settings.limit('SAVED_MB'):,} MB.",
        )


def show() -> None:
    everything = visitor.work().listing().items()
    listing = {key: listed for key, listed in everything if not (listed.entry and listed.entry.kind == UNREAD)}
    if problem := st.session_state.pop(saved_actions.PROBLEM, None):
        st.error(widgets.plain(problem))
    if not listing:
        st.info("Nothing here yet. Upload, edit or draw a plan, and it will appear.")
    for kind, heading in HEADINGS.items():
        keys = [key for key, listed in listing.items() if (listed.entry.kind if listed.entry else None) == kind]
        if not keys:
            continue
        st.subheader(heading, anchor=False)
        if len(keys) > FIRST_SHOWN and not st.toggle(f"Show all {len(keys):,}", key=f"all-{kind}"):
            keys = keys[:FIRST_SHOWN]
        for key in keys:
            _row(key, listing)


def _row(key: str, listing: dict[str, Listed]) -> None:
    listed, entry = listing[key], listing[key].entry
    with st.container(border=True, key=f"item-{key}"):
        about, actions = st.columns([5, 6], vertical_alignment="center")
        with about, st.container(gap=None):
            if entry is None:
                widgets.say(f"An item from {_when(listed.used)}", style="item-name")
                widgets.aside(listed.problem)
            else:
                widgets.say(entry.name, style="item-name")
                widgets.aside(" · ".join(_facts(key, listed, entry)))
                if entry.criteria:
                    widgets.aside(entry.criteria)
                if entry.missed:
                    st.warning(widgets.plain(entry.missed))
                if entry.caution:
                    widgets.say(entry.caution)
        with actions, st.container(horizontal=True, horizontal_alignment="right", vertical_alignment="center"):
            if entry and _state_is_here(entry, listing):
                _open_links(key, entry)
            elif entry:
                widgets.aside("Upload its state again to open it.")
            saved_actions.buttons(key, listing)


def _state_is_here(entry: Entry, listing: dict[str, Listed]) -> bool:
    return not entry.state.startswith(OWN) or (entry.state in listing and listing[entry.state].entry is not None)


def _facts(key: str, listed: Listed, entry: Entry) -> list[str]:
    facts = [
        entry.state_name,
        f"Data {entry.release}" if entry.release else "",
        text.count(entry.plans, "plan") if entry.plans else "",
        text.count(entry.districts, "district") if entry.districts else "",
        f"{ORIGINS.get(entry.origin, 'Saved')} {_when(entry.changed)}",
        "Unfinished" if entry.unfinished else "",
        "Shared by link" if entry.share else "",
    ]
    if key in visitor.work().unsaved:
        facts.append("Not saved: in this tab only")
    elif listed.expires:
        facts.append(f"Kept until {_when(listed.expires)}")
    return [fact for fact in facts if fact]


def _when(moment: float) -> str:
    """By the visitor's own clock."""
    local = datetime.fromtimestamp(moment, UTC) - timedelta(minutes=st.context.timezone_offset or 0)
    return f"{local.day} {local:%b %Y, %H:%M}"


def _open_links(key: str, entry: Entry) -> None:
    """An item opens in its own state and release, with none of the choices that the reader made for others."""
    choices: dict[str, object] = dict.fromkeys(params.CARRIED)
    data = entry.data_parameters() | {"state": entry.state or key}
    if all(st.query_params.get(name) == value for name, value in data.items() if name != "population"):
        choices = {"plan": None, "ensemble": None, "districts": None}
    choices |= data
    if entry.kind == PLAN:
        frame.link("check", "Open", **choices | {"plan": key})
        if entry.origin == "edit":
            frame.link("edit", "Edit", **choices | {"plan": key})
    elif entry.kind == ENSEMBLE:
        frame.link("explore", "Open", **choices | {"ensemble": key, "districts": entry.districts})
    elif entry.kind == COMMUNITIES:
        frame.link("compare", "Open", **choices | {"compare": "communities", "communities": key})
    else:
        frame.link("check", "Open", **choices)
