"""The communities and homes that the reader has chosen. The URL holds only keys, which open nothing for anyone else."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import streamlit as st

from localfair import text
from localfair.audit.plan.plan_audit import Audit
from localfair.dashboard.saved import library
from localfair.dashboard.url import params
from localfair.errors import LocalFairError
from localfair.metrics.communities import Division
from localfair.model import State
from localfair.model.communities import Communities
from localfair.notes import warning

MOST_FILES = 6


def keys_in_link() -> list[str]:
    asked = st.query_params.get("communities", "").split("|")
    return params.several("communities", filter(library.is_personal, asked), MOST_FILES)


def chosen(state: State) -> Communities | None:
    """All the chosen files as one. Any that is damaged, deleted or another visitor's is passed over, with a warning."""
    if not (keys := keys_in_link()):
        return None
    own, files = library.communities(state), []
    for key in keys:
        with suppress(KeyError, LocalFairError):
            files.append(own[key])
    return _joined(tuple(files), len(keys) - len(files)) if files else None


@lru_cache(4)
def _joined(files: tuple[Communities, ...], missing: int) -> Communities:
    joined = Communities.joined(files)
    note = (
        f"{text.count(missing, 'chosen file')} of communities or homes could not be opened, being damaged or deleted. "
        f"These counts are only of {joined.name}. Upload the rest again."
    )
    return replace(joined, notes=(*joined.notes, warning(note))) if missing else joined


def added_to(audit: Audit) -> Audit:
    communities = chosen(audit.outcome.state)
    return replace(audit, communities=communities) if communities else audit


def pick_one(divisions: Sequence[Division], label: str, default: str | None = None) -> Division | None:
    """A menu of the communities, whose choice follows the reader between the map and the editor."""
    by_name = {division.name: division for division in divisions}
    if st.query_params.get("community") not in (None, *by_name):
        params.put(community=None)
    name = params.pick("community", label, {name: name for name in by_name}, default, placeholder="Choose one")
    return by_name.get(name)
