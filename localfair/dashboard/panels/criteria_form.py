"""The inputs for criteria on drawn plans, which two forms share."""

from collections.abc import Sequence

import streamlit as st

from localfair.dashboard.url.criteria import MAX_COUNT, bounds_in_link, lock_in_link
from localfair.dashboard.url.view import Selection
from localfair.wording.words import TERMS

_LOCKS = "Districts of the plan that is chosen above. No precinct moves in or out of them."


def inputs(view: Selection, prefix: str = "", *, choices: Sequence[str]) -> dict[str, object]:
    """Widgets for the criteria that the state has the data for. Returns their values as URL parameters.

    `choices` are the districts that can be locked. Get them from `view.labels` before opening the form: loading a plan
    can show a progress bar, whose Cancel button may not stand in one.
    """
    state, (floor, splits, minority) = view.state, bounds_in_link(prefix)
    a, b, c, d = st.columns(4)
    values: dict[str, object] = dict.fromkeys(["min_compactness", "max_splits", "min_minority", "county_aware", "lock"])
    if state.measures:
        values["min_compactness"] = a.number_input(
            "Least compactness", 0.0, 1.0, floor, 0.01, placeholder="No floor", help=TERMS["compactness"]
        )
    if state.counties:
        values["max_splits"] = b.number_input("Most split counties", 0, MAX_COUNT, splits, placeholder="No cap")
        if b.checkbox("Prefer whole counties", f"{prefix}county_aware" in st.query_params):
            values["county_aware"] = 1
    if state.minority_voting_age is not None:
        values["min_minority"] = c.number_input(
            "Fewest majority-minority districts", 0, MAX_COUNT, minority, placeholder="No minimum",
            help="Districts where most adults are not non-Hispanic white. This is not a Voting Rights Act analysis.",
        )  # fmt: skip
    if choices:
        key, labels = lock_in_link(prefix)
        locked = [label for label in labels if label in choices and key == view.plan_key]
        if kept := d.multiselect("Districts to keep as they are", choices, locked, placeholder="None", help=_LOCKS):
            values["lock"] = "|".join([str(view.plan_key), *kept])
    return {prefix + name: value for name, value in values.items()}
