"""Real criteria for drawn plans: their inputs, and their place in the URL. `prefix` keeps two sets of them apart."""

from typing import TYPE_CHECKING

import streamlit as st

from localfair.dashboard import params
from localfair.dashboard.loading import load_stored_plan
from localfair.model import State
from localfair.sampling.criteria import Criteria
from localfair.wording.words import TERMS

if TYPE_CHECKING:
    from localfair.dashboard.panels.selection import Selection

MOST = 5000


def _locked(prefix: str) -> tuple[str, tuple[str, ...]]:
    """The URL's `lock` is a plan's key, then its districts' labels, with | between."""
    key, *labels = st.query_params.get(f"{prefix}lock", "").split("|")
    return key, tuple(labels)


def _numbers(prefix: str) -> tuple[float | None, int | None, int | None]:
    return (
        params.number(f"{prefix}min_compactness", None, 0.0, 1.0),
        params.number(f"{prefix}max_splits", None, 0, MOST),
        params.number(f"{prefix}min_minority", None, 0, MOST),
    )


def in_link(state: State, prefix: str = "") -> Criteria:
    key, labels = _locked(prefix)
    plan = load_stored_plan(state, key) if labels else None
    floor, splits, minority = _numbers(prefix)
    return Criteria(
        min_compactness=floor,
        county_aware=params.choice(f"{prefix}county_aware", ["1"], None) is not None,
        max_county_splits=splits,
        min_majority_minority=minority,
        locked=labels,
        locked_plan=plan,
    )


def inputs(view: "Selection", prefix: str = "") -> dict[str, object]:
    """Widgets for a form. Returns their values as URL parameters."""
    state, (floor, splits, minority) = view.state, _numbers(prefix)
    a, b, c = st.columns(3)
    values: dict[str, object] = {
        "min_compactness": a.number_input(
            "Least compactness of a district", 0.0, 1.0, floor, 0.01,
            placeholder="No floor", help=TERMS["compactness"], disabled=not state.measures,
        ),
        "max_splits": b.number_input(
            "Most split counties", 0, MOST, splits, placeholder="No cap", disabled=not state.counties
        ),
        "min_minority": c.number_input(
            "Least majority-minority districts", 0, MOST, minority,
            placeholder="No minimum", disabled=state.minority_voting_age is None,
            help="Districts where most adults are not non-Hispanic white. This is not a Voting Rights Act analysis.",
        ),
    }  # fmt: skip
    whole = b.checkbox("Prefer whole counties", f"{prefix}county_aware" in st.query_params, disabled=not state.counties)
    key, labels = _locked(prefix)
    choices = view.labels
    kept = a.multiselect(
        "Districts of the chosen plan to keep as they are",
        choices,
        [label for label in labels if label in choices and key == view.plan_key],
        placeholder="None",
    )
    values |= {"county_aware": 1 if whole else None, "lock": "|".join([str(view.plan_key), *kept]) if kept else None}
    return {prefix + name: value for name, value in values.items()}
