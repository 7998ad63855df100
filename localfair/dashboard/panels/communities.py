"""Communities and members' homes on Compare: their upload, what one plan does to them, and how two plans differ."""

from collections.abc import Mapping, Sequence

import streamlit as st

from localfair import text
from localfair.audit.plan.communities import CommunityCounts
from localfair.audit.plan.plan_audit import Audit
from localfair.dashboard import frame, runs, widgets
from localfair.dashboard.jobs import results, waiting
from localfair.dashboard.panels import downloads, maps, uploads
from localfair.dashboard.saved import library
from localfair.dashboard.url import communities, params
from localfair.dashboard.url.view import Selection
from localfair.errors import WrongState
from localfair.figures.maps.community_map import community_scene
from localfair.figures.tables.community_tables import community_table
from localfair.formats.communities import read_communities
from localfair.formats.opening.uploads import Upload, split_uploads
from localfair.model import State
from localfair.model.communities import Communities
from localfair.wording import baseline
from localfair.wording import communities as wording

BOX = "communities-upload"
FORMATS = (
    "Communities of interest, towns, school districts or tribal lands: named shapes, or a table of names beside "
    "precinct, census block, tract or county ids. They may overlap. Points, or a table with longitude and latitude, "
    "are read as members' homes."
)


def show(view: Selection) -> None:
    """The upload box, and the chosen files under the chosen plan."""
    left, right = st.columns([7, 5], gap="large")
    with left:
        files = uploads.dropped("Drop in communities, or members' homes", BOX, FORMATS)
    _take(view.state, files)
    with right:
        _pick_files(view.state)
    if communities.chosen(view.state) is None:
        return
    audit = communities.added_to(results.audit(view))
    counts = audit.community_counts
    assert counts is not None
    widgets.warnings(counts.notes)
    if counts.residents:
        st.subheader(f"Members' homes: {widgets.plain(counts.plan.name)}", anchor=False)
        widgets.lines(wording.homes(counts.residents))
        widgets.aside(wording.PRIVATE)
    if counts.divisions:
        _areas(audit, counts)
    elif counts.communities.areas:
        st.info(f"None of these communities is in {widgets.plain(view.state.name)}.")
    widgets.notes(counts.notes, "How they were read and counted")
    downloads.report(audit)


def _take(state: State, files: Sequence[Upload]) -> None:
    """Save each dropped file, and add it to the chosen ones. If one cannot be read, say why and offer to go on."""
    if not files:
        return
    added, groups = [], []
    with frame.explained():
        groups = split_uploads(files)
    for index, group in enumerate(groups):
        with frame.explained():
            try:
                added.append(library.add_communities(state, _read(state, group, index)))
            except WrongState as error:
                uploads.offer_switch(error)
    if len(added) < len(groups) or not groups:
        label = f"Continue with the {text.count(len(added), 'file')} read" if added else "Go back"
        if not st.button(label, key="communities-go-on"):
            runs.end_page()
    uploads.discard(BOX)
    if added:
        own = library.communities(state)
        keys = [key for key in dict.fromkeys([*communities.keys_in_link(), *added]) if key in own]
        params.put(communities="|".join(keys[-communities.MOST_FILES :]))
    st.rerun()


def _read(state: State, files: Sequence[Upload], index: int) -> Communities:
    key = ("reading communities", state.identity, uploads.digest_of(BOX), index)
    return waiting.need(f"communities-{index}", key, lambda _: read_communities(state, files))


def _pick_files(state: State) -> None:
    titles, asked = library.communities(state).titles(), communities.keys_in_link()
    if titles:
        binding = params.bound(
            "communities", [key for key in asked if key in titles], lambda keys: "|".join(keys) or None
        )
        st.multiselect(
            "Files in use",
            list(titles),
            format_func=titles.__getitem__,
            max_selections=communities.MOST_FILES,
            placeholder="Choose from your saved files",
            **binding,
        )
        widgets.aside("They also go in the table of many plans, the editor and the report.")
    if set(asked) - titles.keys():
        st.info("This link names communities or homes that are not saved here for this state. Upload the file.")


def _areas(audit: Audit, counts: CommunityCounts) -> None:
    state, plans = counts.state, baseline.name(counts.ensemble)
    st.subheader(f"Communities: {widgets.plain(counts.plan.name)}", anchor=False)
    widgets.say(*counts.summary())
    table, shares = community_table(counts)
    widgets.table(table, f"{state.name} {counts.plan.name} communities", shares)
    widgets.aside(f"Districts are listed from the largest share down. The last two columns are medians of {plans}.")
    left, right = st.columns([4, 8], gap="large")
    with left:
        division = communities.pick_one(counts.divisions, "Show on the map", counts.divisions[0].name)
        assert division is not None
        widgets.say(wording.community(division, counts.rows()[counts.divisions.index(division)], plans))
        frame.link("Edit a plan", "Outline it in the editor", community=division.name)
    with right:
        scene = community_scene(audit.outcome, counts.grid, division)
        maps.show(scene, "community", height=400)
        with st.container(horizontal=True):
            maps.downloads(scene)


def show_differences(audits: Mapping[str, Audit]) -> None:
    """For two plans, by name: each one's split communities and paired members. Nothing unless a file is in use."""
    both = [counts for audit in audits.values() if (counts := communities.added_to(audit).community_counts)]
    if not both:
        return
    st.subheader("Communities and members' homes", anchor=False)
    for box, name, counts, other in zip(st.columns(2), audits, both, both[::-1]):
        with box:
            widgets.labelled(
                f"{name}.", *wording.split_count(counts.divisions), wording.only_here(counts.divisions, other.divisions)
            )
            if counts.residents:
                widgets.say(*wording.homes(counts.residents))
    widgets.warnings(both[0].notes)
