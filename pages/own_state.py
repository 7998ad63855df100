"""Bring your own state: any territory, any two sides."""

from functools import partial

import streamlit as st

from localfair import text
from localfair.dashboard import frame, runs, widgets
from localfair.dashboard.jobs import waiting
from localfair.dashboard.panels import state_form, uploads
from localfair.dashboard.saved import library
from localfair.dashboard.url import params
from localfair.formats.own_state.importing import import_state
from localfair.formats.own_state.preview import preview
from localfair.model import native
from localfair.notes import remarks_among

UPLOAD = "state-upload"

with frame.page(
    "Bring your own state", "A city council, another country, or other data: any precincts, any two sides."
):
    key = st.query_params.get("state", "")
    if key.startswith(library.OWN) and (state := library.states().get(key)):
        widgets.verdict(
            f"{state.name} is ready.",
            f"It has {text.count(state.size, 'precinct')} and {text.people(state.population.sum())}.",
            bad=False,
        )
        notes = [*state.notes, *(note for election in state.elections.values() for note in election.notes)]
        widgets.warnings(notes)
        widgets.lines(remarks_among(notes))
        with st.container(horizontal=True, vertical_alignment="center"):
            frame.link(*(("Check a plan",) * 2 if state.plans else ("Generate and explore", "Draw plans for it")))
            name = widgets.file_name(state.name, suffix=native.STATE_SUFFIX)
            widgets.download("Download this state", partial(native.encode_state, state), name)
        frame.link("My plans", "It is listed in My plans")
        st.divider()

    about = (
        "A precinct shapefile (zipped or loose), GeoPackage, GeoJSON, GerryChain graph, or saved .lfstate file. "
        "If people, votes or a plan are in tables of their own (CSV, Excel), add those too: they are joined by id."
    )
    files = uploads.dropped("Precinct file, and any tables", UPLOAD, about)
    if not files:
        st.info("Upload a file of precincts. Their population and the two sides' votes may be in it, or in tables.")
        runs.end_page()
    found = waiting.need("preview", ("preview", uploads.digest_of(UPLOAD)), lambda _: preview(files))
    choices = {} if found.ready else state_form.column_choices(found, uploads.digest_of(UPLOAD))
    made = waiting.need(
        "import",
        ("import", uploads.digest_of(UPLOAD), repr(choices)),
        lambda progress: import_state(files, **choices, progress=progress),
    )
    uploads.discard(UPLOAD)
    added = library.add_state(made)
    if added != key:
        params.keep_only("c", "plans", "seed")
    params.put(state=added)
    st.rerun()
