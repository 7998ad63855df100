"""Bring your own state: any territory, any two sides."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from localfair import text
from localfair.dashboard import frame, runs, widgets
from localfair.dashboard.jobs import waiting
from localfair.dashboard.panels import uploads
from localfair.dashboard.saved import library
from localfair.dashboard.url import params
from localfair.errors import LocalFairError
from localfair.formats.own_state.adults import ADULT_COLUMNS, CITIZEN_COLUMNS
from localfair.formats.own_state.importing import US_NAMES, import_state
from localfair.formats.own_state.preview import Preview, preview
from localfair.model import native
from localfair.notes import remarks_among

UPLOAD = "state-upload"


def column_choices(found: Preview, key: str) -> dict[str, Any]:
    """The arguments of `import_state`. The page ends here until the form is sent."""
    shapes = "" if found.has_shapes else " It has no shapes, so there will be everything but maps."
    widgets.say(f"Read as {found.format}, with {text.count(found.precincts, 'precinct')}.{shapes} Check these columns.")
    for sentence in found.tables:
        widgets.aside(sentence)

    def column(label: str, options: tuple[str, ...], guess: str | None, empty: str = "None") -> str | None:
        choices = (None, *options)  # Streamlit cannot clear a box that starts on a guess.
        start = choices.index(guess) if guess in options else 0
        return st.selectbox(label, choices, start, lambda name: empty if name is None else name)

    def demographics(titles: Mapping[str, str], whom: str, guesses: Mapping[str, str]) -> dict[str, str]:
        places = st.columns(3) + st.columns(3)
        chosen = {}
        for place, (demographic, title) in zip(places, titles.items()):
            with place:
                chosen[demographic] = column(f"{title} {whom}", found.numeric, guesses.get(demographic))
        return {demographic: name for demographic, name in chosen.items() if name}

    with st.form(f"columns-{key}"):
        first, second, third = st.columns(3)
        with first:
            name = st.text_input("Name", found.name, 60)
            population = column("Population", found.numeric, found.population, "Choose a column")
            precinct = column("Precinct id", found.possible_ids, found.id_column, "Work it out")
        with second:
            blue_name = st.text_input("First side (blue)", US_NAMES[0], 40)
            blue = st.multiselect("First side's votes", found.numeric, placeholder="One column for each election")
            county = column("County", found.columns, found.county)
        with third:
            red_name = st.text_input("Second side (red; wins ties)", US_NAMES[1], 40)
            red = st.multiselect("Second side's votes", found.numeric, placeholder="In the same order")
            voting_age = column("Voting-age population", found.numeric, found.voting_age)
        plans = st.multiselect("Columns that hold plans", found.columns, placeholder="None")
        with st.expander("Groups of adults (optional)", expanded=bool(found.adults)):
            widgets.aside("For counting districts by group. Majority-minority districts need white or minority adults.")
            adults = demographics(ADULT_COLUMNS, "adults", found.adults)
        with st.expander("Groups of adult citizens (optional)", expanded=bool(found.citizens)):
            citizens = demographics(CITIZEN_COLUMNS, "adult citizens", found.citizens)
        if st.form_submit_button("Build the state", type="primary"):
            st.session_state["columns-sent"] = key
    if st.session_state.get("columns-sent") != key:
        runs.end_page()
    if not population or not blue or len(blue) != len(red):
        raise LocalFairError("Choose the population column, and one vote column for each side in each election.")
    return {
        "name": name,
        "population": population,
        "votes": list(zip(blue, red)),
        "sides": (blue_name, red_name),
        "id_column": precinct,
        "county": county,
        "plans": plans,
        "voting_age": voting_age,
        "adults": adults,
        "citizens": citizens,
    }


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
        frame.link(*(("check", "Check a plan") if state.plans else ("explore", "Draw plans for it")))
        name = widgets.file_name(state.name, suffix=native.STATE_SUFFIX)
        widgets.download("Download this state", partial(native.encode_state, state), name)
    frame.link("my_plans", "It is listed in My plans")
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
choices = {} if found.ready else column_choices(found, uploads.digest_of(UPLOAD))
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
