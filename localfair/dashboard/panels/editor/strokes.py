"""Apply the browser's strokes to a saved edit, each exactly once, however often they are sent.

A precinct's move travels as a *code*: UNTOUCHED, or twice its district, plus one if it is pinned. A *stroke* changes
some precincts from the codes that the browser `expected` to new `codes`. Each page load numbers its strokes in a
*stream*, and the saved edit records the last number applied from each. The browser sends every stroke again until it
sees that number, so a busy server, a lost message or a reload loses nothing. assets/outbox.js is the other half.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from localfair.drawing.edit import UNTOUCHED, Edit
from localfair.errors import LocalFairError
from localfair.model import Plan, State

RECORD_VERSION = 1
MOST_STREAMS = 500
"""An edit remembers this many page loads. The oldest make way."""
MOST_ID_LENGTH = 40


@dataclass(frozen=True, eq=False)
class Stroke:
    stream: str
    number: int
    precincts: np.ndarray
    codes: np.ndarray
    expected: np.ndarray
    insists: bool
    """Whether it also changes precincts that another tab has moved meanwhile. Painting does, and undoing does not."""


def codes_of(edit: Edit) -> np.ndarray:
    return np.where(edit.moved_to == UNTOUCHED, UNTOUCHED, 2 * edit.moved_to + edit.pinned)


def _with_codes(edit: Edit, precincts: np.ndarray, codes: np.ndarray) -> Edit:
    return edit.moving(precincts, codes // 2, codes % 2 == 1)  # UNTOUCHED // 2 is UNTOUCHED.


def stroke_between(before: Edit, after: Edit) -> dict[str, list[int]]:
    """A change that the server worked out, for the browser to apply as a stroke of its own."""
    old, new = codes_of(before), codes_of(after)
    precincts = np.flatnonzero(old != new)
    return {"precincts": precincts.tolist(), "codes": new[precincts].tolist(), "expected": old[precincts].tolist()}


def strokes_in(streams: Any, start: Plan) -> list[Stroke]:
    """The strokes of a message, checked like any input."""

    def numbers(values: Any, low: int, high: int) -> np.ndarray:
        if not all(type(value) is int and low <= value < high for value in values):
            raise ValueError
        return np.array(values, np.int64)

    def stroke(stream: str, sent: Any) -> Stroke:
        precincts = numbers(sent["precincts"], 0, len(start.assignment))
        codes, expected = (numbers(sent[key], UNTOUCHED, 2 * start.districts) for key in ("codes", "expected"))
        if not len(precincts) == len(codes) == len(expected) or len(stream) > MOST_ID_LENGTH:
            raise ValueError
        number = int(numbers([sent["number"]], 1, 2**31)[0])
        return Stroke(stream, number, precincts, codes, expected, bool(sent.get("insists")))

    try:
        return [stroke(stream, sent) for stream, strokes in streams.items() for sent in strokes]
    except (AttributeError, KeyError, TypeError, ValueError):
        raise LocalFairError(
            "The browser sent a change that does not fit this plan, so it was not made. What was saved is unharmed. "
            "Open the plan in another browser, or clear this site's local storage (but not its cookies)."
        ) from None


@dataclass(frozen=True, eq=False)
class Record:
    """An edit, and the number of the last stroke applied from each stream."""

    edit: Edit
    applied: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def from_json(cls, state: State, start: Plan, saved: Mapping[str, Any]) -> "Record":
        if saved["version"] > RECORD_VERSION:
            raise LocalFairError("This plan was edited in a newer localfair. Upgrade to carry on editing it.")
        precincts = np.array([state.index[precinct] for precinct in saved["moves"]], int)
        codes = np.array(list(saved["moves"].values()), int)
        moved_to, pinned = np.full(state.size, UNTOUCHED), np.zeros(state.size, bool)
        moved_to[precincts], pinned[precincts] = codes // 2, codes % 2
        return cls(Edit(start, moved_to, pinned), dict(saved["applied"]))

    def to_json(self, state: State) -> dict[str, Any]:
        """Precincts are named by id, since a later release of the data may put them in another order."""
        touched = self.edit.touched
        moves = zip((state.ids[precinct] for precinct in touched.tolist()), codes_of(self.edit)[touched].tolist())
        return {"version": RECORD_VERSION, "moves": dict(moves), "applied": list(self.applied.items())}

    def unapplied(self, strokes: Sequence[Stroke]) -> list[Stroke]:
        return [stroke for stroke in strokes if stroke.number > self.applied.get(stroke.stream, 0)]

    def after(self, strokes: Sequence[Stroke]) -> tuple["Record", bool]:
        """The record with these strokes applied, and whether one overrode a move that its browser had not seen."""
        edit, applied, overrode = self.edit, dict(self.applied), False
        for stroke in self.unapplied(strokes):
            found = codes_of(edit)[stroke.precincts]
            is_unseen = found != stroke.expected
            if stroke.insists:
                overrode |= bool((is_unseen & (found != UNTOUCHED) & (found // 2 != stroke.codes // 2)).any())
            changes = ~is_unseen | stroke.insists
            edit = _with_codes(edit, stroke.precincts[changes], stroke.codes[changes])
            applied.pop(stroke.stream, None)
            applied[stroke.stream] = stroke.number
        return replace(self, edit=edit, applied=dict(list(applied.items())[-MOST_STREAMS:])), overrode
