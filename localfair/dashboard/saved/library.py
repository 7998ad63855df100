"""The visitor's own plans, ensembles and states, and those shared with them, by the keys that links use.

Pages save and open work through this module alone. Adding something saves it; saved/ holds the machinery.
"""

import threading
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any, Generic, TypeVar
from weakref import WeakSet

import streamlit as st

from localfair.dashboard.jobs import waiting
from localfair.dashboard.jobs.background import Job
from localfair.dashboard.saved import sharing, shelves, visitor
from localfair.dashboard.saved.contents import Extra, StoredEdit, precincts_of
from localfair.dashboard.saved.item import COMMUNITIES, ENSEMBLE, PLAN, STATE, UNREAD, Entry
from localfair.dashboard.saved.sharing import SHARED
from localfair.dashboard.saved.shelves import Change, LocatedItem
from localfair.dashboard.saved.work import OWN
from localfair.drawing.result import Drawing
from localfair.errors import LocalFairError
from localfair.formats.reporting.reading import Reading
from localfair.model import Ensemble, Plan, State
from localfair.model.area import Area
from localfair.model.communities import Communities

Value = TypeVar("Value")


class Holdings(Mapping[str, Value], Generic[Value]):
    """Objects by key. Each is read from disk only when it is looked up, so use `entries` or `titles` for a list."""

    def __init__(self, found: dict[str, LocatedItem], open_one: Callable[[LocatedItem], Value]) -> None:
        self._found, self._open = found, open_one
        self._aliases = {
            each.entry.whole_precinct_key: each for key, each in found.items() if not key.startswith(SHARED)
        }
        self._aliases.pop("", None)

    def __iter__(self) -> Iterator[str]:
        return iter(self._found)

    def __len__(self) -> int:
        return len(self._found)

    def __contains__(self, key: object) -> bool:
        return key in self._found or key in self._aliases

    def __getitem__(self, key: str) -> Value:
        found = self._found.get(key) or self._aliases[key]
        if not key.startswith(SHARED):
            _note_use(found.key)
        return self._open(found)

    def entries(self) -> dict[str, Entry]:
        """The last changed first."""
        return {key: found.entry for key, found in self._found.items()}

    def titles(self, asked: str = "") -> dict[str, str]:
        """Names for a menu. A plan that the link names by its alias, `asked`, is listed under that."""
        alias = None if asked in self._found else self._aliases.get(asked)
        return {
            asked if found is alias else key: found.entry.name
            + (" (shared with you)" if key.startswith(SHARED) else "")
            for key, found in self._found.items()
        }


def is_personal(key: str) -> bool:
    """Whether a key names a visitor's work, their own or shared, and not public data."""
    return key.startswith((OWN, SHARED))


def _own(kind: str, state: State | None = None) -> dict[str, LocatedItem]:
    return shelves.own_items(visitor.work(), kind, state)


def _link_name() -> str | None:
    return st.query_params.get("state")


def _note_use(key: str) -> None:
    used, folder = st.session_state.setdefault("used", set()), visitor.work().folder
    if folder and key not in used:
        used.add(key)
        folder.touch(key)


def plans(state: State) -> Holdings[Plan]:
    shared = {key: found for key, found in sharing.plans().items() if found.entry.precincts == precincts_of(state.ids)}
    return Holdings(_own(PLAN, state) | shared, lambda found: found.plan(state))


def ensembles(state: State) -> Holdings[Ensemble]:
    return Holdings(_own(ENSEMBLE, state), lambda found: found.ensemble(state))


def communities(state: State) -> Holdings[Communities]:
    """They belong to the whole state, and serve every county and city in it. They cannot be shared."""
    return Holdings(_own(COMMUNITIES, state.whole or state), lambda found: found.communities())


def states() -> Holdings[State]:
    """A state that comes with a share link leaves its own plans behind: only one plan was shared."""
    work = visitor.work()
    return Holdings(_own(STATE) | sharing.states(), lambda found: found.state(with_plans=found.work is work))


def areas() -> dict[str, Area]:
    """The areas of the link's state that saved and shared work was made on, by the key of each item."""
    state, items = st.query_params.get("state"), _own(PLAN) | _own(ENSEMBLE) | sharing.plans()
    entries = {key: found.entry for key, found in items.items() if state in (found.entry.state, key)}
    return {key: Area.from_json(entry.area) for key, entry in entries.items() if entry.area}


def reading_of(state: State, key: str) -> Reading | None:
    """How an upload was read. It names the owner's file, so a share link does not give it."""
    found = _own(PLAN, state).get(key)
    return found.reading(state) if found and found.entry.origin == "upload" else None


def why_missing(key: str, what: str) -> str:
    """Why a link's personal key opens nothing here. `what` is "plan", "state" or "ensemble"."""
    if key.startswith(SHARED):
        if what == "plan" and (found := sharing.plans().get(key)):
            name = found.entry.state_name
            return f"This shared plan is for other precincts: those of {name}. Choose that state or area."
        return sharing.GONE
    if listed := visitor.work().listing().get(key):
        if listed.entry is None:
            return f"This saved {what} cannot be opened. {listed.problem} See My plans."
        return (
            f"{listed.entry.name} was saved for other precincts: those of {listed.entry.state_name}"
            f"{f', data release {listed.entry.release}' if listed.entry.release else ''}. "
            "Choose that state or area, or download it from My plans."
        )
    return (
        f"This link shows a visitor's own {what}, and the file is needed: work stays with the browser that made it, "
        "until it is deleted there."
    )


def add_plan(state: State, plan: Plan, reading: Reading | None = None) -> str:
    """Save an upload with its `reading`, or a plan picked from some result. Returns its key."""
    origin, shared = "upload" if reading else "picked", sharing.plans().values()
    return shelves.add_plan(visitor.work(), state, plan, origin, reading, shared, _link_name())


def saved_as(state: State, plan: Plan) -> tuple[str, str] | None:
    """The key of the visitor's saved copy of a plan, and the name that My plans shows for it. None if there is none."""
    whole_key = shelves.whole_precinct_key(plan)
    for _, key, entry in _own(PLAN, state).values():
        if (entry.whole_precinct_key, entry.first_name) == (whole_key, plan.name.strip()):
            return key, entry.name
    return None


def add_ensemble(state: State, ensemble: Ensemble, name: str) -> str:
    return shelves.add_ensemble(visitor.work(), state, ensemble, name, _link_name())


def add_communities(state: State, communities: Communities) -> str:
    return shelves.add_communities(visitor.work(), state.whole or state, communities, _link_name())


def add_unread(state: State, name: str, reason: str, fingerprint: str) -> str:
    """Remember a submitted file that could not be read, by its name and a `fingerprint` of its bytes."""
    return shelves.add_unread(visitor.work(), state, name, reason, fingerprint, _link_name())


def unread(state: State) -> dict[str, Entry]:
    """The submitted files that could not be read, by key. Each entry's `caution` says why."""
    return {key: found.entry for key, found in _own(UNREAD, state).items()}


def delete(key: str) -> None:
    """Delete one of the visitor's own items, for good."""
    visitor.work().delete(key)


def add_state(state: State) -> str:
    return shelves.add_state(visitor.work(), state)


def start_edit(state: State, start: Plan, plan: Plan, extra: Extra) -> str:
    """Save a new edit of `start`, under a key that never changes. `extra` is JSON, and names precincts by id."""
    return shelves.add_edit(visitor.work(), state, StoredEdit(start, plan, extra), _link_name())


def edit_of(state: State, key: str) -> StoredEdit | None:
    """The newest copy of one of the visitor's own edits; None for any other key."""
    found = _own(PLAN, state).get(key)
    if found is None or found.entry.origin != "edit":
        return None
    _note_use(key)
    return found.edit(state)


def update_edit(state: State, key: str, change: Change) -> StoredEdit:
    """Save `change(start, plan, extra)`, which returns the new plan and extra.

    It is given the newest copy, and other tabs wait until it is done, so it must not call this module.
    Raises a LocalFairError if the edit has been deleted, or the disk is full.
    """
    return shelves.update_edit(visitor.work(), key, state, change)


def forget_saved_results() -> None:
    """The visitor asks for a job afresh, so its result is to be saved even if they deleted it before."""
    st.session_state.pop("saved-results", None)


def save_result(state: State, job_key: Hashable, result: Ensemble | Drawing | None) -> None:
    """Save the ensemble or the drawn plans that `waiting.poll` gave. If it gave None, save them when the job ends,
    even if the visitor has left by then.

    A tab saves each result once, so running the page again does not bring back what was deleted.
    """
    saved: WeakSet[Any] = st.session_state.setdefault("saved-results", WeakSet())
    work, link_name = visitor.work(), _link_name()

    def save_once(found: Ensemble | Drawing | None) -> None:
        if found is not None and found not in saved:
            saved.add(found)
            try:
                if isinstance(found, Ensemble):
                    shelves.add_ensemble(work, state, found, link_name=link_name)
                else:
                    for proposal in found.proposals:
                        shelves.add_plan(work, state, proposal.plan, "drawn", link_name=link_name)
            except LocalFairError as error:
                work.refusal = str(error)

    def wait_and_save(job: Job) -> None:
        job.finished.wait()
        save_once(job.result)

    if result is None:
        if (job := waiting.job_queue.find(job_key)) and job not in saved:
            saved.add(job)
            threading.Thread(target=wait_and_save, args=(job,), daemon=True).start()
    elif result not in saved:
        save_once(result)
        if work.refusal or work.unsaved:
            st.rerun()  # The notice of unsaved work is at the top of the page.
