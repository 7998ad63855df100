"""Stop an install that cannot work, with one sentence in place of pages of compiler errors.

`make setup` runs this file, and pip runs it as a hook (pyproject.toml). Both do so before anything is installed and
perhaps under an old Python, so it imports only the standard library.
"""

import importlib.util
import platform
import sys

OLDEST_PYTHON = (3, 11)


def obstacle() -> str:
    """Why localfair cannot be installed with this Python; empty if it can."""
    is_intel_mac = platform.system() == "Darwin" and platform.machine() == "x86_64"
    if is_intel_mac and not importlib.util.find_spec("numba"):
        return (
            "localfair needs numba, which has no build for Intel Macs, so use Windows, Linux, "
            "or an Apple-silicon Mac with an arm64 Python."
        )
    if sys.version_info < OLDEST_PYTHON:
        return "localfair needs Python 3.11 or newer: make PYTHON=python3.11"
    return ""


def get_metadata_hook() -> type:
    """Hatchling calls this by name, before pip looks for any dependency."""
    from hatchling.metadata.plugin.interface import MetadataHookInterface

    class StopIfUnsupported(MetadataHookInterface):
        def update(self, metadata: dict) -> None:
            if obstacle():
                sys.exit(obstacle())

    return StopIfUnsupported


if __name__ == "__main__":
    sys.exit(obstacle() or 0)
