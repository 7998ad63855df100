"""One visitor's own plans, ensembles and states. They live in that visitor's session and nowhere else.

Keys are hashes of content, so a link to an upload works again once the same file is uploaded.
"""

from dataclasses import replace
from typing import Any

import streamlit as st

from localfair.formats.reporting.reading import Reading
from localfair.model import Ensemble, Plan, State

OWN = "own-"
KEPT = {"plans": 40, "readings": 40, "ensembles": 3, "states": 3}


def _shelf(kind: str, state: State | None = None) -> dict[str, Any]:
    return st.session_state.setdefault("library", {}).setdefault((kind, state and hash(state.ids)), {})


def _add(kind: str, state: State | None, fingerprint: str, value: object) -> str:
    shelf, key = _shelf(kind, state), OWN + fingerprint[:16]
    shelf[key] = value
    while len(shelf) > KEPT[kind]:
        del shelf[next(iter(shelf))]
    return key


def plans(state: State) -> dict[str, Plan]:
    return _shelf("plans", state)


def readings(state: State) -> dict[str, Reading]:
    return _shelf("readings", state)


def ensembles(state: State) -> dict[str, Ensemble]:
    return _shelf("ensembles", state)


def states() -> dict[str, State]:
    return _shelf("states")


def add_plan(state: State, plan: Plan, reading: Reading | None = None) -> str:
    """A plan whose name is taken gets a number, so that the two can be told apart."""
    taken = {other.name for other in plans(state).values() if other.fingerprint != plan.fingerprint}
    names = (plan.name, *(f"{plan.name} ({number})" for number in range(2, len(taken) + 2)))
    if reading:
        _add("readings", state, plan.fingerprint, reading)
    return _add("plans", state, plan.fingerprint, replace(plan, name=next(n for n in names if n not in taken)))


def add_ensemble(state: State, ensemble: Ensemble) -> str:
    return _add("ensembles", state, ensemble.fingerprint, ensemble)


def add_state(state: State) -> str:
    return _add("states", None, state.identity, state)
