"""Keep what was worked out from an ensemble in memory, for as long as the ensemble is."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from localfair.model import Ensemble

Value = TypeVar("Value")

KEPT_OF_EACH_KIND = 2

_known: WeakKeyDictionary[Ensemble, dict[str, dict[Hashable, Any]]] = WeakKeyDictionary()
_lock = threading.Lock()


def remembered(ensemble: Ensemble, kind: str, key: Hashable, make: Callable[[], Value]) -> Value:
    """The result of `make`. `key` names all that it depends on besides the ensemble, which it must not hold."""
    with _lock:
        known = _known.setdefault(ensemble, {}).setdefault(kind, {})
        if key in known:
            return known[key]
    value = make()
    with _lock:
        known[key] = value
        while len(known) > KEPT_OF_EACH_KIND:
            del known[next(iter(known))]
    return value
