"""Communities and members' homes on Compare: their upload, what one plan does to them, and how two plans differ."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import count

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
from localfair.figures.maps.scenes import community_scene
from localfair.figures.tables import community_tables
from localfair.formats.communities import read_with_answers
from localfair.formats.matching.community_columns import AREAS, HOMES, Answers, Unclear
from localfair.formats.opening.uploads import Upload, split_uploads
from localfair.model import State
from localfair.model.communities import Communities
from localfair.notes import warning
from localfair.wording import baseline
from localfair.wording import communities as wording
from localfair.wording.subject import Subject

BOX = "communities-upload"
FORMATS = (
    "Communities of interest, towns, school districts or tribal lands, which may overlap: named shapes, a table of "
    "names beside precinct, block, tract or county ids, or an export from Districtr, Representable, DistrictBuilder or "
    "Dave's Redistricting. Members' homes: points, or names beside longitude and latitude, precincts or blocks."
)
_KINDS = {AREAS: "Areas, such as communities or towns", HOMES: "Members' homes"}
_NOTICES = "communities-notices"


def show(view: Selection) -> None:
    """The upload box, and the chosen files under the chosen plan."""
    left, right = st.columns([7, 5], gap="large")
    with left:
        files = uploads.dropped("Drop in communities, or members' homes", BOX, FORMATS)
    _take(view.state, files)
    with right:
        _pick_files(view.state)
    notices, in_use = st.session_state.get(_NOTICES, ((), None))
    if in_use == communities.keys_in_link():
        widgets.warnings(notices)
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
    """Save each dropped file, and put it in use. Ask about one that is unclear; if one fails, offer to go on."""
    if not files:
        return
    read, groups = list[Communities](), []
    with frame.explained():
        groups = split_uploads(files)
    for index, group in enumerate(groups):
        with frame.explained():
            try:
                read += filter(None, [_read(state, group, index)])
            except WrongState as error:
                uploads.offer_switch(error)
    if len(read) < len(groups) or not groups:
        label = f"Continue with the {text.count(len(read), 'file')} read" if read else "Go back"
        if not st.button(label, key="communities-go-on"):
            runs.end_page()
    _use(state, read)
    uploads.discard(BOX)
    st.rerun()


def _use(state: State, files: Sequence[Communities]) -> None:
    """Save the files and add them to those in use, each in place of any of its name. Warn of what is not in use."""

    def stem(name: str) -> str:
        return re.sub(r"\s*\(\d+\)$", "", name).casefold()  # A browser saves a second copy as "homes (1)".

    titles, stems = library.communities(state).titles(), {stem(file.name) for file in files}
    added = {library.add_communities(state, file): file.name for file in files}
    before = [key for key in communities.keys_in_link() if key in titles and key not in added]
    replaced = [key for key in before if stem(titles[key]) in stems]
    keys = [*(key for key in before if key not in replaced), *added]
    notices = []
    if replaced:
        notices.append(
            f"the new file replaces the earlier {text.listing(titles[key] for key in replaced)}, which is still saved. "
            "To use both, choose it under Files in use."
        )
    if spare := keys[communities.MOST_FILES :]:
        notices.append(
            f"only {communities.MOST_FILES} files can be in use at once. Saved, but not in use: "
            f"{text.listing(added[key] for key in spare)}. Take another out of Files in use, or zip several together."
        )
    keys = keys[: communities.MOST_FILES]
    st.session_state[_NOTICES] = ([warning(notice) for notice in notices], keys)
    params.put(communities="|".join(keys) or None)


def _read(state: State, files: Sequence[Upload], index: int) -> Communities | None:
    """Read one drop's files. None while a question about one of them has yet to be answered."""
    drop, answers = f"{uploads.digest_of(BOX)}-{index}", dict[str, Answers]()

    def attempt(given: Mapping[str, Answers]) -> Communities:
        key = ("reading communities", state.identity, drop, repr(dict(given)))
        return waiting.need(f"communities-{index}-{len(given)}", key, lambda _: read_with_answers(state, files, given))

    for asked in count():
        try:
            return attempt(defaultdict(Answers, answers))
        except Unclear as question:
            if (answer := _ask(question, f"{drop}-{asked}")) is None:
                return None
            answers[question.where] = answer
    return None


def _ask(question: Unclear, key: str) -> Answers | None:
    """Show a file's first rows, and ask what they are and which columns to use. None until that is sent."""
    settled, columns = question.settled, list(question.preview)
    with st.form(f"unclear-{key}"):
        widgets.labelled(f"{question.where} can be read in more than one way.", question.doubt)
        st.dataframe(question.preview, hide_index=True)
        first, second, third = st.columns(3)
        start = list(_KINDS).index(settled.kind) if settled.kind else None
        kind = first.radio("Its rows are", list(_KINDS), start, _KINDS.__getitem__, key=f"kind-{key}")
        names = second.multiselect(
            "Names are in",
            columns,
            settled.names,
            key=f"names-{key}",
            placeholder="No column: leave them unnamed" if settled.kind else "Work it out",
            help="One column; or a column of ticks for each community; or first and last names. Reports print these.",
        )
        locations = third.multiselect(
            "Locations are in",
            columns,
            settled.locations,
            key=f"locations-{key}",
            placeholder="The file's shapes" if question.has_shapes else "Choose columns",
            help="Columns of precinct, block, tract or county ids; or longitude and latitude.",
        )
        if st.form_submit_button("Read the file", type="primary", key=f"send-{key}"):
            st.session_state[f"answered-{key}"] = True
    if not st.session_state.get(f"answered-{key}"):
        return None
    if kind is None or not (locations or question.has_shapes):
        st.warning("Say what the rows are, and which columns give their locations.")
        return None
    return Answers(kind, names if names or settled.kind else None, locations)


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
            wrap=True,
            **binding,
        )
        widgets.aside("They also go in the table of many plans, the editor and the report.")
    if asked and communities.chosen(state) is None:
        st.info("This link names communities or homes that are damaged, or not saved here for this state. Upload them.")


def _areas(audit: Audit, counts: CommunityCounts) -> None:
    state, plans = counts.state, baseline.name(counts.ensemble)
    st.subheader(f"Communities: {widgets.plain(counts.plan.name)}", anchor=False)
    widgets.say(*counts.summary())
    widgets.table(
        community_tables.communities(counts), Subject("communities", state, counts.plan, neutral=counts.ensemble)
    )
    widgets.aside(f"Districts are listed from the largest share down. The last two columns are medians of {plans}.")
    left, right = st.columns([4, 8], gap="large")
    with left:
        division = communities.pick_one(counts.divisions, "Show on the map", counts.divisions[0].name)
        assert division is not None
        widgets.say(wording.community(division, counts.rows()[counts.divisions.index(division)], plans))
        frame.link("edit", "Outline it in the editor", community=division.name)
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
