"""The criteria for drawn plans, as the URL gives them. `prefix` keeps two sets of them apart."""

import streamlit as st

from localfair.dashboard.data.loading import load_stored_plan
from localfair.dashboard.url import params
from localfair.model import State
from localfair.sampling.criteria import Criteria

MAX_COUNT = 5000


def lock_in_link(prefix: str) -> tuple[str, tuple[str, ...]]:
    """The URL's `lock` is a plan's key, then its districts' labels, with | between."""
    key, *labels = st.query_params.get(f"{prefix}lock", "").split("|")
    return key, tuple(labels)


def bounds_in_link(prefix: str) -> tuple[float | None, int | None, int | None]:
    """The least compactness, the most split counties, and the fewest majority-minority districts."""
    return (
        params.number(f"{prefix}min_compactness", None, 0.0, 1.0),
        params.number(f"{prefix}max_splits", None, 0, MAX_COUNT),
        params.number(f"{prefix}min_minority", None, 0, MAX_COUNT),
    )


def in_link(state: State, prefix: str = "") -> Criteria:
    key, labels = lock_in_link(prefix)
    plan = load_stored_plan(state, key) if labels else None
    floor, splits, minority = bounds_in_link(prefix)
    return Criteria(
        min_compactness=floor,
        county_aware=params.choice(f"{prefix}county_aware", ["1"], None) is not None,
        max_county_splits=splits,
        min_majority_minority=minority,
        locked=labels,
        locked_plan=plan,
    )
