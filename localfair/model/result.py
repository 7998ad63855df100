"""What the objects that the library hands out share: they survive pickling unchanged, and show in a notebook."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from localfair import display
from localfair.cache import digest

OPTIONAL = {"optional": True}
"""The metadata of a field that must not change the hashes, and so the links, of objects that lack it."""


class Immutable:
    """A frozen dataclass that is as frozen after pickling or copying as before.

    Left alone, pickle refuses read-only mappings, makes arrays writable, and stores every cached property.
    """

    def __getstate__(self) -> tuple[dict[str, Any], list[str]]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]
        views = [name for name, value in values.items() if isinstance(value, MappingProxyType)]
        return values | {name: dict(values[name]) for name in views}, views

    def __setstate__(self, state: tuple[dict[str, Any], list[str]]) -> None:
        values, views = state
        for name, value in values.items():
            _lock_arrays(value)
            object.__setattr__(self, name, MappingProxyType(value) if name in views else value)


def _lock_arrays(value: Any) -> None:
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    elif isinstance(value, dict | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            _lock_arrays(item)


def hash_fields(instance: Any, **known: str) -> str:
    """A hash of every field of a dataclass, so that a field added later cannot be forgotten.

    `known` gives the hashes of fields that have been hashed already. An OPTIONAL field is left out while it is None.
    """
    names = [each.name for each in fields(instance) if each.metadata != OPTIONAL or getattr(instance, each.name)]
    hashes = {name: known.get(name) or _hash(getattr(instance, name)) for name in names}
    return digest(type(instance).__name__, hashes)


def _hash(value: Any) -> str:
    if is_dataclass(value):
        return getattr(value, "identity", None) or hash_fields(value)
    if isinstance(value, Mapping):
        return digest({key: _hash(value[key]) for key in sorted(value)})
    return digest(value)


class Result(Immutable):
    """An object that a notebook shows as a short summary, with its warnings."""

    def _repr_html_(self) -> str:
        return display.load().summary_html(self)
