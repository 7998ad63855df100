"""The inputs for criteria on drawn plans, which two forms share."""

import streamlit as st

from localfair.dashboard.criteria import MAX_COUNT, bounds_in_link, lock_in_link
from localfair.dashboard.view import Selection
from localfair.wording.words import TERMS


def inputs(view: Selection, prefix: str = "") -> dict[str, object]:
    """Widgets for a form. Returns their values as URL parameters."""
    state, (floor, splits, minority) = view.state, bounds_in_link(prefix)
    a, b, c = st.columns(3)
    values: dict[str, object] = {
        "min_compactness": a.number_input(
            "Least compactness of a district", 0.0, 1.0, floor, 0.01,
            placeholder="No floor", help=TERMS["compactness"], disabled=not state.measures,
        ),
        "max_splits": b.number_input(
            "Most split counties", 0, MAX_COUNT, splits, placeholder="No cap", disabled=not state.counties
        ),
        "min_minority": c.number_input(
            "Least majority-minority districts", 0, MAX_COUNT, minority,
            placeholder="No minimum", disabled=state.minority_voting_age is None,
            help="Districts where most adults are not non-Hispanic white. This is not a Voting Rights Act analysis.",
        ),
    }  # fmt: skip
    whole = b.checkbox("Prefer whole counties", f"{prefix}county_aware" in st.query_params, disabled=not state.counties)
    key, labels = lock_in_link(prefix)
    choices = view.labels
    kept = a.multiselect(
        "Districts of the chosen plan to keep as they are",
        choices,
        [label for label in labels if label in choices and key == view.plan_key],
        placeholder="None",
    )
    values |= {"county_aware": 1 if whole else None, "lock": "|".join([str(view.plan_key), *kept]) if kept else None}
    return {prefix + name: value for name, value in values.items()}
