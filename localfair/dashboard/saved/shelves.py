"""Put plans, ensembles and states into a visitor's work, and take them out again as model objects."""

import secrets
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable
from copy import deepcopy
from dataclasses import replace
from functools import partial
from threading import RLock
from typing import Any, NamedTuple, TypeVar

import numpy as np

from localfair import text
from localfair.cache import digest
from localfair.dashboard.saved.contents import Extra, StoredEdit, StoredPlan, open_ensemble, precincts_of
from localfair.dashboard.saved.folder import Folder
from localfair.dashboard.saved.item import COMMUNITIES, ENSEMBLE, PLAN, STATE, Entry, Item
from localfair.dashboard.saved.work import Work, key_from
from localfair.drawing.result import Drawing
from localfair.errors import LocalFairError
from localfair.formats.export import csv_caution
from localfair.formats.reporting.reading import Reading
from localfair.model import Ensemble, Plan, State, native
from localfair.model.communities import Communities
from localfair.model.community_file import decode_communities, encode_communities
from localfair.model.tuning import tuned
from localfair.sources.catalogue import DEMO

Value = TypeVar("Value")
Change = Callable[[Plan, Plan, Extra], tuple[Plan, Extra]]

KEPT_OPEN = {"plan": 16, "edit": 2, "start": 2, "reading": 2, "ensemble": 3, "state": 3, "communities": 6}
"""How many decoded objects of each sort a tab keeps in memory. The rest are read again when they are needed."""


class LocatedItem(NamedTuple):
    """Where an item is, and its header."""

    store: Work | Folder
    key: str
    entry: Entry


class Shelf:
    """Saves work that belongs to one state, which links call `link_name`. It may be used from any thread."""

    def __init__(self, work: Work, state: State, link_name: str) -> None:
        self.work, self.state, self.link_name = work, state, link_name

    def _entry(self, kind: str, name: str, origin: str, **details: Any) -> Entry:
        state, name = self.state, name.strip() or "Unnamed"
        about_state = {"state": self.link_name, "state_name": state.name, "release": state.release}
        details |= about_state | {"precincts": precincts_of(state.ids)}
        if state.area:
            details["area"] = state.area.to_json()
        if state.population_key != next(iter(state.populations)):
            details["population"] = state.population_key
        return Entry(kind=kind, name=name, first_name=name, origin=origin, **details)

    def add_plan(
        self, plan: Plan, origin: str, reading: Reading | None = None, shared: Iterable[LocatedItem] = ()
    ) -> str:
        """No exported file says what its plan was tuned to, so that is taken from any saved or `shared` original."""
        own = [LocatedItem(self.work, *pair) for pair in self.work.entries(PLAN).items()]
        for found in (*own, *shared):
            if found.entry.tuned_to and _is_copy(plan, found, self.state):
                plan = tuned(plan, found.entry.tuned_to)
        whole_key = key_from(digest(plan.assignment, plan.labels))
        entry = self._entry(PLAN, plan.name, origin, **_about(self.state, plan), whole_precinct_key=whole_key)
        return self.work.add(_content_hash(plan), Item(entry, StoredPlan.encode(self.state, plan, reading)))

    def add_edit(self, edit: StoredEdit) -> str:
        """An edit's key is random, and stays the same as the plan changes."""
        content = StoredPlan.encode(self.state, edit.start)
        changes = StoredPlan(content, edit.start.name).encode_changes(edit.plan, edit.extra)
        entry = self._entry(PLAN, edit.plan.name, "edit", **_about(self.state, edit.plan))
        return self.work.add(secrets.token_hex(8), Item(entry, content, changes))

    def add_ensemble(self, ensemble: Ensemble, name: str, origin: str) -> str:
        details = {"districts": ensemble.districts, "plans": len(ensemble), "identity": ensemble.identity}
        entry = self._entry(ENSEMBLE, name, origin, **details)
        return self.work.add(ensemble.fingerprint, Item(entry, native.encode_ensemble(self.state, ensemble)))

    def add_communities(self, communities: Communities) -> str:
        caution = "Its download gives the locations of members' homes. Keep it private." if communities.homes else ""
        entry = self._entry(COMMUNITIES, communities.name, "upload", caution=caution)
        return self.work.add(communities.fingerprint, Item(entry, encode_communities(communities)))

    def add_generated(self, ensemble: Ensemble) -> str:
        name = f"{text.count(len(ensemble), 'plan')} from seed {ensemble.origin['seed']}"
        return self.add_ensemble(ensemble, name, "generated")

    def add_drawn(self, drawing: Drawing) -> list[str]:
        return [self.add_plan(proposal.plan, "drawn") for proposal in drawing.proposals]


def add_state(work: Work, state: State) -> str:
    entry = Entry(
        kind=STATE, name=state.name, first_name=state.name, origin="upload", precincts=precincts_of(state.ids)
    )
    return work.add(state.identity, Item(entry, native.encode_state(state)))


def _about(state: State, plan: Plan) -> dict[str, Any]:
    return {
        "release": state.release,
        "districts": plan.districts,
        "unfinished": bool(plan.unfinished),
        "tuned_to": plan.tuned_to,
        "caution": csv_caution(state.ids, plan),
    }


def _content_hash(plan: Plan) -> str:
    """The plan's identity without its name and history, so that a link works for whoever has the same file.

    Where the fingerprint covers all the rest, it is used instead, since older links hold it.
    """
    anonymous = replace(plan, name="", notes=(), sources=(), tuned_to=())
    splits = plan.splits if plan.pieces or plan.blocks or not len(plan.split_precincts) else None
    counted = Plan("", plan.assignment, plan.labels, splits=splits, blocks=plan.blocks)
    return plan.fingerprint if anonymous.identity == counted.identity else anonymous.identity


def _is_copy(plan: Plan, original: LocatedItem, state: State) -> bool:
    """Whether a plan has the districts of a saved one, under any labels.

    An edit may have gone on since it was exported, so it is enough that most of the plan's departures from the edit's
    start are the edit's own. The start itself is no copy.
    """
    store, key, entry = original
    if (entry.precincts, entry.districts) != (precincts_of(state.ids), plan.districts):
        return False
    try:
        if entry.origin != "edit":
            return _same_districts(plan, Opener().plan(store, key, entry, state))
        start, edited, _ = Opener().edit(store, key, entry, state)
    except LocalFairError:
        return False
    if _same_districts(plan, start):
        return plan.fingerprint == edited.fingerprint != start.fingerprint
    labels, at_start, now = (np.array(each.precinct_labels) for each in (plan, start, edited))
    return _same_districts(plan, edited) or (labels == now)[labels != at_start].mean() > 0.5


def _same_districts(one: Plan, other: Plan) -> bool:
    pairs = np.unique(one.assignment.astype(np.int64) * other.districts + other.assignment)
    return len(pairs) == len(np.unique(one.assignment)) == len(np.unique(other.assignment))


def _as_listed(plan: Plan, entry: Entry) -> Plan:
    return replace(plan, name=entry.name, tuned_to=entry.tuned_to)


class Opener:
    """Decodes items for one tab, and keeps the last few. Each method takes the item's key, header and store."""

    def __init__(self) -> None:
        self._kept: dict[str, OrderedDict[Hashable, Any]] = {sort: OrderedDict() for sort in KEPT_OPEN}
        self._lock = RLock()

    def _remembered(self, sort: str, name: Hashable, make: Callable[[], Value]) -> Value:
        with self._lock:
            kept = self._kept[sort]
            if name not in kept:
                kept[name] = make()
            kept.move_to_end(name)
            if len(kept) > KEPT_OPEN[sort]:
                kept.popitem(last=False)
            return kept[name]

    def plan(self, store: Work | Folder, key: str, entry: Entry, state: State) -> Plan:
        if entry.origin == "edit":
            return self.edit(store, key, entry, state).plan

        def decode() -> Plan:
            return _as_listed(StoredPlan(store.read(key).content, entry.name).plan(state), entry)

        return self._remembered("plan", (entry.revision, state.identity), decode)

    def reading(self, store: Work | Folder, key: str, entry: Entry, state: State) -> Reading | None:
        def decode() -> Reading | None:
            return StoredPlan(store.read(key).content, entry.name).reading(state, self.plan(store, key, entry, state))

        return self._remembered("reading", (entry.revision, state.identity), decode)

    def ensemble(self, store: Work | Folder, key: str, entry: Entry, state: State) -> Ensemble:
        name = entry.revision, state.fingerprint, state.release
        return self._remembered("ensemble", name, lambda: open_ensemble(state, store.read(key).content, entry))

    def communities(self, store: Work | Folder, key: str, entry: Entry) -> Communities:
        def decode() -> Communities:
            return replace(decode_communities(store.read(key).content, entry.name), name=entry.name)

        return self._remembered("communities", entry.revision, decode)

    def state(self, store: Work | Folder, key: str, entry: Entry, *, with_plans: bool = True) -> State:
        def decode() -> State:
            state = native.decode_state(store.read(key).content, entry.name)
            return replace(state, name=entry.name, plans=state.plans if with_plans or state.code == DEMO else {})

        return self._remembered("state", (entry.revision, with_plans), decode)

    def edit(self, store: Work | Folder, key: str, entry: Entry, state: State) -> StoredEdit:
        name = entry.revision, state.identity
        return self._remembered("edit", name, lambda: self._decode_edit(key, store.read(key), state))

    def update_edit(self, work: Work, key: str, state: State, change: Change) -> StoredEdit:
        """Apply `change` to the newest copy of an edit, and save the result."""
        results = []

        def apply(item: Item) -> Item:
            old = self._remembered(
                "edit", (item.entry.revision, state.identity), partial(self._decode_edit, key, item, state)
            )
            plan, extra = change(old.start, old.plan, deepcopy(old.extra))
            if not self._start(key, item).is_in_order_of(state):
                item = replace(item, content=StoredPlan.encode(state, old.start))
            item = replace(item, changes=self._start(key, item).encode_changes(plan, extra))
            item = item.revised(**_about(state, plan))
            results.append(StoredEdit(old.start, _as_listed(plan, item.entry), extra))
            return item

        saved = work.change(key, apply)
        return self._remembered("edit", (saved.entry.revision, state.identity), results.pop)

    def _start(self, key: str, item: Item) -> StoredPlan:
        """An edit's starting plan can hold a third of a million blocks, so it is not unpacked at each stroke."""
        return self._remembered("start", (key, item.content), lambda: StoredPlan(item.content, item.entry.name))

    def _decode_edit(self, key: str, item: Item, state: State) -> StoredEdit:
        edit = self._start(key, item).edit(state, item.changes)
        return edit._replace(plan=_as_listed(edit.plan, item.entry))
