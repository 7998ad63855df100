"""What is inside a saved item. Precincts are stored with their ids, and put in the state's order on opening."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from localfair import storage
from localfair.cache import digest
from localfair.dashboard.saved.item import FORMAT, Entry
from localfair.formats.export import assignment_csv
from localfair.formats.reporting.reading import Reading
from localfair.model import Ensemble, Plan, State, native
from localfair.model.plan_parts import from_parts, to_parts

Extra = dict[str, Any]


class StoredEdit(NamedTuple):
    """An edited plan, the plan that it began as, and the editor's own record of it as JSON values."""

    start: Plan
    plan: Plan
    extra: Extra


@lru_cache(maxsize=64)
def precincts_of(ids: tuple[str, ...]) -> str:
    """Names a set of precincts, whatever their order."""
    return digest(sorted(ids))


def _crs(state: State) -> str | None:
    return state.shapes.crs if state.shapes else None


def _positions(ids: Sequence[str], state: State) -> np.ndarray:
    """Where each stored precinct is in the state."""
    return np.array([state.index[precinct] for precinct in ids])


class StoredPlan:
    """A plan's file, unpacked: the plan in the order that it was saved in, and how its upload was read."""

    def __init__(self, content: bytes, name: str) -> None:
        self.name = name
        self.header, self.arrays = storage.unpack(FORMAT, content, name)

    @staticmethod
    def encode(state: State, plan: Plan, reading: Reading | None = None) -> bytes:
        plan.require_state(state)
        header, arrays = to_parts(plan)
        header |= {"ids": state.ids, "crs": _crs(state), "reading": reading and _reading_to_json(reading)}
        return storage.pack(FORMAT, header, arrays)

    def is_in_order_of(self, state: State) -> bool:
        return tuple(self.header["ids"]) == state.ids and self.header["crs"] == _crs(state)

    def plan(self, state: State) -> Plan:
        with storage.decoding(self.name, "a saved plan"):
            return self._fitted(from_parts(self.header, self.arrays), state)

    def reading(self, state: State, plan: Plan) -> Reading | None:
        if (found := self.header["reading"]) is None:
            return None
        with storage.decoding(self.name, "a saved plan"):
            position = _positions(self.header["ids"], state)
            split = None if found["split"] is None else position[found["split"]]
            spots = {kind: position[precincts] for kind, precincts in found["spots"].items()}
            return Reading(**found | {"state": state, "plan": plan, "split": split, "spots": spots})

    def encode_changes(self, plan: Plan, extra: Extra) -> bytes:
        """An edit of this plan, in the same order of precincts. The arrays that it left alone are only named."""
        header, arrays = to_parts(plan)
        same = [key for key in arrays if key in self.arrays and np.array_equal(arrays[key], self.arrays[key])]
        changed = {key: array for key, array in arrays.items() if key not in same}
        return storage.pack(FORMAT, header | {"unchanged": same, "extra": extra}, changed)

    def edit(self, state: State, changes: bytes) -> StoredEdit:
        plan, extra = self._changed(changes)
        return StoredEdit(self.plan(state), self._fitted(plan, state), extra)

    def csv(self, changes: bytes) -> bytes:
        """The plan as it is exported. Its state need not be here."""
        plan = self._changed(changes)[0] if changes else from_parts(self.header, self.arrays)
        return assignment_csv(self.header["ids"], plan)

    def _changed(self, changes: bytes) -> tuple[Plan, Extra]:
        header, arrays = storage.unpack(FORMAT, changes, self.name)
        with storage.decoding(self.name, "a saved plan"):
            arrays |= {key: self.arrays[key] for key in header["unchanged"]}
            # Layout 1 did not record what had moved.
            arrays.setdefault("block_moved", np.flatnonzero(arrays["assignment"] != self.arrays["assignment"]))
            return from_parts(header, arrays), header["extra"]

    def _fitted(self, plan: Plan, state: State) -> Plan:
        """The plan in the state's order. Its lines are of no use under another projection."""
        if self.is_in_order_of(state):
            return plan
        position = _positions(self.header["ids"], state)
        splits, blocks = plan.splits, plan.blocks
        if splits:
            splits = replace(splits, precincts=position[splits.precincts])
        if blocks:
            precincts = np.where(blocks.precincts < 0, -1, position[blocks.precincts])
            blocks = replace(blocks, precincts=precincts, moved=np.sort(position[blocks.moved]))
        lines = plan.lines if self.header["crs"] == _crs(state) else b""
        return replace(
            plan, assignment=plan.assignment[np.argsort(position)], splits=splits, blocks=blocks, lines=lines
        )


def _reading_to_json(reading: Reading) -> Mapping[str, Any]:
    found = {each.name: getattr(reading, each.name) for each in fields(reading) if each.name not in ("state", "plan")}
    return found | {
        "matched": int(reading.matched),
        "split": None if reading.split is None else reading.split.tolist(),
        "spots": {kind: precincts.tolist() for kind, precincts in reading.spots.items()},
    }


def open_ensemble(state: State, content: bytes, entry: Entry) -> Ensemble:
    """An ensemble file's plans, on any population of the state. The audit says if they do not fit that population.

    Otherwise it is read as the same file would be if uploaded, so one from another release says so, or is refused.
    """
    drawn_on = entry.population if entry.population in state.populations else next(iter(state.populations))
    return native.decode_ensemble(state.with_population(drawn_on), content, entry.name)
