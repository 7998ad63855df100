"""Keep what was worked out from a state or an ensemble in memory, for as long as that object lives."""

import threading
from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

Value = TypeVar("Value")

KEPT_OF_EACH_KIND = 2

_known: WeakKeyDictionary[Any, dict[str, dict[Hashable, Any]]] = WeakKeyDictionary()
_lock = threading.Lock()


def remembered(owner: object, kind: str, key: Hashable, make: Callable[[], Value]) -> Value:
    """The result of `make`, worked out once for this `owner`, `kind` of result and `key`.

    `key` names all that the result depends on besides the owner. Neither it nor the result may hold the owner, which
    would then never be freed. Two threads that ask at once may both call `make`, so that neither waits for the other.
    """
    with _lock:
        known = _known.setdefault(owner, defaultdict(dict))[kind]
        if key in known:
            return known[key]
    value = make()
    with _lock:
        known[key] = value
        while len(known) > KEPT_OF_EACH_KIND:
            del known[next(iter(known))]
    return value
