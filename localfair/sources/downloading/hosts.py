"""Take turns at each server: space requests out, and wait for as long as a server asks."""

import threading
import time
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from localfair.progress import Progress
from localfair.sources import catalogue

SPACING_SECONDS = 0.5
"""Between requests to a host that data/sources.toml gives no spacing of its own."""
SILENCE_SECONDS = 30.0
"""For this long after a host could not be reached, other files from it get a single try."""
_TICK_SECONDS = 0.25


@dataclass
class Host:
    """What this process knows about one server. Times are on the `time.monotonic` clock."""

    name: str
    _next_turn: float = 0.0
    _silent_until: float = 0.0
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def seconds_to_wait(self) -> float:
        return max(0.0, self._next_turn - time.monotonic())

    def hold_off(self, seconds: float) -> None:
        """Let no request start for `seconds`."""
        with self._lock:
            self._next_turn = max(self._next_turn, time.monotonic() + seconds)

    def take_turn(self, progress: Progress, doing: str) -> None:
        """Wait until a request may start. `progress` is called meanwhile, so that the wait can be cancelled."""
        spacing = catalogue.recipe("sources")["spacing"].get(self.name, SPACING_SECONDS)
        while True:
            with self._lock:
                if not (wait := self.seconds_to_wait()):
                    self._next_turn = time.monotonic() + spacing
                    return
            progress(0, doing)
            time.sleep(min(wait, _TICK_SECONDS))

    def mark_silent(self) -> None:
        self._silent_until = time.monotonic() + SILENCE_SECONDS

    @property
    def was_just_silent(self) -> bool:
        return time.monotonic() < self._silent_until


_hosts: dict[str, Host] = {}


def host_of(url: str) -> Host:
    name = urlsplit(url).netloc
    return _hosts.setdefault(name, Host(name))
