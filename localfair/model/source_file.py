"""The exact copy of a public file that a state or plan was made from."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SourceFile:
    """Publishers replace files under the same name, so the hash and the date tell copies apart."""

    name: str
    sha256: str
    date: str
    """The day on which the newest member of the zip was written, as YYYY-MM-DD."""
