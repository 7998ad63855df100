"""Put plans, ensembles and states into a visitor's work, and take them out again as model objects.

Nothing here needs a running page, so any thread may call it. Pages go through library.py.
"""

import secrets
from collections.abc import Callable, Iterable
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from localfair import text
from localfair.cache import digest
from localfair.dashboard.saved.contents import Extra, StoredEdit, StoredPlan, open_ensemble, precincts_of
from localfair.dashboard.saved.item import COMMUNITIES, ENSEMBLE, PLAN, STATE, UNREAD, Entry, Item
from localfair.dashboard.saved.work import Work, key_from
from localfair.drawing.flaws import as_copy_of
from localfair.errors import LocalFairError
from localfair.formats.export import csv_caution
from localfair.formats.reporting.reading import Reading
from localfair.metrics import requirements
from localfair.model import Ensemble, Plan, State, native
from localfair.model.communities import Communities
from localfair.model.community_file import decode_communities, encode_communities
from localfair.sources.catalogue import DEMO

Change = Callable[[Plan, Plan, Extra], tuple[Plan, Extra]]


class LocatedItem(NamedTuple):
    """A saved item, the visitor's own or shared with them, which opens as a model object."""

    work: Work
    key: str
    entry: Entry

    def _content(self) -> bytes:
        return self.work.read(self.key).content

    def plan(self, state: State) -> Plan:
        """The plan, or for an edit the plan as it now stands."""
        if self.entry.origin == "edit":
            return self.edit(state).plan

        def decode() -> Plan:
            return _as_listed(StoredPlan(self._content(), self.entry.name).plan(state), self.entry)

        return self.work.decoded("plan", (self.entry.revision, state.identity), decode)

    def reading(self, state: State) -> Reading | None:
        """How the plan's upload was read."""

        def decode() -> Reading | None:
            return StoredPlan(self._content(), self.entry.name).reading(state, self.plan(state))

        return self.work.decoded("reading", (self.entry.revision, state.identity), decode)

    def ensemble(self, state: State) -> Ensemble:
        name = self.entry.revision, state.fingerprint, state.release
        return self.work.decoded("ensemble", name, lambda: open_ensemble(state, self._content(), self.entry))

    def communities(self) -> Communities:
        def decode() -> Communities:
            return replace(decode_communities(self._content(), self.entry.name), name=self.entry.name)

        return self.work.decoded("communities", self.entry.revision, decode)

    def state(self, *, with_plans: bool = True) -> State:
        def decode() -> State:
            state = native.decode_state(self._content(), self.entry.name)
            return replace(state, name=self.entry.name, plans=state.plans if with_plans or state.code == DEMO else {})

        return self.work.decoded("state", (self.entry.revision, with_plans), decode)

    def edit(self, state: State) -> StoredEdit:
        name = self.entry.revision, state.identity
        return self.work.decoded(
            "edit", name, lambda: _decode_edit(self.work, self.key, self.work.read(self.key), state)
        )


def own_items(work: Work, kind: str, state: State | None = None) -> dict[str, LocatedItem]:
    """The readable items of one kind, the last changed first. With `state`, only those made on its precincts."""
    entries = work.entries(kind, precincts_of(state.ids) if state else None)
    return {key: LocatedItem(work, key, entry) for key, entry in entries.items()}


def _entry(state: State, link_name: str | None, kind: str, name: str, origin: str, **details: Any) -> Entry:
    """The header of a new item. `link_name` is what links call its state, where that is not the state's code."""
    name = name.strip() or "Unnamed"
    details |= {"state": link_name or state.code, "state_name": state.name, "release": state.release}
    if state.area:
        details["area"] = state.area.to_json()
    if state.population_key != next(iter(state.populations)):
        details["population"] = state.population_key
    return Entry(kind=kind, name=name, first_name=name, origin=origin, precincts=precincts_of(state.ids), **details)


def add_plan(
    work: Work,
    state: State,
    plan: Plan,
    origin: str,
    reading: Reading | None = None,
    shared: Iterable[LocatedItem] = (),
    link_name: str | None = None,
) -> str:
    """Save a plan, and return its key.

    A bare file does not say what its plan was tuned to or drawn under, so a copy of a saved or `shared` plan takes
    that from the original.
    """
    for found in (*own_items(work, PLAN, state).values(), *shared):
        entry = found.entry
        has_history = entry.tuned_to or entry.origin in ("edit", "drawn")
        if has_history and (entry.precincts, entry.districts) == (precincts_of(state.ids), plan.districts):
            with suppress(LocalFairError):
                start = found.edit(state).start if entry.origin == "edit" else None
                plan = as_copy_of(state, plan, found.plan(state), start)
    whole_key = whole_precinct_key(plan)
    entry = _entry(state, link_name, PLAN, plan.name, origin, **_about(state, plan), whole_precinct_key=whole_key)
    return work.add(_content_hash(plan), Item(entry, StoredPlan.encode(state, plan, reading)))


def add_edit(work: Work, state: State, edit: StoredEdit, link_name: str | None = None) -> str:
    """Save a new edit. Its key is random, and stays the same as the plan changes."""
    content = StoredPlan.encode(state, edit.start)
    changes = StoredPlan(content, edit.start.name).encode_changes(edit.plan, edit.extra)
    entry = _entry(state, link_name, PLAN, edit.plan.name, "edit", **_about(state, edit.plan))
    return work.add(secrets.token_hex(8), Item(entry, content, changes))


def update_edit(work: Work, key: str, state: State, change: Change) -> StoredEdit:
    """Apply `change` to the newest copy of an edit, and save the result."""
    results = []

    def apply(item: Item) -> Item:
        old = work.decoded("edit", (item.entry.revision, state.identity), partial(_decode_edit, work, key, item, state))
        plan, extra = change(old.start, old.plan, deepcopy(old.extra))
        if not _start(work, key, item).is_in_order_of(state):
            item = replace(item, content=StoredPlan.encode(state, old.start))
        item = replace(item, changes=_start(work, key, item).encode_changes(plan, extra))
        item = item.revised(**_about(state, plan))
        results.append(StoredEdit(old.start, _as_listed(plan, item.entry), extra))
        return item

    saved = work.change(key, apply)
    return work.decoded("edit", (saved.entry.revision, state.identity), results.pop)


def add_ensemble(
    work: Work, state: State, ensemble: Ensemble, name: str | None = None, link_name: str | None = None
) -> str:
    """Save an upload under its `name`, or without one an ensemble that was generated here."""
    origin = "generated" if name is None else "upload"
    if name is None:
        name = f"{text.count(len(ensemble), 'plan')} from seed {ensemble.origin['seed']}"
    details = {"districts": ensemble.districts, "plans": len(ensemble), "identity": ensemble.identity}
    entry = _entry(state, link_name, ENSEMBLE, name, origin, **details)
    return work.add(ensemble.fingerprint, Item(entry, native.encode_ensemble(state, ensemble)))


def add_communities(work: Work, state: State, communities: Communities, link_name: str | None = None) -> str:
    caution = "Its download gives the locations of members' homes. Keep it private." if communities.homes else ""
    entry = _entry(state, link_name, COMMUNITIES, communities.name, "upload", caution=caution)
    return work.add(communities.fingerprint, Item(entry, encode_communities(communities)))


def add_unread(work: Work, state: State, name: str, reason: str, fingerprint: str, link_name: str | None = None) -> str:
    """Save the name of a submitted file that could not be read, and the reason. The file itself is not kept."""
    entry = _entry(state, link_name, UNREAD, name, "upload", caution=reason)
    return work.add(digest(UNREAD, entry.precincts, fingerprint), Item(entry, b""))


def add_state(work: Work, state: State) -> str:
    entry = Entry(
        kind=STATE, name=state.name, first_name=state.name, origin="upload", precincts=precincts_of(state.ids)
    )
    return work.add(state.identity, Item(entry, native.encode_state(state)))


def _about(state: State, plan: Plan) -> dict[str, Any]:
    """The fields of a header that follow from the plan, and so change as it is edited."""
    asked = "; ".join(check.asked for check in requirements.checks(state, plan))
    return {
        "criteria": " ".join(filter(None, (asked and f"Criteria: {asked}.", requirements.preferences(plan)))),
        "missed": " ".join(requirements.missed(state, plan)),
        "release": state.release,
        "districts": plan.districts,
        "unfinished": bool(plan.unfinished),
        "tuned_to": plan.tuned_to,
        "caution": csv_caution(state.ids, plan),
    }


def whole_precinct_key(plan: Plan) -> str:
    """The key that a plan would have without its pieces and blocks."""
    return key_from(digest(plan.assignment, plan.labels))


def _content_hash(plan: Plan) -> str:
    """The plan's identity without its name and history, so that a link works for whoever has the same file.

    Where the fingerprint covers all the rest, it is used instead, since older links hold it.
    """
    anonymous = replace(plan, name="", notes=(), sources=(), tuned_to=())
    splits = plan.splits if plan.pieces or plan.blocks or not len(plan.split_precincts) else None
    counted = Plan("", plan.assignment, plan.labels, splits=splits, blocks=plan.blocks)
    return plan.fingerprint if anonymous.identity == counted.identity else anonymous.identity


def _as_listed(plan: Plan, entry: Entry) -> Plan:
    return replace(plan, name=entry.name, tuned_to=entry.tuned_to)


def _start(work: Work, key: str, item: Item) -> StoredPlan:
    """An edit's starting plan. It can hold a third of a million blocks, so it is not unpacked at each stroke."""
    return work.decoded("start", (key, item.content), lambda: StoredPlan(item.content, item.entry.name))


def _decode_edit(work: Work, key: str, item: Item, state: State) -> StoredEdit:
    edit = _start(work, key, item).edit(state, item.changes)
    return edit._replace(plan=_as_listed(edit.plan, item.entry))
