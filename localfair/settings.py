"""Folders, switches and limits. Each is read from the environment when it is needed."""

import os
from pathlib import Path

import platformdirs

from localfair.errors import LocalFairError

LIMITS = {"PLANS": 50_000, "MEMORY_MB": 2_000, "CACHE_MB": 5_000, "JOBS": 1, "QUEUE": 12}
LIMITS |= {"SAVED_MB": 500, "ALL_SAVED_MB": 20_000, "SAVED_DAYS": 0}


def limit(name: str) -> int:
    """The value of LOCALFAIR_MAX_<name>, or its default."""
    text = os.environ.get(f"LOCALFAIR_MAX_{name}", "").strip()
    if not text:
        return LIMITS[name]
    if not text.isdecimal() or int(text) < 1:
        raise LocalFairError(f"LOCALFAIR_MAX_{name} is {text!r}. Set it to a whole number, 1 or more.")
    return int(text)


def _folder(variable: str) -> Path | None:
    text = os.environ.get(variable, "").strip()
    return Path(text).expanduser() if text else None


def cache_folder() -> Path:
    """Holds only what can be made again."""
    home = _folder("LOCALFAIR_HOME")
    return home / "cache" if home else platformdirs.user_cache_path("localfair", appauthor=False)


def data_folder() -> Path:
    """Holds downloads and saved work, which localfair never evicts."""
    return _folder("LOCALFAIR_HOME") or platformdirs.user_data_path("localfair", appauthor=False)


def mirror_folder() -> Path | None:
    return _folder("LOCALFAIR_MIRROR")


def _is_on(variable: str) -> bool:
    return os.environ.get(variable, "").strip().lower() not in ("", "0", "false", "no")


def offline() -> bool:
    return _is_on("LOCALFAIR_OFFLINE")


def hosted() -> bool:
    """Whether the dashboard is known to serve other people."""
    return _is_on("LOCALFAIR_HOSTED")


def iframe() -> bool:
    """Whether the dashboard's cookies are to work in a frame on another site's page."""
    return _is_on("LOCALFAIR_IFRAME")


def saving() -> bool:
    """Whether visitors' work is kept on disk. A value that is not understood is refused, not guessed at."""
    text = os.environ.get("LOCALFAIR_SAVING", "").strip().lower()
    if text not in ("", "1", "on", "true", "yes", "0", "off", "false", "no"):
        raise LocalFairError(f"LOCALFAIR_SAVING is {text!r}. Set it to on or off.")
    return text not in ("0", "off", "false", "no")


def saved_days() -> int | None:
    """How long saved work is kept after its last use. None is for ever."""
    return limit("SAVED_DAYS") or None


def bundle_folder() -> Path:
    """The folder with app.py, pages/ and data/: inside an installed wheel, or the checkout."""
    package = Path(__file__).resolve().parent
    return package / "_bundle" if (package / "_bundle").is_dir() else package.parent


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
