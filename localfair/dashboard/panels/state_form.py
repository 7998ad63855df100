"""Ask which columns of a user's precinct file hold what."""

from typing import Any

import streamlit as st

from localfair import text
from localfair.dashboard.widgets import say
from localfair.errors import LocalFairError
from localfair.formats.own_state.importing import US_NAMES
from localfair.formats.own_state.preview import Preview


def column_choices(found: Preview, key: str) -> dict[str, Any]:
    """The arguments of `import_state`. The page ends here until the form is sent."""
    shapes = "" if found.has_shapes else " It has no shapes, so there will be everything but maps."
    say(f"Read as {found.format}, with {text.count(found.precincts, 'precinct')}.{shapes} Check these columns.")

    def column(label: str, options: tuple[str, ...], guess: str | None, empty: str = "None") -> str | None:
        return st.selectbox(label, options, options.index(guess) if guess in options else None, placeholder=empty)

    with st.form(f"columns-{key}"):
        first, second, third = st.columns(3)
        with first:
            name = st.text_input("Name", found.name, 60)
            population = column("Population", found.numeric, found.population, "Choose a column")
            precinct = column("Precinct id", found.columns, found.id_column)
        with second:
            blue_name = st.text_input("First side (blue)", US_NAMES[0], 40)
            blue = st.multiselect("First side's votes", found.numeric, placeholder="One column for each election")
            county = column("County", found.columns, found.county)
        with third:
            red_name = st.text_input("Second side (red; wins ties)", US_NAMES[1], 40)
            red = st.multiselect("Second side's votes", found.numeric, placeholder="In the same order")
            adults = column("Voting-age population", found.numeric, found.voting_age)
        plans = st.multiselect("Columns that hold plans", found.columns, placeholder="None")
        if st.form_submit_button("Build the state", type="primary"):
            st.session_state["columns-sent"] = key
    if st.session_state.get("columns-sent") != key:
        st.stop()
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
        "voting_age": adults,
    }
