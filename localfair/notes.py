"""Notes on data and results. A note is a plain string to callers, and knows whether it is a warning."""

from collections.abc import Iterable
from typing import Any

_PREFIX = "Warning: "


class Note(str):
    """A remark that travels with a state, plan or result. A warning's string starts with "Warning: "."""

    is_warning: bool
    body: str
    """The remark without the prefix."""

    def __new__(cls, body: str, is_warning: bool = False) -> "Note":
        note = super().__new__(cls, _PREFIX + body if is_warning else body)
        note.is_warning, note.body = bool(is_warning), str(body)
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, (self.body, self.is_warning)

    @classmethod
    def of(cls, note: str) -> "Note":
        """Recover the level of a note that was stored, or given by a caller, as a plain string."""
        return note if isinstance(note, Note) else cls(note.removeprefix(_PREFIX), note.startswith(_PREFIX))


def warning(body: str) -> Note:
    """A note that a reader must see before the result. The fronts never fold it away."""
    return Note(body, is_warning=True)


def warnings_among(notes: Iterable[str]) -> list[Note]:
    """The warnings, each once, in order."""
    return [note for note in map(Note.of, dict.fromkeys(notes)) if note.is_warning]


def remarks_among(notes: Iterable[str]) -> list[Note]:
    """The notes that are not warnings, each once, in order."""
    return [note for note in map(Note.of, dict.fromkeys(notes)) if not note.is_warning]
